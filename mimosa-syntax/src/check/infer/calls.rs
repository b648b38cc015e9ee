//! The types of calls, and of the built-in steps.

use super::{Demand, Typer};
use crate::ast::*;
use crate::check::unify::{Head, Signature, Terms, TypeTerm};

impl Typer<'_> {
    pub(super) fn call(&mut self, call: CallId, argument: ExprId) -> TypeTerm {
        let steps = &self.typedefs.resolved.written.steps;
        let name = &self.body.names.calls[call].name;
        let mut declared = None;
        let signature = match self.body.callee(call) {
            None => Signature { input: self.unknown(), output: self.unknown() },
            Some(Callee::Builtin(builtin)) => builtin_signature(builtin, self.terms()),
            Some(Callee::Step(step)) => {
                declared = Some(&steps[step].input);
                self.use_of(step)
            }
            Some(Callee::Map(step)) => {
                let each = self.use_of(step);
                let bound = self.terms().make(Head::BoundAtLeast(0), &[]);
                let mut list = |element| self.terms().make(Head::List, &[element, bound]);
                Signature { input: list(each.input), output: list(each.output) }
            }
            Some(Callee::Fold(step)) => {
                let Signature { input, output } = self.use_of(step);
                let element = self.terms().variable();
                let wanted = pair(output, element, self.terms());
                self.expect(name.span, input, wanted, Demand::StepOfFold(&steps[step]));
                let list = self.terms().list(element, Head::BoundAtLeast(0));
                Signature { input: pair(output, list, self.terms()), output }
            }
        };
        self.check(argument, signature.input, Demand::Argument { callee: name, declared });
        signature.output
    }

    fn use_of(&mut self, step: StepId) -> Signature<TypeTerm> {
        self.is_partial |= self.inference.steps[step].as_ref().is_none_or(|types| types.is_partial);
        self.inference.signature(step)
    }
}

fn pair(first: TypeTerm, second: TypeTerm, terms: &mut Terms) -> TypeTerm {
    terms.make(Head::Tuple, &[first, second])
}

fn builtin_signature(builtin: Builtin, terms: &mut Terms) -> Signature<TypeTerm> {
    let signature = |input, output| Signature { input, output };
    match builtin {
        Builtin::Now => signature(TypeTerm::UNIT, TypeTerm::INT),
        Builtin::Assert => signature(TypeTerm::BOOL, TypeTerm::UNIT),
        Builtin::Numeric(function) => {
            let number = terms.make(Head::Number, &[]);
            let input = if function == Numeric::Abs { number } else { pair(number, number, terms) };
            signature(input, number)
        }
        Builtin::Math(function) => {
            let number = |is_int| if is_int { TypeTerm::INT } else { TypeTerm::FLOAT };
            let operand = number(function.takes_ints());
            let result = number(function.gives_int());
            let input = if function.takes_two() { pair(operand, operand, terms) } else { operand };
            signature(input, result)
        }
        Builtin::Length => {
            let element = terms.variable();
            signature(terms.list(element, Head::BoundAtLeast(0)), TypeTerm::INT)
        }
        Builtin::Push => {
            let element = terms.variable();
            let list = terms.list(element, Head::BoundAtLeast(1));
            signature(pair(list, element, terms), list)
        }
        Builtin::Get => {
            let element = terms.variable();
            let list = terms.list(element, Head::BoundAtLeast(0));
            signature(pair(list, TypeTerm::INT, terms), terms.make(Head::Option, &[element]))
        }
    }
}
