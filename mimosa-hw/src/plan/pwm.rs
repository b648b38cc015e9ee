//! The counter of a PWM pin, which takes a new duty only as it wraps.

use mimosa_syntax::time::Time;

use crate::cycles::{CYCLES_PER_SECOND, time_of_cycle};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PwmCounter {
    /// Of the clock, in sixteenths.
    pub divider: u32,
    /// The counts in one period.
    pub steps: u32,
}

impl PwmCounter {
    /// The smallest divider gives the finest duty. One up to twice that is preferred if it gives
    /// the very frequency, because the counter's wraps then keep in step with the nodes' releases.
    pub fn for_millihertz(millihertz: u64) -> Self {
        const SIXTEENTHS_PER_KILOSECOND: u64 = 16_000 * CYCLES_PER_SECOND;
        const DIVIDER_LIMIT: u64 = 1 << 12;
        let period_sixteenths = SIXTEENTHS_PER_KILOSECOND / millihertz;
        let smallest = period_sixteenths.div_ceil(u16::MAX.into()).max(16);
        let divider = (smallest..DIVIDER_LIMIT.min(2 * smallest))
            .find(|divider| SIXTEENTHS_PER_KILOSECOND.is_multiple_of(millihertz * divider))
            .unwrap_or(smallest);
        let steps = (period_sixteenths + divider / 2) / divider;
        Self { divider: divider as u32, steps: steps as u32 }
    }

    /// The first wrap after `cycle`. Both count from the counter's start, which is time zero.
    pub fn wrap_after(self, cycle: u64) -> u64 {
        let period_sixteenths = u128::from(self.divider) * u128::from(self.steps);
        let wraps = 16 * u128::from(cycle) / period_sixteenths + 1;
        (wraps * period_sixteenths).div_ceil(16).try_into().unwrap_or(u64::MAX)
    }

    pub fn period(self) -> Time {
        time_of_cycle(self.wrap_after(0))
    }
}
