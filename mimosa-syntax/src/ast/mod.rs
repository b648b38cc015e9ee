//! The definitions of a program as they are written, in tables with typed ids.
//!
//! They are read from the syntax tree once, and no pass changes them: what a pass learns goes in a
//! table of its own, under the same ids.

mod cases;
mod expressions;
mod gaps;
mod network;
mod primitives;
mod types;

pub use self::cases::*;
pub use self::expressions::*;
pub(crate) use self::gaps::{Gaps, LostVariables};
pub use self::network::*;
pub(crate) use self::primitives::spelled;
pub use self::primitives::{Binary, Builtin, Iteration, Numeric, Precedence, Unary, infix_level};
pub use self::types::*;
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
    pub type_names: IdVec<TypeNameId, Name>,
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
    pub equations: IdVec<EquationId, Equation>,
    /// An operand comes before the expression that holds it.
    pub exprs: IdVec<ExprId, Expr>,
    /// The literals that have a unit of time, in order.
    pub durations: Vec<ExprId>,
    /// Each distinct name is one variable, but a pattern of `match` makes new ones for its arm.
    pub variables: IdVec<VariableId, String>,
    pub calls: IdVec<CallId, Name>,
    pub constructors: IdVec<ConstructorUseId, Name>,
    /// `None` unless a syntax error has cost an equation.
    pub lost: Option<LostVariables>,
}

#[derive(Clone, Debug)]
pub struct Equation {
    pub pattern: Pattern,
    pub value: ExprId,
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
}

impl Pattern {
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
            PatternKind::Variable(variable) => Some((variable, pattern.span)),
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
