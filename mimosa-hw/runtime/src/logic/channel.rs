//! Channels and registers: rings of tagged values between one writer and one reader, either of
//! which may preempt the other.

use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release as Publish};

use super::log::{Release, item};
use super::ticks::EPOCH;
use super::{Fault, FaultKind, Wide};

/// Holds `SLOTS - 1` values of `WIDTH` words. It starts as zeros, so it takes no room in flash.
struct Ring<const WIDTH: usize, const SLOTS: usize> {
    oldest: AtomicUsize,
    free: AtomicUsize,
    slots: [TaggedValue<WIDTH>; SLOTS],
}

struct TaggedValue<const WIDTH: usize> {
    tag: Wide,
    words: [Wide; WIDTH],
}

impl<const WIDTH: usize> TaggedValue<WIDTH> {
    const fn new() -> Self {
        Self { tag: Wide::new(0), words: [const { Wide::new(0) }; WIDTH] }
    }
}

impl<const WIDTH: usize, const SLOTS: usize> Ring<WIDTH, SLOTS> {
    const fn new() -> Self {
        let slots = [const { TaggedValue::new() }; SLOTS];
        Self { oldest: AtomicUsize::new(0), free: AtomicUsize::new(0), slots }
    }

    fn after(slot: usize, places: usize) -> usize {
        if slot + places < SLOTS { slot + places } else { slot + places - SLOTS }
    }

    /// The tag of the value `places` behind the oldest, if there is one and it is due at `tick`.
    fn due(&self, places: usize, tick: u64) -> Option<u64> {
        let oldest = self.oldest.load(Relaxed);
        let length = Self::after(self.free.load(Acquire), SLOTS - oldest);
        (places < length)
            .then(|| self.slots[Self::after(oldest, places)].tag.get())
            .filter(|&tag| tag <= tick)
    }

    fn copy_oldest(&self, at: &mut Release, id: u16, value: &mut [u64]) {
        let TaggedValue { tag, words } = &self.slots[self.oldest.load(Relaxed)];
        value.iter_mut().zip(words).for_each(|(to, from)| *to = from.get());
        at.note(item::READ, id, [&[at.tick - tag.get()], value]);
    }

    fn discard(&self) {
        self.oldest.store(Self::after(self.oldest.load(Relaxed), 1), Publish);
    }

    fn fill(&self, slot: usize, tag: u64, value: &[u64]) {
        self.slots[slot].tag.set(tag);
        self.slots[slot].words.iter().zip(value).for_each(|(to, &from)| to.set(from));
    }

    fn push(&self, tag: u64, value: &[u64]) -> bool {
        let free = self.free.load(Relaxed);
        let has_room = Self::after(free, 1) != self.oldest.load(Acquire);
        if has_room {
            self.fill(free, tag, value);
            self.free.store(Self::after(free, 1), Publish);
        }
        has_room
    }
}

/// The channel numbered `ID`, with room for `SLOTS - 1` values of `WIDTH` words.
pub struct Channel<const ID: u16, const WIDTH: usize, const SLOTS: usize>(Ring<WIDTH, SLOTS>);

impl<const ID: u16, const WIDTH: usize, const SLOTS: usize> Channel<ID, WIDTH, SLOTS> {
    #[expect(clippy::new_without_default, reason = "only statics hold one")]
    pub const fn new() -> Self {
        Self(Ring::new())
    }

    pub fn start_with(&self, value: &[u64]) {
        self.0.push(EPOCH, value);
    }

    /// Whether a plain input makes its node idle.
    pub fn blocks(&self, at: &mut Release) -> bool {
        let is_empty = self.0.due(0, at.tick).is_none();
        if is_empty {
            at.note(item::WAITING, ID, [&[], &[]]);
        }
        is_empty
    }

    /// The reader checks this, because only it knows which of its reads are still to come.
    pub fn within(&self, at: &Release, capacity: usize) -> Result<(), Fault> {
        self.0.due(capacity, at.tick).map_or(Ok(()), |_| Err(FaultKind::ChannelFull.of(ID)))
    }

    pub fn read(&self, at: &mut Release, value: &mut [u64]) {
        self.0.copy_oldest(at, ID, value);
        self.0.discard();
    }

    /// Fills an option or a list: a count, then the values.
    pub fn read_up_to(&self, at: &mut Release, most: usize, words: &mut [u64]) {
        let mut count = 0;
        while count < most && self.0.due(0, at.tick).is_some() {
            self.read(at, &mut words[1 + count * WIDTH..][..WIDTH]);
            count += 1;
        }
        words[0] = count as u64;
    }

    pub fn write(&self, at: &mut Release, value: &[u64]) -> Result<(), Fault> {
        at.wrote(ID, value);
        if self.0.push(at.end, value) { Ok(()) } else { Err(FaultKind::ChannelFull.of(ID)) }
    }

    pub fn write_all(&self, at: &mut Release, words: &[u64]) -> Result<(), Fault> {
        (0..words[0] as usize)
            .try_for_each(|index| self.write(at, &words[1 + index * WIDTH..][..WIDTH]))
    }
}

/// One reader's view of the register numbered `ID`.
///
/// It keeps only the last value for each of the reader's releases. So it never holds more than the
/// value last read, one for a release that is waiting to run, and two for releases to come.
pub struct Sample<const ID: u16, const WIDTH: usize> {
    ring: Ring<WIDTH, 5>,
    /// The reader's first release that sees the newest value.
    seen_at: Wide,
}

impl<const ID: u16, const WIDTH: usize> Sample<ID, WIDTH> {
    #[expect(clippy::new_without_default, reason = "only statics hold one")]
    pub const fn new() -> Self {
        Self { ring: Ring::new(), seen_at: Wide::new(0) }
    }

    /// `offset` is the reader's.
    pub fn start_with(&self, offset: u64, value: &[u64]) {
        self.ring.push(EPOCH, value);
        self.seen_at.set(EPOCH + offset);
    }

    /// `period` is the reader's.
    pub fn offer(&self, at: &Release, period: u64, value: &[u64]) {
        let seen_at = self.seen_at.get();
        match at.end.checked_sub(seen_at + 1) {
            // That release is still to come, so the reader is not looking at the slot.
            None => self.ring.fill(
                Ring::<WIDTH, 5>::after(self.ring.free.load(Relaxed), 4),
                at.end,
                value,
            ),
            Some(beyond) => {
                self.seen_at
                    .set(seen_at + period * if beyond < period { 1 } else { 1 + beyond / period });
                self.ring.push(at.end, value);
            }
        }
    }

    /// To be called at each of the reader's releases, whether or not it fires.
    pub fn catch_up(&self, at: &Release) {
        while self.ring.due(1, at.tick).is_some() {
            self.ring.discard();
        }
    }

    pub fn read(&self, at: &mut Release, value: &mut [u64]) {
        self.ring.copy_oldest(at, ID, value);
    }
}

#[cfg(test)]
mod tests {
    use super::super::log::Log;
    use super::*;

    #[test]
    fn a_channel_gives_due_values_in_order_until_it_is_full() {
        let channel = Channel::<3, 1, 4>::new();
        let log = Log::new();
        for now in (0..50).step_by(10) {
            let mut at = log.begin(0, now, now + 10);
            channel.write_all(&mut at, &[3, 7, 8, 9]).unwrap();
            assert_eq!(channel.write(&mut at, &[0]), Err(FaultKind::ChannelFull.of(3)));
            assert!(channel.blocks(&mut at) && channel.within(&at, 0).is_ok());
            let mut later = log.begin(1, now + 10, now + 20);
            let mut words = [0; 5];
            assert!(channel.within(&later, 2).is_err() && channel.within(&later, 3).is_ok());
            channel.read_up_to(&mut later, 4, &mut words);
            assert_eq!(words, [3, 7, 8, 9, 0]);
        }
    }

    #[test]
    fn a_reader_that_runs_late_sees_the_register_as_of_its_release() {
        let log = Log::new();
        for (writer, reader, offset) in
            (1..13).flat_map(|w| (1..13).flat_map(move |r| [0, 1, 30].map(|offset| (w, r, offset))))
        {
            for lateness in [0, reader - 1] {
                let sample = Sample::<0, 1>::new();
                sample.start_with(offset, &[0]);
                for now in 0..200 {
                    if now % writer == 0 {
                        sample.offer(
                            &log.begin(0, EPOCH + now, EPOCH + now + writer),
                            reader,
                            &[now + writer],
                        );
                    }
                    if now >= offset + lateness && (now - offset - lateness) % reader == 0 {
                        let mut at = log.begin(1, EPOCH + now - lateness, 0);
                        let mut value = [0];
                        sample.catch_up(&at);
                        sample.read(&mut at, &mut value);
                        assert_eq!(value[0], (now - lateness) / writer * writer);
                    }
                }
            }
        }
    }
}
