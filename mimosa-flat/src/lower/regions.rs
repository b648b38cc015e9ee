//! Parts of a step that keep their own time.
//!
//! A region is a step's body, a state of an automaton, a round of a loop, or an operand that may be
//! skipped or reset. Everything directly in one region is evaluated in the same cycles, so its `->`s,
//! `fby`s and `pre`s share one flag.

use std::rc::Rc;

use mimosa_syntax::id_type;
use mimosa_syntax::ids::IdVec;

use super::builder::{BodyBuilder, scalar};
use super::cells::{Cell, Loops};
use crate::code::*;

id_type! {
    /// A region is numbered after those around it.
    pub struct RegionId;
}

pub const BODY: RegionId = RegionId::new(0);

struct Region {
    loops: Loops,
    inner: Vec<RegionId>,
    /// State: it was evaluated in an earlier cycle.
    started: Option<Cell>,
    /// It was evaluated in this cycle. The body always is.
    entered: Option<Cell>,
    /// What else a reset has to put back. The memory of a `pre` needs none, as nothing observes it
    /// until the region has started.
    resettable: Vec<Resettable>,
}

#[derive(Clone, Copy)]
pub enum Resettable {
    /// State that is a scalar, with one slot.
    Variable(VariableId),
    Frames(FrameId),
}

pub struct Regions(IdVec<RegionId, Region>);

impl Region {
    fn new(loops: Loops) -> Self {
        Self { loops, inner: Vec::new(), started: None, entered: None, resettable: Vec::new() }
    }
}

const TRUE: Part = Part::Scalar(Operand::Constant(Kind::Bool, 1));
const FALSE: Part = Part::Scalar(Operand::Constant(Kind::Bool, 0));

impl Regions {
    pub fn new() -> Self {
        Self(vec![Region::new(Loops::NONE)].into())
    }

    pub fn open(&mut self, outer: RegionId, code: &BodyBuilder) -> RegionId {
        let region = self.0.push_and_get_key(Region::new(code.loops()));
        self.0[outer].inner.push(region);
        region
    }

    /// Called at the end of each of a region's blocks.
    pub fn close(&self, region: RegionId, code: &mut BodyBuilder) {
        if let Some(entered) = self.0[region].entered {
            code.set_cells(&[entered], &[TRUE]);
        }
    }

    /// First asked for while the region is open, so that closing it sets the variable.
    pub fn entered(&mut self, region: RegionId, code: &mut BodyBuilder) -> Option<Cell> {
        let Region { loops, entered, .. } = &mut self.0[region];
        // Those of loops are state, so that they are false at the start without a loop to clear them.
        let lifetime = if loops.slots == 1 { Lifetime::Call } else { Lifetime::State(0) };
        let name = || Some("entered".into());
        (region != BODY).then(|| {
            *entered.get_or_insert_with(|| code.cell(name(), Kind::Bool, lifetime, *loops))
        })
    }

    pub fn started(&mut self, region: RegionId, code: &mut BodyBuilder) -> Operand {
        self.entered(region, code);
        let Region { loops, started, .. } = &mut self.0[region];
        let make = || code.cell(Some("started".into()), Kind::Bool, Lifetime::State(0), *loops);
        let started = *started.get_or_insert_with(make);
        scalar(&code.get_cells(&[started]))
    }

    pub fn add(&mut self, region: RegionId, state: Resettable) {
        self.0[region].resettable.push(state);
    }

    /// Puts back all the state of a region, in the rounds at hand. The whole step has been lowered.
    pub fn reset(&self, region: RegionId, code: &mut BodyBuilder) {
        let mut pending = vec![region];
        while let Some(region) = pending.pop() {
            let Region { loops, inner, started, resettable, .. } = &self.0[region];
            pending.extend(inner);
            if started.is_none() && resettable.is_empty() {
                continue;
            }
            code.for_each_slot(*loops, |code, slot| {
                started.iter().for_each(|&started| code.set_at(started, slot, FALSE));
                for &state in resettable {
                    match state {
                        Resettable::Frames(frames) => {
                            code.emit(Statement::Reset(FrameAddress { frames, index: slot }))
                        }
                        Resettable::Variable(variable) => {
                            let Variable { kind, lifetime: Lifetime::State(word), .. } =
                                code.function.variables[variable]
                            else {
                                unreachable!("only state is reset")
                            };
                            code.set(variable, Operand::Constant(kind, word));
                        }
                    }
                }
            });
        }
    }

    /// Wraps the finished body in the upkeep of the flags.
    pub fn finish(&self, code: &mut BodyBuilder) {
        let plain =
            self.0.iter().filter_map(|region| region.entered).filter(|cell| cell.loops.slots == 1);
        let start =
            code.block(|code| plain.for_each(|entered| code.assign(&[entered.variable], &[FALSE])));
        code.function.body.splice(0..0, start);
        for &Region { loops, started, entered, .. } in &self.0 {
            let is_kept = loops.slots > 1 && entered.is_some();
            if started.is_none() && !is_kept {
                continue;
            }
            code.for_each_slot(loops, |code, slot| {
                match (started, entered) {
                    (Some(started), Some(entered)) => {
                        let [before, now] =
                            [started, entered].map(|flag| scalar(&[code.get_at(flag, slot)]));
                        let either = code.test(Binary::Or, before, now);
                        code.set_at(started, slot, Part::Scalar(either));
                    }
                    (Some(started), None) => code.set_at(started, slot, TRUE),
                    (None, _) => {}
                }
                entered
                    .filter(|_| is_kept)
                    .into_iter()
                    .for_each(|entered| code.set_at(entered, slot, FALSE));
            });
        }
    }
}

/// When a value is defined. Only a division or an index needs to know, since it must not fault on ⊥.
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
