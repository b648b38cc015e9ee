//! Units of time, and exact products with them.

use std::str::FromStr;

use super::{Femtoseconds, NANOSECOND, SECOND, TimeError};
use crate::values::numbers::Decimal;

/// More than 30 million years, and small enough that sums of times cannot overflow.
const LARGEST: Femtoseconds = 10_i128.pow(30);

/// A length of time. It is a fraction, so that the period of 24 MHz is exact.
#[derive(Clone, Copy, Debug)]
pub struct TimeUnit {
    femtoseconds: Femtoseconds,
    divisor: i128,
}

impl TimeUnit {
    pub(crate) const SECOND: Self = Self::of(SECOND);
    pub(crate) const MILLISECOND: Self = Self::of(SECOND / 1000);

    pub(crate) const fn of(femtoseconds: Femtoseconds) -> Self {
        Self { femtoseconds, divisor: 1 }
    }

    /// From a symbol or a word, in any letter case.
    pub(crate) fn named(word: &str) -> Option<Self> {
        let femtoseconds = match word.to_lowercase().as_str() {
            "fs" => 1,
            "ps" | "picosecond" | "picoseconds" => NANOSECOND / 1000,
            "ns" | "nsec" | "nanos" | "nanosecond" | "nanoseconds" => NANOSECOND,
            "us" | "µs" | "μs" | "usec" | "micros" | "microsecond" | "microseconds" => {
                1000 * NANOSECOND
            }
            "ms" | "msec" | "millis" | "millisecond" | "milliseconds" => SECOND / 1000,
            "s" | "sec" | "secs" | "second" | "seconds" => SECOND,
            "min" | "mins" | "minute" | "minutes" => 60 * SECOND,
            "h" | "hr" | "hrs" | "hour" | "hours" => 3600 * SECOND,
            "day" | "days" => 86_400 * SECOND,
            _ => return None,
        };
        Some(Self::of(femtoseconds))
    }

    /// The period of a rate such as `24 MHz`.
    pub(crate) fn of_rate(text: &str) -> Option<Self> {
        let number = text.trim_end_matches(char::is_alphabetic);
        let millihertz = match &text[number.len()..] {
            "Hz" | "hz" => 1_000,
            "kHz" | "KHz" | "khz" => 1_000_000,
            "MHz" => 1_000_000_000,
            "GHz" => 1_000_000_000_000,
            _ => return None,
        };
        let divisor = Self::of(millihertz).times(number.trim()).ok().filter(|&rate| rate > 0)?;
        Some(Self { femtoseconds: 1000 * SECOND, divisor })
    }

    pub(crate) fn divided_by(self, divisor: u32) -> Self {
        Self { divisor: self.divisor.saturating_mul(divisor.into()), ..self }
    }

    pub(crate) fn is_as_long_as(self, other: Self) -> bool {
        self.count(1) == other.count(1)
    }

    pub(crate) fn count(self, count: u64) -> Result<Femtoseconds, TimeError> {
        self.scale(Decimal { is_negative: false, digits: count, exponent: 0, is_exact: true })
    }

    pub(crate) fn times(self, number: &str) -> Result<Femtoseconds, TimeError> {
        let decimal = Decimal::parse(number).or_else(|| Decimal::parse(&number.replace('_', "")));
        self.scale(decimal.ok_or(TimeError::Malformed)?)
    }

    fn scale(self, number: Decimal) -> Result<Femtoseconds, TimeError> {
        let product = self.femtoseconds.checked_mul(number.digits.into());
        let power = 10_i128.checked_pow(number.exponent.unsigned_abs());
        let scaled = match (product, power) {
            (Some(0), _) => Some(0),
            (Some(product), Some(power)) if number.exponent < 0 => Some(product / power),
            (Some(_), None) if number.exponent < 0 => Some(0),
            (Some(product), Some(power)) => product.checked_mul(power),
            _ => None,
        };
        let length = scaled.map(|scaled| scaled / self.divisor).filter(|&length| length <= LARGEST);
        let length = length.ok_or(TimeError::TooLarge)?;
        Ok(if number.is_negative { -length } else { length })
    }
}

/// Reads a unit such as `us`, a length such as `10ms`, or a rate such as `24MHz`.
impl FromStr for TimeUnit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let length = || {
            let number = text.trim_end_matches(char::is_alphabetic);
            let length = Self::named(&text[number.len()..])?.times(number.trim()).ok()?;
            (length > 0).then_some(Self::of(length))
        };
        (Self::named(text).or_else(|| Self::of_rate(text)).or_else(length))
            .ok_or("give a unit such as `us`, a length such as `10ms`, or a rate such as `24MHz`")
    }
}
