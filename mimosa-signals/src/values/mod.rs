//! Values as people and tools write them.

mod json;
pub(crate) mod marks;
pub mod numbers;
mod text;

use mimosa_syntax::text::excerpt;
use mimosa_syntax::{Type, TypeKind, Value, deeper};

pub use self::json::from_json;
pub use self::text::{Mismatch, list, single};

/// A value of type `ty`, for messages.
pub fn example(ty: &Type) -> String {
    excerpt(&example_value(ty).to_string())
}

pub fn example_value(ty: &Type) -> Value {
    let inner = || deeper(|| ty.children().iter().map(example_value).collect::<Vec<_>>());
    match ty.kind() {
        TypeKind::Unit => Value::Unit,
        TypeKind::Int => Value::Int(3),
        TypeKind::Float => Value::Float(1.5),
        TypeKind::Bool => Value::Bool(true),
        TypeKind::Tuple(_) => Value::Tuple(inner()),
        TypeKind::Option(_) => inner().pop().into(),
        TypeKind::List(..) => Value::List(inner()),
        TypeKind::Record(..) => Value::Record(ty.labels().iter().cloned().zip(inner()).collect()),
        TypeKind::Enum(..) => Value::Case(ty.labels()[0].clone(), inner().swap_remove(0).into()),
    }
}
