//! Lustre's `a fby b` delays `b`. Mimosa's only starts it late, which changes nothing about a `b`
//! without state.

use crate::ast::*;
use crate::check::order::Order;
use crate::check::resolved::Resolved;
use crate::ids::{IdSlice, IdVec};
use crate::problem::{Lint, Report};

const LONGEST_QUOTE: usize = 30;

pub fn without_state(resolved: Resolved, order: &Order, report: &mut Report) {
    // A prototype may keep state outside the program, and so may an equation that is lost.
    let steps = resolved.written.steps.iter();
    let mut step_has_state: IdVec<StepId, bool> =
        steps.map(|step| step.is_prototype || step.lost.is_some()).collect();
    for &step in &order.steps {
        let body = resolved.body(step);
        let mut has_state = IdVec::<ExprId, bool>::new();
        let mut has_variable = IdVec::<ExprId, bool>::new();
        for id in body.step.exprs.keys() {
            let kind = body.kind(id);
            let any = |flags: &IdSlice<ExprId, bool>| kind.operands().any(|operand| flags[operand]);
            has_variable.push(matches!(kind, ExprKind::Variable(_)) || any(&has_variable));
            has_state.push(match *kind {
                ExprKind::Pre(_) | ExprKind::Arrow { .. } | ExprKind::Fby { .. } => true,
                ExprKind::Apply { call, .. } => {
                    let is_stateful = |callee: Callee<_>| {
                        callee.step().is_some_and(|id: StepId| step_has_state[id])
                    };
                    any(&has_state) || body.callee(call).is_none_or(is_stateful)
                }
                _ => any(&has_state),
            });
            if let ExprKind::Fby { first, rest } = *kind
                && has_variable[rest]
                && !has_state[rest]
            {
                let text = |id| {
                    let text = resolved.scopes.source.slice(body.span(id));
                    (text.len() <= LONGEST_QUOTE && !text.contains('\n')).then(|| text.into())
                };
                let rest_is_variable = matches!(body.kind(rest), ExprKind::Variable(_));
                let lint = Lint::FbyWithoutState {
                    first: text(first),
                    rest: text(rest),
                    rest_is_variable,
                };
                report.add(body.span(id), lint);
            }
        }
        step_has_state[step] |= !body.step.is_constant && has_state.contains(&true);
    }
}
