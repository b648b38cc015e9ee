//! What each call runs.

use super::{ResolvedCall, Resolver};
use crate::ast::*;
use crate::check::scopes::Scopes;
use crate::problem::{NameKind, Naming, Remedy, Report};

pub(super) fn builtin_names() -> impl Iterator<Item = &'static str> {
    let iterations = Iteration::ALL.iter().map(|iteration| iteration.spelling());
    Builtin::all().map(|(name, _)| name).chain(iterations)
}

/// The step for a place that refuses a built-in one with `refusal`.
pub(super) fn defined_step(
    name: &Name,
    refusal: Naming,
    scopes: &Scopes,
    report: &mut Report,
) -> Option<StepId> {
    let found = scopes.find(&scopes.steps, &name.text, name.span);
    if found.is_none() && !scopes.may_be_lost(NameKind::Step, &name.text, name.span) {
        report.add_with(name.span, || match builtin_names().any(|other| other == name.text) {
            true => refusal,
            false => scopes.unknown(&scopes.steps, name, &[]),
        });
    }
    found
}

impl Resolver<'_> {
    pub(super) fn calls(&mut self) {
        let unresolved =
            |name: &Name| ResolvedCall { name: name.clone(), callee: None, passed_step: None };
        self.names.calls = self.step.calls.iter().map(unresolved).collect();
        for (id, expr) in self.step.exprs.iter_enumerated() {
            if let ExprKind::Apply { call, argument } = expr.kind {
                self.names.calls[call].callee = self.callee(id, call, argument);
            }
        }
    }

    fn callee(&mut self, id: ExprId, call: CallId, argument: ExprId) -> Option<Callee<StepId>> {
        let scopes = self.scopes;
        let name = &self.step.calls[call];
        if let Some(step) = scopes.find(&scopes.steps, &name.text, name.span) {
            return Some(Callee::Step(step));
        }
        if scopes.is_broken(NameKind::Step, name) {
            return None;
        }
        if let Some((_, builtin)) = Builtin::all().find(|&(other, _)| other == name.text) {
            return Some(Callee::Builtin(builtin));
        }
        if let Some(iteration) = Iteration::spelled(&name.text) {
            return self.iteration(iteration, id, call, argument);
        }
        if !scopes.may_be_lost(NameKind::Step, &name.text, name.span) {
            self.report.add_with(name.span, || unknown_callee(self.step, name, scopes));
        }
        None
    }

    /// Takes the step out of the arguments of `map` or `fold`.
    fn iteration(
        &mut self,
        iteration: Iteration,
        id: ExprId,
        call: CallId,
        argument: ExprId,
    ) -> Option<Callee<StepId>> {
        let count = match iteration {
            Iteration::Map => 2,
            Iteration::Fold => 3,
        };
        let Expr { kind, span } = &self.step.exprs[argument];
        let items = if let ExprKind::Tuple(items) = kind { &items[..] } else { &[] };
        let Some(name) = (items.len() == count).then(|| self.as_name(items[0])).flatten() else {
            self.report.add(*span, Naming::IterationArguments(iteration));
            self.names.meanings.insert(argument, ExprKind::Error);
            return None;
        };
        self.names.calls[call].passed_step = Some(items[0]);
        let refusal = Naming::IterationOfBuiltin(iteration);
        let step = defined_step(&name, refusal, self.scopes, self.report);
        match iteration {
            Iteration::Map => {
                self.names.meanings.insert(id, ExprKind::Apply { call, argument: items[1] });
                step.map(Callee::Map)
            }
            Iteration::Fold => {
                self.names.meanings.insert(argument, ExprKind::Tuple(items[1..].to_vec()));
                step.map(Callee::Fold)
            }
        }
    }
}

fn unknown_callee(step: &Step, name: &Name, scopes: &Scopes) -> Naming {
    let remedy = if name.text == "not" {
        Remedy::UseOperatorNot
    } else if step.variables.contains(&name.text) {
        Remedy::AddOperator
    } else {
        return scopes.unknown(&scopes.steps, name, &Vec::from_iter(builtin_names()));
    };
    Naming::Unknown { kind: NameKind::Step, name: name.text.clone(), remedy }
}
