//! Works out the constants, and puts them where they are used.
//!
//! A constant is a step with one equation and no input, so it is typed like any other. Where it is
//! a scalar, its value takes the place of the call.

mod evaluate;
mod units;

use self::evaluate::{Evaluator, Known, Quantity};
use super::scopes::Scopes;
use crate::ast::*;
use crate::diagnostic::{Diagnostic, Report};
use crate::text::{excerpt, grouped};
use crate::value::Value;

pub fn evaluate(file: &mut File, callees_first: &[StepId], scopes: &Scopes, report: &mut Report) {
    let known = work_out(&file.steps, callees_first, report);
    check_library_durations(&file.steps, &known, scopes, report);
    let quantity = |id: StepId| known[id].as_ref().map(|known| &known.quantity);
    for Step { exprs, calls, .. } in &mut file.steps {
        for expr in exprs {
            if let ExprKind::Apply(call, NOTHING) = expr.kind
                && let Some(Callee::Step(id)) = calls[call].callee
                && let Some(Quantity { value, .. }) = quantity(id)
                && matches!(value, Value::Int(_) | Value::Float(_) | Value::Bool(_))
            {
                expr.kind = ExprKind::Constant(value.clone());
            }
        }
    }
    for channel in &mut file.channels {
        channel.initial.retain_mut(|initial| {
            initial.constant.is_none_or(|id| {
                quantity(id).map(|quantity| initial.value = quantity.value.clone()).is_some()
            })
        });
    }
    file.each_amount(&mut |amount| {
        let constant = amount
            .constant
            .as_ref()
            .and_then(|name| scopes.resolve(&scopes.constants, name, report));
        if let Some(quantity) = constant.and_then(quantity) {
            fill(amount, quantity, report);
        }
    });
}

/// By step.
fn work_out(steps: &[Step], callees_first: &[StepId], report: &mut Report) -> Vec<Option<Known>> {
    let mut known = Vec::from_iter(steps.iter().map(|_| None));
    let mut copied = 0;
    for &id in callees_first.iter().filter(|&&id| steps[id].is_constant) {
        let step = &steps[id];
        let mut evaluator =
            Evaluator { step, steps, known: &known, copied: &mut copied, warnings: Vec::new() };
        let result = evaluator.quantity(step.equations[0].value, 0);
        evaluator.warnings.into_iter().for_each(|warning| report.add(warning));
        match result {
            Ok(quantity) => known[id] = Some(Known::new(quantity)),
            Err(error) => error.into_iter().for_each(|error| report.add(*error)),
        }
    }
    known
}

fn fill(amount: &mut Amount, quantity: &Quantity, report: &mut Report) {
    let Quantity { value, units, lenient_power } = quantity;
    let role = amount.role;
    let (least, most) = role.range();
    let hint = || match role.is_duration() {
        true if units.power() > 1.0 => {
            "it is a product of durations: leave out all units but one".into()
        }
        true => "define it as a duration, with its unit: `const NAME = 10ms`".into(),
        false => format!("define it as a whole number from 1 to the limit of {}", grouped(most)),
    };
    let number = value.as_int().and_then(|number| u64::try_from(number).ok());
    match number.filter(|number| (least..=most).contains(number)) {
        Some(number) if !role.is_duration() => {
            amount.value = number;
            if !units.is_plain() {
                let message = format!("this has a unit of time, but {} is a count", role.noun());
                let warning = Diagnostic::warning(amount.span, message)
                    .label(format!("it counts as {}", grouped(number)))
                    .hint("for the number of periods in a duration, divide: `100ms / period`");
                report.add(warning);
            }
        }
        Some(number) if number == 0 || units.is_duration() => amount.value = number,
        Some(number) if *lenient_power == 1 => {
            amount.value = number;
            let message = format!("this is {number}, which is not a duration");
            let warning = Diagnostic::warning(amount.span, message)
                .label(format!("it counts as {}", crate::time::show(number)));
            report.add(warning.hint(hint()));
        }
        _ => {
            let shown = excerpt(&value.to_string());
            let message = format!("this is {shown}, which cannot be {}", role.noun());
            report.add(Diagnostic::error(amount.span, message).hint(hint()));
        }
    }
}

/// Warns of `std.debounce (x, 20)`. A large plain number may well be meant as nanoseconds.
fn check_library_durations(
    steps: &[Step],
    known: &[Option<Known>],
    scopes: &Scopes,
    report: &mut Report,
) {
    const SUSPECT: std::ops::Range<i64> = 1..100_000;
    let mut copied = 0;
    for step in steps {
        let mut evaluator =
            Evaluator { step, steps, known, copied: &mut copied, warnings: Vec::new() };
        for expr in &step.exprs {
            if let ExprKind::Apply(call, argument) = expr.kind
                && let Some(Callee::Step(callee)) = step.calls[call].callee
                && scopes.is_in_library(steps[callee].name.span)
                && let Some(position) = position_of_duration(&steps[callee])
                && let ExprKind::Tuple(arguments) = &step.exprs[argument].kind
                && let Some(&duration) = arguments.get(position)
                && let Ok(quantity) = evaluator.quantity(duration, 0)
                && quantity.units.is_plain()
                && let Some(number) = quantity.value.as_int().filter(|n| SUSPECT.contains(n))
            {
                let message = format!("this is {number}, which is not a duration");
                let warning = Diagnostic::warning(step.exprs[duration].span, message)
                    .label(format!("`{}` counts it as {number}ns", step.calls[call].name))
                    .hint(format!("give it a unit, as in `{number}ms`"));
                report.add(warning);
            }
        }
    }
}

fn position_of_duration(step: &Step) -> Option<usize> {
    step.input.variables().position(|(variable, _)| step.variables[variable] == "duration")
}
