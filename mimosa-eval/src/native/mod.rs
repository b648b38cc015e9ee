//! Native code, made from flat code by Cranelift.

mod compile;
mod machine;
mod plan;
mod scalars;
mod shape;
mod translate;

pub use machine::Native;
pub use machine::channels::Load;
