//! Simulates Mimosa networks from Rust: load a [`Program`], bind closures to its prototypes, and
//! advance the [`Simulation`] in pieces.
//!
//! ```
//! use std::sync::mpsc;
//! use std::time::Duration;
//!
//! let program = mimosa::Program::parse("total.mim", "
//!     step sense () --> (_ : int)
//!     step show (_ : int) --> ()
//!     step total () --> () { sum = sense () + (0 -> pre sum); _ = show sum }
//!     node total implements total () --> () every 10ms
//! ")?;
//!
//! let (sender, shown) = mpsc::channel();
//! let mut simulation = program
//!     .simulation()
//!     .bind("sense", |call| call.time.as_millis() as i64)
//!     .bind("show", move |call| sender.send(call.argument.as_int()).unwrap())
//!     .start()?;
//!
//! simulation.run_for(Duration::from_millis(20))?;
//! assert_eq!(shown.try_iter().flatten().collect::<Vec<_>>(), [0, 10]);
//! simulation.run_for(Duration::from_millis(20))?;
//! assert_eq!(shown.try_iter().flatten().collect::<Vec<_>>(), [30, 60]);
//! # Ok::<(), mimosa::Error>(())
//! ```
#![warn(missing_docs)]

mod error;
#[doc(hidden)]
pub mod files;
mod program;
mod simulation;

pub use error::{Error, ErrorKind};
#[doc(inline)]
pub use mimosa_syntax::Value;
pub use program::Program;
pub use simulation::{Builder, Call, Simulation};
