//! The trace link as a USB serial port.

use cortex_m::peripheral::NVIC;
use rp2040_hal::clocks::UsbClock;
use rp2040_hal::pac::{Interrupt, RESETS};
use rp2040_hal::usb::UsbBus;
use usb_device::bus::UsbBusAllocator;
use usb_device::prelude::*;
use usbd_serial::SerialPort;

use super::{Listener, Port};
use crate::chip;
use crate::logic::frame::{USB_ID, USB_PRODUCT};

pub const USB_INTERRUPT: u8 = Interrupt::USBCTRL_IRQ as u8;

/// A host expects quick answers while it enumerates, which busy nodes might not leave time for.
const WAIT_FOR_HOST_MICROSECONDS: u64 = 1_000_000;

pub struct Usb {
    device: UsbDevice<'static, UsbBus>,
    serial: SerialPort<'static, UsbBus>,
    was_open: bool,
}

/// Only ends the link's sleep. The work is done there, where it delays no node.
pub extern "C" fn wake() {
    NVIC::mask(Interrupt::USBCTRL_IRQ);
    cortex_m::asm::sev();
}

impl Port for Usb {
    type Settings = ();

    const WAKES: bool = true;

    fn open((): (), clock: UsbClock, resets: &mut RESETS) -> Self {
        let chip = chip::registers();
        let bus = UsbBusAllocator::new(UsbBus::new(
            chip.USBCTRL_REGS,
            chip.USBCTRL_DPRAM,
            clock,
            true,
            resets,
        ));
        let bus = &*cortex_m::singleton!(: UsbBusAllocator<UsbBus> = bus).unwrap();
        let serial = SerialPort::new(bus);
        let strings = [StringDescriptors::default().product(USB_PRODUCT).serial_number("mimosa")];
        let device = UsbDeviceBuilder::new(bus, UsbVidPid(USB_ID.0, USB_ID.1))
            .strings(&strings)
            .ok()
            .unwrap();
        let device = device
            .device_class(usbd_serial::USB_CLASS_CDC)
            .max_packet_size_0(64)
            .ok()
            .unwrap()
            .build();
        let (mut usb, start) = (Self { device, serial, was_open: false }, chip::microseconds());
        while usb.device.state() != UsbDeviceState::Configured
            && chip::microseconds() - start < WAIT_FOR_HOST_MICROSECONDS
        {
            usb.device.poll(&mut [&mut usb.serial]);
        }
        chip::enable_interrupt(USB_INTERRUPT, 3);
        usb
    }

    fn poll(&mut self) -> Listener {
        if self.device.poll(&mut [&mut self.serial]) {
            // Whatever the host sends means nothing, but must be taken.
            _ = self.serial.read(&mut [0; 64]);
        }
        NVIC::unpend(Interrupt::USBCTRL_IRQ);
        // SAFETY: the handler shares nothing.
        unsafe { NVIC::unmask(Interrupt::USBCTRL_IRQ) };
        let is_open = self.device.state() == UsbDeviceState::Configured && self.serial.dtr();
        match (is_open, core::mem::replace(&mut self.was_open, is_open)) {
            (false, _) => Listener::Nobody,
            (true, false) => Listener::New,
            (true, true) => Listener::Known,
        }
    }

    fn write(&mut self, bytes: &[u8]) -> usize {
        self.serial.write(bytes).unwrap_or(0)
    }
}
