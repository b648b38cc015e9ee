//! Tries random runs. A violation that only needs long timers to run out, or that lies behind a
//! `sin`, is out of a solver's reach and within theirs.

use fastrand::Rng;

use crate::encode::{Subject, System};
use crate::evaluation::{Choices, Evaluation};
use crate::formula::{Sort, Term, Variable};
use crate::machine::Machine;

/// In terms that are evaluated, which makes a search repeatable. The first is about half a second.
const WORK_FOR_A_FAILURE: usize = 60_000_000;
const WORK_FOR_STATES: usize = 2_000_000;
const FIRST_LENGTH: usize = 16;
const BUSY_START: usize = 64;
const MOST_KEPT_CHOICES: usize = 2_000_000;

/// Where a run ends.
struct End {
    term: Term,
    /// The value of the term for which it does.
    word: u64,
    is_sought: bool,
}

struct Guesser<'a> {
    evaluation: Evaluation<'a>,
    /// In the order of the run.
    ends: Vec<End>,
    inputs: Vec<(Variable, Sort)>,
    /// The program's own numbers.
    integers: Vec<i64>,
    floats: Vec<f64>,
    random: Rng,
    work_left: usize,
    should_stop: &'a dyn Fn() -> bool,
}

/// The shortest run that it finds to end at a check of `subject`.
pub fn search(
    system: &System,
    subject: Subject,
    should_stop: impl Fn() -> bool,
) -> Option<Vec<Choices>> {
    let mut guesser = Guesser::of_system(system, subject, WORK_FOR_A_FAILURE, &should_stop);
    let longest = MOST_KEPT_CHOICES / guesser.inputs.len().max(1);
    let mut length = FIRST_LENGTH;
    let mut shortest: Option<Vec<Choices>> = None;
    while guesser.work_left > 0 && length > 0 {
        shortest = guesser.run(length, |_| {}).or(shortest);
        length = shortest.as_ref().map_or(longest.min(length + length / 4), |run| run.len() - 1);
    }
    shortest
}

/// A solver's run has only the inputs that `subject` depends on. This adds values for the others that
/// keep the rest of the program from failing first, if it finds any.
pub fn complete(
    system: &System,
    subject: Subject,
    run: &[Choices],
    should_stop: impl Fn() -> bool,
) -> Option<Vec<Choices>> {
    let mut guesser = Guesser::of_system(system, subject, WORK_FOR_A_FAILURE, &should_stop);
    // The solver has chosen the same inputs in each transition.
    guesser.inputs.retain(|(variable, _)| !run[0].contains_key(variable));
    let mut choices = Choices::default();
    let mut whole = Vec::new();
    for given in run {
        choices.extend(given);
        guesser.work_left = WORK_FOR_A_FAILURE;
        let failure = guesser.avoid_other_ends(&mut choices);
        whole.push(choices.clone());
        match failure {
            Some(check) => return guesser.ends[check].is_sought.then_some(whole),
            None if guesser.work_left == 0 => return None,
            None => guesser.evaluation.advance(),
        }
    }
    None
}

/// Shows `visit` the state after each transition of some runs.
pub fn sample_states(machine: &Machine, mut visit: impl FnMut(&[u64])) {
    let evaluation = Evaluation::new(&machine.terms, machine.cone.clone());
    let end = End { term: machine.goes_on, word: 0, is_sought: false };
    let mut guesser = Guesser::new(evaluation, vec![end], WORK_FOR_STATES, &|| false);
    let mut length = FIRST_LENGTH;
    while guesser.work_left > 0 {
        guesser.run(length, &mut visit);
        length = length.saturating_add(length / 4);
    }
}

impl<'a> Guesser<'a> {
    fn of_system(
        system: &'a System,
        sought: Subject,
        work_left: usize,
        should_stop: &'a dyn Fn() -> bool,
    ) -> Self {
        let evaluation = Evaluation::of(system, system.checks.iter().map(|check| check.fails));
        let ends = system.checks.iter().map(|check| End {
            term: check.fails,
            word: 1,
            is_sought: check.subject == sought,
        });
        Self::new(evaluation, ends.collect(), work_left, should_stop)
    }

    fn new(
        evaluation: Evaluation<'a>,
        ends: Vec<End>,
        work_left: usize,
        should_stop: &'a dyn Fn() -> bool,
    ) -> Self {
        let Evaluation { terms, cone, .. } = &evaluation;
        let constants = |sort| cone.constants(terms, sort).chain([0]);
        let inputs = cone.inputs(terms).map(|(variable, term)| (variable, terms.sort(term)));
        Self {
            inputs: inputs.collect(),
            integers: constants(Sort::Int).map(u64::cast_signed).collect(),
            floats: constants(Sort::Float).map(f64::from_bits).collect(),
            evaluation,
            ends,
            random: Rng::with_seed(0),
            work_left,
            should_stop,
        }
    }

    /// Gives its inputs, if it comes to an end that is sought.
    fn run(&mut self, length: usize, mut visit: impl FnMut(&[u64])) -> Option<Vec<Choices>> {
        // Timers need inputs that stay as they are, and counters need them to change. So in some
        // runs each input has a pace of its own, and some runs start busily and then wait.
        let common = self.random.bool().then(|| self.random.u32(0..8));
        let mut pace = |_| 1 << common.unwrap_or_else(|| self.random.u32(0..12));
        let steadiness = Vec::from_iter(self.inputs.iter().map(&mut pace));
        let busy_until =
            if self.random.u32(..3) == 0 { self.random.usize(..BUSY_START) } else { length };
        let mut choices = Choices::default();
        (0..self.inputs.len()).for_each(|input| _ = self.draw(input, &mut choices));
        let mut run = Vec::new();
        self.evaluation.restart();
        while run.len() < length && self.work_left > 0 {
            for (input, &steadiness) in steadiness.iter().enumerate() {
                if run.len() < busy_until && self.random.u32(..steadiness) == 0 {
                    self.draw(input, &mut choices);
                }
            }
            let failure = self.avoid_other_ends(&mut choices);
            run.push(choices.clone());
            if let Some(check) = failure {
                return self.ends[check].is_sought.then_some(run);
            }
            self.evaluation.advance();
            visit(&self.evaluation.state);
        }
        None
    }

    /// Draws inputs anew for as long as another check fails first. Gives the check that then does.
    fn avoid_other_ends(&mut self, choices: &mut Choices) -> Option<usize> {
        let mut failure = self.first_failure(choices)?;
        for _ in 0..16 * self.inputs.len() {
            if self.ends[failure].is_sought || self.work_left == 0 {
                break;
            }
            let input = self.random.usize(..self.inputs.len());
            let before = self.draw(input, choices);
            match self.first_failure(choices)? {
                later if later >= failure => failure = later,
                _ => _ = choices.insert(self.inputs[input].0, before),
            }
        }
        Some(failure)
    }

    fn first_failure(&mut self, choices: &Choices) -> Option<usize> {
        const OF_A_TRANSITION: usize = 50;
        let work = OF_A_TRANSITION + self.evaluation.cone.terms.len() + 4 * self.inputs.len();
        self.work_left = if (self.should_stop)() { 0 } else { self.work_left.saturating_sub(work) };
        self.evaluation.compute(choices);
        self.ends.iter().position(|end| self.evaluation.values[end.term] == end.word)
    }

    /// Gives the input a new value, and returns its old one.
    fn draw(&mut self, input: usize, choices: &mut Choices) -> u64 {
        let random = &mut self.random;
        let (variable, sort) = self.inputs[input];
        let word = match sort {
            Sort::Bool => random.bool().into(),
            Sort::Int => {
                let near = if random.bool() {
                    0
                } else {
                    self.integers[random.usize(..self.integers.len())]
                };
                near.saturating_add(random.i64(-2..=2)).cast_unsigned()
            }
            Sort::Float if random.u32(..32) == 0 => {
                [f64::NAN, f64::INFINITY, f64::NEG_INFINITY][random.usize(..3)].to_bits()
            }
            Sort::Float => {
                let near = self.floats[random.usize(..self.floats.len())];
                let distance =
                    if random.bool() { 0.0 } else { f64::from(random.i32(-32..=32)) / 16.0 };
                (near + distance).to_bits()
            }
        };
        choices.insert(variable, word).unwrap_or(0)
    }
}
