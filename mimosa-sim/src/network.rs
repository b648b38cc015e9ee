//! The coordinator: the graph rewriting of section 4.2 of the paper.
//!
//! Applying a rule to a node performs its next release. The rules may be applied in any order in
//! which they are enabled, and every order gives one history (Theorem 2).

use mimosa_eval::queue::{Queue, copy};
use mimosa_eval::{Engine, Halt, Host, Native, Stop};
use mimosa_flat::ports::{Link, Role};
use mimosa_syntax::Program;
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId, PortKind};
use mimosa_syntax::time::Time;

use crate::bindings::Answers;
use crate::ending::Cause;

/// Is told what a release does, in the order in which it happens.
pub trait Witness {
    fn idle(&mut self, node: NodeId, waiting: impl Iterator<Item = ChannelId>);
    fn fire(&mut self, node: NodeId);
    fn read(&mut self, channel: ChannelId, tag: Time, value: &[u64]);
    fn call(&mut self, node: NodeId, prototype: InstanceId, argument: &[u64], result: &[u64]);
    /// The value is tagged with the writer's next release.
    fn write(&mut self, channel: ChannelId, value: &[u64]);
}

pub struct Network<E: ?Sized = dyn Engine> {
    nodes: Vec<Node>,
    pub queues: Vec<Queue>,
    roles: Vec<Role>,
    pub engine: Box<E>,
    workspace: Vec<u64>,
    /// No node has a release before this left, so registers can forget what it has overwritten.
    pub settled: Time,
}

#[derive(Clone)]
struct Node {
    release: Time,
    period: Time,
    inputs: Box<[Link]>,
    outputs: Box<[Link]>,
}

impl<E: Engine + ?Sized> Network<E> {
    pub fn new(program: &Program, engine: Box<E>) -> Self {
        let queues = program.channels.iter().map(|channel| {
            let writer = channel.writer.map(|writer| &program.nodes[writer]);
            Queue::new(
                channel.ty.width(),
                writer.map_or(Time::MAX, |node| node.offset + node.period),
            )
        });
        let nodes = program.nodes.iter().map(|node| {
            let [inputs, outputs] = Link::all(program, node);
            Node { release: node.offset, period: node.period, inputs, outputs }
        });
        let (roles, workspace) =
            (program.channels.iter().map(Role::of).collect(), vec![0; engine.workspace_words()]);
        Self {
            nodes: nodes.collect(),
            queues: queues.collect(),
            roles,
            engine,
            workspace,
            settled: 0,
        }
    }

    /// A copy for another thread, if the engine can be copied.
    pub fn fork(&mut self) -> Option<Network<Native>> {
        let engine = Box::new(self.engine.native()?.clone());
        Some(Network {
            nodes: self.nodes.clone(),
            queues: self.queues.clone(),
            roles: self.roles.clone(),
            engine,
            workspace: self.workspace.clone(),
            settled: self.settled,
        })
    }

    /// From now on, keeps only the values that one of the `chosen` nodes reads.
    pub fn keep_only_inputs_of(&mut self, chosen: impl Fn(NodeId) -> bool) {
        self.roles.fill(Role::Loose);
        let inputs = self
            .nodes
            .iter()
            .enumerate()
            .filter(|&(id, _)| chosen(id))
            .flat_map(|(_, node)| &node.inputs);
        inputs.for_each(|input| self.roles[input.channel] = input.role);
        self.nodes
            .iter_mut()
            .flat_map(|node| &mut node.outputs)
            .for_each(|output| output.role = self.roles[output.channel]);
    }

    /// Takes back the `chosen` nodes from a copy that has got as far: their state, and the inputs that only it has kept.
    pub fn adopt(&mut self, mut other: Network<Native>, chosen: impl Fn(NodeId) -> bool) {
        let native = self.engine.native().expect("it has been copied");
        for (id, node) in self.nodes.iter().enumerate().filter(|&(id, _)| chosen(id)) {
            native.copy_state(id, &other.engine);
            for &Link { channel, role, .. } in &node.inputs {
                if std::mem::replace(&mut self.roles[channel], role) == Role::Loose {
                    other.queues[channel].validity = self.queues[channel].validity;
                    std::mem::swap(&mut self.queues[channel], &mut other.queues[channel]);
                }
            }
        }
    }

    /// Takes over what a release did in another copy of the network.
    pub fn mirror<'a>(&mut self, id: NodeId, writes: impl Iterator<Item = (ChannelId, &'a [u64])>) {
        let tag = self.nodes[id].release + self.nodes[id].period;
        writes.for_each(|(channel, value)| self.feed(channel, tag, value));
        self.pass(id, 1);
    }

    /// Takes note of the releases up to that of `last` at `now`, whose effects are in the queues
    /// already. Gives how many each node has had.
    pub fn catch_up(&mut self, now: Time, last: NodeId) -> Vec<u64> {
        let each = (0..self.nodes.len()).map(|id| {
            let Node { release, period, .. } = self.nodes[id];
            let count = (now + u64::from(id <= last)).saturating_sub(release).div_ceil(period);
            self.pass(id, count);
            count
        });
        each.collect()
    }

    #[inline]
    fn pass(&mut self, id: NodeId, releases: u64) {
        let node = &mut self.nodes[id];
        node.release += releases * node.period;
        for output in &node.outputs {
            self.queues[output.channel].validity = node.release.saturating_add(node.period);
        }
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
    pub fn apply(
        &mut self,
        id: NodeId,
        bindings: &mut impl Answers,
        witness: &mut impl Witness,
    ) -> Result<(), Box<Cause>> {
        debug_assert!(self.is_enabled(id));
        let node = &self.nodes[id];
        let blocks = |input: &&Link| {
            input.kind == PortKind::Plain && !self.queues[input.channel].has_due(1, node.release)
        };
        if node.inputs.iter().any(|input| blocks(&input)) {
            witness.idle(id, node.inputs.iter().filter(blocks).map(|input| input.channel));
        } else {
            self.fire(id, bindings, witness)?;
        }
        self.pass(id, 1);
        Ok(())
    }

    #[inline]
    fn fire(
        &mut self,
        id: NodeId,
        bindings: &mut impl Answers,
        witness: &mut impl Witness,
    ) -> Result<(), Box<Cause>> {
        let Self { nodes, queues, engine, workspace, settled, .. } = self;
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
        let mut caller = Caller { bindings, witness, refusal: None };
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

    /// Writes a value that comes from no node of this copy.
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
pub struct Caller<'a, A, W> {
    pub bindings: &'a mut A,
    pub witness: &'a mut W,
    pub refusal: Option<Box<Cause>>,
}

impl<A: Answers, W: Witness> Host for Caller<'_, A, W> {
    fn call(
        &mut self,
        node: NodeId,
        now: Time,
        prototype: InstanceId,
        argument: &[u64],
        result: &mut [u64],
    ) -> Result<(), Halt> {
        if let Err(cause) = self.bindings.answer(node, now, prototype, argument, result) {
            self.refusal = Some(cause.into());
            return Err(Halt);
        }
        self.witness.call(node, prototype, argument, result);
        Ok(())
    }
}
