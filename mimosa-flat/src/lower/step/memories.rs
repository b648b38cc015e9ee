//! Lowers `pre` and `->`.

use mimosa_syntax::ast::{self, ExprId, ExprKind};
use mimosa_syntax::{Type, deeper};

use super::{Lowering, constant};
use crate::code::*;
use crate::lower::builder::{kinds, scalar};
use crate::lower::cells::{Cell, Round};
use crate::lower::regions::{RegionId, Resettable};

/// What is left to do once all equations have run.
pub enum Delayed {
    Pre(Memory),
    /// What each round of a loop leaves.
    Loop {
        rounds: usize,
        inner: Vec<Delayed>,
    },
}

/// A `pre` whose operand is still to be stored.
pub struct Memory {
    operand: ExprId,
    cells: Vec<Cell>,
    region: RegionId,
    entered: Option<Cell>,
    kept: Vec<Kept>,
}

/// A variable of an arm or a loop, which the operand needs after the end of that.
struct Kept {
    variable: ast::VariableId,
    cells: Vec<Cell>,
}

impl Lowering<'_> {
    pub(super) fn pre(&mut self, operand: ExprId) -> Vec<Part> {
        let cells = self.memory(operand, 0);
        self.recall(operand, cells)
    }

    fn memory(&mut self, operand: ExprId, initial: u64) -> Vec<Cell> {
        let name = match self.step.exprs[operand].kind {
            ExprKind::Variable(variable) => format!("pre_{}", self.step.variables[variable]),
            _ => "pre".into(),
        };
        let loops = self.code.loops();
        let kinds = kinds(&self.types[operand]).into_iter();
        kinds
            .map(|kind| self.code.cell(Some(name.clone()), kind, Lifetime::State(initial), loops))
            .collect()
    }

    /// A copy of the memory, because the memory is overwritten while the value is still in use.
    fn recall(&mut self, operand: ExprId, cells: Vec<Cell>) -> Vec<Part> {
        let remembered = self.code.get_cells(&cells);
        let value = self.code.copy(&self.types[operand], &remembered);
        for cell in
            cells.iter().filter(|cell| cell.loops.slots == 1 && matches!(cell.kind, Kind::Array(_)))
        {
            self.code.emit(Statement::Forget(cell.variable));
        }
        let kept =
            self.step.scoped_in(operand).into_iter().map(|variable| self.keep(variable)).collect();
        let entered = self.regions.entered(self.region, &mut self.code);
        self.delayed.push(Delayed::Pre(Memory {
            operand,
            cells,
            region: self.region,
            entered,
            kept,
        }));
        self.code.contents(&value)
    }

    fn keep(&mut self, variable: ast::VariableId) -> Kept {
        let value = self.variables[variable].parts.clone();
        let loops = self.code.loops();
        let cells = Vec::from_iter(value.iter().map(|&part| {
            let kind = self.code.function.kind_of_part(part);
            let cell = self.code.cell(
                Some(self.step.variables[variable].clone()),
                kind,
                Lifetime::Call,
                loops,
            );
            if loops.slots == 1 {
                self.code.clear(cell.variable);
            }
            cell
        }));
        self.code.set_cells(&cells, &value);
        Kept { variable, cells }
    }

    pub(super) fn arrow(&mut self, first: ExprId, rest: ExprId, ty: &Type) -> Vec<Part> {
        let first_kind = &self.step.exprs[first].kind;
        let has_arrays = kinds(ty).iter().any(|kind| matches!(kind, Kind::Array(_)));
        match (first_kind, &self.step.exprs[rest].kind) {
            // It needs no flag: the memory can start as the constant.
            (ExprKind::Literal(value), &ExprKind::Pre(operand))
                if !has_arrays && self.code.loops().slots == 1 =>
            {
                let initial =
                    if let Some(Operand::Constant(_, word)) = constant(value) { word } else { 0 };
                let cells = self.memory(operand, initial);
                cells.iter().for_each(|cell| {
                    self.regions.add(self.region, Resettable::Variable(cell.variable))
                });
                return self.recall(operand, cells);
            }
            // The first value needs no room of its own.
            (_, &ExprKind::Pre(operand)) if has_arrays => {
                let cells = self.memory(operand, 0);
                let started = self.regions.started(self.region, &mut self.code);
                let region = self.regions.open(self.region, &self.code);
                let start = self.block_of(region, |lowering| {
                    let value = lowering.expr(first).parts;
                    lowering.code.set_cells(&cells, &value);
                });
                self.code.emit(Statement::If(started, Vec::new(), start));
                return self.recall(operand, cells);
            }
            _ => {}
        }
        let started = self.regions.started(self.region, &mut self.code);
        let at_first = if matches!(first_kind, ExprKind::Literal(_) | ExprKind::Variable(_)) {
            self.expr(first).parts
        } else {
            let at_first = self.code.blank(ty);
            let block = self.branch(first, &at_first);
            self.code.emit(Statement::If(started, Vec::new(), block));
            self.code.contents(&at_first)
        };
        let later = self.expr(rest).parts;
        let result = self.code.locals(ty);
        for ((&variable, later), at_first) in result.iter().zip(later).zip(at_first) {
            let statement = match (later, at_first) {
                (Part::Scalar(a), Part::Scalar(b)) => {
                    Statement::Set(variable, Operation::Select(started, a, b))
                }
                _ => {
                    let [a, b] = [later, at_first]
                        .map(|part| self.code.block(|code| code.assign(&[variable], &[part])));
                    Statement::If(started, a, b)
                }
            };
            self.code.emit(statement);
        }
        self.code.contents(&result)
    }

    /// Stores the operands of the `pre`s that were evaluated, each followed by those inside it.
    pub(super) fn update_memories(&mut self) {
        for delayed in std::mem::take(&mut self.delayed) {
            match delayed {
                Delayed::Pre(memory) => self.store(memory),
                Delayed::Loop { rounds, inner } => {
                    let counter = self.code.local(Kind::Int);
                    self.code.rounds.push(Round { counter: Operand::Variable(counter), rounds });
                    self.delayed = inner;
                    let body = self
                        .block_in(self.region, |lowering| deeper(|| lowering.update_memories()));
                    self.code.rounds.pop();
                    self.code.emit(Statement::Repeat {
                        counter,
                        count: Operand::int(rounds as i64),
                        most: rounds,
                        body,
                    });
                }
            }
            deeper(|| self.update_memories());
        }
    }

    fn store(&mut self, Memory { operand, cells, region, entered, kept }: Memory) {
        let block = self.block_in(region, |lowering| {
            for Kept { variable, cells } in kept {
                lowering.variables[variable] = lowering.code.get_cells(&cells).into();
            }
            let value = lowering.expr(operand).parts;
            lowering.code.set_cells(&cells, &value);
        });
        match entered {
            Some(entered) => {
                let entered = scalar(&self.code.get_cells(&[entered]));
                self.code.emit(Statement::If(entered, block, Vec::new()));
            }
            None => self.code.function.body.extend(block),
        }
    }
}
