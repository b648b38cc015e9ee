//! Runs parts of the network on threads of their own, each as far ahead as validity times allow.
//!
//! A part has a copy of the network in which it applies the rules to its own nodes, and mirrors the
//! releases of those that it reads from. The main thread tells all releases to the history in time
//! order, and passes them on to the parts that need them.

use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, bounded};
use mimosa_eval::Engine;
use mimosa_syntax::Program;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::{LATEST, Time};

use super::journal::{Entry, Journal};
use super::partition::Partition;
use super::timeline::Timeline;
use super::worker::{Worker, receive};
use crate::bindings::Bindings;
use crate::ending::Cause;
use crate::network::{Network, Witness};

/// These bound how far a part gets ahead of the main thread, and behind it.
const JOURNALS_TO_TELL: usize = 4;
const JOURNALS_TO_MIRROR: usize = 256;

struct Part {
    journals: Receiver<Journal>,
    current: Journal,
    thread: JoinHandle<Option<Worker>>,
}

/// The releases that a part is still to be sent.
struct Outbox {
    sender: Sender<Journal>,
    pending: Journal,
}

struct Post {
    /// By node: the other parts that read from it, not counting the main one.
    audiences: Vec<Vec<usize>>,
    outboxes: Vec<Outbox>,
}

pub struct Parallel {
    owners: Vec<usize>,
    is_pinned: Vec<bool>,
    /// Of the main thread's own nodes, in the instant in hand.
    ahead: Journal,
    in_turn: Journal,
    parts: Vec<Part>,
    post: Post,
}

impl Post {
    fn forward(&mut self, entry: Entry) {
        self.audiences[entry.node()]
            .iter()
            .for_each(|&part| self.outboxes[part - 1].pending.copy(entry));
    }

    /// A part that has stopped at a fault needs nothing more.
    fn flush(&mut self) {
        self.outboxes
            .iter_mut()
            .filter(|outbox| !outbox.pending.is_empty())
            .for_each(|outbox| _ = outbox.sender.send(outbox.pending.split_off()));
    }
}

impl Parallel {
    /// For the releases before `until`, from between two instants. Gives `None`, and changes nothing, if there can be no threads.
    pub fn start(
        program: &Arc<Program>,
        network: &mut Network,
        bindings: &Bindings,
        Partition { owners, is_pinned, count, is_in_lockstep, .. }: Partition,
        until: Time,
    ) -> Option<Self> {
        let (mut parts, mut outboxes) = (Vec::new(), Vec::new());
        for part in 1..count {
            let own = (0..owners.len()).filter(|&node| owners[node] == part);
            let timeline = Timeline::new(
                own.map(|node| (node, program.nodes[node].period, network.next_release(node))),
            );
            let ((sender, inbox), (out, journals)) =
                (bounded(JOURNALS_TO_MIRROR), bounded(JOURNALS_TO_TELL));
            let mut worker = Worker {
                network: network.fork()?,
                bindings: bindings.unordered.clone(),
                timeline,
                inbox,
                out,
                journal: Journal::default(),
                is_awaited: is_in_lockstep,
            };
            worker.network.keep_only_inputs_of(|node| owners[node] == part);
            let thread = std::thread::Builder::new()
                .name(format!("part {part}"))
                .stack_size(worker.network.engine.stack_bytes() + (16 << 20));
            let thread = thread.spawn(move || worker.run(until.min(LATEST))).ok()?;
            parts.push(Part { journals, current: Journal::default(), thread });
            outboxes.push(Outbox { sender, pending: Journal::default() });
        }
        network.keep_only_inputs_of(|node| owners[node] == 0);
        let audiences = program.nodes.iter().zip(&owners).map(|(node, &own)| {
            let readers =
                node.outputs.iter().flat_map(|port| &program.channels[port.channel].readers);
            std::collections::BTreeSet::from_iter(
                readers.map(|&reader| owners[reader]).filter(|&part| part != 0 && part != own),
            )
            .into_iter()
            .collect()
        });
        let post = Post { audiences: audiences.collect(), outboxes };
        Some(Self {
            owners,
            is_pinned,
            ahead: Journal::default(),
            in_turn: Journal::default(),
            parts,
            post,
        })
    }

    /// Makes the network whole again, once all the releases before `until` have been told.
    pub fn finish(mut self, network: &mut Network, bindings: &mut Bindings) {
        self.post.flush();
        drop(self.post);
        for (part, Part { thread, .. }) in (1..).zip(self.parts) {
            let (worker, is_its_own) = (
                thread.join().ok().flatten().expect("the part has told no fault"),
                |node: NodeId| self.owners[node] == part,
            );
            network.adopt(worker.network, is_its_own);
            bindings.unordered.adopt(worker.bindings, is_its_own);
        }
        network.keep_only_inputs_of(|_| true);
    }

    pub fn threads(&self) -> usize {
        1 + self.parts.len()
    }

    /// Does the main thread's share of an instant first, so that it does not wait for the others in vain.
    pub fn begin(&mut self, released: &[NodeId], network: &mut Network, bindings: &mut Bindings) {
        self.post.flush();
        for &node in
            released.iter().filter(|&&node| self.owners[node] == 0 && !self.is_pinned[node])
        {
            if !self.ahead.has_failed() {
                self.post.forward(
                    self.ahead.record(node, |journal| network.apply(node, bindings, journal)),
                );
            }
        }
        self.post.flush();
    }

    /// Tells the next release of `node`, the earliest of all.
    pub fn release(
        &mut self,
        node: NodeId,
        network: &mut Network,
        bindings: &mut Bindings,
        witness: &mut impl Witness,
    ) -> Result<(), Box<Cause>> {
        let (owner, post) = (self.owners[node], &mut self.post);
        let journal = match owner.checked_sub(1).map(|index| &mut self.parts[index]) {
            Some(Part { journals, current, .. }) => {
                if current.is_empty() {
                    post.flush();
                    *current = receive(journals).expect("a part goes on until it has sent a fault");
                }
                current
            }
            None if self.is_pinned[node] => {
                post.forward(
                    self.in_turn.record(node, |journal| network.apply(node, bindings, journal)),
                );
                &mut self.in_turn
            }
            None => &mut self.ahead,
        };
        let (entry, outcome) = journal.take().expect("each part has its releases in time order");
        if owner != 0 {
            network.mirror(node, entry.writes());
            post.forward(entry);
        }
        entry.tell(witness);
        outcome
    }
}
