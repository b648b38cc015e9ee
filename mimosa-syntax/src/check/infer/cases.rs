//! The types of constructors, and of `match`.

use super::records::{RecordUse, TypedField};
use super::{Demand, Typer};
use crate::ast::*;
use crate::check::unify::{Head, Signature, TypeTerm};
use crate::deeper;
use crate::problem::{Alike, Typing};
use crate::source::Span;

impl<'a> Typer<'a> {
    /// From the payload to the enumeration.
    pub(super) fn constructor(
        &mut self,
        used: &Constructor,
        has_payload: bool,
    ) -> Signature<TypeTerm> {
        let member = self.body.names.constructors[used.id];
        let ty = member.and_then(|member| self.typedefs.defined[member.ty].as_ref());
        let Some((member, ty)) = member.zip(ty) else {
            return Signature { input: self.unknown(), output: self.unknown() };
        };
        let payload = &ty.children()[member.index];
        let output = self.terms().of_type(ty);
        if has_payload != payload.is_unit() {
            return Signature { input: self.terms().of_type(payload), output };
        }
        let name = &self.body.step.constructors[used.id];
        let constructor = name.text.clone();
        self.report.add_with(name.span, || match has_payload {
            true => Typing::UnwantedPayload { constructor },
            false => Typing::MissingPayload { constructor, payload: payload.brief() },
        });
        Signature { input: self.terms().variable(), output }
    }

    pub(super) fn matching(&mut self, subject: ExprId, arms: &'a [Arm]) -> TypeTerm {
        let matched = self.infer(subject);
        let result = self.terms().variable();
        let first = self.body.span(arms[0].value);
        for Arm { case, value } in arms {
            self.case(case, matched, self.body.span(subject));
            self.check(*value, result, Demand::Alike { things: Alike::Arms, first });
        }
        result
    }

    /// `matched` is the type of a part of the value at `subject`.
    fn case(&mut self, case: &'a Case, matched: TypeTerm, subject: Span) {
        let is_choice = matches!(case.kind, CaseKind::OneOf(_));
        let of_inner = |_| if is_choice { matched } else { self.terms().variable() };
        let mut inner = Vec::from_iter(case.inner().map(of_inner));
        let own = match &case.kind {
            CaseKind::Any | CaseKind::OneOf(_) => matched,
            CaseKind::Variable(variable) => self.variables[*variable],
            CaseKind::Literal(value) => self.literal(value),
            CaseKind::Some(_) => self.terms().make(Head::Option, &inner),
            CaseKind::Tuple(_) => self.terms().make(Head::Tuple, &inner),
            CaseKind::Record(fields) => {
                let fields = fields.iter().zip(&inner).map(|(field, &term)| TypedField {
                    name: &field.name,
                    term,
                    span: field.item.span,
                });
                let fields = fields.collect();
                self.use_record(RecordUse {
                    record: matched,
                    span: case.span,
                    fields,
                    is_whole: false,
                });
                matched
            }
            CaseKind::Construct { constructor, payload } => {
                let own = self.constructor(constructor, payload.is_some());
                inner.fill(own.input);
                own.output
            }
        };
        let demand = Demand::Alike { things: Alike::ValueAndPattern, first: subject };
        self.expect(case.span, own, matched, demand);
        for (case, term) in case.inner().zip(inner) {
            deeper(|| self.case(case, term, subject));
        }
    }
}
