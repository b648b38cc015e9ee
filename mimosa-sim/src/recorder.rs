//! Hands events, as bare words, to a thread that feeds them to sinks such as the trace's writer.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender};
use mimosa_syntax::Program;
use mimosa_syntax::ids::{IdVec, filled};
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::time::Time;
use mimosa_trace::format::{End, PrototypeId, TraceHeader};
use mimosa_trace::{EventBatch, EventSink, PinLevel, Recorded, Widths};

/// With the few batches that may wait, this bounds the memory that recording takes.
const BATCH_WORDS: usize = 1 << 15;
const BATCHES_WAITING: usize = 4;

enum Message {
    Sink(Box<dyn EventSink>),
    Events(EventBatch),
    Flush,
    End(End),
}

pub struct Recorder {
    /// What any of the sinks wants. Other events are dropped here.
    pub recorded: Recorded,
    prototypes: IdVec<InstanceId, PrototypeId>,
    batch: EventBatch,
    sender: Sender<Message>,
    thread: JoinHandle<io::Result<()>>,
    sink_has_failed: Arc<AtomicBool>,
    /// A sink has stopped on an error, which [`Recorder::finish`] gives.
    pub has_failed: bool,
}

impl Recorder {
    pub fn start(program: &Program, header: &TraceHeader, recorded: Recorded) -> io::Result<Self> {
        let mut prototypes = filled(&program.instances, PrototypeId::default());
        for (index, instance) in program.prototypes().into_iter().enumerate() {
            prototypes[instance] = PrototypeId::new(index);
        }
        let widths = Widths::new(header);
        let sink_has_failed = Arc::<AtomicBool>::default();
        let sinks =
            Sinks { working: Vec::new(), failure: None, has_failed: sink_has_failed.clone() };
        let (sender, receiver) = crossbeam_channel::bounded(BATCHES_WAITING);
        // The stack is for values nested as deeply as types can be.
        let thread = std::thread::Builder::new().name("trace".into()).stack_size(16 << 20);
        let thread = thread.spawn(move || sinks.feed(&receiver, &widths))?;
        let batch = EventBatch::default();
        Ok(Self { recorded, prototypes, batch, sender, thread, sink_has_failed, has_failed: false })
    }

    pub fn add(&mut self, sink: Box<dyn EventSink>, wanted: &Recorded) {
        self.recorded.add(wanted);
        self.send(Message::Sink(sink));
    }

    #[inline]
    fn batch(&mut self) -> &mut EventBatch {
        if self.batch.words() >= BATCH_WORDS {
            self.send_batch();
        }
        &mut self.batch
    }

    pub fn write(&mut self, time: Time, channel: ChannelId, value: &[u64]) {
        if self.recorded.writes[channel] {
            self.batch().write(time, channel, value);
        }
    }

    pub fn fire(&mut self, time: Time, node: NodeId) {
        if self.recorded.releases[node] {
            self.batch().fire(time, node);
        }
    }

    pub fn idle(&mut self, time: Time, node: NodeId, waiting: impl Iterator<Item = ChannelId>) {
        if self.recorded.releases[node] {
            self.batch().idle(time, node, waiting);
        }
    }

    pub fn read(&mut self, time: Time, channel: ChannelId, tag: Time, value: &[u64]) {
        if self.recorded.reads[channel] {
            self.batch().read(time, channel, tag, value);
        }
    }

    pub fn call(
        &mut self,
        time: Time,
        node: NodeId,
        prototype: InstanceId,
        argument: &[u64],
        result: &[u64],
    ) {
        let prototype = self.prototypes[prototype];
        if self.recorded.calls[prototype] {
            self.batch().call(time, node, prototype, argument, result);
        }
    }

    pub fn pin(&mut self, time: Time, pin: u8, level: PinLevel) {
        if self.recorded.has_pin(pin) {
            self.batch().pin(time, pin, level);
        }
    }

    fn send(&mut self, message: Message) {
        self.has_failed |=
            self.sender.send(message).is_err() || self.sink_has_failed.load(Ordering::Relaxed);
    }

    #[cold]
    fn send_batch(&mut self) {
        let batch = std::mem::replace(&mut self.batch, EventBatch::with_capacity(BATCH_WORDS + 64));
        self.send(Message::Events(batch));
    }

    /// Gets what has happened so far into the files, without waiting for it.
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

/// One that fails is dropped, and the others are still completed.
struct Sinks {
    working: Vec<Box<dyn EventSink>>,
    failure: Option<io::Error>,
    has_failed: Arc<AtomicBool>,
}

impl Sinks {
    fn feed(mut self, messages: &Receiver<Message>, widths: &Widths) -> io::Result<()> {
        for message in messages {
            match message {
                Message::Sink(sink) => self.working.push(sink),
                Message::Events(batch) => self.tell(|sink| sink.events(batch.events(widths))),
                Message::Flush => self.tell(|sink| sink.flush()),
                Message::End(end) => {
                    self.tell(|sink| sink.finish(&end));
                    break;
                }
            }
        }
        self.failure.map_or(Ok(()), Err)
    }

    fn tell(&mut self, news: impl Fn(&mut dyn EventSink) -> io::Result<()>) {
        self.working.retain_mut(|sink| {
            let Err(error) = news(sink.as_mut()) else { return true };
            self.failure.get_or_insert(error);
            self.has_failed.store(true, Ordering::Relaxed);
            false
        });
    }
}
