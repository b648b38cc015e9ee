//! Sizes are sums of multiples of variables, so to unify two is to solve a linear equation.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

use super::{Head, Terms, TypeClash, TypeTerm};

/// A size in its normal form. The arithmetic saturates, far beyond any size that is allowed.
#[derive(Default)]
pub struct Linear {
    pub constant: i64,
    /// By variable. None is zero.
    pub multiples: BTreeMap<TypeTerm, i64>,
}

impl Terms {
    pub fn sum(&mut self, a: TypeTerm, b: TypeTerm) -> TypeTerm {
        self.make(Head::Sum, &[a, b])
    }

    pub fn difference(&mut self, a: TypeTerm, b: TypeTerm) -> TypeTerm {
        let negated = self.make(Head::Times(-1), &[b]);
        self.sum(a, negated)
    }

    /// `None` unless one of the two is known.
    pub fn product(&mut self, a: TypeTerm, b: TypeTerm) -> Option<TypeTerm> {
        match self.known_size(a) {
            Some(factor) => Some(self.make(Head::Times(factor), &[b])),
            None => self.known_size(b).map(|factor| self.make(Head::Times(factor), &[a])),
        }
    }

    /// Its value, if it has no variables.
    pub fn known_size(&self, size: TypeTerm) -> Option<i64> {
        let Linear { constant, multiples } = self.linear(size);
        multiples.is_empty().then_some(constant)
    }

    pub fn linear(&self, size: TypeTerm) -> Linear {
        if self.is_exhausted() {
            return Linear::default();
        }
        // Each term is taken once, after all those that hold it.
        let mut holders = BTreeMap::<TypeTerm, usize>::new();
        let mut pending = vec![self.root(size)];
        while let Some(term) = pending.pop() {
            for part in self.parts_of(term).iter().map(|&part| self.root(part)) {
                let count = holders.entry(part).or_default();
                *count += 1;
                pending.extend((*count == 1).then_some(part));
            }
        }
        self.spent_on_sizes.fetch_add(16 * holders.len() as u64, Ordering::Relaxed);
        let mut linear = Linear::default();
        let mut factors = BTreeMap::from([(self.root(size), 1_i64)]);
        pending.push(self.root(size));
        while let Some(term) = pending.pop() {
            let mut factor = factors[&term];
            match self.head(term) {
                Head::Size(size) => {
                    linear.constant = linear.constant.saturating_add(size.saturating_mul(factor))
                }
                Head::Times(times) => factor = factor.saturating_mul(times),
                Head::Sum => {}
                _ if factor == 0 => {}
                _ => _ = linear.multiples.insert(term, factor),
            }
            for part in self.parts_of(term).iter().map(|&part| self.root(part)) {
                let total = factors.entry(part).or_default();
                *total = total.saturating_add(factor);
                let count = holders.entry(part).or_default();
                *count -= 1;
                pending.extend((*count == 0).then_some(part));
            }
        }
        linear
    }

    /// Unifies two sizes, given by their roots.
    pub(super) fn equate(&mut self, a: TypeTerm, b: TypeTerm) -> Result<(), TypeClash> {
        let kept = match (self.head(a), self.head(b)) {
            (Head::Size(x), Head::Size(y)) if x == y => a,
            (Head::BoundAtLeast(x), Head::BoundAtLeast(y)) => {
                if x >= y {
                    a
                } else {
                    b
                }
            }
            (Head::BoundAtLeast(least), Head::Size(size)) if least as i64 <= size => b,
            (Head::Size(size), Head::BoundAtLeast(least)) if least as i64 <= size => a,
            (Head::Size(_) | Head::BoundAtLeast(_), Head::Size(_) | Head::BoundAtLeast(_)) => {
                return Err(TypeClash::Different);
            }
            _ => return self.solve(a, b).ok_or(TypeClash::Different),
        };
        self.join(if kept == a { b } else { a }, kept);
        Ok(())
    }

    fn solve(&mut self, a: TypeTerm, b: TypeTerm) -> Option<()> {
        let difference = self.difference(a, b);
        let Linear { constant, multiples } = self.linear(difference);
        if multiples.is_empty() {
            return (constant == 0).then_some(());
        }
        // The newest variable is tried first, and so those of a step's own signature stay.
        let divides_all = |own: i64| {
            multiples.values().chain([&constant]).all(|other| other.checked_rem(own) == Some(0))
        };
        let mut solvable = multiples.iter().rev().filter(|&(_, &own)| divides_all(own));
        let free =
            solvable.clone().find(|&(&variable, _)| self.head(variable) == Head::SizeVariable);
        let (&variable, &own) = free.or_else(|| solvable.next())?;
        let known = (constant / own).checked_neg()?;
        if multiples.len() == 1 && known < 0 {
            return None;
        }
        let mut solution = (known != 0 || multiples.len() == 1).then(|| self.size(known));
        for (&other, &multiple) in multiples.iter().filter(|&(&other, _)| other != variable) {
            let term = match (multiple / own).checked_neg()? {
                1 => other,
                factor => self.make(Head::Times(factor), &[other]),
            };
            solution = Some(solution.map_or(term, |so_far| self.sum(term, so_far)));
        }
        let solution = solution?;
        match (self.head(variable), self.head(solution)) {
            (Head::SizeVariable, _) => self.join(variable, solution),
            // A sum could fall below the least bound.
            (_, Head::Sum | Head::Times(_)) => return None,
            _ => self.equate(variable, solution).ok()?,
        }
        Some(())
    }
}
