//! Between nanoseconds and the cycles of the chip's clock, of which 16 make 125 ns.

use mimosa_syntax::time::Time;

pub const CYCLES_PER_SECOND: u64 = 128_000_000;
pub const CYCLES_PER_MILLISECOND: u64 = CYCLES_PER_SECOND / 1000;
pub const CYCLES_PER_MICROSECOND: u64 = CYCLES_PER_MILLISECOND / 1000;

/// The first cycle that is not before `time`.
pub fn cycle_at(time: Time) -> u64 {
    (u128::from(time) * 16).div_ceil(125) as u64
}

/// Rounded down.
pub fn time_of_cycle(cycle: u64) -> Time {
    Time::try_from(u128::from(cycle) * 125 / 16).unwrap_or(Time::MAX)
}
