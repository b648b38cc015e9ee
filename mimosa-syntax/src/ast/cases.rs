//! Constructors, and the patterns of `match`.

use super::{Labelled, VariableId};
use crate::id_type;
use crate::source::Span;
use crate::value::Value;

id_type! {
    /// A place in one step that names a constructor.
    pub struct ConstructorUseId;
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub id: ConstructorUseId,
    /// Without the name of its file.
    pub label: String,
}

/// A pattern of `match`, which unlike others can fail.
#[derive(Clone, Debug)]
pub struct Case {
    pub kind: CaseKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum CaseKind {
    Any,
    Variable(VariableId),
    /// `()`, an integer, a truth value or `None`.
    Literal(Value),
    Some(Box<Case>),
    Tuple(Vec<Case>),
    Record(Vec<Labelled<Case>>),
    Construct {
        constructor: Constructor,
        payload: Option<Box<Case>>,
    },
    /// The several patterns of one arm. They name nothing.
    OneOf(Vec<Case>),
}

impl Case {
    /// The patterns directly inside this one.
    pub fn inner(&self) -> impl Iterator<Item = &Case> {
        let items: &[_] = match &self.kind {
            CaseKind::Tuple(items) | CaseKind::OneOf(items) => items,
            CaseKind::Some(inner) | CaseKind::Construct { payload: Some(inner), .. } => {
                std::slice::from_ref(inner)
            }
            _ => &[],
        };
        items.iter().chain(self.fields().iter().map(|field| &field.item))
    }

    /// None, unless it is a record.
    pub fn fields(&self) -> &[Labelled<Case>] {
        if let CaseKind::Record(fields) = &self.kind { fields } else { &[] }
    }

    /// This pattern and all those inside it.
    pub fn walk(&self) -> impl Iterator<Item = &Case> {
        let mut pending = std::collections::VecDeque::from([self]);
        std::iter::from_fn(move || pending.pop_front().inspect(|next| pending.extend(next.inner())))
    }

    pub fn variables(&self) -> impl Iterator<Item = (VariableId, Span)> {
        self.walk().filter_map(|case| match case.kind {
            CaseKind::Variable(variable) => Some((variable, case.span)),
            _ => None,
        })
    }
}
