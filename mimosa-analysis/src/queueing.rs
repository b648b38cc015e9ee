//! What happens in one channel, given when values arrive and when its reader fires.

use std::ops::Range;

use mimosa_syntax::time::Time;

use super::pattern::{Arrivals, FiringTimes};
use super::work::{Limited, Work, hyperperiod, reachable};

#[derive(Clone, Copy)]
pub struct QueueModel<'a> {
    pub arrivals: Arrivals<'a>,
    pub reader: &'a FiringTimes,
    /// The most values that one firing reads.
    pub taken: u64,
}

/// A firing of the reader that finds something.
pub struct QueueRead {
    pub firing: u64,
    pub time: Time,
    pub occupancy: u64,
    /// The numbers of the values that it takes.
    pub values: Range<u64>,
}

pub struct Extremes {
    pub peak: u64,
    /// The shortest and longest time from tag to read. `None` if no written value is read.
    pub waits: Option<TimeRange>,
    /// From this time on, the reads repeat.
    pub repeats_from: Time,
}

impl QueueModel<'_> {
    pub fn keeps_up(self) -> bool {
        self.arrivals.writer.rate().times(self.arrivals.batch)
            <= self.reader.rate().times(self.taken)
    }

    pub fn reads(self) -> impl Iterator<Item = QueueRead> {
        let mut next_firing = 0;
        let mut next_value = 0;
        std::iter::from_fn(move || {
            let firing = self.reader.before(self.arrivals.tag(next_value)?).max(next_firing);
            let time = self.reader.time(firing)?;
            let occupancy = self.arrivals.due(time).saturating_sub(next_value);
            let values = next_value..next_value + occupancy.min(self.taken);
            next_firing = firing + 1;
            next_value = values.end;
            Some(QueueRead { firing, time, occupancy, values })
        })
    }

    /// Follows a queue whose reader keeps up, until its backlog repeats.
    pub fn extremes(self, work: &mut Work) -> Limited<Extremes> {
        const STEPS_FOR_A_READ: u64 = 4;
        let arrivals = self.arrivals;
        let window = hyperperiod([arrivals.writer.duration(), self.reader.duration()])?;
        let mut next_check =
            reachable(Some(arrivals.repeats_from().max(self.reader.repeats_from())))?;
        let writes =
            arrivals.writer.before(next_check + window) - arrivals.writer.before(next_check);
        work.foresee((writes / self.taken).saturating_mul(STEPS_FOR_A_READ))?;
        let mut extremes = Extremes { peak: 0, waits: None, repeats_from: next_check };
        let mut last_backlog = None;
        let mut last_value = None;
        let mut read_so_far = 0;
        for read in self.reads() {
            work.spend(STEPS_FOR_A_READ)?;
            while last_value.is_none() && read.time >= next_check {
                let due = arrivals.due(next_check);
                // The values that are due by now will show every wait that later ones can have.
                last_value =
                    (last_backlog.replace(due - read_so_far) == last_backlog).then_some(due);
                extremes.repeats_from = next_check;
                next_check = reachable(next_check.checked_add(window))?;
            }
            if last_value.is_some_and(|last| read_so_far >= last) {
                return Ok(extremes);
            }
            extremes.peak = extremes.peak.max(read.occupancy);
            read_so_far = read.values.end;
            extremes.repeats_from = extremes.repeats_from.max(reachable(Some(read.time))?);
            if read.values.end > arrivals.initial {
                let wait = |value| arrivals.tag(value).map_or(0, |tag| read.time - tag);
                let oldest = read.values.start.max(arrivals.initial);
                let waits = TimeRange { least: wait(read.values.end - 1), most: wait(oldest) };
                extremes.waits = widened(extremes.waits, waits);
            }
        }
        // The reads have ended, and so have the writes.
        extremes.peak = extremes.peak.max(arrivals.due(arrivals.repeats_from()) - read_so_far);
        Ok(extremes)
    }
}

/// Both ends included.
#[derive(Clone, Copy)]
pub struct TimeRange {
    pub least: Time,
    pub most: Time,
}

impl TimeRange {
    pub fn only(time: Time) -> Self {
        Self { least: time, most: time }
    }
}

/// The smallest range that holds both.
pub fn widened(range: Option<TimeRange>, other: TimeRange) -> Option<TimeRange> {
    let range = range.unwrap_or(other);
    Some(TimeRange { least: range.least.min(other.least), most: range.most.max(other.most) })
}
