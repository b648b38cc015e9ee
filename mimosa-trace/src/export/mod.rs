//! A trace in the formats of other viewers. Each export streams.

mod csv;
mod perfetto;
mod sigrok;
mod vcd;
mod waves;

pub use self::csv::csv;
pub use self::perfetto::perfetto;
pub use self::sigrok::{Coarseness, Sigrok};
pub use self::vcd::vcd;
use crate::ReadError;

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Write(#[from] std::io::Error),
    /// The part of the trace that was asked for cannot be exported.
    #[error("{message}")]
    Choice { message: String, hint: String },
}
