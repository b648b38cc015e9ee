//! Runs one step: by rewriting, which defines the meaning, or as native code made from flat code.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

mod native;
pub mod queue;
mod rewrite;

pub use mimosa_flat::{Fault, FaultKind};
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::time::Time;
pub use native::{
    ChannelUse, CompiledLoop, LoopResults, Native, NextInstant, NodeStop, Standing, SteadyLoop,
    TableRow,
};
pub use rewrite::{Explainer, Rewriter, Tell, compute_constant};

/// Holds the state of every node, and fires them.
pub trait Engine {
    /// How many words [`Engine::fire`] needs.
    fn workspace_words(&self) -> usize;

    /// How much free stack [`Engine::fire`] needs.
    fn stack_bytes(&self) -> usize;

    /// Runs the step of `node` once. Its argument is at the start of `workspace`, and its result
    /// is put right after that.
    fn fire(
        &mut self,
        node: NodeId,
        now: Time,
        workspace: &mut [u64],
        prototypes: &mut dyn Prototypes,
    ) -> Result<(), Stop>;

    /// Itself, if it is machine code.
    fn native(&mut self) -> Option<&mut Native> {
        None
    }
}

/// One call of a prototype, with its argument as words.
#[derive(Clone, Copy)]
pub struct PrototypeCall<'a> {
    pub node: NodeId,
    pub now: Time,
    pub prototype: InstanceId,
    pub argument: &'a [u64],
}

/// Answers the calls of prototypes.
pub trait Prototypes {
    fn call(&mut self, call: PrototypeCall, result: &mut [u64]) -> Result<(), Halt>;

    /// Hears of a value that becomes due on a channel that a [`SteadyLoop`] taps.
    fn tapped(&mut self, _now: Time, _channel: ChannelId, _value: &[u64]) {}
}

/// A prototype has no answer. Whoever answers them knows why.
#[derive(Clone, Copy, Debug)]
pub struct Halt;

/// Why a firing did not finish.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Halted,
    Fault(Fault),
}

/// An engine cannot run this program on this machine.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unavailable {
    #[error("Cranelift cannot compile for this machine ({cause})")]
    UnsupportedMachine { cause: String },
    #[error("the program is too large to compile quickly")]
    TooMuchCode,
    #[error("the program's intermediate values are too large for native code")]
    ValuesTooLarge,
    #[error(
        "with its calls written out, the program exceeds the interpreter's limit of {} terms",
        mimosa_syntax::text::grouped(*limit)
    )]
    TooManyTerms { limit: u64 },
}
