//! The bus as the core sees it: the crate's, with the registers that it lacks.

use rp2040_emu::Bus;
use rp2040_emu::bus::ppb::Ppb;
use rp2040_emu::core::{CoreBus, Nvic};

use super::pads::Pads;
use super::pio::Wraps;
use super::usb::{self, Usb};
use crate::board::{Board, Link};
use crate::stimulus::Stimulus;

const CYCLES_PER_MICROSECOND: u64 = 128;
const TIMEHW: u32 = 0x4005_4000;
const TIMELW: u32 = 0x4005_4004;
const TIMERAWH: u32 = 0x4005_4024;
const TIMERAWL: u32 = 0x4005_4028;
const TIMER_INTS: u32 = 0x4005_4040;
const ADC_CS: u32 = 0x4004_c000;
const ADC_RESULT: u32 = 0x4004_c004;
const UART_DATA: [u32; 2] = [0x4003_4000, 0x4003_8000];
const SYSTICK_CONTROL: u32 = 0xe000_e010;
const SYSTICK_CYCLES: u64 = 1 << 24;
const ICSR: u32 = 0xe000_ed04;
/// What the crate passes to `set_active_pc` as it returns from an exception.
const RETURNING: u32 = 0xffff_fffd;

pub struct System {
    pub bus: Bus,
    pub pads: Pads,
    pub usb: Usb,
    wraps: Wraps,
    restarts: u64,
    /// When SysTick is next due. Only its longest period is modelled.
    next_systick: u64,
    pub cycle: u64,
    /// The next cycle at which the timer or the USB host acts.
    pub next_event: u64,
    /// The cycle up to which the crate's timer, UART and ADC have run, and its own count of them.
    caught_up: u64,
    timer_cycle: u64,
    timer_low_written: u32,
    /// The interrupt lines that are high.
    lines: u32,
    /// The data register of the UART that is the link, and what has been sent through it.
    uart: Option<u32>,
    uart_bytes: Vec<u8>,
    running_table: u32,
    pub started_node: Option<u32>,
    pub active_exception: u32,
    has_returned: bool,
}

impl System {
    pub fn new(bus: Bus, running_table: u32, board: &Board, stimulus: Stimulus) -> Self {
        let uart = if let Link::Uart { pin, .. } = board.link {
            Some(UART_DATA[usize::from(matches!(pin, 4 | 8 | 20))])
        } else {
            None
        };
        let (cycle, next_event, caught_up, timer_cycle, timer_low_written, lines) =
            Default::default();
        let (usb, uart_bytes, started_node, active_exception, has_returned) = Default::default();
        let pads = Pads::new(board, stimulus);
        Self {
            bus,
            pads,
            usb,
            wraps: Wraps::default(),
            restarts: 0,
            next_systick: u64::MAX,
            cycle,
            next_event,
            caught_up,
            timer_cycle,
            timer_low_written,
            lines,
            uart,
            uart_bytes,
            running_table,
            started_node,
            active_exception,
            has_returned,
        }
    }

    pub fn take_link_bytes(&mut self) -> Vec<u8> {
        // The crate logs for ever what UART0 sends.
        self.bus.drain_uart0_tx_log();
        std::mem::take(if self.uart.is_some() {
            &mut self.uart_bytes
        } else {
            &mut self.usb.received
        })
    }

    pub fn has_returned(&mut self) -> bool {
        std::mem::take(&mut self.has_returned)
    }

    /// These peripherals only count time, so they are run when somebody looks, or an alarm is due.
    pub fn catch_up(&mut self) {
        let behind = self.cycle - std::mem::replace(&mut self.caught_up, self.cycle);
        self.advance_timer(behind);
        self.bus.tick_peripherals(behind.min(u32::MAX.into()) as u32);
        self.finish_transfer();
        self.usb.serve(self.cycle);
        self.look_ahead();
    }

    fn advance_timer(&mut self, cycles: u64) {
        self.timer_cycle = self.timer_cycle.wrapping_add(cycles);
        self.bus.advance_lazy_scheduled(cycles);
    }

    fn look_ahead(&mut self) {
        self.lines =
            self.bus.read32(TIMER_INTS) | u32::from(self.usb.interrupts() != 0) << usb::INTERRUPT;
        let alarm = self
            .bus
            .next_scheduled_lazy_deadline()
            .map(|due| self.cycle + due.saturating_sub(self.timer_cycle));
        self.next_event = alarm.unwrap_or(u64::MAX).min(self.usb.next_service());
    }

    pub fn next_systick(&self) -> u64 {
        self.next_systick
    }

    pub fn take_systick(&mut self) {
        self.next_systick +=
            (1 + (self.cycle - self.next_systick) / SYSTICK_CYCLES) * SYSTICK_CYCLES;
    }

    /// A line that is high makes its interrupt pending, unless its handler is running.
    #[inline]
    pub fn raise_interrupts(&mut self, active: u32) {
        if self.lines != 0 {
            let running = if active == 0 { 0 } else { (self.bus.ppb[0].active >> 16) as u32 };
            self.bus.nvics[0].pending |= self.lines & !running;
        }
    }

    /// Runs PIO, DMA and the pads up to the cycle `until`.
    #[inline]
    pub fn run_machines(&mut self, until: u64) {
        if self.bus.pio_all_idle() {
            self.pads.settle(&self.bus, until - 1);
            return self.cycle = until;
        }
        while self.cycle < until {
            let seen = self.pads.synchronized();
            match self.pads.zero {
                Some(zero) if Wraps::is_near(self.cycle.wrapping_sub(zero)) => {
                    self.wraps.step(&mut self.bus, seen)
                }
                _ => self.bus.pio.iter_mut().for_each(|pio| pio.step(seen)),
            }
            if self.bus.pio[0].rx_dreq(0) || self.bus.dma_channel(1).busy {
                self.bus.tick_dma();
                self.finish_transfer();
            }
            self.pads.settle(&self.bus, self.cycle);
            self.cycle += 1;
        }
    }

    /// The crate drops what DMA writes to its own registers, which is how channel 1 restarts channel 0.
    fn finish_transfer(&mut self) {
        let channel = self.bus.dma_channel(1);
        let (from, to) = (channel.read_addr, channel.write_addr);
        if std::mem::replace(&mut self.restarts, channel.transfers_issued)
            != channel.transfers_issued
        {
            let word = self.bus.read32(from);
            self.bus.write32(to, word);
        }
        // No code is there, and nothing else would empty this list.
        self.bus.pending_cache_invalidations.clear();
    }

    fn read_peripheral(&mut self, address: u32) -> u32 {
        self.catch_up();
        match address {
            // The crate's ADC gives a test pattern.
            ADC_RESULT => self.pads.analog(26 + (self.bus.read32(ADC_CS) >> 12 & 3) as usize),
            _ => self.bus.read32(address),
        }
    }

    fn write_peripheral(&mut self, address: u32, value: u32) {
        self.catch_up();
        match address {
            // The crate's timer cannot be set, but its clock can be moved.
            TIMELW => self.timer_low_written = value,
            TIMEHW => {
                let count = u64::from(self.bus.read32(TIMERAWH)) << 32
                    | u64::from(self.bus.read32(TIMERAWL));
                let wanted = u64::from(value) << 32 | u64::from(self.timer_low_written);
                self.advance_timer(wanted.wrapping_sub(count).wrapping_mul(CYCLES_PER_MICROSECOND));
            }
            _ if Some(address) == self.uart => self.uart_bytes.push(value as u8),
            _ => {}
        }
        self.bus.write32(address, value);
        self.pads.reconfigure(&mut self.bus, address, self.cycle);
        self.look_ahead();
    }
}

fn is_slow_peripheral(address: u32) -> bool {
    address >> 28 == 4
}

macro_rules! forward {
    (
        $(fn $name:ident($($argument:ident: $ty:ty),*) -> $result:ty;)*
        mut $(fn $mut_name:ident($($mut_argument:ident: $mut_ty:ty),*) -> $mut_result:ty;)*
    ) => {
        $(fn $name(&self, $($argument: $ty),*) -> $result {
            CoreBus::$name(&self.bus, $($argument),*)
        })*
        $(fn $mut_name(&mut self, $($mut_argument: $mut_ty),*) -> $mut_result {
            CoreBus::$mut_name(&mut self.bus, $($mut_argument),*)
        })*
    };
}

impl CoreBus for System {
    forward! {
        fn bus_fault() -> bool;
        fn bus_fault_addr() -> u32;
        fn ppb(core: usize) -> &Ppb;
        fn nvic(core: usize) -> &Nvic;
        fn active_core() -> usize;
        fn event_flag(core: usize) -> bool;
        mut
        fn clear_bus_fault() -> ();
        fn ppb_mut(core: usize) -> &mut Ppb;
        fn nvic_mut(core: usize) -> &mut Nvic;
        fn consume_event_flag(core: usize) -> bool;
        fn set_wfe_waiting(core: usize, is_waiting: bool) -> ();
        fn signal_sev() -> ();
    }

    fn set_active_pc(&mut self, pc: u32) {
        self.has_returned |= pc == RETURNING && (16..20).contains(&self.active_exception);
    }

    fn read8(&mut self, address: u32) -> u8 {
        if usb::holds(address) { self.usb.read(address) as u8 } else { self.bus.read8(address) }
    }

    fn read16(&mut self, address: u32) -> u16 {
        if usb::holds(address) { self.usb.read(address) as u16 } else { self.bus.read16(address) }
    }

    fn read32(&mut self, address: u32) -> u32 {
        match address {
            _ if is_slow_peripheral(address) => self.read_peripheral(address),
            _ if usb::holds(address) => self.usb.read(address),
            ICSR => self.bus.read32(address) | self.active_exception,
            _ => self.bus.read32(address),
        }
    }

    fn write8(&mut self, address: u32, value: u8) {
        if usb::holds(address) {
            self.usb.write(address, &[value])
        } else {
            self.bus.write8(address, value)
        }
        self.bus.pending_cache_invalidations.clear();
    }

    fn write16(&mut self, address: u32, value: u16) {
        if usb::holds(address) {
            self.usb.write(address, &value.to_le_bytes())
        } else {
            self.bus.write16(address, value)
        }
        self.bus.pending_cache_invalidations.clear();
    }

    fn write32(&mut self, address: u32, value: u32) {
        if is_slow_peripheral(address) {
            return self.write_peripheral(address, value);
        }
        if usb::holds(address) {
            self.usb.write(address, &value.to_le_bytes());
            return self.catch_up();
        }
        if address == SYSTICK_CONTROL {
            return self.next_systick =
                if value & 3 == 3 { self.cycle + SYSTICK_CYCLES } else { u64::MAX };
        }
        if address.wrapping_sub(self.running_table) < 16 && self.active_exception != 0 {
            self.started_node = Some(value);
        }
        self.bus.write32(address, value);
        // The firmware writes its code once, before it runs any of it.
        self.bus.pending_cache_invalidations.clear();
    }
}
