//! Recognises the heading of a time column.

use super::TimeUnit;
use crate::slots::{simplified, split_unit};

/// What instruments and people call the first column when it holds times.
const OTHER_NAMES: &[&str] = &[
    "", "index", "t", "ts", "tout", "x", "xaxis", "date", "elapsed", "stamp", "zeit", "temps",
    "tempo", "tiempo",
];

/// After `time`, these speak of a length of time and not of a clock.
const LENGTHS: &[&str] = &["constant", "delta", "diff", "interval", "off", "on", "step"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likelihood {
    /// `time`, with or without a unit.
    Certain,
    /// `timestamp`, or `time` with something after it that is no unit. Ignoring it would misread
    /// the other columns, so it must turn out to have a unit.
    Probable,
    /// `t` and the like. It is the time column if a unit is known for it.
    Possible,
    /// Only its unit is one of time, as in `delay (ms)`.
    Unlikely,
}

#[derive(Clone, Copy, Debug)]
pub struct TimeHeading {
    pub likelihood: Likelihood,
    pub unit: Option<TimeUnit>,
}

impl TimeHeading {
    /// `is_first` says that no column but an index comes before this one.
    pub fn of(heading: &str, is_first: bool) -> Option<Self> {
        let lower = heading.trim().to_lowercase();
        let heading_with = |likelihood, unit| Some(Self { likelihood, unit });
        if let Some(rest) = simplified(&lower).strip_prefix("time") {
            let rest = rest.trim_matches(['(', ')', '/']);
            let unit = |text: &str| TimeUnit::named(text.strip_prefix("in").unwrap_or(text));
            if rest.is_empty() || unit(rest).is_some() {
                return heading_with(Likelihood::Certain, unit(rest));
            }
            if let Some(rest) = rest.strip_prefix("stamp") {
                return heading_with(Likelihood::Probable, unit(rest.trim_matches(['(', '/'])));
            }
            let after_time = lower.strip_prefix("time").unwrap_or_default();
            if after_time.starts_with([' ', '(', '[', '/', '_']) {
                let (name, unit) = name_and_unit(&lower);
                let is_a_length = name.split([' ', '_']).any(|word| LENGTHS.contains(&word));
                let is_doubtful = unit.is_some() && (is_a_length || !is_first);
                let likelihood =
                    if is_doubtful { Likelihood::Unlikely } else { Likelihood::Probable };
                return heading_with(likelihood, unit);
            }
        }
        let (name, unit) = name_and_unit(&lower);
        let name = simplified(name);
        let ends_in_time = name.ends_with("time") || name.ends_with("timestamp");
        let is_possible = match name.as_str() {
            "t" | "datetime" | "elapsedtime" | "zeit" => true,
            name => is_first && (ends_in_time || OTHER_NAMES.contains(&name)),
        };
        // A bare `x` or `s` is more often a position.
        let is_position = lower == "x" || lower == "s";
        // An oscilloscope may name its channels only in this row of its settings.
        if (is_possible && !is_position) || (is_first && heading == "Source") {
            heading_with(Likelihood::Possible, unit)
        } else if is_first && unit.is_some() {
            heading_with(Likelihood::Unlikely, unit)
        } else {
            None
        }
    }
}

/// Takes a unit of time off the end of `t (s)`, `t/s`, `t in s`, `t_ms` or `seconds`.
fn name_and_unit(heading: &str) -> (&str, Option<TimeUnit>) {
    if let Some((name, unit)) = split_unit(heading)
        && let Some(unit) = TimeUnit::named(unit)
    {
        return (name, Some(unit));
    }
    let (name, word) = heading.rsplit_once([' ', '_']).unwrap_or(("", heading));
    // `t_min` is the lowest temperature, and `h` a height.
    let is_other_word = ["min", "h", "day", "hour", "fs"].contains(&word);
    match TimeUnit::named(word).filter(|_| !is_other_word) {
        Some(unit) if name == "in" => ("", Some(unit)),
        Some(unit) => (name.trim_end_matches(" in").trim_end_matches("_in"), Some(unit)),
        None => (heading, None),
    }
}
