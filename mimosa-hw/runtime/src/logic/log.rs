//! What each release did, kept until the link can send it.
//!
//! A record is [`HEADER_WORDS`] words: its length, the node, the two halves of the release's tick,
//! and the microseconds from the release to its start and to its finish. Then come its items.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release as Publish};
use core::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use super::ticks;

const LOG_WORDS: usize = 4096;
pub const HEADER_WORDS: usize = 6;
pub const LONGEST_RECORD_WORDS: usize = LOG_WORDS / 2;

/// Set beside the node once there is a fault: the host must hear of that before it goes on.
pub const STOPPED: u32 = 1 << 16;

/// The low two bits of an item's first word; the rest is its channel or prototype.
pub mod item {
    /// The node idled for lack of a value here.
    pub const WAITING: u32 = 0;
    /// Followed by the value's age in ticks, and the value.
    pub const READ: u32 = 1;
    /// Followed by the argument and the result.
    pub const CALL: u32 = 2;
    /// Followed by the value.
    pub const WRITE: u32 = 3;
}

/// One priority level writes it, and the link reads it. A record that does not fit is dropped.
pub struct Log {
    written: AtomicUsize,
    taken: AtomicUsize,
    pub has_dropped: AtomicBool,
    words: [AtomicU32; LOG_WORDS],
}

/// One release of a node, and its record so far.
pub struct Release<'a> {
    pub node: u16,
    pub tick: u64,
    /// The end of the period: the tag of the outputs, and the deadline.
    pub end: u64,
    log: &'a Log,
    start: usize,
    length: usize,
    room: usize,
}

impl Default for Log {
    fn default() -> Self {
        Self::new()
    }
}

impl Log {
    pub const fn new() -> Self {
        let words = [const { AtomicU32::new(0) }; LOG_WORDS];
        Self {
            written: AtomicUsize::new(0),
            taken: AtomicUsize::new(0),
            has_dropped: AtomicBool::new(false),
            words,
        }
    }

    #[inline(always)]
    fn word(&self, position: usize) -> &AtomicU32 {
        &self.words[position % LOG_WORDS]
    }

    #[inline(always)]
    pub fn begin(&self, node: u16, tick: u64, end: u64) -> Release<'_> {
        let start = self.written.load(Relaxed);
        let room =
            (LOG_WORDS - start.wrapping_sub(self.taken.load(Acquire))).min(LONGEST_RECORD_WORDS);
        Release { node, tick, end, log: self, start, length: HEADER_WORDS, room }
    }

    pub fn is_empty(&self) -> bool {
        self.taken.load(Relaxed) == self.written.load(Acquire)
    }

    /// Hands the words of the oldest record to `put`, if there is one of at most `most` words.
    pub fn take(&self, most: usize, mut put: impl FnMut(u32)) -> Option<usize> {
        let start = Some(self.taken.load(Relaxed)).filter(|_| !self.is_empty())?;
        let length =
            Some(self.word(start).load(Relaxed) as usize).filter(|&length| length <= most)?;
        (0..length).for_each(|index| put(self.word(start.wrapping_add(index)).load(Relaxed)));
        self.taken.store(start.wrapping_add(length), Publish);
        Some(length)
    }
}

impl Release<'_> {
    /// `now ()`.
    pub fn nanoseconds(&self) -> i64 {
        ticks::to_nanoseconds(self.tick) as i64
    }

    #[inline]
    pub fn note(&mut self, item: u32, subject: u16, parts: [&[u64]; 2]) {
        let mut position = self.start.wrapping_add(self.length);
        self.length += 1 + 2 * (parts[0].len() + parts[1].len());
        if self.length > self.room {
            return;
        }
        let mut put = |word: u32| {
            self.log.word(position).store(word, Relaxed);
            position = position.wrapping_add(1);
        };
        put(item | u32::from(subject) << 2);
        for part in parts {
            for &word in part {
                put(word as u32);
                put((word >> 32) as u32);
            }
        }
    }

    #[inline]
    pub fn called(&mut self, prototype: u16, argument: &[u64], result: &[u64]) {
        self.note(item::CALL, prototype, [argument, result]);
    }

    #[inline]
    pub fn wrote(&mut self, channel: u16, value: &[u64]) {
        self.note(item::WRITE, channel, [value, &[]]);
    }

    /// Completes the record, given the ticks at which the node started and finished, and whether
    /// there has been a fault.
    #[inline(always)]
    pub fn close(self, started: u64, finished: u64, has_stopped: bool) {
        if self.length > self.room {
            return self.log.has_dropped.store(true, Relaxed);
        }
        let after = |tick: u64| (tick - self.tick).div_ceil(ticks::TICKS_PER_MICROSECOND) as u32;
        let header: [u32; HEADER_WORDS] = [
            self.length as u32,
            u32::from(self.node) | if has_stopped { STOPPED } else { 0 },
            self.tick as u32,
            (self.tick >> 32) as u32,
            after(started),
            after(finished),
        ];
        for (index, word) in header.into_iter().enumerate() {
            self.log.word(self.start.wrapping_add(index)).store(word, Relaxed);
        }
        self.log.written.store(self.start.wrapping_add(self.length), Publish);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_log_drops_whole_records_and_keeps_the_rest() {
        let log = Log::new();
        for round in 0..3 {
            for tick in 0..5 {
                let mut release = log.begin(7, tick, tick + 1);
                release.called(1, &[round; 500], &[]);
                release.close(tick, tick, false);
            }
            assert!(log.has_dropped.swap(false, Relaxed));
            for tick in 0..4 {
                let mut words = Vec::new();
                assert_eq!(log.take(usize::MAX, |word| words.push(word)), Some(1007));
                assert_eq!((words[2], words[1005]), (tick, round as u32));
            }
            assert!(log.is_empty());
        }
    }
}
