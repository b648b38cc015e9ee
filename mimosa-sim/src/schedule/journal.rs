//! What releases did, kept as words until the timeline gets to them.

use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::time::Time;

use crate::observer::Observer;
use crate::problem::Cause;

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
pub struct Release<'a>(&'a [u64]);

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
        apply: impl FnOnce(&mut Self) -> Result<(), Box<Cause>>,
    ) -> Release<'_> {
        if self.taken > self.len() {
            self.words.drain(..std::mem::take(&mut self.taken));
        }
        let start = self.words.len();
        self.enclose(RELEASE, node.index(), |journal| journal.failure = apply(journal).err());
        Release(&self.words[start..])
    }

    pub fn copy(&mut self, release: Release) {
        self.words.extend(release.0);
    }

    /// The oldest release, and how it ended.
    pub fn take(&mut self) -> Option<(Release<'_>, Result<(), Box<Cause>>)> {
        let start = self.taken;
        self.taken += 1 + Head::unpack(*self.words.get(start)?).length;
        let failure = self.failure.take_if(|_| self.taken == self.words.len());
        Some((Release(&self.words[start..self.taken]), failure.map_or(Ok(()), Err)))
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

struct Effect<'a> {
    kind: u64,
    /// Of a node, a channel or a prototype, as the kind says.
    id: usize,
    words: &'a [u64],
}

impl<'a> Release<'a> {
    pub fn node(self) -> NodeId {
        NodeId::new(Head::unpack(self.0[0]).id)
    }

    fn effects(self) -> impl Iterator<Item = Effect<'a>> {
        let mut rest = &self.0[1..];
        std::iter::from_fn(move || {
            let Head { kind, id, length } = Head::unpack(*rest.split_off_first()?);
            Some(Effect { kind, id, words: rest.split_off(..length)? })
        })
    }

    pub fn writes(self) -> impl Iterator<Item = (ChannelId, &'a [u64])> {
        let writes = self.effects().filter(|effect| effect.kind == WRITE);
        writes.map(|write| (ChannelId::new(write.id), write.words))
    }

    pub fn replay(self, observer: &mut impl Observer) {
        for Effect { kind, id, words } in self.effects() {
            match kind {
                IDLE => {
                    let waiting = words.iter().map(|&channel| ChannelId::new(channel as usize));
                    observer.idle(NodeId::new(id), waiting);
                }
                FIRE => observer.fire(NodeId::new(id)),
                READ => observer.read(ChannelId::new(id), words[0], &words[1..]),
                WRITE => observer.write(ChannelId::new(id), words),
                _ => {
                    let (argument, result) = words[1..].split_at(words[0] as usize);
                    observer.call(self.node(), InstanceId::new(id), argument, result);
                }
            }
        }
    }
}

impl Observer for Journal {
    fn idle(&mut self, node: NodeId, waiting: impl Iterator<Item = ChannelId>) {
        self.enclose(IDLE, node.index(), |journal| {
            journal.words.extend(waiting.map(|channel| channel.index() as u64))
        });
    }

    fn fire(&mut self, node: NodeId) {
        self.note(FIRE, node.index(), []);
    }

    fn read(&mut self, channel: ChannelId, tag: Time, value: &[u64]) {
        self.note(READ, channel.index(), [&[tag], value]);
    }

    fn call(&mut self, _: NodeId, prototype: InstanceId, argument: &[u64], result: &[u64]) {
        self.note(CALL, prototype.index(), [&[argument.len() as u64], argument, result]);
    }

    fn write(&mut self, channel: ChannelId, value: &[u64]) {
        self.note(WRITE, channel.index(), [value]);
    }
}
