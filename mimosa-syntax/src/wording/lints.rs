//! The warnings.

use super::constants::{amount_noun, evaluation, make_a_duration};
use crate::diagnostic::{Diagnostic, Severity};
use crate::problem::{Evaluation, Lint};
use crate::source::Span;
use crate::text::{counted, did_you_mean, grouped};

pub(super) fn lint(span: Span, lint: &Lint) -> Diagnostic {
    let warning = |message: &str| Diagnostic::warning(span, message);
    let softened = |error| Diagnostic { severity: Severity::Warning, ..evaluation(span, &error) };
    let new_name = |name: &str, hint: String| {
        warning(&format!("`{name}` is a new name here, so it takes any value"))
            .hint(hint)
            .hint("if any value is meant, write `_`")
    };
    match lint {
        Lint::ArmOfInnerMatch { inner } => {
            warning("this arm lines up with the outer `match`, but belongs to the inner one")
                .related(*inner, "the inner one")
                .hint("put the inner `match` in parentheses")
        }
        Lint::UnreachedArm => warning("this arm is never chosen")
            .hint("the arms above take all its values; a name in a pattern takes any value"),
        Lint::PatternLikeConstant { name } => {
            new_name(name, format!("to compare with the constant, write `if value == {name}`"))
        }
        Lint::PatternLikeConstructor { name, constructor } => {
            new_name(name, did_you_mean(constructor))
        }
        Lint::FbyWithoutState { first, rest, rest_is_variable } => {
            let first = first.as_deref().unwrap_or("a");
            let delayed = match rest.as_deref() {
                None => "b".into(),
                Some(name) if *rest_is_variable && !name.contains(' ') => name.into(),
                Some(other) => format!("({other})"),
            };
            warning("`fby` does not delay a variable")
                .label("from the second cycle on, this is the current value")
                .hint(format!("for the previous value, write `{first} -> pre {delayed}`"))
                .hint("if the current value is meant, write `->` for `fby`")
        }
        Lint::PreInBranch { keyword, variable } => {
            warning(&format!("this `pre` misses the cycles in which the `{keyword}` skips it"))
                .label(format!("this sees `{variable}` as it was when this branch last ran"))
                .hint(format!(
                    "for the previous cycle's value, write `before = INITIAL -> pre {variable}` \
                     outside the `{keyword}`, and use `before` here"
                ))
                .hint("for state that only this branch advances, move it into a step of its own")
        }
        Lint::UnreachedState { name, first } => {
            warning(&format!("the state `{name}` is never active"))
                .label(format!(
                    "no transitions lead here from `{first}`, where the automaton starts"
                ))
                .hint(format!(
                    "add `until CONDITION then {name}` to another state, or remove this one"
                ))
        }
        Lint::ListOfOneTuple { components, is_array: true } => {
            warning(&format!("this array has one element, a tuple of {components}"))
                .hint("separate the elements of an array with `;`, as in `[|1; 2|]`")
                .hint("if one tuple is meant, put it in parentheses: `[|(1, 2)|]`")
        }
        Lint::ListOfOneTuple { components, is_array: false } => {
            warning(&format!("this list has one element, a tuple of {components}"))
                .hint("separate the elements of a list with `;`, as in `[1; 2]`")
                .hint("if one tuple is meant, put it in parentheses: `[(1, 2)]`")
        }
        Lint::PushWithoutBound { room, push } => push_without_bound(span, *room, *push),
        Lint::SkippedInConstant(what) => softened(Evaluation::Impure(what.clone()))
            .label("this never runs, and is an error once the `if` chooses it"),
        Lint::DurationOverflow => softened(Evaluation::DurationOverflow),
        Lint::DurationAsCount { value, kind } => {
            warning(&format!("this has a unit of time, but {} is a count", amount_noun(*kind)))
                .label(format!("it counts as {}", grouped(*value)))
                .hint("for the number of periods in a duration, divide: `100ms / period`")
        }
        Lint::CountAsDuration { value, is_product } => {
            warning(&format!("this is {value}, which is not a duration"))
                .label(format!("it counts as {}", crate::time::show(*value)))
                .hint(make_a_duration(*is_product))
        }
        Lint::CountAsLibraryDuration { value, callee } => {
            warning(&format!("this is {value}, which is not a duration"))
                .label(format!("`{callee}` counts it as {value}ns"))
                .hint(format!("give it a unit, as in `{value}ms`"))
        }
    }
}

fn push_without_bound(span: Span, room: usize, push: Span) -> Diagnostic {
    const DANGER: &str = "this `push` is a fault once the list is full";
    let room = counted(room as u64, "value");
    let message = format!("nothing fixes the bound of this list, so it has room for only {room}");
    let warning = Diagnostic::warning(span, message)
        .hint("give the list a type with room for all its values, as in `items : int[8] = ...`");
    if push == span { warning.label(DANGER) } else { warning.related(push, DANGER) }
}
