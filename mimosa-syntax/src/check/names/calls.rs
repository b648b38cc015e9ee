//! What each call runs.

use super::{ResolvedCall, Resolver};
use crate::ast::*;
use crate::check::scopes::Scopes;
use crate::problem::{NameKind, Naming, Remedy, Report, StepUse};

pub(super) fn builtin_names() -> impl Iterator<Item = &'static str> {
    let iterations = Iteration::ALL.iter().map(|iteration| iteration.spelling());
    Builtin::all().map(|(name, _)| name).chain(iterations)
}

/// The step for a place that refuses a built-in one, and one that takes steps.
pub(super) fn plain_step(
    name: &Name,
    place: StepUse,
    written: &Definitions,
    scopes: &Scopes,
    report: &mut Report,
) -> Option<StepId> {
    let found = scopes.find(&scopes.steps, &name.text, name.span);
    if found.is_some_and(|step| written.steps[step].step_parameters().next().is_some()) {
        report.add(name.span, Naming::TakesSteps { name: name.text.clone(), place });
        return None;
    }
    if found.is_none() && !scopes.may_be_lost(NameKind::Step, &name.text, name.span) {
        report.add_with(name.span, || match builtin_names().any(|other| other == name.text) {
            true => Naming::IsBuiltin { name: name.text.clone(), place },
            false => scopes.unknown(&scopes.steps, name, &[]),
        });
    }
    found
}

impl Resolver<'_> {
    pub(super) fn calls(&mut self) {
        for name in &self.step.calls {
            let callee = self.callee(name);
            self.names.calls.push(ResolvedCall { name: name.clone(), callee });
        }
    }

    /// The input of that name, if it is a step.
    pub(super) fn step_parameter(&self, name: &str) -> Option<VariableId> {
        let mut parameters = self.step.step_parameters().map(|(_, variable)| variable);
        parameters.find(|&variable| self.step.variables[variable] == name)
    }

    fn callee(&mut self, name: &Name) -> Option<Called> {
        let scopes = self.scopes;
        if let Some(parameter) = self.step_parameter(&name.text) {
            return Some(Called::Parameter(parameter));
        }
        if let Some(step) = scopes.find(&scopes.steps, &name.text, name.span) {
            return Some(Called::Step(step));
        }
        if scopes.is_broken(NameKind::Step, name) {
            return None;
        }
        if let Some((_, builtin)) = Builtin::all().find(|&(other, _)| other == name.text) {
            return Some(Called::Builtin(builtin));
        }
        if let Some(iteration) = Iteration::spelled(&name.text) {
            return Some(Called::Iteration(iteration));
        }
        let may_be_lost_last =
            name.text == "last" && self.step.lost.as_ref().is_some_and(|lost| lost.may_be_any);
        if !may_be_lost_last && !scopes.may_be_lost(NameKind::Step, &name.text, name.span) {
            self.report.add_with(name.span, || unknown_callee(self.step, name, scopes));
        }
        None
    }
}

fn unknown_callee(step: &Step, name: &Name, scopes: &Scopes) -> Naming {
    let is_variable = step.variables.contains(&name.text);
    let is_constant = scopes.find(&scopes.constants, &name.text, name.span).is_some();
    let has_index = scopes.source.text()[name.span.end as usize..].trim_start().starts_with('[');
    let remedy = match name.text.as_str() {
        "not" => Remedy::UseOperatorNot,
        "last" => Remedy::DeclareLast,
        "reset" if !is_variable => Remedy::AddEvery,
        _ if has_index && (is_variable || is_constant) => Remedy::Index,
        text if is_input(step, text) => Remedy::AddOperatorOrDeclareStep,
        _ if is_variable => Remedy::AddOperator,
        _ => return scopes.unknown(&scopes.steps, name, &Vec::from_iter(builtin_names())),
    };
    Naming::Unknown { kind: NameKind::Step, name: name.text.clone(), remedy }
}

pub(super) fn is_input(step: &Step, name: &str) -> bool {
    step.input.variables().any(|(input, _)| step.variables[input] == name)
}
