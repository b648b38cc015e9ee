//! Warnings about programs that are sound, but probably not what was meant.

mod branches;
mod commas;
mod fby;
mod patterns;
mod pushes;
mod states;

use super::effects::Effects;
use super::infer::Inference;
use super::order::Order;
use super::resolved::Resolved;
use crate::ast::StepId;
use crate::ids::IdSlice;
use crate::problem::Report;

pub fn check(
    resolved: Resolved,
    order: &Order,
    effects: &IdSlice<StepId, Effects>,
    inference: &Inference,
    report: &mut Report,
) {
    for (id, body) in resolved.bodies() {
        fby::without_state(resolved, body, effects, report);
        states::unreachable(&body.step.automata, report);
        patterns::that_compare_nothing(body, resolved.scopes, report);
        branches::feedback_inside_a_branch(body, report);
        if let Some(types) = &inference.steps[id] {
            commas::lists_with_commas(body, types, &inference.terms, report);
        }
    }
    // Whatever has an error may be what fixes a bound.
    if !report.has_errors() {
        pushes::without_a_bound(resolved, order, inference, report);
    }
}
