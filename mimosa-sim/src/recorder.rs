//! Hands events, as bare words, to a thread that writes them as JSON.

use std::io::{self, Write};
use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender};
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, Type};
use mimosa_trace::format::{End, Event, EventKind, TraceHeader};
use mimosa_trace::{Datum, PinLevel, TraceWriter};

/// With the few batches that may wait, this bounds the memory that tracing takes.
const BATCH_WORDS: usize = 1 << 15;
const BATCHES_WAITING: usize = 4;

/// In a batch, an event is its index here, its time, its node or channel, and then its details.
const KINDS: [EventKind; 6] = [
    EventKind::Write,
    EventKind::Fire,
    EventKind::Idle,
    EventKind::Read,
    EventKind::Call,
    EventKind::Pin,
];

enum Message {
    Events(Vec<u64>),
    Flush,
    End(End),
}

pub struct Recorder {
    batch: Vec<u64>,
    sender: Sender<Message>,
    thread: JoinHandle<io::Result<()>>,
    /// The thread has stopped on an error, which [`Recorder::finish`] gives.
    pub has_failed: bool,
}

impl Recorder {
    pub fn start(program: Arc<Program>, out: Box<dyn Write + Send>) -> io::Result<Self> {
        let writer = TraceWriter::new(out, &TraceHeader::new(&program, "simulation"))?;
        let (sender, receiver) = crossbeam_channel::bounded(BATCHES_WAITING);
        // The stack is for values nested as deeply as types can be.
        let thread = std::thread::Builder::new().name("trace".into()).stack_size(16 << 20);
        let thread = thread.spawn(move || write_all(&program, &receiver, writer))?;
        Ok(Self { batch: Vec::new(), sender, thread, has_failed: false })
    }

    fn begin(&mut self, kind: EventKind, time: Time, subject: usize) -> &mut Vec<u64> {
        if self.batch.len() >= BATCH_WORDS {
            self.send_batch();
        }
        let code = KINDS.iter().take_while(|&&other| other != kind).count();
        self.batch.extend([code as u64, time, subject as u64]);
        &mut self.batch
    }

    pub fn write(&mut self, time: Time, channel: ChannelId, value: &[u64]) {
        self.begin(EventKind::Write, time, channel.index()).extend(value);
    }

    pub fn fire(&mut self, time: Time, node: NodeId) {
        self.begin(EventKind::Fire, time, node.index());
    }

    pub fn idle(&mut self, time: Time, node: NodeId, waiting: impl Iterator<Item = ChannelId>) {
        let batch = self.begin(EventKind::Idle, time, node.index());
        let count_at = batch.len();
        batch.extend([0].into_iter().chain(waiting.map(|channel| channel.index() as u64)));
        batch[count_at] = (batch.len() - count_at - 1) as u64;
    }

    pub fn read(&mut self, time: Time, channel: ChannelId, tag: Time, value: &[u64]) {
        self.begin(EventKind::Read, time, channel.index()).extend([tag].iter().chain(value));
    }

    pub fn call(
        &mut self,
        time: Time,
        node: NodeId,
        prototype: InstanceId,
        argument: &[u64],
        result: &[u64],
    ) {
        self.begin(EventKind::Call, time, node.index())
            .extend([prototype.index() as u64].iter().chain(argument).chain(result));
    }

    pub fn pin(&mut self, time: Time, pin: u8, level: PinLevel) {
        self.begin(EventKind::Pin, time, pin.into()).extend(match level {
            PinLevel::Digital(is_high) => [0, is_high.into()],
            PinLevel::Duty(share) => [1, share.to_bits()],
        });
    }

    fn send(&mut self, message: Message) {
        self.has_failed |= self.sender.send(message).is_err();
    }

    fn send_batch(&mut self) {
        let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(BATCH_WORDS + 64));
        self.send(Message::Events(batch));
    }

    /// Gets what has happened so far into the file, without waiting for it.
    pub fn flush(&mut self) {
        self.send_batch();
        self.send(Message::Flush);
    }

    pub fn finish(mut self, end: End) -> io::Result<()> {
        self.send_batch();
        self.send(Message::End(end));
        self.thread.join().unwrap_or_else(|_| Err(io::Error::other("the writer panicked")))
    }
}

fn write_all(
    program: &Program,
    messages: &Receiver<Message>,
    mut writer: TraceWriter<impl Write>,
) -> io::Result<()> {
    for message in messages {
        match message {
            Message::Events(batch) => {
                let mut rest = Unpacker(&batch);
                while !rest.0.is_empty() {
                    writer.event(&rest.event(program))?;
                }
            }
            Message::Flush => writer.flush()?,
            Message::End(end) => return writer.finish(&end),
        }
    }
    Ok(())
}

struct Unpacker<'a>(&'a [u64]);

impl<'a> Unpacker<'a> {
    fn take(&mut self, count: usize) -> &'a [u64] {
        let taken;
        (taken, self.0) = self.0.split_at(count);
        taken
    }

    fn index(&mut self) -> usize {
        self.take(1)[0] as usize
    }

    fn value(&mut self, ty: &'a Type) -> Option<Datum<'a>> {
        Some(Datum::Words(ty, self.take(ty.width())))
    }

    fn event(&mut self, program: &'a Program) -> Event<&'a str, Datum<'a>> {
        let kind = KINDS[self.index()];
        let mut event = Event::new(self.take(1)[0], kind);
        let subject = self.index();
        let channel_name =
            |channel: usize| program.channels[ChannelId::new(channel)].name.text.as_str();
        if kind == EventKind::Pin {
            let level = match *self.take(2) {
                [0, level] => PinLevel::Digital(level != 0),
                ref duty => PinLevel::Duty(f64::from_bits(duty[1])),
            };
            return mimosa_trace::pin_event(event.t, subject as u8, level);
        }
        if let EventKind::Write | EventKind::Read = kind {
            event.channel = Some(channel_name(subject));
            event.written = (kind == EventKind::Read).then(|| self.take(1)[0]);
            event.value = self.value(&program.channels[ChannelId::new(subject)].ty);
            return event;
        }
        event.node = Some(&program.nodes[NodeId::new(subject)].name.text);
        if kind == EventKind::Idle {
            event.waiting = (0..self.index()).map(|_| channel_name(self.index())).collect();
        } else if kind == EventKind::Call {
            let prototype = InstanceId::new(self.index());
            let instance = &program.instances[prototype];
            event.step = Some(&program.step_of(prototype).name.text);
            event.value = self.value(&instance.input);
            event.result = self.value(&instance.output).filter(|_| !instance.output.is_unit());
        }
        event
    }
}
