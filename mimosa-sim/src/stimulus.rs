//! Input values, as flags and files give them.

use mimosa_signals::values::{self, numbers};
use mimosa_signals::{Rows, Series};
use mimosa_syntax::{Diagnostic, Source, Span, Type, TypeKind};

use crate::random::Range;

#[derive(Clone)]
pub enum Stimulus {
    /// The values that are still to come.
    Listed(Rows),
    Timed(Series),
    Random(Range),
}

impl From<Series> for Stimulus {
    fn from(series: Series) -> Self {
        if series.is_timed() { Self::Timed(series) } else { Self::Listed(series.rows()) }
    }
}

/// Reads what stands after the `=` of an `--input`.
pub fn from_flag(
    source: &Source,
    span: Span,
    name: &str,
    ty: &Type,
) -> Result<Stimulus, Box<Diagnostic>> {
    let text = source.slice(span);
    if let Some(bounds) = text.trim().strip_prefix("random") {
        let hint =
            "write `random`, or `random(LOW,HIGH)` with LOW at most HIGH and of the input's type";
        let error =
            || Diagnostic::error(span, format!("this is no range for `{}`", ty.brief())).hint(hint);
        return Ok(Stimulus::Random(range(bounds.trim(), ty).ok_or_else(error)?));
    }
    let values = values::list(text, ty).map_err(|mismatch| {
        let start = span.start as usize;
        let span = Span::new(start + mismatch.at.start, start + mismatch.at.end);
        let is_file = [".csv", ".json", ".vcd"].iter().any(|ending| text.ends_with(ending));
        let hint = is_file.then(|| format!("a file is given without a name: `--input {text}`"));
        mismatch.diagnostic(span, name, ty).hints(hint)
    })?;
    Ok(Series::listed(ty, values).into())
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
