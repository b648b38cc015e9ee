//! Answers an editor's questions about a checked program, with no protocol and no I/O.
//!
//! Offsets and spans are in bytes of the joined text of all files (`checked.findings.source`), in
//! which the main file starts at 0. An offset may lie in any file, and need not be valid.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

mod builtins;
mod comments;
mod completion;
mod cursor;
mod hover;
mod lookup;
mod mend;
mod navigation;
mod outline;
mod recheck;
mod rename;
mod signature;

pub use mimosa_syntax::fix::{Edit, Fix};
pub use mimosa_syntax::semantics::NameKind;

pub use self::completion::{Completion, Completions, completions};
pub use self::hover::{Hover, Subject, hover};
pub use self::navigation::{Reference, definition, references};
pub use self::outline::{OutlineItem, outline};
pub use self::rename::{Refusal, RenamedPrototype, Renaming, renamable, rename};
pub use self::signature::{Signature, signature};
