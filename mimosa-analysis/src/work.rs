//! Limits on work. They count steps, not seconds, so that every machine gives the same answers.

use std::cell::Cell;

use mimosa_syntax::time::{self, LATEST, Time};

pub const STEPS_IN_ALL: u64 = 1 << 27;
pub const STEPS_FOR_ONE_QUESTION: u64 = 1 << 24;
/// What each question still gets after hard ones have used up the rest.
const STEPS_AT_LEAST: u64 = 1 << 12;

/// The work limit was reached.
#[derive(Clone, Copy, Debug)]
pub struct Exhausted;

pub type Limited<T> = Result<T, Exhausted>;

pub struct Budget {
    left: Cell<u64>,
}

/// The steps left for one question.
pub struct Work(u64);

impl Budget {
    pub fn new() -> Self {
        Self { left: Cell::new(STEPS_IN_ALL) }
    }

    pub fn ask<T>(&self, question: impl FnOnce(&mut Work) -> Limited<T>) -> Limited<T> {
        let allowed = self.left.get().clamp(STEPS_AT_LEAST, STEPS_FOR_ONE_QUESTION);
        let mut work = Work(allowed);
        let answer = question(&mut work);
        self.left.set(self.left.get().saturating_sub(allowed - work.0));
        answer
    }
}

impl Work {
    pub fn spend(&mut self, steps: u64) -> Limited<()> {
        self.0 = self.0.checked_sub(steps).ok_or(Exhausted)?;
        Ok(())
    }

    /// Gives up at once on work that is sure to be too much.
    pub fn foresee(&self, steps: u64) -> Limited<()> {
        if steps <= self.0 { Ok(()) } else { Err(Exhausted) }
    }
}

/// A time that no run can reach is beyond the limit too.
pub fn reachable(time: Option<Time>) -> Limited<Time> {
    time.filter(|&time| time <= LATEST).ok_or(Exhausted)
}

/// The least common multiple.
pub fn hyperperiod(periods: impl IntoIterator<Item = Time>) -> Limited<Time> {
    reachable(time::hyperperiod(periods))
}
