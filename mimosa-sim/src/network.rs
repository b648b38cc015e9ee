//! The coordinator: the graph rewriting of section 4.2 of the paper.
//!
//! Applying a rule to a node performs its next release. The rules may be applied in any order in
//! which they are enabled, and every order gives one history (Theorem 2).

use mimosa_eval::queue::{Queue, copy};
use mimosa_eval::{Engine, Halt, Native, PrototypeCall, Prototypes, Stop};
use mimosa_flat::ports::{NodeLayout, PortLayout, Storage};
use mimosa_syntax::Program;
use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;

use crate::answers::Answers;
use crate::observer::Observer;
use crate::problem::Cause;

pub struct Network<E: ?Sized = dyn Engine> {
    nodes: IdVec<NodeId, NodeState>,
    pub queues: IdVec<ChannelId, Queue>,
    storages: IdVec<ChannelId, Storage>,
    pub engine: Box<E>,
    workspace: Vec<u64>,
    /// No release before this time is still to come, so a register need keep only its newest value
    /// up to then.
    pub oldest_needed: Time,
}

#[derive(Clone)]
struct NodeState {
    release: Time,
    period: Time,
    inputs: Box<[PortLayout]>,
    outputs: Box<[PortLayout]>,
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
            let NodeLayout { inputs, outputs } = NodeLayout::new(program, node);
            NodeState { release: node.offset, period: node.period, inputs, outputs }
        });
        let storages = program.channels.iter().map(Storage::of).collect();
        let workspace = vec![0; engine.workspace_words()];
        Self {
            nodes: nodes.collect(),
            queues: queues.collect(),
            storages,
            engine,
            workspace,
            oldest_needed: 0,
        }
    }

    /// A copy for another thread, if the engine can be copied.
    pub fn fork(&mut self) -> Option<Network<Native>> {
        let engine = Box::new(self.engine.native()?.clone());
        Some(Network {
            nodes: self.nodes.clone(),
            queues: self.queues.clone(),
            storages: self.storages.clone(),
            engine,
            workspace: self.workspace.clone(),
            oldest_needed: self.oldest_needed,
        })
    }

    /// From now on, keeps only the values that one of the `chosen` nodes reads.
    pub fn keep_only_inputs_of(&mut self, chosen: impl Fn(NodeId) -> bool) {
        self.storages.fill(Storage::Discarded);
        let inputs = self
            .nodes
            .iter_enumerated()
            .filter(|&(id, _)| chosen(id))
            .flat_map(|(_, node)| &node.inputs);
        inputs.for_each(|input| self.storages[input.channel] = input.storage);
        self.nodes
            .iter_mut()
            .flat_map(|node| &mut node.outputs)
            .for_each(|output| output.storage = self.storages[output.channel]);
    }

    /// Takes back the `chosen` nodes from a copy that has got as far: their state, and the inputs that only it has kept.
    pub fn adopt(&mut self, mut other: Network<Native>, chosen: impl Fn(NodeId) -> bool) {
        let native = self.engine.native().expect("it has been copied");
        for (id, node) in self.nodes.iter_enumerated().filter(|&(id, _)| chosen(id)) {
            native.copy_state(id, &other.engine);
            for &PortLayout { channel, storage, .. } in &node.inputs {
                if std::mem::replace(&mut self.storages[channel], storage) == Storage::Discarded {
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
        self.advance(id, 1);
    }

    /// Takes note of the releases up to `now`, whose effects are in the queues already. If that
    /// instant was not finished, it `stopped_at` a node. Gives how many releases each node has had.
    pub fn catch_up(&mut self, now: Time, stopped_at: Option<NodeId>) -> IdVec<NodeId, u64> {
        let each = self.nodes.keys().map(|id| {
            let NodeState { release, period, .. } = self.nodes[id];
            let end = now + u64::from(stopped_at.is_none_or(|last| id <= last));
            let count = end.saturating_sub(release).div_ceil(period);
            self.advance(id, count);
            count
        });
        each.collect()
    }

    #[inline]
    fn advance(&mut self, id: NodeId, releases: u64) {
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
        let NodeState { release, inputs, .. } = &self.nodes[node];
        inputs.iter().all(|input| {
            let queue = &self.queues[input.channel];
            queue.validity > *release
                || (input.storage == Storage::Fifo
                    && queue.has_due(input.kind.most_values(), *release))
        })
    }

    /// Applies the fire rule or the idle rule to an enabled node.
    #[inline]
    pub fn apply(
        &mut self,
        id: NodeId,
        bindings: &mut impl Answers,
        observer: &mut impl Observer,
    ) -> Result<(), Box<Cause>> {
        debug_assert!(self.is_enabled(id));
        let node = &self.nodes[id];
        let blocks = |input: &&PortLayout| {
            input.kind.is_required() && !self.queues[input.channel].has_due(1, node.release)
        };
        if node.inputs.iter().any(|input| blocks(&input)) {
            observer.idle(id, node.inputs.iter().filter(blocks).map(|input| input.channel));
        } else {
            self.fire(id, bindings, observer)?;
        }
        self.advance(id, 1);
        Ok(())
    }

    #[inline]
    fn fire(
        &mut self,
        id: NodeId,
        bindings: &mut impl Answers,
        observer: &mut impl Observer,
    ) -> Result<(), Box<Cause>> {
        let Self { nodes, queues, engine, workspace, oldest_needed, .. } = self;
        let node = &nodes[id];
        let now = nodes[id].release;
        observer.fire(id);
        for input in &node.inputs {
            let queue = &mut queues[input.channel];
            let mut taken = 0;
            while taken < input.kind.most_values() && queue.has_due(1, now) {
                let index =
                    if input.storage == Storage::Register { queue.newest_due(now) } else { 0 };
                let value = queue.value(index);
                copy(&mut workspace[input.value(taken)], value);
                observer.read(input.channel, queue.tag(index), value);
                queue.discard(usize::from(input.storage == Storage::Fifo));
                taken += 1;
            }
            if input.kind.count_varies() {
                workspace[input.start] = taken as u64;
            }
        }
        let mut caller = Caller { bindings, observer, refusal: None };
        match engine.fire(id, now, workspace, &mut caller) {
            Ok(()) => {}
            Err(Stop::Fault(fault)) => return Err(Cause::InStep(fault).into()),
            Err(Stop::Halted) => return Err(caller.refusal.expect("only a refusal halts a step")),
        }
        for output in &node.outputs {
            let count =
                if output.kind.count_varies() { workspace[output.start] as usize } else { 1 };
            for value in (0..count).map(|index| &workspace[output.value(index)]) {
                put(
                    &mut queues[output.channel],
                    output.storage,
                    now + node.period,
                    value,
                    *oldest_needed,
                );
                observer.write(output.channel, value);
            }
        }
        Ok(())
    }

    /// Writes a value that comes from no node of this copy.
    pub fn feed(&mut self, channel: ChannelId, tag: Time, value: &[u64]) {
        put(&mut self.queues[channel], self.storages[channel], tag, value, self.oldest_needed);
    }

    /// For a channel that no node writes.
    pub fn set_validity(&mut self, channel: ChannelId, validity: Time) {
        self.queues[channel].validity = validity;
    }
}

#[inline]
fn put(queue: &mut Queue, storage: Storage, tag: Time, value: &[u64], oldest_needed: Time) {
    if storage == Storage::Register {
        queue.discard(queue.newest_due(oldest_needed));
    }
    if storage != Storage::Discarded {
        queue.push(tag, value);
    }
}

/// Answers the calls of one firing.
pub struct Caller<'a, A, O> {
    pub bindings: &'a mut A,
    pub observer: &'a mut O,
    pub refusal: Option<Box<Cause>>,
}

impl<A: Answers, O: Observer> Prototypes for Caller<'_, A, O> {
    fn call(&mut self, call: PrototypeCall, result: &mut [u64]) -> Result<(), Halt> {
        if let Err(cause) = self.bindings.answer(call, result) {
            self.refusal = Some(cause.into());
            return Err(Halt);
        }
        self.observer.call(call.node, call.prototype, call.argument, result);
        Ok(())
    }
}
