//! The passes between reading and a checked program.
//!
//! Each gives a table of what it has learnt, for every definition. It reports what it finds and
//! carries on, and says nothing of what an earlier error has left unknown.

pub mod constants;
pub mod coverage;
pub mod effects;
mod graph;
pub mod infer;
pub mod initialization;
pub mod instances;
pub mod lints;
pub mod names;
pub mod network;
pub mod order;
pub mod ranges;
pub mod resolved;
pub mod scopes;
pub mod show;
mod type_reader;
pub mod typedefs;
pub mod typing;
pub mod unify;
