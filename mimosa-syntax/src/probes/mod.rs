//! Probes: a variable or an automaton's state, recorded without a change to the source.
//!
//! A probe is a call of a hidden prototype with no result, so every engine and the chip carry it as
//! they do any call. Instances are shared, so those that lead to it are copied first.

mod insert;
mod lookup;

use self::lookup::Located;
use crate::ids::{IdVec, filled};
use crate::problem::ProbeError;
use crate::program::{Callee, Instance, InstanceId, Program};

impl Program {
    /// The same program with a probe such as `NODE.VARIABLE` or `NODE.STEP.VARIABLE`.
    pub fn probing(mut self, name: &str) -> Result<Self, Box<ProbeError>> {
        if self.steps.iter().any(|step| step.is_probe && step.name.text == name) {
            return Ok(self);
        }
        let Located { node, calls, instance, subject } = lookup::locate(&self, name)?;
        let mut copy = insert::probed_copy(&mut self, instance, subject, name);
        for site in calls.into_iter().rev() {
            let mut caller = self.instances[site.caller].clone();
            caller.callees[site.call].redirect(|_| copy);
            copy = self.instances.push_and_get_key(caller);
        }
        self.nodes[node].instance = copy;
        self.drop_unreachable_instances();
        Ok(self)
    }

    /// A copy may have taken the only place of its original.
    fn drop_unreachable_instances(&mut self) {
        let mut is_reached = filled(&self.instances, false);
        self.nodes.iter().for_each(|node| is_reached[node.instance] = true);
        for (id, instance) in self.instances.iter_enumerated().rev() {
            if is_reached[id] {
                let callees = instance.callees.iter().copied().filter_map(Callee::step);
                callees.for_each(|callee| is_reached[callee] = true);
            }
        }
        let mut new_ids = filled(&self.instances, InstanceId::default());
        let mut kept = IdVec::<InstanceId, Instance>::new();
        for (id, mut instance) in std::mem::take(&mut self.instances).into_iter_enumerated() {
            if is_reached[id] {
                instance.callees.iter_mut().for_each(|callee| callee.redirect(|old| new_ids[old]));
                new_ids[id] = kept.push_and_get_key(instance);
            }
        }
        self.instances = kept;
        self.nodes.iter_mut().for_each(|node| node.instance = new_ids[node.instance]);
    }
}

impl Callee {
    fn redirect(&mut self, target: impl FnOnce(InstanceId) -> InstanceId) {
        match self {
            Self::Step(instance)
            | Self::Parameter { instance, .. }
            | Self::Map(instance)
            | Self::Fold(instance) => *instance = target(*instance),
            Self::Builtin(_) => {}
        }
    }
}
