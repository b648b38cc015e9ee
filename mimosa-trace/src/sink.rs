//! How a run hands its events to what records them, as ids and words with no text between.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard};

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;

use crate::format::{End, PinLevel, PrototypeId, TraceHeader};

/// Takes the events of a run in time order. Their ids are those of the run's [`TraceHeader`].
pub trait EventSink: Send {
    fn events(&mut self, events: Events) -> io::Result<()>;

    /// Gets what has come so far to where it is going.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// The last call, unless an earlier one has failed.
    fn finish(&mut self, end: &End) -> io::Result<()>;
}

/// For a sink whose result is wanted after the run: the run gets one clone, and its owner the other.
impl<S: EventSink> EventSink for Arc<Mutex<S>> {
    fn events(&mut self, events: Events) -> io::Result<()> {
        lock(self)?.events(events)
    }

    fn flush(&mut self) -> io::Result<()> {
        lock(self)?.flush()
    }

    fn finish(&mut self, end: &End) -> io::Result<()> {
        lock(self)?.finish(end)
    }
}

fn lock<S>(sink: &Mutex<S>) -> io::Result<MutexGuard<'_, S>> {
    sink.lock().map_err(|_| io::Error::other("its owner panicked"))
}

/// Values are in the form of [`mimosa_syntax::words`].
#[derive(Clone, Copy)]
pub enum RunEvent<'a> {
    Write { channel: ChannelId, value: &'a [u64] },
    Fire(NodeId),
    Idle { node: NodeId, waiting: Waiting<'a> },
    Read { channel: ChannelId, written: Time, value: &'a [u64] },
    Call { node: NodeId, prototype: PrototypeId, argument: &'a [u64], result: &'a [u64] },
    Pin { pin: u8, level: PinLevel },
}

/// The channels that an idle node waits for.
#[derive(Clone, Copy)]
pub struct Waiting<'a>(&'a [u64]);

impl Waiting<'_> {
    pub fn channels(self) -> impl Iterator<Item = ChannelId> {
        self.0.iter().map(|&index| ChannelId::new(index as usize))
    }
}

const WRITE: u64 = 0;
const FIRE: u64 = 1;
const IDLE: u64 = 2;
const READ: u64 = 3;
const CALL: u64 = 4;
const DIGITAL_PIN: u64 = 5;
const PWM_PIN: u64 = 6;
const KIND_BITS: u32 = 8;

/// Events, packed to cross from one thread to another. Each is a word for its kind and its node,
/// channel or pin, a word for its time, and then its details.
#[derive(Default)]
pub struct EventBatch(Vec<u64>);

impl EventBatch {
    pub fn with_capacity(words: usize) -> Self {
        Self(Vec::with_capacity(words))
    }

    #[inline]
    pub fn words(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn begin(&mut self, kind: u64, time: Time, subject: usize) {
        self.0.extend([kind | (subject as u64) << KIND_BITS, time]);
    }

    /// Most values are one word, which is not worth a call to copy.
    #[inline]
    fn append(&mut self, value: &[u64]) {
        match *value {
            [word] => self.0.push(word),
            _ => self.0.extend_from_slice(value),
        }
    }

    #[inline]
    pub fn write(&mut self, time: Time, channel: ChannelId, value: &[u64]) {
        self.begin(WRITE, time, channel.index());
        self.append(value);
    }

    #[inline]
    pub fn fire(&mut self, time: Time, node: NodeId) {
        self.begin(FIRE, time, node.index());
    }

    pub fn idle(&mut self, time: Time, node: NodeId, waiting: impl Iterator<Item = ChannelId>) {
        self.begin(IDLE, time, node.index());
        let count_at = self.0.len();
        self.0.push(0);
        self.0.extend(waiting.map(|channel| channel.index() as u64));
        self.0[count_at] = (self.0.len() - count_at - 1) as u64;
    }

    #[inline]
    pub fn read(&mut self, time: Time, channel: ChannelId, written: Time, value: &[u64]) {
        self.begin(READ, time, channel.index());
        self.0.push(written);
        self.append(value);
    }

    #[inline]
    pub fn call(
        &mut self,
        time: Time,
        node: NodeId,
        prototype: PrototypeId,
        argument: &[u64],
        result: &[u64],
    ) {
        self.begin(CALL, time, node.index());
        self.0.push(prototype.index() as u64);
        self.append(argument);
        self.append(result);
    }

    pub fn pin(&mut self, time: Time, pin: u8, level: PinLevel) {
        let (kind, word) = match level {
            PinLevel::Digital(is_high) => (DIGITAL_PIN, is_high.into()),
            PinLevel::Duty(share) => (PWM_PIN, share.to_bits()),
        };
        self.begin(kind, time, pin.into());
        self.0.push(word);
    }

    pub fn events<'a>(&'a self, widths: &'a Widths) -> Events<'a> {
        Events { rest: &self.0, widths }
    }
}

/// How many words each value of a network has.
pub struct Widths {
    channels: IdVec<ChannelId, usize>,
    arguments: IdVec<PrototypeId, usize>,
    results: IdVec<PrototypeId, usize>,
}

impl Widths {
    pub fn new(header: &TraceHeader) -> Self {
        Self {
            channels: header.channels.iter().map(|channel| channel.ty.width()).collect(),
            arguments: header.prototypes.iter().map(|prototype| prototype.input.width()).collect(),
            results: header.prototypes.iter().map(|prototype| prototype.output.width()).collect(),
        }
    }
}

/// The events of a batch, each with its time.
#[derive(Clone)]
pub struct Events<'a> {
    rest: &'a [u64],
    widths: &'a Widths,
}

impl<'a> Events<'a> {
    #[inline]
    fn words(&mut self, count: usize) -> &'a [u64] {
        let taken;
        (taken, self.rest) = self.rest.split_at(count);
        taken
    }

    #[inline]
    fn word(&mut self) -> u64 {
        self.words(1)[0]
    }
}

impl<'a> Iterator for Events<'a> {
    type Item = (Time, RunEvent<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        let head = self.word();
        let time = self.word();
        let subject = (head >> KIND_BITS) as usize;
        let channel = ChannelId::new(subject);
        let node = NodeId::new(subject);
        let pin = subject as u8;
        let event = match head & ((1 << KIND_BITS) - 1) {
            WRITE => RunEvent::Write { channel, value: self.words(self.widths.channels[channel]) },
            FIRE => RunEvent::Fire(node),
            IDLE => {
                let count = self.word() as usize;
                RunEvent::Idle { node, waiting: Waiting(self.words(count)) }
            }
            READ => {
                let written = self.word();
                let value = self.words(self.widths.channels[channel]);
                RunEvent::Read { channel, written, value }
            }
            CALL => {
                let prototype = PrototypeId::new(self.word() as usize);
                let argument = self.words(self.widths.arguments[prototype]);
                let result = self.words(self.widths.results[prototype]);
                RunEvent::Call { node, prototype, argument, result }
            }
            DIGITAL_PIN => RunEvent::Pin { pin, level: PinLevel::Digital(self.word() != 0) },
            _ => RunEvent::Pin { pin, level: PinLevel::Duty(f64::from_bits(self.word())) },
        };
        Some((time, event))
    }
}
