//! Finds bounds and linear equations that hold in every state that a run reaches.
//!
//! It keeps the strongest such facts that hold in the states seen so far, and asks the solver for a
//! transition that leads out of them. When there is none, they are inductive.

use std::collections::{BTreeMap, BTreeSet};

use super::affine::Hull;
use super::guessing;
use crate::formula::{FALSE, Latch, Operator, Sort, TRUE, Term, Terms, ZERO};
use crate::machine::Machine;
use crate::solver::{Session, Solved, Solvers, Stop};

/// With more, each question would take too long. The bounds of single latches are always there.
const MOST_BOUNDS: usize = 4000;

/// Likewise for the coefficients of the equations that have a condition.
const MOST_COEFFICIENTS: usize = 1000;

/// A bound that the solver has had raised more often is given up.
const MOST_RAISES: u32 = 4;

/// `sum <= limit`, at least while a latch has some value.
struct Bound {
    condition: Option<Literal>,
    sum: Sum,
    /// `None` while no state with the condition has been seen.
    limit: Option<i64>,
    raises: u32,
}

struct Equations {
    condition: Option<Literal>,
    hull: Hull,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Literal {
    latch: usize,
    value: i64,
}

/// One latch less another, by their indices. Truth values count as 0 and 1.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Sum {
    plus: Option<usize>,
    minus: Option<usize>,
}

struct Facts {
    bounds: Vec<Bound>,
    /// The limits to try: the machine's own numbers, and their neighbours.
    limits: BTreeSet<i64>,
    integers: Vec<usize>,
    equations: Vec<Equations>,
    /// The latch that is false in the first transition only. Until then the other latches hold
    /// values that mean nothing, so the facts are about the states after that.
    started: Option<usize>,
}

pub fn strengthened(machine: &Machine, solvers: &Solvers) -> Solved<Machine> {
    let mut facts = Facts::new(machine);
    let mut session = Session::from_any_state(machine, solvers)?;
    let initial = session.initial_state();
    let before = session.state.clone();
    let transition = session.step()?;
    session.assert(transition.goes_on);
    let after = session.state.clone();
    let mut admit = |words: &[u64]| {
        _ = facts.admit(&Vec::from_iter(words.iter().map(|word| word.cast_signed().into())))
    };
    if !machine.cone.latches.iter().any(is_started_flag) {
        admit(&Vec::from_iter(machine.cone.latches.iter().map(|latch| latch.initial)));
    }
    // These cost far less than the solver's, and leave it few to find.
    guessing::sample_states(machine, admit);
    facts.bounds.iter_mut().for_each(|bound| bound.raises = 0);
    loop {
        let holding = facts.of(&mut session.terms, &before, &initial);
        let to_hold = facts.of(&mut session.terms, &after, &initial);
        match session.example(&holding, &to_hold, &after)? {
            Some(state) if facts.admit(&state) => {
                facts.bounds.retain(|bound| bound.raises <= MOST_RAISES)
            }
            Some(_) => return Err(Stop::GaveUp),
            None => break,
        }
    }
    let at_first = facts.of(&mut session.terms, &initial, &initial);
    if session.example(&[], &at_first, &[])?.is_some() {
        return Err(Stop::GaveUp);
    }

    let mut stronger = machine.clone();
    let terms = &mut stronger.terms;
    let state = Vec::from_iter(machine.cone.latches.iter().map(|latch| latch.variable));
    let initial = machine.cone.initial_state(&machine.terms, terms);
    let found = facts.of(terms, &state, &initial);
    stronger.learn(found);
    Ok(stronger)
}

fn is_started_flag(latch: &Latch) -> bool {
    latch.initial == 0 && latch.next == TRUE
}

impl Facts {
    fn new(machine: &Machine) -> Self {
        let latches = &machine.cone.latches;
        let of_sort = |sort| {
            Vec::from_iter(
                (0..latches.len())
                    .filter(|&index| machine.terms.sort(latches[index].variable) == sort),
            )
        };
        let started = latches.iter().position(is_started_flag);
        let integers = of_sort(Sort::Int);
        let mut truths = of_sort(Sort::Bool);
        truths.retain(|&latch| Some(latch) != started);

        let both_ways = |latches: &[usize]| {
            let sums = |&latch| {
                [Sum { plus: Some(latch), minus: None }, Sum { plus: None, minus: Some(latch) }]
            };
            Vec::from_iter(latches.iter().flat_map(sums))
        };
        let bound = |condition, sum| Bound { condition, sum, limit: None, raises: 0 };
        let singles = [both_ways(&integers), both_ways(&truths)].concat();
        let mut bounds = Vec::from_iter(singles.iter().map(|&sum| bound(None, sum)));
        let mut literals = Vec::from_iter(
            truths.iter().flat_map(|&latch| [0, 1].map(|value| Literal { latch, value })),
        );
        let mut numbers = Vec::new();
        for &latch in &integers {
            match machine.modes(latch) {
                Some(values) => {
                    literals.extend(values.into_iter().map(|value| Literal { latch, value }))
                }
                None => numbers.push(latch),
            }
        }
        let mut differences = Vec::new();
        if numbers.len().pow(2) <= MOST_BOUNDS / 2 {
            for &plus in &numbers {
                let others = numbers.iter().filter(|&&minus| minus != plus);
                differences
                    .extend(others.map(|&minus| Sum { plus: Some(plus), minus: Some(minus) }));
            }
        }
        bounds.extend(differences.iter().map(|&sum| bound(None, sum)));
        for sums in [singles, differences] {
            if bounds.len() + literals.len() * sums.len() <= MOST_BOUNDS {
                for &literal in &literals {
                    let others =
                        sums.iter().filter(|sum| sum.plus.or(sum.minus) != Some(literal.latch));
                    bounds.extend(others.map(|&sum| bound(Some(literal), sum)));
                }
            }
        }

        if literals.len() * integers.len().pow(2) > MOST_COEFFICIENTS {
            literals.clear();
        }
        let conditions = literals.into_iter().map(Some).chain([None]);
        let equations =
            conditions.map(|condition| Equations { condition, hull: Hull::new(integers.len()) });

        let initial = integers.iter().map(|&latch| latches[latch].initial);
        let numbers = machine.constants(Sort::Int).chain(initial).chain([0]).map(u64::cast_signed);
        let limits = numbers
            .flat_map(|number| [number, number.saturating_neg()])
            .flat_map(|number| [number.saturating_sub(1), number, number.saturating_add(1)]);
        Self { bounds, limits: limits.collect(), equations: equations.collect(), integers, started }
    }

    /// Weakens the facts until they hold in `state`. Gives whether any has changed.
    fn admit(&mut self, state: &[i128]) -> bool {
        let applies = |condition: Option<Literal>| {
            condition.is_none_or(|own| state[own.latch] == own.value.into())
        };
        let point = Vec::from_iter(self.integers.iter().map(|&latch| state[latch]));
        let mut has_changed = false;
        for equations in self.equations.iter_mut().filter(|own| applies(own.condition)) {
            has_changed |= equations.hull.admit(&point);
        }
        self.bounds.retain_mut(|bound| {
            let value = |latch: Option<usize>| latch.map_or(0, |latch| state[latch]);
            let sum = value(bound.sum.plus).saturating_sub(value(bound.sum.minus));

            if !applies(bound.condition) || bound.limit.is_some_and(|limit| sum <= limit.into()) {
                return true;
            }
            has_changed = true;
            let least = i64::try_from(sum.max(i64::MIN.into())).ok();
            bound.limit = least.and_then(|least| self.limits.range(least..).next().copied());
            bound.raises += 1;
            bound.limit.is_some()
        });
        has_changed
    }

    /// Without those that simpler ones imply, which would only slow the solver down.
    fn needed_bounds(&self) -> impl Iterator<Item = &Bound> {
        let limits = BTreeMap::from_iter(
            self.bounds.iter().map(|own| ((own.condition, own.sum), own.limit)),
        );
        self.bounds.iter().filter(move |&&Bound { condition, sum, limit, .. }| {
            let limit_of = |condition, sum| limits.get(&(condition, sum)).copied().flatten();
            let of_parts = || {
                let plus = limit_of(condition, Sum { minus: None, ..sum })?;
                plus.checked_add(limit_of(condition, Sum { plus: None, ..sum })?)
            };
            let always = condition.and_then(|_| limit_of(None, sum));
            always.into_iter().chain(of_parts()).all(|other| Some(other) > limit)
        })
    }

    /// As terms about the latches in `state`.
    fn of(&self, terms: &mut Terms, state: &[Term], initial: &[Term]) -> Vec<Term> {
        let integers = Vec::from_iter(self.integers.iter().map(|&latch| state[latch]));
        let mut facts = Vec::new();
        for Equations { condition, hull } in &self.equations {
            let equations = hull.equations(terms, &integers).into_iter();
            facts.extend(equations.map(|equation| provided(*condition, equation, terms, state)));
        }
        for Bound { condition, sum, limit, .. } in self.needed_bounds() {
            let holds = limit.map_or(FALSE, |limit| sum.at_most(terms, state, limit));
            facts.push(provided(*condition, holds, terms, state));
        }
        if let Some(started) = self.started {
            facts.iter_mut().for_each(|fact| *fact = terms.implies(state[started], *fact));
            for (&latch, &first) in state.iter().zip(initial) {
                let is_initial = terms.same(latch, first);
                facts.push(terms.or(state[started], is_initial));
            }
        }
        facts.retain(|&fact| fact != TRUE);
        facts.push(TRUE);
        facts
    }
}

fn provided(condition: Option<Literal>, fact: Term, terms: &mut Terms, state: &[Term]) -> Term {
    let Some(Literal { latch, value }) = condition else { return fact };
    let value = terms.constant(terms.sort(state[latch]), value.cast_unsigned());
    let applies = terms.same(state[latch], value);
    terms.implies(applies, fact)
}

impl Sum {
    fn at_most(self, terms: &mut Terms, state: &[Term], limit: i64) -> Term {
        let [plus, minus] =
            [self.plus, self.minus].map(|latch| latch.map_or(ZERO, |latch| state[latch]));
        let sum = match (terms.sort(plus), terms.sort(minus)) {
            (Sort::Bool, _) => {
                let one = terms.int(1);
                terms.select(plus, one, ZERO)
            }
            (_, Sort::Bool) => {
                let less_one = terms.int(-1);
                terms.select(minus, less_one, ZERO)
            }
            _ => terms.subtract(plus, minus),
        };
        terms.with(Operator::AtMost, sum, limit)
    }
}
