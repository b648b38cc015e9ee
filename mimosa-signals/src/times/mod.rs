//! Times as files write them, and their place in the run.

mod calendar;
mod heading;
mod timeline;
mod unit;

pub use self::calendar::is_iso_duration;
pub use self::heading::{Likelihood, TimeHeading};
pub use self::timeline::{Instant, TimeAxis};
pub use self::unit::TimeUnit;

use self::calendar::{Calendar, DAY};

/// The finest unit that a VCD file can have. Times may be negative.
pub type Femtoseconds = i128;

pub const NANOSECOND: Femtoseconds = 1_000_000;
pub const SECOND: Femtoseconds = 1_000_000_000 * NANOSECOND;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TimeError {
    Malformed,
    NoUnit,
    UnknownUnit(String),
    TooLarge,
    AmbiguousDate,
    AmbiguousClock,
    OtherKindThanFirst,
}

/// Reads the times of one column. Dates and times of day count from the first.
#[derive(Clone, Default)]
pub struct TimeReader {
    /// That of a bare number.
    unit: Option<TimeUnit>,
    start: Start,
}

/// What kind of time the first row has.
#[derive(Clone, Default)]
enum Start {
    #[default]
    NoRowYet,
    Duration,
    /// `last` counts from the midnight before `first`.
    TimeOfDay {
        first: Femtoseconds,
        last: Femtoseconds,
    },
    Date(Calendar),
}

/// Whether `text` is a date or has a clock's colons, and so is no number with a decimal mark.
pub fn is_date_or_clock(text: &str) -> bool {
    text.contains(':') || calendar::split_date(text).is_some()
}

/// Whether `text` is surely a time, with no unit from elsewhere. A date alone is more often a label.
pub fn says_its_unit(text: &str) -> bool {
    let is_bare_number = crate::values::numbers::float(text).is_some();
    let is_bare_date = !text.contains(':') && calendar::split_date(text).is_some();
    !is_bare_number && !is_bare_date && TimeReader::default().read(&text.replace(',', ".")).is_ok()
}

impl TimeReader {
    pub fn new(unit: Option<TimeUnit>) -> Self {
        Self { unit, start: Start::NoRowYet }
    }

    pub fn read(&mut self, text: &str) -> Result<Femtoseconds, TimeError> {
        if let Some((date, time)) = calendar::split_date(text) {
            return match &mut self.start {
                Start::Date(calendar) => calendar.since_first(date, time),
                Start::NoRowYet => {
                    self.start = Start::Date(Calendar::starting_at(date, time)?);
                    Ok(0)
                }
                Start::Duration | Start::TimeOfDay { .. } => Err(TimeError::OtherKindThanFirst),
            };
        }
        if text.contains(':') && !text.contains("day") {
            return self.clock(text);
        }
        let duration = self.duration(text)?;
        match self.start {
            Start::NoRowYet => self.start = Start::Duration,
            Start::Duration => {}
            Start::TimeOfDay { .. } | Start::Date(_) => return Err(TimeError::OtherKindThanFirst),
        }
        Ok(duration)
    }

    /// A column that starts below `01:00:00` is a stopwatch's, and any other a time of day.
    fn clock(&mut self, text: &str) -> Result<Femtoseconds, TimeError> {
        let has_two_whole_fields = text.bytes().filter(|byte| !byte.is_ascii_digit()).eq([b':']);
        let time = match self.unit {
            _ if !has_two_whole_fields => calendar::clock(text)?,
            Some(unit) if unit.is_as_long_as(TimeUnit::SECOND) => calendar::clock(text)? / 60,
            Some(_) => calendar::clock(text)?,
            None => return Err(TimeError::AmbiguousClock),
        };
        if matches!(self.start, Start::NoRowYet) {
            let is_stopwatch = time < 3600 * SECOND && !text.ends_with(['M', 'm']);
            self.start = if is_stopwatch {
                Start::Duration
            } else {
                Start::TimeOfDay { first: time, last: time }
            };
        }
        match &mut self.start {
            Start::TimeOfDay { first, last } => {
                // The day on which it is nearest to the row before.
                *last = time + (*last - time + DAY / 2).div_euclid(DAY).max(0) * DAY;
                Ok(*last - *first)
            }
            Start::Date(_) => Err(TimeError::OtherKindThanFirst),
            Start::NoRowYet | Start::Duration => Ok(time),
        }
    }

    /// A time that is given beside the file, once the first row is read. A duration counts from
    /// where the file's own times do.
    fn read_beside(&self, text: &str) -> Result<Femtoseconds, TimeError> {
        if is_date_or_clock(text) { self.clone().read(text) } else { self.duration(text) }
    }

    fn duration(&self, text: &str) -> Result<Femtoseconds, TimeError> {
        if is_iso_duration(text) {
            return calendar::iso_duration(text);
        }
        if text.contains(':') {
            return calendar::days_and_clock(text);
        }
        let number = text.trim_end_matches(char::is_alphabetic);
        let word = &text[number.len()..];
        let number = number.trim_end();
        match (word, self.unit) {
            ("", Some(unit)) => unit.times(number),
            ("", None) if TimeUnit::SECOND.times(number) == Ok(0) => Ok(0),
            ("", None) => match TimeUnit::SECOND.times(number) {
                Err(TimeError::Malformed) => Err(TimeError::Malformed),
                _ => Err(TimeError::NoUnit),
            },
            _ if number.is_empty() => Err(TimeError::Malformed),
            _ => TimeUnit::named(word)
                .ok_or_else(|| TimeError::UnknownUnit(mimosa_syntax::text::excerpt(word)))?
                .times(number),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The second time of a column, in nanoseconds.
    fn second(first: &str, second: &str) -> Result<i128, TimeError> {
        let mut reader = TimeReader::new(None);
        reader.read(first)?;
        reader.read(second).map(|time| time / NANOSECOND)
    }

    #[test]
    fn every_way_of_writing_a_time_gives_its_length() {
        for (first, later, milliseconds) in [
            ("0", "1.5 sec", 1500),
            ("0", "-2.5e-1s", -250),
            ("0", "1_000 µs", 1),
            ("00:00:05", "00:01:02.5", 62_500),
            ("00:05.0", "01:02,5", 62_500),
            ("12:00:00", "12:01:02.5", 62_500),
            ("23:59:59.9", "00:00:00.1", 200),
            ("11:59:59 AM", "12:00:01 PM", 2000),
            ("0 days 00:00:00", "1 days 00:00:00.100000", 86_400_100),
            ("0 days", "-1 days +23:59:59.900000", -100),
            ("P0DT0H0M0S", "P0DT0H1M0.100S", 60_100),
            ("2024-02-28 23:59:59.9", "2024-03-01", 86_400_100),
            ("2024-03-31T01:59:59+01:00", "2024-03-31T03:00:00+02:00", 1000),
            ("2024-03-01T12:00:00Z", "2024-03-01T07:00:01.000-0500", 1000),
            ("29-Feb-2024 23:59:59", "01-Mar-2024 00:00:00.250", 1250),
            ("29.02.2024 23:59", "01.03.2024 00:00:00,5", 60_500),
            ("3/1/2024 12:00:00 AM", "3/1/2024 1:00:00 AM", 3_600_000),
            ("2/29/2024 23:59:59", "3/1/2024 0:00:00", 1000),
        ] {
            assert_eq!(second(first, later), Ok(milliseconds * 1_000_000), "{later}");
        }
    }

    #[test]
    fn a_doubtful_time_is_refused() {
        for (first, later, error) in [
            ("0", "5", TimeError::NoUnit),
            ("0", "5 m", TimeError::UnknownUnit("m".into())),
            ("0", "1e300s", TimeError::TooLarge),
            ("0", "01:30", TimeError::AmbiguousClock),
            ("0", "00:61:00", TimeError::Malformed),
            ("2024-02-28", "2024-02-30", TimeError::Malformed),
            ("3/1/2024 23:59", "3/2/2024 0:00", TimeError::AmbiguousDate),
            ("2024-03-01 12:00:00", "5s", TimeError::OtherKindThanFirst),
        ] {
            assert_eq!(second(first, later), Err(error), "{later}");
        }
    }
}
