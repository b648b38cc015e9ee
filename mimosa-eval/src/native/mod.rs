//! Native code, made from flat code by Cranelift.

mod compile;
mod cycles;
mod machine;
mod plan;
mod record;
mod scalars;
mod translate;

pub use cycles::Standing;
pub use machine::Native;
pub use machine::channels::ChannelUse;
pub use machine::compiled_loop::{CompiledLoop, LoopResults, NextInstant, NodeStop, TableRow};
pub use machine::steady_loop::SteadyLoop;
