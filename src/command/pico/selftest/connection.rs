//! The two ways to a chip that runs the test network: its serial port, and the emulator.

use std::io::Read;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use mimosa_hw::cycles::{CYCLES_PER_MICROSECOND, time_of_cycle};
use mimosa_hw::emulate::emulator::{Chip, Defect};
use mimosa_hw::emulate::stimulus::PinStimulus;
use mimosa_hw::firmware::image::Image;
use mimosa_hw::plan::board::Board;
use mimosa_syntax::time::{MILLISECOND, Time};

use crate::arguments::{WhichPico, WrongChip};
use crate::console::Outcome;
use crate::pico::install::install;
use crate::pico::serial::{PortChoice, Serial, USB_BAUD};

pub trait Connection {
    /// How long a host that has come late needs to catch up, by its own clock.
    const SETTLING: Time;
    /// How much of the chip's time is checked.
    const CHECKED: Time;
    /// How long the chip may have nothing new to say.
    const PATIENCE: Time;

    /// The host's time.
    fn now(&self) -> Time;

    /// Waits for a moment at most.
    fn receive(&mut self, lacks_description: bool) -> Outcome<Vec<u8>>;

    fn send(&mut self, bytes: &[u8]);
}

pub struct RealChip {
    serial: Serial,
    start: Instant,
}

impl RealChip {
    pub fn deploy(image: &Image, which: &WhichPico) -> Outcome<Self> {
        // A system that cannot list its USB ports may still have the one that the user has named.
        let port = match install(image, which)?.wait_for_board() {
            Ok(board) => board.port,
            Err(failure) => which.port.clone().ok_or(failure)?,
        };
        let choice = PortChoice { port: Some(port), serial: None, baud: USB_BAUD };
        let serial = Serial::open(choice, false, &AtomicBool::new(false))?;
        Ok(Self { serial, start: Instant::now() })
    }
}

impl Connection for RealChip {
    const SETTLING: Time = 500 * MILLISECOND;
    /// USB delivers once a millisecond, so the clocks need this long to be compared.
    const CHECKED: Time = 1000 * MILLISECOND;
    const PATIENCE: Time = 5000 * MILLISECOND;

    fn now(&self) -> Time {
        self.start.elapsed().as_nanos() as Time
    }

    fn receive(&mut self, lacks_description: bool) -> Outcome<Vec<u8>> {
        if lacks_description {
            self.serial.ask_again();
        }
        let mut bytes = vec![0; 1 << 14];
        // Its only error is that nothing has come.
        let length = self.serial.read(&mut bytes).unwrap_or(0);
        bytes.truncate(length);
        Ok(bytes)
    }

    fn send(&mut self, bytes: &[u8]) {
        self.serial.send(bytes);
    }
}

pub struct EmulatedChip {
    chip: Chip,
    wrong: Option<WrongChip>,
    from_chip: Noise,
    to_chip: Noise,
}

/// Flips a bit in one of every so many bytes.
struct Noise {
    interval: Option<usize>,
    bytes_passed: usize,
}

impl Noise {
    fn new(interval: Option<usize>) -> Self {
        Self { interval, bytes_passed: 0 }
    }

    fn apply(&mut self, mut bytes: Vec<u8>) -> Vec<u8> {
        for byte in &mut bytes {
            self.bytes_passed += 1;
            if self.interval.is_some_and(|interval| self.bytes_passed.is_multiple_of(interval)) {
                *byte ^= 0x10;
            }
        }
        bytes
    }
}

impl EmulatedChip {
    pub fn new(image: &Image, board: &Board, wrong: Option<WrongChip>) -> Self {
        let mut chip = Chip::new(image, board, PinStimulus::new(board));
        match wrong {
            Some(WrongChip::UnevenOutput) => chip.give_defect(Defect::UnevenOutput),
            Some(WrongChip::LateInput) => chip.give_defect(Defect::LateInput),
            Some(WrongChip::ShortedPad) => chip.give_defect(Defect::ShortedPad),
            Some(WrongChip::Multiplier) => chip.give_defect(Defect::Multiplier),
            Some(WrongChip::Crash) => chip.give_defect(Defect::Crash),
            Some(
                WrongChip::Silent
                | WrongChip::NoiseFromChip
                | WrongChip::NoiseToChip
                | WrongChip::FastClock,
            )
            | None => {}
        }
        Self {
            chip,
            wrong,
            from_chip: Noise::new((wrong == Some(WrongChip::NoiseFromChip)).then_some(7000)),
            to_chip: Noise::new((wrong == Some(WrongChip::NoiseToChip)).then_some(500)),
        }
    }
}

impl Connection for EmulatedChip {
    const SETTLING: Time = 20 * MILLISECOND;
    const CHECKED: Time = 300 * MILLISECOND;
    const PATIENCE: Time = 200 * MILLISECOND;

    fn now(&self) -> Time {
        let time = time_of_cycle(self.chip.cycle());
        // As if the board had a crystal of 12.288 MHz.
        if self.wrong == Some(WrongChip::FastClock) { time * 12_000 / 12_288 } else { time }
    }

    /// The emulator's USB host listens from the start, and so need not ask for the description.
    fn receive(&mut self, _: bool) -> Outcome<Vec<u8>> {
        self.chip.run(50 * CYCLES_PER_MICROSECOND)?;
        let bytes = self.from_chip.apply(self.chip.take_link_bytes());
        Ok(if self.wrong == Some(WrongChip::Silent) { Vec::new() } else { bytes })
    }

    fn send(&mut self, bytes: &[u8]) {
        self.chip.send_link_bytes(&self.to_chip.apply(bytes.into()));
    }
}
