//! Reads the value in a setting, by the type of what it sets.

use mimosa_signals::values::{self, Mismatch, Numbers, numbers};
use mimosa_syntax::overrides::{holds_duration, value_at};
use mimosa_syntax::time::{self, DurationError};
use mimosa_syntax::{Diagnostic, Span, TypeKind, Value};

use super::{Setting, Target};

pub(super) struct Literal {
    pub value: Value,
    /// As an [`Override`](mimosa_syntax::overrides::Override) has them.
    pub durations: Value,
    /// In one form however it was written, where that keeps the units.
    pub shown: String,
}

const WITH_UNITS: Numbers = Numbers { int, float };
const UNITS_ALONE: Numbers = Numbers { int: |word| Some(duration(word).is_some().into()), float };

pub(super) fn read(setting: &Setting, target: &Target) -> Result<Literal, Box<Diagnostic>> {
    let text = setting.value();
    let read = |numbers| {
        values::single_with(text, target.ty, numbers)
            .map_err(|mismatch| bad_value(setting, target, &mismatch))
    };
    let mut value = read(WITH_UNITS)?;
    let mut durations = read(UNITS_ALONE)?;
    for path in target.durations() {
        // A bare number would count nanoseconds, which is hardly what was meant.
        if let Some(&mut Value::Int(number)) = value_at(&mut value, path)
            && number != 0
            && value_at(&mut durations, path) == Some(&mut Value::Int(0))
        {
            let name = [&[setting.name().to_owned()], path].concat().join(".");
            let message = format!("`{name}` is a duration, so its value needs a unit");
            let error = Diagnostic::error(setting.place_of_value, message);
            return Err(error.hint(format!("write it as in `{number}ms`")).into());
        }
    }
    let shown = match value {
        Value::Int(length) if durations == Value::Int(1) => signed_duration(length),
        _ if holds_duration(&durations) => text.into(),
        _ => value.to_string(),
    };
    Ok(Literal { value, durations, shown })
}

pub(crate) fn signed_duration(length: i64) -> String {
    format!("{}{}", if length < 0 { "-" } else { "" }, time::show(length.unsigned_abs()))
}

fn duration(word: &str) -> Option<i64> {
    let magnitude = word.strip_prefix('-').unwrap_or(word);
    let length = time::parse_duration(magnitude).ok().filter(|_| magnitude != "0")? as i64;
    Some(if word.starts_with('-') { -length } else { length })
}

/// As in the language, or as in an input.
fn int(word: &str) -> Option<i64> {
    let plain = without_underscores(word);
    let bits = |prefix, radix| u64::from_str_radix(plain.strip_prefix(prefix)?, radix).ok();
    let bits = bits("0x", 16).or(bits("0b", 2));
    bits.map(|bits| bits as i64).or(duration(word)).or(numbers::int(&plain))
}

fn float(word: &str) -> Option<f64> {
    numbers::float(&without_underscores(word))
}

fn without_underscores(word: &str) -> String {
    if word.starts_with('_') { word.into() } else { word.replace('_', "") }
}

fn bad_value(setting: &Setting, target: &Target, mismatch: &Mismatch) -> Diagnostic {
    let whole = setting.place_of_value;
    let start = whole.start as usize;
    let span = match setting.source.slice(whole) == setting.value() {
        true => Span::new(start + mismatch.at.start, start + mismatch.at.end),
        false => whole,
    };
    let name = setting.name();
    let word = setting.value()[mismatch.at.clone()].trim_start_matches('-');
    let is_number = matches!(target.ty.kind(), TypeKind::Int | TypeKind::Float);
    if is_number && [",", ".."].iter().any(|mark| setting.value().contains(mark)) {
        return Diagnostic::error(whole, format!("`{name}` can be set to only one value"))
            .hint("give each constant a setting of its own, and write decimals with a point")
            .hint("to try several values, make it a sweep");
    }
    if *target.ty.kind() == TypeKind::Int && target.durations().next().is_some() {
        let cause = time::parse_duration(word).err().unwrap_or(DurationError::Malformed);
        let message = format!("bad value for `{name}`, which is a duration");
        return Diagnostic::error(span, message).hint(cause.to_string());
    }
    let error = mismatch.diagnostic(span, name, target.ty);
    match word.rsplit_once('.') {
        Some((_, label)) if label.starts_with(char::is_uppercase) => {
            error.hint(format!("write the constructor without its prefix: `{label}`"))
        }
        _ if word.contains(['*', '/', '+']) => {
            error.hint("write the result: this cannot be an expression")
        }
        _ => error,
    }
}
