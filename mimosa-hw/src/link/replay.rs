//! Puts a device's records, which come by priority, back into the order of a simulation.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use mimosa_sim::PinChange;
use mimosa_syntax::ids::{self, IdVec};
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;
use mimosa_syntax::words;
use mimosa_trace::Datum;
use mimosa_trace::format::{Event, EventKind, Prototype, TraceHeader};

use super::fault::Stop;
use super::record::{Item, Record, time_of};
use super::{DeviceFault, Sink};
use crate::link::description::Description;
use crate::logic::FaultKind;
use crate::logic::frame::kind;

/// If this many records wait for one that does not come, it is given up for lost.
const MOST_RECORDS_WAITING: usize = 1 << 20;

#[derive(Default)]
struct Node {
    records: VecDeque<Record>,
    in_flight: Vec<(ChannelId, Vec<u64>)>,
    is_in_gap: bool,
}

pub struct Replay {
    description: Description,
    nodes: IdVec<NodeId, Node>,
    waiting: usize,
    /// By level: no more records will come from before this.
    progress: BTreeMap<usize, Time>,
    upcoming: BinaryHeap<Reverse<(Time, NodeId)>>,
    /// The nodes of the instant in hand whose releases are still to be told.
    released: VecDeque<NodeId>,
    now: Option<Time>,
    occupancies: IdVec<ChannelId, u64>,
    stop: Option<Stop>,
    /// Changes measured by an emulator, in time order.
    pub pins: VecDeque<(Time, PinChange)>,
    /// Set once everything before it has been told.
    pub fault: Option<DeviceFault>,
    pub gaps: u64,
}

impl Replay {
    pub(super) fn new(description: Description) -> Option<Self> {
        description.is_sound().then(|| Self {
            nodes: description.nodes.iter().map(|_| Node::default()).collect(),
            waiting: 0,
            progress: BTreeMap::new(),
            upcoming: description
                .header
                .nodes
                .iter_enumerated()
                .map(|(id, node)| Reverse((node.offset_ns, id)))
                .collect(),
            released: VecDeque::new(),
            now: None,
            occupancies: ids::filled(&description.header.channels, 0),
            stop: None,
            pins: VecDeque::new(),
            fault: None,
            gaps: 0,
            description,
        })
    }

    pub fn header(&self) -> &TraceHeader {
        &self.description.header
    }

    /// The time of the last instant that has been told.
    pub fn reached(&self) -> Time {
        self.now.unwrap_or(0)
    }

    pub(super) fn accept(&mut self, body: &[u32]) {
        match *body {
            [kind::RECORDS, _, ref records @ ..] => {
                let mut rest = records;
                while let Some(record) = Record::take(&mut rest, &self.description.header) {
                    self.waiting += 1;
                    self.nodes[record.node].records.push_back(record);
                }
            }
            [kind::PROGRESS, level, low, high] => {
                _ = self.progress.insert(level as usize, time_of(low, high))
            }
            [kind::FAULT, ref words @ ..] => self.stop = Stop::read(words, self.nodes.len()),
            _ => {}
        }
    }

    /// Tells all the records in hand, taking those that they wait for as lost.
    pub fn drain(&mut self, horizon: Time, sink: &mut dyn Sink) {
        let latest = self
            .nodes
            .iter()
            .filter_map(|node| node.records.back())
            .map(|record| record.time)
            .min();
        let latest = self.stop.as_ref().map(|stop| stop.time).or(latest);
        self.advance(latest.map_or(0, |time| horizon.min(time + 1)), true, sink);
    }

    /// Tells what it can of the time before `horizon`, and gives whether that is all of it. With
    /// `gives_up`, a record that has not come is lost.
    pub fn advance(&mut self, horizon: Time, gives_up: bool, sink: &mut dyn Sink) -> bool {
        while self.fault.is_none() {
            if let Some(&node) = self.released.front() {
                if !self.release(
                    node,
                    horizon,
                    gives_up || self.waiting > MOST_RECORDS_WAITING,
                    sink,
                ) {
                    return false;
                }
                self.released.pop_front();
                continue;
            }
            let next = self
                .now
                .and(self.upcoming.peek().map_or(Some(Time::MAX), |&Reverse((time, _))| Some(time)))
                .unwrap_or(0);
            let comes_first = |stop: &&Stop| stop.is_in_setup() || stop.time < next.min(horizon);
            if let Some(stop) = self.stop.as_ref().filter(comes_first).cloned() {
                self.tell_pins(stop.time + 1, sink);
                self.end_in(&stop);
            } else if !gives_up && self.stop.is_none() && !self.has_news_from(next.min(horizon)) {
                return false;
            } else if next >= horizon {
                self.tell_pins(horizon, sink);
                break;
            } else {
                self.begin_instant(next, sink);
            }
        }
        true
    }

    /// Whether the device is known to have got to `time` without a fault.
    fn has_news_from(&self, time: Time) -> bool {
        let mut records = self
            .nodes
            .iter()
            .flat_map(|node| node.records.iter().rev().find(|record| !record.follows_fault));
        records.any(|record| record.time >= time)
    }

    fn tell_pins(&mut self, before: Time, sink: &mut dyn Sink) {
        while let Some((time, (pin, level))) = self.pins.pop_front_if(|(time, _)| *time < before) {
            sink.event(&mimosa_trace::pin_event(time.max(self.reached()), pin, level));
        }
    }

    fn begin_instant(&mut self, now: Time, sink: &mut dyn Sink) {
        self.tell_pins(now + 1, sink);
        let mut writes = Vec::new();
        if self.now.replace(now).is_none() {
            let channels = self.description.channels.iter().enumerate();
            writes.extend(channels.flat_map(|(id, channel)| {
                channel.initial.iter().map(move |value| (ChannelId::new(id), value.clone()))
            }));
        }
        while let Some(&Reverse((time, node))) = self.upcoming.peek()
            && time == now
        {
            self.upcoming.pop();
            self.released.push_back(node);
            writes.append(&mut self.nodes[node].in_flight);
        }
        for batch in writes.chunk_by(|a, b| a.0 == b.0) {
            let id = batch[0].0;
            let channel = &self.description.header.channels[id];
            for (_, value) in batch {
                let value = Some(Datum::Words(&channel.ty, value));
                sink.event(&Event {
                    channel: Some(&channel.name),
                    value,
                    ..Event::new(now, EventKind::Write)
                });
            }
            // The device notices this only when the reader runs, but the simulation does now.
            self.occupancies[id] += batch.len() as u64;
            if self.gaps == 0
                && channel.capacity.is_some_and(|capacity| self.occupancies[id] > capacity)
            {
                let writer = NodeId::new(self.description.channels[id.index()].writer);
                return self.end_in(&Stop::new(
                    FaultKind::ChannelFull.of(id.index() as u16),
                    now,
                    writer,
                ));
            }
        }
    }

    /// Gives whether it could be told.
    fn release(&mut self, id: NodeId, horizon: Time, gives_up: bool, sink: &mut dyn Sink) -> bool {
        let (now, period) = (self.reached(), self.description.header.nodes[id].period_ns);
        let records = &mut self.nodes[id].records;
        self.waiting -=
            records.drain(..records.partition_point(|record| record.time < now)).count();
        let is_told = |record: &mut Record| {
            record.time == now && (!record.follows_fault || self.stop.is_some() || gives_up)
        };
        let stop = self.stop.as_ref().filter(|stop| (stop.time, stop.node) <= (now, id)).cloned();
        if let Some(record) = records
            .pop_front_if(is_told)
            .filter(|_| stop.as_ref().is_none_or(|stop| (stop.time, stop.node) == (now, id)))
        {
            self.waiting -= 1;
            self.nodes[id].is_in_gap = false;
            self.tell(record, sink);
            self.upcoming.push(Reverse((now + period, id)));
        } else if stop.is_none()
            && !self.stop.as_ref().is_some_and(|stop| stop.cuts_short(now + period))
        {
            let progress =
                self.progress.get(&self.description.nodes[id.index()].level).copied().unwrap_or(0);
            let unknown = self
                .stop
                .as_ref()
                .map_or(if gives_up { horizon.min(now + period) } else { progress }, |stop| {
                    stop.time.max(now + 1)
                });
            let Some(lost_for) =
                records.front().map_or(unknown, |record| record.time).checked_sub(now + 1)
            else {
                return false;
            };
            if !std::mem::replace(&mut self.nodes[id].is_in_gap, true) {
                self.gaps += 1;
                sink.event(&Event {
                    node: Some(&self.description.header.nodes[id].name),
                    ..Event::new(now, EventKind::Gap)
                });
            }
            self.upcoming
                .push(Reverse(((now + period).saturating_add(lost_for / period * period), id)));
        }
        if let Some(stop) = stop {
            self.end_in(&stop);
        }
        true
    }

    fn tell(&mut self, record: Record, sink: &mut dyn Sink) {
        let Description { header, prototypes, .. } = &self.description;
        let now = record.time;
        let node = Some(header.nodes[record.node].name.as_str());
        let waiting = record.items.iter().filter_map(|item| {
            if let Item::Waiting(channel) = *item {
                Some(header.channels[channel].name.as_str())
            } else {
                None
            }
        });
        let waiting: Vec<_> = waiting.collect();
        let kind = if waiting.is_empty() { EventKind::Fire } else { EventKind::Idle };
        sink.event(&Event {
            node,
            waiting,
            start: Some(record.start),
            finish: Some(record.finish),
            ..Event::new(now, kind)
        });
        for item in &record.items {
            match *item {
                Item::Waiting(_) => {}
                Item::Write(channel, ref value) => {
                    self.nodes[record.node].in_flight.push((channel, value.clone()))
                }
                Item::Read { channel, written, ref value } => {
                    self.occupancies[channel] = self.occupancies[channel].saturating_sub(1);
                    let declared = &header.channels[channel];
                    sink.event(&Event {
                        channel: Some(declared.name.as_str()),
                        value: Some(Datum::Words(&declared.ty, value)),
                        written: Some(written),
                        ..Event::new(now, EventKind::Read)
                    });
                }
                Item::Call { prototype, ref argument, ref result } => {
                    let Prototype { name, input, output } = &header.prototypes[prototype];
                    let result = (!output.is_unit()).then_some(Datum::Words(output, result));
                    sink.event(&Event {
                        node,
                        step: Some(name.as_str()),
                        value: Some(Datum::Words(input, argument)),
                        result,
                        ..Event::new(now, EventKind::Call)
                    });
                    if prototypes[prototype.index()].is_printed {
                        sink.print(now, name, &words::decode(input, argument));
                    }
                }
            }
        }
    }

    fn end_in(&mut self, stop: &Stop) {
        self.now = Some(stop.time.max(self.reached()));
        self.fault = Some(stop.explain(&self.description));
    }
}
