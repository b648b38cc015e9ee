//! The text of a table's cells, from a run's words or from a trace's JSON.

use mimosa_syntax::time::Time;
use mimosa_syntax::{Type, TypeKind, Value, words};
use serde_json::Value as Json;

use crate::format::{Datum, PinLevel};
use crate::values;

/// What one column shows of a value.
pub struct Part {
    pub ty: Type,
    /// Where it starts among the value's words.
    pub offset: usize,
    /// Where it is in the value's JSON, such as `/0/east`.
    pub pointer: String,
}

/// A value, in one of the forms that events have.
pub trait CellSource {
    fn put(&self, part: &Part, cell: &mut Vec<u8>);
}

impl CellSource for &[u64] {
    #[inline]
    fn put(&self, part: &Part, cell: &mut Vec<u8>) {
        let own = &self[part.offset..];
        match part.ty.kind() {
            TypeKind::Float => float(f64::from_bits(own[0]), cell),
            _ => value(&words::decode(&part.ty, own), cell),
        }
    }
}

impl CellSource for Datum<'_> {
    fn put(&self, part: &Part, cell: &mut Vec<u8>) {
        match *self {
            Self::Words(_, words) => words.put(part, cell),
            Self::Pin(PinLevel::Digital(is_high)) => value(&Value::Bool(is_high), cell),
            Self::Pin(PinLevel::Duty(share)) => float(share, cell),
        }
    }
}

impl CellSource for Json {
    fn put(&self, part: &Part, cell: &mut Vec<u8>) {
        match self.pointer(&part.pointer) {
            // A pin's type is not known before its value.
            Some(&Json::Bool(truth)) => value(&Value::Bool(truth), cell),
            Some(json) => value(&values::decode(&part.ty, json), cell),
            None => {}
        }
    }
}

/// Numbers stay numbers, so that a column of them is numeric. The rest is as in the language.
pub fn value(shown: &Value, cell: &mut Vec<u8>) {
    match shown {
        &Value::Float(number) => float(number, cell),
        &Value::Int(number) => cell.extend(itoa::Buffer::new().format(number).bytes()),
        &Value::Bool(truth) => cell.push(b'0' + u8::from(truth)),
        Value::Option(None) => {}
        Value::Option(Some(content))
            if matches!(**content, Value::Float(_) | Value::Int(_) | Value::Bool(_)) =>
        {
            value(content, cell);
        }
        _ => text(&shown.to_string(), cell),
    }
}

/// In the fewest digits that read back as the same float.
#[inline]
fn float(number: f64, cell: &mut Vec<u8>) {
    let mut digits = zmij::Buffer::new();
    let text = match number {
        f64::INFINITY => "Inf",
        f64::NEG_INFINITY => "-Inf",
        _ if number.is_nan() => "NaN",
        _ => digits.format_finite(number),
    };
    cell.extend_from_slice(text.as_bytes());
}

/// In quotes if it holds anything that a reader may take for a separator.
pub fn text(text: &str, cell: &mut Vec<u8>) {
    // A damaged trace may hold any text, and a spreadsheet would take some for a formula.
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains(|c: char| c.is_whitespace() || ",;|\"".contains(c)) {
        cell.extend(format!("\"{guard}{}\"", text.replace('"', "\"\"")).bytes());
    } else {
        cell.extend(guard.bytes().chain(text.bytes()));
    }
}

/// Exactly, with at least one decimal.
#[inline]
pub fn seconds(time: Time, out: &mut Vec<u8>) {
    const SECOND: Time = 1_000_000_000;
    let mut digits = itoa::Buffer::new();
    out.extend_from_slice(digits.format(time / SECOND).as_bytes());
    out.push(b'.');
    // The added second keeps the leading zeros.
    let decimals = &digits.format(SECOND + time % SECOND).as_bytes()[1..];
    let last = decimals.iter().rposition(|&digit| digit != b'0').unwrap_or(0);
    out.extend_from_slice(&decimals[..=last]);
}
