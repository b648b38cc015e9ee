//! Constructors, and the patterns of `match`.

use super::*;

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Name,
    /// Its type's definition, and its place in that. `None` only in a program with errors.
    pub meaning: Option<(usize, usize)>,
}

impl Constructor {
    /// Without the name of its file.
    pub fn label(&self) -> &str {
        self.name.text.rsplit('.').next().unwrap_or_default()
    }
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
    Constant(Value),
    Some(Box<Case>),
    Tuple(Vec<Case>),
    Record(Vec<(Name, Case)>),
    Construct(Constructor, Option<Box<Case>>),
    /// The several patterns of one arm. They name nothing.
    OneOf(Vec<Case>),
}

impl Case {
    /// The patterns directly inside this one.
    pub fn inner(&self) -> impl Iterator<Item = &Case> {
        let (items, fields): (&[_], &[_]) = match &self.kind {
            CaseKind::Tuple(items) | CaseKind::OneOf(items) => (items, &[]),
            CaseKind::Some(inner) | CaseKind::Construct(_, Some(inner)) => {
                (std::slice::from_ref(inner), &[])
            }
            CaseKind::Record(fields) => (&[], fields),
            _ => (&[], &[]),
        };
        items.iter().chain(fields.iter().map(|(_, case)| case))
    }

    /// This pattern and all those inside it.
    pub fn walk(&self) -> impl Iterator<Item = &Case> {
        let mut pending = std::collections::VecDeque::from([self]);
        std::iter::from_fn(move || pending.pop_front().inspect(|next| pending.extend(next.inner())))
    }
}
