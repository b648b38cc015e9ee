//! When a PWM pin takes a new duty: only as its counter wraps.

use mimosa_syntax::time::{self, Time};
use mimosa_syntax::{Diagnostic, Program};

use crate::emulate::stimulus::time_of;
use crate::plan::board::{Board, Job};

#[derive(Clone, Copy)]
pub struct Counter {
    /// Of the clock, in sixteenths.
    pub divider: u32,
    /// The counts in one period.
    pub steps: u32,
}

impl Counter {
    /// The first wrap after `cycle`. Both count from the counter's start, which is time zero.
    pub fn wrap_after(self, cycle: u64) -> u64 {
        let sixteenths = u128::from(self.divider) * u128::from(self.steps);
        let wraps = 16 * u128::from(cycle) / sixteenths + 1;
        (wraps * sixteenths).div_ceil(16).try_into().unwrap_or(u64::MAX)
    }

    fn period(self) -> Time {
        time_of(self.wrap_after(0))
    }
}

/// A warning for each node that sets duties faster than its pin takes them.
pub fn lost_duties(program: &Program, board: &Board) -> impl Iterator<Item = Diagnostic> {
    board.bindings.iter().filter_map(|binding| {
        let node = &program.nodes[*binding.callers.first()?];
        let Job::Pwm { divider, steps } = binding.job else { return None };
        let period = Counter { divider: divider.into(), steps: steps.into() }.period();
        // A frequency is met only to a part in some thousands.
        (period > node.period.saturating_add(node.period / 1000)).then(|| {
            let message = format!(
                "`{}` can set a duty every {}, but pin {} takes one only every {}",
                node.name,
                time::show(node.period),
                binding.pin,
                time::show(period)
            );
            Diagnostic::warning(node.name.span, message)
                .label("the duties in between never reach the pin")
                .hint(format!("slow the node down, or raise the `frequency` of `{}`", binding.name))
        })
    })
}
