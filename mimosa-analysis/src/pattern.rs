//! Sequences of times that end, or repeat for ever.

use std::cmp::Ordering;
use std::fmt;

use mimosa_syntax::program::Node;
use mimosa_syntax::text::counted;
use mimosa_syntax::time::{self, Time, gcd};

/// The times at which a node fires, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FiringTimes {
    pub times: Vec<Time>,
    cycle: Option<Cycle>,
}

/// The times from the index `start` on come round again, each time `duration` later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Cycle {
    start: usize,
    duration: Time,
}

impl FiringTimes {
    pub fn every_release(node: &Node) -> Self {
        Self { times: vec![node.offset], cycle: Some(Cycle { start: 0, duration: node.period }) }
    }

    /// Makes `times[start..]` repeat, and then finds the shortest form of the same sequence.
    pub fn repeat(&mut self, mut start: usize, mut duration: Time) {
        let mut length = self.times.len() - start;
        if length == 0 {
            return;
        }
        let mut factors = gcd(length as u64, duration);
        let mut factor = 2;
        while factors > 1 {
            if !factors.is_multiple_of(factor) {
                factor += 1;
                continue;
            }
            factors /= factor;
            let shorter = length / factor as usize;
            let sooner = duration / factor;
            let cycle = &self.times[start..start + length];
            if cycle.iter().zip(&cycle[shorter..]).all(|(time, later)| time + sooner == *later) {
                length = shorter;
                duration = sooner;
            }
        }
        while start > 0 && self.times[start - 1] + duration == self.times[start - 1 + length] {
            start -= 1;
        }
        self.times.truncate(start + length);
        self.times.shrink_to_fit();
        self.cycle = Some(Cycle { start, duration });
    }

    /// The time of firing number `index`, counted from 0.
    pub fn time(&self, index: u64) -> Option<Time> {
        self.times.get(index as usize).copied().or_else(|| {
            let Cycle { start, duration } = self.cycle?;
            let cycle = &self.times[start..];
            let into = index - start as u64;
            let length = cycle.len() as u64;
            Some(
                cycle[(into % length) as usize]
                    .saturating_add((into / length).saturating_mul(duration)),
            )
        })
    }

    /// How many firings come before `time`.
    pub fn before(&self, time: Time) -> u64 {
        let before = |time: Time| self.times.partition_point(|&own| own < time) as u64;
        let Some(Cycle { start, duration }) = self.cycle else { return before(time) };
        let rounds = time.saturating_sub(self.times[start]) / duration;
        rounds * (self.times.len() - start) as u64 + before(time - rounds * duration)
    }

    /// From this time on, the sequence is the same in every [`FiringTimes::duration`].
    pub fn repeats_from(&self) -> Time {
        match self.cycle {
            Some(Cycle { start, .. }) => self.times[start],
            None => self.times.last().map_or(0, |last| last + 1),
        }
    }

    pub fn duration(&self) -> Time {
        self.cycle.map_or(1, |Cycle { duration, .. }| duration)
    }

    pub fn rate(&self) -> Rate {
        Rate {
            count: self.cycle.map_or(0, |Cycle { start, .. }| self.times.len() - start) as u128,
            per: self.duration(),
        }
    }

    /// The longest time from one firing to the next. `None` if they end.
    pub fn longest_gap(&self) -> Option<Time> {
        let again = self.time(self.times.len() as u64)?;
        self.times
            .iter()
            .zip(self.times[1..].iter().chain([&again]))
            .map(|(time, next)| next - time)
            .max()
    }
}

/// So many in so many nanoseconds, in the long run.
#[derive(Clone, Copy, Debug)]
pub struct Rate {
    count: u128,
    per: Time,
}

impl Rate {
    pub const ZERO: Self = Self { count: 0, per: 1 };

    pub fn once_in(period: Time) -> Self {
        Self { count: 1, per: period }
    }

    pub fn times(self, factor: u64) -> Self {
        Self { count: self.count * u128::from(factor), ..self }
    }

    pub fn per_second(self) -> f64 {
        self.count as f64 * 1e9 / self.per as f64
    }
}

impl Ord for Rate {
    fn cmp(&self, other: &Self) -> Ordering {
        // Whole parts first, so that the cross products fit.
        let whole = |rate: &Self| rate.count / u128::from(rate.per);
        let rest =
            |own: &Self, other: &Self| own.count % u128::from(own.per) * u128::from(other.per);
        whole(self).cmp(&whole(other)).then(rest(self, other).cmp(&rest(other, self)))
    }
}

impl PartialOrd for Rate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Rate {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Rate {}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let count = self.count as u64;
        let unit = time::Unit::dividing([self.per]).length.min(1_000_000);
        let common = gcd(count, self.per / unit);
        match count {
            0 => f.write_str("no values"),
            _ => write!(
                f,
                "{} every {}",
                counted(count / common, "value"),
                time::show(self.per / common)
            ),
        }
    }
}

/// The values that come into a channel when its writer fires at given times.
#[derive(Clone, Copy)]
pub struct Arrivals<'a> {
    pub initial: u64,
    pub writer: &'a FiringTimes,
    /// The writer's period.
    pub delay: Time,
    /// Values from each firing.
    pub batch: u64,
}

impl Arrivals<'_> {
    /// The tag of value number `index`, counted from 0.
    pub fn tag(self, index: u64) -> Option<Time> {
        match index.checked_sub(self.initial) {
            None => Some(0),
            Some(written) => {
                self.writer.time(written / self.batch).map(|time| time.saturating_add(self.delay))
            }
        }
    }

    /// How many values are tagged `time` or earlier.
    pub fn due(self, time: Time) -> u64 {
        let firings = self.writer.before(time.saturating_add(1).saturating_sub(self.delay));
        firings.saturating_mul(self.batch).saturating_add(self.initial)
    }

    pub fn repeats_from(self) -> Time {
        self.writer.repeats_from().saturating_add(self.delay)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeating_sequence_takes_its_shortest_form() {
        let mut pattern = FiringTimes { times: vec![1, 5, 7, 15, 17, 25, 27, 35], cycle: None };
        pattern.repeat(4, 20);
        assert_eq!(
            pattern,
            FiringTimes { times: vec![1, 5, 7], cycle: Some(Cycle { start: 1, duration: 10 }) }
        );
        assert_eq!((pattern.time(8), pattern.before(37), pattern.before(38)), (Some(37), 8, 9));
        assert_eq!(pattern.longest_gap(), Some(8));
    }
}
