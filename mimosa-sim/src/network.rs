//! The coordinator: the graph rewriting of section 4.2 of the paper.
//!
//! Applying a rule to a node performs its next release. The rules may be applied in any order in
//! which they are enabled, and every order gives one history (Theorem 2).

use mimosa_eval::{Engine, Halt, Host, Stop};
use mimosa_syntax::Program;
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId, Port, PortKind};
use mimosa_syntax::time::Time;

use crate::bindings::Bindings;
use crate::ending::Cause;
use crate::queue::{Queue, copy};

/// Is told what a release does, in the order in which it happens.
pub trait Witness {
    fn idle(&mut self, node: NodeId, waiting: impl Iterator<Item = ChannelId>);
    fn fire(&mut self, node: NodeId);
    fn read(&mut self, channel: ChannelId, tag: Time, value: &[u64]);
    fn call(&mut self, node: NodeId, prototype: InstanceId, argument: &[u64], result: &[u64]);
    /// The value is tagged with the writer's next release.
    fn write(&mut self, channel: ChannelId, value: &[u64]);
}

pub struct Network {
    nodes: Vec<Node>,
    queues: Vec<Queue>,
    roles: Vec<Role>,
    engine: Box<dyn Engine>,
    workspace: Vec<u64>,
    bindings: Bindings,
    /// No node has a release before this left, so registers can forget what it has overwritten.
    pub settled: Time,
}

struct Node {
    release: Time,
    period: Time,
    inputs: Box<[Link]>,
    outputs: Box<[Link]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Fifo,
    Register,
    /// Nothing reads it, so nothing is kept.
    Loose,
}

/// A port, and where its value stands in the workspace.
struct Link {
    channel: ChannelId,
    role: Role,
    kind: PortKind,
    /// Its count of values, unless the port is plain, and then the values.
    at: usize,
    width: usize,
}

impl Link {
    fn most(&self) -> usize {
        if let PortKind::UpTo(most) = self.kind { most } else { 1 }
    }

    fn value(&self, index: usize) -> std::ops::Range<usize> {
        let start = self.at + usize::from(self.kind != PortKind::Plain) + index * self.width;
        start..start + self.width
    }
}

impl Network {
    pub fn new(program: &Program, engine: Box<dyn Engine>, bindings: Bindings) -> Self {
        let roles = program.channels.iter().map(|channel| match channel.is_register {
            _ if channel.readers.is_empty() => Role::Loose,
            true => Role::Register,
            false => Role::Fifo,
        });
        let roles: Vec<_> = roles.collect();
        let queues = program.channels.iter().map(|channel| {
            let writer = channel.writer.map(|writer| &program.nodes[writer]);
            Queue::new(
                channel.ty.width(),
                writer.map_or(Time::MAX, |node| node.offset + node.period),
            )
        });
        let nodes = program.nodes.iter().map(|node| {
            let mut at = 0;
            let mut link = |&Port { channel, kind, .. }: &Port| {
                let link = Link {
                    channel,
                    role: roles[channel],
                    kind,
                    at,
                    width: program.channels[channel].ty.width(),
                };
                at = link.value(link.most()).start;
                link
            };
            let inputs = node.inputs.iter().map(&mut link).collect();
            Node {
                release: node.offset,
                period: node.period,
                inputs,
                outputs: node.outputs.iter().map(link).collect(),
            }
        });
        let (nodes, workspace) = (nodes.collect(), vec![0; engine.workspace_words()]);
        Self { nodes, queues: queues.collect(), roles, engine, workspace, bindings, settled: 0 }
    }

    pub fn next_release(&self, node: NodeId) -> Time {
        self.nodes[node].release
    }

    /// Whether no value that is yet to be written could change what the next release sees.
    pub fn is_enabled(&self, node: NodeId) -> bool {
        let Node { release, inputs, .. } = &self.nodes[node];
        inputs.iter().all(|input| {
            let queue = &self.queues[input.channel];
            queue.validity > *release
                || (input.role == Role::Fifo && queue.has_due(input.most(), *release))
        })
    }

    /// Applies the fire rule or the idle rule to an enabled node.
    #[inline]
    pub fn apply(&mut self, id: NodeId, witness: &mut impl Witness) -> Result<(), Box<Cause>> {
        debug_assert!(self.is_enabled(id));
        let node = &self.nodes[id];
        let blocks = |input: &&Link| {
            input.kind == PortKind::Plain && !self.queues[input.channel].has_due(1, node.release)
        };
        if node.inputs.iter().any(|input| blocks(&input)) {
            witness.idle(id, node.inputs.iter().filter(blocks).map(|input| input.channel));
        } else {
            self.fire(id, witness)?;
        }
        let node = &mut self.nodes[id];
        node.release += node.period;
        for output in &node.outputs {
            self.queues[output.channel].validity = node.release.saturating_add(node.period);
        }
        Ok(())
    }

    #[inline]
    fn fire(&mut self, id: NodeId, witness: &mut impl Witness) -> Result<(), Box<Cause>> {
        let Self { nodes, queues, engine, workspace, bindings, settled, .. } = self;
        let (node, now) = (&nodes[id], nodes[id].release);
        witness.fire(id);
        for input in &node.inputs {
            let queue = &mut queues[input.channel];
            let mut taken = 0;
            while taken < input.most() && queue.has_due(1, now) {
                let (tag, value) =
                    queue.get(if input.role == Role::Register { queue.newest_due(now) } else { 0 });
                copy(&mut workspace[input.value(taken)], value);
                witness.read(input.channel, tag, value);
                queue.discard(usize::from(input.role == Role::Fifo));
                taken += 1;
            }
            if input.kind != PortKind::Plain {
                workspace[input.at] = taken as u64;
            }
        }
        let mut caller = Caller { node: id, now, bindings, witness, refusal: None };
        match engine.fire(id, now, workspace, &mut caller) {
            Ok(()) => {}
            Err(Stop::Fault(fault)) => return Err(Cause::Fault(fault).into()),
            Err(Stop::Halted) => return Err(caller.refusal.expect("only a refusal halts a step")),
        }
        for output in &node.outputs {
            let count =
                if output.kind == PortKind::Plain { 1 } else { workspace[output.at] as usize };
            for value in (0..count).map(|index| &workspace[output.value(index)]) {
                put(&mut queues[output.channel], output.role, now + node.period, value, *settled);
                witness.write(output.channel, value);
            }
        }
        Ok(())
    }

    /// Writes a value that comes from no node.
    pub fn feed(&mut self, channel: ChannelId, tag: Time, value: &[u64]) {
        put(&mut self.queues[channel], self.roles[channel], tag, value, self.settled);
    }

    /// For a channel that no node writes.
    pub fn set_validity(&mut self, channel: ChannelId, validity: Time) {
        self.queues[channel].validity = validity;
    }
}

#[inline]
fn put(queue: &mut Queue, role: Role, tag: Time, value: &[u64], settled: Time) {
    if role == Role::Register {
        queue.discard(queue.newest_due(settled));
    }
    if role != Role::Loose {
        queue.push(tag, value);
    }
}

/// The host of one firing.
struct Caller<'a, W> {
    node: NodeId,
    now: Time,
    bindings: &'a mut Bindings,
    witness: &'a mut W,
    refusal: Option<Box<Cause>>,
}

impl<W: Witness> Host for Caller<'_, W> {
    fn call(
        &mut self,
        prototype: InstanceId,
        argument: &[u64],
        result: &mut [u64],
    ) -> Result<(), Halt> {
        if let Err(cause) = self.bindings.answer(self.node, self.now, prototype, argument, result) {
            self.refusal = Some(cause.into());
            return Err(Halt);
        }
        self.witness.call(self.node, prototype, argument, result);
        Ok(())
    }
}
