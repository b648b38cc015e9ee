//! One node's view of one input pin: the pin as it was at the node's release.

use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicU32};

use super::ticks::{self, EPOCH};
use super::{Fault, FaultKind, Wide};

/// The counters number the pin's edges since time zero.
pub struct Tap {
    /// The pin's bit in a sample.
    mask: AtomicU32,
    pin: u8,
    pub node: u16,
    /// The node's next release.
    boundary: Wide,
    total: AtomicU32,
    before_boundary: AtomicU32,
    before_release: AtomicU32,
    consumed: AtomicU32,
    starts_high: AtomicBool,
    /// The ticks of the edges, if the node wants them. Its length is a power of two, or zero.
    queue: &'static [Wide],
}

impl Tap {
    /// `offset` is the node's.
    pub const fn new(pin: u8, node: u16, offset: u64, queue: &'static [Wide]) -> Self {
        Self {
            mask: AtomicU32::new(1 << pin),
            pin,
            node,
            boundary: Wide::new(EPOCH + offset),
            total: AtomicU32::new(0),
            before_boundary: AtomicU32::new(0),
            before_release: AtomicU32::new(0),
            consumed: AtomicU32::new(0),
            starts_high: AtomicBool::new(false),
            queue,
        }
    }

    #[inline(always)]
    pub fn mask(&self) -> u32 {
        self.mask.load(Relaxed)
    }

    /// For samples in which every pin is so many bits further left.
    pub fn rotate_mask(&self, bits: u32) {
        self.mask.store(self.mask().rotate_left(bits), Relaxed);
    }

    pub fn start_at(&self, level: bool) {
        self.starts_high.store(level, Relaxed);
    }

    /// Must not interleave with [`Tap::latch`].
    #[inline(always)]
    pub fn edge(&self, tick: u64) -> Result<(), Fault> {
        let number = self.total.load(Relaxed);
        if !self.queue.is_empty() {
            if number.wrapping_sub(self.consumed.load(Relaxed)) as usize == self.queue.len() {
                return Err(FaultKind::EdgeQueueFull.of(self.pin.into()));
            }
            self.queue[number as usize & (self.queue.len() - 1)].set(tick);
        }
        self.total.store(number.wrapping_add(1), Relaxed);
        if tick <= self.boundary.get() {
            self.before_boundary.store(number.wrapping_add(1), Relaxed);
        }
        Ok(())
    }

    /// To be called at each release, once all edges up to it are in.
    pub fn latch(&self, next_release: u64) {
        self.before_release.store(self.before_boundary.load(Relaxed), Relaxed);
        self.before_boundary.store(self.total.load(Relaxed), Relaxed);
        self.boundary.set(next_release);
    }

    fn level_after(&self, edges: u32) -> u64 {
        u64::from(edges % 2) ^ u64::from(self.starts_high.load(Relaxed))
    }

    pub fn level(&self) -> [u64; 1] {
        [self.level_after(self.before_release.load(Relaxed))]
    }

    pub fn count(&self) -> [u64; 1] {
        let so_far = self.before_release.load(Relaxed);
        let counted = self.consumed.load(Relaxed);
        self.consumed.store(so_far, Relaxed);
        [so_far.wrapping_sub(counted).into()]
    }

    /// A list of times and new levels.
    pub fn edges<const WORDS: usize>(&self) -> [u64; WORDS] {
        let (mut list, first) = ([0; WORDS], self.consumed.load(Relaxed));
        let count = self.before_release.load(Relaxed).wrapping_sub(first).min(WORDS as u32 / 2);
        for (index, pair) in (0..count).zip(list[1..].chunks_exact_mut(2)) {
            let number = first.wrapping_add(index);
            pair[0] =
                ticks::to_nanoseconds(self.queue[number as usize & (self.queue.len() - 1)].get());
            pair[1] = self.level_after(number.wrapping_add(1));
        }
        list[0] = count.into();
        self.consumed.store(first.wrapping_add(count), Relaxed);
        list
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_after_the_release_wait_for_the_next() {
        static QUEUE: [Wide; 4] = [const { Wide::new(0) }; 4];
        let tap = Tap::new(3, 0, 16, &QUEUE);
        [2, 16, 17, 18].iter().for_each(|tick| tap.edge(EPOCH + tick).unwrap());
        assert_eq!(tap.edge(EPOCH + 19), Err(FaultKind::EdgeQueueFull.of(3)));
        tap.latch(EPOCH + 32);
        assert_eq!((tap.level(), tap.edges()), ([0], [1, 125, 1]));
        assert_eq!(tap.edges(), [1, 1000, 0, 0, 0]);
        tap.latch(EPOCH + 48);
        assert_eq!(tap.edges(), [2, 1062, 1, 1125, 0]);
    }
}
