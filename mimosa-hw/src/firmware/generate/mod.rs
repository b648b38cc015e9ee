//! Writes a network as `no_std` Rust.

mod io;
mod names;
mod network;
mod steps;
mod text;
mod types;

use mimosa_syntax::Program;

use self::names::Symbols;
use crate::link::description::Description;
use crate::logic::frame;
use crate::plan::Plan;
use crate::plan::board::Board;

struct Context<'a> {
    program: &'a Program,
    board: &'a Board,
    plan: &'a Plan,
    symbols: Symbols,
    types: types::RustTypes,
}

/// The files of the firmware's `src`, each with its name.
pub fn sources(program: &Program, board: &Board, plan: &Plan) -> Vec<(&'static str, String)> {
    let context = Context {
        program,
        board,
        plan,
        symbols: Symbols::new(program, &plan.code),
        types: types::RustTypes::new(program, board),
    };
    let (steps, faults) = steps::write(&context);
    let description = Description::new(program, board, plan, &faults);
    let description =
        serde_json::to_string(&description).expect("the description has only string keys");
    let main = network::write(&context, frame::checksum(description.as_bytes()), description.len());
    let types = board.rust.as_ref().map(|_| ("types.rs", types::write(&context)));
    [
        ("main.rs", main),
        ("steps.rs", steps),
        ("io.rs", io::write(&context)),
        ("description.json", description),
    ]
    .into_iter()
    .chain(types)
    .collect()
}
