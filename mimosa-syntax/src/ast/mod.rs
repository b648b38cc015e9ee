//! The program as it is written. Name resolution and ordering complete it in place.

mod amounts;
mod cases;
mod primitives;

pub use self::amounts::{Amount, Role};
pub use self::cases::{Case, CaseKind, Constructor};
pub(crate) use self::primitives::spelled;
pub use self::primitives::{Binary, Builtin, Level, Numeric, Unary, infix_level};
use crate::source::Span;
use crate::value::Value;

pub type StepId = usize;
/// An index into [`Step::exprs`].
pub type ExprId = usize;
/// An index into [`Step::variables`].
pub type VariableId = usize;
/// An index into [`Step::calls`].
pub type CallId = usize;

/// Every step's first expression is a `()` that is not written: the argument of a constant, and the
/// payload of a constructor that has none.
pub const NOTHING: ExprId = 0;

#[derive(Debug, Default)]
pub(crate) struct File {
    pub types: Vec<TypeDefinition>,
    pub steps: Vec<Step>,
    pub channels: Vec<Channel>,
    pub nodes: Vec<Node>,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

#[derive(Debug)]
pub struct Step {
    pub name: Name,
    pub input: Pattern,
    pub output: Pattern,
    pub is_prototype: bool,
    /// A constant has one equation. That of an initial value has no name.
    pub is_constant: bool,
    /// The literals that have a unit of time, in order.
    pub durations: Vec<ExprId>,
    /// In the order of evaluation, once checked.
    pub equations: Vec<Equation>,
    pub exprs: Vec<Expr>,
    /// Each distinct name is one variable, but a pattern of `match` makes new ones for its arm.
    pub variables: Vec<String>,
    pub calls: Vec<Call>,
}

#[derive(Debug)]
pub struct Equation {
    pub pattern: Pattern,
    pub value: ExprId,
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub annotation: Option<TypeExpr>,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind {
    Unit,
    Wildcard,
    Variable(VariableId),
    Tuple(Vec<Pattern>),
}

impl Pattern {
    /// This pattern and all those inside it, from left to right.
    pub fn walk(&self) -> impl Iterator<Item = &Pattern> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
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
}

#[derive(Debug)]
pub struct TypeExpr {
    pub kind: TypeExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeExprKind {
    Named(Name),
    Tuple(Vec<TypeExpr>),
    Option(Box<TypeExpr>),
    List(Box<TypeExpr>, Amount),
}

#[derive(Debug)]
pub(crate) struct TypeDefinition {
    pub name: Name,
    pub body: TypeBody,
}

#[derive(Debug)]
pub(crate) enum TypeBody {
    Alias(TypeExpr),
    Record(Vec<(Name, TypeExpr)>),
    Enum(Vec<(Name, TypeExpr)>),
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    /// `()`, a number, a truth value or `None`.
    Constant(Value),
    Variable(VariableId),
    Tuple(Vec<ExprId>),
    List(Vec<ExprId>),
    Some(ExprId),
    Unary(Unary, ExprId),
    Binary(Binary, [ExprId; 2]),
    Pre(ExprId),
    Arrow([ExprId; 2]),
    Fby([ExprId; 2]),
    If([ExprId; 3]),
    Either([ExprId; 2]),
    Apply(CallId, ExprId),
    /// A value for each name, after the record that they change if there is one.
    Record(Vec<ExprId>, Vec<Name>),
    Field(Name, ExprId),
    Construct(Constructor, ExprId),
    /// The value to look at, and then an arm for each pattern.
    Match(Vec<ExprId>, Vec<Case>),
}

impl ExprKind {
    pub fn operands(&self) -> &[ExprId] {
        match self {
            Self::Constant(_) | Self::Variable(_) => &[],
            Self::Some(one)
            | Self::Unary(_, one)
            | Self::Pre(one)
            | Self::Apply(_, one)
            | Self::Field(_, one)
            | Self::Construct(_, one) => std::slice::from_ref(one),
            Self::Binary(_, two) | Self::Arrow(two) | Self::Fby(two) | Self::Either(two) => two,
            Self::If(three) => three,
            Self::Tuple(many) | Self::List(many) | Self::Record(many, _) | Self::Match(many, _) => {
                many
            }
        }
    }
}

impl Step {
    /// `root` and the expressions inside it, from left to right, entering only those that
    /// `enter` accepts.
    pub fn walk(
        &self,
        root: ExprId,
        enter: impl Fn(&ExprKind) -> bool,
    ) -> impl Iterator<Item = (ExprId, &Expr)> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let id = pending.pop()?;
            let expr = &self.exprs[id];
            if enter(&expr.kind) {
                pending.extend(expr.kind.operands().iter().rev());
            }
            Some((id, expr))
        })
    }

    /// Every expression of every equation.
    pub fn all_exprs(&self) -> impl Iterator<Item = (ExprId, &Expr)> {
        self.equations.iter().flat_map(|equation| self.walk(equation.value, |_| true))
    }
}

/// A call site.
#[derive(Debug)]
pub struct Call {
    pub name: Name,
    /// `None` only in a program with errors.
    pub callee: Option<Callee<StepId>>,
}

/// What a call runs. `S` names a step: as written, or specialized to its types.
#[derive(Clone, Copy, Debug)]
pub enum Callee<S> {
    Step(S),
    /// The argument is the list alone: name resolution moves the step here.
    Map(S),
    /// The argument is the pair of first value and list.
    Fold(S),
    Builtin(Builtin),
}

impl<S: Copy> Callee<S> {
    pub fn step(self) -> Option<S> {
        match self {
            Self::Step(step) | Self::Map(step) | Self::Fold(step) => Some(step),
            Self::Builtin(_) => None,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub name: Name,
    pub is_register: bool,
    pub ty: TypeExpr,
    pub initial: Vec<Initial>,
    pub capacity: Option<Amount>,
}

#[derive(Debug)]
pub(crate) struct Initial {
    pub value: Value,
    /// What gives the value, unless it is a literal.
    pub constant: Option<StepId>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Node {
    pub name: Name,
    pub step_name: Name,
    pub step: Option<StepId>,
    pub inputs: Ports,
    pub outputs: Ports,
    pub period: Amount,
    pub offset: Option<Amount>,
    pub wcet: Option<Amount>,
}

#[derive(Debug)]
pub(crate) struct Ports {
    pub ports: Vec<Port>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Port {
    pub name: Name,
    pub channel: Option<usize>,
    pub is_optional: bool,
    pub bound: Option<Amount>,
    pub span: Span,
}

impl Port {
    pub fn kind(&self) -> PortKind {
        match &self.bound {
            Some(most) => PortKind::UpTo(most.value as usize),
            None if self.is_optional => PortKind::Optional,
            None => PortKind::Plain,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PortKind {
    /// `c`
    Plain,
    /// `c?`
    Optional,
    /// `c[N]`
    UpTo(usize),
}
