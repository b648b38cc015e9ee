//! Builds expressions from pest's flat runs of operators and operands, by precedence climbing.

use std::iter::Peekable;

use pest::iterators::Pairs;
use rustc_hash::FxHashMap;

use super::definitions::{Builder, children, required};
use super::{Pair, Rule, outline};
use crate::ast::*;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::text::grouped;
use crate::value::Value;
use crate::{deeper, limits};

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Either,
    Comma,
    If,
    Memory,
    Implies,
    Or,
    And,
    Comparison,
    Not,
    Sum,
    Product,
    Prefix,
}

fn infix_level(operator: &str) -> Level {
    match operator.trim_end_matches('.') {
        "," => Level::Comma,
        "->" | "fby" => Level::Memory,
        "=>" => Level::Implies,
        "||" => Level::Or,
        "&&" => Level::And,
        "+" | "-" => Level::Sum,
        "*" | "/" => Level::Product,
        _ => Level::Comparison,
    }
}

/// The tables of the step being built.
#[derive(Default)]
pub(super) struct Body {
    pub exprs: Vec<Expr>,
    pub variables: Vec<String>,
    pub calls: Vec<Call>,
    ids: FxHashMap<String, VariableId>,
    /// For each expression, the longest path from it to a leaf.
    heights: Vec<usize>,
    /// How many operands are being built around the current one.
    depth: usize,
    is_too_deep: bool,
}

impl Body {
    pub fn variable(&mut self, name: &str) -> VariableId {
        self.ids.get(name).copied().unwrap_or_else(|| {
            self.ids.insert(name.to_owned(), self.variables.len());
            self.variables.push(name.to_owned());
            self.variables.len() - 1
        })
    }

    fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        let below = kind.operands().iter().map(|&operand| self.heights[operand]).max();
        self.heights.push(below.map_or(0, |height| height + 1));
        self.exprs.push(Expr { kind, span });
        self.exprs.len() - 1
    }

    /// The value of an expression that is made of literals alone.
    pub fn constant(&self, id: ExprId, depth: usize) -> Result<Value, Box<Diagnostic>> {
        let Expr { kind, span } = &self.exprs[id];
        let inner = |&id: &ExprId| self.constant(id, depth + 1);
        match kind {
            _ if depth > limits::NESTING => Err(outline::too_deep(*span).into()),
            ExprKind::Constant(value) => Ok(value.clone()),
            ExprKind::Some(content) => Ok(Some(inner(content)?).into()),
            ExprKind::Tuple(ids) => {
                ids.iter().map(inner).collect::<Result<_, _>>().map(Value::Tuple)
            }
            ExprKind::List(ids) => ids.iter().map(inner).collect::<Result<_, _>>().map(Value::List),
            _ => Err(Diagnostic::error(*span, "an initial value must be a constant")
                .hint("write it out, as in `0`, `-1.5`, `None` or `(1, true)`")
                .into()),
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
            (Rule::prefix | Rule::minus | Rule::kw_some, operator) => {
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
            _ => match run.next_if(|next| next.as_rule() == Rule::argument) {
                Some(argument) => {
                    let argument = self.expression(&argument, body);
                    body.calls.push(Call { name: self.name(&first), callee: None });
                    ExprKind::Apply(body.calls.len() - 1, argument)
                }
                None => return self.atom(&first, start, body),
            },
        };
        let end = kind.operands().last().map_or(start, |&last| body.exprs[last].span);
        body.add(kind, start.to(end))
    }

    fn atom(&mut self, pair: &Pair, span: Span, body: &mut Body) -> ExprId {
        let kind = match (pair.as_rule(), pair.as_str()) {
            (Rule::name, name) => ExprKind::Variable(body.variable(name)),
            (Rule::number, digits) => ExprKind::Constant(self.number(digits, span)),
            (Rule::literal, "None") => ExprKind::Constant(Value::Option(None)),
            (Rule::literal, truth) => ExprKind::Constant(Value::Bool(truth == "true")),
            (Rule::list, _) => ExprKind::List(
                children(pair, Rule::expression).map(|item| self.expression(&item, body)).collect(),
            ),
            _ => match children(pair, Rule::expression).next() {
                Some(inner) => {
                    let inner = self.expression(&inner, body);
                    body.exprs[inner].span = span;
                    return inner;
                }
                None => ExprKind::Constant(Value::Unit),
            },
        };
        body.add(kind, span)
    }

    fn number(&mut self, text: &str, span: Span) -> Value {
        let (value, noun, range) = match is_float(text) {
            true => {
                let number = text.parse().ok().filter(|number: &f64| number.is_finite());
                (number.map(Value::Float), "a `float`", "the limit is about 1.8e308")
            }
            false => (
                text.parse().ok().map(Value::Int),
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

fn is_float(number: &str) -> bool {
    number.contains(['.', 'e', 'E'])
}
