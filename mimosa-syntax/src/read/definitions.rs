//! Steps and constants, with their equations and patterns.

use super::body::Tables;
use super::{Reader, name, required, required_pair};
use crate::ast::*;
use crate::problem::Syntax;
use crate::tree::{Element, Kind};

impl Reader<'_> {
    pub(super) fn definition(&mut self, definition: Element) {
        match definition.kind() {
            Kind::step => self.step(definition),
            Kind::constant => self.constant(definition),
            Kind::type_definition => self.type_definition(definition),
            Kind::channel | Kind::register => self.channel(definition),
            Kind::node => self.node(definition),
            Kind::error => self.broken_definition(definition),
            // Imports have been followed already.
            _ => {}
        }
    }

    fn step(&mut self, step: Element) {
        let name = self.defined_name(step);
        let mut tables = Tables::new(name.span);
        let [input, output] =
            required_pair(step, Kind::pattern).map(|pattern| self.pattern(pattern, &mut tables));
        let body = step.child(Kind::body);
        if let Some(body) = body {
            self.body(body, &mut tables);
        }
        let step = tables.into_step(name, input, output);
        self.all.steps.push(Step { is_prototype: body.is_none(), ..step });
    }

    fn body<'t>(&mut self, body: Element<'t>, tables: &mut Tables<'t>) {
        for part in body.parts() {
            match part.kind() {
                Kind::equation => self.equation(part, tables),
                Kind::error if !part.text().is_empty() => self.broken_equation(part, tables),
                _ => {}
            }
        }
        if body.child(Kind::close_brace).is_none() {
            tables.lost.get_or_insert_default().may_be_any = true;
        }
    }

    fn equation<'t>(&mut self, equation: Element<'t>, tables: &mut Tables<'t>) {
        let right_side = required(equation, Kind::expression);
        let span = equation.span();
        let equation = match equation.child(Kind::pattern) {
            Some(pattern) => Equation {
                pattern: self.pattern(pattern, tables),
                value: self.whole_expression(right_side, tables),
            },
            None => {
                let condition = self.whole_expression(right_side, tables);
                let call = tables.call(name(required(equation, Kind::kw_assert)), condition);
                let pattern = Pattern { kind: PatternKind::Wildcard, annotation: None, span };
                Equation { pattern, value: tables.add(call, span) }
            }
        };
        tables.equations.push(equation);
    }

    fn constant(&mut self, constant: Element) {
        let name = self.defined_name(constant);
        let mut tables = Tables::new(name.span);
        let annotation = constant.child(Kind::type_).map(|ty| self.type_expr(ty));
        let value = self.whole_expression(required(constant, Kind::expression), &mut tables);
        self.all.steps.push(tables.into_constant(name, annotation, value));
    }

    pub(super) fn pattern<'t>(&mut self, pattern: Element<'t>, tables: &mut Tables<'t>) -> Pattern {
        let items = pattern.children_of(Kind::annotated);
        if items.clone().nth(1).is_none() {
            return self.annotated(required(pattern, Kind::annotated), tables);
        }
        let items = items.map(|item| self.annotated(item, tables)).collect();
        Pattern { kind: PatternKind::Tuple(items), annotation: None, span: pattern.span() }
    }

    fn annotated<'t>(&mut self, item: Element<'t>, tables: &mut Tables<'t>) -> Pattern {
        let plain = |kind, span| Pattern { kind, annotation: None, span };
        let mut pattern = if let Some(name) = item.child(Kind::name) {
            let kind = match name.text() {
                "_" => PatternKind::Wildcard,
                text => PatternKind::Variable(tables.variable(text)),
            };
            plain(kind, name.span())
        } else if let Some(inner) = item.child(Kind::pattern) {
            self.pattern(inner, tables)
        } else {
            plain(PatternKind::Unit, item.span())
        };
        if let Some(annotation) = item.child(Kind::type_) {
            let annotation = self.type_expr(annotation);
            let span = annotation.span;
            if let Some(first) = pattern.annotation.replace(annotation) {
                self.report.add(span, Syntax::TypeGivenTwice { first: first.span });
            }
        }
        pattern
    }
}
