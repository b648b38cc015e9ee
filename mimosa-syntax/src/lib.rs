//! From source text to a checked [`Program`]. This crate does no I/O.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

pub mod advice;
pub mod ast;
mod check;
pub mod diagnostic;
pub mod example;
pub mod fix;
pub mod ids;
pub mod imports;
pub mod interval;
pub mod limits;
pub mod math;
pub mod operators;
pub mod overrides;
mod parse;
mod probes;
pub mod problem;
pub mod program;
mod pruning;
mod read;
pub mod semantics;
pub mod source;
pub mod text;
pub mod time;
pub mod tree;
pub mod types;
pub mod value;
mod wording;
pub mod words;

pub use diagnostic::{Diagnostic, Findings};
pub use parse::ParseCache;
pub use parse::tokens::{Token, tokens};
pub use parse::{DEFINITION_KEYWORDS, is_name, is_reserved};
pub use program::Program;
pub use semantics::Semantics;
pub use source::{Source, Span};
pub use types::{Type, TypeKind};
pub use value::Value;

use self::problem::{Problem, Report};
use self::tree::Tree;

/// Whether every channel must have both of its ends in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wiring {
    Closed,
    Open,
}

/// How far a check goes with a source that has no errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Program,
    /// It makes no program, and so finds no limit that only a whole one can pass.
    Diagnostics,
}

/// The program, unless there are errors, and everything there is to say about it.
#[derive(Debug)]
pub struct Checked {
    pub program: Option<Program>,
    /// With the text of all the files.
    pub findings: Findings,
    /// The same, as data.
    pub problems: Vec<Problem>,
    pub semantics: Semantics,
    /// Those that can be overridden.
    pub constants: Vec<overrides::Constant>,
}

/// The syntax of one file alone.
#[derive(Debug)]
pub struct Parsed {
    pub tree: Tree,
    /// There are some exactly if the grammar refuses the text.
    pub problems: Vec<Problem>,
}

/// Makes the syntax tree, without following imports.
pub fn parse(source: &Source) -> Parsed {
    let mut report = Report::default();
    let tree = parse::tree(source, None, &mut report);
    Parsed { tree, problems: report.finish() }
}

/// Runs the whole front end. The `interpreter` computes the constants that call steps.
pub fn check(
    main: &Source,
    files: &dyn imports::Files,
    wiring: Wiring,
    interpreter: program::Interpreter,
) -> Checked {
    check_with(main, files, wiring, interpreter, &[])
}

/// Like [`check`], with `overrides` for constants that an earlier check of the same files has found.
pub fn check_with(
    main: &Source,
    files: &dyn imports::Files,
    wiring: Wiring,
    interpreter: program::Interpreter,
    overrides: &[overrides::Override],
) -> Checked {
    run_passes(main, files, wiring, interpreter, overrides, None, Goal::Program)
}

/// Like [`check`], but parses only the definitions that the last check with this `cache` did not have.
pub fn check_again(
    main: &Source,
    files: &dyn imports::Files,
    wiring: Wiring,
    interpreter: program::Interpreter,
    cache: &mut ParseCache,
    goal: Goal,
) -> Checked {
    run_passes(main, files, wiring, interpreter, &[], Some(cache), goal)
}

fn run_passes(
    main: &Source,
    files: &dyn imports::Files,
    wiring: Wiring,
    interpreter: program::Interpreter,
    overrides: &[overrides::Override],
    cache: Option<&mut ParseCache>,
    goal: Goal,
) -> Checked {
    use check::*;
    let mut found = Report::default();
    let report = &mut found;
    let types = &mut types::Types::default();

    let imports::Gathered { source, modules } = imports::gather(main, files, report);
    let tree = parse::tree(&source, cache, report);
    let written = read::definitions(&source, &tree, &modules, overrides, report);
    let scopes = scopes::Scopes::new(&written, &source, &modules, report);
    let names = names::resolve(&written, &scopes, report);
    let resolved = resolved::Resolved { written: &written, scopes: &scopes, names: &names };
    let order = order::find(resolved, report);
    let effects = effects::infer(resolved, &order);
    let mut constants = constants::evaluate(resolved, &order, &effects, overrides, report);
    initialization::check(resolved, &order, report);
    let mut inference =
        typing::settle(resolved, &order, &mut constants, interpreter, types, report);
    initialization::add_types(resolved, &inference, report);
    let wires = network::wire(resolved, &constants, wiring, &mut inference.terms, types, report);
    let ports = network::type_ports(resolved, &constants, &wires, &mut inference, types, report);
    instances::check_sizes(resolved, &order, &constants, &mut inference, types, report);
    lints::check(resolved, &order, &effects, &inference, report);
    let program = (goal == Goal::Program && !report.has_errors()).then(|| {
        instances::instantiate(resolved, &order, &constants, &wires, ports, &mut inference, types)
    });
    let program = program.and_then(|program| program.map_err(|limit| report.push(limit)).ok());
    let settings = overrides.iter().map(|own| own.setting.clone()).collect();
    let program = program.map(|program| Program { settings, ..program });
    let described = constants.describe(resolved, &mut inference, types);

    let problems = found.finish();
    let diagnostics = problems.iter().map(|problem| problem.diagnostic(&tree)).collect();
    let values = constants.into_values();
    let tables = semantics::Tables { modules, written, names, effects, values, wires, inference };
    let semantics = Semantics::new(tree, tables);
    let findings = Findings { source, diagnostics };
    Checked { program, findings, problems, semantics, constants: described }
}

/// Runs one level of a recursion whose depth the user's program decides.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}
