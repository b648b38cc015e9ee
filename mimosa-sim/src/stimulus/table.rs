//! The columns of a stimulus file, whatever its format, and their meaning.

use std::borrow::Cow;
use std::collections::VecDeque;

use mimosa_syntax::text::{counted, excerpt};
use mimosa_syntax::time::{self, DurationError, Time};
use mimosa_syntax::{Diagnostic, Span, TypeKind, Value};

use super::numbers::Marks;
use super::{File, Read, Stimulus, json, values};
use crate::inputs::{Role, Target, suggestion};

pub struct Table {
    pub columns: Vec<Column>,
    pub marks: Marks,
}

pub struct Column {
    pub heading: String,
    pub span: Span,
    pub cells: Vec<Cell>,
}

pub struct Cell {
    pub content: Content,
    pub span: Span,
}

pub enum Content {
    Blank,
    Text(String),
    /// Anything but a string.
    Json(serde_json::Value),
}

pub enum Meaning {
    Target(usize),
    /// With the length of its unit, if the heading names one.
    Time(Option<Time>),
}

/// Letter case and blanks matter only where two names differ in nothing else.
pub fn meaning(heading: &str, targets: &[Target]) -> Option<Meaning> {
    let loosely = |name: &str| -> String {
        name.chars()
            .filter(|c| !c.is_whitespace() && !"_-\u{200b}\u{feff}".contains(*c))
            .flat_map(char::to_lowercase)
            .collect()
    };
    let loose = loosely(heading);
    let mut alike = (0..targets.len()).filter(|&index| loosely(&targets[index].name) == loose);
    let only = alike.next().filter(|_| !loose.is_empty() && alike.next().is_none());
    if let Some(index) = targets.iter().position(|target| target.name == heading.trim()).or(only) {
        return Some(Meaning::Target(index));
    }
    match loose.strip_prefix("time")?.trim_matches(['(', ')', '[', ']', '/']) {
        "" => Some(Meaning::Time(None)),
        unit => time::unit_length(unit).ok().map(|length| Meaning::Time(Some(length))),
    }
}

impl Table {
    pub fn bind(self, targets: &[Target]) -> Read<File> {
        let (mut times, mut bound, mut ignored) = (None, Vec::new(), Vec::new());
        for column in &self.columns {
            match meaning(&column.heading, targets) {
                Some(Meaning::Target(index)) => bound.push((index, column)),
                Some(Meaning::Time(_)) if times.is_some() => {
                    return Err(Diagnostic::error(column.span, "there are two time columns")
                        .hint("keep one")
                        .into());
                }
                Some(Meaning::Time(unit)) => times = Some(self.times(column, unit)?),
                None if column.heading.trim().to_lowercase().starts_with("time")
                    && times.is_none()
                    && is_timelike(&column.heading) =>
                {
                    let error = Diagnostic::error(
                        column.span,
                        "this looks like a time column, but its unit is unknown",
                    );
                    return Err(error
                        .hint(
                            "head it `time (ms)`, with one of `ns`, `us`, `ms`, `s`, `min` or `h`",
                        )
                        .into());
                }
                None if column.heading.is_empty() && column.cells.iter().all(Cell::is_blank) => {}
                None => ignored.push(column),
            }
        }
        if bound.is_empty() {
            let (heading, span) = ignored
                .first()
                .map_or(("", Span::default()), |column| (&column.heading, column.span));
            let error = Diagnostic::error(span, "no column of this file is named after an input");
            return Err(error.hint(suggestion(heading, targets)).into());
        }
        let columns = bound.into_iter().map(|(index, column)| {
            let stimulus = match &times {
                Some(times) => Stimulus::Timed(self.timed(column, times, &targets[index])?),
                None => Stimulus::Listed(self.listed(column, &targets[index])?),
            };
            Ok((index, column.span, stimulus))
        });
        let warnings = ignored.into_iter().map(|column| {
            let message =
                format!("the column `{}` is ignored: it names no input", excerpt(&column.heading));
            Diagnostic::warning(column.span, message).hint(suggestion(&column.heading, targets))
        });
        Ok(File { columns: columns.collect::<Read<_>>()?, warnings: warnings.collect() })
    }

    fn times(&self, column: &Column, unit: Option<Time>) -> Read<Vec<Time>> {
        let mut times: Vec<Time> = Vec::new();
        for cell in &column.cells {
            let reject = |message: &str, hint: &str| {
                Box::new(Diagnostic::error(cell.span, message).hint(hint))
            };
            let text = match &cell.content {
                Content::Blank => {
                    return Err(reject("this row has no time", "give it one, or delete the row"));
                }
                Content::Text(text) => self.number(text, cell.span)?,
                Content::Json(json) => json.to_string().into(),
            };
            let time = match (time::parse_duration(&text), unit) {
                (Err(DurationError::NoUnit), Some(unit)) => time::scale(&text, unit),
                (Err(DurationError::NoUnit), None) if time::scale(&text, 1) == Ok(0) => Ok(0),
                (Err(DurationError::NoUnit), None) => {
                    return Err(reject(
                        "this time has no unit",
                        "write it like `10ms`, or head the column `time (ms)`",
                    ));
                }
                (time, _) => time,
            };
            let time = time.map_err(|why| reject("this is not a valid time", &why.to_string()))?;
            if times.last().is_some_and(|&last| time < last) {
                return Err(reject(
                    "this time is earlier than the one before it",
                    "sort the rows by time",
                ));
            }
            times.push(time);
        }
        Ok(times)
    }

    /// A blank cell is `None` for an optional result, and otherwise no new value.
    fn timed(
        &self,
        column: &Column,
        times: &[Time],
        target: &Target,
    ) -> Read<VecDeque<(Time, Value)>> {
        if column.cells.len() != times.len() {
            let (values, times) =
                (counted(column.cells.len() as u64, "value"), counted(times.len() as u64, "time"));
            let error = Diagnostic::error(
                column.span,
                format!("`{}` has {values} for {times}", target.name),
            );
            return Err(error.hint("give one value for each time").into());
        }
        let rows = times.iter().zip(&column.cells);
        rows.filter_map(|(&time, cell)| {
            Some(self.value(cell, target).transpose()?.map(|value| (time, value)))
        })
        .collect()
    }

    /// Blank cells at the bottom only make the column shorter than its neighbours.
    fn listed(&self, column: &Column, target: &Target) -> Read<VecDeque<Value>> {
        let length =
            column.cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1);
        let values = column.cells[..length].iter().map(|cell| {
            self.value(cell, target)?.ok_or_else(|| {
                let error = Diagnostic::error(
                    cell.span,
                    format!("`{}` has no value in this row", target.name),
                );
                error
                    .hint(
                        "fill it in, or add a `time` column, with which a blank keeps the last \
                         value",
                    )
                    .into()
            })
        });
        values.collect()
    }

    fn value(&self, cell: &Cell, target: &Target) -> Read<Option<Value>> {
        let ty = &target.ty;
        let value = match &cell.content {
            Content::Blank => {
                let is_none =
                    matches!((ty.kind(), target.role), (TypeKind::Option(_), Role::Prototype(_)));
                return Ok(is_none.then_some(Value::Option(None)));
            }
            Content::Json(json) => {
                json::value(json, ty, true).ok_or_else(|| json::wrong_value(cell.span, target))?
            }
            Content::Text(text) => {
                let content = if let TypeKind::Option(content) = ty.kind() { content } else { ty };
                let is_number = matches!(content.kind(), TypeKind::Int | TypeKind::Float);
                let text = if is_number { self.number(text, cell.span)? } else { text.into() };
                values::single(&text, ty)
                    .map_err(|problem| problem.diagnostic(cell.span, target))?
            }
        };
        Ok(Some(value))
    }

    fn number<'a>(&self, text: &'a str, span: Span) -> Read<Cow<'a, str>> {
        self.marks.with_point(text).ok_or_else(|| {
            let (fraction, whole) = (text.replace(',', "."), text.replace([',', '.'], ""));
            Diagnostic::error(
                span,
                format!("`{text}` is ambiguous: it could mean {fraction} or {whole}"),
            )
            .hint("use one decimal mark throughout the file, and no thousands separators")
            .into()
        })
    }
}

/// `time (sec)` and `timestamp`, but not `timeout`. Ignoring such a column would misread the rest.
fn is_timelike(heading: &str) -> bool {
    let rest = heading.trim().get("time".len()..).unwrap_or_default().to_lowercase();
    rest.starts_with([' ', '(', '[', '/', '_']) || rest.starts_with("stamp") || rest == "s"
}

impl Cell {
    fn is_blank(&self) -> bool {
        matches!(self.content, Content::Blank)
    }
}
