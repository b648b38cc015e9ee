//! Builds the syntax tree of definitions, patterns and types from pest's pairs.

use pest::iterators::Pairs;

use super::expression::Body;
use super::{Pair, Rule, outline};
use crate::ast::*;
use crate::diagnostic::{Diagnostic, Report};
use crate::limits;
use crate::source::Span;
use crate::text::grouped;
use crate::time::{self, Time};
use crate::value::Value;

pub(super) struct Builder<'r> {
    /// Where the parsed piece starts in the source.
    pub origin: u32,
    pub report: &'r mut Report,
}

pub(super) fn children<'a>(
    pair: &Pair<'a>,
    rule: Rule,
) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    pair.clone().into_inner().filter(move |child| child.as_rule() == rule)
}

/// The first `N` children of one rule, which the grammar guarantees.
pub(super) fn required<'a, const N: usize>(pair: &Pair<'a>, rule: Rule) -> [Pair<'a>; N] {
    let mut found = children(pair, rule);
    std::array::from_fn(|_| found.next().expect("the grammar requires this child"))
}

impl Builder<'_> {
    pub fn add_to(&mut self, file: &mut File, definitions: Pairs<Rule>) {
        for pair in definitions {
            match pair.as_rule() {
                Rule::step => file.steps.push(self.step(&pair)),
                Rule::channel | Rule::register => file.channels.push(self.channel(&pair)),
                Rule::node => file.nodes.push(self.node(&pair)),
                _ => {}
            }
        }
    }

    /// Ends at the last token: pest's own span can take in the blanks and comments after it.
    pub fn span(&self, pair: &Pair) -> Span {
        let mut last = pair.clone();
        while let Some(child) = last.clone().into_inner().next_back() {
            last = child;
        }
        let origin = self.origin as usize;
        Span::new(origin + pair.as_span().start(), origin + last.as_span().end())
    }

    pub fn name(&self, pair: &Pair) -> Name {
        Name { text: pair.as_str().to_owned(), span: self.span(pair) }
    }

    fn step(&mut self, pair: &Pair) -> Step {
        let [name] = required(pair, Rule::name);
        let mut body = Body::default();
        let [input, output] = required(pair, Rule::pattern).map(|p| self.pattern(&p, &mut body));
        let braces = children(pair, Rule::body).next();
        let equations = braces.iter().flat_map(|braces| children(braces, Rule::equation));
        let equations = equations.map(|equation| {
            let ([pattern], [value]) =
                (required(&equation, Rule::pattern), required(&equation, Rule::expression));
            Equation {
                pattern: self.pattern(&pattern, &mut body),
                value: self.expression(&value, &mut body),
            }
        });
        let equations = equations.collect();
        let Body { exprs, variables, calls, .. } = body;
        let (name, is_prototype) = (self.name(&name), braces.is_none());
        Step { name, input, output, is_prototype, equations, exprs, variables, calls }
    }

    fn pattern(&mut self, pair: &Pair, body: &mut Body) -> Pattern {
        let mut items: Vec<_> =
            children(pair, Rule::annotated).map(|item| self.annotated(&item, body)).collect();
        match items.len() {
            1 => items.remove(0),
            _ => {
                Pattern { kind: PatternKind::Tuple(items), annotation: None, span: self.span(pair) }
            }
        }
    }

    fn annotated(&mut self, pair: &Pair, body: &mut Body) -> Pattern {
        let plain = |kind, span| Pattern { kind, annotation: None, span };
        let mut pattern = if let Some(name) = children(pair, Rule::name).next() {
            let kind = match name.as_str() {
                "_" => PatternKind::Wildcard,
                text => PatternKind::Variable(body.variable(text)),
            };
            plain(kind, self.span(&name))
        } else if let Some(inner) = children(pair, Rule::pattern).next() {
            self.pattern(&inner, body)
        } else {
            plain(PatternKind::Unit, self.span(pair))
        };
        if let Some(annotation) = children(pair, Rule::type_).next() {
            let annotation = self.type_expr(&annotation).0;
            let span = annotation.span;
            if let Some(first) = pattern.annotation.replace(annotation) {
                let error = Diagnostic::error(span, "this pattern is given a type twice");
                self.report.add(error.related(first.span, "first here").hint("remove one"));
            }
        }
        pattern
    }

    /// The type and its depth.
    fn type_expr(&mut self, pair: &Pair) -> (TypeExpr, usize) {
        let (mut factors, depths): (Vec<_>, Vec<_>) =
            children(pair, Rule::type_factor).map(|factor| self.type_factor(&factor)).unzip();
        let depth = depths.into_iter().max().unwrap_or(0);
        match factors.len() {
            1 => (factors.remove(0), depth),
            _ => {
                (TypeExpr { kind: TypeExprKind::Tuple(factors), span: self.span(pair) }, depth + 1)
            }
        }
    }

    fn type_factor(&mut self, pair: &Pair) -> (TypeExpr, usize) {
        let span = self.span(pair);
        let named = |name: &str, span| TypeExpr { kind: TypeExprKind::Named(name.into()), span };
        let (mut ty, mut depth) = (named("unit", span), 0);
        for part in pair.clone().into_inner() {
            let kind = match part.as_rule() {
                Rule::type_name => {
                    ty = named(part.as_str(), self.span(&part));
                    continue;
                }
                Rule::type_ => {
                    (ty, depth) = self.type_expr(&part);
                    continue;
                }
                Rule::question | Rule::bound if depth >= limits::NESTING => {
                    self.report.add(outline::too_deep(self.span(&part)));
                    return (named("unit", span), 0);
                }
                Rule::question => TypeExprKind::Option(Box::new(ty)),
                Rule::bound => TypeExprKind::List(Box::new(ty), self.bound(&part)),
                _ => continue,
            };
            (ty, depth) = (TypeExpr { kind, span }, depth + 1);
        }
        (ty, depth)
    }

    fn bound(&mut self, pair: &Pair) -> usize {
        let [number] = required(pair, Rule::number);
        self.count(&number, "the length of a list", limits::VALUE_SCALARS) as usize
    }

    fn count(&mut self, number: &Pair, what: &str, limit: u64) -> u64 {
        let count = number.as_str().parse().ok().filter(|count| (1..=limit).contains(count));
        count.unwrap_or_else(|| {
            let hint = format!("write a whole number from 1 to the limit of {}", grouped(limit));
            let message = format!("this number cannot be {what}");
            self.report.add(Diagnostic::error(self.span(number), message).hint(hint));
            1
        })
    }

    fn channel(&mut self, pair: &Pair) -> Channel {
        let ([name], [ty]) = (required(pair, Rule::name), required(pair, Rule::type_));
        let listed = children(pair, Rule::initial).flat_map(|all| children(&all, Rule::expression));
        let initial =
            listed.chain(children(pair, Rule::constant)).map(|value| self.constant(&value));
        let initial = initial.collect();
        let capacity = children(pair, Rule::number)
            .next()
            .map(|number| (self.count(&number, "a capacity", u32::MAX.into()), self.span(&number)));
        let is_register = pair.as_rule() == Rule::register;
        Channel {
            name: self.name(&name),
            is_register,
            ty: self.type_expr(&ty).0,
            initial,
            capacity,
        }
    }

    fn constant(&mut self, pair: &Pair) -> (Value, Span) {
        let mut body = Body::default();
        let root = self.expression(pair, &mut body);
        let value = body.constant(root, 0).unwrap_or_else(|error| {
            self.report.add(*error);
            Value::Unit
        });
        (value, body.exprs[root].span)
    }

    fn node(&mut self, pair: &Pair) -> Node {
        let [name, step_name] = required(pair, Rule::name).map(|name| self.name(&name));
        let [inputs, outputs] = required(pair, Rule::ports).map(|ports| self.ports(&ports));
        let period = self.duration(pair);
        if let (Some(0), span) = period {
            let error = Diagnostic::error(span, format!("the period of `{name}` is zero"));
            self.report.add(error.hint("a period is at least `1ns`"));
        }
        let mut clause = |rule| children(pair, rule).next().and_then(|c| self.duration(&c).0);
        let (offset, wcet) = (clause(Rule::offset).unwrap_or(0), clause(Rule::wcet));
        let period = period.0.unwrap_or(1);
        Node { name, step_name, step: None, inputs, outputs, period, offset, wcet }
    }

    fn ports(&mut self, pair: &Pair) -> Ports {
        let ports = children(pair, Rule::port).map(|port| {
            let [name] = required(&port, Rule::name);
            let kind = match port.clone().into_inner().nth(1) {
                None => PortKind::Plain,
                Some(mark) if mark.as_rule() == Rule::question => PortKind::Optional,
                Some(bound) => PortKind::UpTo(self.bound(&bound)),
            };
            Port { name: self.name(&name), channel: None, kind, span: self.span(&port) }
        });
        Ports { ports: ports.collect(), span: self.span(pair) }
    }

    /// The duration inside `parent`, if it is valid.
    fn duration(&mut self, parent: &Pair) -> (Option<Time>, Span) {
        let [duration] = required(parent, Rule::duration);
        let ([number], [unit]) =
            (required(&duration, Rule::number), required(&duration, Rule::unit));
        let span = self.span(&duration);
        let time =
            time::unit_length(unit.as_str()).and_then(|unit| time::scale(number.as_str(), unit));
        let time = time.map_err(|cause| {
            let error = Diagnostic::error(span, "this is not a valid duration");
            self.report.add(error.hint(cause.to_string()));
        });
        (time.ok(), span)
    }
}
