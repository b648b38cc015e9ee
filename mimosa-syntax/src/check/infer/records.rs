//! The types of records, which their fields may have to tell.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Demand, FieldUse, Typer};
use crate::ast::*;
use crate::check::show::TypePrinter;
use crate::check::unify::{DefinedType, Head, TypeTerm};
use crate::problem::{Problem, Typing};
use crate::source::Span;
use crate::text::nearest;

/// A use of some fields of a record whose type may not be known yet.
pub struct RecordUse<'a> {
    pub record: TypeTerm,
    pub span: Span,
    pub fields: Vec<TypedField<'a>>,
    /// It must name every field.
    pub is_whole: bool,
}

pub struct TypedField<'a> {
    pub name: &'a Name,
    pub term: TypeTerm,
    /// The place to blame for its type.
    pub span: Span,
}

impl RecordUse<'_> {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|field| field.name.text.as_str())
    }
}

impl<'a> Typer<'a> {
    pub(super) fn record(
        &mut self,
        base: Option<ExprId>,
        fields: &'a [Labelled<ExprId>],
        span: Span,
    ) -> TypeTerm {
        let record = match base {
            Some(base) => self.infer(base),
            None => self.terms().variable(),
        };
        let fields = fields.iter().map(|Labelled { name, item }| TypedField {
            name,
            term: self.infer(*item),
            span: self.body.span(*item),
        });
        let fields = fields.collect();
        self.use_record(RecordUse { record, span, fields, is_whole: base.is_none() });
        record
    }

    pub(super) fn field(&mut self, record: ExprId, name: &'a Name) -> TypeTerm {
        let span = self.body.span(record);
        let record = self.infer(record);
        let term = self.terms().variable();
        let fields = vec![TypedField { name, term, span: name.span }];
        self.use_record(RecordUse { record, span, fields, is_whole: false });
        term
    }

    pub(super) fn use_record(&mut self, used: RecordUse<'a>) {
        let names = used.fields.iter().map(|field| field.name);
        let record = used.record;
        self.fields.extend(names.clone().map(|name| FieldUse { span: name.span, record }));
        let mut seen = FxHashSet::default();
        if let Some(name) = names.clone().find(|name| !seen.insert(&name.text)) {
            self.report.add(name.span, Typing::FieldGivenTwice(name.text.clone()));
        }
        if !self.settle(&used, false) {
            self.is_partial |= self.may_be_lost(&used);
            self.unsettled.push(used);
        }
    }

    /// Whether an error may have cost the definition of the record that is meant.
    fn may_be_lost(&self, used: &RecordUse) -> bool {
        let typedefs = self.typedefs;
        used.names().any(|name| {
            typedefs.resolved.scopes.may_be_lost_field(name, used.span)
                || typedefs
                    .owners(name)
                    .iter()
                    .any(|&owner| self.inference.terms.defined[owner].is_none())
        })
    }

    /// The records of this file that fit, or else those of the files that it imports.
    fn candidates(&self, used: &RecordUse) -> Vec<Arc<DefinedType>> {
        let typedefs = self.typedefs;
        let resolved = typedefs.resolved;
        let owners =
            used.names().map(|name| typedefs.owners(name)).find(|owners| !owners.is_empty());
        let ranked = Vec::from_iter(owners.into_iter().flatten().filter_map(|&id| {
            let ty = self.inference.terms.defined[id].clone()?;
            let distance =
                resolved.scopes.distance(used.span, resolved.written.types[id].name.span)?;
            let fits = used.names().all(|name| ty.labels.position(name).is_some())
                && (!used.is_whole || ty.members.len() == used.fields.len());
            let rank = (!fits, distance);
            Some((rank, ty))
        }));
        let best = ranked.iter().map(|&(rank, _)| rank).min();
        ranked.into_iter().filter(|&(rank, _)| Some(rank) == best).map(|(_, ty)| ty).collect()
    }

    /// Gives whether the record's type could be told. Only as a last resort is that done by the
    /// fields alone, unless just one record anywhere has them.
    fn settle(&mut self, used: &RecordUse, may_choose: bool) -> bool {
        if self.terms().head(used.record) == Head::Variable {
            let owners = used.names().next().map_or(0, |name| self.typedefs.owners(name).len());
            self.terms().charge(1 + owners as u64);
            if !(may_choose || owners == 1) || self.may_be_lost(used) {
                return false;
            }
            let [only] = &self.candidates(used)[..] else { return false };
            let chosen = self.terms().use_of(only);
            _ = self.terms().unify(used.record, chosen);
        }
        match self.terms().record(used.record) {
            Some(id) => self.check_fields(used, &self.inference.terms.definition(id)),
            None => {
                let found = TypePrinter::for_messages(self.terms()).show(used.record);
                self.report.add(used.span, Typing::NotARecord { found });
            }
        }
        true
    }

    fn check_fields(&mut self, used: &RecordUse, ty: &DefinedType) {
        let labels = || ty.labels.members.iter().map(String::as_str);
        for &TypedField { name, term, span } in &used.fields {
            let Some(index) = ty.labels.position(&name.text) else {
                return self.report.add_with(name.span, || Typing::NoSuchField {
                    record: ty.labels.name.clone(),
                    field: name.text.clone(),
                    similar: nearest(&name.text, labels()).map(String::from),
                    all: ty.labels.members.to_vec(),
                });
            };
            let wanted = self.terms().member(ty, used.record, index);
            self.expect(span, term, wanted, Demand::Field(name));
        }
        if used.is_whole && used.fields.len() < ty.members.len() {
            self.report.add_with(used.span, || {
                let given = FxHashSet::from_iter(used.names());
                let missing = labels().filter(|label| !given.contains(label)).map(String::from);
                Typing::MissingFields { record: ty.labels.name.clone(), fields: missing.collect() }
            });
        }
    }

    pub(super) fn settle_all(&mut self) {
        let mut may_choose = false;
        while !self.unsettled.is_empty() && !self.terms().is_exhausted() {
            let mut rest = std::mem::take(&mut self.unsettled);
            let count = rest.len();
            rest.retain(|used| !self.settle(used, may_choose));
            let is_stuck = rest.len() == count;
            self.unsettled = rest;
            // What an error has left unknown could have told the type, so no choice is safe.
            if is_stuck && (may_choose || self.is_partial) {
                break;
            }
            may_choose = is_stuck;
        }
        for used in std::mem::take(&mut self.unsettled) {
            let has_owner = used.names().all(|name| !self.typedefs.owners(name).is_empty());
            let is_excused = self.may_be_lost(&used) || (self.is_partial && has_owner);
            if !is_excused && !self.report.is_full() {
                self.report.push(self.unknown_record(&used));
            }
        }
    }

    fn unknown_record(&self, used: &RecordUse) -> Problem {
        let candidates = self.candidates(used);
        match used.fields.first() {
            Some(TypedField { name, .. }) if candidates.is_empty() => {
                let similar = nearest(&name.text, self.typedefs.fields.keys().copied());
                let similar = similar.filter(|&other| other != name.text).map(String::from);
                Problem::new(
                    name.span,
                    Typing::NoRecordWithField { field: name.text.clone(), similar },
                )
            }
            _ => {
                let candidates = candidates.iter().map(|ty| ty.labels.name.clone()).collect();
                Problem::new(used.span, Typing::UnclearRecord { candidates })
            }
        }
    }
}
