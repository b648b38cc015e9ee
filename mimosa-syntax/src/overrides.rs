//! Values that replace those of constants, from outside the source.

use std::fmt;

use crate::ast::StepId;
use crate::source::Span;
use crate::types::{Type, TypeKind};
use crate::value::Value;

/// A new value for a constant, or for a part of one.
#[derive(Clone, Debug)]
pub struct Override {
    pub constant: StepId,
    /// The fields and positions that lead to the part.
    pub path: Vec<String>,
    pub value: Value,
    /// Like `value`, but an `int` is 1 where a duration was written, and otherwise 0.
    pub durations: Value,
    pub setting: Setting,
}

/// An override as people read it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    pub name: String,
    pub value: String,
}

/// What an override has to know of a named constant.
#[derive(Clone, Debug)]
pub struct Constant {
    pub id: StepId,
    pub name: String,
    pub span: Span,
    /// `None` if it has no one type, as with `None` and `[]`, or if an error has left it unknown.
    pub ty: Option<Type>,
    /// The paths to its `int`s that are known to be durations.
    pub durations: Vec<Vec<String>>,
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}={}", self.name, self.value)
    }
}

/// Of the `durations` of an override.
pub fn holds_duration(durations: &Value) -> bool {
    *durations == Value::Int(1) || crate::deeper(|| durations.parts().any(holds_duration))
}

/// The type of a field, a component or an element of an array.
pub fn type_at<'a>(ty: &'a Type, path: &[String]) -> Option<&'a Type> {
    path.iter().try_fold(ty, |ty, part| match ty.kind() {
        TypeKind::Record(labels, fields) => fields.get(labels.position(part)?),
        TypeKind::Tuple(components) => components.get(position(part)?),
        TypeKind::Array(element, size) => (position(part)? < *size).then_some(element),
        _ => None,
    })
}

pub fn value_at<'a>(value: &'a mut Value, path: &[String]) -> Option<&'a mut Value> {
    path.iter().try_fold(value, |value, part| match value {
        Value::Record(fields) => {
            fields.iter_mut().find(|(name, _)| name == part).map(|(_, field)| field)
        }
        Value::Tuple(components) => components.get_mut(position(part)?),
        Value::Array(elements) => std::sync::Arc::make_mut(elements).get_mut(position(part)?),
        _ => None,
    })
}

/// Written in the one plain way, so that a part has one name.
pub(crate) fn position(part: &str) -> Option<usize> {
    part.parse().ok().filter(|index: &usize| index.to_string() == part)
}
