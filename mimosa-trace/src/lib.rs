//! The timing trace format, and what reads it. `docs/trace-format.md` specifies it.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

mod diff;
mod encode;
pub mod format;
mod reader;
mod scanner;
mod wording;
mod writer;

pub use diff::{Comparison, Difference, diff};
pub use encode::{Datum, PinLevel, header, pin_event};
pub use reader::{ReadError, Reader};
pub use writer::Writer;
