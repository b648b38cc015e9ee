//! The Raspberry Pi Pico: firmware from flat code, its emulation, and the reading of its trace.
//! The code that runs on the chip is in `runtime/`, which is copied into each firmware project.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

pub mod emulate;
mod faults;
pub mod firmware;
pub mod link;
#[path = "../runtime/src/logic/mod.rs"]
pub mod logic;
pub mod plan;

/// Something that stops a build, and is no fault of one place in a file.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Problem {
    pub message: String,
    pub hint: String,
}

impl Problem {
    fn new(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { message: message.into(), hint: hint.into() }
    }
}
