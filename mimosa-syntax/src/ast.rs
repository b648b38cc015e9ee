//! The program as it is written. Name resolution and ordering complete it in place.

use crate::source::Span;
use crate::time::Time;
use crate::value::Value;

pub type StepId = usize;
/// An index into [`Step::exprs`].
pub type ExprId = usize;
/// An index into [`Step::variables`].
pub type VariableId = usize;
/// An index into [`Step::calls`].
pub type CallId = usize;

#[derive(Debug, Default)]
pub(crate) struct File {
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
    /// In the order of evaluation, once checked.
    pub equations: Vec<Equation>,
    pub exprs: Vec<Expr>,
    /// A step is one scope, so each distinct name is one variable.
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
    Named(String),
    Tuple(Vec<TypeExpr>),
    Option(Box<TypeExpr>),
    List(Box<TypeExpr>, usize),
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
}

impl ExprKind {
    pub fn operands(&self) -> &[ExprId] {
        match self {
            Self::Constant(_) | Self::Variable(_) => &[],
            Self::Some(one) | Self::Unary(_, one) | Self::Pre(one) | Self::Apply(_, one) => {
                std::slice::from_ref(one)
            }
            Self::Binary(_, two) | Self::Arrow(two) | Self::Fby(two) | Self::Either(two) => two,
            Self::If(three) => three,
            Self::Tuple(many) | Self::List(many) => many,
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

/// Defines an enum together with the way that each variant is spelled in the source.
macro_rules! spelled {
    ($(#[$meta:meta])* $name:ident { $($variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($variant,)* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn spelling(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }

            pub fn spelled(text: &str) -> Option<Self> {
                match text { $($text => Some(Self::$variant),)* _ => None }
            }
        }
    };
}

spelled! {
    /// A step that needs no definition.
    Builtin { Now = "now", Length = "length", Get = "get", Push = "push", }
}

spelled! {
    Unary { Not = "!", Negate = "-", NegateFloat = "-.", IsSome = "?", }
}

spelled! {
    Binary {
        Implies = "=>", Or = "||", And = "&&", Equal = "==", NotEqual = "!=",
        Less = "<", LessOrEqual = "<=", Greater = ">", GreaterOrEqual = ">=",
        LessFloat = "<.", LessOrEqualFloat = "<=.", GreaterFloat = ">.", GreaterOrEqualFloat = ">=.",
        Add = "+", Subtract = "-", Multiply = "*", Divide = "/",
        AddFloat = "+.", SubtractFloat = "-.", MultiplyFloat = "*.", DivideFloat = "/.",
    }
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub name: Name,
    pub is_register: bool,
    pub ty: TypeExpr,
    pub initial: Vec<(Value, Span)>,
    pub capacity: Option<(u64, Span)>,
}

#[derive(Debug)]
pub(crate) struct Node {
    pub name: Name,
    pub step_name: Name,
    pub step: Option<StepId>,
    pub inputs: Ports,
    pub outputs: Ports,
    pub period: Time,
    pub offset: Time,
    pub wcet: Option<Time>,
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
    pub kind: PortKind,
    pub span: Span,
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
