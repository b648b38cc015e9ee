//! Parts of a step that keep their own time.
//!
//! A region is a step's body, or an operand that may be skipped. Everything directly in one region
//! is evaluated in the same cycles, so its `->`s, `fby`s and `pre`s share one flag.

use std::rc::Rc;

use mimosa_syntax::id_type;
use mimosa_syntax::ids::IdVec;

use super::builder::BodyBuilder;
use crate::code::*;

id_type! {
    /// A region is numbered after those around it.
    pub struct RegionId;
}

pub const BODY: RegionId = RegionId::new(0);

#[derive(Default)]
struct Region {
    /// State: it was evaluated in an earlier cycle.
    started: Option<VariableId>,
    /// It was evaluated in this cycle. The body always is.
    entered: Option<VariableId>,
}

pub struct Regions(IdVec<RegionId, Region>);

impl Regions {
    pub fn new() -> Self {
        Self(vec![Region::default()].into())
    }

    pub fn open(&mut self) -> RegionId {
        self.0.push_and_get_key(Region::default())
    }

    /// Called at the end of a region's block.
    pub fn close(&self, region: RegionId, code: &mut BodyBuilder) {
        if let Some(entered) = self.0[region].entered {
            code.emit(Statement::Set(entered, Operation::Copy(Operand::bool(true))));
        }
    }

    /// First asked for while the region is open, so that closing it sets the variable.
    pub fn entered(&mut self, region: RegionId, code: &mut BodyBuilder) -> Option<Operand> {
        let entered = &mut self.0[region].entered;
        (region != BODY)
            .then(|| Operand::Variable(*entered.get_or_insert_with(|| code.local(Kind::Bool))))
    }

    pub fn started(&mut self, region: RegionId, code: &mut BodyBuilder) -> Operand {
        self.entered(region, code);
        let started = &mut self.0[region].started;
        Operand::Variable(
            *started.get_or_insert_with(|| code.state("started".into(), Kind::Bool, 0)),
        )
    }

    /// Wraps the finished body in the upkeep of the flags.
    pub fn finish(self, code: &mut BodyBuilder) {
        let entered = self.0.iter().filter_map(|region| region.entered);
        let resets =
            entered.map(|entered| Statement::Set(entered, Operation::Copy(Operand::bool(false))));
        code.function.body.splice(0..0, resets);
        for region in &self.0 {
            let Some(started) = region.started else { continue };
            let either = |entered| {
                Operation::Binary(
                    Binary::Or,
                    Operand::Variable(started),
                    Operand::Variable(entered),
                )
            };
            code.emit(Statement::Set(
                started,
                region.entered.map_or(Operation::Copy(Operand::bool(true)), either),
            ));
        }
    }
}

/// When a value is defined. Only a division needs to know, since it must not fault on ⊥.
#[derive(Clone, Default)]
pub struct Defined {
    /// Once this region has started. Of several the innermost decides, as it starts last.
    pub after: Option<RegionId>,
    components: Option<Rc<[Defined]>>,
}

impl Defined {
    pub fn after(region: RegionId) -> Self {
        Self { after: Some(region), components: None }
    }

    pub fn with_all(operands: &[Self]) -> Self {
        Self { after: operands.iter().filter_map(|operand| operand.after).max(), components: None }
    }

    pub fn tuple(components: &[Self]) -> Self {
        let after = Self::with_all(components).after;
        Self { after, components: after.map(|_| components.into()) }
    }

    pub fn component(&self, index: usize) -> Self {
        self.components.as_ref().map_or(self, |components| &components[index]).clone()
    }
}
