//! Whether a pattern of `match` takes a value.

use mimosa_syntax::Value;
use mimosa_syntax::ast::{Case, CaseKind, Labelled};

use super::partial::{Environment, Partial};

impl Environment {
    /// Also gives the pattern's variables their values. Only its own arm can see them.
    pub fn matches(&mut self, case: &Case, value: &Value) -> bool {
        match (&case.kind, value) {
            (CaseKind::Any, _) => true,
            (CaseKind::Variable(variable), _) => {
                self.0[*variable] = Partial::Defined(value.clone());
                true
            }
            (CaseKind::Literal(literal), _) => literal == value,
            (CaseKind::OneOf(choices), _) => {
                choices.iter().any(|choice| self.matches(choice, value))
            }
            (CaseKind::Some(inner), Value::Option(Some(content))) => self.matches(inner, content),
            (CaseKind::Tuple(inner), Value::Tuple(components)) => {
                inner.iter().zip(components).all(|(case, value)| self.matches(case, value))
            }
            (CaseKind::Record(fields), _) => fields.iter().all(|Labelled { name, item }| {
                value.field(&name.text).is_some_and(|field| self.matches(item, field))
            }),
            (CaseKind::Construct { constructor, payload: inner }, Value::Case(label, payload)) => {
                constructor.label == *label && inner.iter().all(|case| self.matches(case, payload))
            }
            _ => false,
        }
    }
}
