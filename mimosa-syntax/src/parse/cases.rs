//! Builds `match` with its patterns, and records.

use super::definitions::{Builder, children, required};
use super::expression::Body;
use super::{Pair, Rule};
use crate::ast::*;
use crate::diagnostic::Diagnostic;
use crate::value::Value;

impl Builder<'_> {
    pub fn matching(&mut self, pair: &Pair, body: &mut Body) -> ExprKind {
        let [subject] = required(pair, Rule::expression);
        let (mut operands, mut cases) = (vec![self.expression(&subject, body)], Vec::new());
        for arm in children(pair, Rule::arm) {
            let outer = body.open_arm();
            let mut choices: Vec<_> =
                children(&arm, Rule::case).map(|case| self.case(&case, body)).collect();
            let span = choices[0].span.to(choices[choices.len() - 1].span);
            let case = if choices.len() == 1 {
                choices.remove(0)
            } else {
                Case { kind: CaseKind::OneOf(choices), span }
            };
            self.check_variables(&case, body);
            let [value] = required(&arm, Rule::expression);
            self.check_layout(&arm, &value);
            operands.push(self.expression(&value, body));
            cases.push(case);
            body.close_arm(outer);
        }
        ExprKind::Match(operands, cases)
    }

    /// A `match` at the end of an arm takes the arms after it, even those that line up with the outer ones.
    fn check_layout(&mut self, outer: &Pair, value: &Pair) {
        let Some(inner) =
            value.clone().into_inner().last().filter(|last| last.as_rule() == Rule::matching)
        else {
            return;
        };
        let lines_up = |arm: &Pair| arm.line_col().1 == outer.line_col().1;
        if let Some(stray) = children(&inner, Rule::arm)
            .find(lines_up)
            .filter(|_| !children(&inner, Rule::arm).take(1).any(|first| lines_up(&first)))
        {
            let ([case], [start]) =
                (required(&stray, Rule::case), required(&inner, Rule::match_start));
            let warning = Diagnostic::warning(
                self.span(&case),
                "this arm lines up with the outer `match`, but belongs to the inner one",
            );
            self.report.add(
                warning
                    .related(self.span(&start), "the inner one")
                    .hint("put the inner `match` in parentheses"),
            );
        }
    }

    fn check_variables(&mut self, case: &Case, body: &Body) {
        let mut seen = rustc_hash::FxHashSet::default();
        for inner in case.walk() {
            let CaseKind::Variable(variable) = inner.kind else { continue };
            let name = &body.variables[variable];
            if matches!(case.kind, CaseKind::OneOf(_)) {
                let error = Diagnostic::error(
                    inner.span,
                    format!("an arm with several patterns cannot name `{name}`"),
                );
                self.report.add(error.hint("write `_`, or give this pattern an arm of its own"));
            } else if !seen.insert(name) {
                self.report.add(
                    Diagnostic::error(inner.span, format!("this pattern names `{name}` twice"))
                        .hint("use two names, and compare them in the arm"),
                );
            }
        }
    }

    fn case(&mut self, pair: &Pair, body: &mut Body) -> Case {
        let span = self.span(pair);
        let mut parts = pair
            .clone()
            .into_inner()
            .filter(|part| !matches!(part.as_rule(), Rule::comma | Rule::open | Rule::close));
        let kind = match (pair.as_rule(), pair.as_str()) {
            (Rule::case | Rule::case_group, _) => {
                let mut items: Vec<_> = parts.map(|part| self.case(&part, body)).collect();
                match items.len() {
                    0 => CaseKind::Constant(Value::Unit),
                    1 => return items.remove(0),
                    _ => CaseKind::Tuple(items),
                }
            }
            (Rule::case_item, _) => {
                let head = parts.next().expect("the grammar puts a pattern here");
                match parts.next().map(|payload| Box::new(self.case(&payload, body))) {
                    None => return self.case(&head, body),
                    Some(content) if head.as_rule() == Rule::kw_some => CaseKind::Some(content),
                    payload => CaseKind::Construct(self.constructor(&head), payload),
                }
            }
            (Rule::case_record, _) => {
                let fields = children(pair, Rule::case_field).map(|field| {
                    let [name] = required(&field, Rule::name);
                    (
                        self.name(&name),
                        self.case(&children(&field, Rule::case).next().unwrap_or(name), body),
                    )
                });
                CaseKind::Record(fields.filter(|(name, _)| name.text != "_").collect())
            }
            (Rule::constructor, _) => CaseKind::Construct(self.constructor(pair), None),
            (Rule::name, "_") => CaseKind::Any,
            (Rule::name, name) => CaseKind::Variable(body.arm_variable(name)),
            (Rule::literal, word) => CaseKind::Constant(super::expression::literal(word)),
            (_, number) => CaseKind::Constant(self.number(number, span)),
        };
        if let CaseKind::Constant(Value::Float(_)) = kind {
            self.report.add(
                Diagnostic::error(span, "a pattern cannot be a `float`")
                    .hint("name the value, and compare it with `if`"),
            );
        }
        Case { kind, span }
    }

    pub fn constructor(&self, pair: &Pair) -> Constructor {
        Constructor { name: self.name(pair), meaning: None }
    }

    pub fn record(&mut self, pair: &Pair, body: &mut Body) -> ExprKind {
        let base = pair
            .clone()
            .into_inner()
            .find(|part| matches!(part.as_rule(), Rule::path | Rule::parenthesized));
        let (mut operands, mut names) =
            (Vec::from_iter(base.map(|base| self.atom(&base, body))), Vec::new());
        for field in children(pair, Rule::field) {
            let [name] = required(&field, Rule::name);
            operands.push(match children(&field, Rule::expression).next() {
                Some(value) => self.expression(&value, body),
                None => self.atom(&name, body),
            });
            names.push(self.name(&name));
        }
        ExprKind::Record(operands, names)
    }
}
