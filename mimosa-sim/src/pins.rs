//! How a run is connected to pins.

use mimosa_syntax::program::{InstanceId, NodeId};
use mimosa_syntax::time::Time;
use mimosa_trace::PinLevel;

use crate::problem::Refusal;

/// Pins that change in the time between releases. Bindings read and drive them.
pub trait Pins {
    fn next_change(&mut self) -> Time;

    /// Makes the next change. Fails with the node and prototype that it is a fault for.
    fn change(&mut self) -> Result<Option<PinChange>, (NodeId, InstanceId, Refusal)>;
}

pub type PinChange = (u8, PinLevel);
