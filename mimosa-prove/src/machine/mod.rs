//! The part of a system that one question depends on.

mod choice;
mod merge;

use std::collections::BTreeSet;

use mimosa_flat::code::Math;

pub use self::choice::Relevance;
use crate::encode::{Subject, System};
use crate::formula::{Cone, FALSE, Operator, Shape, Sort, TRUE, Term, Terms};

/// A latch that only ever holds so few numbers, as the state of an automaton does, tells a mode.
pub const MOST_MODES: usize = 16;

/// Which results are taken as unknown values. That admits more runs, so a proof stays one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Precision {
    /// All arithmetic on floats, and operations on the bits of two unknown numbers. Floats are
    /// then only compared and copied, which needs no more than integers.
    Coarse,
    /// Only what SMT-LIB lacks, such as `sin`, and that only where its operand is not known.
    Exact,
}

impl Precision {
    /// Whether the term is left out, with all that only it depends on.
    pub fn is_unknown(self, system: &System, term: Term) -> bool {
        // From the start of a run, what no input changes is worked out with no solver.
        self.cannot_express(&system.terms, term)
            && (self == Self::Coarse || !system.is_determined(term))
    }

    pub fn cannot_express(self, terms: &Terms, term: Term) -> bool {
        use Math::*;
        use Operator::{FloatAdd, FloatDivide, FloatMultiply, FloatSubtract};
        let Shape::Apply(operator, _) = terms.shape(term) else { return false };
        match operator {
            Operator::Math(Fabs) => false,
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivide => self == Self::Coarse,
            Operator::Math(ToFloat | ToInt | Sqrt | Floor | Ceil | Round) => self == Self::Coarse,
            Operator::Math(BitAnd | BitOr | BitXor | BitNot | ShiftLeft | ShiftRight) => {
                self == Self::Coarse
            }
            Operator::Math(_) => true,
            _ => false,
        }
    }
}

#[derive(Clone)]
pub struct Machine {
    pub terms: Terms,
    /// What the terms below depend on.
    pub cone: Cone,
    pub precision: Precision,
    /// For each check that is asked about: whether the run ends at it or at an earlier one of those.
    pub failed_by: Vec<Term>,
    /// The indices of these checks in the system.
    pub checks: Vec<usize>,
    /// Whether the run gets through the transition.
    pub goes_on: Term,
    /// What holds in every state that a run reaches.
    pub known: Vec<Term>,
    /// The variable that tells when a transition starts. The cone may lack it.
    pub clock: Shape,
    /// Whether it has taken any result as unknown.
    pub has_unknowns: bool,
}

impl Machine {
    /// Runs end at the checks of the `heeded` subjects, and go on through all others.
    pub fn new(
        system: &System,
        heeded: &BTreeSet<Subject>,
        is_asked: impl Fn(Subject) -> bool,
        precision: Precision,
    ) -> Self {
        let checks =
            system.checks.iter().enumerate().filter(|(_, check)| heeded.contains(&check.subject));
        let is_unknown = |term| precision.is_unknown(system, term);
        let cone = cone_of(system, heeded, precision);
        let mut terms = Terms::after(&system.terms);
        let copies = cone.copy(&system.terms, &mut terms, |terms, term| {
            is_unknown(term).then(|| terms.fresh(system.terms.sort(term)))
        });

        let mut failed_by = Vec::new();
        let mut asked_checks = Vec::new();
        let mut goes_on = TRUE;
        for (index, check) in checks {
            let fails = copies[&check.fails];
            if is_asked(check.subject) {
                let ends_here = terms.and(goes_on, fails);
                failed_by.push(terms.or(failed_by.last().copied().unwrap_or(FALSE), ends_here));
                asked_checks.push(index);
            }
            let passes = terms.not(fails);
            goes_on = terms.and(goes_on, passes);
        }
        let mut machine = Self {
            terms,
            cone: Cone::default(),
            precision,
            failed_by,
            checks: asked_checks,
            goes_on,
            known: Vec::new(),
            clock: system.terms.shape(system.start),
            has_unknowns: cone
                .terms
                .iter()
                .any(|term| is_unknown(*term) || system.forgotten.contains(term)),
        };
        machine.cone.latches = cone.latches;
        for latch in &mut machine.cone.latches {
            latch.variable = copies[&latch.variable];
            latch.next = copies[&latch.next];
        }
        machine.trim();
        let mut machine = merge::equal_latches(machine);
        let ranges = machine.ranges();
        machine.learn(ranges);
        machine
    }

    /// Whether the run ends in this transition, at a check that is asked about.
    pub fn fails(&self) -> Term {
        self.failed_by.last().copied().unwrap_or(FALSE)
    }

    /// Adds facts about the state.
    pub fn learn(&mut self, facts: impl IntoIterator<Item = Term>) {
        self.known.extend(facts);
        self.trim();
    }

    fn ranges(&mut self) -> Vec<Term> {
        let mut facts = Vec::new();
        for latch in &self.cone.latches {
            let Some(range) = &latch.range else { continue };
            facts.push(self.terms.exceeds(latch.variable, range.start() - 1));
            // A solver is slower with numbers as large as this, and it tells nothing.
            if *range.end() < i64::MAX {
                facts.push(self.terms.with(Operator::AtMost, latch.variable, *range.end()));
            }
        }
        facts
    }

    fn trim(&mut self) {
        let roots = self.failed_by.iter().chain(&self.known).copied().chain([self.goes_on]);
        self.cone = Cone::new(&self.terms, &self.cone.latches, roots, |_| false);
    }

    /// The variables that are new in each transition.
    pub fn inputs(&self) -> impl Iterator<Item = Term> {
        self.cone.inputs(&self.terms).map(|(_, term)| term)
    }

    /// The numbers that a latch can hold, if it only ever chooses among a few.
    pub fn modes(&self, latch: usize) -> Option<BTreeSet<i64>> {
        let Self { terms, cone, .. } = self;
        let mut values = BTreeSet::new();
        let mut seen = BTreeSet::new();
        let mut pending = vec![cone.latches[latch].variable];
        while let Some(term) = pending.pop() {
            match terms.shape(term) {
                _ if !seen.insert(term) => {}
                Shape::Constant(word) => _ = values.insert(word.cast_signed()),
                Shape::Apply(Operator::Select, [_, then, otherwise]) => {
                    pending.extend([then, otherwise])
                }
                Shape::Apply(..) => return None,
                Shape::Variable(_) => {
                    let source = cone.latch(term)?;
                    values.insert(source.initial.cast_signed());
                    pending.push(source.next);
                }
            }
        }
        (values.len() <= MOST_MODES).then_some(values)
    }

    pub fn constants(&self, sort: Sort) -> impl Iterator<Item = u64> {
        self.cone.constants(&self.terms, sort)
    }
}

/// What the `heeded` checks depend on.
fn cone_of(system: &System, heeded: &BTreeSet<Subject>, precision: Precision) -> Cone {
    let checks = system.checks.iter().filter(|check| heeded.contains(&check.subject));
    let is_unknown = |term| precision.is_unknown(system, term);
    Cone::new(&system.terms, &system.latches, checks.map(|check| check.fails), is_unknown)
}

/// Whether what the `heeded` checks depend on holds arithmetic on integers.
pub fn can_overflow(system: &System, heeded: &BTreeSet<Subject>, precision: Precision) -> bool {
    let cone = cone_of(system, heeded, precision);
    cone.terms.iter().any(|&term| matches!(system.terms.shape(term), Shape::Apply(operator, _) if operator.can_overflow()))
}
