//! Runs a network: the coordinator, its schedules, and the bindings of prototypes.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

mod bindings;
mod ending;
mod feeds;
mod history;
mod host;
mod inputs;
mod network;
mod random;
mod recorder;
mod schedule;
mod simulation;
mod stimulus;
mod summary;
mod sweep;

pub use bindings::{Call, Refusal};
pub use ending::{Ending, Fault};
pub use history::Printer;
pub use host::Host;
pub use inputs::Inputs;
pub use simulation::{EngineKind, Options, PinChange, Pins, Schedule, Simulation};
pub use summary::{ChannelSummary, NodeSummary, Summary};
pub use sweep::Sweep;
