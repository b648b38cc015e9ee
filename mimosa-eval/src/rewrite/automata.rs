//! The rules for automata. To restart a state is to put back the terms that it started as.

use mimosa_syntax::ast::{AutomatonId, StateId, Transition};
use mimosa_syntax::ids::{IdVec, filled};
use mimosa_syntax::program::{InstanceId, Step};
use mimosa_syntax::{Program, Value};

use super::rules::{Firing, Scope};
use super::term::{Body, Subterm};
use crate::Stop;

/// The automata of one application of a step.
pub struct Machines {
    /// The state that each starts its next cycle in.
    pub next: IdVec<AutomatonId, StateId>,
    /// The state that each is in, if it runs in this cycle.
    pub active: IdVec<AutomatonId, Option<StateId>>,
    unless: IdVec<StateId, Vec<Subterm>>,
    until: IdVec<StateId, Vec<Subterm>>,
    /// The states that have been restarted in this cycle, but for the conditions of their `unless`s.
    entered: Vec<StateId>,
    /// The states that restart for the next cycle.
    to_restart: Vec<StateId>,
}

fn conditions(program: &Program, instance: InstanceId, transitions: &[Transition]) -> Vec<Subterm> {
    transitions.iter().map(|own| Subterm::from_source(program, instance, own.condition)).collect()
}

impl Machines {
    pub fn new(program: &Program, instance: InstanceId) -> Self {
        let automata = &program.step_of(instance).automata;
        let states = || automata.states.iter();
        Self {
            next: automata.all.iter().map(|automaton| automaton.states[0]).collect(),
            active: filled(&automata.all, None),
            unless: states().map(|state| conditions(program, instance, &state.unless)).collect(),
            until: states().map(|state| conditions(program, instance, &state.until)).collect(),
            entered: Vec::new(),
            to_restart: Vec::new(),
        }
    }

    pub fn begin_cycle(&mut self) {
        self.active.iter_mut().for_each(|active| *active = None);
    }

    pub fn is_active(&self, state: StateId, step: &Step) -> bool {
        self.active[step.automata.states[state].automaton] == Some(state)
    }
}

impl Body {
    pub fn end_cycle(&mut self, program: &Program, instance: InstanceId) {
        let states = &program.step_of(instance).automata.states;
        let to_restart = std::mem::take(&mut self.machines.to_restart);
        to_restart.iter().for_each(|&state| self.restart(state, program, instance));
        for state in std::mem::take(&mut self.machines.entered).into_iter().chain(to_restart) {
            self.machines.unless[state] = conditions(program, instance, &states[state].unless);
        }
    }

    /// All of the state but its own `unless`s, which may have run in this cycle already.
    fn restart(&mut self, state: StateId, program: &Program, instance: InstanceId) {
        let step = program.step_of(instance);
        let automata = &step.automata;
        for (equation, right_side) in step.equations.iter().zip(&mut self.right_sides) {
            if automata.is_within(equation.state, state) {
                *right_side = Subterm::from_source(program, instance, equation.value);
            }
        }
        for id in (state.index()..automata.states[state].end.index()).map(StateId::new) {
            let own = &automata.states[id];
            self.machines.until[id] = conditions(program, instance, &own.until);
            if id != state {
                self.machines.unless[id] = conditions(program, instance, &own.unless);
                self.machines.next[own.automaton] = automata.all[own.automaton].states[0];
            }
        }
    }
}

impl Firing<'_> {
    /// UNLESS: the transition chooses the state that runs in this cycle.
    pub(super) fn enter(
        &mut self,
        automaton: AutomatonId,
        body: &mut Body,
        scope: &mut Scope,
    ) -> Result<(), Stop> {
        let selected = body.machines.next[automaton];
        let transitions = &self.program.step_of(scope.instance).automata.states[selected].unless;
        let taken = self.first_taken(transitions, &mut body.machines.unless[selected], scope)?;
        let active = taken.map_or(selected, |transition| transition.target);
        body.machines.active[automaton] = Some(active);
        body.machines.next[automaton] = active;
        if taken.is_some_and(|transition| !transition.resumes) {
            body.restart(active, self.program, scope.instance);
            body.machines.entered.push(active);
        }
        Ok(())
    }

    /// UNTIL: the transition chooses the state that the next cycle starts in.
    pub(super) fn leave(
        &mut self,
        state: StateId,
        body: &mut Body,
        scope: &mut Scope,
    ) -> Result<(), Stop> {
        let own = &self.program.step_of(scope.instance).automata.states[state];
        if let Some(taken) = self.first_taken(&own.until, &mut body.machines.until[state], scope)? {
            body.machines.next[own.automaton] = taken.target;
            body.machines.to_restart.extend((!taken.resumes).then_some(taken.target));
        }
        Ok(())
    }

    /// All the conditions are evaluated.
    fn first_taken<'t>(
        &mut self,
        transitions: &'t [Transition],
        conditions: &mut [Subterm],
        scope: &mut Scope,
    ) -> Result<Option<&'t Transition>, Stop> {
        let mut taken = None;
        for (transition, condition) in transitions.iter().zip(conditions) {
            if self.defined(condition, scope)? == Value::Bool(true) {
                taken.get_or_insert(transition);
            }
        }
        Ok(taken)
    }
}
