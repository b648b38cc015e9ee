//! The steps that are given to other steps. Each is known when the program is compiled, since it
//! can stand nowhere but directly among the arguments of a call.

use rustc_hash::FxHashSet;

use super::calls::{is_input, plain_step};
use super::{ResolvedCall, Resolver};
use crate::ast::*;
use crate::problem::{NameKind, Naming, Remedy, StepUse};

/// Where a callee takes steps.
pub struct StepPositions {
    pub inputs: usize,
    pub steps: Vec<usize>,
}

impl StepPositions {
    pub fn of(callee: Called, written: &Definitions) -> Self {
        match callee {
            Called::Iteration(Iteration::Map) => Self { inputs: 2, steps: vec![0] },
            Called::Iteration(Iteration::Fold) => Self { inputs: 3, steps: vec![0] },
            Called::Step(step) => Self {
                inputs: written.steps[step].input.components().len(),
                steps: written.steps[step]
                    .step_parameters()
                    .map(|(position, _)| position)
                    .collect(),
            },
            Called::Parameter(_) | Called::Builtin(_) => Self { inputs: 1, steps: Vec::new() },
        }
    }
}

impl Resolver<'_> {
    pub(super) fn passed_steps(&mut self) {
        let step = self.step;
        let mut placed = FxHashSet::default();
        for expr in &step.exprs {
            let ExprKind::Apply { call, argument } = expr.kind else { continue };
            let items = match &step.exprs[argument].kind {
                ExprKind::Tuple(items) => items,
                _ => std::slice::from_ref(&argument),
            };
            let Some(callee) = self.names.calls[call].callee else {
                // It may have taken steps.
                placed.extend(items);
                for &item in items {
                    if self.as_name(item).is_some_and(|name| self.is_written_step(&name)) {
                        self.names.meanings.insert(item, ExprKind::Error);
                    }
                }
                if step.calls[call].text == "last" {
                    // What is meant is no use of the variable in this cycle.
                    self.names.meanings.insert(argument, ExprKind::Error);
                }
                continue;
            };
            let positions = StepPositions::of(callee, self.written);
            let mut passed = positions.steps.iter().filter_map(|&position| items.get(position));
            if positions.steps.is_empty() {
                continue;
            } else if positions.inputs != items.len() || !passed.all(|&item| self.pass(item)) {
                let problem = self.wrong_arguments(call, callee);
                self.report.add(step.exprs[argument].span, problem);
                self.names.meanings.insert(argument, ExprKind::Error);
                self.names.calls[call].callee = None;
                placed.extend(items);
            } else {
                placed.extend(positions.steps.iter().map(|&position| items[position]));
            }
        }
        let parameters = Vec::from_iter(step.step_parameters().map(|(_, variable)| variable));
        for (id, expr) in step.exprs.iter_enumerated() {
            let is_step = match expr.kind {
                ExprKind::Anonymous(_) => true,
                ExprKind::Variable(variable) => parameters.contains(&variable),
                _ => false,
            };
            if is_step && !placed.contains(&id) {
                self.report.add(expr.span, Naming::StepAsValue);
                self.names.meanings.insert(id, ExprKind::Error);
            }
        }
        for (_, span) in step.output.variables().filter(|(output, _)| parameters.contains(output)) {
            self.report.add(span, Naming::StepAsValue);
        }
    }

    fn is_written_step(&self, name: &Name) -> bool {
        self.scopes.find(&self.scopes.steps, &name.text, name.span).is_some()
    }

    /// Tells whether `item` has the form of a step.
    fn pass(&mut self, item: ExprId) -> bool {
        let Expr { kind, span } = &self.step.exprs[item];
        if let ExprKind::Anonymous(_) = kind {
            let name = Name { text: "step".into(), span: *span };
            let call = self.names.calls.push_and_get_key(ResolvedCall { name, callee: None });
            self.names.anonymous.insert(item, call);
            return true;
        }
        let Some(name) = self.as_name(item) else { return false };
        let is_step = self.is_written_step(&name)
            || self.scopes.may_be_lost(NameKind::Step, &name.text, name.span);
        let meaning = match self.step_parameter(&name.text) {
            Some(parameter) => ExprKind::Variable(parameter),
            None if !is_step && is_input(self.step, &name.text) => {
                let remedy = Remedy::DeclareStep;
                self.report.add(
                    name.span,
                    Naming::Unknown { kind: NameKind::Step, name: name.text, remedy },
                );
                ExprKind::Error
            }
            None => {
                let step =
                    plain_step(&name, StepUse::Argument, self.written, self.scopes, self.report);
                let call = ResolvedCall { name, callee: step.map(Called::Step) };
                ExprKind::StepName(self.names.calls.push_and_get_key(call))
            }
        };
        self.names.meanings.insert(item, meaning);
        true
    }

    fn wrong_arguments(&self, call: CallId, callee: Called) -> Naming {
        let inputs = match callee {
            Called::Step(step) => {
                let step = &self.written.steps[step];
                let written = |input: &Pattern| match input.kind {
                    PatternKind::Step(_) => "step",
                    PatternKind::Tuple(_) => "(...)",
                    _ => self.scopes.source.slice(input.span),
                };
                Vec::from_iter(step.input.components().iter().map(written)).join(", ")
            }
            Called::Iteration(Iteration::Fold) => "step, first, list".into(),
            _ => "step, list".into(),
        };
        Naming::StepArguments { callee: self.step.calls[call].text.clone(), inputs }
    }
}
