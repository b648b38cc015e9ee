//! Flat code: the one thing that back ends read.
//!
//! It is monomorphic and has no tuples, options, lists, records or enumerations.
//! A small value is a few scalar variables;
//! a list or a large value is an array, laid out as in [`mimosa_syntax::words`]. State is a fixed
//! frame: a function's state variables, and a frame for each of its calls.

pub use mimosa_syntax::ast::Binary;
use mimosa_syntax::id_type;
use mimosa_syntax::ids::IdVec;
pub use mimosa_syntax::math::Math;
use mimosa_syntax::program::InstanceId;

use crate::Fault;

id_type! {
    pub struct FunctionId;
}

id_type! {
    /// A variable of one function.
    pub struct VariableId;
}

id_type! {
    /// A frame that is nested in that of one function.
    pub struct FrameId;
}

#[derive(Debug, Default)]
pub struct Code {
    /// Callees before their callers.
    pub functions: IdVec<FunctionId, Function>,
    /// The function of each of the program's instances.
    pub entries: IdVec<InstanceId, FunctionId>,
}

#[derive(Debug, Default)]
pub struct Function {
    pub name: String,
    pub variables: IdVec<VariableId, Variable>,
    pub parameters: Vec<VariableId>,
    pub body: Block,
    pub results: Vec<Part>,
    /// The function that each nested frame belongs to.
    pub frames: IdVec<FrameId, FunctionId>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// The user's name for what it holds, if there is one. Not unique.
    pub name: Option<String>,
    pub kind: Kind,
    /// For state, which outlives a call, the word that it starts as; arrays start as zeros.
    /// Other variables start each call with arbitrary contents.
    pub initial: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Int,
    Float,
    Bool,
    Array(usize),
}

impl Kind {
    pub fn width(self) -> usize {
        if let Self::Array(words) = self { words } else { 1 }
    }
}

/// A scalar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Variable(VariableId),
    Constant(Kind, u64),
}

impl Operand {
    pub fn int(number: i64) -> Self {
        Self::Constant(Kind::Int, number as u64)
    }

    pub fn bool(truth: bool) -> Self {
        Self::Constant(Kind::Bool, truth.into())
    }
}

/// The word at `index` of an array.
#[derive(Clone, Copy, Debug)]
pub struct Address {
    pub array: VariableId,
    pub index: Operand,
}

/// A piece of a value. Calls pass both kinds by value.
#[derive(Clone, Copy, Debug)]
pub enum Part {
    Scalar(Operand),
    Words(Address, usize),
}

impl Part {
    pub fn width(self) -> usize {
        if let Self::Words(_, count) = self { count } else { 1 }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Copy(Operand),
    Not(Operand),
    NegateFloat(Operand),
    /// Never fails: a division by zero gives any value, and faults are statements of their own.
    Binary(Binary, Operand, Operand),
    /// The second operand if the first is true, else the third.
    Select(Operand, Operand, Operand),
    /// A function of one operand ignores the second.
    Math(Math, Operand, Operand),
    Load(Address),
    Now,
}

pub type Block = Vec<Statement>;

#[derive(Debug)]
pub enum Statement {
    Set(VariableId, Operation),
    Store(Address, Part),
    If(Operand, Block, Block),
    /// Runs `body` with `counter` going from 0 up to, but not including, `count`.
    Repeat {
        counter: VariableId,
        count: Operand,
        body: Block,
    },
    Call {
        target: CallTarget,
        arguments: Vec<Part>,
        results: Vec<VariableId>,
    },
    Fault(Fault),
}

#[derive(Clone, Copy, Debug)]
pub enum CallTarget {
    /// The function of this entry of [`Function::frames`], with that frame.
    Frame(FrameId),
    Prototype(InstanceId),
}

impl Function {
    pub fn kind_of(&self, operand: Operand) -> Kind {
        match operand {
            Operand::Variable(variable) => self.variables[variable].kind,
            Operand::Constant(kind, _) => kind,
        }
    }

    /// All of `variable`.
    pub fn whole(&self, variable: VariableId) -> Part {
        match self.variables[variable].kind {
            Kind::Array(count) => {
                Part::Words(Address { array: variable, index: Operand::int(0) }, count)
            }
            _ => Part::Scalar(Operand::Variable(variable)),
        }
    }

    /// For each variable, whether more than one statement may write it, or a later call read it.
    /// Any other scalar is written before, and in a block around, each of its uses.
    pub fn mutable(&self) -> IdVec<VariableId, bool> {
        let mut writes: IdVec<VariableId, _> =
            self.variables.iter().map(|v| 2 * usize::from(v.initial.is_some())).collect();
        self.parameters.iter().for_each(|&parameter| writes[parameter] += 1);
        for statement in self.statements() {
            match statement {
                Statement::Set(variable, _) => writes[*variable] += 1,
                Statement::Call { results, .. } => {
                    results.iter().for_each(|&result| writes[result] += 1)
                }
                Statement::Store(Address { array: variable, .. }, _)
                | Statement::Repeat { counter: variable, .. } => writes[*variable] += 2,
                Statement::If(..) | Statement::Fault(_) => {}
            }
        }
        writes.into_iter().map(|count| count > 1).collect()
    }

    /// Every statement at every depth, in no particular order.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        let mut pending: Vec<_> = self.body.iter().collect();
        std::iter::from_fn(move || {
            let statement = pending.pop()?;
            match statement {
                Statement::If(_, then, otherwise) => pending.extend(then.iter().chain(otherwise)),
                Statement::Repeat { body, .. } => pending.extend(body),
                _ => {}
            }
            Some(statement)
        })
    }
}

/// A long `else if` chain would overflow the stack if it were dropped the ordinary way.
impl Drop for Function {
    fn drop(&mut self) {
        while let Some(statement) = self.body.pop() {
            if let Statement::If(_, then, otherwise) = statement {
                self.body.extend(then.into_iter().chain(otherwise));
            }
        }
    }
}
