//! The values that one constant takes in a grid.

use mimosa_syntax::overrides::{Constant, Override, holds_duration};
use mimosa_syntax::text::grouped;
use mimosa_syntax::{Diagnostic, Findings, Span, Type, TypeKind, Value};

use super::Grid;
use crate::Setting;
use crate::setting::{signed_duration, trimmed};

const RANGE_FORM: &str = "write it as in `0.5..2:4`, for 4 evenly spaced values with both ends";

/// A constant and the values that it is to take, for [`Builder::grid`](crate::Builder::grid).
#[derive(Clone, Debug)]
pub struct Axis {
    /// Its value is the whole list.
    pub(super) written: Setting,
}

impl Axis {
    /// `values` are a list such as `1,2,5`. An item `A..B:COUNT` stands for so many evenly spaced
    /// numbers or durations, with both ends.
    pub fn new(name: &str, values: &str) -> Self {
        Self::parse("axis", &format!("{name}={values}"))
    }

    /// Splits `NAME=VALUES`, which messages say to come from `origin`.
    #[doc(hidden)]
    pub fn parse(origin: &str, text: &str) -> Self {
        Self { written: Setting::parse(origin, text) }
    }

    /// A setting for each value. Unless it `is_alone`, another axis may change the sizes in its type,
    /// so such values are judged only at each point.
    pub(super) fn settings(
        &self,
        constants: &[Constant],
        is_alone: bool,
    ) -> Result<Vec<Setting>, Findings> {
        let can_be_read = !has_size(self.written.target(constants)?.ty) || is_alone;
        let mut settings = Vec::new();
        for item in self.items() {
            if item.value().is_empty() {
                let hint = "put one value between each two commas";
                return Err(self.reject(item.place_of_value, "a value is missing here", hint));
            } else if item.value().contains("..") {
                settings.extend(self.range(&item, constants)?);
            } else {
                settings.push(if can_be_read { item.evaluated(constants)? } else { item });
            }
            if settings.len() as u64 > Grid::MOST_POINTS {
                return Err(self.too_many(self.written.place_of_value));
            }
        }
        Ok(settings)
    }

    fn part(&self, span: Span) -> Setting {
        let place_of_value = trimmed(&self.written.source, span);
        let value = self.written.source.slice(place_of_value).into();
        Setting { place_of_value, value, ..self.written.clone() }
    }

    /// What the commas outside brackets separate.
    fn items(&self) -> Vec<Setting> {
        let Span { mut start, end } = self.written.place_of_value;
        let mut items = Vec::new();
        let mut depth = 0usize;
        for (at, byte) in (start..).zip(self.written.value().bytes()) {
            match byte {
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth = depth.saturating_sub(1),
                b',' if depth == 0 => {
                    items.push(self.part(Span { start, end: at }));
                    start = at + 1;
                }
                _ => {}
            }
        }
        items.push(self.part(Span { start, end }));
        items
    }

    fn range(&self, item: &Setting, constants: &[Constant]) -> Result<Vec<Setting>, Findings> {
        let whole = item.place_of_value;
        let ty = item.target(constants)?.ty;
        if !matches!(ty.kind(), TypeKind::Int | TypeKind::Float) {
            let message =
                format!("a range needs numbers, and `{}` is `{}`", item.name(), ty.brief());
            return Err(self.reject(whole, &message, "list its values, with commas between them"));
        }
        let parts = item.value().split_once("..").and_then(|(first, rest)| {
            let (last, count) = rest.split_once(':')?;
            let is_whole =
                !first.trim().is_empty() && !last.trim().is_empty() && !last.starts_with('.');
            is_whole.then_some((first, last, count))
        });
        let Some((first, last, count)) = parts else {
            return Err(self.reject(whole, "a range needs two ends and a count", RANGE_FORM));
        };
        let count = self.count(Span { start: whole.end - count.len() as u32, ..whole })?;
        let read = |start: usize, text: &str| {
            self.part(Span::new(start, start + text.len())).read(constants)
        };
        let last = read(whole.start as usize + first.len() + "..".len(), last)?;
        let first = read(whole.start as usize, first)?;
        let values = self.between(&first, &last, count, whole)?.into_iter();
        values.map(|value| Setting { value, ..item.clone() }.evaluated(constants)).collect()
    }

    fn count(&self, span: Span) -> Result<u64, Findings> {
        let text = self.written.source.slice(span).trim();
        let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        match text.parse() {
            Ok(count @ 2..=Grid::MOST_POINTS) => Ok(count),
            Ok(0 | 1) => Err(self.reject(span, "a range has at least 2 values", RANGE_FORM)),
            _ if is_number => Err(self.too_many(span)),
            _ => Err(self.reject(span, "this is not a count of values", RANGE_FORM)),
        }
    }

    fn between(
        &self,
        first: &Override,
        last: &Override,
        count: u64,
        span: Span,
    ) -> Result<Vec<String>, Findings> {
        let steps = count - 1;
        match (&first.value, &last.value) {
            (&Value::Int(from), &Value::Int(to)) if from.abs_diff(to) < steps => {
                let most = from.abs_diff(to) + 1;
                let message = format!("there are not {count} whole numbers in this range");
                Err(self.reject(span, &message, &format!("ask for at most {most}")))
            }
            (&Value::Int(from), &Value::Int(to)) => {
                let is_timed = holds_duration(&first.durations) || holds_duration(&last.durations);
                let show = |number: i64| {
                    if is_timed { signed_duration(number) } else { number.to_string() }
                };
                Ok((0..count).map(|index| show(int_between(from, to, index, steps))).collect())
            }
            (&Value::Float(from), &Value::Float(to)) if from.is_finite() && to.is_finite() => {
                Ok((0..count).map(|index| float_between(from, to, index, steps)).collect())
            }
            _ => Err(self.reject(span, "the ends of a range must be finite", RANGE_FORM)),
        }
    }

    fn too_many(&self, span: Span) -> Findings {
        let message =
            format!("this is more than the limit of {} values", grouped(Grid::MOST_POINTS));
        self.reject(span, &message, "sweep coarsely first, and then narrow the range")
    }

    fn reject(&self, span: Span, message: &str, hint: &str) -> Findings {
        self.written.reject(Diagnostic::error(span, message).hint(hint))
    }
}

fn has_size(ty: &Type) -> bool {
    matches!(ty.kind(), TypeKind::Array(..) | TypeKind::List(..))
        || mimosa_syntax::deeper(|| ty.children().iter().any(has_size))
}

/// To the nearest whole number.
fn int_between(from: i64, to: i64, index: u64, steps: u64) -> i64 {
    let steps = i128::from(steps);
    let way = (i128::from(to) - i128::from(from)) * i128::from(index);
    (i128::from(from) + (2 * way + steps).div_euclid(2 * steps)) as i64
}

/// To 15 digits of the larger end, so that `0.1..0.5:5` has `0.3` and not `0.30000000000000004`.
fn float_between(from: f64, to: f64, index: u64, steps: u64) -> String {
    let share = index as f64 / steps as f64;
    let number = from * (1.0 - share) + to * share;
    let places = 14.0 - from.abs().max(to.abs()).log10().floor();
    let rounded = match places {
        _ if index == 0 || index == steps || from == to => {
            return Value::Float(if index == 0 { from } else { to }).to_string();
        }
        0.0.. => format!("{number:.*}", places as usize),
        _ => format!("{number:.14e}"),
    };
    // Adding zero turns `-0.0` into `0.0`.
    Value::Float(rounded.parse().unwrap_or(number) + 0.0).to_string()
}
