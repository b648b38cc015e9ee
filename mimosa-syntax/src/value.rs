//! The values that steps compute.

use std::fmt;
use std::sync::Arc;

/// A Mimosa value. It is displayed as it is written in the language.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `()`
    #[default]
    Unit,
    /// An `int`.
    Int(i64),
    /// A `float`.
    Float(f64),
    /// A `bool`.
    Bool(bool),
    /// Two or more components.
    Tuple(Vec<Value>),
    /// `None` or `Some v`.
    Option(Option<Box<Value>>),
    /// The elements of a bounded list.
    List(Vec<Value>),
    /// The fields of a record, with their names.
    Record(Vec<(String, Value)>),
    /// A value of an enumeration: its constructor, and what that carries or `()`.
    Case(String, Box<Value>),
    /// The elements of an array, which its clones share. [`Value::array`] makes one.
    Array(Arc<[Value]>),
}

impl Value {
    /// An array of these elements. A `Vec` converts to a list instead.
    pub fn array(elements: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self::Array(elements.into_iter().map(Into::into).collect())
    }

    /// The elements, if this is an array or a list.
    pub fn elements(&self) -> Option<&[Value]> {
        match self {
            Self::Array(elements) => Some(elements),
            Self::List(elements) => Some(elements),
            _ => None,
        }
    }

    /// The field of that name, if this is a record that has one.
    pub fn field(&self, name: &str) -> Option<&Value> {
        let Self::Record(fields) = self else { return None };
        fields.iter().find(|(own, _)| own == name).map(|(_, value)| value)
    }

    /// The values directly inside this one.
    #[doc(hidden)]
    pub fn parts(&self) -> impl Iterator<Item = &Value> {
        let items: &[_] = match self {
            Self::Tuple(items) | Self::List(items) => items,
            Self::Array(items) => items,
            Self::Option(Some(inner)) | Self::Case(_, inner) => std::slice::from_ref(inner),
            _ => &[],
        };
        let fields: &[_] = if let Self::Record(fields) = self { fields } else { &[] };
        items.iter().chain(fields.iter().map(|(_, value)| value))
    }

    /// Whether it needs parentheses after a constructor.
    fn is_applied(&self) -> bool {
        matches!(self, Self::Option(Some(_)))
            || matches!(self, Self::Case(_, inner) if **inner != Self::Unit)
    }

    /// The number, if this is an `int`.
    pub fn as_int(&self) -> Option<i64> {
        if let Self::Int(number) = *self { Some(number) } else { None }
    }

    /// The number, if this is a `float`.
    pub fn as_float(&self) -> Option<f64> {
        if let Self::Float(number) = *self { Some(number) } else { None }
    }

    /// The truth value, if this is a `bool`.
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(truth) = *self { Some(truth) } else { None }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut sequence = |open: &str, separator: &str, close: &str, items: &[Value]| {
            f.write_str(open)?;
            for (index, item) in items.iter().enumerate() {
                write!(f, "{}{item}", if index == 0 { "" } else { separator })?;
            }
            f.write_str(close)
        };
        match self {
            Self::Tuple(items) => sequence("(", ", ", ")", items),
            Self::List(items) => sequence("[", "; ", "]", items),
            Self::Array(items) => sequence("[|", "; ", "|]", items),
            Self::Unit => f.write_str("()"),
            Self::Int(number) => write!(f, "{number}"),
            Self::Float(number) if number.is_nan() => f.write_str("nan"),
            // `Debug` gives the shortest digits that read back the same, and keeps the `.0`.
            Self::Float(number) => write!(f, "{number:?}"),
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Option(None) => f.write_str("None"),
            Self::Option(Some(inner)) if inner.is_applied() => write!(f, "Some ({inner})"),
            Self::Option(Some(inner)) => write!(f, "Some {inner}"),
            Self::Case(name, inner) => match **inner {
                Self::Unit => f.write_str(name),
                Self::Int(number) if number < 0 => write!(f, "{name} ({inner})"),
                Self::Float(number) if number.is_sign_negative() && !number.is_nan() => {
                    write!(f, "{name} ({inner})")
                }
                _ if inner.is_applied() => write!(f, "{name} ({inner})"),
                _ => write!(f, "{name} {inner}"),
            },
            Self::Record(fields) => {
                fields.iter().enumerate().try_for_each(|(index, (name, value))| {
                    write!(f, "{} {name} = {value}", if index == 0 { '{' } else { ';' })
                })?;
                f.write_str(" }")
            }
        }
    }
}

impl From<()> for Value {
    fn from((): ()) -> Self {
        Self::Unit
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Int(number)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Float(number)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        Self::Option(option.map(|inner| Box::new(inner.into())))
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(elements: Vec<T>) -> Self {
        Self::List(elements.into_iter().map(Into::into).collect())
    }
}

impl<A: Into<Value>, B: Into<Value>> From<(A, B)> for Value {
    fn from((a, b): (A, B)) -> Self {
        Self::Tuple(vec![a.into(), b.into()])
    }
}

impl<A: Into<Value>, B: Into<Value>, C: Into<Value>> From<(A, B, C)> for Value {
    fn from((a, b, c): (A, B, C)) -> Self {
        Self::Tuple(vec![a.into(), b.into(), c.into()])
    }
}
