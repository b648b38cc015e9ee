//! Finds the separator and the header of a table.
//!
//! The header is the last row that names an input before the values begin. Where no row names one,
//! it is the row above the values, which may be a comment.

use mimosa_syntax::Span;

use super::rows::{Row, RowReader, Separator};
use crate::cell::{Cell, is_missing_mark};
use crate::request::TimeColumn;
use crate::slots::{NameMatch, Slot, Slots, position};
use crate::times::TimeHeading;
use crate::values::{self, numbers};

/// How far down the values may begin.
pub const ROWS_SEARCHED: usize = 1000;

#[derive(Clone)]
pub struct Header<'a> {
    pub separator: Separator,
    /// Blank, if the table has no header.
    pub cells: Vec<Cell<'a>>,
    /// Where the row after it starts.
    pub next_row: usize,
}

pub fn find<'a>(text: &'a str, slots: &Slots) -> Header<'a> {
    let found = |separator| by_names(text, separator, slots);
    let candidates = Separator::BYTES.into_iter().chain([Separator::None]).filter_map(found);
    // Of equals the last is taken, so a lone name has no separator.
    let named =
        candidates.max_by_key(|found| (found.has_values, found.names, found.header.next_row));
    match named {
        Some(named) if named.has_values => named.header,
        _ => match found(Separator::Blanks).filter(|found| found.has_values).or(named) {
            Some(named) => named.header,
            None => by_shape(text, slots),
        },
    }
}

/// A row that names at least one input.
#[derive(Clone)]
struct Named<'a, 's> {
    header: Header<'a>,
    /// Each column that it names for an input.
    inputs: Vec<(usize, &'s Slot)>,
    /// How many of its cells name an input or the time.
    names: usize,
    /// Some row below it has values for those inputs.
    has_values: bool,
}

/// Without the marks that would make its row a comment.
fn uncommented(cell: &mut Cell) {
    let rest = cell.text.trim_start_matches(['#', '%', '/']).trim_start();
    if !rest.is_empty() && rest.len() < cell.text.len() {
        cell.span.start += (cell.text.len() - rest.len()).min(cell.span.range().len()) as u32;
        cell.text = rest.to_owned().into();
    }
}

impl<'a, 's> Named<'a, 's> {
    fn of(row: &Row<'a>, separator: Separator, slots: &'s Slots) -> Option<Self> {
        // Numbers may name pins, but a row of nothing else holds values.
        if row.cells.iter().all(|cell| cell.is_blank() || cell.looks_like_a_value()) {
            return None;
        }
        let mut cells = row.cells[..row.width()].to_vec();
        uncommented(&mut cells[0]);
        let mut inputs = Vec::new();
        let mut times = 0;
        for (column, cell) in cells.iter().enumerate() {
            let is_position =
                |reason| reason == NameMatch::Chosen && position(&cell.text).is_some();
            match slots.named_by(&cell.text).into_iter().find(|&(_, reason)| !is_position(reason)) {
                Some((slot, _)) => inputs.push((column, &slots.all[slot])),
                None => times += usize::from(TimeHeading::of(&cell.text, false).is_some()),
            }
        }
        let header = Header { separator, cells, next_row: row.span.end as usize + 1 };
        let names = inputs.len() + times;
        (!inputs.is_empty()).then_some(Self { header, inputs, names, has_values: false })
    }

    /// Whether the row has values under the inputs, and nothing else there.
    fn fits(&self, row: &Row) -> bool {
        let filled = || {
            let cells = self
                .inputs
                .iter()
                .filter_map(|&(column, slot)| Some((row.cells.get(column)?, slot)));
            cells.filter(|(cell, _)| !cell.is_blank())
        };
        let is_value = |(cell, slot): (&Cell, &Slot)| {
            cell.looks_like_a_value() || values::single(&cell.text, &slot.ty).is_ok()
        };
        let is_as_wide =
            self.header.separator != Separator::Blanks || row.width() == self.header.cells.len();
        is_as_wide && filled().next().is_some() && filled().all(is_value)
    }
}

fn by_names<'a, 's>(
    text: &'a str,
    separator: Separator,
    slots: &'s Slots,
) -> Option<Named<'a, 's>> {
    let mut latest: Option<Named> = None;
    // An instrument's settings look like values after a column of text. So such rows count only
    // if no row starts with a value.
    let mut above_text_rows = None;
    let rows = RowReader::new(text, 0, separator).take(ROWS_SEARCHED);
    for row in rows.filter(|row| !row.is_empty() && !row.is_comment()) {
        match &mut latest {
            Some(named) if named.fits(&row) => {
                named.has_values = true;
                if row.starts_with_a_value() || named.inputs[0].0 == 0 {
                    return latest;
                }
                above_text_rows.get_or_insert_with(|| named.clone());
            }
            Some(_) if row.text.starts_with(['#', '%']) => {}
            _ => latest = Named::of(&row, separator, slots).or(latest),
        }
    }
    above_text_rows.or(latest)
}

/// The separator that the values use, judged by the last row that is searched.
fn separator_of_values(text: &str) -> Separator {
    let rows = RowReader::new(text, 0, Separator::None).take(ROWS_SEARCHED);
    let rows: Vec<_> = rows.filter(|row| !row.is_empty() && !row.is_comment()).collect();
    let last = rows.iter().rfind(|row| row.starts_with_a_value()).or(rows.last());
    let line = last.map_or("", |row| row.text);
    let occurs = |separator: &Separator| matches!(separator, Separator::Byte(byte) if line.as_bytes().contains(byte));
    let are_numbers = line.split_whitespace().all(|word| numbers::float(word).is_some());
    let otherwise = if are_numbers { Separator::Blanks } else { Separator::None };
    Separator::BYTES.into_iter().find(occurs).unwrap_or(otherwise)
}

fn by_shape<'a>(text: &'a str, slots: &Slots) -> Header<'a> {
    let separator = separator_of_values(text);
    let rows =
        || RowReader::new(text, 0, separator).take(ROWS_SEARCHED).filter(|row| !row.is_empty());
    let settings = slots.request.settings;
    let time_column = match &settings.time_column {
        Some(TimeColumn::Named(name)) => Some(name),
        _ => None,
    };
    let choices = settings.columns.iter().map(|choice| &choice.column).chain(time_column);
    let chosen: Vec<_> = choices.filter_map(|column| position(column)).collect();
    let has_chosen_values = |row: &Row| {
        let is_value =
            |&column: &usize| row.cells.get(column).is_some_and(Cell::looks_like_a_value);
        !chosen.is_empty() && !row.is_comment() && chosen.iter().all(is_value)
    };
    let is_values = |row: &Row| {
        let values = row.cells.iter().filter(|cell| cell.looks_like_a_value()).count();
        // A title may start with a date, but is narrower than the table.
        row.starts_with_a_value()
            && (values > 1 || row.cells.len() > 1 || !matches!(separator, Separator::Byte(_)))
    };
    // The settings of an older oscilloscope stand beside its values.
    let is_mostly_values = |row: &Row| {
        !row.is_comment() && row.cells.iter().filter(|cell| cell.looks_like_a_value()).count() > 2
    };
    let first_values = (rows().find(is_values))
        .or_else(|| rows().find(has_chosen_values))
        .or_else(|| rows().next().filter(is_mostly_values));
    let Some(mut first_values) = first_values else {
        let first = rows().find(|row| !row.is_comment()).or(rows().next()).unwrap_or_default();
        let cells = first.cells[..first.width()].to_vec();
        return Header { separator, cells, next_row: first.span.end as usize + 1 };
    };
    let mut above: Vec<_> =
        rows().take_while(|row| row.span.start < first_values.span.start).collect();
    let starts_with_a_gap = |row: &mut Row| {
        (row.cells[0].is_blank() || is_missing_mark(&row.cells[0].text))
            && row.cells.iter().any(Cell::looks_like_a_value)
    };
    // The top row may look so too: pandas heads unnamed columns with `,0,1`.
    while above.len() > 1
        && let Some(row) = above.pop_if(starts_with_a_gap)
    {
        first_values = row;
    }
    header_among(text, &above, &first_values, separator, slots).unwrap_or_else(|| {
        let unnamed = |cell: &Cell| Cell::new("", cell.span);
        let cells = first_values.cells.iter().map(unnamed).collect();
        Header { separator, cells, next_row: first_values.span.start as usize }
    })
}

/// The header among the rows `above` the values: the lowest that is no row of units.
fn header_among<'a>(
    text: &'a str,
    above: &[Row<'a>],
    values: &Row,
    separator: Separator,
    slots: &Slots,
) -> Option<Header<'a>> {
    let header = |cells: &[Cell<'a>], span: Span| Header {
        separator,
        cells: cells.to_vec(),
        next_row: span.end as usize + 1,
    };
    let plain: Vec<_> = above.iter().rev().filter(|row| !row.is_comment()).collect();
    let is_wide_enough = |row: &&&Row| row.width() >= values.width();
    if let Some(lowest) = plain.first().filter(is_wide_enough) {
        let has_units =
            super::units::is_row_of_units(lowest) || lowest.text.starts_with("Sequence");
        let row = plain.get(1).filter(is_wide_enough).filter(|_| has_units).unwrap_or(lowest);
        return Some(header(&row.cells[..row.width()], row.span));
    }
    // numpy writes the header as a comment, in free text with a separator of its own.
    let comments = above.iter().rev().take_while(|row| row.is_comment()).filter_map(|row| {
        let marks = text[row.span.range()].find(|c: char| !"#%/ ".contains(c))?;
        let split =
            |separator| RowReader::new(text, row.span.start as usize + marks, separator).next();
        let separators = Separator::BYTES.into_iter().chain([Separator::Blanks]);
        let names = separators.filter_map(split).find(|names| names.width() == values.width())?;
        Some(header(&names.cells[..names.width()], row.span))
    });
    let comments: Vec<_> = comments.collect();
    let names_an_input = |header: &&Header| {
        header
            .cells
            .iter()
            .any(|cell| !cell.looks_like_a_value() && !slots.named_by(&cell.text).is_empty())
    };
    comments.iter().find(names_an_input).or(comments.first()).cloned()
}
