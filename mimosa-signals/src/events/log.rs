//! The samples in the CSV export of a trace, which has a row for each event.

use super::{Origin, Sample};
use crate::File;
use crate::cell::Cell;
use crate::csv::rows::{Row, RowReader, Separator};
use crate::problem::{Problem, ProblemKind, Read};
use crate::slots::{Slots, simplified};
use crate::times::TimeError;
use crate::values::numbers;

/// How far down its header may be, below a title.
const ROWS_SEARCHED: usize = 20;

/// Where each of the columns that matter stands.
struct Columns {
    time: usize,
    kind: usize,
    channel: usize,
    step: usize,
    pin: usize,
    value: usize,
    result: usize,
}

impl Columns {
    fn of(header: &Row) -> Option<Self> {
        let column = |name| header.cells.iter().position(|cell| simplified(&cell.text) == name);
        Some(Self {
            time: column("timens")?,
            kind: column("kind")?,
            channel: column("channel")?,
            step: column("step")?,
            pin: column("pin")?,
            value: column("value")?,
            result: column("result")?,
        })
    }
}

/// `None` if the text is some other table.
pub fn read_event_log(text: &str, slots: &Slots) -> Option<Read<File>> {
    let (rows, columns) = Separator::BYTES.into_iter().find_map(|separator| {
        let mut rows = RowReader::new(text, 0, separator);
        let columns = rows.by_ref().take(ROWS_SEARCHED).find_map(|row| Columns::of(&row))?;
        Some((rows, columns))
    })?;
    Some(super::read(&|each| visit(rows.clone(), &columns, each), slots))
}

fn visit(
    mut rows: RowReader,
    columns: &Columns,
    each: &mut dyn FnMut(Sample) -> Read<()>,
) -> Read<Vec<Problem>> {
    let mut row = Row::default();
    let mut first_gap = None;
    while rows.read(&mut row) {
        let text = |column: usize| row.cells.get(column).map_or("", |cell| &cell.text);
        let pin = format!("GP{}", text(columns.pin));
        let (origin, name) = match text(columns.kind) {
            "pin" => (Origin::Pin, pin.as_str()),
            "call" => (Origin::Call, text(columns.step)),
            "write" => (Origin::Write, text(columns.channel)),
            "gap" => {
                first_gap.get_or_insert(row.span);
                continue;
            }
            _ => continue,
        };
        let nanoseconds = numbers::int(text(columns.time)).and_then(|time| time.try_into().ok());
        let nanoseconds =
            nanoseconds.ok_or_else(|| ProblemKind::BadTime(TimeError::Malformed).at(row.span))?;
        let column = if text(columns.result).is_empty() { columns.value } else { columns.result };
        let span = row.cells.get(column).map_or(row.span, |cell| cell.span);
        // The export puts a quote before what a spreadsheet would take for a formula.
        let value = Cell::new(text(column).trim_start_matches('\''), span);
        each(Sample { nanoseconds, origin, name, value })?;
    }
    Ok(first_gap.map(|span| ProblemKind::TraceHasGap.at(span)).into_iter().collect())
}
