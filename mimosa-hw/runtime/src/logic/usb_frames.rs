//! Keeps packets out of the end of a USB frame, where one can lock the controller up if the host is
//! a Raspberry Pi 4 or 400 (erratum RP2040-E15).
//!
//! TinyUSB times the frames with an interrupt, which would delay the nodes. Here each look at the
//! frame number narrows down when the frame can have begun. All times are in microseconds.

/// TinyUSB avoids the last 200 µs. The rest is for handing the packet over.
const LATEST_AGE: u32 = 760;
/// A frame takes a millisecond, give or take both clocks' errors.
const SHORTEST_FRAME: u32 = 999;
const LONGEST_FRAME: u32 = 1001;
const FRAME_NUMBERS: u16 = 2048;
/// If the nodes leave no time in the early part of so many frames, packets go out regardless,
const PATIENCE_FRAMES: u32 = 4;
/// until this many frames have passed.
const RETRY_FRAMES: u32 = 64;

#[derive(Default)]
pub struct UsbFrames {
    number: u16,
    first_seen: u32,
    /// The frame did not begin before this.
    earliest_start: u32,
    /// The frames seen since the last moment that was safe.
    missed: u32,
}

impl UsbFrames {
    /// `number` is that of the frame, read just after the time.
    pub fn may_send(&mut self, now: u32, number: u16) -> bool {
        let passed = u32::from(number.wrapping_sub(self.number) % FRAME_NUMBERS);
        if passed > 0 {
            self.number = number;
            self.first_seen = now;
            self.missed = self.missed.wrapping_add(1);
        }
        let start = self.earliest_start.wrapping_add(passed * SHORTEST_FRAME);
        let age = now.wrapping_sub(start).min(LONGEST_FRAME);
        self.earliest_start = now.wrapping_sub(age);
        let have_frames_stopped = now.wrapping_sub(self.first_seen) > 2 * LONGEST_FRAME;
        if age < LATEST_AGE || have_frames_stopped {
            self.missed = 0;
            return true;
        }
        self.missed % RETRY_FRAMES > PATIENCE_FRAMES
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ages of their frames at those of `times` at which a packet may go.
    fn sent(frame_nanoseconds: u64, times: impl Iterator<Item = u64>) -> Vec<u64> {
        let mut frames = UsbFrames::default();
        let since_first = |time: u64| 1000 * time + 1_345_000;
        let number = |time| (since_first(time) / frame_nanoseconds) as u16 % FRAME_NUMBERS;
        // The timer wraps early on.
        let timer = |time: u64| (time as u32).wrapping_sub(5000);
        times
            .filter(|&time| frames.may_send(timer(time), number(time)))
            .map(|time| since_first(time) % frame_nanoseconds / 1000)
            .collect()
    }

    #[test]
    fn the_end_of_each_frame_is_avoided_and_most_of_the_rest_is_used() {
        for frame in [999_500, 1_000_000, 1_000_500] {
            let bursts = (0..3_000_000).step_by(10).filter(|time| time % 700_000 < 100_000);
            let count = bursts.clone().count();
            let ages = sent(frame, bursts);
            assert!(ages.iter().all(|&age| age < 800));
            assert!(ages.len() > count * 7 / 10, "{} of {count}", ages.len());
        }
    }

    #[test]
    fn a_link_that_only_runs_late_in_the_frames_still_sends() {
        let ages = sent(1_000_000, (0..1000).map(|frame| 1000 * frame + 550));
        assert!(ages.len() > 900 && ages[0] > 800);
    }
}
