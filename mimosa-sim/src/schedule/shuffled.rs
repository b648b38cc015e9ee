//! Applies enabled rules in a random order, as a standing check of Theorem 2.
//!
//! Nodes run ahead of the timeline. What they do is kept, and replayed to the history only when the
//! timeline gets there, so nothing beyond the end of a run is ever seen.

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::NodeId;

use super::journal::Journal;
use crate::bindings::Bindings;
use crate::network::Network;
use crate::observer::Observer;
use crate::problem::Cause;
use crate::random::RandomStream;

/// How many words of releases a node may be ahead, which bounds memory.
const LEAD: usize = 256;
/// How many random nodes are tried, on average, for each release that the timeline waits for.
const TRIES: u64 = 8;

pub struct Shuffled {
    choices: RandomStream,
    ahead: IdVec<NodeId, Journal>,
    /// Nodes that call a binding with state of its own, which must see the calls in time order.
    keeps_order: IdVec<NodeId, bool>,
}

impl Shuffled {
    pub fn new(seed: u64, keeps_order: IdVec<NodeId, bool>) -> Self {
        let ahead = keeps_order.iter().map(|_| Journal::default()).collect();
        Self { choices: RandomStream::new(seed, &[]), ahead, keeps_order }
    }

    /// Applies rules until the next release of `due`, the earliest of all, can be replayed.
    pub fn release(
        &mut self,
        due: NodeId,
        network: &mut Network,
        bindings: &mut Bindings,
        observer: &mut impl Observer,
    ) -> Result<(), Box<Cause>> {
        loop {
            if let Some((release, outcome)) = self.ahead[due].take() {
                release.replay(observer);
                return outcome;
            }
            let node = match self.choices.up_to(TRIES) {
                0 => due,
                _ => NodeId::new(self.choices.up_to(self.ahead.len() as u64 - 1) as usize),
            };
            if node == due || self.may_run_ahead(node, network) {
                self.ahead[node].record(node, |journal| network.apply(node, bindings, journal));
            }
        }
    }

    fn may_run_ahead(&self, node: NodeId, network: &Network) -> bool {
        let ahead = &self.ahead[node];
        !self.keeps_order[node]
            && ahead.len() < LEAD
            && !ahead.has_failed()
            && network.next_release(node) < mimosa_syntax::time::LATEST
            && network.is_enabled(node)
    }
}
