//! How the coordinator asks for the result of a prototype.

use mimosa_eval::PrototypeCall;
use mimosa_syntax::Value;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::Time;

use crate::problem::Cause;

/// One call of a prototype.
pub struct Call<'a> {
    pub time: Time,
    pub node: &'a str,
    pub node_id: NodeId,
    pub argument: Value,
}

pub trait Answers {
    fn answer(&mut self, call: PrototypeCall, result: &mut [u64]) -> Result<(), Cause>;
}
