//! Replaces each variable by its home, and drops the copies and variables that this leaves idle.

use mimosa_syntax::deeper;
use mimosa_syntax::ids::{IdSlice, IdVec};

use crate::code::*;

/// The new id of each variable.
struct Renaming(IdVec<VariableId, VariableId>);

pub fn apply(function: &mut Function, homes: &IdSlice<VariableId, VariableId>) {
    let old = std::mem::take(&mut function.variables);
    let mut ids = IdVec::<VariableId, VariableId>::with_capacity(old.len());
    for (id, variable) in old.iter_enumerated() {
        ids.push(function.variables.next_key());
        if homes[id] == id {
            function.variables.push(variable.clone());
        }
    }
    let renaming = Renaming(homes.iter().map(|&home| ids[home]).collect());
    for (id, variable) in old.into_iter_enumerated() {
        let name = &mut function.variables[renaming.0[id]].name;
        *name = name.take().or(variable.name);
    }
    function.parameters.iter_mut().for_each(|parameter| renaming.variable(parameter));
    function.results.iter_mut().for_each(|result| renaming.part(result));
    renaming.block(&mut function.body);
}

impl Renaming {
    fn variable(&self, variable: &mut VariableId) {
        *variable = self.0[*variable];
    }

    fn operands<const N: usize>(&self, operands: [&mut Operand; N]) {
        for operand in operands {
            if let Operand::Variable(variable) = operand {
                self.variable(variable);
            }
        }
    }

    fn address(&self, address: &mut Address) {
        self.variable(&mut address.array);
        self.operands([&mut address.index]);
    }

    fn part(&self, part: &mut Part) {
        match part {
            Part::Scalar(operand) => self.operands([operand]),
            Part::Words(address, _) => self.address(address),
        }
    }

    fn operation(&self, operation: &mut Operation) {
        match operation {
            Operation::Copy(a) | Operation::Not(a) | Operation::NegateFloat(a) => {
                self.operands([a])
            }
            Operation::Binary(_, a, b) | Operation::Math(_, a, b) => self.operands([a, b]),
            Operation::Select(a, b, c) => self.operands([a, b, c]),
            Operation::Load(address) => self.address(address),
            Operation::Now => {}
        }
    }

    fn block(&self, block: &mut Block) {
        block.retain_mut(|statement| deeper(|| self.statement(statement)));
    }

    /// Tells whether it still does anything.
    fn statement(&self, statement: &mut Statement) -> bool {
        match statement {
            Statement::Set(variable, operation) => {
                self.variable(variable);
                self.operation(operation);
            }
            Statement::Store(to, part) => {
                self.address(to);
                self.part(part);
                return *part != Part::Words(*to, part.width());
            }
            Statement::If(condition, then, otherwise) => {
                self.operands([condition]);
                self.block(then);
                self.block(otherwise);
                return !(then.is_empty() && otherwise.is_empty());
            }
            Statement::Repeat { counter, count, body, most: _ } => {
                self.variable(counter);
                self.operands([count]);
                self.block(body);
            }
            Statement::Call { target, arguments, results } => {
                if let CallTarget::Frame(frame) = target {
                    self.operands([&mut frame.index]);
                }
                arguments.iter_mut().chain(results).for_each(|part| self.part(part));
            }
            Statement::Reset(frame) => self.operands([&mut frame.index]),
            Statement::Forget(_) => return false,
            Statement::Fault(_) => {}
        }
        true
    }
}
