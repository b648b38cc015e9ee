//! Answers a USB host while a long node leaves no idle time.
//!
//! An interrupt handler that did so would need a priority of its own, or hold up the fastest nodes.
//! Instead, SysTick makes the long node itself call the driver, and then carry on where it was.

use core::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use crate::boot::{self, Frame};
use crate::logic::ticks::TICKS_PER_MICROSECOND;
use crate::{chip, scheduler};

/// A detour takes some tens of microseconds. A node with less time left than this is spared it.
const SLACK_TICKS: u64 = 1000 * TICKS_PER_MICROSECOND;

/// Whether the link has run since the last SysTick.
static HAS_POLLED: AtomicBool = AtomicBool::new(false);
/// Where the node resumes, or zero if none is on a detour.
static RESUME_AT: AtomicU32 = AtomicU32::new(0);

pub fn note_poll() {
    HAS_POLLED.store(true, Relaxed);
}

#[inline(always)]
pub fn take_if_starved(interrupted: &mut Frame) {
    if !HAS_POLLED.load(Relaxed) {
        divert(interrupted);
    }
    HAS_POLLED.store(false, Relaxed);
}

#[inline(never)]
fn divert(interrupted: &mut Frame) {
    const THUMB: u32 = 1;
    if RESUME_AT.load(Relaxed) == 0
        && scheduler::network().is_some_and(|network| network.link.is_host_waiting())
        && scheduler::time_left(chip::interrupt_in(interrupted.status)) > Some(SLACK_TICKS)
    {
        RESUME_AT.store(interrupted.resume_at | THUMB, Relaxed);
        interrupted.resume_at = detour as extern "C" fn() as usize as u32 & !THUMB;
    }
}

/// Is entered between any two instructions, so it keeps every register and flag.
#[unsafe(naked)]
extern "C" fn detour() {
    core::arch::naked_asm!(
        // The first push makes room for the address to resume at.
        "push {{r0}}",
        "push {{r0-r6, lr}}",
        "mrs r4, apsr",
        "mov r5, r12",
        "mov r6, sp",
        // A call needs a stack pointer that is a multiple of eight.
        "lsrs r0, r6, #3",
        "lsls r0, r0, #3",
        "mov sp, r0",
        "bl {answer}",
        "mov sp, r6",
        "str r0, [sp, #32]",
        "ldr r0, [sp, #28]",
        "mov lr, r0",
        "mov r12, r5",
        "msr apsr_nzcvq, r4",
        "pop {{r0-r6}}",
        "add sp, #4",
        "pop {{pc}}",
        answer = sym answer,
    )
}

/// Gives the address to resume at.
extern "C" fn answer() -> u32 {
    boot::outside_nodes(|| _ = scheduler::network().inspect(|network| network.link.answer_host()));
    let address = RESUME_AT.load(Relaxed);
    RESUME_AT.store(0, Relaxed);
    address
}
