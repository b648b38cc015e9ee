//! Chrome's trace JSON, for Perfetto: a thread for each node, a counter for each signal, and a flow
//! from the firing that writes a value to the one that reads it.

use std::fmt::{self, Arguments, Display};
use std::io::{self, Write};

use serde_json::Value as Json;

use super::ExportError;
use crate::Reader;
use crate::format::{Kind, Reason};
use crate::signals::{Origin, Signal, Signals};
use crate::walk::{Known, Walk};

pub fn perfetto(reader: &mut Reader, mut out: impl Write) -> Result<(), ExportError> {
    let mut walk = Walk::new(reader);
    out.write_all(br#"{"displayTimeUnit":"ns","traceEvents":["#)?;
    write!(
        out,
        "\n{}",
        serde_json::json!({"ph": "M", "pid": 1, "name": "process_name", "args": {"name": format!("Mimosa {}", walk.header.origin)}})
    )?;
    let mut export = Export::new(&walk, out)?;
    let (mut signals, mut counters, mut samples) = (Signals::new(&walk), Vec::new(), Vec::new());
    while let Some(known) = walk.next()? {
        export.event(&walk, &known)?;
        signals.samples(&walk, &known, &mut |signal, value| samples.push((signal, value)));
        counters.extend(
            signals.all[counters.len()..].iter().map(|signal| quoted(&counter_name(&walk, signal))),
        );
        for (signal, value) in samples.drain(..) {
            // A counter has no way to show anything else.
            if let Some(number) = value.number().filter(|number| number.is_finite()) {
                export.put(
                    'C',
                    known.event.t,
                    format_args!(r#""name":{},"args":{{"value":{number:?}}}"#, counters[signal]),
                )?;
            }
        }
    }
    if let Some(end) = walk.reader.end().filter(|end| end.reason == Reason::Fault) {
        export.put('i', end.t, format_args!(r#""s":"g","name":{}"#, quoted(&end.to_string())))?;
    }
    export.out.write_all(b"\n]}\n")?;
    Ok(export.out.flush()?)
}

fn quoted(text: &str) -> String {
    Json::from(text).to_string()
}

fn microseconds(time: u64) -> impl Display {
    fmt::from_fn(move |f| write!(f, "{}.{:03}", time / 1000, time % 1000))
}

fn counter_name(walk: &Walk, Signal { origin, name, .. }: &Signal) -> String {
    match *origin {
        Origin::Call { node, .. } => format!("{name} in {}", walk.header.nodes[node].name),
        Origin::Occupancy(_) => format!("{name} occupancy"),
        Origin::Channel(_) | Origin::Pin(_) => name.clone(),
    }
}

#[derive(Clone, Default)]
struct Flows {
    writer: Option<usize>,
    /// A time in the firing that made the newest write.
    source: Option<u64>,
    /// Of writes and of reads: the latest tag, and how many before this one had it.
    latest: [(u64, u64); 2],
}

struct Export<W> {
    out: W,
    /// By node: a time in its latest firing.
    firings: Vec<Option<u64>>,
    flows: Vec<Flows>,
    register_reads: u64,
}

impl<W: Write> Export<W> {
    fn new(walk: &Walk, out: W) -> io::Result<Self> {
        let (firings, flows) = (
            vec![None; walk.header.nodes.len()],
            vec![Flows::default(); walk.header.channels.len()],
        );
        let mut export = Self { out, firings, flows, register_reads: 0 };
        for (id, node) in walk.header.nodes.iter().enumerate() {
            export.on_node(
                'M',
                0,
                id,
                format_args!(r#""name":"thread_name","args":{{"name":{}}}"#, quoted(&node.name)),
            )?;
            node.outputs
                .iter()
                .filter_map(|port| walk.channel(&port.channel))
                .for_each(|channel| export.flows[channel].writer = Some(id));
        }
        Ok(export)
    }

    fn put(&mut self, phase: char, time: u64, rest: Arguments) -> io::Result<()> {
        write!(self.out, ",\n{{\"ph\":\"{phase}\",\"pid\":1,\"ts\":{},{rest}}}", microseconds(time))
    }

    /// Thread 1 would be taken for the process's main thread.
    fn on_node(&mut self, phase: char, time: u64, node: usize, rest: Arguments) -> io::Result<()> {
        self.put(phase, time, format_args!(r#""tid":{},{rest}"#, node + 2))
    }

    fn event(&mut self, walk: &Walk, known: &Known) -> io::Result<()> {
        let Known { ref event, node, .. } = *known;
        match event.kind {
            // Without measurements, a firing lasts until its outputs are due.
            Kind::Fire => {
                let (start, own) = (event.start.unwrap_or(event.t), &walk.header.nodes[node]);
                let length = event
                    .finish
                    .map_or(own.period_ns, |finish| finish.saturating_sub(start))
                    .max(2);
                self.firings[node] = Some(start.saturating_add(1));
                let details = format_args!(
                    r#""dur":{},"name":{},"args":{{"release_ns":{}}}"#,
                    microseconds(length),
                    quoted(&own.step),
                    event.t
                );
                self.on_node('X', start, node, details)
            }
            Kind::Idle | Kind::Gap => {
                let details = format_args!(
                    r#""s":"t","name":"{}","args":{{"waiting":{}}}"#,
                    event.kind.name(),
                    quoted(&event.waiting.join(", "))
                );
                self.on_node('i', event.t, node, details)
            }
            Kind::Call => {
                let ([value, result], step) = (
                    walk.texts(known).map(|text| quoted(&text)),
                    quoted(&walk.header.prototypes[known.prototype].name),
                );
                let details = format_args!(
                    r#""s":"t","name":{step},"args":{{"value":{value},"result":{result}}}"#
                );
                self.on_node(
                    'i',
                    self.firings[node].map_or(event.t, |inside| inside.saturating_add(1)),
                    node,
                    details,
                )
            }
            Kind::Write | Kind::Read => self.flow(walk, known),
            Kind::Pin | Kind::Unknown => Ok(()),
        }
    }

    /// A flow is named after its channel, and numbered by its tag, so no queue need be kept.
    fn flow(
        &mut self,
        walk: &Walk,
        &Known { ref event, node, channel, .. }: &Known,
    ) -> io::Result<()> {
        let (flows, is_read, tag) =
            (&mut self.flows[channel], event.kind == Kind::Read, event.written.unwrap_or(event.t));
        let Some(writer) = flows.writer.filter(|_| tag > 0) else { return Ok(()) };
        if !is_read {
            flows.source = self.firings[writer];
        }
        let latest = &mut flows.latest[usize::from(is_read)];
        *latest = (tag, if latest.0 == tag { latest.1 + 1 } else { 0 });
        let (own, is_register) =
            (&walk.header.nodes[writer], walk.header.channels[channel].register);
        let batch = own.outputs.iter().filter_map(|port| port.up_to).max().unwrap_or(1);
        // A register's value is read any number of times, so each read gets a flow of its own.
        self.register_reads += u64::from(is_register);
        let number = if is_register {
            self.register_reads
        } else {
            (tag / own.period_ns.max(1)).wrapping_mul(batch).wrapping_add(latest.1)
        };
        let (source, id) = (
            flows.source,
            number.wrapping_mul(walk.header.channels.len() as u64).wrapping_add(channel as u64),
        );
        let details = format_args!(
            r#""cat":"channel","name":{},"id":{id},"bp":"e""#,
            quoted(&walk.header.channels[channel].name)
        );
        source
            .filter(|_| is_read == is_register)
            .map_or(Ok(()), |time| self.on_node('s', time, writer, details))?;
        self.firings[node]
            .filter(|_| is_read && source.is_some())
            .map_or(Ok(()), |time| self.on_node('f', time, node, details))
    }
}
