//! Values on their way into a trace.

use mimosa_syntax::time::Time;
use mimosa_syntax::{Type, TypeKind, words};
use serde::ser::{Serialize, Serializer};

use super::{Event, EventKind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PinLevel {
    Digital(bool),
    /// Of a PWM output, from 0 to 1.
    Duty(f64),
}

#[derive(Clone, Copy)]
pub struct PinChange {
    pub pin: u8,
    pub level: PinLevel,
}

/// A value that serializes in the trace's form.
#[derive(Clone, Copy)]
pub enum Datum<'a> {
    Words(&'a Type, &'a [u64]),
    Pin(PinLevel),
}

pub fn pin_event<'a>(time: Time, pin: u8, level: PinLevel) -> Event<&'a str, Datum<'a>> {
    let value = Some(Datum::Pin(level));
    Event { pin: Some(pin.into()), value, ..Event::new(time, EventKind::Pin) }
}

impl Serialize for Datum<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Words(ty, words) => serialize_words(ty, words, to),
            Self::Pin(PinLevel::Digital(is_high)) => to.serialize_bool(is_high),
            Self::Pin(PinLevel::Duty(share)) => to.serialize_f64(share),
        }
    }
}

fn serialize_words<S: Serializer>(ty: &Type, words: &[u64], to: S) -> Result<S::Ok, S::Error> {
    let items = || words::items(ty, words).map(|(ty, words)| Datum::Words(ty, words));
    match ty.kind() {
        TypeKind::Int => to.serialize_i64(words[0] as i64),
        TypeKind::Bool => to.serialize_bool(words[0] != 0),
        TypeKind::Float => match f64::from_bits(words[0]) {
            f64::INFINITY => to.serialize_str("Infinity"),
            f64::NEG_INFINITY => to.serialize_str("-Infinity"),
            number if number.is_nan() => to.serialize_str("NaN"),
            number => to.serialize_f64(number),
        },
        TypeKind::Unit | TypeKind::Tuple(_) | TypeKind::List(..) | TypeKind::Array(..) => {
            to.collect_seq(items())
        }
        TypeKind::Record(..) => to.collect_map(ty.labels().iter().zip(items())),
        TypeKind::Enum(labels, payloads) => {
            let case = words[0] as usize;
            let label = &labels.members[case];
            if payloads[case].is_unit() {
                to.serialize_str(label)
            } else {
                to.collect_map(items().map(|payload| (label, payload)))
            }
        }
        TypeKind::Option(_) if words[0] == 0 => to.serialize_none(),
        TypeKind::Option(_) => to.collect_map(items().map(|content| ("some", content))),
    }
}
