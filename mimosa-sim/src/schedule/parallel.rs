//! Runs parts of the network on threads of their own, each as far ahead as validity times allow.
//!
//! A part has a copy of the network in which it applies the rules to its own nodes, and mirrors the
//! releases of those that it reads from. The main thread replays all releases to the history in
//! time order, and passes them on to the parts that need them.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, bounded};
use mimosa_eval::Engine;
use mimosa_syntax::Program;
use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::{LATEST, Time};

use super::journal::{Journal, Release};
use super::partition::{MAIN_PART, Partition};
use super::timeline::{Periodic, Timeline};
use super::worker::{Worker, receive};
use crate::bindings::Bindings;
use crate::network::Network;
use crate::observer::Observer;
use crate::problem::Cause;

/// These bound how far a part gets ahead of the main thread, and behind it.
const JOURNALS_TO_REPLAY: usize = 4;
const JOURNALS_TO_MIRROR: usize = 256;
/// Beside what the compiled steps need.
const STACK_BYTES: usize = 16 << 20;

/// The main thread's end of a worker.
struct WorkerHandle {
    journals: Receiver<Journal>,
    current: Journal,
    thread: JoinHandle<Option<Worker>>,
}

/// The releases that a worker is still to be sent.
struct Outbox {
    sender: Sender<Journal>,
    pending: Journal,
}

/// Passes each release on to the workers that read from its node.
struct Forwarder {
    /// Indices into `outboxes`.
    readers: IdVec<NodeId, Vec<usize>>,
    outboxes: Vec<Outbox>,
}

pub struct Parallel {
    partition: Partition,
    /// The releases of the main thread's own nodes that it makes at the start of an instant.
    made_ahead: Journal,
    /// Those that it makes only when their turn comes.
    made_in_turn: Journal,
    /// One for each part after the main one.
    workers: Vec<WorkerHandle>,
    forwarder: Forwarder,
}

impl Forwarder {
    fn forward(&mut self, release: Release) {
        for &worker in &self.readers[release.node()] {
            self.outboxes[worker].pending.copy(release);
        }
    }

    fn flush(&mut self) {
        for outbox in self.outboxes.iter_mut().filter(|outbox| !outbox.pending.is_empty()) {
            // A worker that has stopped at a fault needs nothing more.
            _ = outbox.sender.send(outbox.pending.split_off());
        }
    }
}

/// The index of the worker that runs a part, unless the main thread does.
fn worker_of(part: usize) -> Option<usize> {
    part.checked_sub(MAIN_PART + 1)
}

impl Parallel {
    /// For the releases before `until`, from between two instants. Gives `None`, and changes
    /// nothing, if there can be no threads.
    pub fn start(
        program: &Arc<Program>,
        network: &mut Network,
        bindings: &Bindings,
        partition: Partition,
        until: Time,
    ) -> Option<Self> {
        let owners = &partition.owners;
        let mut workers = Vec::new();
        let mut outboxes = Vec::new();
        for part in MAIN_PART + 1..partition.count {
            let own = owners.keys().filter(|&node| owners[node] == part);
            let timeline = Timeline::new(own.map(|node| Periodic {
                node,
                period: program.nodes[node].period,
                next_release: network.next_release(node),
            }));
            let (sender, inbox) = bounded(JOURNALS_TO_MIRROR);
            let (out, journals) = bounded(JOURNALS_TO_REPLAY);
            let mut worker = Worker {
                network: network.fork()?,
                bindings: bindings.unordered.clone(),
                timeline,
                inbox,
                out,
                journal: Journal::default(),
                is_awaited: partition.is_in_lockstep,
            };
            worker.network.keep_only_inputs_of(|node| owners[node] == part);
            let thread = std::thread::Builder::new()
                .name(format!("part {part}"))
                .stack_size(worker.network.engine.stack_bytes() + STACK_BYTES);
            let thread = thread.spawn(move || worker.run(until.min(LATEST))).ok()?;
            workers.push(WorkerHandle { journals, current: Journal::default(), thread });
            outboxes.push(Outbox { sender, pending: Journal::default() });
        }
        network.keep_only_inputs_of(|node| owners[node] == MAIN_PART);
        let readers = program.nodes.iter().zip(owners).map(|(node, &own)| {
            let readers =
                node.outputs.iter().flat_map(|port| &program.channels[port.channel].readers);
            let parts = readers.map(|&reader| owners[reader]).filter(|&part| part != own);
            Vec::from_iter(BTreeSet::from_iter(parts.filter_map(worker_of)))
        });
        Some(Self {
            forwarder: Forwarder { readers: readers.collect(), outboxes },
            partition,
            made_ahead: Journal::default(),
            made_in_turn: Journal::default(),
            workers,
        })
    }

    /// Makes the network whole again, once all the releases before `until` have been replayed.
    pub fn finish(mut self, network: &mut Network, bindings: &mut Bindings) {
        self.forwarder.flush();
        drop(self.forwarder);
        for (part, handle) in (MAIN_PART + 1..).zip(self.workers) {
            let worker = handle.thread.join().ok().flatten().expect("the part has sent no fault");
            let is_its_own = |node: NodeId| self.partition.owners[node] == part;
            network.adopt(worker.network, is_its_own);
            bindings.unordered.adopt(worker.bindings, is_its_own);
        }
        network.keep_only_inputs_of(|_| true);
    }

    pub fn threads(&self) -> usize {
        1 + self.workers.len()
    }

    /// Does the main thread's share of an instant first, so that it does not wait for the others in vain.
    pub fn begin(&mut self, released: &[NodeId], network: &mut Network, bindings: &mut Bindings) {
        let Partition { owners, is_pinned, .. } = &self.partition;
        self.forwarder.flush();
        for &node in released {
            if owners[node] == MAIN_PART && !is_pinned[node] && !self.made_ahead.has_failed() {
                let apply = |journal: &mut Journal| network.apply(node, bindings, journal);
                self.forwarder.forward(self.made_ahead.record(node, apply));
            }
        }
        self.forwarder.flush();
    }

    /// Replays the next release of `node`, the earliest of all.
    pub fn release(
        &mut self,
        node: NodeId,
        network: &mut Network,
        bindings: &mut Bindings,
        observer: &mut impl Observer,
    ) -> Result<(), Box<Cause>> {
        let worker = worker_of(self.partition.owners[node]);
        let forwarder = &mut self.forwarder;
        let journal = match worker.map(|index| &mut self.workers[index]) {
            Some(WorkerHandle { journals, current, .. }) => {
                if current.is_empty() {
                    forwarder.flush();
                    *current = receive(journals).expect("a part goes on until it has sent a fault");
                }
                current
            }
            None if self.partition.is_pinned[node] => {
                let apply = |journal: &mut Journal| network.apply(node, bindings, journal);
                forwarder.forward(self.made_in_turn.record(node, apply));
                &mut self.made_in_turn
            }
            None => &mut self.made_ahead,
        };
        let (release, outcome) = journal.take().expect("each part has its releases in time order");
        if worker.is_some() {
            network.mirror(node, release.writes());
            forwarder.forward(release);
        }
        release.replay(observer);
        outcome
    }
}
