//! The timing trace format, and what reads it. `docs/trace-format.md` specifies it.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

mod choice;
mod compact;
mod diagram;
pub mod diff;
pub mod export;
pub mod format;
mod geometry;
mod markup;
mod plot;
mod problem;
mod reader;
mod recorded;
mod resolve;
mod scalars;
mod scanner;
mod signals;
mod sink;
pub mod summary;
mod table;
mod values;
mod wording;
mod writer;

pub use choice::covers;
pub use diagram::{Diagram, PngError};
pub use format::{Datum, PinChange, PinLevel, pin_event};
pub use plot::{Plot, PlotRecorder, PlottedRun, Selection};
pub use problem::{
    ChoiceError, Damage, ExportError, PlotError, ReadError, ReadWarning, SelectionError,
};
pub use reader::{LocatedEvent, TraceReader};
pub use recorded::Recorded;
pub use sink::{EventBatch, EventSink, Events, RunEvent, Waiting, Widths};
pub use table::{LastValues, TIME_HEADING, TablePlan, TableWriter, cell};
pub use wording::RangeNames;
pub use writer::{TraceSink, TraceWriter};
