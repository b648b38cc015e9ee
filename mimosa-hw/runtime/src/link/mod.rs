//! Sends the logs to the host, in the time that the nodes leave over.

mod uart;
mod usb;

use core::sync::atomic::Ordering::Relaxed;

use rp2040_hal::clocks::UsbClock;
use rp2040_hal::pac::RESETS;

pub use self::uart::Uart;
pub use self::usb::{USB_INTERRUPT, Usb, wake};
use crate::logic::frame::{Builder, LONGEST_FRAME_BYTES, kind};
use crate::logic::log::LONGEST_RECORD_WORDS;
use crate::shared::uninterrupted;
use crate::{Exclusive, Network, faults};

/// Small frames lose little to noise; a longer record gets a frame to itself.
const FRAME_WORDS: usize = 128;

pub trait Port {
    type Settings;

    fn open(settings: Self::Settings, clock: UsbClock, resets: &mut RESETS) -> Self;

    /// Does the port's own work, and tells who is at the other end.
    fn poll(&mut self) -> Listener;

    /// Takes as many bytes as it can without waiting.
    fn write(&mut self, bytes: &[u8]) -> usize;

    /// Whether an interrupt will signal when it takes more.
    const WAKES: bool;
}

#[derive(PartialEq, Eq)]
pub enum Listener {
    Nobody,
    /// Perhaps somebody who has not had the description.
    New,
    Known,
}

struct Sender {
    network: &'static Network,
    sequence: u32,
    /// How much of the description has been sent.
    described: usize,
    has_told_fault: bool,
    /// The logs and the description take turns.
    turn: usize,
}

pub(crate) fn serve<P: Port>(network: &'static Network, mut port: P) -> ! {
    static BUFFER: Exclusive<[u8; LONGEST_FRAME_BYTES]> = Exclusive::new([0; LONGEST_FRAME_BYTES]);
    let mut sender = Sender { network, sequence: 0, described: 0, has_told_fault: false, turn: 0 };
    BUFFER.with(|buffer| {
        // The first zero cuts off whatever a reset has left on the line.
        let mut unsent = 0..1;
        loop {
            let listener = port.poll();
            if listener == Listener::New && sender.described == network.description.len() {
                (sender.described, sender.has_told_fault) = (0, false);
                // Releases from before its time are lost to it.
                network.levels.iter().for_each(|level| level.log.has_dropped.store(true, Relaxed));
            }
            if unsent.is_empty()
                && listener != Listener::Nobody
                && let Some(length) = sender.next_frame(buffer)
            {
                buffer[length] = 0;
                unsent = 0..length + 1;
            }
            let taken =
                if listener == Listener::Nobody { 0 } else { port.write(&buffer[unsent.clone()]) };
            unsent.start += taken;
            if taken == 0 && (unsent.is_empty() || P::WAKES) {
                cortex_m::asm::wfe();
            }
        }
    })
}

impl Sender {
    fn frame<'a>(&mut self, buffer: &'a mut [u8], kind: u32, words: &[u32]) -> Builder<'a> {
        let mut frame = Builder::new(buffer, self.network.identity, self.sequence, kind);
        self.sequence = self.sequence.wrapping_add(1);
        words.iter().for_each(|&word| frame.put(word));
        frame
    }

    fn next_frame(&mut self, buffer: &mut [u8]) -> Option<usize> {
        // Read before the logs are found empty, so that all that led to it has been sent.
        let stop = faults::has_stopped().then(faults::earliest).flatten();
        for _ in 0..=self.network.levels.len() {
            self.turn = if self.turn == 0 { self.network.levels.len() } else { self.turn - 1 };
            let length = if self.turn == self.network.levels.len() {
                self.describe(buffer)
            } else {
                self.empty_log(buffer)
            };
            if length.is_some() {
                return length;
            }
        }
        let faults::Stop { fault, node, tick } =
            stop.filter(|_| !core::mem::replace(&mut self.has_told_fault, true))?;
        let words = [
            fault.kind as u32,
            fault.subject.into(),
            node.into(),
            tick as u32,
            (tick >> 32) as u32,
        ];
        Some(self.frame(buffer, kind::FAULT, &words).finish())
    }

    fn describe(&mut self, buffer: &mut [u8]) -> Option<usize> {
        let description = self.network.description;
        let piece = description[self.described..].chunks(4 * FRAME_WORDS).next()?;
        let mut frame = self.frame(
            buffer,
            kind::DESCRIPTION,
            &[description.len() as u32, self.described as u32],
        );
        piece.iter().for_each(|&byte| frame.put(byte.into()));
        self.described += piece.len();
        Some(frame.finish())
    }

    fn empty_log(&mut self, buffer: &mut [u8]) -> Option<usize> {
        let (number, level) = (self.turn as u32, &self.network.levels[self.turn]);
        if !level.log.is_empty() {
            let mut frame = self.frame(buffer, kind::RECORDS, &[number]);
            let mut words = level.log.take(LONGEST_RECORD_WORDS, |word| frame.put(word))?;
            while let Some(more) =
                level.log.take(FRAME_WORDS.saturating_sub(words), |word| frame.put(word))
            {
                words += more;
            }
            return Some(frame.finish());
        }
        // Without this, the host could not tell a dropped record from one that is still to come.
        let tick = uninterrupted(|| {
            (level.log.has_dropped.load(Relaxed) && level.log.is_empty() && !faults::has_stopped())
                .then(|| {
                    level.log.has_dropped.store(false, Relaxed);
                    level.progress.get()
                })
        })?;
        Some(
            self.frame(buffer, kind::PROGRESS, &[number, tick as u32, (tick >> 32) as u32])
                .finish(),
        )
    }
}
