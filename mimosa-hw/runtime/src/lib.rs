//! Runs a Mimosa network on an RP2040.
//!
//! Each priority level is one of the timer's four alarms, whose handler runs the level's nodes.
//! PIO state machines stamp input edges and place output edges, so neither depends on when a node
//! gets the processor. The trace is sent in the time that is left over.
#![no_std]

mod analog;
mod boot;
mod capture;
mod chip;
mod faults;
mod link;
pub mod logic;
mod machines;
pub mod math;
mod memory;
mod output;
mod scheduler;
mod shared;
mod value;
mod watchdog;

pub use analog::{Adc, Pwm};
pub use capture::{CaptureRing, Inputs};
pub use chip::Pull;
pub use link::{Port, Uart, Usb};
pub use logic::channel::{Channel, Sample};
pub use logic::log::{Log, Release};
pub use logic::tap::Tap;
pub use logic::{Fault, FaultKind, Wide};
pub use output::Output;
pub use rp2040_hal as hal;
pub use scheduler::{Level, Task};
pub use shared::Exclusive;
pub use value::{List, Value, concat, divide, pack, slice};

/// Everything that the generated code hands to the runtime.
pub struct Network {
    /// The most urgent first.
    pub levels: &'static [Level],
    pub inputs: Option<&'static Inputs>,
    pub outputs: &'static [Output],
    pub adcs: &'static [Adc],
    pub pwms: &'static [Pwm],
    /// The names and types that a monitor needs to read the trace, and their checksum.
    pub description: &'static [u8],
    pub identity: u32,
}

/// Sets the chip up, calls `prepare`, and runs the network for ever.
pub fn run<P: Port>(network: &'static Network, settings: P::Settings, prepare: fn()) -> ! {
    let (usb_clock, mut resets) = chip::start();
    analog::start(network);
    machines::load(network);
    prepare();
    let port = P::open(settings, usb_clock, &mut resets);
    watchdog::start();
    scheduler::start(network);
    link::serve(network, port)
}
