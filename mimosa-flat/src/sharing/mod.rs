//! Lets the arrays of a function share memory.
//!
//! Lowering copies freely. Wherever the source and the target of a copy never need to differ, they
//! become one variable and the copy goes. That is what reads a value in place, and what changes one
//! in place once its old contents are dead. Local arrays whose lives do not overlap are then merged.

mod classes;
mod conflicts;
mod flow;
mod rename;

use mimosa_syntax::ids::IdVec;

use self::classes::Classes;
use self::flow::Flow;
use crate::code::{Function, Kind};

pub fn share(function: &mut Function) {
    if !function.variables.iter().any(|variable| matches!(variable.kind, Kind::Array(_))) {
        return;
    }
    let flow = Flow::new(function);
    let Some(conflicts) = conflicts::find(function, &flow) else { return };
    // The caller's array may be written only if the caller gets it back as a result.
    let mut read_only = Vec::new();
    let mut classes = loop {
        let classes = Classes::of_copies(function, &flow, &conflicts, &read_only);
        let spoilt = Vec::from_iter(function.parameters.iter().filter(|&&own| classes.spoils(own)));
        if spoilt.is_empty() {
            break classes;
        }
        read_only.extend(spoilt);
    };
    classes.merge_locals();
    let homes: IdVec<_, _> =
        function.variables.keys().map(|variable| classes.home(variable)).collect();
    rename::apply(function, &homes);
}
