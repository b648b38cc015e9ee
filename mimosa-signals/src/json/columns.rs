//! A JSON table that is written column by column: an array for each name, or as pandas does by
//! default, an object that gives each value the label of its row.

use mimosa_syntax::Span;

use super::items::{Item, Member};
use crate::File;
use crate::cell::Cell;
use crate::problem::{ProblemKind, Read};
use crate::slots::Slots;
use crate::table::{Heading, SAMPLE_ROWS, Table};
use crate::times::TimeReader;

/// A value, and its row's label if it has one.
struct Entry<'a> {
    label: Option<Cell<'a>>,
    value: Cell<'a>,
}

type Entries<'a> = Box<dyn Iterator<Item = Entry<'a>> + 'a>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    AsWritten,
    ByLabel,
}

/// The fields of a record cannot start as a number does, so that tells a column from one value.
fn first_label(column: Item) -> Option<Cell> {
    column.members().next().map(|member| member.key).filter(Cell::looks_like_a_value)
}

/// Labels are numbers or times, and compare as such.
fn label_order(label: &Cell, dates: &mut TimeReader) -> Option<i128> {
    dates.read(&label.text).ok()
}

fn dates() -> TimeReader {
    TimeReader::new(Some(crate::TimeUnit::SECOND))
}

fn has_labels_in_order(column: Item) -> bool {
    let mut dates = dates();
    column.members().map(|member| label_order(&member.key, &mut dates)).is_sorted()
}

fn entries<'a>(text: &'a str, column: Item<'a>, order: Order) -> Entries<'a> {
    let labelled =
        |member: Member<'a>| Entry { label: Some(member.key), value: member.value.cell() };
    let unlabelled = |item: Item<'a>| Entry { label: None, value: item.cell() };
    match first_label(column) {
        None if column.is_array() => Box::new(column.items().map(unlabelled)),
        None => Box::new(std::iter::once(unlabelled(column))),
        Some(_) if order == Order::AsWritten => Box::new(column.members().map(labelled)),
        Some(_) => {
            let key_at = move |offset| Item::at(text, offset).map(Item::cell);
            let mut keys: Vec<_> = column.members().map(|member| member.key.span.start).collect();
            let mut dates = dates();
            keys.sort_by_key(|&offset| label_order(&key_at(offset)?, &mut dates));
            Box::new(keys.into_iter().filter_map(move |offset| {
                let key = key_at(offset)?;
                let colon = key.span.end + text[key.span.end as usize..].find(':')? as u32;
                Some(labelled(Member { key, value: Item::at(text, colon + 1)? }))
            }))
        }
    }
}

pub fn read<'a>(text: &'a str, members: Vec<Member<'a>>, slots: &Slots) -> Read<File> {
    let labelled =
        members.iter().map(|member| member.value).find(|&value| first_label(value).is_some());
    let columns = Columns { text, members, labelled };
    match labelled {
        // A tool may have sorted the keys as text. Or the rows were sorted by time, and kept their labels.
        Some(column) if !has_labels_in_order(column) => (columns.read(Order::ByLabel, slots))
            .or_else(|problem| columns.read(Order::AsWritten, slots).map_err(|_| problem)),
        _ => columns.read(Order::AsWritten, slots),
    }
}

struct Columns<'a> {
    text: &'a str,
    members: Vec<Member<'a>>,
    /// The first that has labels. They are a column too, before all others.
    labelled: Option<Item<'a>>,
}

impl<'a> Columns<'a> {
    fn entries(&self, column: usize, order: Order) -> Entries<'a> {
        match (self.labelled, column) {
            (Some(labelled), 0) => {
                Box::new(entries(self.text, labelled, order).filter_map(|entry| {
                    Some(Entry { value: entry.label.clone()?, label: entry.label })
                }))
            }
            (Some(_), _) => entries(self.text, self.members[column - 1].value, order),
            (None, _) => entries(self.text, self.members[column].value, order),
        }
    }

    fn read(&self, order: Order, slots: &Slots) -> Read<File> {
        let index = self.labelled.and_then(first_label).map(|label| super::index_heading(&label));
        let names = self.members.iter().map(|member| Heading::from(member.key.clone()));
        let headings: Vec<_> = index.into_iter().chain(names).collect();
        let blank_row: Vec<_> =
            headings.iter().map(|heading| Cell::new("", heading.span)).collect();
        let mut sample = vec![blank_row.clone(); SAMPLE_ROWS];
        for column in 0..headings.len() {
            for (row, entry) in sample.iter_mut().zip(self.entries(column, order)) {
                row[column] = entry.value;
            }
        }
        let mut table = super::table(headings, sample, slots)?;
        if order == Order::ByLabel && !table.is_timed() {
            table.warn(ProblemKind::RowsOrderedByLabel.at(blank_row[0].span));
        }

        let mut columns: Vec<_> = table
            .used_columns()
            .into_iter()
            .map(|column| (column, self.entries(column, order)))
            .collect();
        let mut cells = blank_row.clone();
        loop {
            let mut row_label: Option<Cell> = None;
            let mut filled = 0;
            for (column, entries) in &mut columns {
                let Some(Entry { label, value }) = entries.next() else {
                    cells[*column] = blank_row[*column].clone();
                    continue;
                };
                match (&row_label, label) {
                    (Some(first), Some(own)) if first.text != own.text => {
                        return Err(ProblemKind::LabelsDiffer.at(own.span));
                    }
                    (None, label) => row_label = label,
                    _ => {}
                }
                cells[*column] = value;
                filled += 1;
            }
            if filled == 0 {
                return Ok(table.finish());
            }
            if filled < columns.len() {
                self.check_lengths(&table, |column| blank_row[column].span)?;
            }
            table.row(&cells)?;
        }
    }

    /// With a time column, every other must be as long.
    fn check_lengths(&self, table: &Table, span: impl Fn(usize) -> Span) -> Read<()> {
        let Some(time_column) = table.time_column() else { return Ok(()) };
        let length = |column| self.entries(column, Order::AsWritten).count() as u64;
        let times = length(time_column);
        match table.fed_columns().find(|&(column, _)| length(column) != times) {
            Some((column, input)) => {
                let kind =
                    ProblemKind::ValueCount { input: input.into(), values: length(column), times };
                Err(kind.at(span(column)))
            }
            None => Err(ProblemKind::TimeMissing.at(span(time_column))),
        }
    }
}
