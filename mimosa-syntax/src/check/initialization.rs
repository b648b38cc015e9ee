//! Proves that the undefined first value of a `pre` is never observed (appendix A of the paper).

use super::infer::Inference;
use super::order::Order;
use super::resolved::{Body, Resolved};
use super::unify::Head;
use crate::ast::*;
use crate::ids::{IdVec, filled};
use crate::problem::{Causality, Delayed, NeedsValue, ProblemKind, Report};
use crate::source::Span;
use crate::{deeper, id_type};

id_type! {
    struct TupleId;
}

/// What is known of a value in the first cycle. From the second on, all values are defined.
#[derive(Clone, Copy, Default)]
struct First {
    /// A `pre` that leaves it, or a part of it, undefined.
    undefined_by: Option<Span>,
    /// For a tuple that was written out.
    components: Option<TupleId>,
}

pub fn check(resolved: Resolved, order: &Order, report: &mut Report) {
    for (id, body) in resolved.bodies() {
        first_values(body, &order.equations[id], report);
    }
}

/// Completes the errors of [`check`]. That must come before typing, which runs steps for constants.
pub fn add_types(resolved: Resolved, inference: &Inference, report: &mut Report) {
    for error in report.errors_mut() {
        if let ProblemKind::Causality(problem) = &mut error.kind
            && let Causality::Uninitialized { pre, delayed, .. } = &mut **problem
        {
            *delayed = match type_of_pre(resolved, inference, *pre) {
                Some(Head::Int | Head::Count) => Delayed::Int,
                Some(Head::Float) => Delayed::Float,
                Some(Head::Number) => Delayed::Number,
                Some(Head::Bool) => Delayed::Bool,
                Some(Head::Option) => Delayed::Option,
                Some(Head::List) => Delayed::List,
                _ => Delayed::Other,
            };
        }
    }
}

fn type_of_pre(resolved: Resolved, inference: &Inference, pre: Span) -> Option<Head> {
    let earlier = resolved.bodies().filter(|(_, body)| body.step.name.span < pre);
    let (step, body) = earlier.max_by_key(|(_, body)| body.step.name.span)?;
    let (expression, _) = body.exprs().find(|&(id, _)| body.span(id) == pre)?;
    Some(inference.terms.head(inference.steps[step].as_ref()?.exprs[expression]))
}

fn uninitialized(place: NeedsValue, pre: Span) -> Causality {
    Causality::Uninitialized { place, pre, delayed: Delayed::Other }
}

/// Of a step that has passed the check.
pub fn undefined_at_first(body: Body, order: &[EquationId]) -> Vec<VariableId> {
    let variables = first_values(body, order, &mut Report::default());
    variables.keys().filter(|&variable| variables[variable].undefined_by.is_some()).collect()
}

fn first_values(body: Body, order: &[EquationId], report: &mut Report) -> IdVec<VariableId, First> {
    if body.step.is_prototype || body.step.is_constant {
        return IdVec::new();
    }
    let variables = filled(&body.step.variables, First::default());
    let mut checker =
        Checker { body, variables, tuples: IdVec::new(), delayed: Vec::new(), report };
    checker.run(order);
    checker.variables
}

struct Checker<'a> {
    body: Body<'a>,
    variables: IdVec<VariableId, First>,
    tuples: IdVec<TupleId, Vec<First>>,
    /// Operands of `pre`. They may use later equations, so they are judged last.
    delayed: Vec<ExprId>,
    report: &'a mut Report,
}

impl<'a> Checker<'a> {
    fn run(&mut self, order: &'a [EquationId]) {
        for equation in self.body.equations(order) {
            if equation.state.is_some() && equation.pattern.variables().next().is_some() {
                self.require(equation.value, &NeedsValue::State);
            } else {
                let first = self.first(equation.value);
                self.bind(&equation.pattern, first);
            }
        }
        while let Some(operand) = self.delayed.pop() {
            self.require(operand, &NeedsValue::Pre);
        }
        let step = self.body.step;
        for (variable, span) in step.output.variables() {
            if let Some(pre) = self.variables[variable].undefined_by {
                let place = NeedsValue::Output(step.variables[variable].clone());
                self.report.add(span, uninitialized(place, pre));
            }
        }
    }

    fn bind(&mut self, pattern: &Pattern, first: First) {
        match &pattern.kind {
            PatternKind::Unit | PatternKind::Wildcard | PatternKind::Size(_) => {}
            PatternKind::Variable(variable) | PatternKind::Step(variable) => {
                self.variables[*variable] = first
            }
            PatternKind::Tuple(items) => {
                for (index, item) in items.iter().enumerate() {
                    let own = first.components.and_then(|tuple| self.tuples[tuple].get(index));
                    self.bind(item, own.copied().unwrap_or(First { components: None, ..first }));
                }
            }
        }
    }

    fn first(&mut self, id: ExprId) -> First {
        let kind = self.body.kind(id);
        let place = match *kind {
            ExprKind::Variable(variable) => return self.variables[variable],
            ExprKind::Pre(operand) => {
                self.delayed.push(operand);
                return First { undefined_by: Some(self.body.span(id)), components: None };
            }
            ExprKind::Arrow { first, rest } => {
                self.require(first, &NeedsValue::LeftOfArrow);
                deeper(|| self.first(rest));
                return First::default();
            }
            ExprKind::Fby { .. } => NeedsValue::Fby,
            ExprKind::If { .. } => NeedsValue::If,
            ExprKind::Either { .. } => NeedsValue::Either,
            ExprKind::Match { .. } => NeedsValue::Match,
            ExprKind::For(_) => NeedsValue::For,
            ExprKind::Reset { .. } => NeedsValue::Reset,
            ExprKind::Enter { .. } | ExprKind::Leave { .. } => NeedsValue::Transition,
            ExprKind::Anonymous(_) => {
                for variable in self.body.captures(id) {
                    if let Some(pre) = self.variables[variable].undefined_by {
                        let place = NeedsValue::Capture(self.body.step.variables[variable].clone());
                        self.report.add(self.body.span(id), uninitialized(place, pre));
                        return First::default();
                    }
                }
                NeedsValue::Anonymous
            }
            ExprKind::Apply { call, .. }
                if !self.body.callee(call).is_some_and(Called::is_mathematical) =>
            {
                NeedsValue::Argument
            }
            _ => return self.passed_along(kind),
        };
        kind.operands().for_each(|operand| self.require(operand, &place));
        First::default()
    }

    fn passed_along(&mut self, kind: &ExprKind) -> First {
        let operands = Vec::from_iter(kind.operands().map(|id| deeper(|| self.first(id))));
        let undefined_by = operands.iter().find_map(|first| first.undefined_by);
        let is_mixed_tuple = matches!(kind, ExprKind::Tuple(_)) && undefined_by.is_some();
        let components = is_mixed_tuple.then(|| self.tuples.push_and_get_key(operands));
        First { undefined_by, components }
    }

    fn require(&mut self, id: ExprId, place: &NeedsValue) {
        if let Some(pre) = deeper(|| self.first(id)).undefined_by {
            self.report.add(self.body.span(id), uninitialized(place.clone(), pre));
        }
    }
}
