//! One part of a network, on a thread of its own.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, select};
use mimosa_eval::Native;
use mimosa_syntax::time::Time;

use super::journal::Journal;
use super::timeline::Timeline;
use crate::bindings::UnorderedBindings;
use crate::network::Network;

const JOURNAL_WORDS: usize = 1 << 13;
/// Slow nodes would take too long to fill a journal.
const LONGEST_SILENCE: Duration = Duration::from_millis(1);
/// Waking a thread takes about this long, so a shorter wait is better spent awake.
const WAKING: Duration = Duration::from_micros(100);

pub fn receive(journals: &Receiver<Journal>) -> Option<Journal> {
    let start = Instant::now();
    while journals.is_empty() && start.elapsed() < WAKING {
        std::thread::yield_now();
    }
    journals.recv().ok()
}

pub struct Worker {
    pub network: Network<Native>,
    pub bindings: UnorderedBindings,
    pub timeline: Timeline,
    /// The releases of the other parts that it reads from.
    pub inbox: Receiver<Journal>,
    pub out: Sender<Journal>,
    pub journal: Journal,
    /// Whether other parts cannot go on without each of its instants.
    pub is_awaited: bool,
}

impl Worker {
    /// Gives nothing after a fault, or if the main thread has gone.
    pub fn run(mut self, until: Time) -> Option<Self> {
        let mut sent = Instant::now();
        let mut released = Vec::new();
        while let now = self.timeline.next_instant()
            && now < until
        {
            self.network.oldest_needed = now;
            self.inbox.try_iter().for_each(|news| mirror(&mut self.network, news));
            self.timeline.take(now).clone_into(&mut released);
            for &node in &released {
                while !self.network.is_enabled(node) {
                    if self.journal.is_empty() {
                        mirror(&mut self.network, receive(&self.inbox)?);
                    }
                    self.send()?;
                }
                self.journal
                    .record(node, |journal| self.network.apply(node, &mut self.bindings, journal));
                if self.journal.has_failed() {
                    return self.send().and(None);
                }
            }
            if self.journal.len() > JOURNAL_WORDS
                || self.is_awaited
                || sent.elapsed() > LONGEST_SILENCE
            {
                self.send()?;
                sent = Instant::now();
            }
        }
        self.send()?;
        self.network.oldest_needed = until;
        self.inbox.iter().for_each(|news| mirror(&mut self.network, news));
        Some(self)
    }

    /// Goes on mirroring while it waits, since the main thread may be waiting for that.
    fn send(&mut self) -> Option<()> {
        while !self.journal.is_empty() {
            select! {
                send(self.out, self.journal.split_off()) -> sent => sent.ok()?,
                recv(self.inbox) -> news => mirror(&mut self.network, news.ok()?),
            }
        }
        Some(())
    }
}

fn mirror(network: &mut Network<Native>, mut news: Journal) {
    while let Some((release, _)) = news.take() {
        network.mirror(release.node(), release.writes());
    }
}
