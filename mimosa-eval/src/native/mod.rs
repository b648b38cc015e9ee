//! Native code, made from flat code by Cranelift.

mod compile;
mod machine;
mod plan;
mod record;
mod scalars;
mod translate;

pub use machine::Native;
pub use machine::channels::ChannelUse;
pub use machine::compiled_loop::{CompiledLoop, LoopResults, NextInstant, NodeStop, TableRow};
