//! The values that a trace holds as JSON.

use mimosa_syntax::{Type, TypeKind, Value};
use serde_json::Value as Json;

/// NaN and the infinities are stored as strings.
pub fn float(json: &Json) -> Option<f64> {
    json.as_f64().or_else(|| json.as_str()?.parse().ok())
}

/// The constructor of a value of an enumeration.
pub fn constructor(json: &Json) -> Option<&str> {
    match json {
        Json::Object(fields) => fields.keys().next().map(String::as_str),
        _ => json.as_str(),
    }
}

/// As it is written in the language.
pub fn show(ty: &Type, json: &Json) -> String {
    decode(ty, json).to_string()
}

/// A part that is opaque, or does not fit its type, becomes a constructor that displays as the part.
pub fn decode(ty: &Type, json: &Json) -> Value {
    decode_fitting(ty, json).unwrap_or_else(|| Value::Case(show_untyped(json), Box::default()))
}

fn decode_fitting(ty: &Type, json: &Json) -> Option<Value> {
    let items = || -> Option<Vec<_>> {
        let items = ty.children().iter().cycle().zip(json.as_array()?);
        Some(items.map(|(ty, item)| decode(ty, item)).collect())
    };
    match ty.kind() {
        TypeKind::Unit => json.as_array()?.is_empty().then_some(Value::Unit),
        TypeKind::Int => json.as_i64().map(Value::Int),
        TypeKind::Float => float(json).map(Value::Float),
        TypeKind::Bool => json.as_bool().map(Value::Bool),
        TypeKind::Tuple(_) => items().map(Value::Tuple),
        TypeKind::List(..) => items().map(Value::List),
        TypeKind::Array(..) => items().map(|items| Value::Array(items.into())),
        TypeKind::Option(_) if json.is_null() => Some(Value::Option(None)),
        TypeKind::Option(content) => Some(Some(decode(content, json.get("some")?)).into()),
        TypeKind::Record(labels, types) => {
            let fields = labels.members.iter().zip(types);
            let fields = fields.map(|(name, ty)| (name.clone(), decode(ty, &json[name])));
            json.is_object().then(|| Value::Record(fields.collect()))
        }
        TypeKind::Enum(_, payloads) => {
            let label = constructor(json)?;
            let ty = &payloads[ty.position(label)?];
            let payload = json.get(label).map_or(Value::Unit, |payload| decode(ty, payload));
            Some(Value::Case(label.into(), payload.into()))
        }
    }
}

/// As far as JSON alone tells. It does not mark lists or arrays, so they are shown as tuples.
pub fn show_untyped(json: &Json) -> String {
    match json {
        Json::Null => "None".into(),
        Json::Bool(truth) => truth.to_string(),
        Json::Number(number) => match number.as_f64() {
            Some(float) if number.is_f64() => Value::Float(float).to_string(),
            _ => number.to_string(),
        },
        Json::String(text) => text.clone(),
        Json::Array(items) => {
            let items: Vec<_> = items.iter().map(show_untyped).collect();
            format!("({})", items.join(", "))
        }
        Json::Object(fields) => match fields.iter().next() {
            Some((key, content)) if key == "some" && fields.len() == 1 => {
                format!("Some {}", show_untyped(content))
            }
            Some((key, payload)) if key.starts_with(char::is_uppercase) => {
                format!("{key} {}", show_untyped(payload))
            }
            _ => {
                let fields: Vec<_> = fields
                    .iter()
                    .map(|(name, field)| format!("{name} = {}", show_untyped(field)))
                    .collect();
                format!("{{ {} }}", fields.join("; "))
            }
        },
    }
}
