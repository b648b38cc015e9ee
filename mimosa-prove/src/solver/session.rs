//! A solver, and the transitions of a machine that it has been told of.

use super::text::Writer;
use super::{Solved, Solver, Solvers, Stop};
use crate::formula::{FALSE, Shape, TRUE, Term, Terms, Variable};
use crate::machine::{Machine, Precision};

const MOST_TERMS: usize = 3_000_000;

pub struct Session<'a> {
    pub machine: &'a Machine,
    pub terms: Terms,
    pub solver: Solver,
    /// How many terms the solver has names for.
    named: usize,
    /// After the last transition, in the order of the machine's latches.
    pub state: Vec<Term>,
}

/// The machine's terms in one transition.
pub struct Transition {
    pub failed_by: Vec<Term>,
    pub fails: Term,
    pub goes_on: Term,
    pub inputs: Vec<(Variable, Term)>,
}

impl<'a> Session<'a> {
    pub fn from_start(machine: &'a Machine, solvers: &Solvers) -> Solved<Self> {
        let mut solver = solvers.start()?;
        if machine.precision == Precision::Exact {
            // The incremental solver is weak on floats, so the other takes over after so many milliseconds.
            solver.tell("(set-option :combined_solver.solver2_timeout 200)");
        }
        let mut session =
            Self { machine, terms: Terms::default(), solver, named: 0, state: Vec::new() };
        session.state = session.initial_state();
        Ok(session)
    }

    pub fn from_any_state(machine: &'a Machine, solvers: &Solvers) -> Solved<Self> {
        let mut session = Self::from_start(machine, solvers)?;
        for term in &mut session.state {
            *term = session.terms.fresh(session.terms.sort(*term));
        }
        Ok(session)
    }

    pub fn initial_state(&mut self) -> Vec<Term> {
        self.machine.cone.initial_state(&self.machine.terms, &mut self.terms)
    }

    pub fn writer(&self) -> Writer<'_> {
        Writer { terms: &self.terms, precision: self.machine.precision }
    }

    /// Adds a transition, from a state in which all holds that is known of the machine.
    pub fn step(&mut self) -> Solved<Transition> {
        if self.terms.len() > MOST_TERMS || self.solver.solvers.are_stopped() {
            return Err(Stop::GaveUp);
        }
        let machine = self.machine;
        let mut inputs = Vec::new();
        let mut state = self.state.iter();
        let copies = machine.cone.copy(&machine.terms, &mut self.terms, |terms, term| {
            let Shape::Variable(variable) = machine.terms.shape(term) else { return None };
            if machine.cone.has_latch(term) {
                return state.next().copied();
            }
            let input = terms.fresh(machine.terms.sort(term));
            inputs.push((variable, input));
            Some(input)
        });
        machine.known.iter().for_each(|fact| self.assert(copies[fact]));
        self.state =
            machine.cone.latches.iter().map(|latch| self.as_leaf(copies[&latch.next])).collect();
        let failed_by = Vec::from_iter(machine.failed_by.iter().map(|term| copies[term]));
        let fails = failed_by.last().copied().unwrap_or(FALSE);
        Ok(Transition { failed_by, fails, goes_on: copies[&machine.goes_on], inputs })
    }

    /// Otherwise the solver would look through all earlier transitions at each new one.
    fn as_leaf(&mut self, term: Term) -> Term {
        if self.terms.operands(term).is_empty() {
            return term;
        }
        let leaf = self.terms.fresh(self.terms.sort(term));
        let is_same = self.terms.same(leaf, term);
        self.assert(is_same);
        leaf
    }

    pub fn name_terms(&mut self) {
        for index in self.named..self.terms.len() {
            if let Some(declaration) = self.writer().declaration(Term::new(index)) {
                self.solver.tell(&declaration);
            }
        }
        self.named = self.terms.len();
    }

    pub fn assert(&mut self, fact: Term) {
        if fact != TRUE {
            self.name_terms();
            let command = format!("(assert {})", self.writer().name(fact));
            self.solver.tell(&command);
        }
    }

    pub fn is_possible(&mut self, all: &[Term]) -> Solved<bool> {
        Ok(self.example(all, &[], &[])?.is_some())
    }

    /// The values of the `wanted` terms, in some case where `all` hold but, if there are any, not all of `not_all`.
    pub fn example(
        &mut self,
        all: &[Term],
        not_all: &[Term],
        wanted: &[Term],
    ) -> Solved<Option<Vec<i128>>> {
        if all.contains(&FALSE) {
            return Ok(None);
        }
        self.name_terms();
        let mut formula = self.writer().names(all.iter().copied());
        if !not_all.is_empty() {
            formula +=
                &format!(" (not (and true {}))", self.writer().names(not_all.iter().copied()));
        }
        self.solver.tell(&format!("(push 1) (assert (and true {formula}))"));
        let example =
            self.solver.is_satisfiable().and_then(|is| is.then(|| self.values(wanted)).transpose());
        self.solver.tell("(pop 1)");
        example
    }

    fn values(&mut self, wanted: &[Term]) -> Solved<Vec<i128>> {
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let command = format!("(get-value ({}))", self.writer().names(wanted.iter().copied()));
        let reply = self.solver.ask(&command)?;
        let pairs = reply.items();
        if pairs.len() != wanted.len() || pairs.iter().any(|pair| pair.items().len() != 2) {
            return Err(Stop::Failed(reply.to_string()));
        }
        let values = wanted
            .iter()
            .zip(pairs)
            .map(|(&term, pair)| self.writer().value(term, &pair.items()[1]));
        values.collect::<Option<_>>().ok_or(Stop::GaveUp)
    }
}
