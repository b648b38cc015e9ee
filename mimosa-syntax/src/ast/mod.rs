//! The definitions of a program as they are written, in tables with typed ids.
//!
//! They are read from the syntax tree once, and no pass changes them: what a pass learns goes in a
//! table of its own, under the same ids.

mod automata;
mod cases;
mod definers;
mod expressions;
mod gaps;
mod network;
mod primitives;
mod types;

pub use self::automata::*;
pub use self::cases::*;
pub(crate) use self::definers::Definers;
pub use self::expressions::*;
pub(crate) use self::gaps::{Gaps, LostVariables};
pub use self::network::*;
pub(crate) use self::primitives::spelled;
pub use self::primitives::{Binary, Builtin, Iteration, Numeric, Precedence, Unary, infix_level};
pub use self::types::*;
use rustc_hash::FxHashMap;

use crate::id_type;
use crate::ids::IdVec;
use crate::imports::ModuleId;
use crate::program::{ChannelId, NodeId};
use crate::source::Span;

id_type! {
    /// A step, a prototype or a constant.
    pub struct StepId;
}

id_type! {
    /// An equation of one step, in the order of the text.
    pub struct EquationId;
}

id_type! {
    /// A variable of one step.
    pub struct VariableId;
}

/// The definitions of all the files. Each has its full name, which starts with its file's prefix.
#[derive(Debug, Default)]
pub(crate) struct Definitions {
    pub types: IdVec<TypeDefinitionId, TypeDefinition>,
    pub steps: IdVec<StepId, Step>,
    pub channels: IdVec<ChannelId, Channel>,
    pub nodes: IdVec<NodeId, Node>,
    pub ports: IdVec<PortId, Port>,
    pub amounts: IdVec<AmountId, Amount>,
    pub type_names: IdVec<TypeNameId, TypeName>,
    pub gaps: IdVec<ModuleId, Gaps>,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    /// Without the name of its file.
    pub fn local(&self) -> &str {
        self.text.rsplit('.').next().unwrap_or_default()
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

#[derive(Debug)]
pub(crate) struct Step {
    pub name: Name,
    pub input: Pattern,
    pub output: Pattern,
    pub is_prototype: bool,
    /// A constant has one equation. That of an initial value has no name.
    pub is_constant: bool,
    /// A constant whose expression is left out: it is overridden, and its type is written.
    pub is_replaced: bool,
    pub equations: IdVec<EquationId, Equation>,
    /// An operand comes before the expression that holds it.
    pub exprs: IdVec<ExprId, Expr>,
    /// The literals that have a unit of time, in order.
    pub durations: Vec<ExprId>,
    /// Each distinct name is one variable, but a pattern inside an expression makes new ones.
    pub variables: IdVec<VariableId, String>,
    /// For each variable such as `last x`, its `x`.
    pub lasts: FxHashMap<VariableId, VariableId>,
    pub automata: Automata,
    pub definers: Definers,
    pub calls: IdVec<CallId, Name>,
    pub constructors: IdVec<ConstructorUseId, Name>,
    /// `None` unless a syntax error has cost an equation.
    pub lost: Option<LostVariables>,
}

impl Step {
    /// The inputs that are steps, each with its place among the inputs.
    pub fn step_parameters(&self) -> impl Iterator<Item = (usize, VariableId)> {
        let inputs = self.input.components().iter().enumerate();
        inputs.filter_map(|(position, input)| match input.kind {
            PatternKind::Step(variable) => Some((position, variable)),
            _ => None,
        })
    }
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub pattern: Pattern,
    pub value: ExprId,
    /// It runs only while this state is active.
    pub state: Option<StateId>,
    /// The unwritten `x = last x`, which runs before the equations of the states that set `x`.
    pub is_default: bool,
}

impl Equation {
    pub fn new(pattern: Pattern, value: ExprId) -> Self {
        Self { pattern, value, state: None, is_default: false }
    }
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub annotation: Option<TypeExpr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Unit,
    Wildcard,
    Variable(VariableId),
    Tuple(Vec<Pattern>),
    /// `step f`. The variable holds what an anonymous step uses of the variables around it.
    Step(VariableId),
    /// `'n`. Its value is in the types, so it binds nothing.
    Size(Name),
}

impl Pattern {
    pub fn plain(kind: PatternKind, span: Span) -> Self {
        Self { kind, annotation: None, span }
    }

    /// Those of a tuple, or else itself.
    pub fn components(&self) -> &[Self] {
        match &self.kind {
            PatternKind::Tuple(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// This pattern and all those inside it, from left to right.
    pub fn walk(&self) -> impl Iterator<Item = &Pattern> {
        let mut first = Some(self);
        let mut pending = Vec::new();
        std::iter::from_fn(move || {
            let next = first.take().or_else(|| pending.pop())?;
            if let PatternKind::Tuple(items) = &next.kind {
                pending.extend(items.iter().rev());
            }
            Some(next)
        })
    }

    pub fn variables(&self) -> impl Iterator<Item = (VariableId, Span)> {
        self.walk().filter_map(|pattern| match pattern.kind {
            PatternKind::Variable(variable) | PatternKind::Step(variable) => {
                Some((variable, pattern.span))
            }
            _ => None,
        })
    }

    /// The part that receives a tuple's component.
    pub(crate) fn component(&self, index: usize) -> &Self {
        match &self.kind {
            PatternKind::Tuple(items) => items.get(index).unwrap_or(self),
            _ => self,
        }
    }

    /// The place that gives it its type.
    pub(crate) fn type_span(&self) -> Span {
        self.annotation.as_ref().map_or(self.span, |annotation| annotation.span)
    }
}
