//! Builds expressions from pest's flat runs of operators and operands, by precedence climbing.

use std::iter::Peekable;

use pest::iterators::Pairs;
use rustc_hash::FxHashMap;

use super::definitions::{Builder, children, required};
use super::{Pair, Rule};
use crate::ast::*;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::text::grouped;
use crate::value::Value;
use crate::{deeper, limits};

/// The tables of the step being built.
pub(super) struct Body {
    pub exprs: Vec<Expr>,
    pub variables: Vec<String>,
    pub calls: Vec<Call>,
    pub durations: Vec<ExprId>,
    ids: FxHashMap<String, VariableId>,
    /// The names that the open arms have taken, each with what it meant before.
    hidden: Vec<(String, Option<VariableId>)>,
    /// For each expression, the longest path from it to a leaf.
    heights: Vec<usize>,
    /// How many operands are being built around the current one.
    depth: usize,
    is_too_deep: bool,
}

impl Body {
    pub fn new(span: Span) -> Self {
        let (exprs, variables, calls, durations, ids, hidden, heights, depth, is_too_deep) =
            Default::default();
        let mut body =
            Self { exprs, variables, calls, durations, ids, hidden, heights, depth, is_too_deep };
        body.add(ExprKind::Constant(Value::Unit), span);
        body
    }

    pub fn open_arm(&self) -> usize {
        self.hidden.len()
    }

    pub fn arm_variable(&mut self, name: &str) -> VariableId {
        self.hidden.push((name.into(), self.ids.remove(name)));
        self.variable(name)
    }

    pub fn close_arm(&mut self, opened: usize) {
        for (name, before) in self.hidden.drain(opened..).rev() {
            match before {
                Some(before) => self.ids.insert(name, before),
                None => self.ids.remove(&name),
            };
        }
    }

    pub fn call(&mut self, name: Name, argument: ExprId) -> ExprKind {
        self.calls.push(Call { name, callee: None });
        ExprKind::Apply(self.calls.len() - 1, argument)
    }

    pub fn variable(&mut self, name: &str) -> VariableId {
        self.ids.get(name).copied().unwrap_or_else(|| {
            self.ids.insert(name.to_owned(), self.variables.len());
            self.variables.push(name.to_owned());
            self.variables.len() - 1
        })
    }

    pub fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        let below = kind.operands().iter().map(|&operand| self.heights[operand]).max();
        self.heights.push(below.map_or(0, |height| height + 1));
        self.exprs.push(Expr { kind, span });
        self.exprs.len() - 1
    }

    /// The value of an expression that is made of literals alone, and is not deep.
    pub fn literal(&self, id: ExprId) -> Option<Value> {
        let all = |ids: &[ExprId]| ids.iter().map(|&id| self.literal(id)).collect::<Option<_>>();
        match &self.exprs[id].kind {
            _ if self.heights[id] > limits::NESTING => None,
            ExprKind::Constant(value) => Some(value.clone()),
            ExprKind::Some(content) => Some(Some(self.literal(*content)?).into()),
            ExprKind::Tuple(ids) => all(ids).map(Value::Tuple),
            ExprKind::List(ids) => all(ids).map(Value::List),
            _ => None,
        }
    }
}

type Run<'a> = Peekable<Pairs<'a, Rule>>;

impl Builder<'_> {
    pub fn expression(&mut self, pair: &Pair, body: &mut Body) -> ExprId {
        self.above(Level::Either, &mut pair.clone().into_inner().peekable(), body)
    }

    /// The longest expression at the start of `run` whose operators bind tighter than `floor`.
    fn above(&mut self, floor: Level, run: &mut Run, body: &mut Body) -> ExprId {
        body.depth += 1;
        let mut left = deeper(|| self.operand(run, body));
        while let Some(operator) = run.next_if(|next| infix_level(next.as_str()) > floor) {
            let level = infix_level(operator.as_str());
            // `->` and `fby` group to the right, by letting their right operand hold their like.
            let right =
                self.above(if level == Level::Memory { Level::If } else { level }, run, body);
            let kind = match operator.as_str() {
                "->" => ExprKind::Arrow([left, right]),
                "fby" => ExprKind::Fby([left, right]),
                text => match Binary::spelled(text) {
                    Some(binary) => ExprKind::Binary(binary, [left, right]),
                    None => {
                        let mut items = vec![left, right];
                        while run.next_if(|next| next.as_str() == ",").is_some() {
                            items.push(self.above(Level::Comma, run, body));
                        }
                        ExprKind::Tuple(items)
                    }
                },
            };
            let last = kind.operands().last().copied().unwrap_or(right);
            left = body.add(kind, body.exprs[left].span.to(body.exprs[last].span));
            if body.heights[left] > limits::EXPRESSION_DEPTH {
                self.give_up(self.span(&operator), run, body);
            }
        }
        body.depth -= 1;
        left
    }

    fn give_up(&mut self, span: Span, run: &mut Run, body: &mut Body) {
        run.for_each(drop);
        if !std::mem::replace(&mut body.is_too_deep, true) {
            let limit = grouped(limits::EXPRESSION_DEPTH as u64);
            let message = format!("this chain is longer than the limit of {limit} operators");
            self.report
                .add(Diagnostic::error(span, message).hint("split it into several equations"));
        }
    }

    fn operand(&mut self, run: &mut Run, body: &mut Body) -> ExprId {
        let first = run.next().expect("the grammar puts an operand here");
        let start = self.span(&first);
        if body.depth > limits::EXPRESSION_DEPTH {
            self.give_up(start, run, body);
            return body.add(ExprKind::Constant(Value::Unit), start);
        }
        let kind = match (first.as_rule(), first.as_str()) {
            (Rule::if_then_else, _) => {
                let [condition, then] =
                    required(&first, Rule::expression).map(|part| self.expression(&part, body));
                ExprKind::If([condition, then, self.above(Level::If, run, body)])
            }
            (Rule::either_or, _) => {
                let [option] = required(&first, Rule::expression);
                ExprKind::Either([
                    self.expression(&option, body),
                    self.above(Level::Either, run, body),
                ])
            }
            (Rule::prefix, operator) => {
                // A sign belongs to its literal: `-1.5` is a float, and the least `int` can be written.
                let signs = |next: &Pair| match operator {
                    "-" => next.as_rule() == Rule::number,
                    "-." => next.as_rule() == Rule::number && is_float(next.as_str()),
                    _ => false,
                };
                if let Some(number) = run.next_if(signs) {
                    let span = start.to(self.span(&number));
                    let value = self.number(&format!("-{}", number.as_str()), span);
                    return body.add(ExprKind::Constant(value), span);
                }
                let floor = if operator == "!" { Level::Not } else { Level::Prefix };
                let operand = self.above(floor, run, body);
                match Unary::spelled(operator) {
                    Some(unary) => ExprKind::Unary(unary, operand),
                    None if operator == "pre" => ExprKind::Pre(operand),
                    None => ExprKind::Some(operand),
                }
            }
            (Rule::matching, _) => self.matching(&first, body),
            (rule, _) => match run.next_if(|next| next.as_rule() == Rule::argument) {
                Some(argument) => {
                    let argument = self.expression(&argument, body);
                    if rule == Rule::constructor {
                        ExprKind::Construct(self.constructor(&first), argument)
                    } else {
                        body.call(self.name(&first), argument)
                    }
                }
                None => return self.atom(&first, body),
            },
        };
        let end = kind.operands().last().map_or(start, |&last| body.exprs[last].span);
        body.add(kind, start.to(end))
    }

    pub fn atom(&mut self, pair: &Pair, body: &mut Body) -> ExprId {
        let span = self.span(pair);
        let kind = match (pair.as_rule(), pair.as_str()) {
            (Rule::name | Rule::path, path) => {
                let head = path.split('.').next().unwrap_or_default();
                let variable = ExprKind::Variable(body.variable(head));
                let variable =
                    body.add(variable, Span { end: span.start + head.len() as u32, ..span });
                return self.select(variable, &path[head.len()..], span.end, body);
            }
            (Rule::constructor, _) => ExprKind::Construct(self.constructor(pair), NOTHING),
            (Rule::number, digits) => ExprKind::Constant(self.number(digits, span)),
            (Rule::time, text) => {
                body.durations.push(body.exprs.len());
                ExprKind::Constant(Value::Int(
                    self.time(crate::time::parse_duration(text), span).unwrap_or(1) as i64,
                ))
            }
            (Rule::literal, word) => ExprKind::Constant(literal(word)),
            (Rule::list, _) => ExprKind::List(
                children(pair, Rule::expression).map(|item| self.expression(&item, body)).collect(),
            ),
            (rule, _) => {
                let is_record = rule == Rule::record;
                let [close] =
                    required(pair, if is_record { Rule::close_brace } else { Rule::close });
                let inner = match children(pair, Rule::expression).next() {
                    Some(inner) => self.expression(&inner, body),
                    None => {
                        let kind = if is_record {
                            self.record(pair, body)
                        } else {
                            ExprKind::Constant(Value::Unit)
                        };
                        body.add(kind, span)
                    }
                };
                body.exprs[inner].span = span.to(self.span(&close));
                let fields =
                    children(pair, Rule::selection).next().map_or("", |fields| fields.as_str());
                return self.select(inner, fields, span.end, body);
            }
        };
        body.add(kind, span)
    }

    /// `fields` is like `.a.b`, and ends at `end`.
    fn select(&mut self, record: ExprId, fields: &str, end: u32, body: &mut Body) -> ExprId {
        let mut at = end - fields.len() as u32;
        fields.split('.').skip(1).fold(record, |record, field| {
            let name = Name {
                text: field.into(),
                span: Span { start: at + 1, end: at + 1 + field.len() as u32 },
            };
            at = name.span.end;
            body.add(ExprKind::Field(name, record), Span { end: at, ..body.exprs[record].span })
        })
    }

    pub fn number(&mut self, text: &str, span: Span) -> Value {
        let (value, noun, range) = match is_float(text) {
            true => {
                let number =
                    text.replace('_', "").parse().ok().filter(|number: &f64| number.is_finite());
                (number.map(Value::Float), "a `float`", "the limit is about 1.8e308")
            }
            false => (
                integer(text).map(Value::Int),
                "an `int`",
                "the limit is 9223372036854775807; add `.0` to make it a `float`",
            ),
        };
        value.unwrap_or_else(|| {
            let message = format!("this number is too large for {noun}");
            self.report.add(Diagnostic::error(span, message).hint(range));
            Value::Unit
        })
    }
}

pub fn literal(word: &str) -> Value {
    if word == "None" { Value::Option(None) } else { Value::Bool(word == "true") }
}

/// In hexadecimal and binary, all 64 bits can be written.
pub fn integer(text: &str) -> Option<i64> {
    let text = text.replace('_', "");
    let Some((sign, digits)) = text.split_once(['x', 'b']) else { return text.parse().ok() };
    let bits = u64::from_str_radix(digits, if text.contains('x') { 16 } else { 2 }).ok()? as i64;
    Some(if sign.starts_with('-') { bits.wrapping_neg() } else { bits })
}

fn is_float(number: &str) -> bool {
    number.contains(['.', 'e', 'E']) && !number.contains('x')
}
