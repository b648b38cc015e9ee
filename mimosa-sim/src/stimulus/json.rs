//! Stimulus files in JSON: an object of columns, or an array of rows.

use std::fmt;

use mimosa_syntax::{Diagnostic, Source, Span, Type, TypeKind, Value};
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::Value as Json;
use serde_json::value::RawValue;

use super::numbers::{self, Marks};
use super::table::{Cell, Column, Content, Table};
use super::{Read, values};
use crate::inputs::Target;

const SHAPE: &str = r#"write `{"name": [1, 2]}`, or rows: `[{"time": "0ms", "name": 1}]`"#;

pub fn table(source: &Source) -> Read<Table> {
    let file = File(source);
    let document: &RawValue = file.parse(source.text())?;
    let mut columns = Vec::new();
    if document.get().starts_with('[') {
        let rows: Vec<&RawValue> = file.parse(document.get())?;
        for (index, row) in rows.iter().enumerate() {
            let blank =
                |row: &RawValue| Cell { content: Content::Blank, span: file.span(row.get()) };
            for (key, value) in file.parse::<Members>(row.get())?.0 {
                let heading: String = file.parse(key.get())?;
                let is_open =
                    |column: &Column| column.heading == heading && column.cells.len() == index;
                let known = columns.iter().position(is_open).unwrap_or_else(|| {
                    let cells = rows[..index].iter().map(|row| blank(row)).collect();
                    columns.push(Column {
                        heading: heading.clone(),
                        span: file.span(key.get()),
                        cells,
                    });
                    columns.len() - 1
                });
                columns[known].cells.push(file.cell(value)?);
            }
            columns
                .iter_mut()
                .for_each(|column| column.cells.resize_with(index + 1, || blank(row)));
        }
    } else {
        for (key, value) in file.parse::<Members>(document.get())?.0 {
            let items: Vec<&RawValue> =
                if value.get().starts_with('[') { file.parse(value.get())? } else { vec![value] };
            let cells = items.into_iter().map(|item| file.cell(item)).collect::<Read<_>>()?;
            columns.push(Column {
                heading: file.parse(key.get())?,
                span: file.span(key.get()),
                cells,
            });
        }
    }
    Ok(Table { columns, marks: Marks::default() })
}

struct File<'a>(&'a Source);

impl<'a> File<'a> {
    /// Where `part`, which is borrowed from the file's text, stands in it.
    fn span(&self, part: &str) -> Span {
        let start = part.as_ptr().addr() - self.0.text().as_ptr().addr();
        Span::new(start, start + part.len())
    }

    fn parse<T: Deserialize<'a>>(&self, part: &'a str) -> Read<T> {
        serde_json::from_str(part).map_err(|error| {
            let lines = part.split_inclusive('\n').take(error.line().saturating_sub(1));
            let at = part.floor_char_boundary(
                (lines.map(str::len).sum::<usize>() + error.column()).saturating_sub(1),
            );
            let cause = error.to_string();
            let message = format!(
                "this is not a JSON stimulus: {}",
                cause.split(" at line ").next().unwrap_or_default()
            );
            Diagnostic::error(self.span(&part[at..at]), message).hint(SHAPE).into()
        })
    }

    fn cell(&self, value: &'a RawValue) -> Read<Cell> {
        let content = match self.parse(value.get())? {
            Json::String(text) if text.trim().is_empty() => Content::Blank,
            Json::String(text) => Content::Text(text.trim().into()),
            other => Content::Json(other),
        };
        Ok(Cell { content, span: self.span(value.get()) })
    }
}

/// An object's members as they stand: a map would silently drop a repeated key.
struct Members<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// Reads the form that traces use. The outermost `{"some": ...}` may be left out.
pub fn value(json: &Json, ty: &Type, is_outermost: bool) -> Option<Value> {
    let each = |items: &[Json]| {
        items
            .iter()
            .zip(ty.children().iter().cycle())
            .map(|(item, ty)| value(item, ty, false))
            .collect::<Option<_>>()
    };
    match (ty.kind(), json) {
        (TypeKind::Option(_), Json::Null) => Some(Value::Option(None)),
        (TypeKind::Option(content), Json::Object(fields))
            if fields.len() == 1
                && let Some(inner) = fields.get("some") =>
        {
            Some(Some(value(inner, content, false)?).into())
        }
        (TypeKind::Option(content), _) if is_outermost => {
            Some(Some(value(json, content, false)?).into())
        }
        (TypeKind::Int, Json::Number(number)) => {
            // Beyond 2^53, a number written as a float has already lost digits.
            let exact = number.as_f64().filter(|number| number.abs() < 9e15);
            number.as_i64().or_else(|| numbers::int(&exact?.to_string())).map(Value::Int)
        }
        (TypeKind::Float, Json::Number(number)) => number.as_f64().map(Value::Float),
        (TypeKind::Bool, Json::Bool(truth)) => Some(Value::Bool(*truth)),
        (TypeKind::Bool, Json::Number(number)) => {
            number.as_u64().filter(|&bit| bit < 2).map(|bit| Value::Bool(bit == 1))
        }
        (TypeKind::Unit, Json::Array(items)) if items.is_empty() => Some(Value::Unit),
        (TypeKind::Tuple(types), Json::Array(items)) if items.len() == types.len() => {
            each(items).map(Value::Tuple)
        }
        (TypeKind::List(_, most), Json::Array(items)) if items.len() <= *most => {
            each(items).map(Value::List)
        }
        (TypeKind::Record(_, types), Json::Object(fields)) if fields.len() == types.len() => {
            let fields = ty
                .labels()
                .iter()
                .zip(types)
                .map(|(name, ty)| Some((name.clone(), value(fields.get(name)?, ty, false)?)));
            fields.collect::<Option<_>>().map(Value::Record)
        }
        (TypeKind::Enum(_, payloads), Json::Object(fields)) if fields.len() == 1 => {
            let (label, payload) = fields.iter().next()?;
            Some(Value::Case(
                label.clone(),
                value(payload, &payloads[ty.position(label)?], false)?.into(),
            ))
        }
        (_, Json::String(text)) => values::single(text, ty).ok(),
        _ => None,
    }
}

pub fn wrong_value(span: Span, Target { name, ty, .. }: &Target) -> Diagnostic {
    Diagnostic::error(span, format!("bad value for `{name}`, which takes `{}`", ty.brief()))
        .hint(r#"tuples and lists are arrays, records are objects, `None` is `null`, `Some v` is `{"some": v}`, and `Climb v` is `{"Climb": v}`"#)
}
