//! Constants, counts and durations.

use crate::ast::AmountKind;
use crate::diagnostic::Diagnostic;
use crate::problem::{Evaluation, NeedsARun};
use crate::source::Span;
use crate::text::{excerpt, grouped};

pub(super) fn evaluation(span: Span, problem: &Evaluation) -> Diagnostic {
    let error = |message: &str| Diagnostic::error(span, message);
    match problem {
        Evaluation::NeedsARun(NeedsARun::Call) => error("a constant cannot call this step").hint(
            "it may use operators, `if`, other constants, and mathematical functions such as \
             `sqrt`",
        ),
        Evaluation::NeedsARun(NeedsARun::StateOrChoice) => {
            error("this cannot be a part of a constant")
                .hint("move it into a step: a constant has no state, `either` or `match`")
        }
        Evaluation::DivisionByZero => {
            error("this constant divides by zero").hint("change the divisor")
        }
        Evaluation::DurationOverflow => {
            error("this duration is too long for an `int`").hint("keep it under 292 years")
        }
        Evaluation::UnfitAmount { value, kind, is_product } => {
            let message =
                format!("this is {}, which cannot be {}", excerpt(value), amount_noun(*kind));
            error(&message).hint(match kind.is_duration() {
                true => make_a_duration(*is_product).into(),
                false => format!("define it as {}", count_range(*kind)),
            })
        }
    }
}

pub(super) fn make_a_duration(is_product: bool) -> &'static str {
    match is_product {
        true => "it is a product of durations: leave out all units but one",
        false => "define it as a duration, with its unit: `const NAME = 10ms`",
    }
}

pub(super) fn count_range(kind: AmountKind) -> String {
    format!("a whole number from 1 to the limit of {}", grouped(*kind.range().end()))
}

pub(super) fn amount_noun(kind: AmountKind) -> &'static str {
    match kind {
        AmountKind::Bound => "the length of a list",
        AmountKind::Capacity => "a capacity",
        AmountKind::Period => "a period",
        AmountKind::Duration => "a duration",
    }
}
