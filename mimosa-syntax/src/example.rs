//! A value of a given type, for messages.

use crate::text::excerpt;
use crate::{Type, TypeKind, Value, deeper};

/// Short enough to quote.
pub fn text(ty: &Type) -> String {
    excerpt(&value(ty).to_string())
}

pub fn value(ty: &Type) -> Value {
    let inner = || deeper(|| ty.children().iter().map(value).collect::<Vec<_>>());
    match ty.kind() {
        TypeKind::Unit => Value::Unit,
        TypeKind::Int => Value::Int(3),
        TypeKind::Float => Value::Float(1.5),
        TypeKind::Bool => Value::Bool(true),
        TypeKind::Tuple(_) => Value::Tuple(inner()),
        TypeKind::Option(_) => inner().pop().into(),
        TypeKind::List(..) => Value::List(inner()),
        TypeKind::Array(_, size) => Value::array(std::iter::repeat_n(inner().remove(0), *size)),
        TypeKind::Record(..) => Value::Record(ty.labels().iter().cloned().zip(inner()).collect()),
        TypeKind::Enum(..) => Value::Case(ty.labels()[0].clone(), inner().swap_remove(0).into()),
    }
}
