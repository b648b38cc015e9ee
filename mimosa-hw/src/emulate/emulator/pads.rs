//! The pads: function select, overrides, input enables and the synchronizer, none of which the
//! crate models; and the measuring of every change.

use mimosa_sim::PinChange;
use mimosa_syntax::time::Time;
use mimosa_trace::PinLevel;
use rp2040_emu::Bus;

use super::pwm::{self, PwmPin};
use super::resets;
use crate::emulate::stimulus::{PINS, Stimulus, time_of};
use crate::logic::ticks::START_TO_ZERO_CYCLES;
use crate::plan::board::Board;

const START_PIN: usize = 24;
const IO_BANK0: u32 = 0x4001_4000;
const PADS_BANK0: u32 = 0x4001_c000;

pub struct Pads {
    stimulus: Stimulus,
    /// The cycle of time zero, once the firmware has started its counters.
    pub zero: Option<u64>,
    /// The next cycle that is time zero or has a change of the stimulus.
    next_stimulus: u64,
    /// Each of these has a bit for each pin.
    digital: u32,
    external: u32,
    on_pio: [u32; 2],
    on_sio: u32,
    pub held_low: u32,
    listens: u32,
    reads_high: u32,
    levels: u32,
    /// What PIO will see in the next three cycles.
    pipeline: [u32; 3],
    pwms: Vec<PwmPin>,
    /// The next cycle at which one of them takes a new duty.
    next_wrap: u64,
    pub changes: Vec<(Time, PinChange)>,
}

fn mask(has: impl Fn(usize) -> bool) -> u32 {
    (0..PINS).filter(|&pin| has(pin)).fold(0, |mask, pin| mask | 1 << pin)
}

impl Pads {
    pub fn new(board: &Board, stimulus: Stimulus) -> Self {
        let job = |pin: usize| {
            board
                .bindings
                .iter()
                .find(|binding| usize::from(binding.pin) == pin)
                .map(|binding| binding.job)
        };
        let digital =
            mask(|pin| job(pin).is_some_and(|job| job.is_captured() || job.is_timed_output()));
        Self {
            external: digital & mask(|pin| stimulus.levels[pin] == 1),
            stimulus,
            zero: None,
            next_stimulus: u64::MAX,
            digital,
            on_pio: [0; 2],
            on_sio: 0,
            held_low: 0,
            listens: 0,
            reads_high: 0,
            levels: 0,
            pipeline: [0; 3],
            pwms: PwmPin::all(board),
            next_wrap: u64::MAX,
            changes: Vec::new(),
        }
    }

    pub fn analog(&self, pin: usize) -> u32 {
        self.stimulus.levels[pin].into()
    }

    #[inline]
    pub fn synchronized(&self) -> u32 {
        self.pipeline[0]
    }

    /// To be called after a write to a peripheral at `address`.
    pub fn reconfigure(&mut self, bus: &mut Bus, address: u32, cycle: u64) {
        let block = address & !0x3fff;
        let touches_pins = matches!(block, IO_BANK0 | PADS_BANK0 | resets::REGISTER);
        if touches_pins {
            let field = |pin: usize, shift: u32| bus.io_bank0.ctrl[pin] >> shift & 3;
            let on = |function| mask(|pin| bus.io_bank0.funcsel(pin) == function);
            (self.on_sio, self.on_pio, self.held_low) =
                (on(5), [on(6), on(7)], mask(|pin| field(pin, 8) == 2 && field(pin, 12) == 3));
            self.listens = mask(|pin| bus.pads_bank0.pads[pin] & 0x40 != 0 && field(pin, 16) == 0);
            self.reads_high = mask(|pin| field(pin, 16) == 3);
            if self.zero.is_none() && self.reads_high >> START_PIN & 1 == 1 {
                self.next_stimulus = cycle + START_TO_ZERO_CYCLES;
                self.zero = Some(self.next_stimulus);
            }
        }
        if touches_pins || block == pwm::BASE {
            for index in 0..self.pwms.len() {
                let pin = self.pwms[index].number;
                let is_connected =
                    bus.io_bank0.funcsel(pin.into()) == 4 && self.held_low >> pin & 1 == 0;
                self.change_pwm(index, cycle, |pwm| pwm.read_registers(bus, is_connected, cycle));
            }
        }
    }

    fn change_pwm(&mut self, index: usize, cycle: u64, change: impl FnOnce(&mut PwmPin)) {
        let pwm = &mut self.pwms[index];
        let before = pwm.duty();
        change(pwm);
        if pwm.duty() != before
            && let Some(zero) = self.zero
        {
            let time = time_of(cycle.saturating_sub(zero));
            self.changes.push((time, (pwm.number, PinLevel::Duty(pwm.duty()))));
        }
        self.next_wrap = self.pwms.iter().map(PwmPin::next_change).min().unwrap_or(u64::MAX);
    }

    #[cold]
    fn wrap_counters(&mut self, until: u64) {
        while self.next_wrap <= until
            && let Some(index) =
                self.pwms.iter().position(|pwm| pwm.next_change() == self.next_wrap)
        {
            self.change_pwm(index, self.next_wrap, PwmPin::wrap);
        }
    }

    /// Works out the pads for the cycle after `cycle`.
    #[inline]
    pub fn settle(&mut self, bus: &Bus, cycle: u64) {
        let is_zero = cycle + 1 >= self.next_stimulus && self.stimulate(cycle + 1);
        if cycle + 1 >= self.next_wrap {
            self.wrap_counters(cycle + 1);
        }
        let driven =
            |index: usize| bus.pio[index].pad_out & bus.pio[index].pad_oe & self.on_pio[index];
        let mut levels = (driven(0) | driven(1) | bus.sio.gpio_out & bus.sio.gpio_oe & self.on_sio)
            & !self.held_low
            | self.external;
        for &(from, to) in &self.stimulus.wires {
            levels |= (levels >> from & 1) << to;
        }
        let changed = (levels ^ std::mem::replace(&mut self.levels, levels)) & self.digital;
        if changed != 0 || is_zero {
            self.measure(cycle + 1, changed, is_zero);
        }
        self.pipeline =
            [self.pipeline[1], self.pipeline[2], levels & self.listens | self.reads_high];
    }

    /// Makes the changes up to `cycle`, and gives whether time zero has just come.
    #[cold]
    fn stimulate(&mut self, cycle: u64) -> bool {
        let (zero, was_next) = (self.zero.unwrap_or_default(), self.next_stimulus);
        while self.stimulus.next().is_some_and(|(next, _)| next <= cycle - zero) {
            self.stimulus.advance();
        }
        self.next_stimulus =
            self.stimulus.next().map_or(u64::MAX, |(next, _)| next.saturating_add(zero));
        self.external = self.digital & mask(|pin| self.stimulus.levels[pin] == 1);
        was_next == zero
    }

    #[cold]
    fn measure(&mut self, cycle: u64, changed: u32, is_zero: bool) {
        let Some(elapsed) = self.zero.and_then(|zero| cycle.checked_sub(zero)) else { return };
        let (time, shown) = if is_zero { (0, self.digital) } else { (time_of(elapsed), changed) };
        for pin in 0..PINS as u8 {
            if shown >> pin & 1 == 1 {
                self.changes.push((time, (pin, PinLevel::Digital(self.levels >> pin & 1 == 1))));
            } else if is_zero && let Some(pwm) = self.pwms.iter().find(|pwm| pwm.number == pin) {
                self.changes.push((time, (pin, PinLevel::Duty(pwm.duty()))));
            }
        }
    }
}
