//! Cycles, and values that are undefined at first.

use super::Place;
use crate::advice::Hint;
use crate::diagnostic::Diagnostic;
use crate::problem::{Causality, CycleKind, CycleMember, Delayed, NeedsValue};
use crate::source::Span;
use crate::text::quoted;

pub(super) fn causality(place: Place, problem: &Causality) -> Diagnostic {
    match problem {
        Causality::Cycle { kind, links } => cycle(place, *kind, links),
        Causality::Uninitialized { place: needs, pre, delayed } => {
            uninitialized(place.span, needs, *pre).hint(initialize(place.at(*pre), *delayed))
        }
    }
}

fn cycle(place: Place, kind: CycleKind, links: &[CycleMember]) -> Diagnostic {
    let name = &links[links.len() - 1].name;
    let all = quoted(members(links));
    match kind {
        CycleKind::Constants => {
            along(links, "needs", format!("the constant `{name}` is defined by itself"))
                .hint("give it a value of its own")
        }
        CycleKind::Steps => {
            let message = match links {
                [_] => format!("the step `{name}` calls itself"),
                _ => format!("the steps {all} call each other in a cycle"),
            };
            along(links, "calls", message).hint(
                "steps cannot be recursive: carry a value from one cycle to the next with `pre`",
            )
        }
        CycleKind::Types => along(links, "contains", format!("the type `{name}` contains itself"))
            .hint("every value has a fixed size: use a bounded list, such as `int[8]`"),
        CycleKind::Capture => {
            along(links, "needs", format!("`{name}` depends on itself through an anonymous step"))
                .hint(format!(
                    "such a step is given its variables at once, for its `pre`s too: define `old = \
                 INITIAL -> pre {name}` outside it"
                ))
        }
        CycleKind::Unless => {
            along(links, "needs", "an `unless` depends on the state that it chooses".into()).hint(
                "it is tested before the state's equations: write `until`, or test a `last` value",
            )
        }
        CycleKind::Equations { passes_fby } => {
            const FBY: &str = "`fby` does not delay a variable: write `a -> pre b` for `a fby b`";
            let message = match links {
                [_] => format!("`{name}` depends on itself within one cycle"),
                _ => format!("{all} depend on each other in a cycle"),
            };
            let delay = || {
                let rest = links.iter().find_map(|link| place.at(link.span).rest_of_fby());
                Hint::fixable(FBY, rest.and_then(Place::delay_with_pre))
            };
            along(links, "needs", message).hints(passes_fby.then(delay)).hint(format!(
                "to use the previous value of `{name}` here, write `(INITIAL -> pre {name})`"
            ))
        }
    }
}

/// The names on a cycle, starting from the member that has its first link.
fn members(links: &[CycleMember]) -> impl Iterator<Item = &str> {
    links.iter().cycle().skip(links.len() - 1).take(links.len()).map(|link| link.name.as_str())
}

/// Points at the link that closes the cycle, and shows the path that leads to it.
fn along(links: &[CycleMember], verb: &str, message: String) -> Diagnostic {
    const LABELLED: usize = 12;
    const NAMED: usize = 200;
    let mut path = Vec::from_iter(members(links));
    let label = |index: usize| format!("`{}` {verb} `{}`", path[index], links[index].name);
    let last = links.len() - 1;
    let mut error = Diagnostic::error(links[last].span, message).label(label(last));
    for (index, link) in links.iter().enumerate().take(last.min(LABELLED)) {
        error = error.related(link.span, label(index));
    }
    if path.len() > NAMED {
        path.truncate(NAMED);
        path.push("...");
    }
    path.push(path[0]);
    error.hints((links.len() > 1).then(|| format!("the cycle is {}", path.join(" -> "))))
}

fn uninitialized(span: Span, place: &NeedsValue, pre: Span) -> Diagnostic {
    const CAUSE: &str = "`pre` has no value in the first cycle";
    let what = match place {
        NeedsValue::Anonymous => "the result of an anonymous step",
        NeedsValue::Capture(name) => &format!("`{name}`, which this step uses,"),
        NeedsValue::For => "each part of a `for`",
        NeedsValue::Reset => "an operand of `reset`",
        NeedsValue::State => "an equation in a state",
        NeedsValue::Transition => "the condition of a transition",
        NeedsValue::Argument => "an argument",
        NeedsValue::Either => "an operand of `either`",
        NeedsValue::Fby => "an operand of `fby`",
        NeedsValue::If => "a condition or branch of `if`",
        NeedsValue::LeftOfArrow => "the left of `->`",
        NeedsValue::Match => "the value or an arm of `match`",
        NeedsValue::Output(name) => &format!("the output `{name}`"),
        NeedsValue::Pre => "the operand of `pre`",
    };
    let error = Diagnostic::error(span, format!("{what} needs an initial value"));
    match span == pre {
        true => error.label(CAUSE),
        false => error.label("undefined in the first cycle").related(pre, CAUSE),
    }
}

fn initialize(pre: Place, delayed: Delayed) -> Hint {
    let values: &[&str] = match delayed {
        Delayed::Int => &["0"],
        Delayed::Float => &["0.0"],
        Delayed::Number => &["0", "0.0"],
        Delayed::Bool => &["false", "true"],
        Delayed::Option => &["None"],
        Delayed::List => &["[]"],
        Delayed::Other => &[],
    };
    let example = values.first().unwrap_or(&"0");
    Hint::fixable(
        format!("give the `pre` an initial value with `->`, as in `({example} -> pre x)`"),
        values.iter().filter_map(|value| pre.start_with(value)),
    )
}
