//! The types of records, constructors and patterns.

use rustc_hash::FxHashSet;

use super::Typer;
use crate::ast::*;
use crate::check::mismatch::Demand;
use crate::check::unify::{Head, Term};
use crate::deeper;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::text::{nearest, quoted};
use crate::types::{Type, TypeKind};

/// A use of some fields of a record whose type may not be known yet.
pub struct Fields<'a> {
    record: Term,
    span: Span,
    /// Each with its type, and the place to blame for that.
    used: Vec<(&'a Name, Term, Span)>,
    is_whole: bool,
}

impl<'a> Typer<'a> {
    pub(super) fn record(&mut self, operands: &[ExprId], names: &'a [Name], span: Span) -> Term {
        let (base, values) = operands.split_at(operands.len() - names.len());
        let record = if let [base] = *base { self.infer(base) } else { self.terms().variable() };
        let used = names
            .iter()
            .zip(values)
            .map(|(name, &value)| (name, self.infer(value), self.step.exprs[value].span))
            .collect();
        self.use_fields(Fields { record, span, used, is_whole: base.is_empty() });
        record
    }

    pub(super) fn field(&mut self, name: &'a Name, record: ExprId) -> Term {
        let (span, record, field) =
            (self.step.exprs[record].span, self.infer(record), self.terms().variable());
        self.use_fields(Fields {
            record,
            span,
            used: vec![(name, field, name.span)],
            is_whole: false,
        });
        field
    }

    fn use_fields(&mut self, fields: Fields<'a>) {
        let mut seen = FxHashSet::default();
        if let Some((name, ..)) = fields.used.iter().find(|(name, ..)| !seen.insert(&name.text)) {
            self.report.add(
                Diagnostic::error(name.span, format!("the field `{name}` is given twice"))
                    .hint("remove one of the two"),
            );
        }
        if !self.settle(&fields, false) {
            self.unsettled.push(fields);
        }
    }

    /// Those of this file that fit, or else those of the files that it imports.
    fn candidates(&self, Fields { used, is_whole, span, .. }: &Fields) -> Vec<(u8, &'a Type)> {
        let typedefs = self.typedefs;
        let having = used
            .iter()
            .find_map(|(name, ..)| typedefs.fields.get(name.text.as_str()))
            .into_iter()
            .flatten();
        let ranked = having.filter_map(|&id| {
            let (ty, distance) = (
                typedefs.defined[id].as_ref()?,
                typedefs.scopes.distance(*span, typedefs.written[id].name.span)?,
            );
            let fits = used.iter().all(|(name, ..)| ty.position(&name.text).is_some())
                && (!is_whole || ty.children().len() == used.len());
            Some((distance + if fits { 0 } else { 2 }, ty))
        });
        let mut ranked: Vec<_> = ranked.collect();
        let best = ranked.iter().map(|&(rank, _)| rank).min();
        ranked.retain(|&(rank, _)| Some(rank) == best);
        ranked
    }

    /// Gives whether the record's type could be told. Only as a last resort is that done by the
    /// fields alone, unless just one record anywhere has them.
    fn settle(&mut self, fields: &Fields, may_choose: bool) -> bool {
        if self.terms().shape(fields.record).0 == Head::Variable {
            let owners = fields
                .used
                .first()
                .and_then(|(name, ..)| self.typedefs.fields.get(name.text.as_str()))
                .map_or(0, Vec::len);
            self.terms().charge(owners as u64);
            let ([(_, only)], true) = (&self.candidates(fields)[..], may_choose || owners == 1)
            else {
                return false;
            };
            let chosen = self.terms().of_type(only);
            _ = self.terms().unify(fields.record, chosen);
        }
        let Some(ty) = self
            .terms()
            .named(fields.record)
            .filter(|ty| matches!(ty.kind(), TypeKind::Record(..)))
        else {
            let [found] = self.terms().show([fields.record]);
            let error = Diagnostic::error(
                fields.span,
                format!("a record is used where the type is `{found}`"),
            );
            self.report.add(error.hint(
                "only records have fields; take a tuple apart with `a, b = pair`, and an option \
                 with `match`",
            ));
            return true;
        };
        let labels = || ty.labels().iter().map(String::as_str);
        for &(name, term, span) in &fields.used {
            let Some(index) = ty.position(&name.text) else {
                let hint = nearest(&name.text, labels()).map_or_else(
                    || format!("it has {}", quoted(labels())),
                    |other| format!("did you mean `{other}`?"),
                );
                self.report.add(
                    Diagnostic::error(name.span, format!("`{ty}` has no field `{name}`"))
                        .hint(hint),
                );
                return true;
            };
            let wanted = self.terms().of_type(&ty.children()[index]);
            self.expect(span, term, wanted, Demand::Field(name));
        }
        if fields.is_whole && fields.used.len() < ty.children().len() {
            let given: FxHashSet<_> =
                fields.used.iter().map(|(name, ..)| name.text.as_str()).collect();
            let error = Diagnostic::error(
                fields.span,
                format!(
                    "this `{ty}` lacks {}",
                    quoted(labels().filter(|label| !given.contains(label)))
                ),
            );
            self.report.add(
                error.hint("give every field, or start from another record: `{ other with ... }`"),
            );
        }
        true
    }

    pub(super) fn settle_all(&mut self) {
        let mut may_choose = false;
        while !self.unsettled.is_empty() && !self.terms().is_exhausted() {
            let (count, mut rest) = (self.unsettled.len(), std::mem::take(&mut self.unsettled));
            rest.retain(|fields| !self.settle(fields, may_choose));
            let is_stuck = rest.len() == count;
            self.unsettled = rest;
            if std::mem::replace(&mut may_choose, is_stuck) && is_stuck {
                break;
            }
        }
        for fields in std::mem::take(&mut self.unsettled) {
            let candidates = self.candidates(&fields);
            let error = match fields.used.first() {
                Some((name, ..)) if candidates.is_empty() => {
                    let hint = nearest(&name.text, self.typedefs.fields.keys().copied())
                        .filter(|&other| other != name.text);
                    let hint = hint.map_or(
                        format!("define or import one: `type NAME = {{ {name} : TYPE }}`"),
                        |other| format!("did you mean `{other}`?"),
                    );
                    Diagnostic::error(name.span, format!("no record has a field `{name}`"))
                        .hint(hint)
                }
                _ => Diagnostic::error(fields.span, "it is not clear which record this is")
                    .hints((!candidates.is_empty()).then(|| {
                        format!("{} have such fields", quoted(candidates.iter().map(|(_, ty)| ty)))
                    }))
                    .hint("give the variable a type, as in `x : NAME`"),
            };
            self.report.add(error);
        }
    }

    /// The enumeration, and the payload if there is one to check.
    pub(super) fn constructor(
        &mut self,
        Constructor { name, meaning }: &Constructor,
        has_payload: bool,
    ) -> [Term; 2] {
        let Some((ty, index)) =
            meaning.and_then(|(id, index)| Some((self.typedefs.defined[id].as_ref()?, index)))
        else {
            return [self.terms().variable(), self.terms().variable()];
        };
        let payload = &ty.children()[index];
        if has_payload == payload.is_unit() {
            self.report.add(match has_payload {
                true => Diagnostic::error(name.span, format!("`{name}` carries no value"))
                    .hint(format!("write plain `{name}`")),
                false => Diagnostic::error(
                    name.span,
                    format!("`{name}` carries `{}`, which is missing", payload.brief()),
                )
                .hint(format!(
                    "write it after `{name}`, in parentheses unless it is a name or a literal"
                )),
            });
            return [self.terms().of_type(ty), self.terms().variable()];
        }
        [ty, payload].map(|ty| self.terms().of_type(ty))
    }

    pub(super) fn matching(&mut self, operands: &[ExprId], cases: &'a [Case]) -> Term {
        let (subject, result) = (self.infer(operands[0]), self.terms().variable());
        for (case, &arm) in cases.iter().zip(&operands[1..]) {
            self.case(case, subject, self.step.exprs[operands[0]].span);
            self.check(
                arm,
                result,
                Demand::Like("the arms of `match`", self.step.exprs[operands[1]].span),
            );
        }
        result
    }

    fn case(&mut self, case: &'a Case, subject: Term, origin: Span) {
        let mut inner: Vec<(&Case, Term)> = Vec::new();
        let own = match &case.kind {
            CaseKind::Any => subject,
            CaseKind::Variable(variable) => self.variables[*variable],
            CaseKind::Constant(value) => self.literal(value),
            CaseKind::Some(content) => {
                inner.push((content, self.terms().variable()));
                self.terms().make(Head::Option, &[inner[0].1])
            }
            CaseKind::Tuple(items) => {
                inner.extend(items.iter().map(|item| (item, self.terms().variable())));
                self.terms().make(Head::Tuple, &Vec::from_iter(inner.iter().map(|&(_, term)| term)))
            }
            CaseKind::Record(fields) => {
                inner.extend(fields.iter().map(|(_, field)| (field, self.terms().variable())));
                let used = fields
                    .iter()
                    .zip(&inner)
                    .map(|((name, field), &(_, term))| (name, term, field.span))
                    .collect();
                self.use_fields(Fields { record: subject, span: case.span, used, is_whole: false });
                subject
            }
            CaseKind::Construct(constructor, payload) => {
                let [own, carried] = self.constructor(constructor, payload.is_some());
                inner.extend(payload.as_deref().map(|payload| (payload, carried)));
                own
            }
            CaseKind::OneOf(choices) => {
                inner.extend(choices.iter().map(|choice| (choice, subject)));
                subject
            }
        };
        self.expect(case.span, own, subject, Demand::Like("the value and the pattern", origin));
        inner.into_iter().for_each(|(case, term)| deeper(|| self.case(case, term, origin)));
    }
}
