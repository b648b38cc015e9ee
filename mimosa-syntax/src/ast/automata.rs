//! The automata of one step. Their equations stand with all others, and name their state.

use super::{ExprId, Name};
use crate::id_type;
use crate::ids::IdVec;
use crate::source::Span;

id_type! {
    pub struct AutomatonId;
}

id_type! {
    /// States are numbered in the order of the text, so those inside one come right after it.
    pub struct StateId;
}

#[derive(Clone, Debug, Default)]
pub struct Automata {
    pub all: IdVec<AutomatonId, Automaton>,
    pub states: IdVec<StateId, State>,
}

#[derive(Clone, Debug)]
pub struct Automaton {
    pub name: Option<Name>,
    /// Of its keyword.
    pub span: Span,
    /// The state that it stands in.
    pub parent: Option<StateId>,
    /// It starts in the first.
    pub states: Vec<StateId>,
}

#[derive(Clone, Debug)]
pub struct State {
    pub name: Name,
    pub automaton: AutomatonId,
    /// The first id that is neither this state nor one inside it.
    pub end: StateId,
    /// Tested before its equations, and taken in the same cycle.
    pub unless: Vec<Transition>,
    /// Taken for the next cycle.
    pub until: Vec<Transition>,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub condition: ExprId,
    pub target: StateId,
    /// Where the target is named.
    pub target_span: Span,
    /// Otherwise the target restarts.
    pub resumes: bool,
}

impl State {
    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.unless.iter().chain(&self.until)
    }
}

impl Automata {
    pub fn automaton_of(&self, state: StateId) -> &Automaton {
        &self.all[self.states[state].automaton]
    }

    /// `place` and the states around it, the innermost first.
    pub fn around(&self, place: Option<StateId>) -> impl Iterator<Item = StateId> {
        std::iter::successors(place, |&state| self.automaton_of(state).parent)
    }

    /// Whether `place` is `state`, or lies inside it.
    pub fn is_within(&self, place: Option<StateId>, state: StateId) -> bool {
        place.is_some_and(|place| (state..self.states[state].end).contains(&place))
    }

    /// Its place among the states of its automaton.
    pub fn position(&self, state: StateId) -> usize {
        self.automaton_of(state).states.partition_point(|&other| other < state)
    }
}
