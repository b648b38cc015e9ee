//! The record that holds all that a node's release touches, while the compiled loop runs.
//!
//! It has the words named here, then the node's frame, then its inputs and its outputs.

use mimosa_flat::code::FunctionId;
use mimosa_flat::ports::PortLayout;

use super::plan::CodePlan;

/// Two halves: the number of the rule, and the node.
pub const HEAD: usize = 0;
pub const PERIOD: usize = 1;
pub const FIRES: usize = 2;
pub const FRAME: usize = 3;

/// The tag of an empty slot, which is never due.
pub const EMPTY: u64 = u64::MAX;

/// A larger frame stays where it is, and the record has its address.
const LARGEST_FRAME_INSIDE: usize = 256;

/// A step and the form of its ports. One compiled rule serves all the nodes that have one of these.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct NodeForm {
    pub function: FunctionId,
    pub inputs: Vec<PortInRecord>,
    pub outputs: Vec<PortInRecord>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PortInRecord {
    /// Its channel is always the first, so that nodes on different channels compare equal.
    pub layout: PortLayout,
    /// Most channels only ever hold one value that is due and one that is not. Such a channel is
    /// two tagged slots inside its reader's record, and its writer has their address. Any other is
    /// a ring, and both ends have its address.
    pub is_inline: bool,
}

/// Where things start in a record, in words.
pub struct RecordLayout {
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    pub words: usize,
}

impl NodeForm {
    /// The words of the frame, if the record holds it.
    pub fn frame_inside(&self, plan: &CodePlan) -> Option<usize> {
        Some(plan.layouts[self.function].words).filter(|&words| words <= LARGEST_FRAME_INSIDE)
    }

    pub fn record_layout(&self, plan: &CodePlan) -> RecordLayout {
        let mut words = FRAME + self.frame_inside(plan).unwrap_or(1);
        let mut take = |count: usize| {
            words += count;
            words - count
        };
        let input_words =
            |port: &PortInRecord| if port.is_inline { 2 * (1 + port.layout.width) } else { 1 };
        let inputs = self.inputs.iter().map(|port| take(input_words(port))).collect();
        let outputs = self.outputs.iter().map(|_| take(1)).collect();
        RecordLayout { inputs, outputs, words }
    }
}
