//! Hands events, as bare words, to a thread that writes them as JSON.

use std::io::{self, Write};
use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender};
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId, Port, PortKind};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, Type, TypeKind, words};
use mimosa_trace::Writer;
use mimosa_trace::format::{self, End, Event, Header, Kind};
use serde::ser::{Serialize, SerializeMap, Serializer};

/// With the few batches that may wait, this bounds the memory that tracing takes.
const BATCH_WORDS: usize = 1 << 15;
const BATCHES_WAITING: usize = 4;

/// In a batch, an event is its index here, its time, its node or channel, and then its details.
const KINDS: [Kind; 5] = [Kind::Write, Kind::Fire, Kind::Idle, Kind::Read, Kind::Call];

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
        let writer = Writer::new(out, &header(&program))?;
        let (sender, receiver) = crossbeam_channel::bounded(BATCHES_WAITING);
        // The stack is for values nested as deeply as types can be.
        let thread = std::thread::Builder::new().name("trace".into()).stack_size(16 << 20);
        let thread = thread.spawn(move || write_all(&program, &receiver, writer))?;
        Ok(Self { batch: Vec::new(), sender, thread, has_failed: false })
    }

    fn begin(&mut self, kind: Kind, time: Time, subject: usize) -> &mut Vec<u64> {
        if self.batch.len() >= BATCH_WORDS {
            self.send_batch();
        }
        let code = KINDS.iter().take_while(|&&other| other != kind).count();
        self.batch.extend([code as u64, time, subject as u64]);
        &mut self.batch
    }

    pub fn write(&mut self, time: Time, channel: ChannelId, value: &[u64]) {
        self.begin(Kind::Write, time, channel).extend(value);
    }

    pub fn fire(&mut self, time: Time, node: NodeId) {
        self.begin(Kind::Fire, time, node);
    }

    pub fn idle(&mut self, time: Time, node: NodeId, waiting: impl Iterator<Item = ChannelId>) {
        let batch = self.begin(Kind::Idle, time, node);
        let count_at = batch.len();
        batch.extend([0].into_iter().chain(waiting.map(|channel| channel as u64)));
        batch[count_at] = (batch.len() - count_at - 1) as u64;
    }

    pub fn read(&mut self, time: Time, channel: ChannelId, tag: Time, value: &[u64]) {
        self.begin(Kind::Read, time, channel).extend([tag].iter().chain(value));
    }

    pub fn call(
        &mut self,
        time: Time,
        node: NodeId,
        prototype: InstanceId,
        argument: &[u64],
        result: &[u64],
    ) {
        self.begin(Kind::Call, time, node)
            .extend([prototype as u64].iter().chain(argument).chain(result));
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

fn header(program: &Program) -> Header {
    let port = |port: &Port| format::Port {
        channel: program.channels[port.channel].name.text.clone(),
        optional: port.kind == PortKind::Optional,
        up_to: if let PortKind::UpTo(most) = port.kind { Some(most as u64) } else { None },
    };
    let nodes = program.nodes.iter().map(|node| format::Node {
        name: node.name.text.clone(),
        step: program.step_of(node.instance).name.text.clone(),
        period_ns: node.period,
        offset_ns: node.offset,
        inputs: node.inputs.iter().map(port).collect(),
        outputs: node.outputs.iter().map(port).collect(),
    });
    let channels = program.channels.iter().map(|channel| format::Channel {
        name: channel.name.text.clone(),
        ty: channel.ty.to_string(),
        register: channel.is_register,
        capacity: channel.capacity,
    });
    let prototypes = program.prototypes().into_iter().map(|id| format::Prototype {
        name: program.step_of(id).name.text.clone(),
        input: program.instances[id].input.to_string(),
        output: program.instances[id].output.to_string(),
    });
    let origin = "simulation".into();
    Header {
        origin,
        nodes: nodes.collect(),
        channels: channels.collect(),
        prototypes: prototypes.collect(),
    }
}

fn write_all(
    program: &Program,
    messages: &Receiver<Message>,
    mut writer: Writer<impl Write>,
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

    fn value(&mut self, ty: &'a Type) -> Option<Json<'a>> {
        Some(Json(ty, self.take(ty.width())))
    }

    fn event(&mut self, program: &'a Program) -> Event<&'a str, Json<'a>> {
        let kind = KINDS[self.index()];
        let (mut event, subject) = (Event::new(self.take(1)[0], kind), self.index());
        let channel_name = |channel: usize| program.channels[channel].name.text.as_str();
        if let Kind::Write | Kind::Read = kind {
            event.channel = Some(channel_name(subject));
            event.written = (kind == Kind::Read).then(|| self.take(1)[0]);
            event.value = self.value(&program.channels[subject].ty);
            return event;
        }
        event.node = Some(&program.nodes[subject].name.text);
        if kind == Kind::Idle {
            event.waiting = (0..self.index()).map(|_| channel_name(self.index())).collect();
        } else if kind == Kind::Call {
            let prototype = self.index();
            let instance = &program.instances[prototype];
            event.step = Some(&program.step_of(prototype).name.text);
            event.value = self.value(&instance.input);
            event.result = self.value(&instance.output).filter(|_| !instance.output.is_unit());
        }
        event
    }
}

/// A value in the trace's JSON form.
struct Json<'a>(&'a Type, &'a [u64]);

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let Self(ty, words) = *self;
        let items = || words::items(ty, words).map(|(ty, words)| Json(ty, words));
        match ty.kind() {
            TypeKind::Int => to.serialize_i64(words[0] as i64),
            TypeKind::Bool => to.serialize_bool(words[0] != 0),
            TypeKind::Float => match f64::from_bits(words[0]) {
                f64::INFINITY => to.serialize_str("Infinity"),
                f64::NEG_INFINITY => to.serialize_str("-Infinity"),
                number if number.is_nan() => to.serialize_str("NaN"),
                number => to.serialize_f64(number),
            },
            TypeKind::Unit | TypeKind::Tuple(_) | TypeKind::List(..) => to.collect_seq(items()),
            TypeKind::Option(_) => match items().next() {
                None => to.serialize_none(),
                Some(content) => {
                    let mut map = to.serialize_map(Some(1))?;
                    map.serialize_entry("some", &content)?;
                    map.end()
                }
            },
        }
    }
}
