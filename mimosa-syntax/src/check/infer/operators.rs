//! The types of the operators.

use super::{Demand, Typer};
use crate::ast::*;
use crate::check::unify::{Head, Signature, TypeTerm};
use crate::problem::Alike;

impl Typer<'_> {
    pub(super) fn unary(&mut self, operator: Unary, operand: ExprId) -> TypeTerm {
        let term = match operator {
            Unary::Not => TypeTerm::BOOL,
            Unary::Negate => self.terms().make(Head::Number, &[]),
            Unary::NegateFloat => TypeTerm::FLOAT,
            Unary::IsSome => {
                self.content(operand, "?");
                return TypeTerm::BOOL;
            }
        };
        let fits = self.check(operand, term, Demand::Operator(operator.spelling()));
        if fits { term } else { self.terms().variable() }
    }

    pub(super) fn binary(&mut self, operator: Binary, left: ExprId, right: ExprId) -> TypeTerm {
        use Binary::*;
        let input = match operator {
            Equal | NotEqual => {
                self.alike(left, right, Alike::SidesOfComparison);
                return TypeTerm::BOOL;
            }
            Implies | Or | And => TypeTerm::BOOL,
            _ if operator.on_floats() == operator => TypeTerm::FLOAT,
            _ => self.terms().make(Head::Number, &[]),
        };
        let is_arithmetic =
            matches!(operator.on_floats(), AddFloat | SubtractFloat | MultiplyFloat | DivideFloat);
        let own = Signature { input, output: if is_arithmetic { input } else { TypeTerm::BOOL } };
        let spelling = operator.spelling();
        let fits = if !self.check(left, own.input, Demand::Operator(spelling)) {
            self.infer(right);
            false
        } else if operator.on_floats() == operator || self.terms().head(own.input) == Head::Number {
            self.check(right, own.input, Demand::Operator(spelling))
        } else {
            self.check(
                right,
                own.input,
                Demand::Alike { things: Alike::SidesOf(spelling), first: self.body.span(left) },
            )
        };
        // After an error the result is left open: the remedy may be another operator.
        if fits { own.output } else { self.terms().variable() }
    }
}
