//! The contents of one channel or register.

use std::ops::Range;

use mimosa_syntax::time::Time;

/// Tagged values, oldest first, in a ring that doubles when it is full.
#[derive(Clone)]
pub struct Queue {
    /// The earliest tag that the next value written can have.
    pub validity: Time,
    /// Each slot is a tag followed by a value.
    words: Vec<u64>,
    slot_words: usize,
    /// A power of two, or zero.
    slots: usize,
    oldest: usize,
    length: usize,
}

impl Queue {
    pub fn new(width: usize, validity: Time) -> Self {
        Self { validity, words: Vec::new(), slot_words: 1 + width, slots: 0, oldest: 0, length: 0 }
    }

    #[inline]
    fn start(&self, index: usize) -> usize {
        ((self.oldest + index) & (self.slots - 1)) * self.slot_words
    }

    /// Whether at least `count` values are tagged `now` or earlier.
    #[inline]
    pub fn has_due(&self, count: usize, now: Time) -> bool {
        count <= self.length && self.words[self.start(count - 1)] <= now
    }

    /// Of the value `index` places behind the oldest.
    #[inline]
    pub fn tag(&self, index: usize) -> Time {
        self.words[self.start(index)]
    }

    #[inline]
    pub fn value(&self, index: usize) -> &[u64] {
        &self.words[self.start(index)..][1..self.slot_words]
    }

    /// The index of the newest value tagged `now` or earlier. A register always has one.
    pub fn newest_due(&self, now: Time) -> usize {
        (1..self.length).take_while(|&index| self.tag(index) <= now).count()
    }

    #[inline]
    pub fn discard(&mut self, count: usize) {
        self.oldest = (self.oldest + count) & self.slots.wrapping_sub(1);
        self.length -= count;
    }

    #[inline]
    pub fn push(&mut self, tag: Time, value: &[u64]) {
        if self.length == self.slots {
            self.grow();
        }
        let start = self.start(self.length);
        let slot = &mut self.words[start..][..self.slot_words];
        slot[0] = tag;
        copy(&mut slot[1..], value);
        self.length += 1;
    }

    /// How many values are tagged later than `now`.
    pub fn count_in_flight(&self, now: Time) -> usize {
        (0..self.length).rev().take_while(|&index| self.tag(index) > now).count()
    }

    /// How many values are tagged `now` or earlier.
    pub fn count_due(&self, now: Time) -> usize {
        self.length - self.count_in_flight(now)
    }

    /// Gives the tag of the value that it takes.
    pub(crate) fn pop(&mut self, value: &mut [u64]) -> Option<Time> {
        let tag = (self.length > 0).then(|| self.tag(0))?;
        value.copy_from_slice(self.value(0));
        self.discard(1);
        Some(tag)
    }

    pub(crate) fn len(&self) -> usize {
        self.length
    }

    pub(crate) fn width(&self) -> usize {
        self.slot_words - 1
    }

    pub(crate) fn slots(&self) -> usize {
        self.slots
    }

    pub(crate) fn storage(&mut self) -> *mut u64 {
        self.words.as_mut_ptr()
    }

    /// Of its values. The slot of a position is that modulo the number of slots.
    pub(crate) fn positions(&self) -> Range<usize> {
        self.oldest..self.oldest + self.length
    }

    pub(crate) fn set_positions(&mut self, positions: Range<usize>) {
        self.oldest = positions.start & self.slots.wrapping_sub(1);
        self.length = positions.len();
    }

    #[cold]
    pub(crate) fn grow(&mut self) {
        self.words.rotate_left(self.oldest * self.slot_words);
        self.oldest = 0;
        self.slots = (2 * self.slots).max(2);
        self.words.resize(self.slots * self.slot_words, 0);
    }
}

/// Most values are one word, for which a call to `memcpy` costs more than the rest of a read.
#[inline]
pub fn copy(to: &mut [u64], from: &[u64]) {
    match (to, from) {
        ([to], [from]) => *to = *from,
        (to, from) => to.copy_from_slice(from),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_survives_growth_of_a_wrapped_ring() {
        let mut queue = Queue::new(2, 0);
        let mut next_read = 0;
        for tag in 0..100 {
            queue.push(tag, &[tag + 1, tag + 2]);
            if tag % 3 == 0 {
                assert_eq!(queue.tag(0), next_read);
                assert_eq!(queue.value(0), [next_read + 1, next_read + 2]);
                queue.discard(1);
                next_read += 1;
            }
        }
        assert!(queue.has_due(1, next_read) && !queue.has_due(2, next_read));
    }
}
