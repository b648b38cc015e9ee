//! Lowers `for`.

use mimosa_syntax::ast::{Accumulator, ExprId, ExprKind, Loop, PatternKind};
use mimosa_syntax::deeper;
use mimosa_syntax::program::Rounds;

use super::Lowering;
use super::memories::Delayed;
use crate::code::*;
use crate::lower::builder::scalar;
use crate::lower::cells::Round;

#[derive(Clone, Copy)]
struct Range {
    from: Operand,
    count: Operand,
    most: usize,
}

impl Lowering<'_> {
    pub(super) fn for_loop(&mut self, id: ExprId, own: &Loop) -> Vec<Part> {
        let ty = &self.types[id];
        let Some(Accumulator { pattern, first }) = &own.accumulator else {
            let start = (ty.width() > 0).then(|| self.code.new_array(ty.width()));
            self.fill(id, own, start);
            return Vec::from_iter(start.map(|start| Part::Words(start, ty.width())));
        };
        let range = self.range(id, own);
        let first = self.expr(*first).parts;
        let carried = self.code.copy(ty, &first);
        self.rounds(own, range, |lowering, _| {
            lowering.bind(pattern, ty, lowering.code.contents(&carried).into());
            let mut next = lowering.expr(own.body).parts;
            // One part of the next value may be another part of this one.
            if next.len() > 1 {
                let copies = lowering.code.copy(ty, &next);
                next = lowering.code.contents(&copies);
            }
            lowering.code.assign(&carried, &next);
        });
        self.code.contents(&carried)
    }

    /// Writes the elements of a `for` from `start` on, unless they have no words. Rows that are `for`s
    /// too are written in their places.
    fn fill(&mut self, id: ExprId, own: &Loop, start: Option<Address>) {
        let range = self.range(id, own);
        self.rounds(own, range, |lowering, round| {
            let at = start.map(|start| lowering.code.slot(&lowering.types[id], start, round));
            match &lowering.step.exprs[own.body].kind {
                ExprKind::For(row) if row.accumulator.is_none() => {
                    deeper(|| lowering.fill(own.body, row, at))
                }
                _ => {
                    let element = lowering.expr(own.body).parts;
                    at.into_iter().for_each(|at| lowering.code.write(at, &element));
                }
            }
        });
    }

    fn range(&mut self, id: ExprId, own: &Loop) -> Range {
        let [from, to] = [own.from, own.to].map(|end| scalar(&self.expr(end).parts));
        let Rounds { most, is_exact } = self.instance.ranges.loops[&id];
        let count = if is_exact {
            Operand::int(most as i64)
        } else if from == Operand::int(0) {
            to
        } else {
            // The difference of a range that is empty could wrap.
            let has_rounds = self.code.test(Binary::Less, from, to);
            let difference =
                self.code.compute(Kind::Int, Operation::Binary(Binary::Subtract, to, from));
            self.code.compute(Kind::Int, Operation::Select(has_rounds, difference, Operand::int(0)))
        };
        Range { from, count, most: most as usize }
    }

    /// `body` is given the number of the round.
    fn rounds(
        &mut self,
        own: &Loop,
        Range { from, count, most }: Range,
        body: impl FnOnce(&mut Self, Operand),
    ) {
        if most == 0 {
            return;
        }
        let counter = self.code.local(Kind::Int);
        let round = Operand::Variable(counter);
        self.code.rounds.push(Round { counter: round, rounds: most });
        let outer = std::mem::take(&mut self.delayed);
        let region = self.regions.open(self.region, &self.code);
        let block = self.block_of(region, |lowering| {
            if let PatternKind::Variable(index) = own.index.kind {
                let value = lowering.code.plus(from, round);
                lowering.define(index, vec![Part::Scalar(value)].into());
            }
            body(lowering, round);
        });
        self.code.rounds.pop();
        let inner = std::mem::replace(&mut self.delayed, outer);
        if !inner.is_empty() {
            self.delayed.push(Delayed::Loop { rounds: most, inner });
        }
        self.code.emit(Statement::Repeat { counter, count, most, body: block });
    }
}
