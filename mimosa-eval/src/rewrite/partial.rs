//! Values that may be undefined, and the environments that hold them.

use mimosa_syntax::ast::{Pattern, PatternKind, VariableId};
use mimosa_syntax::ids::IdVec;
use mimosa_syntax::{Span, Value};

use crate::{Fault, FaultKind, Stop};

#[derive(Clone)]
pub enum Partial {
    Defined(Value),
    /// ⊥
    Undefined,
    /// A tuple with an undefined part.
    Mixed(Vec<Partial>),
}

impl Partial {
    pub fn tuple(components: Vec<Self>) -> Self {
        match components.iter().all(|component| matches!(component, Self::Defined(_))) {
            true => {
                Self::Defined(Value::Tuple(components.into_iter().flat_map(Self::value).collect()))
            }
            false => Self::Mixed(components),
        }
    }

    pub fn value(self) -> Option<Value> {
        if let Self::Defined(value) = self { Some(value) } else { None }
    }

    /// For the places where initialization analysis promises a value.
    pub fn required(self, span: Span) -> Result<Value, Stop> {
        self.value().ok_or(Stop::Fault(Fault { kind: FaultKind::Undefined, span }))
    }
}

impl From<Option<Value>> for Partial {
    fn from(value: Option<Value>) -> Self {
        value.map_or(Self::Undefined, Self::Defined)
    }
}

/// Γ
pub struct Environment(pub IdVec<VariableId, Partial>);

impl Environment {
    /// Γ⇓p
    pub fn project(&self, pattern: &Pattern) -> Partial {
        match &pattern.kind {
            PatternKind::Unit | PatternKind::Wildcard | PatternKind::Size(_) => {
                Partial::Defined(Value::Unit)
            }
            PatternKind::Variable(variable) | PatternKind::Step(variable) => {
                self.0[*variable].clone()
            }
            PatternKind::Tuple(items) => {
                Partial::tuple(items.iter().map(|item| self.project(item)).collect())
            }
        }
    }

    /// Γ⇑p
    pub fn update(&mut self, pattern: &Pattern, value: Partial) {
        match &pattern.kind {
            PatternKind::Unit | PatternKind::Wildcard | PatternKind::Size(_) => {}
            PatternKind::Variable(variable) | PatternKind::Step(variable) => {
                self.0[*variable] = value
            }
            PatternKind::Tuple(items) => {
                let components = match value {
                    Partial::Defined(Value::Tuple(values)) => {
                        values.into_iter().map(Partial::Defined).collect()
                    }
                    Partial::Mixed(components) => components,
                    _ => vec![Partial::Undefined; items.len()],
                };
                items.iter().zip(components).for_each(|(item, value)| self.update(item, value));
            }
        }
    }
}
