//! From a program and its values to the trace's types.

use mimosa_syntax::program::{Port, PortKind};
use mimosa_syntax::{Program, Type, TypeKind, words};
use serde::ser::{Serialize, Serializer};

use crate::format::{self, Event, Header, Kind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PinLevel {
    Digital(bool),
    /// Of a PWM output, from 0 to 1.
    Duty(f64),
}

/// A value that serializes in the trace's form.
#[derive(Clone, Copy)]
pub enum Datum<'a> {
    Words(&'a Type, &'a [u64]),
    Pin(PinLevel),
}

pub fn pin_event<'a>(time: u64, pin: u8, level: PinLevel) -> Event<&'a str, Datum<'a>> {
    Event { pin: Some(pin.into()), value: Some(Datum::Pin(level)), ..Event::new(time, Kind::Pin) }
}

pub fn header(program: &Program, origin: &str) -> Header {
    let port = |port: &Port| format::Port {
        channel: program.channels[port.channel].name.text.clone(),
        optional: port.kind == PortKind::Optional,
        up_to: if let PortKind::UpTo(most) = port.kind { Some(most as u64) } else { None },
    };
    let nodes = program.nodes.iter().map(|node| format::Node {
        name: node.name.text.clone(),
        step: program.step_of(node.instance).name.text.clone(),
        period_ns: node.period,
        offset_ns: node.offset,
        inputs: node.inputs.iter().map(port).collect(),
        outputs: node.outputs.iter().map(port).collect(),
    });
    let channels = program.channels.iter().map(|channel| format::Channel {
        name: channel.name.text.clone(),
        ty: channel.ty.to_string(),
        register: channel.is_register,
        capacity: channel.capacity,
    });
    let prototypes = program.prototypes().into_iter().map(|id| format::Prototype {
        name: program.step_of(id).name.text.clone(),
        input: program.instances[id].input.to_string(),
        output: program.instances[id].output.to_string(),
    });
    let signatures = program
        .prototypes()
        .into_iter()
        .flat_map(|id| [&program.instances[id].input, &program.instances[id].output]);
    let types =
        Type::named_within(program.channels.iter().map(|channel| &channel.ty).chain(signatures))
            .into_iter()
            .map(|ty| {
                let members = ty
                    .labels()
                    .iter()
                    .zip(ty.children())
                    .map(|(name, ty)| format::Member { name: name.clone(), ty: ty.to_string() })
                    .collect();
                let (fields, cases) = if let TypeKind::Record(..) = ty.kind() {
                    (members, Vec::new())
                } else {
                    (Vec::new(), members)
                };
                format::Definition { name: ty.to_string(), fields, cases }
            });
    let origin = origin.into();
    Header {
        origin,
        nodes: nodes.collect(),
        channels: channels.collect(),
        prototypes: prototypes.collect(),
        types: types.collect(),
    }
}

impl Serialize for Datum<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let (ty, words) = match *self {
            Self::Words(ty, words) => (ty, words),
            Self::Pin(PinLevel::Digital(is_high)) => return to.serialize_bool(is_high),
            Self::Pin(PinLevel::Duty(share)) => return to.serialize_f64(share),
        };
        let items = || words::items(ty, words).map(|(ty, words)| Self::Words(ty, words));
        match ty.kind() {
            TypeKind::Int => to.serialize_i64(words[0] as i64),
            TypeKind::Bool => to.serialize_bool(words[0] != 0),
            TypeKind::Float => match f64::from_bits(words[0]) {
                f64::INFINITY => to.serialize_str("Infinity"),
                f64::NEG_INFINITY => to.serialize_str("-Infinity"),
                number if number.is_nan() => to.serialize_str("NaN"),
                number => to.serialize_f64(number),
            },
            TypeKind::Unit | TypeKind::Tuple(_) | TypeKind::List(..) => to.collect_seq(items()),
            TypeKind::Record(..) => to.collect_map(ty.labels().iter().zip(items())),
            TypeKind::Enum(_, payloads) if payloads[words[0] as usize].is_unit() => {
                to.serialize_str(&ty.labels()[words[0] as usize])
            }
            TypeKind::Enum(..) => {
                to.collect_map(items().map(|payload| (&ty.labels()[words[0] as usize], payload)))
            }
            TypeKind::Option(_) if words[0] == 0 => to.serialize_none(),
            TypeKind::Option(_) => to.collect_map(items().map(|content| ("some", content))),
        }
    }
}
