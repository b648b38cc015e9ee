//! A trace in the formats of other viewers. Each export streams.

mod csv;
mod perfetto;
mod sigrok;
mod table;
mod vcd;
mod wave_names;
mod waves;

pub use self::csv::csv;
pub use self::perfetto::perfetto;
pub use self::sigrok::{Coarseness, SigrokSession};
pub use self::table::table;
pub use self::vcd::vcd;
