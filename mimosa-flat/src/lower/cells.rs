//! Variables of which each round of the loops around them has its own.

use super::builder::BodyBuilder;
use crate::code::*;

/// A loop that is being lowered.
#[derive(Clone, Copy)]
pub struct Round {
    pub counter: Operand,
    /// At most, and at least one.
    pub rounds: usize,
}

/// The loops around a place. Each combination of their rounds has a slot.
#[derive(Clone, Copy)]
pub struct Loops {
    depth: usize,
    pub slots: usize,
}

/// With one slot it is a plain variable, and otherwise an array.
#[derive(Clone, Copy)]
pub struct Cell {
    pub variable: VariableId,
    pub kind: Kind,
    pub loops: Loops,
}

impl Loops {
    pub const NONE: Self = Self { depth: 0, slots: 1 };
}

impl BodyBuilder<'_> {
    pub fn loops(&self) -> Loops {
        let slots =
            self.rounds.iter().fold(1_usize, |slots, round| slots.saturating_mul(round.rounds));
        Loops { depth: self.rounds.len(), slots }
    }

    /// The slot of the rounds at hand, among those of `loops`.
    pub fn slot_among(&mut self, loops: Loops) -> Operand {
        if loops.slots == 1 {
            return Operand::int(0);
        }
        let rounds = self.rounds[..loops.depth].to_vec();
        rounds.into_iter().fold(Operand::int(0), |outer, Round { counter, rounds }| {
            let first = self.times(outer, rounds);
            self.plus(first, counter)
        })
    }

    /// State with several slots starts as zeros.
    pub fn cell(
        &mut self,
        name: Option<String>,
        kind: Kind,
        lifetime: Lifetime,
        loops: Loops,
    ) -> Cell {
        let own = if loops.slots == 1 { kind } else { Kind::Array(kind.width() * loops.slots) };
        let variable =
            self.function.variables.push_and_get_key(Variable { name, kind: own, lifetime });
        Cell { variable, kind, loops }
    }

    /// An array is not copied.
    pub fn get_at(&mut self, cell: Cell, slot: Operand) -> Part {
        if cell.loops.slots == 1 {
            return self.function.whole(cell.variable);
        }
        let at = Address { array: cell.variable, index: self.times(slot, cell.kind.width()) };
        self.read_part(cell.kind, at)
    }

    pub fn set_at(&mut self, cell: Cell, slot: Operand, part: Part) {
        if cell.loops.slots == 1 {
            return self.assign(&[cell.variable], &[part]);
        }
        let at = Address { array: cell.variable, index: self.times(slot, cell.kind.width()) };
        self.write(at, &[part]);
    }

    pub fn get_cells(&mut self, cells: &[Cell]) -> Vec<Part> {
        let slot = self.slot_among(cells.first().map_or(Loops::NONE, |cell| cell.loops));
        cells.iter().map(|&cell| self.get_at(cell, slot)).collect()
    }

    pub fn set_cells(&mut self, cells: &[Cell], value: &[Part]) {
        let slot = self.slot_among(cells.first().map_or(Loops::NONE, |cell| cell.loops));
        cells.iter().zip(value).for_each(|(&cell, &part)| self.set_at(cell, slot, part));
    }

    /// Runs `fill` for each slot of `inner` that belongs to the rounds at hand.
    pub fn for_each_slot(&mut self, inner: Loops, fill: impl FnOnce(&mut Self, Operand)) {
        let outer = self.loops();
        let own = self.slot_among(outer);
        match inner.slots / outer.slots {
            1 => fill(self, own),
            count => {
                let first = self.times(own, count);
                self.repeat(Operand::int(count as i64), count, |code, offset| {
                    let slot = code.plus(first, offset);
                    fill(code, slot);
                });
            }
        }
    }
}
