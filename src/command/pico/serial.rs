//! Finds the Pico's serial port, and gets the firmware to talk.

use std::io::{self, ErrorKind, Read};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use mimosa_hw::logic::frame::{GREETING, USB_ID, USB_PRODUCT};
use mimosa_syntax::text::listed;
use serialport::{SerialPortInfo, SerialPortType};

use crate::arguments::Monitor;
use crate::console::{self, Failure, Outcome};

const POLL: Duration = Duration::from_millis(100);
/// A Pico that has just been flashed takes a moment to show its port.
const PORT_PATIENCE: Duration = Duration::from_secs(3);
const ASKING_INTERVAL: Duration = Duration::from_millis(500);
/// Long enough for busy firmware to notice.
const HANG_UP: Duration = Duration::from_millis(50);

/// A serial port that is opened again when it comes back, as a USB port does after a reset.
pub struct Serial<'a> {
    arguments: &'a Monitor,
    port: Option<Box<dyn serialport::SerialPort>>,
    last_asked: Instant,
}

impl<'a> Serial<'a> {
    pub fn open(arguments: &'a Monitor, interrupted: &AtomicBool) -> Outcome<Self> {
        let start = Instant::now();
        let mut serial = Self { arguments, port: None, last_asked: start };
        while let Err(failure) = serial.connect() {
            if start.elapsed() > PORT_PATIENCE || interrupted.load(Relaxed) {
                return Err(failure);
            }
            std::thread::sleep(POLL);
        }
        Ok(serial)
    }

    fn connect(&mut self) -> Outcome<()> {
        let name = match &self.arguments.port {
            Some(name) => name.clone(),
            None => choose(&serialport::available_ports().unwrap_or_default())?,
        };
        // The firmware sends nothing until DTR tells it that somebody listens.
        let port = serialport::new(&name, self.arguments.baud)
            .timeout(POLL)
            .dtr_on_open(true)
            .open()
            .map_err(|cause| {
                let hint = match cause.kind() {
                    serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => {
                        "on Linux, run `sudo usermod -aG dialout $USER`, and log in again"
                    }
                    _ => "check the name, and that no other program has the port open",
                };
                Failure::new(format!("cannot open the port {name}: {cause}"), hint)
            })?;
        if !self.arguments.quiet {
            console::note(format_args!("listening on {name}; Ctrl-C stops"));
        }
        self.port = Some(port);
        self.greet();
        Ok(())
    }

    /// To be called for as long as the description is missing.
    pub fn ask_again(&mut self) {
        if self.last_asked.elapsed() < ASKING_INTERVAL {
            return;
        }
        // Firmware that knows no greeting introduces itself only as DTR rises. Not every port has DTR.
        if let Some(port) = &mut self.port
            && port.write_data_terminal_ready(false).is_ok()
        {
            std::thread::sleep(HANG_UP);
            _ = port.write_data_terminal_ready(true);
        }
        self.greet();
    }

    fn greet(&mut self) {
        self.last_asked = Instant::now();
        // A port that has gone shows at the next read.
        if let Some(port) = &mut self.port {
            _ = port.write_all(GREETING);
        }
    }
}

impl Read for Serial<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.port.as_mut().map(|port| port.read(buffer)) {
            Some(Ok(length @ 1..)) => return Ok(length),
            Some(Err(error))
                if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
            Some(_) => {
                console::note("the port has gone; waiting for it to come back");
                self.port = None;
            }
            None => {
                if self.connect().is_err() {
                    std::thread::sleep(POLL);
                }
            }
        }
        Err(ErrorKind::TimedOut.into())
    }
}

fn choose(ports: &[SerialPortInfo]) -> Outcome<String> {
    // Windows gives its driver's name for the product, and macOS lists each port a second time.
    let is_ours = |port: &&SerialPortInfo| match &port.port_type {
        SerialPortType::UsbPort(usb)
            if (usb.vid, usb.pid) == USB_ID && !port.port_name.starts_with("/dev/tty.") =>
        {
            usb.product.as_deref() == Some(USB_PRODUCT)
                || usb
                    .serial_number
                    .as_ref()
                    .is_some_and(|serial| serial.eq_ignore_ascii_case("mimosa"))
        }
        _ => false,
    };
    match &ports.iter().filter(is_ours).map(|port| &port.port_name).collect::<Vec<_>>()[..] {
        [name] => Ok(name.to_string()),
        [] => Err(Failure::new(
            "no Pico that runs a network is plugged in",
            "run `mimosa deploy` first, and see that any `setup` function returns; for a UART link, \
             name the adapter with `--port`",
        )),
        names => Err(Failure::new(
            format!("there are several Picos, at {}", listed(names, "and")),
            "choose one with `--port`",
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_one_port_with_our_firmware_is_chosen() {
        let port = |name: &str, serial: &str| {
            let usb = serialport::UsbPortInfo {
                vid: USB_ID.0,
                pid: USB_ID.1,
                serial_number: Some(serial.into()),
                manufacturer: None,
                product: None,
            };
            SerialPortInfo { port_name: name.into(), port_type: SerialPortType::UsbPort(usb) }
        };
        let ports = [
            port("COM3", "E660"),
            port("/dev/tty.usb1", "mimosa"),
            port("/dev/cu.usb1", "mimosa"),
            port("COM4", "MIMOSA"),
        ];
        let chosen = [2, 3, 4].map(|count| choose(&ports[..count]).ok());
        assert_eq!(chosen, [None, Some("/dev/cu.usb1".into()), None]);
    }
}
