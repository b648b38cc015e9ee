//! A correction to the crate's PIO.
//!
//! On the chip, `jmp x--` always decrements (RP2040 datasheet, section 3.4.2). The crate leaves zero
//! as it is, so the tick counters would stick at their wrap. Its registers are private: they are
//! tested by forced jumps, which is slow, and so done only in the cycles around a wrap.

use rp2040_emu::Bus;

use crate::logic::ticks::{CYCLES_PER_TICK, EPOCH};

const MARGIN_CYCLES: u64 = 8 * CYCLES_PER_TICK;
const DELAY_FIELD: u16 = 0x1f00;
const OPERATION_FIELDS: u16 = 0xe0e0;
const DECREMENT_X: u16 = 0x0040;
const DECREMENT_Y: u16 = 0x0080;

/// The instructions `jmp !x` and `mov x, ~null`, or the same for Y.
struct ScratchRegister {
    jump_if_zero: u16,
    set_all_bits: u16,
}

const X: ScratchRegister = ScratchRegister { jump_if_zero: 0x0020, set_all_bits: 0xa02b };
const Y: ScratchRegister = ScratchRegister { jump_if_zero: 0x0060, set_all_bits: 0xa04b };

#[derive(Clone, Copy)]
struct InstructionVisits {
    address: usize,
    count: u64,
}

#[derive(Default)]
pub struct WrapCorrection {
    /// By machine: whether its last decrement left zero.
    was_zero: [[bool; 4]; 2],
}

impl WrapCorrection {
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
                let address = usize::from(machine.pc());
                InstructionVisits { address, count: machine.pc_visits()[address] }
            });
            block.step(pins);
            let code = *block.instr_mem();
            for (index, machine) in block.sm.iter_mut().enumerate() {
                let InstructionVisits { address, count } = before[index];
                let has_run = machine.pc_visits()[address] != count;
                let register = match code[address] & OPERATION_FIELDS {
                    DECREMENT_X if has_run => X,
                    DECREMENT_Y if has_run => Y,
                    _ => continue,
                };
                let next = machine.pc();
                let mut force = |instruction: u16| {
                    machine.force_execute(instruction, &code, &mut 0, pins, &mut 0, &mut 0);
                    machine.pc()
                };
                let is_zero = force(register.jump_if_zero | u16::from(next ^ 1)) != next;
                if is_zero && was_zero[index] {
                    force(register.set_all_bits);
                }
                was_zero[index] = is_zero && !was_zero[index];
                force(code[address] & DELAY_FIELD | u16::from(next));
            }
        }
    }
}
