//! Dates, times of day, and durations with hours and minutes.

use chrono::{Datelike, NaiveDate};

use super::{Femtoseconds, SECOND, TimeError, TimeUnit};

const MINUTE: Femtoseconds = 60 * SECOND;
const HOUR: Femtoseconds = 60 * MINUTE;
pub const DAY: Femtoseconds = 24 * HOUR;

const YEAR_FIRST: &[&str] = &["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d"];
const YEAR_LAST: &[&str] =
    &["%d.%m.%Y", "%d-%b-%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"];

/// If `text` starts with three fields as a date does: those, and the time of day after them.
pub fn split_date(text: &str) -> Option<(&str, &str)> {
    let first_field = text.bytes().take_while(u8::is_ascii_digit).count();
    let mark = *text.as_bytes().get(first_field).filter(|mark| b"-/.".contains(mark))?;
    let rest = &text[first_field + 1..];
    let second_field = rest.bytes().take_while(u8::is_ascii_alphanumeric).count();
    if !matches!(first_field, 1 | 2 | 4) || rest.as_bytes().get(second_field) != Some(&mark) {
        return None;
    }
    let third_field = rest.bytes().skip(second_field + 1).take_while(u8::is_ascii_digit).count();
    let (date, time) = text.split_at(first_field + second_field + third_field + 2);
    Some((date, time.trim_start_matches([' ', 'T', ','])))
}

/// Counts from the first row's date. Whether the day or the month comes first matters only once the
/// date changes, so each format stays in play until a date rules it out.
#[derive(Clone)]
pub struct Calendar {
    /// Each with the first row's day under it.
    formats: Vec<(&'static str, i32)>,
    first_time_of_day: Femtoseconds,
    last_date: String,
    days_since_first: i32,
}

fn day(date: &str, format: &str) -> Option<i32> {
    NaiveDate::parse_from_str(date, format).ok().map(|date| date.num_days_from_ce())
}

impl Calendar {
    pub fn starting_at(date: &str, time: &str) -> Result<Self, TimeError> {
        let is_year_first = date.bytes().take_while(u8::is_ascii_digit).count() == 4;
        let formats = if is_year_first { YEAR_FIRST } else { YEAR_LAST };
        let formats: Vec<_> =
            formats.iter().filter_map(|&format| Some((format, day(date, format)?))).collect();
        if formats.is_empty() {
            return Err(TimeError::Malformed);
        }
        Ok(Self {
            formats,
            first_time_of_day: time_of_day(time)?,
            last_date: date.into(),
            days_since_first: 0,
        })
    }

    pub fn since_first(&mut self, date: &str, time: &str) -> Result<Femtoseconds, TimeError> {
        let time = time_of_day(time)?;
        if date != self.last_date {
            let days = |&(format, first): &(&str, i32)| Some(day(date, format)? - first);
            let readings: Vec<_> = self.formats.iter().filter_map(days).collect();
            let &reading = readings.first().ok_or(TimeError::Malformed)?;
            if readings.iter().any(|&other| other != reading) {
                return Err(TimeError::AmbiguousDate);
            }
            self.formats.retain(|format| days(format).is_some());
            self.days_since_first = reading;
            self.last_date = date.into();
        }
        Ok(i128::from(self.days_since_first) * DAY + time - self.first_time_of_day)
    }
}

/// The time after a date, in UTC if it has an offset.
fn time_of_day(text: &str) -> Result<Femtoseconds, TimeError> {
    let text = text.trim_end_matches("UTC").trim_end_matches('Z').trim_end();
    let (local, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let offset = match offset.split_at_checked(1) {
        None => 0,
        Some((sign, digits)) => {
            let digits = format!("{:0<4}", digits.replace(':', ""));
            let (hours, minutes) = digits.split_at_checked(2).ok_or(TimeError::Malformed)?;
            let length = field(hours, 24)? * HOUR + field(minutes, 60)? * MINUTE;
            if sign == "-" { -length } else { length }
        }
    };
    Ok(if local.is_empty() { 0 } else { clock(local.trim_end())? } - offset)
}

fn field(digits: &str, limit: i128) -> Result<i128, TimeError> {
    digits.parse().ok().filter(|number| (0..limit).contains(number)).ok_or(TimeError::Malformed)
}

/// `h:mm:ss.s`, `h:mm`, or `m:ss.s` as Excel shows fractions; with a sign, `AM` or `PM`.
pub fn clock(text: &str) -> Result<Femtoseconds, TimeError> {
    const MOST_HOURS: i128 = 1_000_000;
    let digits = text.trim_end_matches(char::is_alphabetic);
    let half_of_day = text[digits.len()..].to_ascii_lowercase();
    let fields: Vec<_> = digits.trim_end().trim_start_matches(['+', '-']).split(':').collect();
    let seconds = |text: &str| {
        let length = TimeUnit::SECOND.times(&text.replace(',', "."))?;
        (0..61 * SECOND).contains(&length).then_some(length).ok_or(TimeError::Malformed)
    };
    let time = match fields[..] {
        [hours, minutes, rest] => {
            field(hours, MOST_HOURS)? * HOUR + field(minutes, 60)? * MINUTE + seconds(rest)?
        }
        [minutes, rest] if rest.contains(['.', ',']) => {
            field(minutes, MOST_HOURS)? * MINUTE + seconds(rest)?
        }
        [hours, minutes] => field(hours, MOST_HOURS)? * HOUR + field(minutes, 60)? * MINUTE,
        _ => return Err(TimeError::Malformed),
    };
    match half_of_day.as_str() {
        "" if text.starts_with('-') => Ok(-time),
        "" => Ok(time),
        "am" => Ok(time % (12 * HOUR)),
        "pm" => Ok(time % (12 * HOUR) + 12 * HOUR),
        _ => Err(TimeError::Malformed),
    }
}

/// `0 days 00:00:01.5`, as pandas writes a duration.
pub fn days_and_clock(text: &str) -> Result<Femtoseconds, TimeError> {
    let (days, rest) = text.split_once("day").ok_or(TimeError::Malformed)?;
    Ok(TimeUnit::of(DAY).times(days.trim())? + clock(rest.trim_start_matches(['s', ',', ' ']))?)
}

pub fn is_iso_duration(text: &str) -> bool {
    text.trim_start_matches('-').starts_with('P')
        && text.contains('T')
        && iso_duration(text).is_ok()
}

/// `P0DT0H1M2.5S`, from ISO 8601.
pub fn iso_duration(text: &str) -> Result<Femtoseconds, TimeError> {
    let body = text.trim_start_matches('-').strip_prefix('P').ok_or(TimeError::Malformed)?;
    let mut rest = body;
    let mut length = 0;
    for (letter, unit) in [('D', DAY), ('H', HOUR), ('M', MINUTE), ('S', SECOND)] {
        if let Some((number, after)) = rest.split_once(letter) {
            length += TimeUnit::of(unit).times(number.trim_start_matches('T'))?;
            rest = after;
        }
    }
    match rest {
        "" if text.starts_with('-') => Ok(-length),
        "" => Ok(length),
        _ => Err(TimeError::Malformed),
    }
}
