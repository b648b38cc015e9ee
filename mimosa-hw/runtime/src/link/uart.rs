//! The trace link over a UART's transmit pin.

use rp2040_hal::clocks::UsbClock;
use rp2040_hal::pac::{self, RESETS, uart0::RegisterBlock};

use super::{Listener, Port};
use crate::chip::{self, Function, Pull};

/// A UART cannot tell when somebody starts to listen, so it introduces itself this often.
const REPEAT_MICROSECONDS: u64 = 2_000_000;

pub struct Uart {
    registers: &'static RegisterBlock,
    introduced: u64,
}

impl Port for Uart {
    /// The pin, and the bits per second.
    type Settings = (u8, u32);

    const WAKES: bool = false;

    fn open((pin, baud): (u8, u32), _: UsbClock, _: &mut RESETS) -> Self {
        let sixty_fourths = (8 * chip::SYSTEM_HZ / baud).div_ceil(2);
        // SAFETY: the link is the only user of this UART, and the build has checked the rate.
        let registers = unsafe {
            let registers =
                &*if matches!(pin, 4 | 8 | 20) { pac::UART1::ptr() } else { pac::UART0::ptr() };
            registers.uartibrd().write(|w| w.bits(sixty_fourths / 64));
            registers.uartfbrd().write(|w| w.bits(sixty_fourths % 64));
            registers.uartlcr_h().write(|w| w.wlen().bits(3).fen().set_bit());
            registers
        };
        registers.uartcr().write(|w| w.uarten().set_bit().txe().set_bit().rxe().clear_bit());
        chip::set_pad(pin, false, Pull::None);
        chip::connect(pin, Function::Uart);
        Self { registers, introduced: 0 }
    }

    fn poll(&mut self) -> Listener {
        let now = chip::microseconds();
        if now.wrapping_sub(self.introduced) < REPEAT_MICROSECONDS {
            return Listener::Known;
        }
        self.introduced = now;
        Listener::New
    }

    fn write(&mut self, bytes: &[u8]) -> usize {
        let fitting =
            bytes.iter().take_while(|_| self.registers.uartfr().read().txff().bit_is_clear());
        // SAFETY: any byte can be sent.
        fitting
            .map(|&byte| self.registers.uartdr().write(|w| unsafe { w.data().bits(byte) }))
            .count()
    }
}
