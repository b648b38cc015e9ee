//! Values as 64-bit words: how they travel between engines, channels and traces.
//!
//! A scalar is one word and `()` is none. A tuple, record or array is its parts in order; an
//! enumeration is the number of its constructor, then room for the payload of each; an option is a
//! 0 or 1, then room for the content; a list is its length, then room for every element.
//! Unused room holds arbitrary words, so two encodings of one value may differ.

use crate::types::{Type, TypeKind};
use crate::value::Value;

/// The value does not have the type that it was to be encoded as.
#[derive(Clone, Copy, Debug)]
pub struct WrongType;

/// The components, the elements, the content or the payload, each with its words.
pub fn items<'a>(ty: &'a Type, words: &'a [u64]) -> impl Iterator<Item = (&'a Type, &'a [u64])> {
    let layout = |types: &'a [Type], count: usize, start: usize| {
        let mut rest = &words[start..];
        types.iter().cycle().take(count).map(move |item| {
            let (own, others) = rest.split_at(item.width());
            rest = others;
            (item, own)
        })
    };
    match ty.kind() {
        TypeKind::Option(_) | TypeKind::List(..) => layout(ty.children(), words[0] as usize, 1),
        TypeKind::Array(_, size) => layout(ty.children(), *size, 0),
        TypeKind::Enum(_, payloads) => {
            let constructor = words[0] as usize;
            layout(&payloads[constructor..], 1, member_offset(ty, constructor))
        }
        _ => layout(ty.children(), ty.children().len(), 0),
    }
}

/// Where a record's field, or the payload of an enumeration's constructor, starts.
pub fn member_offset(ty: &Type, index: usize) -> usize {
    let tags = usize::from(matches!(ty.kind(), TypeKind::Enum(..)));
    tags + ty.children()[..index].iter().map(Type::width).sum::<usize>()
}

pub fn decode(ty: &Type, words: &[u64]) -> Value {
    let values = || items(ty, words).map(|(item, words)| decode(item, words));
    match ty.kind() {
        TypeKind::Unit => Value::Unit,
        TypeKind::Int => Value::Int(words[0] as i64),
        TypeKind::Float => Value::Float(f64::from_bits(words[0])),
        TypeKind::Bool => Value::Bool(words[0] != 0),
        TypeKind::Tuple(_) => Value::Tuple(crate::deeper(|| values().collect())),
        TypeKind::Option(_) => Value::Option(crate::deeper(|| values().next().map(Box::new))),
        TypeKind::Record(..) => {
            Value::Record(crate::deeper(|| ty.labels().iter().cloned().zip(values()).collect()))
        }
        TypeKind::Enum(..) => Value::Case(
            ty.labels()[words[0] as usize].clone(),
            crate::deeper(|| values().next().unwrap_or_default().into()),
        ),
        TypeKind::List(..) => Value::List(crate::deeper(|| values().collect())),
        TypeKind::Array(..) => crate::deeper(|| Value::array(values())),
    }
}

/// Fills the first `ty.width()` of `words`.
pub fn encode(ty: &Type, value: &Value, words: &mut [u64]) -> Result<(), WrongType> {
    let fill = |values: &[Value], words: &mut [u64]| {
        let mut at = 0;
        values.iter().zip(ty.children().iter().cycle()).try_for_each(|(value, item)| {
            at += item.width();
            crate::deeper(|| encode(item, value, &mut words[at - item.width()..]))
        })
    };
    match (ty.kind(), value) {
        (TypeKind::Unit, Value::Unit) => {}
        (TypeKind::Int, Value::Int(number)) => words[0] = *number as u64,
        (TypeKind::Float, Value::Float(number)) => words[0] = number.to_bits(),
        (TypeKind::Bool, Value::Bool(truth)) => words[0] = u64::from(*truth),
        (TypeKind::Tuple(types), Value::Tuple(values)) if types.len() == values.len() => {
            fill(values, words)?;
        }
        (TypeKind::Option(_), Value::Option(content)) => {
            words[0] = u64::from(content.is_some());
            fill(content.as_deref().map_or(&[], std::slice::from_ref), &mut words[1..])?;
        }
        (TypeKind::List(_, most), Value::List(elements)) if elements.len() <= *most => {
            words[0] = elements.len() as u64;
            fill(elements, &mut words[1..])?;
        }
        (TypeKind::Array(_, size), Value::Array(elements)) if elements.len() == *size => {
            fill(elements, words)?;
        }
        (TypeKind::Record(_, types), Value::Record(fields)) if types.len() == fields.len() => {
            let mut at = 0;
            for ((label, item), (name, field)) in ty.labels().iter().zip(types).zip(fields) {
                let field =
                    if label == name { field } else { value.field(label).ok_or(WrongType)? };
                crate::deeper(|| encode(item, field, &mut words[at..]))?;
                at += item.width();
            }
        }
        (TypeKind::Enum(_, payloads), Value::Case(name, payload)) => {
            let index = ty.position(name).ok_or(WrongType)?;
            words[0] = index as u64;
            crate::deeper(|| {
                encode(&payloads[index], payload, &mut words[member_offset(ty, index)..])
            })?;
        }
        _ => return Err(WrongType),
    }
    Ok(())
}

/// The words of `value`.
pub fn of(ty: &Type, value: &Value) -> Result<Vec<u64>, WrongType> {
    let mut words = vec![0; ty.width()];
    encode(ty, value, &mut words).map(|()| words)
}

/// Whether words from outside are a value of type `ty`, and so safe to decode.
pub fn is_valid(ty: &Type, words: &[u64]) -> bool {
    let most = match ty.kind() {
        TypeKind::Option(_) => 1,
        TypeKind::List(_, most) => *most as u64,
        TypeKind::Enum(_, payloads) => payloads.len() as u64 - 1,
        _ => u64::MAX,
    };
    words.len() == ty.width()
        && words.first().is_none_or(|&first| first <= most)
        && items(ty, words).all(|(item, words)| crate::deeper(|| is_valid(item, words)))
}
