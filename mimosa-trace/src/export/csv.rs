//! One row for each event, and one for the end.

use std::io::{self, Write};

use super::ExportError;
use crate::Reader;
use crate::walk::Walk;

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

pub fn csv(reader: &mut Reader, out: impl Write) -> Result<(), ExportError> {
    let (mut walk, mut rows) = (Walk::new(reader), csv::Writer::from_writer(out));
    let mut row = |cells: [String; HEADINGS.len()]| {
        rows.write_record(cells.map(inert)).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(cause) => cause,
            other => io::Error::other(format!("{other:?}")),
        })
    };
    row(HEADINGS.map(String::from))?;
    while let Some(known) = walk.next()? {
        let ([value, result], event) = (walk.texts(&known), known.event);
        let reading_node = walk
            .header
            .nodes
            .get(known.node)
            .filter(|_| event.written.is_some())
            .map(|node| node.name.clone());
        let [node, channel, step] =
            [event.node.or(reading_node), event.channel, event.step].map(Option::unwrap_or_default);
        let numbers =
            [Some(event.t), event.pin.map(u64::from), event.written, event.start, event.finish];
        let [time, pin, written, start, finish] =
            numbers.map(|number| number.map(|number| number.to_string()).unwrap_or_default());
        row([
            time,
            event.kind.name().into(),
            node,
            channel,
            step,
            pin,
            value,
            result,
            written,
            start,
            finish,
            event.waiting.join(" "),
        ])?;
    }
    if let Some(end) = walk.reader.end().cloned() {
        let mut cells = HEADINGS.map(|_| String::new());
        [cells[0], cells[1], cells[2]] =
            [end.t.to_string(), "end".into(), end.node.unwrap_or_default()];
        [cells[6], cells[7]] =
            [format!("{:?}", end.reason).to_lowercase(), end.message.unwrap_or_default()];
        row(cells)?;
    }
    Ok(rows.flush()?)
}

/// A spreadsheet would take some text for a formula.
fn inert(cell: String) -> String {
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@'])
        && !cell.parse().is_ok_and(f64::is_finite);
    if is_formula { format!("'{cell}") } else { cell }
}
