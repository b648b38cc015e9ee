//! The link over a UART.

use rp2040_hal::pac::{self, uart0::RegisterBlock};

use super::{Listener, Port, UartRing};
use crate::chip::{self, Function, Pull};
use crate::logic::wire::uart_divisor;

pub struct Uart {
    pub pin: u8,
    pub baud: u32,
    /// Only if the network has link inputs.
    pub receiver: Option<UartReceiver>,
}

pub struct UartReceiver {
    pub pin: u8,
    pub ring: &'static UartRing,
}

impl Uart {
    fn registers(&self) -> &'static RegisterBlock {
        // SAFETY: the link is the only user of this UART.
        unsafe {
            &*if matches!(self.pin, 4 | 8 | 20) { pac::UART1::ptr() } else { pac::UART0::ptr() }
        }
    }

    /// With nothing connected, the line is idle.
    pub(crate) fn connect_receiver(&self) {
        if let Some(receiver) = &self.receiver {
            chip::set_pad(receiver.pin, true, Pull::Up);
            chip::connect(receiver.pin, Function::Uart);
        }
    }

    /// Changes when the UART is reset or given another speed.
    pub(crate) fn setting(&self) -> u32 {
        self.registers().uartibrd().read().bits()
    }
}

impl Port for Uart {
    fn open(&self) -> bool {
        let registers = self.registers();
        let sixty_fourths = uart_divisor(self.baud);
        // SAFETY: the build has checked the rate.
        unsafe {
            registers.uartibrd().write(|w| w.bits(sixty_fourths / 64));
            registers.uartfbrd().write(|w| w.bits(sixty_fourths % 64));
            registers.uartlcr_h().write(|w| w.wlen().bits(3).fen().set_bit());
        }
        let receives = self.receiver.is_some();
        registers.uartdmacr().write(|w| w.rxdmae().bit(receives));
        self.connect_receiver();
        registers.uartcr().write(|w| w.uarten().set_bit().txe().set_bit().rxe().bit(receives));
        chip::set_pad(self.pin, false, Pull::None);
        chip::connect(self.pin, Function::Uart);
        true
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

    fn read(&self, take: &mut dyn FnMut(u8)) {
        if let Some(receiver) = &self.receiver {
            receiver.ring.read(self.registers(), take);
        }
    }

    fn write(&self, bytes: &[u8]) -> usize {
        let registers = self.registers();
        let fitting = bytes.iter().take_while(|_| registers.uartfr().read().txff().bit_is_clear());
        // SAFETY: any byte can be sent.
        fitting.map(|&byte| registers.uartdr().write(|w| unsafe { w.data().bits(byte) })).count()
    }

    /// SysTick wakes it in time to read the ring.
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
