//! Takes a type apart into scalar signals, and a value into one sample for each of them.

use std::fmt;

use mimosa_syntax::{Type, TypeKind, Value, words};
use serde_json::Value as Json;

use crate::values;

mimosa_syntax::id_type! {
    /// The signals of one value have consecutive ids.
    pub struct SignalId;
}

impl SignalId {
    fn next(self) -> Self {
        Self::new(self.index() + 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SignalKind {
    Logic,
    Int,
    Float,
    /// An `Int` that numbers these constructors.
    Cases(Vec<String>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    /// Inside a `None`, or lost in a gap.
    Absent,
    Bool(bool),
    Int(i64),
    Float(f64),
}

impl Scalar {
    /// Of a value whose type is not known to be anything else.
    pub fn as_float(json: &Json) -> Option<Self> {
        values::float(json).or(json.as_bool().map(f64::from)).map(Self::Float)
    }

    #[inline]
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Absent => None,
            Self::Bool(truth) => Some(u8::from(truth).into()),
            Self::Int(number) => Some(number as f64),
            Self::Float(number) => Some(number),
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Absent => f.write_str("None"),
            Self::Bool(truth) => truth.fmt(f),
            Self::Int(number) => number.fmt(f),
            Self::Float(number) => Value::Float(number).fmt(f),
        }
    }
}

/// Gives `add` the name and kind of each signal of a type, in the order in which it is split.
pub fn declare(ty: &Type, name: String, add: &mut dyn FnMut(String, SignalKind)) {
    let declare_members = |add: &mut dyn FnMut(String, SignalKind)| {
        for (label, member) in ty.labels().iter().zip(ty.children()) {
            declare(member, format!("{name}.{label}"), add);
        }
    };
    match ty.kind() {
        TypeKind::Unit => {}
        TypeKind::Bool => add(name, SignalKind::Logic),
        TypeKind::Int => add(name, SignalKind::Int),
        TypeKind::Float => add(name, SignalKind::Float),
        TypeKind::Option(content) if content.is_unit() => add(name, SignalKind::Logic),
        TypeKind::Option(content) => declare(content, name, add),
        TypeKind::Tuple(components) => {
            for (index, component) in components.iter().enumerate() {
                declare(component, format!("{name}.{index}"), add);
            }
        }
        TypeKind::Array(element, size) => {
            (0..*size).for_each(|index| declare(element, format!("{name}.{index}"), add));
        }
        TypeKind::Record(..) => declare_members(add),
        TypeKind::Enum(..) if ty.is_opaque() => add(name, SignalKind::Float),
        TypeKind::Enum(..) => {
            add(name.clone(), SignalKind::Cases(ty.labels().into()));
            declare_members(add);
        }
        TypeKind::List(element, _) => {
            add(format!("{name}.length"), SignalKind::Int);
            declare(element, format!("{name}.item"), add);
        }
    }
}

/// A value as a trace has it, or as a run does.
pub trait Splittable: Copy {
    /// Gives `sample` the scalars of a value whose signals start at `first`, and returns the id
    /// after them. A list's items are samples of the same signals.
    fn scalars(
        self,
        ty: &Type,
        first: SignalId,
        sample: &mut impl FnMut(SignalId, Scalar),
    ) -> SignalId;
}

impl Splittable for Option<&Json> {
    fn scalars(
        self,
        ty: &Type,
        first: SignalId,
        sample: &mut impl FnMut(SignalId, Scalar),
    ) -> SignalId {
        split(ty, self, first, sample)
    }
}

impl Splittable for &[u64] {
    #[inline]
    fn scalars(
        self,
        ty: &Type,
        first: SignalId,
        sample: &mut impl FnMut(SignalId, Scalar),
    ) -> SignalId {
        let scalar = match ty.kind() {
            TypeKind::Bool => Scalar::Bool(self[0] != 0),
            TypeKind::Int => Scalar::Int(self[0] as i64),
            TypeKind::Float => Scalar::Float(f64::from_bits(self[0])),
            TypeKind::Option(content) if content.is_unit() => Scalar::Bool(self[0] != 0),
            _ => return split_compound_words(ty, self, first, sample),
        };
        sample(first, scalar);
        first.next()
    }
}

fn split_compound_words(
    ty: &Type,
    value: &[u64],
    first: SignalId,
    sample: &mut impl FnMut(SignalId, Scalar),
) -> SignalId {
    let items = words::items(ty, value);
    match ty.kind() {
        TypeKind::Option(content) if value[0] == 0 => split(content, None, first, sample),
        TypeKind::Enum(_, payloads) => {
            sample(first, Scalar::Int(value[0] as i64));
            let mut next = first.next();
            for (case, payload) in payloads.iter().enumerate() {
                next = match case as u64 == value[0] {
                    true => value[words::member_offset(ty, case)..].scalars(payload, next, sample),
                    false => split(payload, None, next, sample),
                };
            }
            next
        }
        TypeKind::List(element, _) => {
            sample(first, Scalar::Int(value[0] as i64));
            let mut next = None;
            for (_, item) in items {
                next = Some(item.scalars(element, first.next(), sample));
            }
            next.unwrap_or_else(|| split(element, None, first.next(), &mut |_, _| {}))
        }
        _ => items.fold(first, |next, (ty, item)| item.scalars(ty, next, sample)),
    }
}

fn split(
    ty: &Type,
    json: Option<&Json>,
    first: SignalId,
    sample: &mut dyn FnMut(SignalId, Scalar),
) -> SignalId {
    let mut single = |scalar: Option<Scalar>| {
        sample(first, scalar.unwrap_or(Scalar::Absent));
        first.next()
    };
    match ty.kind() {
        TypeKind::Unit => first,
        TypeKind::Bool => single(json.and_then(Json::as_bool).map(Scalar::Bool)),
        TypeKind::Int => single(json.and_then(Json::as_i64).map(Scalar::Int)),
        TypeKind::Float => single(json.and_then(Scalar::as_float)),
        TypeKind::Option(content) if content.is_unit() => {
            single(json.map(|json| Scalar::Bool(!json.is_null())))
        }
        TypeKind::Option(content) => {
            split(content, json.and_then(|json| json.get("some")), first, sample)
        }
        TypeKind::Tuple(components) => {
            let mut next = first;
            for (index, component) in components.iter().enumerate() {
                next = split(component, json.and_then(|json| json.get(index)), next, sample);
            }
            next
        }
        TypeKind::Array(element, size) => (0..*size).fold(first, |next, index| {
            split(element, json.and_then(|json| json.get(index)), next, sample)
        }),
        TypeKind::Record(..) => split_members(ty, json, first, sample),
        TypeKind::Enum(..) if ty.is_opaque() => single(json.and_then(Scalar::as_float)),
        TypeKind::Enum(..) => {
            let case = json.and_then(values::constructor).and_then(|label| ty.position(label));
            let payloads = single(case.map(|index| Scalar::Int(index as i64)));
            split_members(ty, json, payloads, sample)
        }
        TypeKind::List(element, _) => {
            let items = json.and_then(Json::as_array);
            let first_of_item = single(items.map(|items| Scalar::Int(items.len() as i64)));
            let mut next = None;
            for item in items.into_iter().flatten() {
                next = Some(split(element, Some(item), first_of_item, sample));
            }
            // With no items there are no samples, but the signals must still be counted.
            next.unwrap_or_else(|| split(element, None, first_of_item, &mut |_, _| {}))
        }
    }
}

/// The fields of a record, or the payloads of an enumeration.
fn split_members(
    ty: &Type,
    json: Option<&Json>,
    first: SignalId,
    sample: &mut dyn FnMut(SignalId, Scalar),
) -> SignalId {
    let mut next = first;
    for (label, member) in ty.labels().iter().zip(ty.children()) {
        next = split(member, json.and_then(|json| json.get(label)), next, sample);
    }
    next
}
