//! Finds values that a `match` has no arm for, and arms that no value reaches, by Maranget's
//! "Warnings for pattern matching". The patterns are well typed.

use std::collections::BTreeSet;

use super::typedefs::Typedefs;
use crate::ast::*;
use crate::deeper;
use crate::diagnostic::{Diagnostic, Report};
use crate::text::excerpt;
use crate::value::Value;

/// The search can be exponential in the patterns.
const MOST_WORK: usize = 1 << 25;

/// One pattern for each value still to be looked at, the next one last. `None` takes anything.
type Row<'a> = Vec<Option<&'a Case>>;

/// A way in which a value can start.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Head<'a> {
    Int(i64),
    Bool(bool),
    None,
    Some,
    /// `()` too.
    Tuple(usize),
    /// With the fields that any of the rows names.
    Record(Vec<&'a str>),
    /// The definition, the constructor, and whether it carries a value.
    Construct(usize, usize, bool),
}

pub fn check(steps: &[Step], typedefs: &Typedefs, report: &mut Report) {
    let mut search = Search { typedefs, work: 0 };
    for (_, Expr { kind, span }) in steps.iter().flat_map(Step::all_exprs) {
        let ExprKind::Match(_, cases) = kind else { continue };
        let (rows, subject) = (Vec::from_iter(cases.iter().map(|case| vec![Some(case)])), *span);
        let unreached: Vec<_> = (0..cases.len())
            .filter(|&arm| search.escape(&rows[..arm], rows[arm].clone()).is_none())
            .collect();
        let missing = search.escape(&rows, vec![None]);
        if search.work > MOST_WORK {
            return report.add(
                Diagnostic::error(
                    subject,
                    "checking the patterns reached its limit at this `match`",
                )
                .hint("split it into smaller ones"),
            );
        }
        for arm in unreached {
            report.add(
                Diagnostic::warning(cases[arm].span, "this arm is never chosen").hint(
                    "the arms above take all its values; a name in a pattern takes any value",
                ),
            );
        }
        if let Some(missing) = missing.map(|values| excerpt(&values[0])) {
            report.add(
                Diagnostic::error(subject, format!("this `match` has no arm for `{missing}`"))
                    .hint(format!("add `| {missing} -> ...`, or `| _ -> ...` for all the rest")),
            );
        }
    }
}

struct Search<'a> {
    typedefs: &'a Typedefs<'a>,
    work: usize,
}

fn head(case: &Case) -> Option<Head<'_>> {
    Some(match &case.kind {
        CaseKind::Any | CaseKind::Variable(_) | CaseKind::OneOf(_) => return None,
        CaseKind::Constant(Value::Int(number)) => Head::Int(*number),
        CaseKind::Constant(Value::Bool(truth)) => Head::Bool(*truth),
        CaseKind::Constant(Value::Option(_)) => Head::None,
        CaseKind::Constant(_) => Head::Tuple(0),
        CaseKind::Some(_) => Head::Some,
        CaseKind::Tuple(items) => Head::Tuple(items.len()),
        CaseKind::Record(_) => Head::Record(Vec::new()),
        CaseKind::Construct(constructor, payload) => {
            constructor.meaning.map(|(id, index)| Head::Construct(id, index, payload.is_some()))?
        }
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

impl Head<'_> {
    fn arity(&self) -> usize {
        match self {
            Self::Int(_) | Self::Bool(_) | Self::None => 0,
            Self::Some => 1,
            Self::Tuple(count) => *count,
            Self::Record(fields) => fields.len(),
            Self::Construct(_, _, has_payload) => usize::from(*has_payload),
        }
    }

    /// What is left of the row for a value that starts so, if it can take one.
    fn enter<'a>(&self, row: &Row<'a>) -> Option<Row<'a>> {
        let (next, rest) = row.split_last()?;
        let inner: Row = match (self, next.filter(|case| head(case).is_some())) {
            (_, None) => vec![None; self.arity()],
            (Self::Record(names), Some(Case { kind: CaseKind::Record(fields), .. })) => names
                .iter()
                .map(|name| {
                    fields.iter().find(|(field, _)| field.text == *name).map(|(_, case)| case)
                })
                .collect(),
            (_, Some(case)) if head(case).as_ref() == Some(self) => {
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
        let next = |row: &Row<'a>| row[row.len() - 1];
        let column = || rows.iter().chain([&wanted]).filter_map(next);
        let used: BTreeSet<_> = column().filter_map(head).collect();
        let possible = match (used.first(), next(&wanted).and_then(head)) {
            (Some(Head::Record(_)), _) => {
                let fields = column().flat_map(|case| {
                    if let CaseKind::Record(fields) = &case.kind { &fields[..] } else { &[] }
                });
                let record = Head::Record(
                    BTreeSet::from_iter(fields.map(|(name, _)| name.text.as_str()))
                        .into_iter()
                        .collect(),
                );
                return self.escape_within(&record, rows, &wanted);
            }
            (_, Some(own)) => vec![own],
            (first, None) => first.map_or(Vec::new(), |first| self.alternatives(first, used.len())),
        };
        let absent = possible.iter().find(|head| !used.contains(head));
        if absent.is_none() && !possible.is_empty() {
            return possible.iter().find_map(|head| self.escape_within(head, rows, &wanted));
        }
        let open = rows.iter().filter(|row| next(row).and_then(head).is_none());
        wanted.pop();
        let mut values =
            self.escape(&Vec::from_iter(open.map(|row| row[..row.len() - 1].to_vec())), wanted)?;
        values.push(
            absent.map_or("_".into(), |head| self.write(head, vec!["_".into(); head.arity()])),
        );
        Some(values)
    }

    fn escape_within<'a>(
        &mut self,
        head: &Head,
        rows: &[Row<'a>],
        wanted: &Row<'a>,
    ) -> Option<Vec<String>> {
        self.work +=
            rows.len() * if let Head::Record(fields) = head { fields.len().pow(2) } else { 1 };
        let mut values = self.escape(
            &Vec::from_iter(rows.iter().filter_map(|row| head.enter(row))),
            head.enter(wanted)?,
        )?;
        let inner = values.drain(values.len() - head.arity()..).rev().collect();
        values.push(self.write(head, inner));
        Some(values)
    }

    /// All the ways in which a value of its type can start; of integers, more than are `used`.
    fn alternatives<'a>(&self, head: &Head<'a>, used: usize) -> Vec<Head<'a>> {
        match *head {
            Head::Int(_) => (0..=used as i64).map(Head::Int).collect(),
            Head::Bool(_) => vec![Head::Bool(false), Head::Bool(true)],
            Head::None | Head::Some => vec![Head::None, Head::Some],
            Head::Tuple(_) | Head::Record(_) => vec![head.clone()],
            Head::Construct(id, ..) => {
                let payloads = self.typedefs.defined[id].iter().flat_map(|ty| ty.children());
                payloads
                    .enumerate()
                    .map(|(index, payload)| Head::Construct(id, index, !payload.is_unit()))
                    .collect()
            }
        }
    }

    fn write(&self, head: &Head, inner: Vec<String>) -> String {
        let carried = || {
            inner.first().map_or(String::new(), |text| {
                if text.contains(' ') && !text.starts_with(['(', '{']) {
                    format!(" ({text})")
                } else {
                    format!(" {text}")
                }
            })
        };
        match head {
            Head::Int(number) => number.to_string(),
            Head::Bool(truth) => truth.to_string(),
            Head::None => "None".into(),
            Head::Some => format!("Some{}", carried()),
            Head::Tuple(_) => format!("({})", inner.join(", ")),
            Head::Record(names) => format!(
                "{{ {} }}",
                Vec::from_iter(
                    names.iter().zip(&inner).map(|(name, value)| format!("{name} = {value}"))
                )
                .join("; ")
            ),
            Head::Construct(id, index, _) => {
                self.typedefs.defined[*id]
                    .as_ref()
                    .map_or(String::new(), |ty| ty.labels()[*index].clone())
                    + &carried()
            }
        }
    }
}
