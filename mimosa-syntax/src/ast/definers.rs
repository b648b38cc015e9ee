//! The equations that define each variable. There are several where they stand in different states.

use super::{Automata, Equation, EquationId, StateId, VariableId};
use crate::ids::IdSlice;
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Definer {
    pub variable: VariableId,
    pub state: Option<StateId>,
    pub is_default: bool,
    pub equation: EquationId,
    /// Of the variable on the left side.
    pub span: Span,
}

/// By variable and then by state. Of several in one state, only the first is here.
#[derive(Debug, Default)]
pub struct Definers(Vec<Definer>);

impl Definers {
    pub fn new(equations: &IdSlice<EquationId, Equation>) -> Self {
        let mut all = Vec::with_capacity(equations.len());
        for (equation, &Equation { ref pattern, state, is_default, .. }) in
            equations.iter_enumerated()
        {
            let definer =
                |(variable, span)| Definer { variable, state, is_default, equation, span };
            all.extend(pattern.variables().map(definer));
        }
        let key = |definer: &Definer| (definer.variable, definer.state, definer.is_default);
        all.sort_by_key(key);
        all.dedup_by_key(|definer| key(definer));
        Self(all)
    }

    pub fn all(&self) -> &[Definer] {
        &self.0
    }

    pub fn of(&self, variable: VariableId) -> &[Definer] {
        let rest = &self.0[self.0.partition_point(|definer| definer.variable < variable)..];
        &rest[..rest.partition_point(|definer| definer.variable == variable)]
    }

    /// Those that can run in the same cycle as something in `place`.
    pub fn beside(
        &self,
        variable: VariableId,
        place: Option<StateId>,
        automata: &Automata,
    ) -> impl Iterator<Item = &Definer> + use<'_> {
        let mut rest = self.of(variable);
        let mut outside = Vec::new();
        for state in Vec::from_iter(automata.around(place)).into_iter().rev() {
            let start_of = |state| rest.partition_point(|definer| definer.state < Some(state));
            let siblings = &automata.automaton_of(state).states;
            outside.push(&rest[..start_of(siblings[0])]);
            outside.push(&rest[start_of(automata.states[siblings[siblings.len() - 1]].end)..]);
            rest = &rest[start_of(state)..start_of(automata.states[state].end)];
        }
        outside.into_iter().flatten().chain(rest)
    }
}
