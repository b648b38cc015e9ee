//! The terms that others depend on, now or through state.

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Shape, Sort, Term, Terms, Variable};

/// One scalar of state.
#[derive(Clone, Debug)]
pub struct Latch {
    pub variable: Term,
    pub initial: u64,
    pub next: Term,
    /// What an integer is known to stay within.
    pub range: Option<RangeInclusive<i64>>,
}

#[derive(Clone, Default)]
pub struct Cone {
    /// Each after its operands.
    pub terms: Vec<Term>,
    pub latches: Vec<Latch>,
}

/// The terms that depend on a variable which is no latch, now or through state.
pub fn dependent_on_inputs(terms: &Terms, latches: &[Latch]) -> FxHashSet<Term> {
    let all = || (0..terms.len()).map(Term::new);
    let mut users = FxHashMap::<Term, Vec<Term>>::default();
    for term in all() {
        terms
            .operands(term)
            .iter()
            .for_each(|&operand| users.entry(operand).or_default().push(term));
    }
    latches.iter().for_each(|latch| users.entry(latch.next).or_default().push(latch.variable));
    let state = FxHashSet::from_iter(latches.iter().map(|latch| latch.variable));
    let is_input =
        |term: &Term| matches!(terms.shape(*term), Shape::Variable(_)) && !state.contains(term);
    let mut pending = Vec::from_iter(all().filter(is_input));
    let mut dependent = FxHashSet::default();
    while let Some(term) = pending.pop() {
        if dependent.insert(term) {
            pending.extend(users.remove(&term).unwrap_or_default());
        }
    }
    dependent
}

impl Cone {
    /// It does not look into the terms that are `cut` off.
    pub fn new(
        terms: &Terms,
        latches: &[Latch],
        roots: impl IntoIterator<Item = Term>,
        is_cut: impl Fn(Term) -> bool,
    ) -> Self {
        let latch_of: FxHashMap<_, _> =
            latches.iter().map(|latch| (latch.variable, latch)).collect();
        let mut cone = Self::default();
        let mut seen = FxHashSet::default();
        let mut pending = Vec::from_iter(roots);
        while let Some(term) = pending.pop() {
            if !seen.insert(term) {
                continue;
            }
            cone.terms.push(term);
            if let Some(&latch) = latch_of.get(&term) {
                pending.push(latch.next);
                cone.latches.push(latch.clone());
            } else if !is_cut(term) {
                pending.extend(terms.operands(term));
            }
        }
        cone.terms.sort_unstable();
        cone.latches.sort_by_key(|latch| latch.variable);
        cone
    }

    pub fn latch(&self, variable: Term) -> Option<&Latch> {
        let index = self.latches.binary_search_by_key(&variable, |latch| latch.variable).ok()?;
        Some(&self.latches[index])
    }

    pub fn has_latch(&self, variable: Term) -> bool {
        self.latch(variable).is_some()
    }

    /// The variables that are new in each transition.
    pub fn inputs(&self, terms: &Terms) -> impl Iterator<Item = (Variable, Term)> {
        self.terms.iter().filter_map(|&term| match terms.shape(term) {
            Shape::Variable(variable) if !self.has_latch(term) => Some((variable, term)),
            _ => None,
        })
    }

    /// The constants that its latches start with, made in `to`.
    pub fn initial_state(&self, from: &Terms, to: &mut Terms) -> Vec<Term> {
        self.latches
            .iter()
            .map(|latch| to.constant(from.sort(latch.variable), latch.initial))
            .collect()
    }

    /// The words of those of one sort.
    pub fn constants(&self, terms: &Terms, sort: Sort) -> impl Iterator<Item = u64> {
        let of_sort = self.terms.iter().filter(move |&&term| terms.sort(term) == sort);
        of_sort.filter_map(|&term| terms.word(term))
    }

    /// Copies its terms, but for those that `replace` gives another for. Gives the copy of each.
    pub fn copy(
        &self,
        from: &Terms,
        to: &mut Terms,
        mut replace: impl FnMut(&mut Terms, Term) -> Option<Term>,
    ) -> FxHashMap<Term, Term> {
        let mut copies = FxHashMap::default();
        for &term in &self.terms {
            let copy = replace(to, term).unwrap_or_else(|| to.copy(from, term, |own| copies[&own]));
            copies.insert(term, copy);
        }
        copies
    }
}
