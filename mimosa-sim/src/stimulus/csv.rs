//! Finds the table in a CSV file: its separator, its header, and its cells.

use mimosa_syntax::text::counted;
use mimosa_syntax::{Diagnostic, Source, Span};

use super::Read;
use super::numbers::Marks;
use super::table::{Cell, Column, Content, Table, meaning};
use crate::inputs::Target;

/// How far down the header is looked for.
const HEADER_WITHIN_ROWS: usize = 100;
/// Stands for "none": a file of one column may use commas and semicolons inside its values.
const NO_SEPARATOR: u8 = 0;

type Row = Vec<(String, Span)>;

pub fn table(source: &Source, targets: &[Target]) -> Read<Table> {
    // The header is the row that names the most inputs, so that a title may mention one.
    let mut best = (0, 0, b',', 0);
    for separator in [NO_SEPARATOR, b',', b';', b'\t', b'|'] {
        for (index, row) in rows(source, separator).take(HEADER_WITHIN_ROWS).enumerate() {
            let known = row.iter().filter(|(text, _)| meaning(text, targets).is_some()).count();
            let unknown = row.iter().filter(|(text, _)| !text.is_empty()).count() - known;
            if known > best.0
                || (known == best.0
                    && known > 0
                    && (unknown < best.1 || (unknown, separator) == (best.1, best.2)))
            {
                best = (known, unknown, separator, index);
            }
        }
    }
    let (_, _, separator, header_index) = best;
    let mut rows = rows(source, separator).skip(header_index);
    let header = rows.next().ok_or_else(|| {
        Diagnostic::error(Span::default(), "this file is empty")
            .hint("start it with a row of input names")
    })?;
    let mut columns: Vec<_> = header
        .into_iter()
        .map(|(heading, span)| Column { heading, span, cells: Vec::new() })
        .collect();
    let width =
        columns.iter().rposition(|column| !column.heading.is_empty()).map_or(0, |last| last + 1);
    columns.truncate(width);
    let mut marks = Marks::default();
    marks.semicolons = separator == b';';
    for mut row in rows {
        if let Some((_, span)) = row.iter().skip(width).find(|(text, _)| !text.is_empty()) {
            let message = format!(
                "this row has more cells than the header's {}",
                counted(width as u64, "column")
            );
            let hint =
                "put a value that holds the separator in double quotes, or give the column a name";
            return Err(Diagnostic::error(*span, message).hint(hint).into());
        }
        let end = row.last().map_or(0, |(_, span)| span.end);
        row.resize(width, (String::new(), Span { start: end, end }));
        for (column, (text, span)) in columns.iter_mut().zip(row) {
            marks.observe(&text);
            let content = if text.is_empty() { Content::Blank } else { Content::Text(text) };
            column.cells.push(Cell { content, span });
        }
    }
    Ok(Table { columns, marks })
}

/// The rows that are neither blank nor a `#` comment, with their cells trimmed.
fn rows(source: &Source, separator: u8) -> impl Iterator<Item = Row> {
    let text = source.text();
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    // Valid UTF-8 read from memory, with rows of any length, leaves nothing that can fail.
    let rows = reader.into_records().map_while(Result::ok).map(move |record| {
        let start = record.position().map_or(0, |position| position.byte() as usize);
        let mut at = text.len() - text[start..].trim_start_matches('\n').len();
        let cells = record.iter().map(|cell| {
            let cell = cell.trim();
            // A cell is in the text as it is, unless it holds an escaped quote.
            let found = (!cell.contains('"')).then(|| text[at..].find(cell)).flatten();
            let span = found.map_or(Span::new(at, at), |offset| {
                Span::new(at + offset, at + offset + cell.len())
            });
            at = span.end as usize;
            // A blank after the separator keeps the reader from seeing the quotes as quotes.
            let unquoted =
                cell.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(cell);
            (unquoted.to_owned(), span)
        });
        cells.collect::<Row>()
    });
    rows.filter(|row| {
        let is_blank = row.iter().all(|(text, _)| text.trim_matches([',', ';']).is_empty());
        !is_blank && !row[0].0.starts_with("# ")
    })
}
