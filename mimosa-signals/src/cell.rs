//! One cell of a file, and the value that it gives an input.

use std::borrow::Cow;

use mimosa_syntax::text::excerpt;
use mimosa_syntax::{Span, Type, TypeKind, Value};

use crate::problem::{ProblemKind, Read};
use crate::request::Role;
use crate::slots::Slot;
use crate::values::marks::{Marks, is_grouped};
use crate::values::{self, numbers};

#[derive(Clone, Debug)]
pub struct Cell<'a> {
    /// Without blanks or quotes around it.
    pub text: Cow<'a, str>,
    pub span: Span,
    /// It is JSON, and no string.
    pub is_json: bool,
}

impl<'a> Cell<'a> {
    pub fn new(text: impl Into<Cow<'a, str>>, span: Span) -> Self {
        Self { text: text.into(), span, is_json: false }
    }

    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    /// Whether it starts as a number, a time or a truth value does, and so is no name.
    pub fn looks_like_a_value(&self) -> bool {
        let text = self.text.trim_start_matches(['+', '-', '−']).trim_start_matches(['.', ',']);
        let is_word = |word: &str| text.eq_ignore_ascii_case(word);
        text.starts_with(|c: char| c.is_ascii_digit())
            || ["true", "false", "nan", "inf", "∞"].into_iter().any(is_word)
            || crate::times::is_iso_duration(text)
    }
}

/// How the cells of one column become values.
pub struct CellReader<'a> {
    pub slot: &'a Slot,
    pub column: usize,
    /// If the numbers are a voltage, that of the supply.
    pub full_scale: Option<f64>,
}

impl CellReader<'_> {
    /// `None` if the cell gives no new value.
    pub fn value(&self, cell: &Cell, marks: &Marks) -> Read<Option<Value>> {
        let slot = self.slot;
        let option_content = match slot.ty.kind() {
            TypeKind::Option(content) => Some(content),
            _ => None,
        };
        let content = option_content.unwrap_or(&slot.ty);
        let is_null = cell.is_json && cell.text == "null" && option_content.is_none();
        // numpy and MATLAB have no other way to leave a value out.
        let is_nan_for_missing = matches!(content.kind(), TypeKind::Int | TypeKind::Bool)
            && cell.text.eq_ignore_ascii_case("nan");
        let is_marked_absent = slot.takes_blank_as_none()
            && matches!(content.kind(), TypeKind::Int | TypeKind::Float | TypeKind::Bool)
            && is_missing_mark(&cell.text);
        if cell.is_blank() || is_null || is_nan_for_missing || is_marked_absent {
            return Ok(slot.takes_blank_as_none().then_some(Value::Option(None)));
        }
        let value = match self.scalar(cell, content, marks)? {
            Some(scalar) if option_content.is_some() => Some(scalar).into(),
            Some(scalar) => scalar,
            None => self.any(cell)?,
        };
        match (slot.role, &value) {
            (Role::AnalogPin { most_counts, .. }, Value::Int(counts))
                if !(0..=most_counts).contains(counts) =>
            {
                Err(self.not_counts(cell, most_counts))
            }
            _ => Ok(Some(value)),
        }
    }

    /// The value of a cell that holds just a number, for a type that takes one.
    fn scalar(&self, cell: &Cell, ty: &Type, marks: &Marks) -> Read<Option<Value>> {
        if !matches!(ty.kind(), TypeKind::Int | TypeKind::Float | TypeKind::Bool) {
            return Ok(None);
        }
        let text = marks.with_point(cell, self.column)?;
        let volts = |full_scale: f64| {
            numbers::float(&text).filter(|volts| volts.is_finite()).map(|volts| volts / full_scale)
        };
        let share_of_supply = self.full_scale.and_then(volts);
        let whole = || {
            let is_sure = || cell.is_json || marks.is_decimal_mark_known();
            numbers::int(&text).or_else(|| numbers::whole(&text).filter(|_| is_sure()))
        };
        let value = match (ty.kind(), self.slot.role, share_of_supply) {
            (TypeKind::Float, ..) => numbers::float(&text).map(Value::Float),
            (TypeKind::Bool, _, Some(share)) => Some(Value::Bool(share >= 0.5)),
            (TypeKind::Bool, _, None) => match numbers::whole(&text) {
                Some(bit @ (0 | 1)) => Some(Value::Bool(bit == 1)),
                _ if numbers::float(&text).is_some() => {
                    let input = self.slot.name.clone();
                    return Err(
                        ProblemKind::NotALevel { input, found: excerpt(&text) }.at(cell.span)
                    );
                }
                _ => None,
            },
            (_, Role::AnalogPin { most_counts, .. }, Some(share)) => {
                let counts = (share * (most_counts + 1) as f64) as i64;
                Some(Value::Int(counts.clamp(0, most_counts)))
            }
            (_, Role::AnalogPin { most_counts, .. }, None) => {
                Some(Value::Int(whole().ok_or_else(|| self.not_counts(cell, most_counts))?))
            }
            _ => whole().map(Value::Int),
        };
        match value {
            None if let Some(kind) = spreadsheet_number(&cell.text) => Err(kind.at(cell.span)),
            value => Ok(value),
        }
    }

    fn any(&self, cell: &Cell) -> Read<Value> {
        let ty = &self.slot.ty;
        let input = || self.slot.name.clone();
        let value = if cell.is_json {
            let json = serde_json::from_str(&cell.text).ok();
            json.as_ref().and_then(|json| values::from_json(json, ty)).ok_or_else(|| {
                let wrong_size = json.and_then(|json| values::wrong_size(&json, ty));
                ProblemKind::BadJsonValue { input: input(), ty: ty.clone(), wrong_size }
            })
        } else {
            values::single(&cell.text, ty).map_err(|mismatch| ProblemKind::BadValue {
                input: input(),
                ty: ty.clone(),
                mismatch,
            })
        };
        value.map_err(|kind| kind.at(cell.span))
    }

    fn not_counts(&self, cell: &Cell, most: i64) -> crate::Problem {
        ProblemKind::NotCounts { input: self.slot.name.clone(), found: excerpt(&cell.text), most }
            .at(cell.span)
    }
}

/// The error for a number that a spreadsheet has dressed up.
fn spreadsheet_number(text: &str) -> Option<ProblemKind> {
    let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
    match bracketed.map(str::trim) {
        Some(number) if number.starts_with(|c: char| c.is_ascii_digit()) => {
            Some(ProblemKind::BracketedNumber { number: excerpt(number) })
        }
        _ => is_grouped(text).then(|| ProblemKind::GroupedNumber { text: excerpt(text) }),
    }
}

/// Whether `text` is how R, Excel, pandas or a database writes that there is no value.
pub fn is_missing_mark(text: &str) -> bool {
    ["na", "n/a", "#n/a", "<na>", "null", "-"].iter().any(|mark| text.eq_ignore_ascii_case(mark))
}
