//! Types the program, and computes the constants that call steps.
//!
//! Each needs the other: the interpreter runs only typed steps, and a constant may give a size. So
//! while a type has had to wait for a constant that is now known, the program is typed again.

use super::constants::Constants;
use super::infer::{self, Inference};
use super::order::Order;
use super::resolved::Resolved;
use super::typedefs::Typedefs;
use super::unify::Terms;
use super::{coverage, instances};
use crate::limits;
use crate::problem::{Evaluation, Limit, Report};
use crate::program::Interpreter;
use crate::types::Types;

pub fn settle(
    resolved: Resolved,
    order: &Order,
    constants: &mut Constants,
    interpreter: Interpreter,
    types: &mut Types,
    report: &mut Report,
) -> Inference {
    let mut work_left = limits::CONSTANT_WORK;
    let mut round = 0;
    loop {
        round += 1;
        let mut own = report.clone();
        constants.find_amounts(resolved, &mut own);
        let mut terms = Terms::new(resolved.written.types.len());
        let typedefs = Typedefs::new(resolved, order, constants, &mut terms, types, &mut own);
        let mut inference = infer::steps(&typedefs, order, terms, types, &mut own);
        coverage::check(resolved, &inference, &mut own);
        constants.check_overrides(resolved, &mut inference, types, &mut own);
        let awaited = constants.awaited.get();
        let mut count = 0;
        if !own.has_errors() {
            let computer =
                instances::Computer { resolved, order, interpreter, work_left: &mut work_left };
            match computer.compute(constants, &mut inference, types) {
                Ok(computed) => count = computed,
                Err(problem) => own.push(problem),
            }
        }
        match awaited.filter(|_| !own.has_errors()) {
            Some(span) if count == 0 => own.add(span, Evaluation::NeedsItself),
            Some(span) if round > limits::SIZE_CHAIN => own.add(span, Limit::SizeChain),
            Some(_) => continue,
            None => {}
        }
        *report = own;
        return inference;
    }
}
