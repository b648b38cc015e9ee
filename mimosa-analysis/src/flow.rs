//! The network with its values left out: who waits for whom, and when each node fires.

use mimosa_syntax::Program;
use mimosa_syntax::ids::{IdSlice, IdVec, filled};
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::{Time, gcd};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use super::firings;
use super::pattern::{Arrivals, FiringTimes, Rate};
use super::results::Liveness;
use super::work::{Budget, Limited, Work};

/// A channel, or a register with its first reader.
#[derive(Clone, Copy)]
pub struct Edge {
    pub writer: NodeId,
    pub reader: NodeId,
    pub initial: u64,
    /// The most values that one firing writes, and reads.
    pub batch: u64,
    pub taken: u64,
    /// Data decides how many are written.
    pub is_variable: bool,
    /// The reader idles while it is empty.
    pub blocks: bool,
}

pub struct Flow<'a> {
    pub program: &'a Program,
    pub edges: IdVec<ChannelId, Edge>,
    /// The channels that it waits for.
    pub waits_for: IdVec<NodeId, Vec<ChannelId>>,
    /// When it fires if every output writes all that it can, which is the soonest that
    /// each firing can come. `None` beyond the work limit.
    pub firings: IdVec<NodeId, Option<FiringTimes>>,
    /// How often it then fires, which can be known without the pattern.
    pub rates: IdVec<NodeId, Option<Rate>>,
    /// Whether it fires at the same times whatever the data.
    pub is_steady: IdVec<NodeId, bool>,
    pub is_live: IdVec<NodeId, bool>,
}

/// From a value's tag to the next release of its reader, once that has started.
pub struct UntilRelease {
    pub shortest: Time,
    pub longest: Time,
}

pub fn edges(program: &Program) -> IdVec<ChannelId, Edge> {
    let edge = |initial| Edge {
        writer: NodeId::default(),
        reader: NodeId::default(),
        initial,
        batch: 1,
        taken: 1,
        is_variable: false,
        blocks: false,
    };
    let mut edges: IdVec<_, _> =
        program.channels.iter().map(|channel| edge(channel.initial.len() as u64)).collect();
    for (id, node) in program.nodes.iter_enumerated().rev() {
        for port in &node.outputs {
            let edge = &mut edges[port.channel];
            edge.writer = id;
            edge.batch = port.kind.most_values() as u64;
            edge.is_variable = port.kind.count_varies();
        }
        for port in &node.inputs {
            let edge = &mut edges[port.channel];
            let is_register = program.channels[port.channel].is_register;
            edge.reader = id;
            edge.taken = port.kind.most_values() as u64;
            edge.blocks = port.kind.is_required() && !is_register;
        }
    }
    edges
}

/// The strongly connected components of the graph with these edges, sources first.
pub fn components(count: usize, edges: impl Iterator<Item = (NodeId, NodeId)>) -> Vec<Vec<NodeId>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, 0);
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges.map(|(from, to)| (from.index() as u32, to.index() as u32)));
    let id = |node: NodeIndex| NodeId::new(node.index());
    let components = petgraph::algo::kosaraju_scc(&graph).into_iter().rev();
    components.map(|component| component.into_iter().map(id).collect()).collect()
}

impl<'a> Flow<'a> {
    pub fn new(
        program: &'a Program,
        liveness: &IdSlice<NodeId, Liveness>,
        budget: &Budget,
    ) -> Self {
        let edges = edges(program);

        let waits_for = program.nodes.iter().map(|node| {
            node.inputs
                .iter()
                .map(|port| port.channel)
                .filter(|&channel| edges[channel].blocks)
                .collect()
        });
        let waits_for = waits_for.collect();
        let waits = edges.iter().filter(|edge| edge.blocks).map(|edge| (edge.writer, edge.reader));
        let order = components(program.nodes.len(), waits);
        let firings = filled(&program.nodes, None);
        let rates = filled(&program.nodes, None);
        let is_steady = filled(&program.nodes, true);
        let is_live = liveness.iter().map(|&own| own == Liveness::Live).collect();
        let mut flow = Self { program, edges, waits_for, firings, rates, is_steady, is_live };
        for members in order {
            flow.add(&members, budget);
        }
        flow
    }

    /// Works out a group of nodes that wait for each other, given all that they wait for besides.
    fn add(&mut self, members: &[NodeId], budget: &Budget) {
        let mut inputs = members
            .iter()
            .flat_map(|&node| &self.waits_for[node])
            .map(|&channel| self.edges[channel]);
        let is_steady = inputs.all(|edge| !edge.is_variable && self.is_steady[edge.writer]);
        for &node in members {
            self.is_steady[node] = is_steady || !self.is_live[node];
            self.firings[node] = Some(FiringTimes::default());
        }
        let is_dead = members.iter().all(|&node| !self.is_live[node]);
        if !is_dead && budget.ask(|work| firings::work_out(self, members, work)).is_err() {
            members.iter().for_each(|&node| self.firings[node] = None);
        }
        for &node in members {
            self.rates[node] = self.firings[node].as_ref().map(FiringTimes::rate).or_else(|| {
                // Outside a cycle, the slowest of its inputs and its own period sets the pace.
                let own = Rate::once_in(self.program.nodes[node].period);
                self.waits_for[node]
                    .iter()
                    .try_fold(own, |slowest, &channel| Some(slowest.min(self.written(channel)?)))
            });
        }
    }

    /// The most values that come into `channel` in the long run.
    fn written(&self, channel: ChannelId) -> Option<Rate> {
        let edge = self.edges[channel];
        self.rates[edge.writer].map(|rate| rate.times(edge.batch))
    }

    /// Tags and releases each keep to a grid, so the time between them does too.
    pub fn until_release(&self, writer: NodeId, reader: NodeId) -> UntilRelease {
        let writer = &self.program.nodes[writer];
        let reader = &self.program.nodes[reader];
        let grid = gcd(writer.period, reader.period);
        let shortest = (reader.offset % grid + grid - writer.offset % grid) % grid;
        UntilRelease { shortest, longest: reader.period - grid + shortest }
    }

    pub fn arrivals<'p>(&self, channel: ChannelId, writer: &'p FiringTimes) -> Arrivals<'p> {
        let edge = self.edges[channel];
        Arrivals {
            initial: edge.initial,
            writer,
            delay: self.program.nodes[edge.writer].period,
            batch: edge.batch,
        }
    }

    /// When `node` fires, if that is known and the same for all data.
    pub fn certain(&self, node: NodeId) -> Option<&FiringTimes> {
        self.firings[node].as_ref().filter(|_| self.is_steady[node])
    }

    /// Times that include every firing of `node`, whatever the data.
    pub fn possible(&self, node: NodeId) -> std::borrow::Cow<'_, FiringTimes> {
        use std::borrow::Cow;
        self.certain(node).map_or_else(
            || Cow::Owned(FiringTimes::every_release(&self.program.nodes[node])),
            Cow::Borrowed,
        )
    }

    /// Whether the reader of `channel` takes from it at every release that finds it not empty.
    pub fn is_always_served(&self, channel: ChannelId) -> bool {
        self.waits_for[self.edges[channel].reader].iter().all(|&other| other == channel)
    }

    /// A channel that data can stop, so stopping the reader of `channel` while its writer goes on.
    pub fn starving(&self, channel: ChannelId, work: &mut Work) -> Limited<Option<ChannelId>> {
        let Edge { writer, reader, .. } = self.edges[channel];
        let mut seen = FxHashSet::default();
        let mut first_variable = |start: NodeId, stops: bool| {
            let mut pending = Vec::from_iter(seen.insert(start).then_some(start));
            while let Some(node) = pending.pop() {
                for &input in
                    self.waits_for[node].iter().filter(|&&input| input != channel || !stops)
                {
                    work.spend(4)?;
                    let edge = self.edges[input];
                    if stops && edge.is_variable {
                        return Ok(Some(input));
                    }
                    pending.extend(
                        (!self.is_steady[edge.writer] && seen.insert(edge.writer))
                            .then_some(edge.writer),
                    );
                }
            }
            Ok(None)
        };
        if self.is_steady[reader] || self.is_always_served(channel) {
            return Ok(None);
        }
        // What the writer depends on cannot stop without stopping the writer too.
        first_variable(writer, false)?;
        first_variable(reader, true)
    }
}
