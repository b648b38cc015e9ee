//! Finds values that a `match` has no arm for, and arms that no value reaches, by Maranget's
//! "Warnings for pattern matching". A step with type errors is left out.

use std::collections::BTreeSet;

use super::infer::Inference;
use super::resolved::{Body, Resolved};
use super::unify::{Head, Terms, TypeTerm};
use crate::ast::*;
use crate::deeper;
use crate::problem::{Limit, Lint, Report, Typing};
use crate::source::Span;
use crate::text::excerpt;
use crate::value::Value;

/// The search can be exponential in the patterns.
const MOST_WORK: usize = 1 << 25;

/// One pattern for each value still to be looked at, the next one last. `None` takes anything.
type Row<'a> = Vec<Option<&'a Case>>;

/// A way in which a value can start.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Start<'a> {
    Int(i64),
    Bool(bool),
    None,
    Some,
    /// `()` too.
    Tuple(usize),
    /// With the fields that any of the rows names.
    Record(Vec<&'a str>),
    Construct {
        member: MemberId,
        has_payload: bool,
    },
}

pub fn check(resolved: Resolved, inference: &Inference, report: &mut Report) {
    let mut work = 0;
    for (step, body) in resolved.bodies() {
        if inference.steps[step].as_ref().is_none_or(|types| types.has_errors) {
            continue;
        }
        for (id, kind) in body.exprs() {
            let mut search = Search { terms: &inference.terms, body, work };
            if kind.arms().is_empty() || !search.knows_constructors(kind.arms()) {
                continue;
            }
            search.check_arms(kind.arms(), body.span(id), report);
            work = search.work;
            if work > MOST_WORK {
                return report.add(body.span(id), Limit::CoverageWork);
            }
        }
    }
}

struct Search<'a> {
    terms: &'a Terms,
    body: Body<'a>,
    work: usize,
}

impl Search<'_> {
    fn knows_constructors(&self, arms: &[Arm]) -> bool {
        arms.iter().flat_map(|arm| arm.case.walk()).all(|case| match &case.kind {
            CaseKind::Construct { constructor, .. } => self.body.names.constructors[constructor.id]
                .is_some_and(|member| self.terms.defined[member.ty].is_some()),
            _ => true,
        })
    }

    fn check_arms(&mut self, arms: &[Arm], span: Span, report: &mut Report) {
        let rows = Vec::from_iter(arms.iter().map(|arm| vec![Some(&arm.case)]));
        let is_unreached = |&arm: &usize| self.escape(&rows[..arm], rows[arm].clone()).is_none();
        let unreached = Vec::from_iter((0..arms.len()).filter(is_unreached));
        let missing = self.escape(&rows, vec![None]);
        if self.work > MOST_WORK {
            return;
        }
        for arm in unreached {
            report.add(arms[arm].case.span, Lint::UnreachedArm);
        }
        if let Some(values) = missing {
            report.add(span, Typing::MissingArm { pattern: excerpt(&values[0]) });
        }
    }
}

/// `None` for a pattern that takes anything.
fn start_of_case<'a>(case: &'a Case, body: Body) -> Option<Start<'a>> {
    Some(match &case.kind {
        CaseKind::Any | CaseKind::Variable(_) | CaseKind::OneOf(_) => return None,
        CaseKind::Literal(Value::Int(number)) => Start::Int(*number),
        CaseKind::Literal(Value::Bool(truth)) => Start::Bool(*truth),
        CaseKind::Literal(Value::Option(_)) => Start::None,
        CaseKind::Literal(_) => Start::Tuple(0),
        CaseKind::Some(_) => Start::Some,
        CaseKind::Tuple(items) => Start::Tuple(items.len()),
        CaseKind::Record(_) => Start::Record(Vec::new()),
        CaseKind::Construct { constructor, payload } => Start::Construct {
            member: body.names.constructors[constructor.id]?,
            has_payload: payload.is_some(),
        },
    })
}

/// The row once for each choice of its next pattern.
fn choices<'a>(row: &Row<'a>) -> Vec<Row<'a>> {
    match row.split_last() {
        Some((Some(Case { kind: CaseKind::OneOf(choices), .. }), rest)) => {
            choices.iter().map(|choice| [rest, &[Some(choice)]].concat()).collect()
        }
        _ => vec![row.clone()],
    }
}

impl Start<'_> {
    fn arity(&self) -> usize {
        match self {
            Self::Int(_) | Self::Bool(_) | Self::None => 0,
            Self::Some => 1,
            Self::Tuple(count) => *count,
            Self::Record(fields) => fields.len(),
            Self::Construct { has_payload, .. } => usize::from(*has_payload),
        }
    }

    /// What is left of the row for a value that starts so, if it can take one.
    fn enter<'a>(&self, row: &Row<'a>, body: Body) -> Option<Row<'a>> {
        let (next, rest) = row.split_last()?;
        let inner: Row = match (self, next.filter(|case| start_of_case(case, body).is_some())) {
            (_, None) => vec![None; self.arity()],
            (Self::Record(names), Some(Case { kind: CaseKind::Record(fields), .. })) => names
                .iter()
                .map(|name| {
                    fields.iter().find(|field| field.name.text == *name).map(|field| &field.item)
                })
                .collect(),
            (_, Some(case)) if start_of_case(case, body).as_ref() == Some(self) => {
                case.inner().map(Some).collect()
            }
            _ => return None,
        };
        Some(rest.iter().copied().chain(inner.into_iter().rev()).collect())
    }
}

impl Search<'_> {
    /// Values, written as patterns, that `wanted` takes and none of `rows` does.
    fn escape<'a>(&mut self, rows: &[Row<'a>], wanted: Row<'a>) -> Option<Vec<String>> {
        self.work += (1 + rows.len()) * (1 + wanted.len());
        if rows.is_empty() && wanted.is_empty() {
            return Some(Vec::new());
        }
        if wanted.is_empty() || self.work > MOST_WORK {
            return None;
        }
        let rows: Vec<_> = rows.iter().flat_map(choices).collect();
        choices(&wanted).into_iter().find_map(|wanted| deeper(|| self.escape_next(&rows, wanted)))
    }

    fn escape_next<'a>(&mut self, rows: &[Row<'a>], mut wanted: Row<'a>) -> Option<Vec<String>> {
        let body = self.body;
        let start_of = |case: &'a Case| start_of_case(case, body);
        let next = |row: &Row<'a>| row[row.len() - 1];
        let column = || rows.iter().chain([&wanted]).filter_map(next);
        let used: BTreeSet<_> = column().filter_map(start_of).collect();
        let possible = match (used.first(), next(&wanted).and_then(start_of)) {
            (Some(Start::Record(_)), _) => {
                let fields = column().flat_map(Case::fields).map(|field| field.name.text.as_str());
                let record = Start::Record(BTreeSet::from_iter(fields).into_iter().collect());
                return self.escape_within(&record, rows, &wanted);
            }
            (_, Some(own)) => vec![own],
            (first, None) => first.map_or(Vec::new(), |first| self.alternatives(first, used.len())),
        };
        let absent = possible.iter().find(|start| !used.contains(start));
        if absent.is_none() && !possible.is_empty() {
            return possible.iter().find_map(|start| self.escape_within(start, rows, &wanted));
        }
        let open = rows.iter().filter(|row| next(row).and_then(start_of).is_none());
        wanted.pop();
        let mut values =
            self.escape(&Vec::from_iter(open.map(|row| row[..row.len() - 1].to_vec())), wanted)?;
        values.push(
            absent.map_or("_".into(), |start| self.write(start, vec!["_".into(); start.arity()])),
        );
        Some(values)
    }

    fn escape_within<'a>(
        &mut self,
        start: &Start,
        rows: &[Row<'a>],
        wanted: &Row<'a>,
    ) -> Option<Vec<String>> {
        self.work +=
            rows.len() * if let Start::Record(fields) = start { fields.len().pow(2) } else { 1 };
        let mut values = self.escape(
            &Vec::from_iter(rows.iter().filter_map(|row| start.enter(row, self.body))),
            start.enter(wanted, self.body)?,
        )?;
        let inner = values.drain(values.len() - start.arity()..).rev().collect();
        values.push(self.write(start, inner));
        Some(values)
    }

    /// All the ways in which a value of its type can start; of integers, more than are `used`.
    fn alternatives<'a>(&self, start: &Start<'a>, used: usize) -> Vec<Start<'a>> {
        match *start {
            Start::Int(_) => (0..=used as i64).map(Start::Int).collect(),
            Start::Bool(_) => vec![Start::Bool(false), Start::Bool(true)],
            Start::None | Start::Some => vec![Start::None, Start::Some],
            Start::Tuple(_) | Start::Record(_) => vec![start.clone()],
            Start::Construct { member: MemberId { ty, .. }, .. } => {
                let payloads = self.terms.defined[ty].iter().flat_map(|ty| &ty.members);
                let constructor = |(index, &payload): (usize, &TypeTerm)| Start::Construct {
                    member: MemberId { ty, index },
                    has_payload: self.terms.head(payload) != Head::Unit,
                };
                payloads.enumerate().map(constructor).collect()
            }
        }
    }

    fn write(&self, start: &Start, inner: Vec<String>) -> String {
        let carried = || {
            inner.first().map_or(String::new(), |text| {
                if text.contains(' ') && !text.starts_with(['(', '{']) {
                    format!(" ({text})")
                } else {
                    format!(" {text}")
                }
            })
        };
        match start {
            Start::Int(number) => number.to_string(),
            Start::Bool(truth) => truth.to_string(),
            Start::None => "None".into(),
            Start::Some => format!("Some{}", carried()),
            Start::Tuple(_) => format!("({})", inner.join(", ")),
            Start::Record(names) => {
                let fields =
                    names.iter().zip(&inner).map(|(name, value)| format!("{name} = {value}"));
                format!("{{ {} }}", Vec::from_iter(fields).join("; "))
            }
            Start::Construct { member, .. } => {
                format!(
                    "{}{}",
                    self.terms.definition(member.ty).labels.members[member.index],
                    carried()
                )
            }
        }
    }
}
