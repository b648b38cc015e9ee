//! Chrome's trace JSON, for Perfetto: a thread for each node, a counter for each signal, and a flow
//! from the firing that writes a value to the one that reads it.

use std::fmt::{self, Arguments, Display};
use std::io::{self, Write};

use mimosa_syntax::ids::{self, IdVec};
use mimosa_syntax::program::{ChannelId, NodeId, PortKind};
use mimosa_syntax::time::Time;
use serde_json::{Value as Json, json};

use crate::format::{EndReason, Event, Node, TraceHeader};
use crate::problem::ExportError;
use crate::reader::TraceReader;
use crate::resolve::{Action, ResolvedEvent, ResolvedTrace};
use crate::scalars::SignalId;
use crate::signals::{SignalSample, SignalSource, SignalTable, TraceSignal};

/// The kinds of entry, by the letter of their `ph` key.
mod phase {
    pub const METADATA: char = 'M';
    pub const SLICE: char = 'X';
    pub const INSTANT: char = 'i';
    pub const COUNTER: char = 'C';
    pub const FLOW_START: char = 's';
    pub const FLOW_END: char = 'f';
}

pub fn perfetto(reader: &mut TraceReader, out: impl Write) -> Result<(), ExportError> {
    let mut trace = ResolvedTrace::new(reader);
    let mut writer = PerfettoWriter::begin(&trace, out)?;
    let mut table = SignalTable::new(&trace);
    while let Some(resolved) = trace.next()? {
        writer.event(&trace, &resolved)?;
        table.sample(&trace.header, &resolved);
        writer.counters(&trace.header, &table, resolved.event.t)?;
    }
    if let Some(end) = trace.end().filter(|end| end.reason == EndReason::Fault) {
        let name = quoted(&end.to_string());
        writer.put(phase::INSTANT, end.t, format_args!(r#""s":"g","name":{name}"#))?;
    }
    writer.out.write_all(b"\n]}\n")?;
    Ok(writer.out.flush()?)
}

fn quoted(text: &str) -> String {
    Json::from(text).to_string()
}

fn microseconds(time: Time) -> impl Display {
    fmt::from_fn(move |f| write!(f, "{}.{:03}", time / 1000, time % 1000))
}

fn counter_name(header: &TraceHeader, TraceSignal { source, name, .. }: &TraceSignal) -> String {
    match *source {
        SignalSource::Call { node, .. } => format!("{name} in {}", header.nodes[node].name),
        SignalSource::Occupancy(_) => format!("{name} occupancy"),
        SignalSource::Channel(_) | SignalSource::Pin(_) => name.clone(),
    }
}

/// A flow is named after its channel and numbered by its value's tag, so no queue need be kept.
#[derive(Clone, Default)]
struct ChannelFlows {
    writer: Option<NodeId>,
    /// A time in the firing that made the newest write.
    source: Option<Time>,
    writes: TagCounter,
    reads: TagCounter,
}

/// Tells apart the values that have one tag.
#[derive(Clone, Default)]
struct TagCounter {
    latest: Time,
    repeats: u64,
}

impl TagCounter {
    /// The number of the next value, which has that tag, among all that `writer` may write.
    fn number(&mut self, tag: Time, writer: &Node) -> u64 {
        self.repeats = if self.latest == tag { self.repeats + 1 } else { 0 };
        self.latest = tag;
        let batches = writer.outputs.iter().filter_map(|port| match port.kind {
            PortKind::Plain | PortKind::Optional => None,
            PortKind::UpTo(most) => Some(most as u64),
        });
        let release = tag / writer.period_ns.max(1);
        release.wrapping_mul(batches.max().unwrap_or(1)).wrapping_add(self.repeats)
    }
}

struct PerfettoWriter<W> {
    out: W,
    /// A time in each node's latest firing.
    firings: IdVec<NodeId, Option<Time>>,
    flows: IdVec<ChannelId, ChannelFlows>,
    /// Of writes and reads of registers.
    register_events: u64,
    /// In quotes.
    counter_names: IdVec<SignalId, String>,
}

impl<W: Write> PerfettoWriter<W> {
    fn begin(trace: &ResolvedTrace, mut out: W) -> io::Result<Self> {
        let header = &trace.header;
        let extent = if header.only.is_some() { ", partial" } else { "" };
        let name = format!("Mimosa {}{extent}", header.origin);
        let process = json!({"ph": "M", "pid": 1, "name": "process_name", "args": {"name": name}});
        out.write_all(br#"{"displayTimeUnit":"ns","traceEvents":["#)?;
        write!(out, "\n{process}")?;
        let mut writer = Self {
            out,
            firings: ids::filled(&header.nodes, None),
            flows: ids::filled(&header.channels, ChannelFlows::default()),
            register_events: 0,
            counter_names: IdVec::new(),
        };
        for (id, node) in header.nodes.iter_enumerated() {
            let name = quoted(&node.name);
            let details = format_args!(r#""name":"thread_name","args":{{"name":{name}}}"#);
            writer.on_node(phase::METADATA, 0, id, details)?;
            for channel in node.outputs.iter().filter_map(|port| trace.channel_named(&port.channel))
            {
                // A flow needs both of its ends.
                writer.flows[channel].writer = header.has_reads(channel).then_some(id);
            }
        }
        Ok(writer)
    }

    fn put(&mut self, phase: char, time: Time, details: Arguments) -> io::Result<()> {
        put(&mut self.out, phase, time, details)
    }

    /// Thread 1 would be taken for the process's main thread.
    fn on_node(
        &mut self,
        phase: char,
        time: Time,
        node: NodeId,
        details: Arguments,
    ) -> io::Result<()> {
        self.put(phase, time, format_args!(r#""tid":{},{details}"#, node.index() + 2))
    }

    fn counters(
        &mut self,
        header: &TraceHeader,
        table: &SignalTable,
        time: Time,
    ) -> io::Result<()> {
        for signal in &table.signals[self.counter_names.next_key()..] {
            self.counter_names.push(quoted(&counter_name(header, signal)));
        }
        for &SignalSample { signal, value } in &table.samples {
            // A counter has no way to show anything else.
            if let Some(number) = value.number().filter(|number| number.is_finite()) {
                let name = &self.counter_names[signal];
                let details = format_args!(r#""name":{name},"args":{{"value":{number:?}}}"#);
                put(&mut self.out, phase::COUNTER, time, details)?;
            }
        }
        Ok(())
    }

    fn event(&mut self, trace: &ResolvedTrace, resolved: &ResolvedEvent) -> io::Result<()> {
        let event = &resolved.event;
        match resolved.action {
            Action::Fire(node) => self.firing(node, &trace.header.nodes[node], event),
            Action::Idle(node) | Action::Gap(node) => {
                let name = event.kind.name();
                let waiting = quoted(&event.waiting.join(", "));
                let details =
                    format_args!(r#""s":"t","name":"{name}","args":{{"waiting":{waiting}}}"#);
                self.on_node(phase::INSTANT, event.t, node, details)
            }
            Action::Call { node, prototype } => {
                let name = quoted(&trace.header.prototypes[prototype].name);
                let value = quoted(&trace.value_text(resolved));
                let result = quoted(&trace.result_text(resolved));
                let details = format_args!(
                    r#""s":"t","name":{name},"args":{{"value":{value},"result":{result}}}"#
                );
                let time = self.firings[node].map_or(event.t, |inside| inside.saturating_add(1));
                self.on_node(phase::INSTANT, time, node, details)
            }
            Action::Write { channel, .. } => self.flow(trace, channel, event, None),
            Action::Read { channel, .. } => {
                self.flow(trace, channel, event, Some(trace.reading_node()))
            }
            Action::Pin(_) | Action::Unknown => Ok(()),
        }
    }

    /// Without measurements, a firing lasts until its outputs are due.
    fn firing(&mut self, id: NodeId, node: &Node, event: &Event) -> io::Result<()> {
        let start = event.start.unwrap_or(event.t);
        let length = event.finish.map_or(node.period_ns, |finish| finish.saturating_sub(start));
        self.firings[id] = Some(start.saturating_add(1));
        let details = format_args!(
            r#""dur":{},"name":{},"args":{{"release_ns":{}}}"#,
            microseconds(length.max(2)),
            quoted(&node.step),
            event.t
        );
        self.on_node(phase::SLICE, start, id, details)
    }

    /// `reader` is `None` for a write.
    fn flow(
        &mut self,
        trace: &ResolvedTrace,
        id: ChannelId,
        event: &Event,
        reader: Option<NodeId>,
    ) -> io::Result<()> {
        let TraceHeader { nodes, channels, .. } = &trace.header;
        let channel = &channels[id];
        let flows = &mut self.flows[id];
        let tag = event.written.unwrap_or(event.t);
        // No firing writes an initial value.
        let Some(writer) = flows.writer.filter(|_| tag > 0) else { return Ok(()) };
        if reader.is_none() {
            flows.source = self.firings[writer];
        }
        let number = if channel.is_register {
            self.register_events += 1;
            self.register_events
        } else {
            let counter = if reader.is_some() { &mut flows.reads } else { &mut flows.writes };
            counter.number(tag, &nodes[writer])
        };
        let Some(source) = flows.source else { return Ok(()) };

        let flow = number.wrapping_mul(channels.len() as u64).wrapping_add(id.index() as u64);
        let name = quoted(&channel.name);
        let details = format_args!(r#""cat":"channel","name":{name},"id":{flow},"bp":"e""#);
        // A register's value is read any number of times, so each read starts a flow of its own.
        let starts_flow = if channel.is_register { reader.is_some() } else { reader.is_none() };
        if starts_flow {
            self.on_node(phase::FLOW_START, source, writer, details)?;
        }
        if let Some(reader) = reader
            && let Some(time) = self.firings[reader]
        {
            self.on_node(phase::FLOW_END, time, reader, details)?;
        }
        Ok(())
    }
}

fn put(out: &mut impl Write, phase: char, time: Time, details: Arguments) -> io::Result<()> {
    write!(out, ",\n{{\"ph\":\"{phase}\",\"pid\":1,\"ts\":{},{details}}}", microseconds(time))
}
