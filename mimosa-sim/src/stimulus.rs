//! Input values, as lists and files give them.

use mimosa_signals::values::{self, numbers};
use mimosa_signals::{Rows, Series};
use mimosa_syntax::advice::Advice;
use mimosa_syntax::{Diagnostic, Source, Span, Type, TypeKind};

use crate::random::RandomRange;
use crate::wording;

#[derive(Clone)]
pub enum Stimulus {
    /// The values that are still to come.
    Listed(Rows),
    Timed(Series),
    Random(RandomRange),
}

impl From<Series> for Stimulus {
    fn from(series: Series) -> Self {
        if series.is_timed() { Self::Timed(series) } else { Self::Listed(series.rows()) }
    }
}

/// Reads `VALUE,VALUE,...`, `random` or `random(LOW,HIGH)`, for the input `name`.
pub fn parse(
    source: &Source,
    span: Span,
    name: &str,
    ty: &Type,
) -> Result<Stimulus, Box<Diagnostic>> {
    let text = source.slice(span);
    if let Some(bounds) = text.trim().strip_prefix("random") {
        let range = range(bounds.trim(), ty).ok_or_else(|| wording::bad_range(span, ty))?;
        return Ok(Stimulus::Random(range));
    }
    let values = values::list(text, ty).map_err(|mismatch| {
        let start = span.start as usize;
        let span = Span::new(start + mismatch.at.start, start + mismatch.at.end);
        let is_file = [".csv", ".json", ".vcd"].iter().any(|ending| text.ends_with(ending));
        let hint = is_file.then(|| Advice::GiveFileAlone { path: text.into() });
        mismatch.diagnostic(span, name, ty).hints(hint)
    })?;
    Ok(Series::listed(ty, values).into())
}

fn range(bounds: &str, ty: &Type) -> Option<RandomRange> {
    let mut range = RandomRange::default();
    if bounds.is_empty() {
        return Some(range);
    }
    let (low, high) = bounds.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
    let float = |text: &str| numbers::float(text.trim()).filter(|number| number.is_finite());
    range.floats = float(low)?..=float(high)?;
    if holds(ty, &TypeKind::Int) {
        range.ints = numbers::int(low.trim())?..=numbers::int(high.trim())?;
    }
    if range.floats.is_empty() || range.ints.is_empty() {
        return None;
    }
    (holds(ty, &TypeKind::Int) || holds(ty, &TypeKind::Float)).then_some(range)
}

fn holds(ty: &Type, scalar: &TypeKind) -> bool {
    ty.kind() == scalar || ty.children().iter().any(|child| holds(child, scalar))
}
