//! The cycle loop: the core, nested interrupts, PIO and DMA.

use std::collections::HashMap;

use mimosa_sim::PinChange;
use mimosa_syntax::time::Time;
use rp2040_emu::core::CoreBus;
use rp2040_emu::{Config, CortexM0Plus, Emulator};

use super::bus::{HARD_FAULT, System};
use super::usb::HostAction;
use crate::Problem;
use crate::emulate::stimulus::Stimulus;
use crate::firmware::image::Image;
use crate::plan::board::Board;

const FIRST_INTERRUPT: u32 = 16;
const SYSTICK: u32 = 15;

/// What one node's releases have taken.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// The most cycles for one release, with the runtime's share and without preemption.
    pub longest_cycles: u64,
    pub preemptions: u64,
}

pub struct Chip {
    core: CortexM0Plus,
    system: System,
    /// The cycle at which the core's last instruction is over.
    busy_until: u64,
    /// By level: the node being served, and its cycles so far.
    serving: [(Option<u32>, u64); 4],
    usage: HashMap<u32, Usage>,
    stack_top: u32,
    lowest_stack_pointer: u32,
}

impl Chip {
    pub fn new(image: &Image, board: &Board, stimulus: Stimulus) -> Self {
        let mut emulator = Emulator::new(Config::default());
        emulator.load_flash(&image.flash);
        emulator.reset();
        // The crate cannot run boot2, which only sets the flash up and jumps to here.
        emulator.direct_boot_from_flash(0x100);
        let Emulator { cores: [core, _], bus, .. } = emulator;
        Self {
            core,
            system: System::new(bus, image.running, board, stimulus),
            busy_until: 0,
            serving: Default::default(),
            usage: HashMap::new(),
            stack_top: image.stack.end,
            lowest_stack_pointer: image.stack.end,
        }
    }

    pub fn cycle(&self) -> u64 {
        self.system.cycle
    }

    /// Cycles since time zero, once that has come.
    pub fn elapsed(&self) -> Option<u64> {
        self.system.cycle.checked_sub(self.system.pads.zero?)
    }

    pub fn is_asleep(&self) -> bool {
        self.system.bus.wfe_waiting[0] && self.system.usb.is_idle()
    }

    /// A bit for each pin that is driven low whatever it is connected to.
    pub fn pins_held_low(&self) -> u32 {
        self.system.pads.held_low
    }

    pub fn stack_bytes(&self) -> u32 {
        self.stack_top - self.lowest_stack_pointer
    }

    /// Replaces what the USB host has yet to do. Left alone, it does what `monitor` does.
    pub fn direct_host(&mut self, actions: &[HostAction]) {
        self.system.usb.script = actions.iter().copied().collect();
        self.system.catch_up();
    }

    /// Whether the chip has answered all that the USB host has asked.
    pub fn has_answered_host(&self) -> bool {
        self.system.usb.is_answered()
    }

    /// How many packets have been offered in the last 200 µs of a USB frame.
    pub fn late_packets(&self) -> u64 {
        self.system.usb.late_packets
    }

    pub fn has_link_bytes(&self) -> bool {
        self.system.has_link_bytes()
    }

    pub fn usage(&self, node: usize) -> Usage {
        self.usage.get(&(node as u32)).copied().unwrap_or_default()
    }

    pub fn take_link_bytes(&mut self) -> Vec<u8> {
        self.system.take_link_bytes()
    }

    pub fn take_pin_changes(&mut self) -> impl Iterator<Item = (Time, PinChange)> {
        self.system.pads.changes.drain(..)
    }

    pub fn run(&mut self, cycles: u64) -> Result<(), Problem> {
        let end = self.system.cycle + cycles;
        while self.system.cycle < end {
            if self.system.cycle >= self.system.next_event {
                self.system.catch_up();
            }
            if self.system.cycle >= self.busy_until {
                self.execute()?;
            }
            // Nothing but the core can cause anything before the next event.
            let wake = if self.system.bus.wfe_waiting[0] {
                self.system.next_systick()
            } else {
                self.busy_until
            };
            let until = wake.min(self.system.next_event).min(end).max(self.system.cycle + 1);
            self.system.run_machines(until);
        }
        Ok(())
    }

    fn execute(&mut self) -> Result<(), Problem> {
        let (system, active) = (&mut self.system, self.core.regs.xpsr & 0x1ff);
        system.raise_interrupts(active);
        if system.cycle >= system.next_systick() && self.core.regs.primask & 1 == 0 {
            let priority = active
                .checked_sub(FIRST_INTERRUPT)
                .map(|number| system.bus.nvics[0].priority[number as usize]);
            if active == 0 || priority > Some(0) {
                system.take_systick();
                system.bus.wfe_waiting[0] = false;
                self.busy_until = system.cycle
                    + u64::from(self.core.test_enter_exception(SYSTICK as u16, &mut system.bus));
                return Ok(());
            }
        }
        let nvic = &mut system.bus.nvics[0];
        let pending =
            (nvic.pending_and_enabled() != 0).then(|| nvic.highest_priority_pending()).flatten();
        if system.bus.wfe_waiting[0] && pending.is_none() {
            return Ok(());
        }
        system.bus.wfe_waiting[0] = false;
        let level = active.checked_sub(FIRST_INTERRUPT).map(|number| number as usize);
        let preempts = |&(_, priority): &(u8, u8)| {
            self.core.regs.primask & 1 == 0
                && level.is_some_and(|own| priority < nvic.priority[own])
        };
        let preempting = pending.filter(preempts);
        let serving = level.and_then(|level| self.serving.get_mut(level));
        let cycles = if let Some((number, _)) = preempting {
            nvic.clear_pending(number);
            serving
                .and_then(|serving| serving.0)
                .inspect(|&node| self.usage.entry(node).or_default().preemptions += 1);
            self.core
                .test_enter_exception(FIRST_INTERRUPT as u16 + u16::from(number), &mut system.bus)
        } else {
            system.active_exception = active;
            let cycles = self.core.step(system);
            if active != HARD_FAULT && self.core.is_in_hardfault() {
                // The processor enters the handler even if it cannot stack its registers.
                system.clear_bus_fault();
            }
            if let Some((node, used)) = serving {
                *used += u64::from(cycles);
                let next = system.started_node.take();
                let has_returned = system.has_returned();
                if has_returned || (next.is_some() && node.is_some()) {
                    let usage = node.take().map(|node| self.usage.entry(node).or_default());
                    usage
                        .into_iter()
                        .for_each(|usage| usage.longest_cycles = usage.longest_cycles.max(*used));
                    *used = 0;
                }
                *node = next.or(*node);
            }
            cycles
        };
        self.busy_until = system.cycle + u64::from(cycles.max(1));
        self.lowest_stack_pointer = self.lowest_stack_pointer.min(self.core.regs.r[13]);
        if self.core.is_halted() {
            return Err(Problem::new(
                "the firmware crashed, and crashed again as it reported that",
                "look for unsafe Rust that overwrites memory",
            ));
        }
        Ok(())
    }
}
