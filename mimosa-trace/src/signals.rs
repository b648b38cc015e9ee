//! The scalar signals that a trace's events set, for plots, waveforms and counters.

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::{ChannelId, NodeId};
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use crate::format::{Event, Prototype, PrototypeId, TraceHeader};
use crate::resolve::{Action, ResolvedEvent, ResolvedTrace};
use crate::scalars::{Scalar, SignalId, SignalKind, declare, split};

/// Ordered as a plot shows them.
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
    pub kind: SignalKind,
}

pub struct SignalSample {
    pub signal: SignalId,
    pub value: Scalar,
}

/// A signal is added when it first has a value.
pub struct SignalTable {
    pub signals: IdVec<SignalId, TraceSignal>,
    first_signals: FxHashMap<SignalSource, SignalId>,
    queues: IdVec<ChannelId, bool>,
    call_counts: FxHashMap<SignalSource, i64>,
    /// Of the latest event.
    pub samples: Vec<SignalSample>,
}

impl SignalTable {
    pub fn new(trace: &ResolvedTrace) -> Self {
        Self {
            signals: IdVec::new(),
            first_signals: FxHashMap::default(),
            queues: trace.queues(),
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
                let source = SignalSource::Call { node, prototype };
                self.sample_call(source, &header.prototypes[prototype], event);
            }
            Action::Pin(pin) => self.sample_pin(pin, event.value.as_ref()),
            Action::Gap(node) => self.sample_gap(header, node),
            Action::Fire(_) | Action::Idle(_) | Action::Unknown => {}
        }
    }

    /// `declare` adds the source's signals, if it has none yet.
    fn first_signal(
        &mut self,
        source: SignalSource,
        declare: impl FnOnce(&mut dyn FnMut(String, SignalKind)),
    ) -> SignalId {
        *self.first_signals.entry(source).or_insert_with(|| {
            let first = self.signals.next_key();
            declare(&mut |name, kind| self.signals.push(TraceSignal { source, name, kind }));
            first
        })
    }

    fn push(&mut self, signal: SignalId, value: Scalar) {
        self.samples.push(SignalSample { signal, value });
    }

    fn sample_write(&mut self, header: &TraceHeader, id: ChannelId, value: Option<&Json>) {
        let channel = &header.channels[id];
        let first = self.first_signal(SignalSource::Channel(id), |add| {
            declare(&channel.ty, channel.name.clone(), add)
        });
        split(&channel.ty, value, first, &mut |signal, value| self.push(signal, value));
    }

    fn sample_occupancy(&mut self, header: &TraceHeader, channel: ChannelId, occupancy: u64) {
        if self.queues[channel] {
            let signal = self.first_signal(SignalSource::Occupancy(channel), |add| {
                add(header.channels[channel].name.clone(), SignalKind::Int)
            });
            self.push(signal, Scalar::Int(occupancy as i64));
        }
    }

    fn sample_call(&mut self, source: SignalSource, prototype: &Prototype, event: &Event) {
        let Prototype { name, input, output } = prototype;
        // With no value to show, the calls are counted.
        if input.is_unit() && output.is_unit() {
            let signal =
                self.first_signal(source, |add| add(format!("{name}.calls"), SignalKind::Int));
            let count =
                *self.call_counts.entry(source).and_modify(|count| *count += 1).or_insert(1);
            return self.push(signal, Scalar::Int(count));
        }
        let first = self.first_signal(source, |add| {
            let suffix = if input.is_unit() { "" } else { ".result" };
            declare(input, name.clone(), add);
            declare(output, format!("{name}{suffix}"), add);
        });
        let mut push = |signal, value| self.push(signal, value);
        let first_of_result = split(input, event.value.as_ref(), first, &mut push);
        split(output, event.result.as_ref(), first_of_result, &mut push);
    }

    fn sample_pin(&mut self, pin: u32, value: Option<&Json>) {
        let level = value.and_then(Json::as_bool).map(Scalar::Bool);
        let kind = if level.is_some() { SignalKind::Logic } else { SignalKind::Float };
        let signal = self.first_signal(SignalSource::Pin(pin), |add| add(format!("GP{pin}"), kind));
        let duty = || value.and_then(Scalar::as_float);
        self.push(signal, level.or_else(duty).unwrap_or(Scalar::Absent));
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
