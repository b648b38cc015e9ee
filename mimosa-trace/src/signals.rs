//! The scalar signals that a trace's events set, for plots, waveforms and counters.

use mimosa_syntax::ids::{self, IdVec};
use mimosa_syntax::program::{ChannelId, NodeId};
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use crate::format::{PinLevel, Prototype, PrototypeId, TraceHeader};
use crate::resolve::{Action, ResolvedEvent, ResolvedTrace};
use crate::scalars::{Scalar, SignalId, SignalKind, Splittable, declare};
use crate::sink::RunEvent;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum SignalSource {
    Channel(ChannelId),
    Call { node: NodeId, prototype: PrototypeId },
    Occupancy(ChannelId),
    Pin(u32),
}

pub struct TraceSignal {
    pub source: SignalSource,
    /// Such as `state.0`, for the first component of `state`.
    pub name: String,
    /// The same, but with the names of a prototype's arguments: `log.theta` for `log.0`.
    pub title: String,
    pub kind: SignalKind,
}

impl SignalSource {
    /// Its signals, in the order of their ids. Those of a pin depend on its events.
    pub fn signals(self, header: &TraceHeader) -> Vec<TraceSignal> {
        let mut signals = Vec::new();
        let mut add = |name: String, kind| {
            signals.push(TraceSignal { source: self, title: name.clone(), name, kind });
        };
        match self {
            Self::Channel(id) => {
                declare(&header.channels[id].ty, header.channels[id].name.clone(), &mut add);
            }
            Self::Occupancy(id) => add(header.channels[id].name.clone(), SignalKind::Int),
            Self::Call { prototype, .. } => {
                return self.call_signals(&header.prototypes[prototype]);
            }
            Self::Pin(_) => {}
        }
        signals
    }

    fn call_signals(self, prototype: &Prototype) -> Vec<TraceSignal> {
        let mut signals = Vec::new();
        let mut add =
            |name, title, kind| signals.push(TraceSignal { source: self, name, title, kind });
        if counts_calls(prototype) {
            let name = format!("{}.calls", prototype.name);
            add(name.clone(), name, SignalKind::Int);
        }
        declare(&prototype.input, String::new(), &mut |path, kind| {
            add(prototype.name.clone() + &path, prototype.argument_title(&path), kind);
        });
        declare(&prototype.output, String::new(), &mut |path, kind| {
            add(prototype.result_name() + &path, prototype.result_title(&path), kind);
        });
        signals
    }
}

/// With no value to show, the calls are counted.
fn counts_calls(prototype: &Prototype) -> bool {
    prototype.input.is_unit() && prototype.output.is_unit()
}

pub struct SignalSample {
    pub signal: SignalId,
    pub value: Scalar,
}

struct CallValues<V> {
    argument: V,
    result: V,
}

/// A signal is added when it first has a value.
pub struct SignalTable {
    pub signals: IdVec<SignalId, TraceSignal>,
    /// Of calls and pins. Channels are so busy that they have tables of their own.
    first_signals: FxHashMap<SignalSource, Option<SignalId>>,
    first_of_channels: IdVec<ChannelId, Option<SignalId>>,
    occupancy_signals: IdVec<ChannelId, Option<SignalId>>,
    queues: IdVec<ChannelId, bool>,
    /// Only of a run; a trace that is read keeps its own.
    occupancies: IdVec<ChannelId, u64>,
    call_counts: FxHashMap<SignalSource, i64>,
    /// Of the latest event.
    pub samples: Vec<SignalSample>,
}

impl SignalTable {
    pub fn new(trace: &ResolvedTrace) -> Self {
        Self::of_network(&trace.header)
    }

    pub fn of_network(header: &TraceHeader) -> Self {
        Self {
            signals: IdVec::new(),
            first_signals: FxHashMap::default(),
            first_of_channels: ids::filled(&header.channels, None),
            occupancy_signals: ids::filled(&header.channels, None),
            queues: header.queues(),
            occupancies: ids::filled(&header.channels, 0),
            call_counts: FxHashMap::default(),
            samples: Vec::new(),
        }
    }

    /// Ready to go through the same trace again.
    pub fn rewind(&mut self) {
        self.call_counts.clear();
    }

    /// Replaces `samples` with those of the event.
    pub fn sample(&mut self, header: &TraceHeader, resolved: &ResolvedEvent) {
        self.samples.clear();
        let event = &resolved.event;
        match resolved.action {
            Action::Write { channel, occupancy } => {
                self.sample_write(header, channel, event.value.as_ref());
                self.sample_occupancy(header, channel, occupancy);
            }
            Action::Read { channel, occupancy } => {
                self.sample_occupancy(header, channel, occupancy)
            }
            Action::Call { node, prototype } => {
                let values =
                    CallValues { argument: event.value.as_ref(), result: event.result.as_ref() };
                self.sample_call(header, node, prototype, values);
            }
            Action::Pin(pin) => {
                let value = event.value.as_ref();
                let level = value.and_then(Json::as_bool).map(Scalar::Bool);
                let duty = || value.and_then(Scalar::as_float);
                self.sample_pin(pin, level.or_else(duty).unwrap_or(Scalar::Absent));
            }
            Action::Gap(node) => self.sample_gap(header, node),
            Action::Fire(_) | Action::Idle(_) | Action::Unknown => {}
        }
    }

    /// Likewise for an event that comes straight from a run.
    #[inline]
    pub fn sample_run(&mut self, header: &TraceHeader, event: RunEvent) {
        self.samples.clear();
        match event {
            RunEvent::Write { channel, value } => {
                self.occupancies[channel] += 1;
                self.sample_write(header, channel, value);
                self.sample_occupancy(header, channel, self.occupancies[channel]);
            }
            RunEvent::Read { channel, .. } => {
                self.occupancies[channel] = self.occupancies[channel].saturating_sub(1);
                self.sample_occupancy(header, channel, self.occupancies[channel]);
            }
            RunEvent::Call { node, prototype, argument, result } => {
                self.sample_call(header, node, prototype, CallValues { argument, result });
            }
            RunEvent::Pin { pin, level: PinLevel::Digital(is_high) } => {
                self.sample_pin(pin.into(), Scalar::Bool(is_high));
            }
            RunEvent::Pin { pin, level: PinLevel::Duty(share) } => {
                self.sample_pin(pin.into(), Scalar::Float(share));
            }
            RunEvent::Fire(_) | RunEvent::Idle { .. } => {}
        }
    }

    /// `declare` gives the source's signals, if it has none yet.
    #[inline]
    fn first_signal(
        &mut self,
        source: SignalSource,
        declare: impl FnOnce() -> Vec<TraceSignal>,
    ) -> SignalId {
        let known = match source {
            SignalSource::Channel(channel) => &mut self.first_of_channels[channel],
            SignalSource::Occupancy(channel) => &mut self.occupancy_signals[channel],
            SignalSource::Call { .. } | SignalSource::Pin(_) => {
                self.first_signals.entry(source).or_default()
            }
        };
        *known.get_or_insert_with(|| {
            let first = self.signals.next_key();
            self.signals.extend(declare());
            first
        })
    }

    #[inline]
    fn push(&mut self, signal: SignalId, value: Scalar) {
        self.samples.push(SignalSample { signal, value });
    }

    fn sample_write(&mut self, header: &TraceHeader, channel: ChannelId, value: impl Splittable) {
        let source = SignalSource::Channel(channel);
        let first = self.first_signal(source, || source.signals(header));
        value.scalars(&header.channels[channel].ty, first, &mut |signal, value| {
            self.push(signal, value)
        });
    }

    fn sample_occupancy(&mut self, header: &TraceHeader, channel: ChannelId, occupancy: u64) {
        if self.queues[channel] {
            let source = SignalSource::Occupancy(channel);
            let signal = self.first_signal(source, || source.signals(header));
            self.push(signal, Scalar::Int(occupancy as i64));
        }
    }

    fn sample_call(
        &mut self,
        header: &TraceHeader,
        node: NodeId,
        prototype: PrototypeId,
        values: CallValues<impl Splittable>,
    ) {
        let source = SignalSource::Call { node, prototype };
        let first = self.first_signal(source, || source.signals(header));
        let prototype = &header.prototypes[prototype];
        if counts_calls(prototype) {
            let count =
                *self.call_counts.entry(source).and_modify(|count| *count += 1).or_insert(1);
            return self.push(first, Scalar::Int(count));
        }
        let mut push = |signal, value| self.push(signal, value);
        let first_of_result = values.argument.scalars(&prototype.input, first, &mut push);
        values.result.scalars(&prototype.output, first_of_result, &mut push);
    }

    fn sample_pin(&mut self, pin: u32, value: Scalar) {
        let source = SignalSource::Pin(pin);
        let kind = if let Scalar::Bool(_) = value { SignalKind::Logic } else { SignalKind::Float };
        let name = || format!("GP{pin}");
        let signal = self.first_signal(source, || {
            vec![TraceSignal { source, name: name(), title: name(), kind }]
        });
        self.push(signal, value);
    }

    /// What the node does during a gap is not known.
    fn sample_gap(&mut self, header: &TraceHeader, node: NodeId) {
        let outputs = &header.nodes[node].outputs;
        for (signal, TraceSignal { source, .. }) in self.signals.iter_enumerated() {
            let is_lost = match *source {
                SignalSource::Call { node: caller, .. } => caller == node,
                SignalSource::Channel(channel) => {
                    outputs.iter().any(|port| port.channel == header.channels[channel].name)
                }
                SignalSource::Occupancy(_) | SignalSource::Pin(_) => false,
            };
            if is_lost {
                self.samples.push(SignalSample { signal, value: Scalar::Absent });
            }
        }
    }
}
