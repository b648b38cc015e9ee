//! The bytes that a host sends to the link's UART. The crate's UARTs receive nothing.

use std::collections::VecDeque;

use rp2040_emu::Bus;

use super::buses::{Function, PinControls};
use super::resets::{UART_BASES, UART_CONTROL};
use crate::cycles::cycle_at;
use crate::link::courier::byte_time;
use crate::plan::board::Link;

const FIFO_BYTES: usize = 32;

pub struct UartLine {
    pin: u8,
    /// Which of the two.
    uart: usize,
    byte_cycles: u64,
    unsent: VecDeque<u8>,
    /// When the first of those has come.
    next_byte: u64,
    fifo: VecDeque<u8>,
}

impl UartLine {
    pub fn new(link: Link) -> Option<Self> {
        let Link::Uart { baud, receive_pin: Some(pin), .. } = link else { return None };
        Some(Self {
            pin,
            uart: usize::from(matches!(pin, 5 | 9 | 21)),
            byte_cycles: cycle_at(byte_time(baud)),
            unsent: VecDeque::new(),
            next_byte: u64::MAX,
            fifo: VecDeque::new(),
        })
    }

    pub fn send(&mut self, bytes: &[u8], cycle: u64) {
        if self.unsent.is_empty() && !bytes.is_empty() {
            self.next_byte = cycle + self.byte_cycles;
        }
        self.unsent.extend(bytes);
    }

    pub fn next_byte(&self) -> u64 {
        self.next_byte
    }

    pub fn serve(&mut self, bus: &mut Bus, cycle: u64) {
        while self.next_byte <= cycle {
            let byte = self.unsent.pop_front();
            if self.is_listening(bus) && self.fifo.len() < FIFO_BYTES {
                self.fifo.extend(byte);
            }
            self.next_byte =
                if self.unsent.is_empty() { u64::MAX } else { self.next_byte + self.byte_cycles };
        }
        while !self.fifo.is_empty()
            && let Some(channel) = self.reading_channel(bus)
            && let Some(byte) = self.fifo.pop_front()
        {
            transfer(bus, channel, byte);
        }
    }

    fn is_listening(&self, bus: &mut Bus) -> bool {
        const RECEIVING: u32 = 1 << 9 | 1;

        bus.read32(UART_BASES[self.uart] + UART_CONTROL) & RECEIVING == RECEIVING
            && PinControls(bus).listens(self.pin, Function::Uart)
    }

    /// The DMA channel that waits for single bytes from this UART.
    fn reading_channel(&self, bus: &mut Bus) -> Option<usize> {
        const DMA_CONTROL: u32 = 0x48;
        const RECEIVE_REQUESTS: [u32; 2] = [21, 23];
        const WIDER_OR_MOVING_READ: u32 = 0b111 << 2;
        let requests = bus.read32(UART_BASES[self.uart] + DMA_CONTROL) & 1 == 1;
        (0..12).filter(|_| requests).find(|&number| {
            let channel = bus.dma_channel(number);
            channel.busy
                && channel.read_addr == UART_BASES[self.uart]
                && channel.ctrl >> 15 & 0x3f == RECEIVE_REQUESTS[self.uart]
                && channel.ctrl & WIDER_OR_MOVING_READ == 0
        })
    }
}

/// Into a ring.
fn transfer(bus: &mut Bus, number: usize, byte: u8) {
    const WRITE_ADDRESS: u32 = 0x5000_0004;
    const TRANSFER_COUNT: u32 = 0x5000_0008;
    let channel = *bus.dma_channel(number);
    let within_ring = (1 << (channel.ctrl >> 6 & 0xf)) - 1;
    let next = channel.write_addr & !within_ring | (channel.write_addr + 1) & within_ring;
    let registers = 0x40 * number as u32;
    bus.write8(channel.write_addr, byte);
    bus.write32(WRITE_ADDRESS + registers, next);
    bus.write32(TRANSFER_COUNT + registers, channel.trans_count - 1);
}
