//! How the coordinator asks for the result of a prototype.

use mimosa_syntax::Value;
use mimosa_syntax::program::{InstanceId, NodeId};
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
    fn answer(
        &mut self,
        node: NodeId,
        now: Time,
        prototype: InstanceId,
        argument: &[u64],
        result: &mut [u64],
    ) -> Result<(), Cause>;
}
