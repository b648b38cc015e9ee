//! The types of what takes arrays apart and builds them, and of `for`.

use super::{Demand, Typer};
use crate::ast::*;
use crate::check::unify::TypeTerm;
use crate::problem::Alike;
use crate::source::Span;

struct ArrayTerms {
    element: TypeTerm,
    size: TypeTerm,
}

impl Typer<'_> {
    /// Requires that `found`, at `span`, is an array.
    fn as_array(&mut self, found: TypeTerm, span: Span, form: &'static str) -> ArrayTerms {
        let element = self.terms().variable();
        let size = self.terms().size_variable();
        let wanted = self.terms().array(element, size);
        self.expect(span, found, wanted, Demand::Array(form));
        ArrayTerms { element, size }
    }

    pub(super) fn indexed(&mut self, array: TypeTerm, span: Span, index: ExprId) -> TypeTerm {
        self.check(index, TypeTerm::INT, Demand::Index);
        self.as_array(array, span, "an index").element
    }

    pub(super) fn slice(&mut self, array: ExprId, from: ExprId, to: ExprId) -> TypeTerm {
        let whole = self.infer(array);
        let element = self.as_array(whole, self.body.span(array), "a slice").element;
        self.range(from, to);
        let size = self.required_length(from, to);
        self.terms().array(element, size)
    }

    fn range(&mut self, from: ExprId, to: ExprId) {
        self.check(from, TypeTerm::INT, Demand::Operator("..<"));
        self.check(to, TypeTerm::INT, Demand::Operator("..<"));
    }

    pub(super) fn update(&mut self, array: ExprId, changes: &[Change]) -> TypeTerm {
        let whole = self.infer(array);
        let span = self.body.span(array);
        for Change { indices, value } in changes {
            let element =
                indices.iter().fold(whole, |outer, &index| self.indexed(outer, span, index));
            self.check(
                *value,
                element,
                Demand::Alike { things: Alike::ArrayElements, first: span },
            );
        }
        whole
    }

    pub(super) fn concatenation(&mut self, left: ExprId, right: ExprId) -> TypeTerm {
        let [first, second] = [left, right].map(|operand| {
            let found = self.infer(operand);
            self.as_array(found, self.body.span(operand), "`++`")
        });
        let demand = Demand::Alike { things: Alike::ArrayElements, first: self.body.span(left) };
        self.expect(self.body.span(right), second.element, first.element, demand);
        let size = self.terms().sum(first.size, second.size);
        self.terms().array(first.element, size)
    }

    pub(super) fn for_loop(&mut self, id: ExprId, own: &Loop) -> TypeTerm {
        self.range(own.from, own.to);
        let index = self.pattern(&own.index);
        _ = self.terms().unify(index, TypeTerm::INT);
        let Some(Accumulator { pattern, first }) = &own.accumulator else {
            let size = self.required_length(own.from, own.to);
            self.sizes.of_exprs.insert(id, size);
            let element = self.infer(own.body);
            return self.terms().array(element, size);
        };
        if let Ok(rounds) = self.length(own.from, own.to) {
            self.sizes.of_exprs.insert(id, rounds);
        }
        let carried = self.pattern(pattern);
        self.check(*first, carried, Demand::Equation(pattern));
        let demand =
            Demand::Alike { things: Alike::AccumulatorAndBody, first: self.body.span(*first) };
        self.check(own.body, carried, demand);
        carried
    }
}
