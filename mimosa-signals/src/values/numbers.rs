//! Numbers as people and tools write them.

use std::borrow::Cow;

fn in_ascii(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        text.into()
    } else {
        text.replace('−', "-").replace('∞', "inf").into()
    }
}

/// A decimal number, read with no float in between: `digits` times ten to the `exponent`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decimal {
    pub is_negative: bool,
    pub digits: u64,
    pub exponent: i32,
    /// No digit but zeros was dropped for lack of room.
    pub is_exact: bool,
}

impl Decimal {
    pub fn parse(text: &str) -> Option<Self> {
        /// So `digits` has 19 places, which is what the largest `int` and the latest time need.
        const FULL: u64 = 10_u64.pow(18);
        let text = in_ascii(text);
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(&text);
        let mut number =
            Self { is_negative: text.starts_with('-'), digits: 0, exponent: 0, is_exact: true };
        let mut is_in_fraction = false;
        let mut has_digits = false;
        for (index, byte) in unsigned.bytes().enumerate() {
            match byte {
                b'0'..=b'9' if number.digits < FULL => {
                    number.digits = 10 * number.digits + u64::from(byte - b'0');
                    number.exponent -= i32::from(is_in_fraction);
                    has_digits = true;
                }
                b'0'..=b'9' => {
                    number.is_exact &= byte == b'0';
                    number.exponent += i32::from(!is_in_fraction);
                }
                b'.' if !is_in_fraction => is_in_fraction = true,
                b'e' | b'E' => {
                    number.exponent += i32::from(unsigned[index + 1..].parse::<i16>().ok()?);
                    break;
                }
                _ => return None,
            }
        }
        has_digits.then_some(number)
    }
}

/// Any way of writing a whole number, such as numpy's `3.000000000000000000e+00`.
pub(crate) fn whole(text: &str) -> Option<i64> {
    let number = Decimal::parse(text).filter(|number| number.is_exact)?;
    let digits = i128::from(number.digits) * if number.is_negative { -1 } else { 1 };
    let power = || 10_i128.checked_pow(number.exponent.unsigned_abs());
    let value = match number.exponent {
        _ if digits == 0 => 0,
        0.. => digits.checked_mul(power()?)?,
        _ => power().filter(|power| digits % power == 0).map(|power| digits / power)?,
    };
    value.try_into().ok()
}

/// Also `3.0`, `3e2` and `0x1f`, but not `3.000`, which may be three thousand.
pub fn int(text: &str) -> Option<i64> {
    if let Some(digits) = text.strip_prefix("0x").filter(|digits| !digits.starts_with(['+', '-'])) {
        return i64::from_str_radix(digits, 16).ok();
    }
    text.parse()
        .ok()
        .or_else(|| whole(text).filter(|&number| number == 0 || !text.ends_with(".000")))
}

/// Infinity must be spelled out, not reached by overflow.
pub fn float(text: &str) -> Option<f64> {
    let number: f64 = in_ascii(text).parse().ok()?;
    (number.is_finite() || !text.contains(|c: char| c.is_ascii_digit())).then_some(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_whole_number_is_exact_however_it_is_written() {
        for (text, number) in [
            ("3.000000000000000000e+00", Some(3)),
            ("−1.2E3", Some(-1200)),
            ("-9223372036854775808.00", Some(i64::MIN)),
            ("0e999", Some(0)),
            ("9223372036854775808", None),
            ("1.00000000000000000000001", None),
            ("2.5", None),
            ("3.000", None),
            ("1e", None),
            (".", None),
        ] {
            assert_eq!(int(text), number, "{text}");
        }
    }
}
