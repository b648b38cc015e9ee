//! Tables in text, with commas, semicolons, tabs, bars or blanks between their columns.

mod header;
mod instruments;
pub mod rows;
mod units;

use mimosa_syntax::Span;
use rustc_hash::FxHashSet;

use self::header::Header;
use self::rows::{Row, RowReader, Separator};
use crate::File;
use crate::cell::Cell;
use crate::problem::{Problem, ProblemKind, Read};
use crate::request::Mark;
use crate::slots::{Slots, simplified};
use crate::table::{Heading, MOST_COLUMNS, Outline, SAMPLE_ROWS, Table};
use crate::values::marks::{Evidence, Marks};

pub fn read(text: &str, slots: &Slots) -> Read<File> {
    if let Some(file) = crate::events::read_event_log(text, slots) {
        return file;
    }
    let sigrok = instruments::sigrok(text);
    let header = match &sigrok {
        Some(sigrok) => sigrok.header.clone(),
        None => header::find(text, slots),
    };
    let rows_from = |offset| RowReader::new(text, offset, header.separator);
    let mut outline = Outline::default();
    outline.headings.extend(header.cells.iter().cloned().map(Heading::from));
    if let Some(cell) = header.cells.get(MOST_COLUMNS) {
        return Err(ProblemKind::TooManyColumns { limit: MOST_COLUMNS }.at(cell.span));
    }

    let above: Vec<_> =
        rows_from(0).take_while(|row| (row.span.end as usize) < header.next_row).collect();
    let between = units::between(text, &header, &mut outline.headings, slots);
    instruments::read_settings(&mut outline, &above, &between.rows);
    let is_from_sigrok = sigrok.is_some();
    if let Some(sigrok) = sigrok {
        outline.stated_timing = sigrok.timing;
        for (heading, unit) in outline.headings.iter_mut().zip(sigrok.units) {
            heading.unit = Some(unit.text);
        }
    }
    let start = between.rows.last().map_or(header.next_row, |row| row.span.end as usize + 1);
    let rows_of_values = || rows_from(start).filter(|row| !row.is_empty() && !row.is_comment());
    outline.sample.extend(rows_of_values().take(SAMPLE_ROWS).map(|row| row.cells));

    let suggested_mark = match header.separator {
        Separator::SEMICOLON => Some(Mark::Comma),
        Separator::COMMA => Some(Mark::Point),
        _ => None,
    };
    let chosen_mark = slots.request.settings.decimal_mark;
    let marks = Marks::new(chosen_mark, suggested_mark, || survey(rows_from(start)));
    let mut table = Table::new(&outline, marks, slots)?;
    between.warning.into_iter().for_each(|warning| table.warn(warning));
    let body = Body {
        is_first_column_used: table.used_columns().first() == Some(&0),
        width: outline.headings.len(),
        heads: above.iter().chain(&between.rows).map(|row| row.text).collect(),
        header: &header,
        is_from_sigrok,
        slots,
    };
    body.read(rows_from(start), &mut table)?;
    Ok(table.finish())
}

fn survey(mut rows: RowReader) -> Evidence {
    let mut evidence = Evidence::default();
    let mut row = Row::default();
    while rows.read(&mut row) {
        if !row.is_comment() {
            row.cells.iter().enumerate().for_each(|(column, cell)| evidence.observe(cell, column));
        }
    }
    evidence
}

/// The rows from the first values on.
struct Body<'a> {
    header: &'a Header<'a>,
    width: usize,
    /// The text of each row above the values. Where files are joined, these come again.
    heads: FxHashSet<&'a str>,
    is_first_column_used: bool,
    is_from_sigrok: bool,
    slots: &'a Slots<'a>,
}

impl Body<'_> {
    fn read(&self, mut rows: RowReader, table: &mut Table) -> Read<()> {
        let mut row = Row::default();
        // An empty row matters only above a row of values, and below one unless it could be `None`.
        let mut has_values = table.takes_empty_rows();
        let mut skipped_empty_row = None;
        let mut warning = None;
        while rows.read(&mut row) {
            let is_bare_line = row.text.is_empty() && row.cells.len() == 1;
            let is_missing_value = row.text == "\"\"";
            // sigrok-cli also prints analog samples in its own way, as in `A0: 1.5 V`.
            if self.is_comment(&row) || (self.is_from_sigrok && row.text.contains(": ")) {
                continue;
            }
            if row.is_empty() && !is_missing_value && (is_bare_line || !table.takes_empty_rows()) {
                let may_be_a_sample = self.width == 1 || !is_bare_line;
                if has_values && may_be_a_sample && table.time_column().is_none() {
                    skipped_empty_row.get_or_insert(row.span);
                }
                continue;
            }
            if row.is_empty() {
                row.cells.iter_mut().for_each(|cell| cell.text = "".into());
            }
            match self.pad(&mut row).and_then(|()| table.row(&row.cells)) {
                Ok(()) => {
                    has_values = true;
                    warning = warning.or(skipped_empty_row);
                }
                Err(problem) => {
                    self.excuse(&row, problem)?;
                    skipped_empty_row = None;
                }
            }
        }
        warning.into_iter().for_each(|span| table.warn(ProblemKind::EmptyRowSkipped.at(span)));
        Ok(())
    }

    /// In a column of free text, only `#` starts a comment.
    fn is_comment(&self, row: &Row) -> bool {
        let may_be_labelled_values = !self.is_first_column_used
            && row.width() == self.width
            && row.text.starts_with(['%', '/']);
        row.is_comment() && !may_be_labelled_values
    }

    /// Gives the row a cell for each column.
    fn pad(&self, row: &mut Row) -> Read<()> {
        let cells = row.width();
        let is_too_short = self.header.separator == Separator::Blanks && cells < self.width;
        if cells > self.width || is_too_short {
            let extra = row.cells.iter().skip(self.width).find(|cell| !cell.is_blank());
            let span = extra.map_or(row.span, |cell| cell.span);
            return Err(ProblemKind::CellCount { cells, columns: self.width }.at(span));
        }
        let end = Span { start: row.span.end, end: row.span.end };
        row.cells.resize(self.width, Cell::new("", end));
        Ok(())
    }

    /// A row that holds no values is let through if it repeats the header, or is a comment after all.
    fn excuse(&self, row: &Row, problem: Problem) -> Read<()> {
        let names = |cells: &[Cell]| -> Vec<_> {
            cells.iter().map(|cell| simplified(&cell.text)).collect()
        };
        let is_header = names(&row.cells[..row.width()]) == names(&self.header.cells);
        let is_repeated = is_header || self.heads.contains(row.text.trim_start_matches('\u{feff}'));
        // A spreadsheet's errors, such as `#N/A`, are in capitals.
        let is_comment = self.is_first_column_used
            && (row.text.strip_prefix(['#', '%']).or_else(|| row.text.strip_prefix("//")))
                .is_some_and(|rest| rest.starts_with(|c: char| c.is_lowercase() || c.is_numeric()));
        let names_an_input =
            |cell: &Cell| !cell.looks_like_a_value() && !self.slots.named_by(&cell.text).is_empty();
        if is_repeated || is_comment {
            Ok(())
        } else if !row.starts_with_a_value() && row.cells.iter().any(names_an_input) {
            Err(ProblemKind::SecondHeader.at(row.span))
        } else {
            Err(problem)
        }
    }
}
