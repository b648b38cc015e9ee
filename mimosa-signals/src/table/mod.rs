//! Turns the rows of a table into signals, whatever the format of its file.

mod timing;

use std::borrow::Cow;

use mimosa_syntax::text::excerpt;
use mimosa_syntax::{Span, Value};

use self::timing::RowTimes;
pub use self::timing::{StatedTiming, unit_of_time};
use crate::File;
use crate::cell::{Cell, CellReader};
use crate::collector::Collector;
use crate::problem::{Problem, ProblemKind, Read};
use crate::slots::{Candidate, Feed, NameMatch, Slots, split_unit};
use crate::times::{Instant, TimeUnit};
use crate::values::marks::Marks;

/// So that a file with no line breaks cannot take memory for each of its values.
pub const MOST_COLUMNS: usize = 100_000;
/// How many rows show what kind of values a column holds.
pub const SAMPLE_ROWS: usize = 3;
/// The supply of the pins, for a column whose unit is volts.
const SUPPLY_VOLTS: f64 = 3.3;

#[derive(Clone)]
pub struct Heading<'a> {
    pub name: Cow<'a, str>,
    pub span: Span,
    /// From a row of units, or a row of settings.
    pub unit: Option<Cow<'a, str>>,
}

impl<'a> From<Cell<'a>> for Heading<'a> {
    fn from(cell: Cell<'a>) -> Self {
        Self { name: cell.text, span: cell.span, unit: None }
    }
}

impl Heading<'_> {
    /// If its numbers are a voltage, how many of them make a volt.
    fn units_per_volt(&self) -> Option<f64> {
        let unit = self.unit.as_deref().or(split_unit(&self.name).map(|(_, unit)| unit));
        let unit = unit.unwrap_or(&self.name).trim_matches(['(', ')', '[', ']']).to_lowercase();
        match unit.as_str() {
            "v" | "volt" | "volts" | "v dc" => Some(1.0),
            "mv" => Some(1000.0),
            _ => None,
        }
    }
}

/// What is known of a table before its rows are read.
#[derive(Default)]
pub struct Outline<'a> {
    /// Without a header, their names are empty.
    pub headings: Vec<Heading<'a>>,
    /// The first [`SAMPLE_ROWS`].
    pub sample: Vec<Vec<Cell<'a>>>,
    pub stated_timing: Option<StatedTiming>,
    /// The unit of the time column, where the file says it outside the header.
    pub time_unit: Option<TimeUnit>,
    /// A time may be milliseconds since 1970, as in the JSON of pandas.
    pub may_have_epoch_times: bool,
}

impl Outline<'_> {
    fn names(&self) -> Vec<String> {
        let named = self.headings.iter().filter(|heading| !heading.name.is_empty());
        named.map(|heading| excerpt(&heading.name)).collect()
    }

    /// What chooses the column in a setting.
    fn name_or_position(&self, column: usize) -> String {
        match &*self.headings[column].name {
            "" => (column + 1).to_string(),
            name => excerpt(name),
        }
    }

    fn sample_of(&self, column: usize) -> impl Iterator<Item = &Cell<'_>> {
        self.sample.iter().filter_map(move |row| row.get(column)).filter(|cell| !cell.is_blank())
    }

    /// pandas heads columns that have no names with 0, 1 and so on.
    fn starts_with_column_numbers(&self) -> bool {
        let counts_up =
            |row: &Vec<Cell>| row.iter().zip(0..).all(|(cell, n)| cell.text == n.to_string());
        let has_fraction = |row: &Vec<Cell>| row.iter().any(|cell| cell.text.contains('.'));
        self.names().is_empty()
            && self.sample.first().is_some_and(counts_up)
            && self.sample.iter().any(has_fraction)
    }

    fn feeds(&self, slots: &Slots) -> Read<Vec<Feed>> {
        let positions: Vec<_> = (1..=self.headings.len()).map(|n| n.to_string()).collect();
        let candidates = self.headings.iter().enumerate().map(|(column, heading)| Candidate {
            column,
            name: &heading.name,
            full_name: &positions[column],
            span: heading.span,
            depth: 0,
        });
        slots.assign(candidates, |column| self.headings.get(column).map(|heading| heading.span))
    }
}

pub struct Table<'a> {
    collector: Collector<'a>,
    timing: Option<RowTimes<'a>>,
    marks: Marks<'a>,
    /// By feed.
    columns: Vec<Column<'a>>,
    names: Vec<String>,
    /// The row in hand, by feed. Nothing of a row is kept until all of it has been read.
    values: Vec<Option<Value>>,
}

struct Column<'a> {
    reader: CellReader<'a>,
    /// In a list, a blank cell is an error unless only blanks follow it.
    first_blank: Option<Span>,
}

impl<'a> Table<'a> {
    pub fn new(outline: &Outline, marks: Marks<'a>, slots: &'a Slots<'a>) -> Read<Self> {
        let mut feeds = outline.feeds(slots)?;
        let mut warnings = Vec::new();
        let timing = RowTimes::find(outline, &feeds, slots, &mut warnings)?;
        let time_columns = timing.iter().flat_map(RowTimes::columns).collect::<Vec<_>>();
        // `X` on an oscilloscope is its time, even if an input is called `x`.
        feeds.retain(|feed| {
            feed.reason <= NameMatch::SameName || !time_columns.contains(&feed.column)
        });

        let mut is_spoken_for = vec![false; outline.headings.len()];
        let fed_columns = feeds.iter().map(|feed| feed.column);
        fed_columns.chain(time_columns).for_each(|column| is_spoken_for[column] = true);
        let unused: Vec<_> = (outline.headings.iter().enumerate())
            .filter(|(column, heading)| !is_spoken_for[*column] && !heading.name.is_empty())
            .filter(|(column, _)| !timing::is_row_count(outline, *column))
            .filter(|(_, heading)| warnings.iter().all(|warning| warning.span != heading.span))
            .map(|(_, heading)| heading)
            .collect();
        let unused_names = unused.iter().map(|heading| excerpt(&heading.name)).collect();
        if feeds.is_empty() {
            return Err(nothing_fed(outline, unused_names, slots));
        }
        if timing.is_none() && slots.all[feeds[0].slot].role.pin().is_some() {
            return Err(ProblemKind::NoTimes.at(feeds[0].span));
        }
        if timing.is_none() && outline.starts_with_column_numbers() {
            warnings.push(ProblemKind::MaybeColumnNumbers.at(outline.headings[0].span));
        }
        if let Some(first) = unused.first() {
            let unfed_inputs = slots.unfed_inputs(&feeds);
            warnings.push(
                ProblemKind::UnusedColumns { columns: unused_names, unfed_inputs }.at(first.span),
            );
        }

        let column = |feed: &Feed| {
            let per_volt = outline.headings[feed.column].units_per_volt();
            let supply = slots.request.settings.volts.or(per_volt.map(|_| SUPPLY_VOLTS));
            let reader = CellReader {
                slot: &slots.all[feed.slot],
                column: feed.column,
                full_scale: supply.map(|supply| supply * per_volt.unwrap_or(1.0)),
            };
            Column { reader, first_blank: None }
        };
        let columns = feeds.iter().map(column).collect();
        let mut collector = Collector::new(slots, feeds, |_| timing.is_some());
        collector.warnings = warnings;
        Ok(Self { collector, timing, marks, columns, names: outline.names(), values: Vec::new() })
    }

    pub fn is_timed(&self) -> bool {
        self.timing.is_some()
    }

    pub fn time_column(&self) -> Option<usize> {
        self.timing.as_ref().and_then(|timing| timing.column)
    }

    /// Each column that feeds an input, with the input's name.
    pub fn fed_columns(&self) -> impl Iterator<Item = (usize, &str)> {
        self.columns.iter().map(|column| (column.reader.column, column.reader.slot.name.as_str()))
    }

    /// The only columns that [`Self::row`] looks at, in order.
    pub fn used_columns(&self) -> Vec<usize> {
        let of_times = self.timing.iter().flat_map(RowTimes::columns);
        let mut columns: Vec<_> =
            self.fed_columns().map(|(column, _)| column).chain(of_times).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// Whether a row with no values at all still means something.
    pub fn takes_empty_rows(&self) -> bool {
        match &self.timing {
            Some(timing) => timing.column.is_none(),
            None => self.columns.iter().all(|column| column.reader.slot.takes_blank_as_none()),
        }
    }

    pub fn warn(&mut self, warning: Problem) {
        self.collector.warnings.push(warning);
    }

    /// `cells` has one for each column. A row that is refused leaves the table as it was.
    pub fn row(&mut self, cells: &[Cell]) -> Read<()> {
        // Where each channel has its own times, some end before others.
        let is_blank = |column: usize| cells[column].is_blank();
        if self.time_column().is_some_and(is_blank)
            && self.fed_columns().all(|(column, _)| is_blank(column))
        {
            return Ok(());
        }
        let time =
            self.timing.as_mut().map(|timing| timing.read(cells, &self.marks)).transpose()?;
        self.values.clear();
        for Column { reader, .. } in &self.columns {
            self.values.push(reader.value(&cells[reader.column], &self.marks)?);
        }
        let (Some(timing), Some(time)) = (&mut self.timing, time) else {
            return self.listed_row(cells);
        };
        let instant = timing.advance(time, cells)?;
        for (feed, value) in self.values.iter().enumerate() {
            value.iter().for_each(|value| self.collector.push(feed, instant, value));
        }
        Ok(())
    }

    fn listed_row(&mut self, cells: &[Cell]) -> Read<()> {
        for (feed, (column, value)) in self.columns.iter_mut().zip(&self.values).enumerate() {
            match (value, column.first_blank) {
                (Some(value), None) => self.collector.push(feed, Instant::At(0), value),
                (Some(_), Some(blank)) => {
                    let input = column.reader.slot.name.clone();
                    return Err(ProblemKind::ValueMissing { input }.at(blank));
                }
                (None, None) => column.first_blank = Some(cells[column.reader.column].span),
                (None, Some(_)) => {}
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> File {
        self.collector.warnings.extend(self.timing.and_then(RowTimes::finish));
        self.collector.warnings.extend(self.marks.warning());
        self.collector.finish(self.names)
    }
}

fn nothing_fed(outline: &Outline, unused: Vec<String>, slots: &Slots) -> Problem {
    let span = outline.headings.first().map_or(Span::default(), |heading| heading.span);
    let has_choices = slots.all.iter().any(|slot| slot.choice.is_some());
    match slots.request.inputs.first() {
        Some(input) if outline.names().is_empty() && !has_choices => {
            let has_several_columns = outline.headings.len() > 1;
            ProblemKind::NoHeader { input: input.name.clone(), has_several_columns }.at(span)
        }
        _ => slots.nothing_fed(unused).at(span),
    }
}
