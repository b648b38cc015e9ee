//! From source text to a checked [`Program`]. This crate does no I/O.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

pub mod advice;
pub mod ast;
mod check;
pub mod diagnostic;
pub mod example;
pub mod ids;
pub mod imports;
pub mod limits;
pub mod math;
pub mod operators;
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
    /// With the text of all the files.
    pub findings: Findings,
}

/// Runs the whole front end.
pub fn check(main: &Source, files: &dyn imports::Files, wiring: Wiring) -> Checked {
    let mut report = diagnostic::Report::default();
    let (source, modules) = imports::gather(main, files, &mut report);
    let program = passes(&source, &modules, wiring, &mut report);
    Checked { program, findings: Findings { source, diagnostics: report.finish() } }
}

fn passes(
    source: &Source,
    modules: &[imports::Module],
    wiring: Wiring,
    report: &mut diagnostic::Report,
) -> Option<Program> {
    let mut file = parse::file(source, report)?;
    let scopes = check::scopes::Scopes::new(&mut file, source, modules, report);
    check::names::resolve(&mut file, &scopes, report);
    let callees_first = check::order::steps(&file.steps, report);
    check::order::equations(&mut file.steps, report);
    check::constants::evaluate(&mut file, &callees_first, &scopes, report);
    check::initialization::analyse(&file.steps, report);
    check::lints::fby_without_state(&file.steps, &callees_first, source, report);
    for step in &file.steps {
        check::lints::patterns_that_compare_nothing(step, &scopes, report);
        check::lints::feedback_inside_a_branch(step, report);
    }

    let mut types = types::Types::default();
    let typedefs = check::typedefs::Typedefs::new(&file.types, &scopes, &mut types, report);
    let mut network = check::network::wire(&file, wiring, &typedefs, &mut types, report);
    let mut inference =
        check::infer::steps(&file.steps, &callees_first, &typedefs, &mut types, report)?;
    check::network::type_ports(&file, &mut network, &mut inference, &mut types, report);
    check::lints::lists_with_commas(&file.steps, &mut inference, report);
    if !report.has_errors() {
        check::lints::pushes_without_a_bound(&file.steps, &callees_first, &mut inference, report);
        check::coverage::check(&file.steps, &typedefs, report);
    }
    if report.has_errors() {
        return None;
    }
    check::instances::instantiate(source, file, network, inference, types, report)
}

/// Runs one level of a recursion whose depth the user's program decides.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
