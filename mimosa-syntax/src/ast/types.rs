//! Types as they are written, and the counts and durations that a constant may give.

use std::ops::RangeInclusive;

use super::{Labelled, Name};
use crate::source::Span;
use crate::{id_type, limits, time};

id_type! {
    pub struct TypeDefinitionId;
}

id_type! {
    pub struct TypeNameId;
}

id_type! {
    pub struct AmountId;
}

#[derive(Clone, Debug)]
pub struct TypeExpr {
    pub kind: TypeExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeExprKind {
    /// `()`, and the payload of a constructor that has none.
    Unit,
    Named {
        name: TypeNameId,
        arguments: Vec<TypeExpr>,
    },
    /// `'a`, which stands for a type or for a size.
    Variable(Name),
    Tuple(Vec<TypeExpr>),
    Option(Box<TypeExpr>),
    List {
        element: Box<TypeExpr>,
        bound: Box<TypeExpr>,
    },
    Array {
        element: Box<TypeExpr>,
        size: Box<TypeExpr>,
    },
    /// This and the next three are sizes.
    Amount(AmountId),
    Sum(Vec<TypeExpr>),
    Negated(Box<TypeExpr>),
    Product(Vec<TypeExpr>),
    /// What an error has left unknown.
    Error,
}

impl TypeExpr {
    /// Itself, and the types and sizes inside it.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        use TypeExprKind::*;
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match &next.kind {
                Named { arguments: items, .. } | Tuple(items) | Sum(items) | Product(items) => {
                    pending.extend(items);
                }
                Option(inner) | Negated(inner) => pending.push(inner),
                List { element, bound: size } | Array { element, size } => {
                    pending.extend([&**element, size]);
                }
                Unit | Variable(_) | Amount(_) | Error => {}
            }
            Some(next)
        })
    }
}

/// A place that names a type.
#[derive(Debug)]
pub(crate) struct TypeName {
    pub name: Name,
    /// It stands alone between `<` and `>`, where a constant may stand too.
    pub may_be_size: bool,
}

#[derive(Debug)]
pub(crate) struct TypeDefinition {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: TypeBody,
}

#[derive(Debug)]
pub(crate) enum TypeBody {
    Alias(TypeExpr),
    Record(Vec<Labelled<TypeExpr>>),
    Enum(Vec<Labelled<TypeExpr>>),
}

impl TypeBody {
    /// Its fields or constructors.
    pub fn members(&self) -> &[Labelled<TypeExpr>] {
        match self {
            Self::Alias(_) => &[],
            Self::Record(members) | Self::Enum(members) => members,
        }
    }
}

/// A field or a constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MemberId {
    pub ty: TypeDefinitionId,
    /// Its place among the members of that type.
    pub index: usize,
}

/// A count or a duration.
#[derive(Debug)]
pub(crate) struct Amount {
    pub value: AmountValue,
    pub kind: AmountKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum AmountValue {
    Literal(u64),
    Constant(Name),
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AmountKind {
    Bound,
    Size,
    Capacity,
    Period,
    Duration,
}

impl AmountKind {
    pub fn is_duration(self) -> bool {
        matches!(self, Self::Period | Self::Duration)
    }

    pub fn range(self) -> RangeInclusive<u64> {
        match self {
            Self::Bound => 1..=limits::VALUE_SCALARS,
            Self::Size => 0..=limits::VALUE_SCALARS,
            Self::Capacity => 1..=u32::MAX.into(),
            Self::Period => 1..=time::LATEST,
            Self::Duration => 0..=time::LATEST,
        }
    }
}
