//! What oscilloscopes and sigrok say about their tables, outside the header.

use mimosa_syntax::Span;

use super::header::{Header, ROWS_SEARCHED};
use super::rows::{Row, RowReader, Separator};
use crate::cell::Cell;
use crate::slots::simplified;
use crate::table::{Heading, Outline, StatedTiming, unit_of_time};
use crate::times::{SECOND, TimeUnit};

/// Takes the unit of time, or the start and the interval, from an oscilloscope's settings.
/// `above` are the rows before the header, and `below` those between it and the values.
pub fn read_settings<'a>(outline: &mut Outline<'a>, above: &[Row<'a>], below: &[Row<'a>]) {
    for row in above.iter().chain(below) {
        let value = row.cells.get(1).map_or("", |cell| &cell.text);
        match simplified(&row.cells[0].text).as_str() {
            "horizontalunits" | "horizontalunit" => outline.time_unit = unit_of_time(value),
            "verticalunits" | "verticalunit" => {
                for (heading, unit) in outline.headings.iter_mut().zip(&row.cells).skip(1) {
                    heading.unit.get_or_insert_with(|| unit.text.clone());
                }
            }
            name if name.starts_with("lecroy") => outline.time_unit = Some(TimeUnit::SECOND),
            _ => {}
        }
    }
    outline.stated_timing = rigol_sequence(outline, below).or_else(|| rigol_interval(outline));
}

fn evenly_spaced(column: Option<usize>, start: &str, interval: &str) -> Option<StatedTiming> {
    let seconds = |text: &str| TimeUnit::SECOND.times(text.trim().trim_end_matches('s')).ok();
    let interval = seconds(interval).filter(|&interval| interval > 0)?;
    Some(StatedTiming { column, unit: TimeUnit::of(interval), start: seconds(start)? })
}

/// `X,CH1,Start,Increment` above `Sequence,Volt,-1e-3,1e-6`.
fn rigol_sequence(outline: &mut Outline, below: &[Row]) -> Option<StatedTiming> {
    let start = outline.headings.iter().position(|heading| heading.name == "Start")?;
    let row = below.iter().find(|row| row.cells[0].text == "Sequence")?;
    let timing =
        evenly_spaced(Some(0), &row.cells.get(start)?.text, &row.cells.get(start + 1)?.text)?;
    outline.headings.truncate(start);
    Some(timing)
}

/// `CH1V,t0 = -1e-3,tInc = 1e-6`.
fn rigol_interval(outline: &mut Outline) -> Option<StatedTiming> {
    let setting = |heading: &Heading, key: &str| {
        let (name, value) = heading.name.split_once('=')?;
        (name.trim() == key).then(|| value.to_owned())
    };
    let first = outline.headings.iter().position(|heading| setting(heading, "t0").is_some())?;
    let start = setting(&outline.headings[first], "t0")?;
    let timing = evenly_spaced(None, &start, &setting(outline.headings.get(first + 1)?, "tInc")?)?;
    outline.headings.truncate(first);
    Some(timing)
}

/// The header of a file from sigrok or PulseView, whose comments name the channels.
pub struct Sigrok<'a> {
    pub header: Header<'a>,
    /// By column.
    pub units: Vec<Cell<'a>>,
    pub timing: Option<StatedTiming>,
}

pub fn sigrok(text: &str) -> Option<Sigrok<'_>> {
    let lines = || RowReader::new(text, 0, Separator::None).take(ROWS_SEARCHED);
    let comments = || lines().take_while(|line| !line.starts_with_a_value());
    let setting = |key: &str| {
        let is_it = |line: &Row| line.text.trim_start_matches([';', '#', ' ']).starts_with(key);
        let line = comments().find(|line| line.text.starts_with([';', '#']) && is_it(line))?;
        let value = line.span.start as usize + text[line.span.range()].find(':')? + 1;
        RowReader::new(text, value, Separator::COMMA).next()
    };
    let channels = setting("Channels (")?;
    let period = setting("Samplerate").and_then(|rate| TimeUnit::of_rate(&rate.cells[0].text));

    let first_line = lines().find(Row::starts_with_a_value)?;
    let occurs = |separator: &Separator| matches!(separator, Separator::Byte(byte) if first_line.text.as_bytes().contains(byte));
    let separator = Separator::BYTES.into_iter().find(occurs).unwrap_or(Separator::COMMA);
    let row_at = |span: Span| RowReader::new(text, span.start as usize, separator).next();
    let first_row = row_at(first_line.span)?;
    let is_labels = |line: &Row| !line.text.starts_with([';', '#']) && !line.text.contains(':');
    let labels = comments().last().filter(is_labels).and_then(|line| row_at(line.span));
    let labels = labels.map(|row| row.cells).unwrap_or_default();

    let mut cells = channels.cells[..channels.width()].to_vec();
    let has_time = match labels.first() {
        Some(label) => label.text == "Time" || unit_of_time(&label.text).is_some(),
        None => first_row.width() > cells.len(),
    };
    if has_time {
        cells.insert(
            0,
            labels.first().cloned().unwrap_or(Cell::new("Time", first_row.cells[0].span)),
        );
    }
    // The column that marks the trigger.
    let extra = first_row.cells.iter().skip(cells.len());
    cells.extend(extra.map(|cell| Cell::new("", cell.span)).collect::<Vec<_>>());
    let timing = period.and_then(|period| match has_time {
        true => sigrok_times(period, &first_row.cells[0].text),
        false => Some(StatedTiming { column: None, unit: period, start: 0 }),
    });
    let header = Header { separator, cells, next_row: first_row.span.start as usize };
    Some(Sigrok { header, units: labels, timing })
}

/// The time column counts in the largest of s, ms, us and so on that is no longer than a sample.
/// libsigrok 0.5 adds the period, cut to a whole number of those, before it writes each sample. So
/// its times start late and drift, and are taken only as the samples' numbers.
fn sigrok_times(period: TimeUnit, first_time: &str) -> Option<StatedTiming> {
    let length = period.count(1).ok()?;
    let unit = std::iter::successors(Some(SECOND), |unit| Some(unit / 1000))
        .find(|&unit| unit <= length)?;
    Some(match first_time.parse().ok()? {
        0 => StatedTiming { column: Some(0), unit: TimeUnit::of(unit), start: 0 },
        cut_period => {
            StatedTiming { column: Some(0), unit: period.divided_by(cut_period), start: -length }
        }
    })
}
