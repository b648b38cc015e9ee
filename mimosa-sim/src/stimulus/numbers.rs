//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

fn plain(text: &str) -> Cow<'_, str> {
    if text.contains('−') { text.replace('−', "-").into() } else { text.into() }
}

/// Also `3.0`, but not `3.000`, which may be three thousand.
pub fn int(text: &str) -> Option<i64> {
    let text = plain(text);
    let (whole, zeros) = text.split_once('.').unwrap_or((&text, ""));
    whole.parse().ok().filter(|_| zeros.len() != 3 && zeros.bytes().all(|digit| digit == b'0'))
}

/// Infinity must be spelled out, not reached by overflow.
pub fn float(text: &str) -> Option<f64> {
    plain(text)
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite() || !text.contains(|c: char| c.is_ascii_digit()))
}

/// What the numbers of one file show about its decimal mark.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    /// Spreadsheets separate with semicolons where the comma is the decimal mark.
    pub semicolons: bool,
    comma: bool,
    point: bool,
}

/// The mark in a number that has one, and whether it could be grouping thousands instead.
fn mark(text: &str) -> Option<(char, bool)> {
    let digits = text
        .trim_start_matches(['+', '-', '−'])
        .trim_end_matches(|c: char| c.is_alphabetic() || c == ' ');
    let at = digits.find([',', '.'])?;
    let (before, after) = (&digits[..at], &digits[at + 1..]);
    let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let is_number = all_digits(before)
        && after.starts_with(|c: char| c.is_ascii_digit())
        && !after.contains([',', '.']);
    let may_group = (1..=3).contains(&before.len())
        && !before.starts_with('0')
        && after.len() == 3
        && all_digits(after);
    is_number.then(|| (char::from(digits.as_bytes()[at]), may_group))
}

impl Marks {
    pub fn observe(&mut self, text: &str) {
        self.comma |= mark(text) == Some((',', false));
        self.point |= mark(text) == Some(('.', false));
    }

    /// The number with a decimal point, or `None` if its mark could mean two things.
    pub fn with_point(self, text: &str) -> Option<Cow<'_, str>> {
        match mark(text) {
            Some((',', true)) if self.point || !(self.comma || self.semicolons) => None,
            Some(('.', true)) if self.comma => None,
            Some((',', _)) => Some(text.replace(',', ".").into()),
            _ => Some(text.into()),
        }
    }
}
