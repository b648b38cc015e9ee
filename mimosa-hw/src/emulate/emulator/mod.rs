//! Runs the firmware on rp2040-emu, one cycle at a time.
//!
//! The crate's own loop lets PIO and DMA stand still during sleep, and nests no interrupts. So
//! `chip` steps its parts itself, and the other modules add what the crate leaves out.

mod bus;
mod chip;
mod mpu;
mod pads;
mod pio;
mod pwm;
mod resets;
mod usb;

use mimosa_syntax::time::Time;

pub use self::chip::{Chip, Usage};
pub use self::usb::HostAction;
use crate::Problem;
use crate::emulate::stimulus::{Stimulus, cycle_at, time_of};
use crate::firmware::image::Image;
use crate::link::{Decoder, Sink};
use crate::plan::board::Board;

/// One millisecond between looks at the trace link.
const SLICE_CYCLES: u64 = 128_000;
/// Longer than the firmware waits for a USB host.
const LONGEST_BOOT_CYCLES: u64 = 2000 * SLICE_CYCLES;
/// How long after the last deadline the link may stay silent before its records count as lost.
/// The watchdog takes up to 400 ms to give up on a node.
const PATIENCE_CYCLES: u64 = 600 * SLICE_CYCLES;

pub struct Emulation {
    chip: Chip,
    pub decoder: Decoder,
    horizon: Time,
    /// The cycle by which every release before the horizon must have finished.
    last_deadline: u64,
    last_heard: u64,
}

impl Emulation {
    /// Boots the image up to time zero, or until it reports a crash in `setup`.
    pub fn new(
        image: &Image,
        board: &Board,
        stimulus: Stimulus,
        horizon: Time,
        longest_period: Time,
    ) -> Result<Self, Problem> {
        let mut chip = Chip::new(image, board, stimulus);
        while chip.elapsed().is_none() && !chip.has_link_bytes() {
            chip.run(1000)?;
            if chip.cycle() > LONGEST_BOOT_CYCLES {
                return Err(Problem::new(
                    "the firmware did not start within two seconds",
                    "does its `setup` function wait for hardware?",
                ));
            }
        }
        let last_deadline = cycle_at(horizon.saturating_add(longest_period));
        Ok(Self { chip, decoder: Decoder::default(), horizon, last_deadline, last_heard: 0 })
    }

    /// The chip's time, which goes past the horizon while the last of the trace comes in.
    pub fn time(&self) -> Time {
        time_of(self.chip.elapsed().unwrap_or(0))
    }

    /// Runs for a moment, and gives whether the trace is complete.
    pub fn step(&mut self, sink: &mut dyn Sink) -> Result<bool, Problem> {
        self.chip.run(SLICE_CYCLES)?;
        let bytes = self.chip.take_link_bytes();
        let now = self.chip.elapsed().unwrap_or(self.chip.cycle());
        if !bytes.is_empty() {
            self.last_heard = now;
        }
        self.decoder.feed(&bytes, self.horizon, sink);
        let gives_up =
            now > self.last_deadline.max(self.last_heard).saturating_add(PATIENCE_CYCLES);
        // A chip that has slept with a silent link has sent all that it has.
        let is_settled = bytes.is_empty() && self.chip.is_asleep() && self.time() >= self.horizon;
        let Some(replay) = &mut self.decoder.replay else {
            return if gives_up {
                Err(Problem::new(
                    "the firmware sent no trace",
                    "a node may never finish, or leave no time for the link",
                ))
            } else {
                Ok(false)
            };
        };
        replay.pins.extend(self.chip.take_pin_changes().filter(|&(time, _)| time < self.horizon));
        Ok(replay.advance(self.horizon, gives_up || is_settled, sink))
    }

    /// By node.
    pub fn usage(&self, node: usize) -> Usage {
        self.chip.usage(node)
    }

    /// The most that has been in use so far.
    pub fn stack_bytes(&self) -> u32 {
        self.chip.stack_bytes()
    }
}
