//! Input values, as flags and files give them.

mod csv;
mod json;
mod numbers;
mod table;
mod values;

use std::collections::VecDeque;

use mimosa_syntax::time::Time;
use mimosa_syntax::{Diagnostic, Source, Span, Type, TypeKind, Value};

pub use self::json::value as from_json;
pub use self::values::{example, example_value};
use crate::inputs::{Role, Target};
use crate::random::Range;

type Read<T> = Result<T, Box<Diagnostic>>;

#[derive(Clone)]
pub enum Stimulus {
    Listed(VecDeque<Value>),
    /// In time order.
    Timed(VecDeque<(Time, Value)>),
    Random(Range),
}

pub struct File {
    /// The index of each column's target, its heading, and its values.
    pub columns: Vec<(usize, Span, Stimulus)>,
    pub warnings: Vec<Diagnostic>,
}

pub fn from_file(source: &Source, targets: &[Target]) -> Read<File> {
    let text = source.text();
    if text.contains('\0') {
        let error = Diagnostic::error(Span::default(), "this is not a text file");
        return Err(error.hint("save the sheet as CSV").into());
    }
    let name = source.name().to_lowercase();
    let is_json = name.ends_with(".json")
        || (!name.ends_with(".csv") && text.trim_start().starts_with(['{', '[']));
    let table = if is_json { json::table(source)? } else { csv::table(source, targets)? };
    table.bind(targets)
}

/// One column with times: the index of its name, its heading, and its rows.
pub type TimedColumn = (usize, Span, VecDeque<(Time, Value)>);

/// Reads a file that must have a time column, and gives its warnings too.
pub fn timed_columns(
    source: &Source,
    names: Vec<(String, Type)>,
) -> Read<(Vec<TimedColumn>, Vec<Diagnostic>)> {
    let targets: Vec<_> =
        names.into_iter().map(|(name, ty)| Target { name, ty, role: Role::Channel(0) }).collect();
    let File { columns, warnings } = from_file(source, &targets)?;
    let columns = columns.into_iter().map(|(index, span, stimulus)| match stimulus {
        Stimulus::Timed(rows) => Ok((index, span, rows)),
        _ => Err(Diagnostic::error(span, "these values have no times")
            .hint("add a column `time`, with values like `10us`")
            .into()),
    });
    Ok((columns.collect::<Read<_>>()?, warnings))
}

/// Reads what stands after the `=` of an `--input`.
pub fn from_flag(source: &Source, span: Span, target: &Target) -> Read<Stimulus> {
    let text = source.slice(span);
    if let Some(bounds) = text.trim().strip_prefix("random") {
        let hint =
            "write `random`, or `random(LOW,HIGH)` with LOW at most HIGH and of the input's type";
        let error = || {
            Diagnostic::error(span, format!("this is no range for `{}`", target.ty.brief()))
                .hint(hint)
        };
        return Ok(Stimulus::Random(range(bounds.trim(), &target.ty).ok_or_else(error)?));
    }
    let values = values::list(text, &target.ty).map_err(|problem| {
        let start = span.start as usize;
        let error =
            problem.diagnostic(Span::new(start + problem.at.start, start + problem.at.end), target);
        let is_file = [".csv", ".json"].iter().any(|ending| text.ends_with(ending));
        error.hints(is_file.then(|| format!("a file is given without a name: `--input {text}`")))
    })?;
    Ok(Stimulus::Listed(values.into()))
}

fn range(bounds: &str, ty: &Type) -> Option<Range> {
    let mut range = Range::default();
    if bounds.is_empty() {
        return Some(range);
    }
    let (low, high) = bounds.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
    let (low, high) = (low.trim(), high.trim());
    let is_ordered = |&(low, high): &(f64, f64)| low.is_finite() && high.is_finite() && low <= high;
    range.floats = numbers::float(low).zip(numbers::float(high)).filter(is_ordered)?;
    if holds(ty, &TypeKind::Int) {
        range.ints = numbers::int(low).zip(numbers::int(high)).filter(|(low, high)| low <= high)?;
    }
    (holds(ty, &TypeKind::Int) || holds(ty, &TypeKind::Float)).then_some(range)
}

fn holds(ty: &Type, scalar: &TypeKind) -> bool {
    ty.kind() == scalar || ty.children().iter().any(|child| holds(child, scalar))
}
