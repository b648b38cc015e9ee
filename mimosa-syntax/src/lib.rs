//! From source text to a checked [`Program`]. This crate does no I/O.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

pub mod ast;
mod check;
pub mod diagnostic;
pub mod limits;
mod parse;
pub mod program;
pub mod source;
pub mod text;
pub mod time;
pub mod types;
pub mod value;
pub mod words;

pub use diagnostic::{Diagnostic, Findings};
pub use program::Program;
pub use source::{Source, Span};
pub use types::{Type, TypeKind};
pub use value::Value;

/// Whether every channel must have both of its ends in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wiring {
    Closed,
    Open,
}

/// The program, unless there are errors, and everything there is to say about it.
#[derive(Debug)]
pub struct Checked {
    pub program: Option<Program>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Runs the whole front end.
pub fn check(source: &Source, wiring: Wiring) -> Checked {
    let mut report = diagnostic::Report::default();
    let program = passes(source, wiring, &mut report);
    Checked { program, diagnostics: report.finish() }
}

fn passes(source: &Source, wiring: Wiring, report: &mut diagnostic::Report) -> Option<Program> {
    let mut file = parse::file(source, report)?;
    check::names::resolve(&mut file, report);
    let callees_first = check::order::steps(&file.steps, report);
    check::order::equations(&mut file.steps, report);
    check::initialization::analyse(&file.steps, report);
    check::lints::fby_without_state(&file.steps, &callees_first, source, report);
    let mut types = types::Types::default();
    let mut network = check::network::wire(&file, wiring, &mut types, report);
    let mut inference = check::infer::steps(&file.steps, &callees_first, &mut types, report)?;
    check::network::type_ports(&file, &mut network, &mut inference, &mut types, report);
    if report.has_errors() {
        return None;
    }
    check::instances::instantiate(source, file, network, inference, types, report)
}

/// Runs one level of a recursion whose depth the user's program decides.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
