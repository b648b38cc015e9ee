//! Builds expressions from the tree's flat runs of operators and operands, by precedence climbing.

use std::iter::Peekable;

use super::body::Tables;
use super::literals::{is_float, word};
use super::{GRAMMAR, Reader, name, required, required_pair};
use crate::ast::*;
use crate::problem::Limit;
use crate::source::Span;
use crate::tree::{Element, Kind};
use crate::value::Value;
use crate::{deeper, limits, time};

/// The operands and operators of one expression.
pub(super) trait Run<'t>: Iterator<Item = Element<'t>> {}

impl<'t, I: Iterator<Item = Element<'t>>> Run<'t> for I {}

impl<'t> Reader<'_> {
    /// An expression that is no part of another.
    pub(super) fn whole_expression(
        &mut self,
        root: Element<'t>,
        tables: &mut Tables<'t>,
    ) -> ExprId {
        let id = self.expression(root, tables);
        match std::mem::take(&mut tables.is_too_deep) {
            true => tables.add(ExprKind::Error, root.span()),
            false => id,
        }
    }

    pub(super) fn expression(
        &mut self,
        expression: Element<'t>,
        tables: &mut Tables<'t>,
    ) -> ExprId {
        self.above(Precedence::Either, &mut expression.parts().peekable(), tables)
    }

    /// The longest expression at the start of `run` whose operators bind tighter than `floor`.
    pub(super) fn above(
        &mut self,
        floor: Precedence,
        run: &mut Peekable<impl Run<'t>>,
        tables: &mut Tables<'t>,
    ) -> ExprId {
        tables.depth += 1;
        let mut left = deeper(|| self.operand(run, tables));
        while let Some(operator) = run.next_if(|next| infix_level(next.text()) > floor) {
            let level = infix_level(operator.text());
            // `->` and `fby` group to the right, by letting their right operand hold their like.
            let right_floor = if level == Precedence::Memory { Precedence::If } else { level };
            let right = deeper(|| self.above(right_floor, run, tables));
            let kind = match operator.text() {
                "->" => ExprKind::Arrow { first: left, rest: right },
                "fby" => ExprKind::Fby { first: left, rest: right },
                "++" => ExprKind::Concatenate { left, right },
                "," => {
                    let mut items = vec![left, right];
                    while run.next_if(|next| next.text() == ",").is_some() {
                        items.push(self.above(Precedence::Comma, run, tables));
                    }
                    ExprKind::Tuple(items)
                }
                text => ExprKind::Binary {
                    operator: Binary::spelled(text).expect(GRAMMAR),
                    left,
                    right,
                },
            };
            left = add_from(tables.span(left), kind, tables);
            if tables.heights[left] > limits::EXPRESSION_DEPTH {
                self.give_up(operator.span(), run, tables);
            }
        }
        tables.depth -= 1;
        left
    }

    fn give_up(&mut self, span: Span, run: &mut impl Run<'t>, tables: &mut Tables) {
        run.for_each(drop);
        if !std::mem::replace(&mut tables.is_too_deep, true) {
            self.report.add(span, Limit::Chain);
        }
    }

    fn operand(&mut self, run: &mut Peekable<impl Run<'t>>, tables: &mut Tables<'t>) -> ExprId {
        let first = run.next().expect(GRAMMAR);
        if tables.depth > limits::EXPRESSION_DEPTH {
            self.give_up(first.span(), run, tables);
            return tables.add(ExprKind::Error, first.span());
        }
        let kind = match first.kind() {
            Kind::if_then_else => {
                let [condition, then] = required_pair(first, Kind::expression)
                    .map(|part| self.expression(part, tables));
                ExprKind::If { condition, then, otherwise: self.above(Precedence::If, run, tables) }
            }
            Kind::either_or => ExprKind::Either {
                option: self.expression(required(first, Kind::expression), tables),
                default: self.above(Precedence::Either, run, tables),
            },
            Kind::prefix if let Some(number) = run.next_if(|next| is_sign_of(first, *next)) => {
                let span = first.span().to(number.span());
                let value = self.number(&format!("-{}", number.text()), span);
                let number = tables.add(literal(value), span);
                return self.with_indices(number, run, tables);
            }
            Kind::prefix => {
                let floor = if first.text() == "!" { Precedence::Not } else { Precedence::Prefix };
                let operand = self.above(floor, run, tables);
                match first.text() {
                    "pre" => ExprKind::Pre(operand),
                    "Some" => ExprKind::Some(operand),
                    text => ExprKind::Unary(Unary::spelled(text).expect(GRAMMAR), operand),
                }
            }
            Kind::matching => self.matching(first, tables),
            Kind::for_do => self.for_loop(first, run, tables),
            Kind::let_in => self.binding(first, run, tables),
            Kind::anonymous => self.anonymous(first, run, tables),
            Kind::reset_every => ExprKind::Reset {
                body: self.expression(required(first, Kind::expression), tables),
                condition: self.above(Precedence::If, run, tables),
            },
            kind => {
                let Some(argument) = run.next_if(|next| next.kind() == Kind::argument) else {
                    let atom = self.atom(first, tables);
                    return self.with_indices(atom, run, tables);
                };
                let argument = self.expression(argument, tables);
                if kind == Kind::constructor {
                    let constructor = tables.constructor(name(first));
                    ExprKind::Construct { constructor, payload: argument }
                } else if first.text() == "last" && tables.take_last(argument) {
                    tables.exprs[argument].span.start = first.span().start;
                    return argument;
                } else {
                    tables.call(name(first), argument)
                }
            }
        };
        add_from(first.span(), kind, tables)
    }

    fn with_indices(
        &mut self,
        mut operand: ExprId,
        run: &mut Peekable<impl Run<'t>>,
        tables: &mut Tables<'t>,
    ) -> ExprId {
        while let Some(index) = run.next_if(|next| next.kind() == Kind::index) {
            operand = self.indexed(operand, index, tables);
            if tables.heights[operand] > limits::EXPRESSION_DEPTH {
                self.give_up(index.span(), run, tables);
            }
        }
        operand
    }

    fn atom(&mut self, atom: Element<'t>, tables: &mut Tables<'t>) -> ExprId {
        let span = atom.span();
        let text = atom.text();
        let kind = match atom.kind() {
            Kind::name | Kind::path => {
                let head = text.split('.').next().unwrap_or_default();
                let head_span = Span { end: span.start + head.len() as u32, ..span };
                let variable = ExprKind::Variable(tables.variable(head));
                let variable = tables.add(variable, head_span);
                return select(variable, &text[head.len()..], head_span.end, tables);
            }
            Kind::constructor => ExprKind::Construct {
                constructor: tables.constructor(name(atom)),
                payload: NOTHING,
            },
            Kind::number => literal(self.number(text, span)),
            Kind::time => {
                tables.durations.push(tables.exprs.next_key());
                let time = self.time(time::parse_duration(text), span);
                literal(time.map(|time| Value::Int(time as i64)))
            }
            Kind::literal => ExprKind::Literal(word(text)),
            Kind::type_variable => ExprKind::Size(name(atom)),
            Kind::list | Kind::array => {
                let items = atom.children_of(Kind::expression);
                let items = items.map(|item| self.expression(item, tables)).collect();
                if atom.kind() == Kind::list {
                    ExprKind::List(items)
                } else {
                    ExprKind::Array(items)
                }
            }
            _ => return self.bracketed(atom, tables),
        };
        tables.add(kind, span)
    }

    /// A record or something in parentheses, with the fields that are selected from it.
    fn bracketed(&mut self, atom: Element<'t>, tables: &mut Tables<'t>) -> ExprId {
        let inner = match atom.child(Kind::expression) {
            Some(inner) => self.expression(inner, tables),
            None if atom.kind() == Kind::record => {
                let record = self.record(atom, tables);
                tables.add(record, atom.span())
            }
            None => tables.add(ExprKind::Literal(Value::Unit), atom.span()),
        };
        let closer = if atom.kind() == Kind::record { Kind::close_brace } else { Kind::close };
        tables.exprs[inner].span = atom.span().to(required(atom, closer).span());
        match atom.child(Kind::selection) {
            Some(fields) => select(inner, fields.text(), fields.span().start, tables),
            None => inner,
        }
    }

    fn record(&mut self, record: Element<'t>, tables: &mut Tables<'t>) -> ExprKind {
        let base = record.child(Kind::path).or(record.child(Kind::parenthesized));
        let base = base.map(|base| {
            let base = self.atom(base, tables);
            self.with_indices(base, &mut record.children_of(Kind::index).peekable(), tables)
        });
        if let Some(array) = base.filter(|_| record.child(Kind::change).is_some()) {
            return self.update(array, record, tables);
        }
        let fields = record.children_of(Kind::field).map(|field| {
            let label = required(field, Kind::name);
            let item = match field.child(Kind::expression) {
                Some(value) => self.expression(value, tables),
                None => self.atom(label, tables),
            };
            Labelled { name: name(label), item }
        });
        ExprKind::Record { base, fields: fields.collect() }
    }
}

/// Adds an expression that reaches from `start` to its last operand.
fn add_from(start: Span, kind: ExprKind, tables: &mut Tables) -> ExprId {
    let end = kind.operands().next_back().map_or(start, |last| tables.span(last));
    tables.add(kind, start.to(end))
}

fn literal(value: Option<Value>) -> ExprKind {
    value.map_or(ExprKind::Error, ExprKind::Literal)
}

/// A sign belongs to its literal: `-1.5` is a float, and the least `int` can be written.
fn is_sign_of(prefix: Element, next: Element) -> bool {
    next.kind() == Kind::number
        && (prefix.text() == "-" || (prefix.text() == "-." && is_float(next.text())))
}

/// `fields` is like `.a.b`, and starts at the offset `start`.
pub(super) fn select(
    mut record: ExprId,
    fields: &str,
    mut start: u32,
    tables: &mut Tables,
) -> ExprId {
    for field in fields.split('.').skip(1) {
        let span = Span { start: start + 1, end: start + 1 + field.len() as u32 };
        let name = Name { text: field.into(), span };
        record = tables.add(ExprKind::Field { record, name }, tables.span(record).to(span));
        start = span.end;
    }
    record
}
