//! Finds where the times of a table's rows come from.

use std::ops::Range;

use mimosa_syntax::Span;
use mimosa_trace::TIME_HEADING;

use super::Outline;
use crate::cell::Cell;
use crate::problem::{Problem, ProblemKind, Read};
use crate::request::TimeColumn;
use crate::slots::{Feed, NameMatch, Slots, position, simplified};
use crate::times::{
    Femtoseconds, Instant, Likelihood, TimeAxis, TimeHeading, TimeReader, TimeUnit,
    is_date_or_clock, says_its_unit,
};
use crate::values::marks::Marks;
use crate::values::numbers;

/// Milliseconds since 1970, from the year 2001 to 2100.
const EPOCH_MILLISECONDS: Range<i64> = 1_000_000_000_000..4_100_000_000_000;

/// The times that an instrument gives in its settings: `start`, plus `unit` times a number.
#[derive(Clone, Copy)]
pub struct StatedTiming {
    /// Where that number stands. With none, it is the row's.
    pub column: Option<usize>,
    pub unit: TimeUnit,
    pub start: Femtoseconds,
}

pub struct RowTimes<'a> {
    /// With none, the rows are `row_unit` apart.
    pub column: Option<usize>,
    row_unit: TimeUnit,
    /// Where the time column has only the time of day.
    date_column: Option<usize>,
    start: Femtoseconds,
    rows_read: u64,
    timeline: TimeAxis<'a>,
}

/// The unit in a cell of a row of units, such as `ms`, `(s)` or `Second`.
pub fn unit_of_time(cell: &str) -> Option<TimeUnit> {
    TimeUnit::named(cell.trim_matches(['(', ')', '[', ']']).trim())
}

/// Whether a column is an index that only counts the rows, as pandas adds one.
pub fn is_row_count(outline: &Outline, column: usize) -> bool {
    let name = simplified(&outline.headings[column].name);
    let numbers: Option<Vec<i64>> =
        outline.sample_of(column).map(|cell| cell.text.parse().ok()).collect();
    ["", "index", "unnamed:0"].contains(&name.as_str())
        && numbers.is_some_and(|numbers| {
            numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
                && !numbers.iter().any(|number| EPOCH_MILLISECONDS.contains(number))
        })
}

/// A column that may hold the times.
struct Suspect {
    column: usize,
    likelihood: Likelihood,
    /// As the file gives it.
    unit: Option<TimeUnit>,
    cells_say_unit: bool,
    has_epoch_times: bool,
}

impl Suspect {
    fn new(outline: &Outline, column: usize, likelihood: Likelihood) -> Self {
        let heading = &outline.headings[column];
        let in_heading = TimeHeading::of(&heading.name, true).and_then(|heading| heading.unit);
        let in_row_of_units = heading.unit.as_deref().and_then(unit_of_time);
        let is_epoch = |cell: &Cell| {
            numbers::int(&cell.text).is_some_and(|number| EPOCH_MILLISECONDS.contains(&number))
        };
        Self {
            column,
            likelihood,
            unit: in_heading.or(in_row_of_units).or(outline.time_unit),
            cells_say_unit: outline.sample_of(column).any(|cell| says_its_unit(&cell.text)),
            has_epoch_times: outline.may_have_epoch_times
                && outline.sample_of(column).next().is_some_and(is_epoch),
        }
    }

    fn file_gives_unit(&self) -> bool {
        self.unit.is_some() || self.cells_say_unit || self.has_epoch_times
    }
}

/// Whether each of the first numbers of a column is above the one before.
fn rises(outline: &Outline, column: usize) -> bool {
    let numbers: Option<Vec<_>> =
        outline.sample_of(column).map(|cell| numbers::float(&cell.text)).collect();
    numbers.is_some_and(|numbers| numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b))
}

/// Some instruments put a column with the same heading as `column` before each channel. Then the
/// one before the inputs' columns is meant.
fn among_namesakes(outline: &Outline, column: usize, feeds: &[Feed]) -> Read<usize> {
    let heading = &outline.headings[column];
    let own_times = |feed: &Feed| {
        outline.headings[..feed.column].iter().rposition(|other| other.name == heading.name)
    };
    let mut wanted = feeds.iter().map(|feed| own_times(feed).unwrap_or(column));
    let first = wanted.next().unwrap_or(column);
    match wanted.all(|other| other == first) {
        true => Ok(first),
        false => Err(ProblemKind::InputsOnSeveralClocks.at(heading.span)),
    }
}

/// The columns whose headings or units speak of time, the likeliest first.
fn suspects(outline: &Outline, feeds: &[Feed]) -> Vec<Suspect> {
    let has_header = outline.headings.iter().any(|heading| !heading.name.is_empty());
    let first = usize::from(outline.headings.len() > 1 && has_header && is_row_count(outline, 0));
    let mut reasons = vec![None; outline.headings.len()];
    feeds.iter().for_each(|feed| reasons[feed.column] = Some(feed.reason));
    let mut suspects = Vec::new();
    for (column, heading) in outline.headings.iter().enumerate().skip(first) {
        let is_first = column == first;
        let has_row_of_units = is_first && heading.unit.as_deref().and_then(unit_of_time).is_some();
        let has_dates = (outline.sample_of(column))
            .any(|cell| is_date_or_clock(&cell.text) && says_its_unit(&cell.text));
        let has_values = outline.sample_of(column).all(Cell::looks_like_a_value);
        let by_heading = (TimeHeading::of(&heading.name, is_first))
            .map(|heading| heading.likelihood)
            .filter(|&likelihood| has_values || likelihood < Likelihood::Possible);
        let by_cells = if has_row_of_units || (has_dates && (is_first || heading.name.is_empty())) {
            Some(Likelihood::Possible)
        } else {
            (has_dates || (!has_header && rises(outline, column))).then_some(Likelihood::Unlikely)
        };
        let is_input = match reasons[column] {
            Some(NameMatch::Chosen | NameMatch::SameName | NameMatch::PinNumber) => true,
            Some(NameMatch::SimilarName) => !has_row_of_units,
            Some(NameMatch::Guess) => by_heading == Some(Likelihood::Unlikely),
            None => false,
        };
        if let Some(likelihood) = by_heading.into_iter().chain(by_cells).min()
            && !is_input
            && (has_header || !is_row_count(outline, column))
        {
            suspects.push(Suspect::new(outline, column, likelihood));
        }
    }
    suspects.sort_by_key(|suspect| (suspect.likelihood, !suspect.file_gives_unit()));
    suspects
}

fn chosen_column(outline: &Outline, name: &str, feeds: &[Feed]) -> Read<usize> {
    let headings = || outline.headings.iter();
    let named = (headings().position(|heading| heading.name == name.trim()))
        .or_else(|| headings().position(|heading| simplified(&heading.name) == simplified(name)));
    if let Some(column) = named {
        return among_namesakes(outline, column, feeds);
    }
    position(name).filter(|&column| column < outline.headings.len()).ok_or_else(|| {
        let span = headings().next().map_or(Span::default(), |heading| heading.span);
        ProblemKind::NoSuchColumn { name: name.into(), columns: outline.names() }.at(span)
    })
}

/// The column that holds the times, when the settings name none.
fn found_column(
    outline: &Outline,
    feeds: &[Feed],
    is_unit_given: bool,
    warnings: &mut Vec<Problem>,
) -> Read<Option<Suspect>> {
    let mut suspects = suspects(outline, feeds).into_iter();
    let Some(best) = suspects.next() else { return Ok(None) };
    let heading = outline.name_or_position(best.column);
    let span = outline.headings[best.column].span;
    let has_unit = best.file_gives_unit() || is_unit_given;
    let is_timestamp = simplified(&heading) == "timestamp";
    match best.likelihood {
        Likelihood::Certain => match suspects.next() {
            Some(second)
                if outline.headings[second.column].name == outline.headings[best.column].name =>
            {
                let column = among_namesakes(outline, best.column, feeds)?;
                Ok(Some(Suspect::new(outline, column, Likelihood::Certain)))
            }
            // One of our own tables, with a signal that is called `time`.
            Some(second)
                if best.column == 0 && heading == TIME_HEADING && !second.file_gives_unit() =>
            {
                Ok(Some(best))
            }
            Some(second) if second.likelihood == Likelihood::Certain => {
                Err(ProblemKind::TwoTimeColumns { first: heading }
                    .at(outline.headings[second.column].span))
            }
            _ => Ok(Some(best)),
        },
        Likelihood::Probable if has_unit || is_timestamp => Ok(Some(best)),
        Likelihood::Probable => Err(ProblemKind::UnknownTimeUnit { heading }.at(span)),
        Likelihood::Possible if has_unit => Ok(Some(best)),
        Likelihood::Possible | Likelihood::Unlikely => {
            if outline.sample_of(best.column).any(Cell::looks_like_a_value) {
                warnings.push(ProblemKind::MaybeTimeColumn { heading, has_unit }.at(span));
            }
            Ok(None)
        }
    }
}

impl<'a> RowTimes<'a> {
    /// `None` if the rows have no times.
    pub fn find(
        outline: &Outline,
        feeds: &[Feed],
        slots: &'a Slots<'a>,
        warnings: &mut Vec<Problem>,
    ) -> Read<Option<Self>> {
        let settings = slots.request.settings;
        let first_span = outline.headings.first().map_or(Span::default(), |heading| heading.span);
        let suspect = match (&settings.time_column, outline.stated_timing) {
            (Some(TimeColumn::None), _) => return Ok(None),
            (Some(TimeColumn::RowNumber), stated) => {
                let of_rows = stated.filter(|stated| stated.column.is_none());
                let unit = settings.time_unit.or(of_rows.map(|stated| stated.unit));
                let no_unit =
                    || ProblemKind::BadTime(crate::times::TimeError::NoUnit).at(first_span);
                let stated =
                    StatedTiming { column: None, unit: unit.ok_or_else(no_unit)?, start: 0 };
                return Ok(Some(Self::stated(stated, slots)));
            }
            (Some(TimeColumn::Named(name)), stated) => {
                let column = chosen_column(outline, name, feeds)?;
                match stated.filter(|stated| stated.column == Some(column)) {
                    Some(stated) => return Ok(Some(Self::stated(stated, slots))),
                    None => Suspect::new(outline, column, Likelihood::Certain),
                }
            }
            (None, Some(stated)) => return Ok(Some(Self::stated(stated, slots))),
            (None, None) => {
                match found_column(outline, feeds, settings.time_unit.is_some(), warnings)? {
                    Some(suspect) => suspect,
                    None => return Ok(None),
                }
            }
        };
        if let (Some(own), Some(given)) = (suspect.unit, settings.time_unit)
            && !own.is_as_long_as(given)
        {
            warnings.push(ProblemKind::TimeUnitNotUsed.at(outline.headings[suspect.column].span));
        }
        Ok(Some(Self::of_column(&suspect, outline, slots)))
    }

    fn stated(stated: StatedTiming, slots: &'a Slots<'a>) -> Self {
        Self {
            column: stated.column,
            row_unit: stated.unit,
            date_column: None,
            start: stated.start,
            rows_read: 0,
            timeline: TimeAxis::rounded(slots.request, TimeReader::new(Some(stated.unit))),
        }
    }

    fn of_column(suspect: &Suspect, outline: &Outline, slots: &'a Slots<'a>) -> Self {
        let unit = suspect.unit.or(slots.request.settings.time_unit);
        let is_epoch = unit.is_none() && suspect.has_epoch_times;
        let unit = if is_epoch { Some(TimeUnit::MILLISECOND) } else { unit };
        let mut timeline = TimeAxis::rounded(slots.request, TimeReader::new(unit));
        timeline.starts_at_first_row = is_epoch;
        timeline.is_guessed = suspect.likelihood != Likelihood::Certain;
        let is_date = |cell: &Cell| !cell.text.contains(':') && is_date_or_clock(&cell.text);
        let is_time_of_day = |cell: &Cell| {
            cell.text.split_once(':').is_some_and(|(hours, _)| hours.parse::<u8>().is_ok())
        };
        let date_column = (0..outline.headings.len())
            .find(|&column| outline.sample_of(column).next().is_some_and(is_date))
            .filter(|_| outline.sample_of(suspect.column).next().is_some_and(is_time_of_day));
        Self {
            column: Some(suspect.column),
            row_unit: TimeUnit::SECOND,
            date_column,
            start: 0,
            rows_read: 0,
            timeline,
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> + use<> {
        self.column.into_iter().chain(self.date_column)
    }

    /// The row's time in the file.
    pub fn read(&mut self, cells: &[Cell], marks: &Marks) -> Read<Femtoseconds> {
        let span = self.span(cells);
        let reader = &mut self.timeline.reader;
        let time = match (self.column, self.date_column) {
            (None, _) => self.row_unit.count(self.rows_read),
            (Some(column), _) if cells[column].is_blank() || cells[column].text == "null" => {
                return Err(ProblemKind::TimeMissing.at(span));
            }
            (Some(column), Some(date)) => {
                reader.read(&format!("{} {}", cells[date].text, cells[column].text))
            }
            (Some(column), None) if is_date_or_clock(&cells[column].text) => {
                reader.read(&cells[column].text)
            }
            (Some(column), None) => reader.read(&marks.with_point(&cells[column], column)?),
        };
        Ok(self.start + time.map_err(|cause| ProblemKind::BadTime(cause).at(span))?)
    }

    pub fn advance(&mut self, time: Femtoseconds, cells: &[Cell]) -> Read<Instant> {
        self.rows_read += 1;
        self.timeline.advance(time, self.span(cells))
    }

    fn span(&self, cells: &[Cell]) -> Span {
        cells[self.column.unwrap_or(0)].span
    }

    pub fn finish(self) -> Option<Problem> {
        self.timeline.finish()
    }
}
