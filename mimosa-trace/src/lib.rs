//! The timing trace format, and what reads it. `docs/trace-format.md` specifies it.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

mod diagram;
mod diff;
mod encode;
pub mod export;
pub mod format;
mod markup;
mod plot;
mod reader;
mod scanner;
mod shape;
mod signals;
pub mod summary;
mod walk;
mod wording;
mod writer;

pub use diagram::Diagram;
pub use diff::{Comparison, Difference, diff};
pub use encode::{Datum, PinLevel, header, pin_event};
pub use plot::{Plot, PlotError, Selection};
pub use reader::{ReadError, Reader};
pub use writer::Writer;
