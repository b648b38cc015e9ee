//! Random automata.

use std::slice;

use super::expressions::FirstCycle;
use super::steps::{Variable, braced};
use super::types::Type;
use super::{Generator, join};

fn last_of(variable: &Variable) -> Variable {
    Variable::defined(format!("last {}", variable.name), &variable.ty)
}

impl Generator {
    /// An automaton that defines the `group`, and `last` equations for some of that.
    pub(super) fn automaton_with_lasts(&mut self, group: &[Variable], depth: u32) -> Vec<String> {
        self.in_scope(|this| {
            let mut items = Vec::new();
            for variable in group {
                if !this.has_last(variable) && this.rng.bool() {
                    let last = last_of(variable);
                    let first = this.defined(&last.ty, depth.min(1));
                    items.push(format!("{} : {} = {first}", last.name, last.ty));
                    this.make_usable(last);
                }
            }
            items.push(this.automaton(group, depth));
            items
        })
    }

    fn has_last(&self, variable: &Variable) -> bool {
        let name = last_of(variable).name;
        self.variables.iter().any(|other| other.name == name)
    }

    fn automaton(&mut self, group: &[Variable], depth: u32) -> String {
        let count = self.pick(&[1, 2, 2, 3, 3]);
        let states = (0..count).map(|number| {
            let mut items = Vec::from_iter(self.transitions("unless", number, count, depth));
            self.in_scope(|this| {
                items.extend(this.equations_of_a_state(group, depth));
                items.extend(this.transitions("until", number, count, depth));
            });
            format!("state S{number} {}", self.block(items))
        });
        let states = braced(&join(states, "\n"));
        format!("automaton {}{states}", self.pick(&["", "mode "]))
    }

    /// From the state `source`, to the next one or to any of the `count`.
    fn transitions(
        &mut self,
        keyword: &str,
        source: usize,
        count: usize,
        depth: u32,
    ) -> Vec<String> {
        let transitions = (0..self.pick(&[0, 1, 1, 2])).map(|_| {
            let target =
                if self.rng.bool() { (source + 1) % count } else { self.rng.usize(..count) };
            let entry = self.pick(&["", "restart ", "resume ", "resume "]);
            format!("{keyword} {} then {entry}S{target}", self.condition(depth.min(1)))
        });
        transitions.collect()
    }

    /// It makes the variables usable, in an order of its own.
    fn equations_of_a_state(&mut self, group: &[Variable], depth: u32) -> Vec<String> {
        // It shows when the state is active, and when it restarts.
        let age = self.bind(&Type::Int);
        let mut items = vec![format!("{age} = 0 -> pre {age} + 1")];
        let mut shown = vec![Variable::defined(age, &Type::Int)];
        let mut defined = group.to_vec();
        if self.one_in(3) {
            let local = Variable::defined(format!("v{}", self.fresh_number()), &self.ty(1));
            shown.push(local.clone());
            defined.push(local);
        }
        self.rng.shuffle(&mut defined);
        for variable in defined {
            items.extend(self.definition_in_a_state(&variable, depth));
            self.make_usable(variable);
        }
        for Variable { name, ty, .. } in shown {
            items.push(format!("_ = {} {name}", self.prototype(&ty)));
        }
        items
    }

    fn definition_in_a_state(&mut self, variable: &Variable, depth: u32) -> Vec<String> {
        let Variable { name, ty, .. } = variable;
        let alone = slice::from_ref(variable);
        match self.rng.u32(..6) {
            0 | 1 if self.has_last(variable) => Vec::new(),
            2 | 3 if self.has_last(variable) => {
                let value = self.changed(&format!("(last {name})"), ty, depth, FirstCycle::Defined);
                vec![format!("{name} = {value}")]
            }
            4 if depth > 0 => self.automaton_with_lasts(alone, depth - 1),
            _ => vec![self.equation(alone, depth)],
        }
    }
}
