//! Flat code, which is all that a back end reads, and the lowering of a checked program to it.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

pub mod code;
mod fault;
mod lower;
pub mod ports;
mod sharing;

pub use fault::{Fault, FaultKind};
pub use lower::lower;
