//! From a checked program to flat code.

mod builder;
mod data;
mod equality;
mod lists;
mod numbers;
mod regions;
mod step;

use mimosa_syntax::{Program, Type};
use rustc_hash::FxHashMap;

use crate::code::{Code, FunctionId};

/// What the functions of one program share while they are made.
#[derive(Default)]
struct Library {
    code: Code,
    /// The function that compares two values of an array type.
    comparisons: FxHashMap<Type, FunctionId>,
}

pub fn lower(program: &Program) -> Code {
    let mut library = Library::default();
    for instance in program.instances.keys() {
        let function = step::lower(program, instance, &mut library);
        let id = library.code.functions.push_and_get_key(function);
        library.code.entries.push(id);
    }
    library.code
}
