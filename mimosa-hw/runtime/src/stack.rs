//! The stack's guard.
//!
//! Below the stack is at most the capture ring, which only DMA writes, and then the end of RAM. The
//! MPU forbids writes to both, so no frame is large enough to step over the guard.

const RAM_START: u32 = 0x2000_0000;
const BELOW_RAM_BYTES: u32 = 64 << 20;

unsafe extern "C" {
    static __stack_bottom: u8;
}

pub fn bottom() -> u32 {
    &raw const __stack_bottom as u32
}

pub fn guard() {
    const ENABLE_WITH_DEFAULT_MAP: u32 = 0b101;
    // The last regions outrank any that the user's Rust sets up.
    forbid_writes(6, RAM_START - BELOW_RAM_BYTES, BELOW_RAM_BYTES);
    if bottom() > RAM_START {
        forbid_writes(7, RAM_START, bottom() - RAM_START);
    }
    // SAFETY: all other memory stays as it was.
    unsafe { (*cortex_m::peripheral::MPU::PTR).ctrl.write(ENABLE_WITH_DEFAULT_MAP) }
}

/// `bytes` is a power of two, and `start` a multiple of it.
fn forbid_writes(region: u32, start: u32, bytes: u32) {
    const SELECT_REGION: u32 = 1 << 4;
    const READ_ONLY: u32 = 0b101 << 24;
    const ENABLE: u32 = 1;
    // SAFETY: the processor has no reason to write there.
    unsafe {
        let mpu = &*cortex_m::peripheral::MPU::PTR;
        mpu.rbar.write(start | SELECT_REGION | region);
        mpu.rasr.write(READ_ONLY | (bytes.ilog2() - 1) << 1 | ENABLE);
    }
}
