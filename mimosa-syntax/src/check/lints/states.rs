//! States that no transition leads to.

use crate::ast::Automata;
use crate::ids::filled;
use crate::problem::{Lint, Report};

pub fn unreachable(automata: &Automata, report: &mut Report) {
    // A misspelt target may be the missing way in.
    if report.has_errors() {
        return;
    }
    let mut is_reached = filled(&automata.states, false);
    let mut pending = Vec::from_iter(automata.all.iter().map(|automaton| automaton.states[0]));
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut is_reached[state], true) {
            pending
                .extend(automata.states[state].transitions().map(|transition| transition.target));
        }
    }
    for (id, state) in automata.states.iter_enumerated().filter(|&(id, _)| !is_reached[id]) {
        let first = automata.states[automata.automaton_of(id).states[0]].name.text.clone();
        report.add(state.name.span, Lint::UnreachedState { name: state.name.text.clone(), first });
    }
}
