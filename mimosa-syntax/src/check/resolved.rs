//! The definitions seen together with the meanings of their names.

use super::names::{Names, StepNames};
use super::scopes::Scopes;
use crate::ast::{self, *};
use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Resolved<'a> {
    pub written: &'a Definitions,
    pub scopes: &'a Scopes<'a>,
    pub names: &'a Names,
}

impl<'a> Resolved<'a> {
    pub fn body(self, id: StepId) -> Body<'a> {
        Body { step: &self.written.steps[id], names: &self.names.steps[id] }
    }

    pub fn bodies(self) -> impl Iterator<Item = (StepId, Body<'a>)> {
        self.written.steps.keys().map(move |id| (id, self.body(id)))
    }
}

/// One step.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub step: &'a Step,
    pub names: &'a StepNames,
}

impl<'a> Body<'a> {
    /// What the expression means.
    pub fn kind(self, id: ExprId) -> &'a ExprKind {
        self.names.meanings.get(&id).unwrap_or(&self.step.exprs[id].kind)
    }

    pub fn span(self, id: ExprId) -> Span {
        self.step.exprs[id].span
    }

    pub fn callee(self, call: CallId) -> Option<Called> {
        self.names.calls[call].callee
    }

    /// `root` and the expressions inside it, from left to right.
    pub fn within(self, root: ExprId) -> impl Iterator<Item = (ExprId, &'a ExprKind)> {
        ast::walk([root], move |id| self.kind(id), |_| true)
    }

    /// Every expression of every equation, in the order of the text.
    pub fn exprs(self) -> impl Iterator<Item = (ExprId, &'a ExprKind)> {
        let roots = self.step.equations.iter().map(|equation| equation.value);
        ast::walk(roots, move |id| self.kind(id), |_| true)
    }

    /// The variables that the anonymous step `id` uses around it, those that are steps included.
    pub fn captures(self, id: ExprId) -> Vec<VariableId> {
        let mut captures = ast::free_variables(self.within(id).map(|(_, kind)| kind));
        for (_, kind) in self.within(id) {
            if let ExprKind::Apply { call, .. } = *kind
                && let Some(Called::Parameter(step)) = self.callee(call)
                && !captures.contains(&step)
            {
                captures.push(step);
            }
        }
        captures
    }

    /// The equations, in the given order.
    pub fn equations(self, order: &'a [EquationId]) -> impl Iterator<Item = &'a Equation> {
        order.iter().map(move |&id| &self.step.equations[id])
    }
}
