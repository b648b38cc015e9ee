//! A correction to the crate's PIO.
//!
//! On the chip, `jmp x--` always decrements (RP2040 datasheet, section 3.4.2). The crate leaves zero
//! as it is, so the tick counters would stick at their wrap. Its registers are private: they are
//! tested by forced jumps, which is slow, and so done only in the cycles around a wrap.

use rp2040_emu::Bus;

use crate::logic::ticks::{CYCLES_PER_TICK, EPOCH};

const MARGIN_CYCLES: u64 = 8 * CYCLES_PER_TICK;
const DELAY_FIELD: u16 = 0x1f00;

#[derive(Default)]
pub struct Wraps {
    /// By machine: whether its last decrement left zero.
    was_zero: [[bool; 4]; 2],
}

impl Wraps {
    /// `elapsed` is in cycles since time zero.
    #[inline]
    pub fn is_near(elapsed: u64) -> bool {
        (EPOCH * CYCLES_PER_TICK + MARGIN_CYCLES).wrapping_add(elapsed) % (CYCLES_PER_TICK << 32)
            < 2 * MARGIN_CYCLES
    }

    /// Runs one cycle of both blocks.
    #[cold]
    pub fn step(&mut self, bus: &mut Bus, pins: u32) {
        for (block, was_zero) in bus.pio.iter_mut().zip(&mut self.was_zero) {
            let before = block.sm.each_ref().map(|machine| {
                (usize::from(machine.pc()), machine.pc_visits()[usize::from(machine.pc())])
            });
            block.step(pins);
            let code = *block.instr_mem();
            for ((machine, (at, visits)), was_zero) in block.sm.iter_mut().zip(before).zip(was_zero)
            {
                // `jmp !x` and `mov x, ~null`, or the same for Y.
                let (jump_if_zero, set_all_bits) = match code[at] & 0xe0e0 {
                    _ if machine.pc_visits()[at] == visits => continue,
                    0x0040 => (0x0020, 0xa02b),
                    0x0080 => (0x0060, 0xa04b),
                    _ => continue,
                };
                let next = machine.pc();
                let mut force = |instruction: u16| {
                    machine.force_execute(instruction, &code, &mut 0, pins, &mut 0, &mut 0);
                    machine.pc()
                };
                let is_zero = force(jump_if_zero | u16::from(next ^ 1)) != next;
                if is_zero && *was_zero {
                    force(set_all_bits);
                }
                *was_zero = is_zero && !*was_zero;
                force(code[at] & DELAY_FIELD | u16::from(next));
            }
        }
    }
}
