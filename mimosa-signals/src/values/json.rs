//! Reads values in the JSON form that traces use.

use mimosa_syntax::{Type, TypeKind, Value};
use serde_json::Value as Json;

use super::{numbers, text};

/// The outermost `{"some": ...}` may be left out.
pub fn from_json(json: &Json, ty: &Type) -> Option<Value> {
    value(json, ty, true)
}

/// An array with another number of elements than its type has.
#[derive(Clone, Copy, Debug)]
pub struct WrongSize {
    pub wanted: usize,
    pub found: usize,
}

/// The first array in `json` that has the wrong size, to explain why [`from_json`] fails.
pub fn wrong_size(json: &Json, ty: &Type) -> Option<WrongSize> {
    match (ty.kind(), json) {
        (TypeKind::Option(content), _) => wrong_size(json.get("some").unwrap_or(json), content),
        (TypeKind::Array(_, size), Json::Array(items)) if items.len() != *size => {
            Some(WrongSize { wanted: *size, found: items.len() })
        }
        (TypeKind::Array(..) | TypeKind::List(..) | TypeKind::Tuple(_), Json::Array(items)) => {
            let mut typed = items.iter().zip(ty.children().iter().cycle());
            typed.find_map(|(item, ty)| wrong_size(item, ty))
        }
        (_, Json::Object(fields)) => fields
            .iter()
            .find_map(|(label, field)| wrong_size(field, &ty.children()[ty.position(label)?])),
        _ => None,
    }
}

fn value(json: &Json, ty: &Type, is_outermost: bool) -> Option<Value> {
    let each = |items: &[Json]| {
        items
            .iter()
            .zip(ty.children().iter().cycle())
            .map(|(item, ty)| value(item, ty, false))
            .collect::<Option<Vec<_>>>()
    };
    match (ty.kind(), json) {
        (TypeKind::Option(_), Json::Null) => Some(Value::Option(None)),
        (TypeKind::Option(content), Json::Object(fields))
            if fields.len() == 1
                && let Some(inner) = fields.get("some") =>
        {
            Some(Some(value(inner, content, false)?).into())
        }
        (TypeKind::Option(content), _) if is_outermost => {
            Some(Some(value(json, content, false)?).into())
        }
        (TypeKind::Int, Json::Number(number)) => {
            // Beyond 2^53, a number written as a float has already lost digits.
            let exact = number.as_f64().filter(|number| number.abs() < 9e15);
            number.as_i64().or_else(|| numbers::int(&exact?.to_string())).map(Value::Int)
        }
        (TypeKind::Float, Json::Number(number)) => number.as_f64().map(Value::Float),
        (TypeKind::Bool, Json::Bool(truth)) => Some(Value::Bool(*truth)),
        (TypeKind::Bool, Json::Number(number)) => {
            number.as_f64().filter(|&bit| bit == 0.0 || bit == 1.0).map(|bit| (bit == 1.0).into())
        }
        (TypeKind::Unit, Json::Array(items)) if items.is_empty() => Some(Value::Unit),
        (TypeKind::Tuple(types), Json::Array(items)) if items.len() == types.len() => {
            each(items).map(Value::Tuple)
        }
        (TypeKind::List(_, most), Json::Array(items)) if items.len() <= *most => {
            each(items).map(Value::List)
        }
        (TypeKind::Array(_, size), Json::Array(items)) if items.len() == *size => {
            each(items).map(Value::array)
        }
        (TypeKind::Record(_, types), Json::Object(fields)) if fields.len() == types.len() => {
            let fields = ty
                .labels()
                .iter()
                .zip(types)
                .map(|(name, ty)| Some((name.clone(), value(fields.get(name)?, ty, false)?)));
            fields.collect::<Option<_>>().map(Value::Record)
        }
        (TypeKind::Enum(_, payloads), Json::Object(fields)) if fields.len() == 1 => {
            let (label, payload) = fields.iter().next()?;
            Some(Value::Case(
                label.clone(),
                value(payload, &payloads[ty.position(label)?], false)?.into(),
            ))
        }
        (_, Json::String(text)) => text::single(text, ty).ok(),
        _ => None,
    }
}
