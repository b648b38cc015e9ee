//! `mimosa monitor`.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use mimosa_hw::decode::Decoder;
use mimosa_hw::logic::frame::{USB_ID, USB_PRODUCT};
use mimosa_syntax::text::listed;
use mimosa_syntax::time::LATEST;
use mimosa_trace::format::Reason;
use serialport::{SerialPortInfo, SerialPortType};

use super::recording::{Recording, warn_of_losses};
use crate::arguments::Monitor;
use crate::console::{self, Failure, Outcome, Status};
use crate::outputs;
use crate::pacing::catch_interrupts;

const POLL: Duration = Duration::from_millis(100);
/// A Pico that has just been flashed takes a moment to show its port.
const PORT_PATIENCE: Duration = Duration::from_secs(3);
/// A UART introduces itself every two seconds.
const SILENCE_PATIENCE: Duration = Duration::from_secs(5);
const WIRING: &str =
    "check that it runs firmware from `mimosa deploy`, and for a UART the wiring and `--baud`";

pub fn monitor(arguments: &Monitor) -> Outcome {
    let capture = arguments.port.as_deref().map(Path::new).filter(|path| path.is_file());
    arguments.trace.iter().try_for_each(|path| outputs::check(path, capture))?;
    let interrupted = catch_interrupts();
    let mut link: Box<dyn Read> = match capture {
        Some(path) => Box::new(File::open(path).map_err(|cause| {
            Failure::new(format!("cannot read {}: {cause}", path.display()), "check the path")
        })?),
        None => Box::new(Serial::open(arguments, &interrupted)?),
    };
    let mut recording = Recording::new("device", arguments.trace.as_deref(), arguments.quiet);
    let (mut decoder, horizon) = (Decoder::default(), arguments.horizon.unwrap_or(LATEST));
    let (mut buffer, mut silent_since, mut is_complete) =
        (vec![0; 1 << 16], Some(Instant::now()), false);
    while !is_complete && !interrupted.load(Relaxed) && !recording.is_output_closed {
        match link.read(&mut buffer) {
            Ok(0) => break,
            Ok(length) => decoder.feed(&buffer[..length], horizon, &mut recording),
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
            Err(error) => {
                console::warning(format_args!("cannot read any more: {error}"));
                break;
            }
        }
        is_complete = decoder
            .replay
            .as_mut()
            .is_some_and(|replay| replay.advance(horizon, false, &mut recording));
        recording.flush()?;
        if decoder.replay.is_none() && decoder.foreign_version.is_some() {
            return Err(Failure::new(
                "the firmware is from another version of mimosa",
                "deploy it again",
            ));
        }
        if silent_since.take_if(|since| since.elapsed() > SILENCE_PATIENCE).is_some()
            && decoder.replay.is_none()
        {
            console::warning(format_args!("no network has introduced itself yet: {WIRING}"));
        }
    }

    let status = if interrupted.load(Relaxed) { Status::Interrupted } else { Status::Fine };
    let Some(replay) = &mut decoder.replay else {
        return if status == Status::Interrupted {
            Ok(status)
        } else {
            Err(Failure::new("no network has introduced itself", WIRING))
        };
    };
    if !is_complete {
        replay.drain(horizon, &mut recording);
    }
    let fault = replay.fault.clone();
    match is_complete {
        true => recording.end(horizon, Reason::Horizon, fault.as_ref()),
        false => recording.end(replay.reached(), Reason::Interrupt, fault.as_ref()),
    }
    recording.flush()?;
    warn_of_losses(&decoder);
    let Some(fault) = fault else { return Ok(status) };
    recording.report(&fault);
    Ok(Status::Fault)
}

/// A serial port that is opened again when it comes back, as a USB port does after a reset.
struct Serial<'a> {
    arguments: &'a Monitor,
    port: Option<Box<dyn serialport::SerialPort>>,
}

impl<'a> Serial<'a> {
    fn open(arguments: &'a Monitor, interrupted: &AtomicBool) -> Outcome<Self> {
        let (mut serial, start) = (Self { arguments, port: None }, Instant::now());
        while let Err(failure) = serial.connect() {
            if start.elapsed() > PORT_PATIENCE || interrupted.load(Relaxed) {
                return Err(failure);
            }
            std::thread::sleep(POLL);
        }
        Ok(serial)
    }

    fn connect(&mut self) -> Outcome<()> {
        let name = self
            .arguments
            .port
            .clone()
            .map_or_else(|| choose(&serialport::available_ports().unwrap_or_default()), Ok)?;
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
        Ok(())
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
            None => _ = self.connect().map_err(|_| std::thread::sleep(POLL)),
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
            "run `mimosa deploy` first; for a UART link, name the adapter with `--port`",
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
