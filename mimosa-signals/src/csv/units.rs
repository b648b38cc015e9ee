//! The rows between a header and its values: units, and an instrument's settings.

use super::header::{Header, ROWS_SEARCHED};
use super::rows::{Row, RowReader};
use crate::cell::Cell;
use crate::problem::{Problem, ProblemKind};
use crate::slots::{NameMatch, Slots};
use crate::table::{Heading, unit_of_time};
use crate::times::TimeHeading;

const PREFIXES: [&str; 9] = ["", "p", "n", "u", "µ", "m", "c", "k", "M"];
const SYMBOLS: &str = "s m g A K V W J N Pa Hz T G F H Ω l L bar rad deg ° °C °F degC C % rpm dB \
                       dBm psi ppm h min Nm Wh Ah lx";
/// These are more often a level, a truth value or a mistyped digit than a unit.
const VALUES: [&str; 6] = ["N/A", "H", "L", "l", "T", "F"];
const WORDS: &str = "volt volts amp amps ampere watt ohm degree degrees celsius percent counts \
                     bool logic unit units";

/// Whether `text` is a unit such as `V`, `km/h`, `m/s^2` or anything in brackets.
fn is_unit(text: &str) -> bool {
    let is_symbol = |factor: &str| {
        let factor = factor.trim_end_matches(|c: char| c.is_ascii_digit() || "^-²³".contains(c));
        let bare = PREFIXES.iter().filter_map(|prefix| factor.strip_prefix(prefix));
        bare.into_iter().any(|bare| SYMBOLS.split(' ').any(|symbol| symbol == bare))
    };
    let is_bracketed = text.starts_with(['(', '[']) && text.ends_with([')', ']']);
    (is_bracketed && !text[1..].starts_with(|c: char| c.is_ascii_digit()))
        || WORDS.split(' ').any(|word| word.eq_ignore_ascii_case(text))
        || unit_of_time(text).is_some()
        || (!VALUES.contains(&text) && text.split(['/', '*', '·']).all(is_symbol))
}

/// Whether most of its cells are units, and none is a value.
pub fn is_row_of_units(row: &Row) -> bool {
    let filled = || row.cells.iter().filter(|cell| !cell.is_blank() && cell.text != "-");
    let units = filled().filter(|cell| is_unit(&cell.text)).count();
    2 * units > filled().count() && !filled().any(Cell::looks_like_a_value)
}

pub struct Between<'a> {
    pub rows: Vec<Row<'a>>,
    pub warning: Option<Problem>,
}

/// The rows to skip after the header. Their units go to `headings`.
pub fn between<'a>(
    text: &'a str,
    header: &Header,
    headings: &mut [Heading<'a>],
    slots: &Slots,
) -> Between<'a> {
    let rows = || {
        let all = RowReader::new(text, header.next_row, header.separator).take(ROWS_SEARCHED);
        all.filter(|row| !row.is_empty() && !row.is_comment())
    };
    let inputs: Vec<_> = (headings.iter().enumerate())
        .filter_map(|(column, heading)| Some((column, *slots.named_by(&heading.name).first()?)))
        .collect();
    let has_value = |row: &Row| {
        inputs.iter().any(|&(column, (slot, _))| {
            row.cells.get(column).is_some_and(|cell| {
                cell.looks_like_a_value()
                    || crate::values::single(&cell.text, &slots.all[slot].ty).is_ok()
            })
        })
    };
    let gives_time_unit =
        |row: &Row| unit_of_time(&row.cells[0].text).is_some() || row.cells[0].text == "Sequence";

    // Above a column of times, every row that starts with a word can be told from the values.
    let starts_with_a_word = |row: &Row| !row.starts_with_a_value() && !row.cells[0].is_blank();
    let wordy: Vec<_> = rows().take_while(starts_with_a_word).collect();
    let is_first_an_input = inputs
        .first()
        .is_some_and(|&(column, (_, reason))| column == 0 && reason <= NameMatch::SameName);
    let is_first_time = headings.first().is_some_and(|heading| {
        !heading.name.is_empty() && TimeHeading::of(&heading.name, true).is_some()
    });
    let is_timed = !is_first_an_input && (is_first_time || wordy.iter().any(gives_time_unit));
    let values_follow = rows().nth(wordy.len()).is_some_and(|row| row.starts_with_a_value());
    let skipped = match is_timed && values_follow && !wordy.is_empty() {
        true => wordy,
        false => {
            // One letter under one name could as well be a bad value.
            let is_sure = |row: &Row| row.width() > 1 || row.text.starts_with(['(', '[']);
            rows()
                .take_while(|row| is_row_of_units(row) && is_sure(row) && !has_value(row))
                .collect()
        }
    };

    let units = skipped.iter().rposition(|row| gives_time_unit(row) || is_row_of_units(row));
    if let Some(index) = units {
        for (heading, cell) in headings.iter_mut().zip(&skipped[index].cells) {
            heading.unit = Some(cell.text.clone());
        }
    }
    let doubtful =
        skipped[units.map_or(0, |index| index + 1)..].last().filter(|row| has_value(row));
    Between { warning: doubtful.map(|row| ProblemKind::RowSkipped.at(row.span)), rows: skipped }
}
