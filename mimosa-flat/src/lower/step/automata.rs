//! Lowers automata. A state is a number, and its equations run under a test of that.

use std::collections::{BTreeMap, BTreeSet};

use mimosa_syntax::ast::{self, AutomatonId, Equation, Pattern, PatternKind, StateId, Transition};
use mimosa_syntax::ids::IdVec;
use mimosa_syntax::{Type, deeper};
use rustc_hash::FxHashMap;

use super::Lowering;
use crate::code::*;
use crate::lower::builder::scalar;
use crate::lower::cells::Loops;
use crate::lower::regions::{BODY, RegionId, Resettable};

#[derive(Default)]
pub struct Automata {
    all: IdVec<AutomatonId, Automaton>,
    states: IdVec<StateId, State>,
    /// The variables that states set. Each such equation assigns to these.
    pub shared: FxHashMap<ast::VariableId, Vec<VariableId>>,
}

#[derive(Clone, Copy)]
struct Automaton {
    /// What `unless` has chosen for this cycle.
    active: Choice,
    /// What `until` has chosen for the next. Only its state outlives the call.
    next: Choice,
}

#[derive(Clone, Copy)]
struct Choice {
    state: VariableId,
    restarts: VariableId,
}

#[derive(Clone, Copy)]
struct State {
    /// Its equations, and the conditions of its `until`s.
    body: RegionId,
    /// The conditions of its `unless`s, which also run in the cycle that leaves it.
    entry: RegionId,
}

impl Lowering<'_> {
    pub(super) fn declare_automata(&mut self) {
        let automata = &self.step.automata;
        for state in &automata.states {
            let outer = self.region_of(automata.all[state.automaton].parent);
            let body = self.regions.open(outer, &self.code);
            let entry = self.regions.open(outer, &self.code);
            self.automata.states.push(State { body, entry });
        }
        for automaton in &automata.all {
            let name = automaton.name.as_ref().map_or("state", |name| &name.text);
            let mut variable = |name: String, kind, lifetime| {
                let variable = self.code.cell(Some(name), kind, lifetime, Loops::NONE).variable;
                if lifetime == Lifetime::Call {
                    self.code.clear(variable);
                }
                variable
            };
            let active = Choice {
                state: variable(name.into(), Kind::Int, Lifetime::Call),
                restarts: variable("restarts".into(), Kind::Bool, Lifetime::Call),
            };
            let next = Choice {
                state: variable(format!("next_{name}"), Kind::Int, Lifetime::State(0)),
                restarts: variable("restarts_next".into(), Kind::Bool, Lifetime::Call),
            };
            self.regions.add(self.region_of(automaton.parent), Resettable::Variable(next.state));
            self.automata.all.push(Automaton { active, next });
        }
        for equation in self.step.equations.iter().filter(|equation| equation.state.is_some()) {
            self.declare_shared(&equation.pattern, &self.types[equation.value]);
        }
    }

    fn declare_shared(&mut self, pattern: &Pattern, ty: &Type) {
        match &pattern.kind {
            PatternKind::Variable(variable) if !self.automata.shared.contains_key(variable) => {
                let shared = self.code.blank(ty);
                self.define(*variable, self.code.contents(&shared).into());
                self.automata.shared.insert(*variable, shared);
            }
            PatternKind::Tuple(items) => {
                items
                    .iter()
                    .zip(ty.children())
                    .for_each(|(item, ty)| deeper(|| self.declare_shared(item, ty)));
            }
            _ => {}
        }
    }

    fn region_of(&self, place: Option<StateId>) -> RegionId {
        place.map_or(BODY, |state| self.automata.states[state].body)
    }

    /// Lowers equations that lie in `place`, or in states inside it. Neighbours in one automaton
    /// share one choice between its states.
    pub(super) fn equations(&mut self, equations: &[&Equation], place: Option<StateId>) {
        let automata = &self.step.automata;
        let outermost = |equation: &Equation| {
            automata.around(equation.state).take_while(|&own| Some(own) != place).last()
        };
        let automaton_of =
            |equation: &Equation| outermost(equation).map(|state| automata.states[state].automaton);
        for run in equations.chunk_by(|a, b| automaton_of(a) == automaton_of(b)) {
            let Some(automaton) = automaton_of(run[0]) else {
                run.iter().for_each(|equation| self.equation(equation));
                continue;
            };
            let mut by_state = BTreeMap::<StateId, Vec<&Equation>>::new();
            for &equation in run {
                by_state.entry(outermost(equation).unwrap_or_default()).or_default().push(equation);
            }
            let active = self.automata.all[automaton].active.state;
            let branches = Vec::from_iter(by_state.into_iter().map(|(state, own)| {
                let region = self.automata.states[state].body;
                let block = self
                    .block_of(region, |lowering| deeper(|| lowering.equations(&own, Some(state))));
                (self.is_in(active, state), block)
            }));
            let chain = branches
                .into_iter()
                .rfold(Vec::new(), |rest, (test, block)| vec![Statement::If(test, block, rest)]);
            self.code.function.body.extend(chain);
        }
    }

    fn number(&self, state: StateId) -> Operand {
        Operand::int(self.step.automata.position(state) as i64)
    }

    fn is_in(&mut self, variable: VariableId, state: StateId) -> Operand {
        self.code.test(Binary::Equal, Operand::Variable(variable), self.number(state))
    }

    pub(super) fn enter(&mut self, automaton: AutomatonId) {
        let automata = &self.step.automata;
        let Automaton { active, next } = self.automata.all[automaton];
        self.code.set(active.state, Operand::Variable(next.state));
        for &state in &automata.all[automaton].states {
            let unless = &automata.states[state].unless;
            if !unless.is_empty() {
                let is_selected = self.is_in(next.state, state);
                let entry = self.automata.states[state].entry;
                let block = self.block_of(entry, |lowering| lowering.take_first(unless, active));
                self.code.emit(Statement::If(is_selected, block, Vec::new()));
            }
        }
        self.code.set(next.state, Operand::Variable(active.state));
        for target in self.restarted(automaton, |state| &state.unless) {
            let restarts = self.restarts(active, target);
            self.reset_if(restarts, self.automata.states[target].body);
        }
    }

    pub(super) fn leave(&mut self, state: StateId) {
        let own = &self.step.automata.states[state];
        self.take_first(&own.until, self.automata.all[own.automaton].next);
    }

    /// Evaluates all the conditions, and chooses the first transition whose condition holds.
    fn take_first(&mut self, transitions: &[Transition], choice: Choice) {
        let conditions =
            Vec::from_iter(transitions.iter().map(|own| scalar(&self.expr(own.condition).parts)));
        for (transition, condition) in transitions.iter().zip(conditions).rev() {
            let target = self.number(transition.target);
            self.code.when(condition, |code| {
                code.set(choice.state, target);
                code.set(choice.restarts, Operand::bool(!transition.resumes));
            });
        }
    }

    /// The states that the transitions of one kind can restart.
    fn restarted(
        &self,
        automaton: AutomatonId,
        of_kind: fn(&ast::State) -> &Vec<Transition>,
    ) -> BTreeSet<StateId> {
        let automata = &self.step.automata;
        let transitions = automata.all[automaton]
            .states
            .iter()
            .flat_map(|&state| of_kind(&automata.states[state]));
        transitions
            .filter(|transition| !transition.resumes)
            .map(|transition| transition.target)
            .collect()
    }

    fn restarts(&mut self, choice: Choice, state: StateId) -> Operand {
        let is_chosen = self.is_in(choice.state, state);
        self.code.test(Binary::And, Operand::Variable(choice.restarts), is_chosen)
    }

    /// At the end of the cycle: resets what the transitions have left to be reset.
    pub(super) fn restart_states(&mut self) {
        for (automaton, Automaton { active, next }) in
            self.automata.all.clone().into_iter_enumerated()
        {
            for target in self.restarted(automaton, |state| &state.unless) {
                let restarts = self.restarts(active, target);
                self.reset_if(restarts, self.automata.states[target].entry);
            }
            for target in self.restarted(automaton, |state| &state.until) {
                let restarts = self.restarts(next, target);
                let State { body, entry } = self.automata.states[target];
                self.reset_if(restarts, body);
                self.reset_if(restarts, entry);
            }
        }
    }
}
