//! The types that a trace names, as far as is needed to take its values apart.

use std::rc::Rc;

use mimosa_syntax::{Value, limits};
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use crate::format::Definition;

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Unit,
    Int,
    Float,
    Bool,
    Tuple(Vec<Shape>),
    Option(Box<Shape>),
    List(Box<Shape>),
    Record(Rc<[(String, Shape)]>),
    Enum(Rc<[(String, Shape)]>),
    /// A type of a later release.
    Unknown,
}

/// The records and enumerations of one trace, each with its size and depth.
pub struct Shapes<'a>(FxHashMap<&'a str, (Shape, [u64; 2])>);

impl<'a> Shapes<'a> {
    pub fn new(definitions: &'a [Definition]) -> Self {
        let mut shapes = Self(FxHashMap::default());
        for Definition { name, fields, cases } in definitions {
            let mut whole = [1, 0];
            let members = (if cases.is_empty() { fields } else { cases }).iter().map(|member| {
                let (shape, [size, depth]) = shapes.measured(&member.ty);
                whole = [whole[0] + size, whole[1].max(depth + 1)];
                (member.name.clone(), shape)
            });
            let shape = if cases.is_empty() {
                Shape::Record(members.collect())
            } else {
                Shape::Enum(members.collect())
            };
            shapes.0.insert(name, (shape, whole));
        }
        shapes
    }

    pub fn parse(&self, text: &str) -> Shape {
        self.measured(text).0
    }

    /// Definitions can double a type again and again, so one that no program could have is unknown.
    fn measured(&self, text: &str) -> (Shape, [u64; 2]) {
        let mut parser = Parser { rest: text, shapes: self, size: 0, depth: 0 };
        let shape = parser.product(0).filter(|_| {
            parser.rest.trim().is_empty()
                && parser.size <= 4 * limits::VALUE_SCALARS
                && parser.depth <= 2 * limits::NESTING as u64
        });
        shape.map_or((Shape::Unknown, [1, 0]), |shape| (shape, [parser.size, parser.depth]))
    }
}

/// The constructor of a value of an enumeration, and its payload.
pub fn case(json: &Json) -> Option<(&str, Option<&Json>)> {
    let carried = json
        .as_object()
        .and_then(|object| object.iter().next())
        .map(|(label, payload)| (label.as_str(), Some(payload)));
    carried.or(json.as_str().map(|label| (label, None)))
}

impl Shape {
    /// A value as it is written in the language.
    pub fn show(&self, json: &Json) -> String {
        let joined = |shapes: &[Self], items: &[Json], separator| {
            let shown = shapes.iter().cycle().zip(items).map(|(shape, item)| shape.show(item));
            shown.collect::<Vec<_>>().join(separator)
        };
        match (self, json) {
            (Self::Float, _) if let Some(number) = float(json) => Value::Float(number).to_string(),
            (Self::Tuple(shapes), Json::Array(items)) => {
                format!("({})", joined(shapes, items, ", "))
            }
            (Self::List(shape), Json::Array(items)) => {
                format!("[{}]", joined(std::slice::from_ref(shape), items, "; "))
            }
            (Self::Option(shape), _) if let Some(content) = json.get("some") => {
                match shape.show(content) {
                    text if text.starts_with(char::is_uppercase) && text.contains(' ') => {
                        format!("Some ({text})")
                    }
                    text => format!("Some {text}"),
                }
            }
            (Self::Record(fields), Json::Object(_)) => {
                format!(
                    "{{ {} }}",
                    Vec::from_iter(
                        fields
                            .iter()
                            .map(|(name, shape)| format!("{name} = {}", shape.show(&json[name])))
                    )
                    .join("; ")
                )
            }
            (Self::Enum(cases), _)
                if let Some((label, Some(payload))) = case(json)
                    && let Some((_, shape)) = cases.iter().find(|(own, _)| own == label) =>
            {
                match shape.show(payload) {
                    text if text.starts_with('-')
                        || (text.starts_with(char::is_uppercase) && text.contains(' ')) =>
                    {
                        format!("{label} ({text})")
                    }
                    text => format!("{label} {text}"),
                }
            }
            _ => crate::wording::value(json),
        }
    }
}

pub fn float(json: &Json) -> Option<f64> {
    json.as_f64().or_else(|| json.as_str()?.parse().ok())
}

struct Parser<'a> {
    rest: &'a str,
    shapes: &'a Shapes<'a>,
    size: u64,
    depth: u64,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, mark: char) -> bool {
        self.rest.trim_start().strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let word;
        (word, self.rest) = text.split_at(
            text.find(|c: char| !c.is_alphanumeric() && !"_.".contains(c)).unwrap_or(text.len()),
        );
        word
    }

    fn product(&mut self, depth: usize) -> Option<Shape> {
        let (mut components, mut deepest) = (Vec::new(), 0);
        while components.is_empty() || self.eat('*') {
            self.depth = 0;
            components.push(self.factor(depth)?);
            deepest = deepest.max(self.depth);
        }
        self.depth = deepest + u64::from(components.len() > 1);
        if components.len() == 1 { components.pop() } else { Some(Shape::Tuple(components)) }
    }

    fn factor(&mut self, depth: usize) -> Option<Shape> {
        let mut shape = match self.eat('(') {
            true if depth < limits::NESTING => self.product(depth + 1).filter(|_| self.eat(')'))?,
            true => return None,
            false => match self.word() {
                "unit" => Shape::Unit,
                "int" => Shape::Int,
                "float" => Shape::Float,
                "bool" => Shape::Bool,
                name => self.shapes.0.get(name).map_or(Shape::Unknown, |(shape, [size, below])| {
                    (self.size, self.depth) = (self.size + size, *below);
                    shape.clone()
                }),
            },
        };
        self.size += 1;
        let below = self.depth;
        for wrappers in 0..=limits::NESTING as u64 {
            self.depth = below + wrappers;
            shape = match self.eat('?') {
                true => Shape::Option(shape.into()),
                false if self.eat('[') && !self.word().is_empty() && self.eat(']') => {
                    Shape::List(shape.into())
                }
                false => return Some(shape),
            };
        }
        None
    }
}
