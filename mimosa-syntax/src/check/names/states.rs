//! A variable that states define has a value only where one of them is sure to run.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Resolver;
use crate::ast::*;
use crate::check::resolved::Body;
use crate::problem::Naming;

/// The variables that have a value throughout each state, or throughout the step.
struct Coverage<'a> {
    step: &'a Step,
    covered: FxHashSet<(VariableId, Option<StateId>)>,
}

impl Resolver<'_> {
    pub(super) fn variables_of_states(&mut self) {
        let step = self.step;
        if step.automata.all.is_empty() || step.lost.is_some() {
            return;
        }
        let coverage = Coverage::new(step);
        let body = Body { step, names: &self.names };
        let in_equations = step.equations.iter().flat_map(|equation| {
            body.within(equation.value).filter_map(move |(id, kind)| match *kind {
                ExprKind::Variable(variable) => Some((variable, body.span(id), equation.state)),
                _ => None,
            })
        });
        let outputs = step.output.variables().map(|(variable, span)| (variable, span, None));
        let mut reported = FxHashSet::default();
        for (variable, span, place) in in_equations.chain(outputs) {
            if !reported.contains(&variable)
                && let Some(state) = coverage.gap(variable, place)
            {
                reported.insert(variable);
                let name = step.variables[variable].clone();
                self.report.add(span, Naming::UnsetInState { name, state: state.clone() });
            }
        }
    }
}

impl<'a> Coverage<'a> {
    fn new(step: &'a Step) -> Self {
        let automata = &step.automata;
        let mut covered = FxHashSet::default();
        let mut covered_states = FxHashMap::<_, usize>::default();
        for definer in step.definers.all() {
            let mut place = definer.state;
            while covered.insert((definer.variable, place))
                && let Some(state) = place
            {
                let count = covered_states
                    .entry((definer.variable, automata.states[state].automaton))
                    .or_default();
                *count += 1;
                if *count < automata.automaton_of(state).states.len() {
                    break;
                }
                place = automata.automaton_of(state).parent;
            }
        }
        Self { step, covered }
    }

    /// A state that leaves `variable` without a value at `place`.
    fn gap(&self, variable: VariableId, place: Option<StateId>) -> Option<&'a Name> {
        let automata = &self.step.automata;
        let defined_in = self.step.definers.of(variable).first()?.state;
        let is_covered = |place| self.covered.contains(&(variable, place));
        if is_covered(None) || automata.around(place).any(|state| is_covered(Some(state))) {
            return None;
        }
        let siblings =
            automata.around(defined_in).flat_map(|state| &automata.automaton_of(state).states);
        let mut lacking =
            Vec::from_iter(siblings.copied().filter(|&state| !is_covered(Some(state)))).into_iter();
        let state = lacking
            .clone()
            .find(|&state| automata.is_within(place, state))
            .or_else(|| lacking.next());
        Some(&automata.states[state?].name)
    }
}
