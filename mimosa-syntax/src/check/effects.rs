//! Infers what a step does beside giving its result.
//!
//! A step that is given as an argument adds its effects to the step that names it, so one that
//! takes steps has only those of its own.

use super::order::Order;
use super::resolved::{Body, Resolved};
use crate::ast::*;
use crate::ids::{IdSlice, IdVec, filled};
use crate::source::Span;

/// Each has a place that causes it, which may lie in a step that is called.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effects {
    pub state: Option<Span>,
    /// It calls `now`.
    pub time: Option<Span>,
    pub prototype: Option<Span>,
}

impl Effects {
    /// A pure step gives the same result, or the same fault, for the same argument.
    pub fn is_pure(self) -> bool {
        self.state.or(self.time).or(self.prototype).is_none()
    }

    fn with(self, other: Self) -> Self {
        Self {
            state: self.state.or(other.state),
            time: self.time.or(other.time),
            prototype: self.prototype.or(other.prototype),
        }
    }
}

impl std::fmt::Display for Effects {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let all = [
            (self.state, "has state"),
            (self.time, "reads the time"),
            (self.prototype, "calls prototypes"),
        ];
        let phrases = all.into_iter().filter_map(|(cause, phrase)| cause.map(|_| phrase));
        f.write_str(&if self.is_pure() {
            "pure".into()
        } else {
            crate::text::listed(phrases, "and")
        })
    }
}

pub fn infer(resolved: Resolved, order: &Order) -> IdVec<StepId, Effects> {
    let mut all = filled(&resolved.written.steps, Effects::default());
    for &id in &order.steps {
        let body = resolved.body(id);
        all[id] = if body.step.is_prototype {
            Effects { prototype: Some(body.step.name.span), ..Effects::default() }
        } else if body.step.is_constant {
            Effects::default()
        } else {
            body.exprs().fold(Effects::default(), |effects, (expr, _)| {
                effects.with(of_expr(body, expr, &all))
            })
        };
    }
    all
}

/// Without those of its operands.
pub fn of_expr(body: Body, id: ExprId, steps: &IdSlice<StepId, Effects>) -> Effects {
    let here = Some(body.span(id));
    match *body.kind(id) {
        ExprKind::Pre(_)
        | ExprKind::Arrow { .. }
        | ExprKind::Fby { .. }
        | ExprKind::Enter { .. } => Effects { state: here, ..Effects::default() },
        ExprKind::Apply { call, .. } | ExprKind::StepName(call) => match body.callee(call) {
            Some(Called::Step(step)) => steps[step],
            Some(Called::Builtin(Builtin::Now)) => Effects { time: here, ..Effects::default() },
            _ => Effects::default(),
        },
        _ => Effects::default(),
    }
}
