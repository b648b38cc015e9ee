//! Durations, as whole nanoseconds.

use std::fmt;

/// Nanoseconds: a duration, or a time since the start of the run.
pub type Time = u64;

/// About 292 years. It fits an `int`, and the sum of two times fits a [`Time`].
pub const LATEST: Time = i64::MAX as Time;

pub const MILLISECOND: Time = 1_000_000;

const SECOND: Time = 1_000_000_000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DurationError {
    #[error("a duration is a number and a unit, such as `10ms` or `2.5s`")]
    Malformed,
    #[error("the unit is missing: add `ns`, `us`, `ms`, `s`, `min` or `h`")]
    NoUnit,
    #[error("`{0}` is not a unit of time: use `ns`, `us`, `ms`, `s`, `min` or `h`")]
    UnknownUnit(String),
    #[error("time is counted in whole nanoseconds: round this to one")]
    Fractional,
    #[error("this is too large: the limit on time is about 292 years")]
    TooLong,
}

/// Nanoseconds in one `unit`.
pub fn unit_length(unit: &str) -> Result<Time, DurationError> {
    Ok(match unit {
        "ns" => 1,
        "us" | "µs" | "μs" => 1_000,
        "ms" => 1_000_000,
        "s" => SECOND,
        "min" => 60 * SECOND,
        "h" => 3600 * SECOND,
        "" => return Err(DurationError::NoUnit),
        _ => return Err(DurationError::UnknownUnit(crate::text::excerpt(unit))),
    })
}

/// Reads `10ms` or `2.5 s`.
pub fn parse_duration(text: &str) -> Result<Time, DurationError> {
    let text = text.trim();
    let number = text.trim_end_matches(char::is_alphabetic);
    match scale(number.trim_end(), unit_length(&text[number.len()..]).unwrap_or(0))? {
        0 if text == "0" => Ok(0),
        time => unit_length(&text[number.len()..]).map(|_| time),
    }
}

/// The decimal `number` times `unit`, exactly: no float is involved.
pub fn scale(number: &str, unit: Time) -> Result<Time, DurationError> {
    let number = number.replace('_', "");
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((&number, "0"));
    let exponent: i16 = exponent.parse().map_err(|_| DurationError::Malformed)?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let digits = format!("0{whole}{fraction}");
    if !digits.bytes().all(|b| b.is_ascii_digit()) || mantissa.trim_matches('.').is_empty() {
        return Err(DurationError::Malformed);
    }
    let shift = i64::from(exponent) - fraction.len() as i64;
    let overflow = if shift < 0 { DurationError::Fractional } else { DurationError::TooLong };
    let scaled = digits.parse::<u128>().ok().and_then(|n| n.checked_mul(unit.into()));
    let power = 10u128.checked_pow(shift.unsigned_abs() as u32);
    let time = match (scaled, power) {
        (Some(0), _) => 0,
        (Some(n), Some(power)) if shift >= 0 => n.checked_mul(power).ok_or(overflow)?,
        (Some(n), Some(power)) if n % power == 0 => n / power,
        _ => return Err(overflow),
    };
    Time::try_from(time).ok().filter(|&time| time <= LATEST).ok_or(DurationError::TooLong)
}

/// A unit that times are printed in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    pub name: &'static str,
    pub length: Time,
}

impl Unit {
    const ALL: [Self; 4] = [
        Self { name: "s", length: SECOND },
        Self { name: "ms", length: 1_000_000 },
        Self { name: "us", length: 1_000 },
        Self { name: "ns", length: 1 },
    ];

    /// The largest of `s`, `ms`, `us` and `ns` that divides all of `times`.
    pub fn dividing(times: impl IntoIterator<Item = Time>) -> Self {
        let divisor = times.into_iter().fold(SECOND, gcd);
        Self::ALL
            .into_iter()
            .find(|unit| divisor.is_multiple_of(unit.length))
            .unwrap_or(Self::ALL[3])
    }

    /// `time` in this unit, or in a finer one if it is not a whole number of them.
    pub fn show(self, time: Time) -> impl fmt::Display {
        let unit = if time.is_multiple_of(self.length) { self } else { Self::dividing([time]) };
        fmt::from_fn(move |f| write!(f, "{}{}", time / unit.length, unit.name))
    }
}

/// `time` in the largest unit that divides it.
pub fn show(time: Time) -> impl fmt::Display {
    Unit::dividing([time]).show(time)
}

pub fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The least common multiple, unless it overflows.
pub fn hyperperiod(periods: impl IntoIterator<Item = Time>) -> Option<Time> {
    periods.into_iter().try_fold(1, |all: Time, period| all.checked_mul(period / gcd(all, period)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_exact() {
        assert_eq!(parse_duration("2.5ms"), Ok(2_500_000));
        assert_eq!(parse_duration("10 µs"), Ok(10_000));
        assert_eq!(parse_duration("0.1h"), Ok(360 * SECOND));
        assert_eq!(parse_duration("1.5e-3s"), Ok(1_500_000));
        assert_eq!(parse_duration("9223372036.854775807s"), Ok(LATEST));
        assert_eq!(parse_duration("0"), Ok(0));
    }

    #[test]
    fn bad_durations_name_their_cause() {
        assert_eq!(parse_duration("0.5ns"), Err(DurationError::Fractional));
        assert_eq!(parse_duration("9223372036.854775808s"), Err(DurationError::TooLong));
        assert_eq!(parse_duration("5"), Err(DurationError::NoUnit));
        assert_eq!(parse_duration("5m"), Err(DurationError::UnknownUnit("m".into())));
        for text in ["", "ms", "-1s", "1.2.3s", ".s"] {
            assert_eq!(parse_duration(text), Err(DurationError::Malformed), "{text}");
        }
    }
}
