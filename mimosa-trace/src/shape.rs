//! The types that a trace names, as far as is needed to take its values apart.

use mimosa_syntax::{Value, limits};
use serde_json::Value as Json;

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Unit,
    Int,
    Float,
    Bool,
    Tuple(Vec<Shape>),
    Option(Box<Shape>),
    List(Box<Shape>),
    /// A type of a later release.
    Unknown,
}

impl Shape {
    pub fn parse(text: &str) -> Self {
        let mut parser = Parser { rest: text };
        parser.product(0).filter(|_| parser.rest.trim().is_empty()).unwrap_or(Self::Unknown)
    }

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
            _ => crate::wording::value(json),
        }
    }
}

pub fn float(json: &Json) -> Option<f64> {
    json.as_f64().or_else(|| json.as_str()?.parse().ok())
}

struct Parser<'a> {
    rest: &'a str,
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
        let mut components = vec![self.factor(depth)?];
        while self.eat('*') {
            components.push(self.factor(depth)?);
        }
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
                _ => Shape::Unknown,
            },
        };
        for _ in depth..=limits::NESTING {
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
