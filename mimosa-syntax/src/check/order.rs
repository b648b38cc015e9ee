//! The order in which steps, equations and types depend on one another.

use super::graph::{Need, Sorted, sort};
use super::names::NamedType;
use super::resolved::{Body, Resolved};
use crate::ast::{self, *};
use crate::ids::{IdVec, filled};
use crate::problem::{Causality, CycleKind, CycleMember, Report};

/// What a cycle holds up comes last.
#[derive(Debug)]
pub struct Order {
    /// Each after those that it calls.
    pub steps: Vec<StepId>,
    /// Those of each step, in the order of evaluation.
    pub equations: IdVec<StepId, Vec<EquationId>>,
    /// Each after those that it names.
    pub types: Vec<TypeDefinitionId>,
}

pub fn find(resolved: Resolved, report: &mut Report) -> Order {
    Order {
        steps: steps(resolved, report),
        equations: resolved.bodies().map(|(_, body)| equations(body, report)).collect(),
        types: types(resolved, report),
    }
}

fn steps(resolved: Resolved, report: &mut Report) -> Vec<StepId> {
    let steps = &resolved.written.steps;
    let needs = resolved.names.steps.iter().map(|names| {
        Vec::from_iter(names.calls.iter().filter_map(|call| {
            let on = call.callee?.step()?;
            Some(Need { on, name: &steps[on].name.text, span: call.name.span })
        }))
    });
    finish(sort(&IdVec::from_iter(needs)), report, |cycle| {
        let is_constant = cycle.iter().all(|need| steps[need.on].is_constant);
        if is_constant { CycleKind::Constants } else { CycleKind::Steps }
    })
}

fn types(resolved: Resolved, report: &mut Report) -> Vec<TypeDefinitionId> {
    let definitions = &resolved.written.types;
    let needs = definitions.iter().map(|definition| {
        let mut pending = match &definition.body {
            TypeBody::Alias(other) => vec![other],
            body => body.members().iter().map(|member| &member.item).collect(),
        };
        let mut needs = Vec::new();
        while let Some(ty) = pending.pop() {
            match &ty.kind {
                TypeExprKind::Named(name) => {
                    if let Some(NamedType::Defined(on)) = resolved.names.types[*name] {
                        needs.push(Need { on, name: &definitions[on].name.text, span: ty.span });
                    }
                }
                TypeExprKind::Tuple(items) => pending.extend(items),
                TypeExprKind::Option(inner) | TypeExprKind::List { element: inner, .. } => {
                    pending.push(inner);
                }
                TypeExprKind::Unit | TypeExprKind::Error => {}
            }
        }
        needs
    });
    finish(sort(&IdVec::from_iter(needs)), report, |_| CycleKind::Types)
}

fn equations(body: Body, report: &mut Report) -> Vec<EquationId> {
    let step = body.step;
    let mut definers = filled(&step.variables, None);
    for (id, equation) in step.equations.iter_enumerated().rev() {
        equation.pattern.variables().for_each(|(variable, _)| definers[variable] = Some(id));
    }
    step.input.variables().for_each(|(variable, _)| definers[variable] = None);
    let needs = step.equations.iter().map(|equation| {
        let is_now = |kind: &ExprKind| !matches!(kind, ExprKind::Pre(_));
        let outside_pre = ast::walk([equation.value], |id| body.kind(id), is_now);
        Vec::from_iter(outside_pre.filter_map(|(id, kind)| match *kind {
            ExprKind::Variable(variable) => Some(Need {
                on: definers[variable]?,
                name: &step.variables[variable],
                span: body.span(id),
            }),
            _ => None,
        }))
    });
    finish(sort(&IdVec::from_iter(needs)), report, |cycle| {
        let passes_fby = step.exprs.iter().any(|expr| match expr.kind {
            ExprKind::Fby { rest, .. } => {
                cycle.iter().any(|need| body.span(rest).contains(need.span.start))
            }
            _ => false,
        });
        CycleKind::Equations { passes_fby }
    })
}

/// Reports the cycles, each at the need that closes it.
fn finish<I>(
    sorted: Sorted<I>,
    report: &mut Report,
    kind_of: impl Fn(&[Need<I>]) -> CycleKind,
) -> Vec<I> {
    for cycle in sorted.cycles {
        report.add_with(cycle[cycle.len() - 1].span, || {
            let links =
                cycle.iter().map(|need| CycleMember { name: need.name.into(), span: need.span });
            Causality::Cycle { kind: kind_of(&cycle), links: links.collect() }
        });
    }
    sorted.order
}
