//! `match`, with its patterns.

use rustc_hash::FxHashSet;

use super::body::Tables;
use super::literals::word;
use super::{GRAMMAR, Reader, name, required};
use crate::ast::*;
use crate::problem::{Lint, Syntax};
use crate::tree::{Element, Kind};
use crate::value::Value;

impl<'t> Reader<'_> {
    pub(super) fn matching(&mut self, matching: Element<'t>, tables: &mut Tables<'t>) -> ExprKind {
        let subject = self.expression(required(matching, Kind::expression), tables);
        let mut are_patterns_sound = true;
        let mut arms = Vec::new();
        for arm in matching.children_of(Kind::arm) {
            tables.in_scope(|tables| {
                let errors_before = self.report.error_count();
                let case = self.cases_of_arm(arm, tables);
                self.check_variables(&case, tables);
                are_patterns_sound &= self.report.error_count() == errors_before;
                let value = required(arm, Kind::expression);
                self.check_layout(arm, value);
                arms.push(Arm { case, value: self.expression(value, tables) });
            });
        }
        if are_patterns_sound { ExprKind::Match { subject, arms } } else { ExprKind::Error }
    }

    fn cases_of_arm(&mut self, arm: Element<'t>, tables: &mut Tables<'t>) -> Case {
        let choices = arm.children_of(Kind::case);
        let mut choices = Vec::from_iter(choices.map(|choice| self.case(choice, tables)));
        if choices.len() == 1 {
            return choices.remove(0);
        }
        let span = choices[0].span.to(choices[choices.len() - 1].span);
        Case { kind: CaseKind::OneOf(choices), span }
    }

    /// A `match` at the end of an arm takes the arms after it, even those that line up with the
    /// outer ones.
    fn check_layout(&mut self, outer: Element, value: Element) {
        let Some(inner) = value.parts().last().filter(|last| last.kind() == Kind::matching) else {
            return;
        };
        let column = |arm: Element| self.source.position(arm.span().start).column;
        let outer_column = column(outer);
        let mut arms = inner.children_of(Kind::arm).enumerate();
        if let Some((1.., stray)) = arms.find(|&(_, arm)| column(arm) == outer_column) {
            let inner = required(inner, Kind::match_start).span();
            self.report.add(required(stray, Kind::case).span(), Lint::ArmOfInnerMatch { inner });
        }
    }

    fn check_variables(&mut self, case: &Case, tables: &Tables) {
        let mut seen = FxHashSet::default();
        for (variable, span) in case.variables() {
            let name = &tables.variables[variable];
            if matches!(case.kind, CaseKind::OneOf(_)) {
                self.report.add(span, Syntax::NameAmongSeveralPatterns(name.clone()));
            } else if !seen.insert(name) {
                self.report.add(span, Syntax::NameTwiceInPattern(name.clone()));
            }
        }
    }

    pub(super) fn case(&mut self, case: Element<'t>, tables: &mut Tables<'t>) -> Case {
        let span = case.span();
        let is_punctuation =
            |part: &Element| matches!(part.kind(), Kind::comma | Kind::open | Kind::close);
        let mut parts = case.parts().filter(|part| !is_punctuation(part));
        let kind = match case.kind() {
            Kind::case | Kind::case_group => {
                let mut items = Vec::from_iter(parts.map(|part| self.case(part, tables)));
                match items.len() {
                    0 => CaseKind::Literal(Value::Unit),
                    1 => return items.remove(0),
                    _ => CaseKind::Tuple(items),
                }
            }
            Kind::case_item => {
                let head = parts.next().expect(GRAMMAR);
                match parts.next().map(|payload| Box::new(self.case(payload, tables))) {
                    None => return self.case(head, tables),
                    Some(content) if head.kind() == Kind::kw_some => CaseKind::Some(content),
                    payload => {
                        CaseKind::Construct { constructor: tables.constructor(name(head)), payload }
                    }
                }
            }
            Kind::case_record => {
                let fields = case.children_of(Kind::case_field).map(|field| {
                    let label = required(field, Kind::name);
                    let item = self.case(field.child(Kind::case).unwrap_or(label), tables);
                    Labelled { name: name(label), item }
                });
                CaseKind::Record(fields.filter(|field| field.name.text != "_").collect())
            }
            Kind::constructor => {
                CaseKind::Construct { constructor: tables.constructor(name(case)), payload: None }
            }
            Kind::name if case.text() == "_" => CaseKind::Any,
            Kind::name => CaseKind::Variable(tables.scoped_variable(case.text())),
            Kind::literal => CaseKind::Literal(word(case.text())),
            _ => self.number(case.text(), span).map_or(CaseKind::Any, CaseKind::Literal),
        };
        if let CaseKind::Literal(Value::Float(_)) = kind {
            self.report.add(span, Syntax::FloatPattern);
        }
        Case { kind, span }
    }
}
