//! What happens in one channel, given when values arrive and when its reader fires.

use std::ops::Range;

use mimosa_syntax::time::Time;

use super::pattern::{Arrivals, Pattern};
use super::work::{Limited, Work, hyperperiod, reachable};

#[derive(Clone, Copy)]
pub struct Queue<'a> {
    pub arrivals: Arrivals<'a>,
    pub reader: &'a Pattern,
    /// The most values that one firing reads.
    pub taken: u64,
}

/// A firing of the reader that finds something.
pub struct Read {
    pub firing: u64,
    pub time: Time,
    pub occupancy: u64,
    /// The numbers of the values that it takes.
    pub values: Range<u64>,
}

pub struct Extremes {
    pub peak: u64,
    /// The shortest and longest time from tag to read. `None` if no written value is read.
    pub waits: Option<(Time, Time)>,
    /// From this time on, the reads repeat.
    pub settled: Time,
}

impl Queue<'_> {
    pub fn keeps_up(self) -> bool {
        self.arrivals.writer.rate().times(self.arrivals.batch)
            <= self.reader.rate().times(self.taken)
    }

    pub fn reads(self) -> impl Iterator<Item = Read> {
        let (mut next_firing, mut next_value) = (0, 0);
        std::iter::from_fn(move || {
            let firing = self.reader.before(self.arrivals.tag(next_value)?).max(next_firing);
            let time = self.reader.time(firing)?;
            let occupancy = self.arrivals.due(time).saturating_sub(next_value);
            let values = next_value..next_value + occupancy.min(self.taken);
            (next_firing, next_value) = (firing + 1, values.end);
            Some(Read { firing, time, occupancy, values })
        })
    }

    /// Follows a queue whose reader keeps up, until its backlog repeats.
    pub fn extremes(self, work: &mut Work) -> Limited<Extremes> {
        const STEPS_FOR_A_READ: u64 = 4;
        let arrivals = self.arrivals;
        let window = hyperperiod([arrivals.writer.duration(), self.reader.duration()])?;
        let mut next_check = reachable(Some(arrivals.settled().max(self.reader.settled())))?;
        let writes =
            arrivals.writer.before(next_check + window) - arrivals.writer.before(next_check);
        work.foresee((writes / self.taken).saturating_mul(STEPS_FOR_A_READ))?;
        let mut extremes = Extremes { peak: 0, waits: None, settled: next_check };
        let (mut last_backlog, mut last_value, mut read_so_far) = (None, None, 0);
        for read in self.reads() {
            work.spend(STEPS_FOR_A_READ)?;
            while last_value.is_none() && read.time >= next_check {
                let due = arrivals.due(next_check);
                // The values that are due by now will show every wait that later ones can have.
                last_value =
                    (last_backlog.replace(due - read_so_far) == last_backlog).then_some(due);
                extremes.settled = next_check;
                next_check = reachable(next_check.checked_add(window))?;
            }
            if last_value.is_some_and(|last| read_so_far >= last) {
                return Ok(extremes);
            }
            (extremes.peak, read_so_far) = (extremes.peak.max(read.occupancy), read.values.end);
            extremes.settled = extremes.settled.max(reachable(Some(read.time))?);
            if read.values.end > arrivals.initial {
                let wait = |value| arrivals.tag(value).map_or(0, |tag| read.time - tag);
                extremes.waits = widened(
                    extremes.waits,
                    (wait(read.values.end - 1), wait(read.values.start.max(arrivals.initial))),
                );
            }
        }
        // The reads have ended, and so have the writes.
        extremes.peak = extremes.peak.max(arrivals.due(arrivals.settled()) - read_so_far);
        Ok(extremes)
    }
}

/// The smallest range that holds both.
pub fn widened(range: Option<(Time, Time)>, (low, high): (Time, Time)) -> Option<(Time, Time)> {
    Some(range.map_or((low, high), |(least, most)| (least.min(low), most.max(high))))
}
