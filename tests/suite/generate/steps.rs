//! Random steps.

use std::mem;

use super::expressions::FirstCycle;
use super::types::Type;
use super::{Generator, join};

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub first_cycle: FirstCycle,
}

fn variables(prefix: &str, types: &[Type]) -> Vec<Variable> {
    let variable = |(index, ty): (usize, &Type)| Variable {
        name: format!("{prefix}{index}"),
        ty: ty.clone(),
        first_cycle: FirstCycle::Defined,
    };
    types.iter().enumerate().map(variable).collect()
}

fn with_types(variables: &[Variable]) -> String {
    join(variables.iter().map(|Variable { name, ty, .. }| format!("{name} : {ty}")), ", ")
}

/// A step that is not yet among the definitions.
struct Draft {
    signature: String,
    equations: Vec<String>,
}

impl Generator {
    /// Declares a prototype that takes `input`, and gives its name.
    pub(super) fn prototype(&mut self, input: &Type) -> String {
        let name = format!("show{}", self.fresh_number());
        self.definitions.push(format!("step {name} (_ : {input}) --> ()"));
        name
    }

    /// Declares a step for the one being written to call, and gives its name.
    pub(super) fn callee(&mut self, inputs: &[Type], output: &Type, depth: u32) -> String {
        let outer_variables = mem::take(&mut self.variables);
        let outer_usable = self.usable;
        let draft = self.draft(inputs, std::slice::from_ref(output), depth);
        self.variables = outer_variables;
        self.usable = outer_usable;
        self.declare_step(draft)
    }

    /// Declares a step that prints all its variables, and gives its name.
    pub(super) fn step_of_a_node(
        &mut self,
        inputs: &[Type],
        outputs: &[Type],
        depth: u32,
    ) -> String {
        let mut draft = self.draft(inputs, outputs, depth);
        for Variable { name, ty, first_cycle } in self.variables.clone() {
            let value = match first_cycle {
                FirstCycle::Defined => name,
                FirstCycle::MayBeUndefined => format!("{} -> {name}", self.constant(&ty)),
            };
            draft.equations.push(format!("_ = {} ({value})", self.prototype(&ty)));
        }
        self.declare_step(draft)
    }

    fn draft(&mut self, inputs: &[Type], outputs: &[Type], depth: u32) -> Draft {
        let inputs = variables("i", inputs);
        let outputs = variables("o", outputs);
        let signature = format!("({}) --> ({})", with_types(&inputs), with_types(&outputs));
        let local_types: Vec<_> = (0..self.rng.u32(..=depth)).map(|_| self.ty(2)).collect();
        let mut locals = variables("t", &local_types);
        for local in &mut locals {
            if self.one_in(3) {
                local.first_cycle = FirstCycle::MayBeUndefined;
            }
        }

        let counter = variables("n", &[Type::Int]);
        let mut equations = vec!["n0 = 0 -> pre n0 + 1".to_owned()];
        self.usable = inputs.len() + counter.len();
        self.variables = [inputs, counter, locals, outputs].concat();
        while self.usable < self.variables.len() {
            let count = self.rng.usize(1..3);
            let group = Vec::from_iter(self.variables[self.usable..].iter().take(count).cloned());
            equations.push(self.equation(&group, depth));
            self.usable += group.len();
        }
        Draft { signature, equations }
    }

    fn equation(&mut self, group: &[Variable], depth: u32) -> String {
        let value = match group {
            [a, b] if a.first_cycle == b.first_cycle => {
                let pair = Type::Tuple(vec![a.ty.clone(), b.ty.clone()]);
                match a.first_cycle {
                    FirstCycle::Defined => self.defined(&pair, depth),
                    FirstCycle::MayBeUndefined => self.expr(&pair, depth, a.first_cycle),
                }
            }
            _ => join(group.iter().map(|one| self.expr(&one.ty, depth, one.first_cycle)), ", "),
        };
        format!("{} = {value}", with_types(group))
    }

    fn declare_step(&mut self, Draft { signature, mut equations }: Draft) -> String {
        self.rng.shuffle(&mut equations);
        let name = format!("f{}", self.fresh_number());
        let body = equations.join(";\n    ");
        self.definitions.push(format!("step {name} {signature}\n{{\n    {body}\n}}"));
        name
    }
}
