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
const RELEASE: u64 = 5;

/// A release is one word with its node, and then its effects. An effect is one word with its channel
/// or prototype, and then its values. They are packed because each word must cross between cores.
#[derive(Default)]
pub struct Journal {
    words: Vec<u64>,
    taken: usize,
    /// Of the last release. Nothing is recorded after it.
    failure: Option<Box<Cause>>,
}

/// The word that starts a release or an effect.
struct Head {
    kind: u64,
    id: usize,
    /// Of what follows.
    length: usize,
}

impl Head {
    fn pack(self) -> u64 {
        (self.length as u64) << 32 | (self.id as u64) << 3 | self.kind
    }

    fn unpack(word: u64) -> Self {
        Self { kind: word & 7, id: (word as u32 >> 3) as usize, length: (word >> 32) as usize }
    }
}

/// One release.
#[derive(Clone, Copy)]
pub struct Entry<'a>(&'a [u64]);

impl Journal {
    /// The words that are still to be taken.
    pub fn len(&self) -> usize {
        self.words.len() - self.taken
    }

    /// Takes all of it, and leaves room for as much again.
    pub fn split_off(&mut self) -> Self {
        std::mem::replace(
            self,
            Self { words: Vec::with_capacity(self.words.len()), ..Self::default() },
        )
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
        self.enclose(RELEASE, node, |journal| journal.failure = release(journal).err());
        Entry(&self.words[start..])
    }

    pub fn copy(&mut self, entry: Entry) {
        self.words.extend(entry.0);
    }

    /// The oldest release, and how it ended.
    pub fn take(&mut self) -> Option<(Entry<'_>, Result<(), Box<Cause>>)> {
        let start = self.taken;
        self.taken += 1 + Head::unpack(*self.words.get(start)?).length;
        let failure = self.failure.take_if(|_| self.taken == self.words.len());
        Some((Entry(&self.words[start..self.taken]), failure.map_or(Ok(()), Err)))
    }

    #[inline]
    fn enclose(&mut self, kind: u64, id: usize, fill: impl FnOnce(&mut Self)) {
        let start = self.words.len();
        self.words.push(0);
        fill(self);
        self.words[start] = Head { kind, id, length: self.words.len() - start - 1 }.pack();
    }

    #[inline]
    fn note<const N: usize>(&mut self, kind: u64, id: usize, parts: [&[u64]; N]) {
        self.enclose(kind, id, |journal| {
            parts.into_iter().flatten().for_each(|&word| journal.words.push(word))
        });
    }
}

impl<'a> Entry<'a> {
    pub fn node(self) -> NodeId {
        Head::unpack(self.0[0]).id
    }

    fn effects(self) -> impl Iterator<Item = (u64, usize, &'a [u64])> {
        let mut rest = &self.0[1..];
        std::iter::from_fn(move || {
            let Head { kind, id, length } = Head::unpack(*rest.split_off_first()?);
            Some((kind, id, rest.split_off(..length)?))
        })
    }

    pub fn writes(self) -> impl Iterator<Item = (ChannelId, &'a [u64])> {
        self.effects()
            .filter(|&(kind, ..)| kind == WRITE)
            .map(|(_, channel, value)| (channel, value))
    }

    pub fn tell(self, witness: &mut impl Witness) {
        for (kind, id, words) in self.effects() {
            match kind {
                IDLE => witness.idle(id, words.iter().map(|&channel| channel as ChannelId)),
                FIRE => witness.fire(id),
                READ => witness.read(id, words[0], &words[1..]),
                WRITE => witness.write(id, words),
                _ => {
                    let (argument, result) = words[1..].split_at(words[0] as usize);
                    witness.call(self.node(), id, argument, result);
                }
            }
        }
    }
}

impl Witness for Journal {
    fn idle(&mut self, node: NodeId, waiting: impl Iterator<Item = ChannelId>) {
        self.enclose(IDLE, node, |journal| {
            journal.words.extend(waiting.map(|channel| channel as u64))
        });
    }

    fn fire(&mut self, node: NodeId) {
        self.note(FIRE, node, []);
    }

    fn read(&mut self, channel: ChannelId, tag: Time, value: &[u64]) {
        self.note(READ, channel, [&[tag], value]);
    }

    fn call(&mut self, _: NodeId, prototype: InstanceId, argument: &[u64], result: &[u64]) {
        self.note(CALL, prototype, [&[argument.len() as u64], argument, result]);
    }

    fn write(&mut self, channel: ChannelId, value: &[u64]) {
        self.note(WRITE, channel, [value]);
    }
}
