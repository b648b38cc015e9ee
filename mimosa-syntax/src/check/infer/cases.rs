//! The types of constructors, and of `match`.

use super::records::{RecordUse, TypedField};
use super::{Demand, Typer};
use crate::ast::*;
use crate::check::show::TypePrinter;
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
        let defined = member.and_then(|member| self.inference.terms.defined[member.ty].clone());
        let Some((member, defined)) = member.zip(defined) else {
            return Signature { input: self.unknown(), output: self.unknown() };
        };
        let output = self.terms().use_of(&defined);
        let input = self.terms().member(&defined, output, member.index);
        if has_payload != (self.terms().head(input) == Head::Unit) {
            return Signature { input, output };
        }
        let payload = TypePrinter::for_messages(self.terms()).show(input);
        let name = &self.body.step.constructors[used.id];
        let constructor = name.text.clone();
        self.report.add_with(name.span, || match has_payload {
            true => Typing::UnwantedPayload { constructor },
            false => Typing::MissingPayload { constructor, payload },
        });
        Signature { input: self.terms().variable(), output }
    }

    pub(super) fn matching(&mut self, subject: ExprId, arms: &'a [Arm]) -> TypeTerm {
        let matched = self.infer(subject);
        let result = self.terms().variable();
        let first = self.body.span(arms[0].value);
        if let CaseKind::Variable(variable) = arms[0].case.kind {
            self.sizes.bound.insert(variable, subject);
        }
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
