//! Expressions, and what a call can run.

use super::{Binary, Builtin, Case, Constructor, Name, Unary, VariableId};
use crate::id_type;
use crate::source::Span;
use crate::value::Value;

id_type! {
    /// An expression of one step.
    pub struct ExprId;
}

id_type! {
    /// A place in one step that calls another.
    pub struct CallId;
}

/// Every step's first expression is a `()` that is not written: the argument of a constant, and the
/// payload of a constructor that has none.
pub const NOTHING: ExprId = ExprId::new(0);

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    /// With the parentheses around it.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// `()`, a number, a truth value or `None`.
    Literal(Value),
    Variable(VariableId),
    Tuple(Vec<ExprId>),
    List(Vec<ExprId>),
    Some(ExprId),
    Unary(Unary, ExprId),
    Binary {
        operator: Binary,
        left: ExprId,
        right: ExprId,
    },
    Pre(ExprId),
    Arrow {
        first: ExprId,
        rest: ExprId,
    },
    Fby {
        first: ExprId,
        rest: ExprId,
    },
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    Either {
        option: ExprId,
        default: ExprId,
    },
    Apply {
        call: CallId,
        argument: ExprId,
    },
    /// The fields that are not given are those of `base`.
    Record {
        base: Option<ExprId>,
        fields: Vec<Labelled<ExprId>>,
    },
    Field {
        record: ExprId,
        name: Name,
    },
    Construct {
        constructor: Constructor,
        payload: ExprId,
    },
    Match {
        subject: ExprId,
        arms: Vec<Arm>,
    },
    /// What an error has left unknown. It fits any type.
    Error,
}

/// A field or a constructor, with its value, pattern or type.
#[derive(Clone, Debug)]
pub struct Labelled<T> {
    pub name: Name,
    pub item: T,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub case: Case,
    pub value: ExprId,
}

impl ExprKind {
    /// From left to right.
    pub fn operands(&self) -> impl DoubleEndedIterator<Item = ExprId> {
        let leading = match *self {
            Self::Literal(_) | Self::Variable(_) | Self::Error => [None; 3],
            Self::Tuple(_) | Self::List(_) => [None; 3],
            Self::Some(only)
            | Self::Unary(_, only)
            | Self::Pre(only)
            | Self::Apply { argument: only, .. }
            | Self::Field { record: only, .. }
            | Self::Construct { payload: only, .. }
            | Self::Match { subject: only, .. } => [Some(only), None, None],
            Self::Binary { left, right, .. }
            | Self::Arrow { first: left, rest: right }
            | Self::Fby { first: left, rest: right }
            | Self::Either { option: left, default: right } => [Some(left), Some(right), None],
            Self::If { condition, then, otherwise } => [condition, then, otherwise].map(Some),
            Self::Record { base, .. } => [base, None, None],
        };
        let listed = match self {
            Self::Tuple(items) | Self::List(items) => items.len(),
            Self::Record { fields, .. } => fields.len(),
            Self::Match { arms, .. } => arms.len(),
            _ => 0,
        };
        let fixed = leading.iter().flatten().count();
        (0..fixed + listed).filter_map(move |index| match self {
            _ if index < fixed => leading[index],
            Self::Tuple(items) | Self::List(items) => Some(items[index]),
            Self::Record { fields, .. } => Some(fields[index - fixed].item),
            Self::Match { arms, .. } => Some(arms[index - fixed].value),
            _ => None,
        })
    }

    /// None, unless it is a `match`.
    pub fn arms(&self) -> &[Arm] {
        if let Self::Match { arms, .. } = self { arms } else { &[] }
    }
}

/// The `roots` and the expressions inside them, from left to right, entering only those that
/// `enter` accepts.
pub(crate) fn walk<'a>(
    roots: impl IntoIterator<Item = ExprId>,
    kind_of: impl Fn(ExprId) -> &'a ExprKind,
    enter: impl Fn(&ExprKind) -> bool,
) -> impl Iterator<Item = (ExprId, &'a ExprKind)> {
    let mut roots = roots.into_iter();
    let mut pending = Vec::new();
    std::iter::from_fn(move || {
        let id = pending.pop().or_else(|| roots.next())?;
        let kind = kind_of(id);
        if enter(kind) {
            pending.extend(kind.operands().rev());
        }
        Some((id, kind))
    })
}

/// What a call runs. `S` names a step: as written, or specialized to its types.
#[derive(Clone, Copy, Debug)]
pub enum Callee<S> {
    Step(S),
    /// The argument is the list alone.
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

    /// Whether it passes an undefined value along, like an operator.
    pub fn is_mathematical(self) -> bool {
        matches!(self, Self::Builtin(builtin) if builtin.is_mathematical())
    }
}
