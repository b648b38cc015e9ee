//! The passes between parsing and a checked program. Each reports what it finds and carries on.

pub mod constants;
pub mod coverage;
pub mod infer;
pub mod initialization;
pub mod instances;
pub mod lints;
mod mismatch;
pub mod names;
pub mod network;
pub mod order;
pub mod scopes;
pub mod typedefs;
mod unify;
