//! From a checked program to flat code.

mod builder;
mod cells;
mod data;
mod equality;
mod lists;
mod numbers;
mod regions;
mod step;
mod tables;

use mimosa_syntax::{Program, Type};
use rustc_hash::FxHashMap;

use crate::code::{Code, FunctionId, TableId};

/// What the functions of one program share while they are made.
#[derive(Default)]
struct Library {
    code: Code,
    /// The function that compares two values of an array type.
    comparisons: FxHashMap<Type, FunctionId>,
    tables: FxHashMap<Vec<u64>, TableId>,
}

pub fn lower(program: &Program) -> Code {
    let mut library = Library::default();
    for instance in program.instances.keys() {
        let id = step::lower(program, instance, &mut library);
        library.code.entries.push(id);
    }
    library.code
}
