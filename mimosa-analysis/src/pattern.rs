//! Sequences of times that end, or repeat for ever.

use std::cmp::Ordering;
use std::fmt;

use mimosa_syntax::program::Node;
use mimosa_syntax::text::counted;
use mimosa_syntax::time::{self, Time, gcd};

/// The times at which a node fires, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pattern {
    pub times: Vec<Time>,
    /// `times[start..]` comes round again each time this much later.
    cycle: Option<(usize, Time)>,
}

impl Pattern {
    pub fn every_release(node: &Node) -> Self {
        Self { times: vec![node.offset], cycle: Some((0, node.period)) }
    }

    /// Makes `times[start..]` repeat, and then finds the shortest form of the same sequence.
    pub fn repeat(&mut self, mut start: usize, mut duration: Time) {
        let mut length = self.times.len() - start;
        if length == 0 {
            return;
        }
        let (mut factors, mut factor) = (gcd(length as u64, duration), 2);
        while factors > 1 {
            if !factors.is_multiple_of(factor) {
                factor += 1;
                continue;
            }
            factors /= factor;
            let (shorter, sooner, cycle) =
                (length / factor as usize, duration / factor, &self.times[start..start + length]);
            if cycle.iter().zip(&cycle[shorter..]).all(|(time, later)| time + sooner == *later) {
                (length, duration) = (shorter, sooner);
            }
        }
        while start > 0 && self.times[start - 1] + duration == self.times[start - 1 + length] {
            start -= 1;
        }
        self.times.truncate(start + length);
        self.times.shrink_to_fit();
        self.cycle = Some((start, duration));
    }

    /// The time of firing number `index`, counted from 0.
    pub fn time(&self, index: u64) -> Option<Time> {
        self.times.get(index as usize).copied().or_else(|| {
            let (start, duration) = self.cycle?;
            let (cycle, into) = (&self.times[start..], index - start as u64);
            let length = cycle.len() as u64;
            Some(
                cycle[(into % length) as usize]
                    .saturating_add((into / length).saturating_mul(duration)),
            )
        })
    }

    /// How many firings come before `time`.
    pub fn before(&self, time: Time) -> u64 {
        let (rounds, length, duration) = match self.cycle {
            Some((start, duration)) => (
                time.saturating_sub(self.times[start]) / duration,
                self.times.len() - start,
                duration,
            ),
            None => (0, 0, 0),
        };
        rounds * length as u64
            + self.times.partition_point(|&own| own < time - rounds * duration) as u64
    }

    /// From this time on, the sequence is the same in every [`Pattern::duration`].
    pub fn settled(&self) -> Time {
        match self.cycle {
            Some((start, _)) => self.times[start],
            None => self.times.last().map_or(0, |last| last + 1),
        }
    }

    pub fn duration(&self) -> Time {
        self.cycle.map_or(1, |(_, duration)| duration)
    }

    pub fn rate(&self) -> Rate {
        Rate {
            count: self.cycle.map_or(0, |(start, _)| self.times.len() - start) as u128,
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
        let [a, b] = [(self, other), (other, self)].map(|(own, other)| {
            (
                own.count / u128::from(own.per),
                own.count % u128::from(own.per) * u128::from(other.per),
            )
        });
        a.cmp(&b)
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
        let (count, unit) =
            (self.count as u64, time::Unit::dividing([self.per]).length.min(1_000_000));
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
    pub writer: &'a Pattern,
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

    pub fn settled(self) -> Time {
        self.writer.settled().saturating_add(self.delay)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeating_sequence_takes_its_shortest_form() {
        let mut pattern = Pattern { times: vec![1, 5, 7, 15, 17, 25, 27, 35], cycle: None };
        pattern.repeat(4, 20);
        assert_eq!(pattern, Pattern { times: vec![1, 5, 7], cycle: Some((1, 10)) });
        assert_eq!((pattern.time(8), pattern.before(37), pattern.before(38)), (Some(37), 8, 9));
        assert_eq!(pattern.longest_gap(), Some(8));
    }
}
