//! What releases did, kept as words until the timeline gets to them.

use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::time::Time;

use crate::ending::Cause;
use crate::network::Witness;

const IDLE: u64 = 0;
const FIRE: u64 = 1;
const READ: u64 = 2;
const CALL: u64 = 3;
const WRITE: u64 = 4;

/// Each release is its length and its node, and then its effects. An effect is its kind, its length
/// and its words.
#[derive(Default)]
pub struct Journal {
    words: Vec<u64>,
    taken: usize,
    /// Of the last release. Nothing is recorded after it.
    failure: Option<Box<Cause>>,
}

/// One release.
#[derive(Clone, Copy)]
pub struct Entry<'a>(&'a [u64]);

impl Journal {
    /// The words that are still to be taken.
    pub fn len(&self) -> usize {
        self.words.len() - self.taken
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub fn record(
        &mut self,
        node: NodeId,
        release: impl FnOnce(&mut Self) -> Result<(), Box<Cause>>,
    ) -> Entry<'_> {
        if self.taken > self.len() {
            self.words.drain(..std::mem::take(&mut self.taken));
        }
        let start = self.words.len();
        self.words.extend([0, node as u64]);
        self.failure = release(self).err();
        self.words[start] = (self.words.len() - start) as u64;
        Entry(&self.words[start..])
    }

    pub fn copy(&mut self, entry: Entry) {
        self.words.extend(entry.0);
    }

    /// The oldest release, and how it ended.
    pub fn take(&mut self) -> Option<(Entry<'_>, Result<(), Box<Cause>>)> {
        let (start, length) = (self.taken, *self.words.get(self.taken)? as usize);
        self.taken += length;
        let failure = self.failure.take_if(|_| self.taken == self.words.len());
        Some((Entry(&self.words[start..self.taken]), failure.map_or(Ok(()), Err)))
    }

    #[inline]
    fn note(&mut self, kind: u64, head: &[u64], rest: [&[u64]; 2]) {
        self.words.extend([kind, (head.len() + rest[0].len() + rest[1].len()) as u64]);
        self.words.extend(head.iter().chain(rest[0]).chain(rest[1]));
    }
}

impl<'a> Entry<'a> {
    pub fn node(self) -> NodeId {
        self.0[1] as NodeId
    }

    fn effects(self) -> impl Iterator<Item = (u64, &'a [u64])> {
        let mut rest = &self.0[2..];
        std::iter::from_fn(move || {
            let head = rest.split_off(..2)?;
            Some((head[0], rest.split_off(..head[1] as usize)?))
        })
    }

    pub fn writes(self) -> impl Iterator<Item = (ChannelId, &'a [u64])> {
        self.effects()
            .filter(|&(kind, _)| kind == WRITE)
            .map(|(_, words)| (words[0] as ChannelId, &words[1..]))
    }

    pub fn tell(self, witness: &mut impl Witness) {
        for (kind, words) in self.effects() {
            match kind {
                IDLE => {
                    witness.idle(self.node(), words.iter().map(|&channel| channel as ChannelId))
                }
                FIRE => witness.fire(self.node()),
                READ => witness.read(words[0] as ChannelId, words[1], &words[2..]),
                WRITE => witness.write(words[0] as ChannelId, &words[1..]),
                _ => {
                    let (argument, result) = words[2..].split_at(words[1] as usize);
                    witness.call(self.node(), words[0] as InstanceId, argument, result);
                }
            }
        }
    }
}

impl Witness for Journal {
    fn idle(&mut self, _: NodeId, waiting: impl Iterator<Item = ChannelId>) {
        let start = self.words.len();
        self.words.extend([IDLE, 0].into_iter().chain(waiting.map(|channel| channel as u64)));
        self.words[start + 1] = (self.words.len() - start - 2) as u64;
    }

    fn fire(&mut self, _: NodeId) {
        self.note(FIRE, &[], [&[], &[]]);
    }

    fn read(&mut self, channel: ChannelId, tag: Time, value: &[u64]) {
        self.note(READ, &[channel as u64, tag], [value, &[]]);
    }

    fn call(&mut self, _: NodeId, prototype: InstanceId, argument: &[u64], result: &[u64]) {
        self.note(CALL, &[prototype as u64, argument.len() as u64], [argument, result]);
    }

    fn write(&mut self, channel: ChannelId, value: &[u64]) {
        self.note(WRITE, &[channel as u64], [value, &[]]);
    }
}
