//! Flat code: the one thing that back ends read.
//!
//! It is monomorphic and has no tuples, options, lists, records or enumerations. A value is a few
//! variables: scalars, and arrays of words laid out as in [`mimosa_syntax::words`]. State is a fixed
//! frame: a function's state variables, and a frame for each of its calls.
//!
//! Calls pass arrays by reference. A function writes only those that are its results.

pub use mimosa_syntax::ast::Binary;
use mimosa_syntax::ast::Name;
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

id_type! {
    pub struct TableId;
}

#[derive(Debug, Default)]
pub struct Code {
    /// Callees before their callers.
    pub functions: IdVec<FunctionId, Function>,
    /// The function of each of the program's instances.
    pub entries: IdVec<InstanceId, FunctionId>,
    pub tables: IdVec<TableId, Table>,
}

/// An array that never changes.
#[derive(Debug)]
pub struct Table {
    pub name: Name,
    pub words: Vec<u64>,
}

#[derive(Debug, Default)]
pub struct Function {
    pub name: String,
    pub variables: IdVec<VariableId, Variable>,
    pub parameters: Vec<VariableId>,
    pub body: Block,
    /// Each array here is a whole variable of its own. One that is a parameter too is changed in place.
    pub results: Vec<Part>,
    pub frames: IdVec<FrameId, Frames>,
    /// In its variables or its frames.
    pub has_state: bool,
}

/// The frames of one call: one for each round of the loops around it.
#[derive(Clone, Copy, Debug)]
pub struct Frames {
    pub function: FunctionId,
    pub count: usize,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// The user's name for what it holds, if there is one. Not unique.
    pub name: Option<String>,
    pub kind: Kind,
    pub lifetime: Lifetime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifetime {
    /// It starts each call with arbitrary contents, unless it is a parameter.
    Call,
    /// It outlives a call, and starts as this word. Arrays start as zeros.
    State(u64),
    Table(TableId),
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub array: VariableId,
    pub index: Operand,
}

impl Address {
    pub fn start_of(array: VariableId) -> Self {
        Self { array, index: Operand::int(0) }
    }
}

/// A piece of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Scalar(Operand),
    Words(Address, usize),
}

impl Part {
    pub fn width(self) -> usize {
        if let Self::Words(_, count) = self { count } else { 1 }
    }

    /// The scalar variable that it is, or the array that it lies in.
    pub fn variable(self) -> Option<VariableId> {
        match self {
            Self::Scalar(Operand::Variable(variable)) => Some(variable),
            Self::Scalar(Operand::Constant(..)) => None,
            Self::Words(address, _) => Some(address.array),
        }
    }

    pub fn array(self) -> Option<VariableId> {
        if let Self::Words(address, _) = self { Some(address.array) } else { None }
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
    /// The two may overlap.
    Store(Address, Part),
    If(Operand, Block, Block),
    /// Runs `body` with `counter` going from 0 up to, but not including, `count`.
    Repeat {
        counter: VariableId,
        count: Operand,
        /// The largest that `count` can be.
        most: usize,
        body: Block,
    },
    /// An array among the results overlaps no other, and no argument but one that is changed in
    /// place. That argument is the very same words.
    Call {
        target: CallTarget,
        arguments: Vec<Part>,
        results: Vec<Part>,
    },
    /// Puts a frame back as it was at the start.
    Reset(FrameAddress),
    /// What the array holds is not needed, so that its memory can serve another. It does nothing.
    Forget(VariableId),
    Fault(Fault),
}

#[derive(Clone, Copy, Debug)]
pub enum CallTarget {
    /// The function that the frame belongs to, with that frame.
    Frame(FrameAddress),
    Prototype(InstanceId),
}

#[derive(Clone, Copy, Debug)]
pub struct FrameAddress {
    pub frames: FrameId,
    pub index: Operand,
}

impl Function {
    pub fn kind_of_part(&self, part: Part) -> Kind {
        match part {
            Part::Scalar(operand) => self.kind_of(operand),
            Part::Words(_, count) => Kind::Array(count),
        }
    }

    /// The place among the results of a parameter that is changed in place.
    pub fn in_place(&self, parameter: VariableId) -> Option<usize> {
        let is_array = matches!(self.variables[parameter].kind, Kind::Array(_));
        is_array
            .then(|| self.results.iter().position(|result| result.array() == Some(parameter)))?
    }

    pub fn kind_of(&self, operand: Operand) -> Kind {
        match operand {
            Operand::Variable(variable) => self.variables[variable].kind,
            Operand::Constant(kind, _) => kind,
        }
    }

    /// All of `variable`.
    pub fn whole(&self, variable: VariableId) -> Part {
        match self.variables[variable].kind {
            Kind::Array(count) => Part::Words(Address::start_of(variable), count),
            _ => Part::Scalar(Operand::Variable(variable)),
        }
    }

    /// For each variable, whether more than one statement may write it, or a later call read it.
    /// Any other scalar is written before, and in a block around, each of its uses.
    pub fn mutable(&self) -> IdVec<VariableId, bool> {
        let mut writes: IdVec<VariableId, _> = self
            .variables
            .iter()
            .map(|v| 2 * usize::from(matches!(v.lifetime, Lifetime::State(_))))
            .collect();
        self.parameters.iter().for_each(|&parameter| writes[parameter] += 1);
        for statement in self.statements() {
            match statement {
                Statement::Set(variable, _) => writes[*variable] += 1,
                Statement::Call { results, .. } => {
                    for result in results {
                        let Some(variable) = result.variable() else { continue };
                        writes[variable] += 1 + usize::from(result.array().is_some());
                    }
                }
                Statement::Store(address, _) => writes[address.array] += 2,
                Statement::Repeat { counter, .. } => writes[*counter] += 1,
                Statement::If(..)
                | Statement::Reset(_)
                | Statement::Forget(_)
                | Statement::Fault(_) => {}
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
            match statement {
                Statement::If(_, then, otherwise) => {
                    self.body.extend(then.into_iter().chain(otherwise))
                }
                Statement::Repeat { body, .. } => self.body.extend(body),
                _ => {}
            }
        }
    }
}
