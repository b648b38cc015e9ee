//! Applies enabled rules in a random order, as a standing check of Theorem 2.
//!
//! Nodes run ahead of the timeline. What they do is kept, and told to the history only when the
//! timeline gets there, so nothing beyond the end of a run is ever seen.

use std::collections::VecDeque;

use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::time::Time;

use crate::ending::Cause;
use crate::network::{Network, Witness};
use crate::random::Stream;

/// How many releases a node may be ahead, which bounds memory.
const LEAD: usize = 16;
/// How many random nodes are tried, on average, for each release that the timeline waits for.
const TRIES: u64 = 8;

enum Effect {
    Idle(Vec<ChannelId>),
    Fire,
    Read(ChannelId, Time, Vec<u64>),
    Call(InstanceId, Vec<u64>, Vec<u64>),
    Write(ChannelId, Vec<u64>),
}

struct Release {
    effects: Vec<Effect>,
    outcome: Result<(), Box<Cause>>,
}

pub struct Shuffled {
    choices: Stream,
    ahead: Vec<VecDeque<Release>>,
    /// Nodes that call a binding with state of its own, which must see the calls in time order.
    keeps_order: Vec<bool>,
}

impl Shuffled {
    pub fn new(seed: u64, keeps_order: Vec<bool>) -> Self {
        let ahead = keeps_order.iter().map(|_| VecDeque::new()).collect();
        Self { choices: Stream::new(seed, &[]), ahead, keeps_order }
    }

    /// Applies rules until the next release of `due`, the earliest of all, can be told.
    pub fn release(
        &mut self,
        due: NodeId,
        network: &mut Network,
        witness: &mut impl Witness,
    ) -> Result<(), Box<Cause>> {
        loop {
            if let Some(release) = self.ahead[due].pop_front() {
                release.effects.into_iter().for_each(|effect| effect.tell(due, witness));
                return release.outcome;
            }
            let node = match self.choices.up_to(TRIES) {
                0 => due,
                _ => self.choices.up_to(self.ahead.len() as u64 - 1) as NodeId,
            };
            if node == due || self.may_run_ahead(node, network) {
                let mut effects = Vec::new();
                let outcome = network.apply(node, &mut effects);
                self.ahead[node].push_back(Release { effects, outcome });
            }
        }
    }

    fn may_run_ahead(&self, node: NodeId, network: &Network) -> bool {
        let ahead = &self.ahead[node];
        !self.keeps_order[node]
            && ahead.len() < LEAD
            && ahead.back().is_none_or(|last| last.outcome.is_ok())
            && network.next_release(node) < mimosa_syntax::time::LATEST
            && network.is_enabled(node)
    }
}

impl Effect {
    fn tell(self, node: NodeId, witness: &mut impl Witness) {
        match self {
            Self::Idle(waiting) => witness.idle(node, waiting.into_iter()),
            Self::Fire => witness.fire(node),
            Self::Read(channel, tag, value) => witness.read(channel, tag, &value),
            Self::Call(prototype, argument, result) => {
                witness.call(node, prototype, &argument, &result)
            }
            Self::Write(channel, value) => witness.write(channel, &value),
        }
    }
}

impl Witness for Vec<Effect> {
    fn idle(&mut self, _: NodeId, waiting: impl Iterator<Item = ChannelId>) {
        self.push(Effect::Idle(waiting.collect()));
    }

    fn fire(&mut self, _: NodeId) {
        self.push(Effect::Fire);
    }

    fn read(&mut self, channel: ChannelId, tag: Time, value: &[u64]) {
        self.push(Effect::Read(channel, tag, value.into()));
    }

    fn call(&mut self, _: NodeId, prototype: InstanceId, argument: &[u64], result: &[u64]) {
        self.push(Effect::Call(prototype, argument.into(), result.into()));
    }

    fn write(&mut self, channel: ChannelId, value: &[u64]) {
        self.push(Effect::Write(channel, value.into()));
    }
}
