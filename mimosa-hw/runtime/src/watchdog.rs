//! Gives up on a node that does not finish, so that the link gets to report it.
//!
//! SysTick looks at the code that it interrupts, every 131 ms. It outranks all nodes unless they
//! need all four priorities; then it cannot reach those of the first.

use crate::{Exclusive, boot, chip, scheduler};

/// The words that the processor stacks as it takes an exception.
#[repr(C)]
pub struct Frame {
    registers: [u32; 6],
    resume_at: u32,
    status: u32,
}

pub fn start() {
    // SAFETY: the vector table has its handler. Its priority is the highest from reset on.
    unsafe {
        let systick = &*cortex_m::peripheral::SYST::PTR;
        systick.rvr.write(0xff_ffff);
        systick.cvr.write(0);
        systick.csr.write(0b111);
    }
}

#[unsafe(naked)]
pub extern "C" fn handler() {
    core::arch::naked_asm!("mov r0, sp", "ldr r1, ={look}", "bx r1", ".ltorg", look = sym look)
}

extern "C" fn look(interrupted: &mut Frame) {
    static SEEN: Exclusive<Option<(u16, u64)>> = Exclusive::new(None);
    let overdue = scheduler::overdue(chip::interrupt_in(interrupted.status));
    // Seen twice, it is in the node's own code and not on its way there.
    if SEEN.with(|seen| core::mem::replace(seen, overdue)) == overdue && overdue.is_some() {
        interrupted.resume_at = give_up as extern "C" fn() -> ! as usize as u32 & !1;
    }
}

extern "C" fn give_up() -> ! {
    boot::abandon_node(crate::FaultKind::Overrun)
}
