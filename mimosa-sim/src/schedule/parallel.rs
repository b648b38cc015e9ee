//! Runs parts of the network on threads of their own, each as far ahead as validity times allow.
//!
//! A part has a copy of the network in which it applies the rules to its own nodes, and mirrors the
//! releases of those that it reads from. The main thread tells all releases to the history in time
//! order, and passes them on to the parts that need them.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use mimosa_eval::{Engine, Native};
use mimosa_syntax::Program;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::LATEST;

use super::journal::{Entry, Journal};
use super::partition::Partition;
use super::timeline::Timeline;
use crate::bindings::{Bindings, Unordered};
use crate::ending::Cause;
use crate::network::{Network, Witness};

/// With the few journals that may wait, this bounds how far a part gets ahead.
const JOURNAL_WORDS: usize = 1 << 13;
const JOURNALS_WAITING: usize = 4;

/// Slow nodes would take too long to fill a journal.
const LONGEST_SILENCE: Duration = Duration::from_millis(1);
/// Waking a thread takes about this long, so a shorter wait is better spent awake.
const WAKING: Duration = Duration::from_micros(100);

fn receive(journals: &Receiver<Journal>) -> Option<Journal> {
    let start = Instant::now();
    while journals.is_empty() && start.elapsed() < WAKING {
        std::thread::yield_now();
    }
    journals.recv().ok()
}

struct Part {
    journals: Receiver<Journal>,
    current: Journal,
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
    /// The nodes whose calls must be made in time order.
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
    /// To be called between two instants. Gives `None`, and changes nothing, if there can be no threads.
    pub fn start(
        program: &Arc<Program>,
        network: &mut Network,
        bindings: &Bindings,
        Partition { owners, count, is_in_lockstep, .. }: Partition,
        is_pinned: Vec<bool>,
    ) -> Option<Self> {
        let (mut parts, mut outboxes) = (Vec::new(), Vec::new());
        for part in 1..count {
            let own = (0..owners.len()).filter(|&node| owners[node] == part);
            let timeline = Timeline::new(
                own.map(|node| (node, program.nodes[node].period, network.next_release(node))),
            );
            let ((sender, inbox), (out, journals)) =
                (crossbeam_channel::unbounded(), crossbeam_channel::bounded(JOURNALS_WAITING));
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
            thread.spawn(move || worker.run()).ok()?;
            parts.push(Part { journals, current: Journal::default() });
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
            Some(Part { journals, current }) => {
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

struct Worker {
    network: Network<Native>,
    bindings: Unordered,
    timeline: Timeline,
    inbox: Receiver<Journal>,
    out: Sender<Journal>,
    journal: Journal,
    /// Whether other parts cannot go on without each of its instants.
    is_awaited: bool,
}

impl Worker {
    /// Ends at a fault, or when the main thread has gone.
    fn run(mut self) -> Option<()> {
        let Self { network, bindings, timeline, inbox, out, journal, is_awaited } = &mut self;
        let send = |journal: &mut Journal| {
            if journal.is_empty() { Some(()) } else { out.send(journal.split_off()).ok() }
        };
        let mirror = |network: &mut Network<Native>, mut news: Journal| {
            while let Some((entry, _)) = news.take() {
                network.mirror(entry.node(), entry.writes());
            }
        };
        let mut sent = Instant::now();
        while let now @ ..LATEST = timeline.next_instant() {
            network.settled = now;
            inbox.try_iter().for_each(|news| mirror(network, news));
            for &node in timeline.take(now) {
                while !network.is_enabled(node) {
                    send(journal)?;
                    mirror(network, receive(inbox)?);
                }
                journal.record(node, |journal| network.apply(node, bindings, journal));
                if journal.has_failed() {
                    return send(journal);
                }
            }
            if journal.len() > JOURNAL_WORDS || *is_awaited || sent.elapsed() > LONGEST_SILENCE {
                send(journal)?;
                sent = Instant::now();
            }
        }
        send(journal)
    }
}
