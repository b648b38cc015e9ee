//! What a reset does to a block. The crate only stops the block answering, and keeps its registers.

use rp2040_emu::Bus;

use super::pwm;

pub const REGISTER: u32 = 0x4000_c000;

// Each block's bit in that register.
const ADC: u32 = 1 << 0;
const DMA: u32 = 1 << 2;
const IO_BANK0: u32 = 1 << 5;
const PADS_BANK0: u32 = 1 << 8;
const PIO: [u32; 2] = [1 << 10, 1 << 11];
const PWM: u32 = 1 << 14;
pub const TIMER: u32 = 1 << 21;
const UART: [u32; 2] = [1 << 22, 1 << 23];
pub const USB: u32 = 1 << 24;

pub const UART_BASES: [u32; 2] = [0x4003_4000, 0x4003_8000];
pub const UART_CONTROL: u32 = 0x30;

/// Gives their first values to the registers that the runtime uses in `blocks`.
pub fn reset(bus: &mut Bus, blocks: u32) {
    let has = |block: u32| blocks & block != 0;
    // Most blocks can be reached only over the bus, and so only while they are out of reset.
    let held = std::mem::take(&mut bus.resets.state);
    if has(IO_BANK0) {
        bus.io_bank0.reset();
    }
    if has(PADS_BANK0) {
        bus.pads_bank0.reset();
    }
    for (pio, _) in bus.pio.iter_mut().zip(PIO).filter(|&(_, block)| has(block)) {
        pio.reset();
    }
    if has(ADC) {
        const CONTROL: u32 = 0x4004_c000;
        bus.write32(CONTROL, 0);
    }
    if has(DMA) {
        reset_dma(bus);
    }
    if has(PWM) {
        reset_pwm(bus);
    }
    if has(TIMER) {
        reset_timer(bus);
    }
    for (base, _) in UART_BASES.into_iter().zip(UART).filter(|&(_, block)| has(block)) {
        const WHOLE_DIVISOR: u32 = 0x24;
        bus.write32(base + UART_CONTROL, 0x300);
        bus.write32(base + WHOLE_DIVISOR, 0);
    }
    bus.resets.state = held;
}

fn reset_dma(bus: &mut Bus) {
    const ABORT: u32 = 0x5000_0444;
    const FIRST_CONTROL: u32 = 0x5000_0010;
    bus.write32(ABORT, 0xfff);
    (0..12).for_each(|channel| bus.write32(FIRST_CONTROL + 0x40 * channel, 0));
}

fn reset_pwm(bus: &mut Bus) {
    use pwm::{BASE, COMPARE, CONTROL, COUNT, DIVIDER, SLICE_BYTES, TOP};
    for slice in 0..8 {
        for (offset, value) in
            [(CONTROL, 0), (DIVIDER, 16), (COUNT, 0), (COMPARE, 0), (TOP, 0xffff)]
        {
            bus.write32(BASE + SLICE_BYTES * slice + offset, value);
        }
    }
}

fn reset_timer(bus: &mut Bus) {
    const DISARM: u32 = 0x4005_4020;
    const DEBUG_PAUSE: u32 = 0x4005_402c;
    const CLEAR_INTERRUPTS: u32 = 0x4005_4034;
    const ENABLE_INTERRUPTS: u32 = 0x4005_4038;
    bus.write32(DISARM, 0xf);
    bus.write32(DEBUG_PAUSE, 0b111);
    bus.write32(CLEAR_INTERRUPTS, 0xf);
    bus.write32(ENABLE_INTERRUPTS, 0);
}
