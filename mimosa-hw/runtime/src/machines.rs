//! The PIO programs, and their start in step with the timer.
//!
//! Every machine counts ticks down in a loop of eight cycles, holding the complement of the tick.
//! Machine 0 captures all inputs; each of the other seven drives one output.

use rp2040_hal::pac::pio0::RegisterBlock;
use rp2040_hal::pac::{PIO0, PIO1};

use crate::Network;
use crate::chip::{self, Function, Pull};
use crate::logic::ticks::{EPOCH, LEAD_TICKS};

/// The two blocks have no common start signal, so all machines wait for this pin. Its input is
/// overridden; on a Pico it only senses USB power.
const START_PIN: usize = 24;

#[inline(always)]
pub fn block(machine: u8) -> &'static RegisterBlock {
    // SAFETY: each machine's registers belong to the one input or output that it serves.
    unsafe { &*if machine < 4 { PIO0::ptr() } else { PIO1::ptr() } }
}

pub fn load(network: &Network) {
    let code = pio::pio_asm!(
        // Pushes the tick and all the pins whenever any of them changes. Y holds the last pins.
        "public capture:",
        "    pull",
        // An edge that an output makes in a tick gets here ten cycles after that tick's count.
        "    wait 1 gpio 24 [6]",
        "    jmp count",
        "changed:",
        "    mov y, x",
        "    in osr, 32",
        "    in y, 32",
        "public count:",
        "    mov x, osr",
        "    jmp x-- counted",
        "counted:",
        "    mov osr, x",
        "    mov x, pins",
        "    jmp x!=y changed",
        "public unchanged:",
        "    nop [2]",
        // Toggles its pin at each tick that it is given. Y counts, and ISR holds the level.
        "public output:",
        "    pull",
        "    mov y, osr",
        "    wait 1 gpio 24",
        "public idle:",
        "    jmp y-- poll",
        "poll:",
        "    mov x, status",
        "    jmp !x fetch",
        "    jmp idle [4]",
        "not_yet:",
        "    jmp y-- next_tick [2]",
        "next_tick:",
        "    jmp compare [3]",
        "fetch:",
        "    pull",
        "    mov x, osr",
        "compare:",
        "    jmp x!=y not_yet",
        "    mov isr, ~isr",
        "public toggle:",
        "    mov pins, isr",
    );
    let labels = code.public_defines;
    let chip = chip::registers();
    chip.IO_BANK0.gpio(START_PIN).gpio_ctrl().modify(|_, w| w.inover().low());
    for first in [0, 4] {
        for (slot, &instruction) in block(first).instr_mem_iter().zip(&code.program.code) {
            // SAFETY: no machine is running yet.
            slot.write(|w| unsafe { w.bits(instruction.into()) });
        }
    }
    if let Some(inputs) = network.inputs {
        inputs.start();
        block(0).sm(0).sm_shiftctrl().modify(|_, w| w.autopush().set_bit());
        launch(0, [labels.capture, labels.count, labels.unchanged], &[]);
    }
    for output in network.outputs {
        const SET_PIN_LOW: u16 = 0xe000;
        const SET_PIN_TO_OUTPUT: u16 = 0xe081;
        let machine = block(output.machine).sm(usize::from(output.machine % 4));
        machine.sm_shiftctrl().modify(|_, w| w.fjoin_tx().set_bit());
        // SAFETY: the build has checked that the pin exists.
        machine.sm_pinctrl().write(|w| unsafe {
            w.out_base()
                .bits(output.pin)
                .out_count()
                .bits(1)
                .set_base()
                .bits(output.pin)
                .set_count()
                .bits(1)
        });
        launch(
            output.machine,
            [labels.output, labels.idle, labels.toggle],
            &[SET_PIN_LOW, SET_PIN_TO_OUTPUT],
        );
        chip::set_pad(output.pin, false, Pull::None);
        chip::connect(output.pin, if output.machine < 4 { Function::Pio0 } else { Function::Pio1 });
    }
}

/// Has a machine execute `first`, and then run from `entry` until it waits for the start.
fn launch(number: u8, [entry, loop_start, loop_end]: [i32; 3], first: &[u16]) {
    let (block, index) = (block(number), usize::from(number % 4));
    // SAFETY: the addresses are labels of the loaded program, and a jump is its bare address.
    unsafe {
        // `status` is all ones while the transmit FIFO holds less than one word.
        block.sm(index).sm_execctrl().write(|w| {
            w.wrap_bottom()
                .bits(loop_start as u8)
                .wrap_top()
                .bits(loop_end as u8)
                .status_n()
                .bits(1)
        });
        for &instruction in first.iter().chain([&(entry as u16)]) {
            block.sm(index).sm_instr().write(|w| w.bits(instruction.into()));
        }
        block.txf(index).write(|w| w.bits(!((EPOCH - LEAD_TICKS - 1) as u32)));
        block.ctrl().modify(|r, w| w.bits(r.bits() | 1 << index));
    }
}

#[inline(always)]
pub fn start() {
    chip::registers().IO_BANK0.gpio(START_PIN).gpio_ctrl().write(|w| w.inover().high());
}
