//! The controllers that the board file uses, and the devices on their wires. The crate's own
//! models take no time, and have no devices.

mod controller;
mod i2c;
mod i2c_device;
mod scripts;
mod spi;
mod uart;

use mimosa_syntax::ids::IdVec;
use rp2040_emu::Bus;

use self::controller::{Controller, NEVER};
pub use self::controller::{Function, PinControls};
use self::i2c::I2cModel;
pub use self::i2c_device::Mishap;
use self::scripts::NotedTransfer;
use self::spi::SpiModel;
use self::uart::UartModel;
use crate::Problem;
use crate::emulate::plant::Plant;
use crate::plan::board::buses::{Buses, I2cId, SpiId, UartId, Wiring};

const BLOCK_BYTES: u32 = 0x4000;
const FIRST_UART_INTERRUPT: u8 = 20;

/// Where the first controller of a kind is. The second follows it.
struct Placement {
    base: u32,
    reset_bit: u8,
}

const UARTS: Placement = Placement { base: 0x4003_4000, reset_bit: 22 };
const SPIS: Placement = Placement { base: 0x4003_c000, reset_bit: 16 };
const I2CS: Placement = Placement { base: 0x4004_4000, reset_bit: 3 };

struct Block<C: ?Sized> {
    name: String,
    base: u32,
    /// Its bit in the register of resets.
    reset_mask: u32,
    /// The exception whose node has made its last transfer through a prototype, or zero.
    user: u32,
    model: C,
}

impl<C> Block<C> {
    fn new(wiring: &Wiring, first: &Placement, model: C) -> Self {
        Self {
            name: wiring.name.clone(),
            base: first.base + BLOCK_BYTES * u32::from(wiring.block),
            reset_mask: 1 << (first.reset_bit + wiring.block),
            user: 0,
            model,
        }
    }
}

pub struct BusModels {
    board: Buses,
    i2c: IdVec<I2cId, Block<I2cModel>>,
    spi: IdVec<SpiId, Block<SpiModel>>,
    uarts: IdVec<UartId, Block<UartModel>>,
    /// By the buses' numbers in the firmware's notes.
    noted: [NotedTransfer; 4],
    /// The first, which ends the emulation.
    pub problem: Option<Problem>,

    // As of the last `advance`.
    pub next_event: u64,
    pub interrupt_lines: u32,
    pub high_pins: u32,
    /// A bit for each exception whose node is waiting for the wires.
    pub waiting: u64,
}

impl BusModels {
    pub fn new(buses: &Buses) -> Self {
        let i2c = buses.i2c.iter().map(|bus| Block::new(&bus.wiring, &I2CS, I2cModel::new(bus)));
        let spi = buses.spi.iter_enumerated().map(|(id, bus)| {
            Block::new(
                &bus.wiring,
                &SPIS,
                SpiModel::new(&bus.wiring, buses.devices(id).cloned().collect()),
            )
        });
        let uarts =
            buses.uarts.iter().map(|bus| Block::new(&bus.wiring, &UARTS, UartModel::new(bus)));
        Self {
            board: buses.clone(),
            i2c: i2c.collect(),
            spi: spi.collect(),
            uarts: uarts.collect(),
            noted: Default::default(),
            problem: None,
            next_event: NEVER,
            interrupt_lines: 0,
            high_pins: 0,
            waiting: 0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.i2c.is_empty() && self.spi.is_empty() && self.uarts.is_empty()
    }

    fn blocks(&mut self) -> impl Iterator<Item = &mut Block<dyn Controller>> {
        let i2c = self.i2c.iter_mut().map(|block| block as &mut Block<dyn Controller>);
        let spi = self.spi.iter_mut().map(|block| block as &mut Block<dyn Controller>);
        i2c.chain(spi).chain(self.uarts.iter_mut().map(|block| block as &mut Block<dyn Controller>))
    }

    fn block_at(&mut self, address: u32) -> Option<&mut Block<dyn Controller>> {
        self.blocks().find(|block| address.wrapping_sub(block.base) < BLOCK_BYTES)
    }

    /// `None` if the address is none of theirs.
    pub fn read(&mut self, address: u32) -> Option<u32> {
        const PIN_STATUSES: u32 = 0x4001_4000;
        const FROM_PAD: u32 = 17;
        let is_status = |pin: &u32| address == PIN_STATUSES + 8 * pin;
        let lines = self.board.i2c.iter().flat_map(|bus| &bus.wiring.pins);
        if let Some(pin) = lines.map(|pin| pin.number.into()).find(is_status) {
            return Some((self.high_pins >> pin & 1) << FROM_PAD);
        }
        Some(self.block_at(address)?.model.read(address & 0xfff))
    }

    /// Gives whether the address is one of theirs. The blocks in `held` are in reset.
    pub fn write(&mut self, address: u32, value: u32, held: u32) -> bool {
        let Some(block) = self.block_at(address) else { return false };
        let offset = address & 0xfff;
        let old = block.model.registers().get(offset);
        let value = match address >> 12 & 3 {
            0 => value,
            1 => old ^ value,
            2 => old | value,
            _ => old & !value,
        };
        if held & block.reset_mask == 0 {
            block.model.write(offset, value);
        }
        true
    }

    pub fn reset(&mut self, blocks: u32) {
        self.blocks()
            .filter(|block| blocks & block.reset_mask != 0)
            .for_each(|block| block.model.reset());
    }

    /// Does nothing unless an I²C bus has that name.
    pub fn suffer(&mut self, bus: &str, mishap: Mishap) {
        let named = self.i2c.iter_mut().filter(|block| block.name == bus);
        named.for_each(|block| block.model.device.suffer(mishap));
    }

    /// Runs up to `cycle`. `zero` is the cycle of time zero, once that is known.
    pub fn advance(&mut self, cycle: u64, zero: Option<u64>, bus: &Bus, plant: &mut Plant) {
        let pins = PinControls(bus);
        let mut next_event = NEVER;
        let mut high_pins = 0;
        let mut waiting = 0;
        let mut problem = self.problem.take();
        let mut check = |name: &str, outcome: Result<(), String>| {
            if let Err(what) = outcome {
                problem.get_or_insert(Problem::WrongOnTheWire { bus: name.into(), what });
            }
        };
        for block in self.blocks() {
            check(&block.name, block.model.advance(cycle, pins));
            next_event = next_event.min(block.model.next_event());
            high_pins |= block.model.high_pins();
            waiting |= u64::from(block.model.is_busy()) << block.user;
        }
        self.interrupt_lines = 0;
        for id in self.uarts.keys() {
            let block = &mut self.uarts[id];
            while let Some(zero) = zero
                && let Some(byte) = plant.next_serial_byte(id)
                // What is there from the start has had the time to pass through the FIFO.
                && (byte.cycle > 0 || block.model.has_room())
            {
                if zero + byte.cycle > cycle {
                    next_event = next_event.min(zero + byte.cycle);
                    break;
                }
                plant.take_serial_byte(id, byte.cycle);
                check(&block.name, block.model.receive(byte.value, pins));
            }
            let interrupt = FIRST_UART_INTERRUPT + self.board.uarts[id].wiring.block;
            self.interrupt_lines |= u32::from(block.model.interrupts()) << interrupt;
        }
        self.problem = problem;
        self.next_event = next_event;
        self.high_pins = high_pins;
        self.waiting = waiting;
    }
}
