//! The trace link over a UART's transmit pin.

use rp2040_hal::pac::{self, uart0::RegisterBlock};

use super::{Listener, Port};
use crate::chip::{self, Function, Pull};

pub struct Uart {
    pub pin: u8,
    pub baud: u32,
}

impl Uart {
    fn registers(&self) -> &'static RegisterBlock {
        // SAFETY: the link is the only user of this UART.
        unsafe {
            &*if matches!(self.pin, 4 | 8 | 20) { pac::UART1::ptr() } else { pac::UART0::ptr() }
        }
    }

    /// Changes when the UART is reset or given another speed.
    pub(crate) fn setting(&self) -> u32 {
        self.registers().uartibrd().read().bits()
    }
}

impl Port for Uart {
    fn open(&self) {
        let registers = self.registers();
        let sixty_fourths = (8 * chip::SYSTEM_HZ / self.baud).div_ceil(2);
        // SAFETY: the build has checked the rate.
        unsafe {
            registers.uartibrd().write(|w| w.bits(sixty_fourths / 64));
            registers.uartfbrd().write(|w| w.bits(sixty_fourths % 64));
            registers.uartlcr_h().write(|w| w.wlen().bits(3).fen().set_bit());
        }
        registers.uartcr().write(|w| w.uarten().set_bit().txe().set_bit().rxe().clear_bit());
        chip::set_pad(self.pin, false, Pull::None);
        chip::connect(self.pin, Function::Uart);
    }

    fn recover(&self) {
        // Its settings must not change in the middle of a byte.
        let registers = self.registers();
        while registers.uartcr().read().uarten().bit_is_set()
            && registers.uartfr().read().busy().bit_is_set()
        {}
        self.open();
    }

    /// It cannot tell whether anybody listens.
    fn poll(&self) -> Listener {
        Listener::Known
    }

    fn write(&self, bytes: &[u8]) -> usize {
        let registers = self.registers();
        let fitting = bytes.iter().take_while(|_| registers.uartfr().read().txff().bit_is_clear());
        // SAFETY: any byte can be sent.
        fitting.map(|&byte| registers.uartdr().write(|w| unsafe { w.data().bits(byte) })).count()
    }

    fn may_sleep(&self, has_unsent: bool) -> bool {
        !has_unsent
    }

    fn is_host_waiting(&self) -> bool {
        false
    }

    fn answer_host(&self) {}

    fn uart(&self) -> Option<&Uart> {
        Some(self)
    }
}
