//! Takes the values in a trace apart into scalar signals, for plots, waveforms and counters.

use std::fmt;

use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use crate::format::Kind;
use crate::shape::{Shape, case, float};
use crate::walk::{Known, Walk};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    /// Inside a `None`, or lost in a gap.
    Absent,
    Bool(bool),
    Int(i64),
    Float(f64),
}

impl Scalar {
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
            Self::Float(number) => mimosa_syntax::Value::Float(number).fmt(f),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    Logic,
    Int,
    Float,
    /// An `Int` that numbers these constructors.
    Cases(Vec<String>),
}

/// Ordered as a plot shows them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Origin {
    Channel(usize),
    Call { node: usize, prototype: usize },
    Occupancy(usize),
    Pin(u32),
}

pub struct Signal {
    pub origin: Origin,
    /// Such as `state.0`, for the first component of `state`.
    pub name: String,
    pub form: Form,
}

/// A signal is numbered when it first has a value.
pub struct Signals {
    pub all: Vec<Signal>,
    firsts: FxHashMap<Origin, usize>,
    queues: Vec<bool>,
    calls: FxHashMap<Origin, i64>,
}

impl Signals {
    pub fn new(walk: &Walk) -> Self {
        Self {
            all: Vec::new(),
            firsts: FxHashMap::default(),
            queues: walk.queues(),
            calls: FxHashMap::default(),
        }
    }

    /// Ready to go through the same trace again.
    pub fn rewind(&mut self) {
        self.calls.clear();
    }

    fn first(&mut self, origin: Origin, parts: &[(&Shape, &dyn fmt::Display)]) -> usize {
        *self.firsts.entry(origin).or_insert_with(|| {
            let first = self.all.len();
            for (shape, name) in parts {
                leaves(shape, name.to_string(), &mut |name, form| {
                    self.all.push(Signal { origin, name, form })
                });
            }
            first
        })
    }

    /// Gives `sample` the number and value of each signal that the event sets.
    pub fn samples(&mut self, walk: &Walk, known: &Known, sample: &mut impl FnMut(usize, Scalar)) {
        let Known { ref event, node, channel, prototype, occupancy } = *known;
        match event.kind {
            Kind::Write | Kind::Read => {
                let (shape, name) =
                    (&walk.channel_shapes[channel], &walk.header.channels[channel].name);
                if event.kind == Kind::Write {
                    split(
                        shape,
                        event.value.as_ref(),
                        self.first(Origin::Channel(channel), &[(shape, name)]),
                        sample,
                    );
                }
                if self.queues[channel] {
                    sample(
                        self.first(Origin::Occupancy(channel), &[(&Shape::Int, name)]),
                        Scalar::Int(occupancy as i64),
                    );
                }
            }
            Kind::Call => {
                let (origin, name) =
                    (Origin::Call { node, prototype }, &walk.header.prototypes[prototype].name);
                let [input, output] = &walk.prototype_shapes[prototype];
                if (input, output) == (&Shape::Unit, &Shape::Unit) {
                    let calls =
                        *self.calls.entry(origin).and_modify(|calls| *calls += 1).or_insert(1);
                    return sample(
                        self.first(origin, &[(&Shape::Int, &format_args!("{name}.calls"))]),
                        Scalar::Int(calls),
                    );
                }
                let suffix = if *input == Shape::Unit { "" } else { ".result" };
                let first =
                    self.first(origin, &[(input, name), (output, &format_args!("{name}{suffix}"))]);
                let next = split(input, event.value.as_ref(), first, sample);
                split(output, event.result.as_ref(), next, sample);
            }
            Kind::Pin => {
                let pin = event.pin.unwrap_or_default();
                let shape = if event.value.as_ref().is_some_and(Json::is_boolean) {
                    Shape::Bool
                } else {
                    Shape::Float
                };
                split(
                    &shape,
                    event.value.as_ref(),
                    self.first(Origin::Pin(pin), &[(&shape, &format_args!("GP{pin}"))]),
                    sample,
                );
            }
            // What the node did in the meantime is not known.
            Kind::Gap => {
                let writes = |id: usize| {
                    walk.header.nodes[node]
                        .outputs
                        .iter()
                        .any(|port| port.channel == walk.header.channels[id].name)
                };
                let is_lost = |signal: &Signal| {
                    matches!(signal.origin, Origin::Call { node: caller, .. } if caller == node)
                        || matches!(signal.origin, Origin::Channel(id) if writes(id))
                };
                (0..self.all.len())
                    .filter(|&id| is_lost(&self.all[id]))
                    .for_each(|id| sample(id, Scalar::Absent));
            }
            Kind::Fire | Kind::Idle | Kind::Unknown => {}
        }
    }
}

/// The signals of a value, in the order in which `split` numbers them.
fn leaves(shape: &Shape, name: String, leaf: &mut dyn FnMut(String, Form)) {
    match shape {
        Shape::Unit => {}
        Shape::Bool => leaf(name, Form::Logic),
        Shape::Int => leaf(name, Form::Int),
        Shape::Float | Shape::Unknown => leaf(name, Form::Float),
        Shape::Option(content) if **content == Shape::Unit => leaf(name, Form::Logic),
        Shape::Option(content) => leaves(content, name, leaf),
        Shape::Tuple(components) => components
            .iter()
            .enumerate()
            .for_each(|(index, component)| leaves(component, format!("{name}.{index}"), leaf)),
        Shape::Record(fields) => {
            fields.iter().for_each(|(field, shape)| leaves(shape, format!("{name}.{field}"), leaf))
        }
        Shape::Enum(cases) => {
            leaf(name.clone(), Form::Cases(cases.iter().map(|(label, _)| label.clone()).collect()));
            cases
                .iter()
                .for_each(|(label, payload)| leaves(payload, format!("{name}.{label}"), leaf));
        }
        Shape::List(element) => {
            leaf(format!("{name}.length"), Form::Int);
            leaves(element, format!("{name}.item"), leaf);
        }
    }
}

/// Gives the number after those of this value's signals. A list's items are samples at one time.
fn split(
    shape: &Shape,
    json: Option<&Json>,
    first: usize,
    sample: &mut dyn FnMut(usize, Scalar),
) -> usize {
    let scalar = match shape {
        Shape::Unit => return first,
        Shape::Bool => json.and_then(Json::as_bool).map(Scalar::Bool),
        Shape::Int => json.and_then(Json::as_i64).map(Scalar::Int),
        Shape::Float | Shape::Unknown => {
            json.and_then(|json| float(json).or(json.as_bool().map(f64::from))).map(Scalar::Float)
        }
        Shape::Option(content) if **content == Shape::Unit => {
            json.map(|json| Scalar::Bool(!json.is_null()))
        }
        Shape::Option(content) => {
            return split(content, json.and_then(|json| json.get("some")), first, sample);
        }
        Shape::Tuple(components) => {
            let each = components.iter().enumerate();
            return each.fold(first, |next, (index, component)| {
                split(component, json.and_then(|json| json.get(index)), next, sample)
            });
        }
        Shape::Record(fields) => {
            return fields.iter().fold(first, |next, (name, shape)| {
                split(shape, json.and_then(|json| json.get(name)), next, sample)
            });
        }
        Shape::Enum(cases) => {
            let chosen = json
                .and_then(case)
                .and_then(|(label, _)| cases.iter().position(|(own, _)| own == label));
            sample(first, chosen.map_or(Scalar::Absent, |index| Scalar::Int(index as i64)));
            return cases.iter().fold(first + 1, |next, (label, shape)| {
                split(shape, json.and_then(|json| json.get(label)), next, sample)
            });
        }
        Shape::List(element) => {
            let items = json.and_then(Json::as_array);
            sample(first, items.map_or(Scalar::Absent, |items| Scalar::Int(items.len() as i64)));
            let after = items
                .into_iter()
                .flatten()
                .fold(None, |_, item| Some(split(element, Some(item), first + 1, sample)));
            return after.unwrap_or_else(|| split(element, None, first + 1, &mut |_, _| {}));
        }
    };
    sample(first, scalar.unwrap_or(Scalar::Absent));
    first + 1
}
