//! What a compiled rule is specialized to, and the layout of the record that it works on.

use super::plan::Plan;
use mimosa_flat::code::FunctionId;
use mimosa_flat::ports::Link;

/// The words that every record starts with. Then come its frame and its ports.
pub mod record {
    /// Two halves: the number of the rule, and the node.
    pub const HEAD: usize = 0;
    pub const PERIOD: usize = 1;
    pub const FIRES: usize = 2;
    pub const FRAME: usize = 3;
}

/// The tag of an empty slot, which is never due.
pub const EMPTY: u64 = u64::MAX;

/// A larger frame stays where it is, and the record has its address.
const LARGEST_FRAME_INSIDE: usize = 256;

/// A step with its ports, whose channels are all zero. One rule serves all the nodes of a shape.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Shape {
    pub function: FunctionId,
    /// The inputs and the outputs, each with whether its channel is *short*.
    ///
    /// Most channels only ever hold one value that is due and one that is not. Such a channel is two
    /// tagged slots in its reader's record, and its writer has their address. Any other is a ring,
    /// and both ends have its address.
    pub ports: [Vec<(Link, bool)>; 2],
}

impl Shape {
    /// The words of the frame, if the record holds it.
    pub fn frame_inside(&self, plan: &Plan) -> Option<usize> {
        Some(plan.layouts[self.function].words).filter(|&words| words <= LARGEST_FRAME_INSIDE)
    }

    /// Where each input and each output starts in the record, and then where that ends.
    pub fn offsets(&self, plan: &Plan) -> Vec<usize> {
        let inputs = self.ports[0]
            .iter()
            .map(|&(link, is_short)| if is_short { 2 * (1 + link.width) } else { 1 });
        let sizes = [self.frame_inside(plan).unwrap_or(1)]
            .into_iter()
            .chain(inputs)
            .chain(self.ports[1].iter().map(|_| 1));
        sizes
            .scan(record::FRAME, |at, size| {
                *at += size;
                Some(*at)
            })
            .collect()
    }
}
