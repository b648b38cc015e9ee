//! Works out the constants, and the counts and durations that they give.
//!
//! A constant is a step with one equation and no input, so it is typed like any other.

mod evaluate;
mod units;

use self::evaluate::{Evaluator, Known, Quantity};
use super::order::Order;
use super::resolved::Resolved;
use crate::ast::*;
use crate::ids::{IdSlice, IdVec};
use crate::problem::{Evaluation, Lint, Report};
use crate::value::Value;

/// `None` in a table means that an error is reported, here or by the type checker.
pub struct Constants {
    known: IdVec<StepId, Option<Known>>,
    pub amounts: IdVec<AmountId, Option<u64>>,
}

impl Constants {
    /// `None` too for a step that is no constant.
    pub fn value(&self, constant: StepId) -> Option<&Value> {
        Some(&self.known[constant].as_ref()?.quantity.value)
    }

    pub fn initial<'a>(&'a self, initial: &'a Initial) -> Option<&'a Value> {
        match &initial.value {
            InitialValue::Literal(value) => Some(value),
            InitialValue::Constant(constant) => self.value(*constant),
        }
    }

    pub fn port_kind(&self, port: &Port) -> Option<PortKind> {
        Some(match port.form {
            PortForm::Plain => PortKind::Plain,
            PortForm::Optional => PortKind::Optional,
            PortForm::UpTo(most) => PortKind::UpTo(self.amounts[most]? as usize),
        })
    }
}

pub fn evaluate(resolved: Resolved, order: &Order, report: &mut Report) -> Constants {
    let known = work_out(resolved, order, report);
    check_library_durations(resolved, &known, report);
    let amounts = resolved.written.amounts.iter_enumerated().map(|(id, amount)| {
        if let AmountValue::Literal(value) = amount.value {
            return Some(value);
        }
        let constant = known[resolved.names.amounts[id]?].as_ref()?;
        as_amount(amount, &constant.quantity, report)
    });
    Constants { amounts: amounts.collect(), known }
}

fn work_out(
    resolved: Resolved,
    order: &Order,
    report: &mut Report,
) -> IdVec<StepId, Option<Known>> {
    let steps = &resolved.written.steps;
    let mut known: IdVec<StepId, _> = steps.iter().map(|_| None).collect();
    let mut copied = 0;
    for &id in order.steps.iter().filter(|&&id| steps[id].is_constant) {
        let mut evaluator = Evaluator::new(resolved, id, &known, &mut copied);
        let result = evaluator.quantity(steps[id].equations[EquationId::new(0)].value, 0);
        evaluator.warnings.into_iter().for_each(|warning| report.push(warning));
        match result {
            Ok(quantity) => known[id] = Some(Known::new(quantity)),
            Err(Some(error)) => report.push(error),
            Err(None) => {}
        }
    }
    known
}

fn as_amount(amount: &Amount, quantity: &Quantity, report: &mut Report) -> Option<u64> {
    let Amount { kind, span, .. } = *amount;
    let units = &quantity.units;
    let is_product = units.power() > 1.0;
    let number = quantity.value.as_int().and_then(|number| u64::try_from(number).ok());
    let number = number.filter(|number| kind.range().contains(number));
    match number {
        Some(_) if !kind.is_duration() && units.is_plain() => {}
        Some(value) if !kind.is_duration() => {
            report.add(span, Lint::DurationAsCount { value, kind })
        }
        Some(value) if value == 0 || units.is_duration() => {}
        Some(value) if quantity.lenient_power == 1 => {
            report.add(span, Lint::CountAsDuration { value, is_product });
        }
        _ => {
            let value = || quantity.value.to_string();
            report.add_with(span, || Evaluation::UnfitAmount { value: value(), kind, is_product });
            return None;
        }
    }
    number
}

/// Warns of `std.debounce (x, 20)`. A large plain number may well be meant as nanoseconds.
fn check_library_durations(
    resolved: Resolved,
    known: &IdSlice<StepId, Option<Known>>,
    report: &mut Report,
) {
    const SUSPECT: std::ops::Range<i64> = 1..100_000;
    let steps = &resolved.written.steps;
    let mut copied = 0;
    for (id, body) in resolved.bodies() {
        let mut evaluator = Evaluator::new(resolved, id, known, &mut copied);
        for expr in &body.step.exprs {
            if let ExprKind::Apply { call, argument } = expr.kind
                && let Some(Callee::Step(callee)) = body.callee(call)
                && resolved.scopes.is_in_library(steps[callee].name.span)
                && let Some(position) = position_of_duration(&steps[callee])
                && let ExprKind::Tuple(arguments) = body.kind(argument)
                && let Some(&duration) = arguments.get(position)
                && let Ok(quantity) = evaluator.quantity(duration, 0)
                && quantity.units.is_plain()
                && let Some(value) = quantity.value.as_int().filter(|n| SUSPECT.contains(n))
            {
                let callee = body.step.calls[call].text.clone();
                report.add(body.span(duration), Lint::CountAsLibraryDuration { value, callee });
            }
        }
    }
}

fn position_of_duration(step: &Step) -> Option<usize> {
    step.input.variables().position(|(variable, _)| step.variables[variable] == "duration")
}
