//! Cuts a program down to one node, and to what its nodes reach.

use rustc_hash::FxHashSet;

use crate::ids::{IdVec, filled};
use crate::program::{Callee, Channel, ChannelId, Instance, InstanceId, NodeId, Program};

/// The number of a node that is the only one.
const ONLY_NODE: NodeId = NodeId::new(0);

impl Program {
    /// An open program of `node`, the instances that it reaches, and its channels.
    pub fn alone(mut self, node: NodeId) -> Self {
        let mut kept = IdVec::<ChannelId, Channel>::new();
        let mut new_ids = filled(&self.channels, ChannelId::default());
        for (id, channel) in std::mem::take(&mut self.channels).into_iter_enumerated() {
            if let Some(channel) = channel.seen_from(node) {
                new_ids[id] = kept.push_and_get_key(channel);
            }
        }
        let mut only = self.nodes[node].clone();
        for port in only.inputs.iter_mut().chain(&mut only.outputs) {
            port.channel = new_ids[port.channel];
        }
        self.channels = kept;
        self.nodes = IdVec::from_iter([only]);
        self.is_node_alone = true;
        self.drop_unreachable_instances();
        self
    }

    /// The `roots`, and the instances that they call, directly or not.
    pub fn reached_from(
        &self,
        roots: impl IntoIterator<Item = InstanceId>,
    ) -> FxHashSet<InstanceId> {
        let mut pending = Vec::from_iter(roots);
        let mut reached = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend(self.instances[id].callees.iter().copied().filter_map(Callee::step));
            }
        }
        reached
    }

    pub(crate) fn drop_unreachable_instances(&mut self) {
        let reached = self.reached_from(self.nodes.iter().map(|node| node.instance));
        let mut new_ids = filled(&self.instances, InstanceId::default());
        let mut kept = IdVec::<InstanceId, Instance>::new();
        for (id, mut instance) in std::mem::take(&mut self.instances).into_iter_enumerated() {
            if reached.contains(&id) {
                instance.callees.iter_mut().for_each(|callee| callee.redirect(|old| new_ids[old]));
                new_ids[id] = kept.push_and_get_key(instance);
            }
        }
        self.instances = kept;
        self.nodes.iter_mut().for_each(|node| node.instance = new_ids[node.instance]);
    }
}

impl Channel {
    /// What is left of it without the other nodes, unless it only joins those.
    fn seen_from(mut self, node: NodeId) -> Option<Self> {
        let is_written = self.writer == Some(node);
        let is_read = self.readers.contains(&node);
        if !is_written && !is_read {
            return None;
        }
        // Whatever fills it can give these values too. A register always needs one.
        if !is_written && !self.is_register {
            self.initial.clear();
        }
        // How full it gets depends on the node at its other end.
        if !(is_written && is_read) {
            self.capacity = None;
        }
        self.writer = is_written.then_some(ONLY_NODE);
        self.readers.retain(|&reader| reader == node);
        self.readers.fill(ONLY_NODE);
        Some(self)
    }
}
