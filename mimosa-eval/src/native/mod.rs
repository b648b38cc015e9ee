//! Native code, made from flat code by Cranelift.

mod compile;
mod machine;
mod plan;
mod scalars;
mod translate;

pub use machine::Native;
pub use machine::sprint::Load;
