//! Puts the steps in the form that the engines read. An anonymous step becomes one of its own.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::ast::*;
use crate::check::constants::Constants;
use crate::check::initialization::undefined_at_first;
use crate::check::order::Order;
use crate::check::resolved::{Body, Resolved};
use crate::ids::{IdSlice, IdVec, filled};
use crate::program::Step;
use crate::value::Value;

pub struct Assembled {
    pub steps: IdVec<StepId, Step>,
    /// By the written step that each stands in, and its expression there.
    pub anonymous: FxHashMap<(StepId, ExprId), StepId>,
}

/// A step that is not `wanted` keeps its place, but is left empty.
pub fn assemble(
    resolved: Resolved,
    order: &Order,
    constants: &Constants,
    wanted: &IdSlice<StepId, bool>,
) -> Assembled {
    let steps = resolved.bodies().map(|(id, body)| match wanted[id] {
        true => written(body, &order.equations[id], constants),
        false => Step::empty(body.step.name.clone()),
    });
    let mut steps = IdVec::from_iter(steps);
    let mut anonymous = FxHashMap::default();
    for (id, body) in
        resolved.bodies().filter(|&(id, body)| wanted[id] && !body.names.anonymous.is_empty())
    {
        for (expr, kind) in body.exprs() {
            if let ExprKind::Anonymous(inner) = kind {
                let step = lifted(&steps[id], expr, inner);
                anonymous.insert((id, expr), steps.push_and_get_key(step));
            }
        }
    }
    Assembled { steps, anonymous }
}

/// Whether each step is one of the `roots`, or is called by them.
pub fn reached_from(
    resolved: Resolved,
    roots: impl Iterator<Item = StepId>,
) -> IdVec<StepId, bool> {
    let mut is_reached = filled(&resolved.written.steps, false);
    let mut pending = Vec::from_iter(roots);
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_reached[id], true) {
            pending.extend(
                resolved.names.steps[id].calls.iter().filter_map(|call| call.callee?.step()),
            );
        }
    }
    is_reached
}

/// A constant that is a scalar takes the place of its name. Any other is called.
fn written(body: Body, order: &[EquationId], constants: &Constants) -> Step {
    let exprs = body.step.exprs.keys().map(|id| {
        let kind = match *body.kind(id) {
            ExprKind::Apply { call, argument: NOTHING }
                if let Some(Called::Step(constant)) = body.callee(call)
                    && let Some(value @ (Value::Int(_) | Value::Float(_) | Value::Bool(_))) =
                        constants.value(constant) =>
            {
                ExprKind::Literal(value.clone())
            }
            ExprKind::StepName(call) => ExprKind::Closure { call, captures: Vec::new() },
            ExprKind::Anonymous(_) => {
                ExprKind::Closure { call: body.names.anonymous[&id], captures: body.captures(id) }
            }
            ref other => other.clone(),
        };
        Expr { kind, span: body.span(id) }
    });
    let exprs = IdVec::from_iter(exprs);
    let scoped =
        exprs.iter().flat_map(|expr: &Expr| expr.kind.binds()).map(|(variable, _)| variable);
    let step = body.step;
    Step {
        name: step.name.clone(),
        input: step.input.clone(),
        output: step.output.clone(),
        is_prototype: step.is_prototype,
        is_probe: false,
        is_assumption: false,
        is_constant: step.is_constant,
        is_anonymous: false,
        equations: body.equations(order).cloned().collect(),
        automata: step.automata.clone(),
        scoped: Arc::new(scoped.collect()),
        undefined_at_first: undefined_at_first(body, order),
        exprs: Arc::new(exprs),
        variables: Arc::new(step.variables.clone()),
    }
}

fn lifted(outer: &Step, id: ExprId, inner: &Anonymous) -> Step {
    let Expr { kind: ExprKind::Closure { captures, .. }, span } = &outer.exprs[id] else {
        unreachable!("an anonymous step has become a closure")
    };
    let pattern = |kind| Pattern::plain(kind, *span);
    let captures = captures.iter().map(|&variable| pattern(PatternKind::Variable(variable)));
    let result = pattern(PatternKind::Variable(inner.result));
    Step {
        name: Name { text: format!("in_{}", outer.name.local()), span: *span },
        input: pattern(PatternKind::Tuple(vec![
            pattern(PatternKind::Tuple(captures.collect())),
            inner.input.clone(),
        ])),
        output: result.clone(),
        is_prototype: false,
        is_probe: false,
        is_assumption: false,
        is_constant: false,
        is_anonymous: true,
        equations: vec![Equation::new(result, inner.body)],
        automata: Automata::default(),
        exprs: outer.exprs.clone(),
        variables: outer.variables.clone(),
        scoped: outer.scoped.clone(),
        undefined_at_first: Vec::new(),
    }
}
