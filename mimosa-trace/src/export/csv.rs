//! One row for each event, and one for the end.

use std::io::{self, Write};

use mimosa_syntax::time::Time;

use crate::format::End;
use crate::problem::ExportError;
use crate::reader::TraceReader;
use crate::resolve::{ResolvedEvent, ResolvedTrace};

const HEADINGS: [&str; 12] = [
    "time_ns",
    "kind",
    "node",
    "channel",
    "step",
    "pin",
    "value",
    "result",
    "written_ns",
    "start_ns",
    "finish_ns",
    "waiting",
];

#[derive(Default)]
struct EventRow {
    time: Time,
    kind: &'static str,
    node: Option<String>,
    channel: Option<String>,
    step: Option<String>,
    pin: Option<u32>,
    value: String,
    result: String,
    written: Option<Time>,
    start: Option<Time>,
    finish: Option<Time>,
    waiting: String,
}

pub fn csv(reader: &mut TraceReader, out: impl Write) -> Result<(), ExportError> {
    let mut trace = ResolvedTrace::new(reader);
    let mut rows = csv::Writer::from_writer(out);
    rows.write_record(HEADINGS).map_err(io_error)?;
    let mut write = |row: EventRow| rows.write_record(row.cells().map(inert)).map_err(io_error);
    while let Some(resolved) = trace.next()? {
        write(EventRow::of_event(&trace, resolved))?;
    }
    if let Some(end) = trace.end() {
        write(EventRow::of_end(end.clone()))?;
    }
    Ok(rows.flush()?)
}

impl EventRow {
    fn of_event(trace: &ResolvedTrace, resolved: ResolvedEvent) -> Self {
        let value = trace.value_text(&resolved);
        let result = trace.result_text(&resolved);
        let event = resolved.event;
        let reading_node = event.written.and(trace.header.nodes.get(trace.reading_node()));
        Self {
            time: event.t,
            kind: event.kind.name(),
            node: event.node.or(reading_node.map(|node| node.name.clone())),
            channel: event.channel,
            step: event.step,
            pin: event.pin,
            value,
            result,
            written: event.written,
            start: event.start,
            finish: event.finish,
            waiting: event.waiting.join(" "),
        }
    }

    fn of_end(end: End) -> Self {
        Self {
            time: end.t,
            kind: "end",
            node: end.node,
            value: end.reason.name().into(),
            result: end.message.unwrap_or_default(),
            ..Self::default()
        }
    }

    fn cells(self) -> [String; HEADINGS.len()] {
        let number =
            |number: Option<u64>| number.map_or(String::new(), |number| number.to_string());
        [
            self.time.to_string(),
            self.kind.into(),
            self.node.unwrap_or_default(),
            self.channel.unwrap_or_default(),
            self.step.unwrap_or_default(),
            number(self.pin.map(u64::from)),
            self.value,
            self.result,
            number(self.written),
            number(self.start),
            number(self.finish),
            self.waiting,
        ]
    }
}

/// Keeps the kind of a failure to write, since the remedy depends on it.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// A spreadsheet would take some text for a formula.
fn inert(cell: String) -> String {
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@'])
        && !cell.parse().is_ok_and(f64::is_finite);
    if is_formula { format!("'{cell}") } else { cell }
}
