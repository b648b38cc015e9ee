//! A trace in the formats of other viewers. Each export streams.

mod csv;
mod perfetto;
mod vcd;

pub use self::csv::csv;
pub use self::perfetto::perfetto;
pub use self::vcd::vcd;
use crate::ReadError;

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Write(#[from] std::io::Error),
}
