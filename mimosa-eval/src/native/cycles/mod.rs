//! Finds the schedule of a network whose firings do not depend on its values.
//!
//! That is so when every output port writes one value. Each group of connected nodes then comes to
//! repeat a cycle of firings, in which it is known beforehand where every value goes. The cycle needs
//! no queues, tags or tests.

mod rehearsal;

use std::ops::Range;

use mimosa_flat::code::{Code, FunctionId};
use mimosa_syntax::Program;
use mimosa_syntax::ids::IdSlice;
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;
use petgraph::unionfind::UnionFind;

use super::machine::channels::ChannelUse;
use super::plan::CodePlan;
use crate::queue::Queue;

/// The words that a group's record starts with. Its nodes' ids, its frames and its values follow.
pub const CYCLES: usize = 0;
pub const START: usize = 1;
pub const UNIT: usize = 2;
pub const IDS: usize = 3;

/// Where a run stands, between two instants.
#[derive(Clone, Copy)]
pub struct Standing<'a> {
    pub next_instant: Time,
    pub next_releases: &'a IdSlice<NodeId, Time>,
    pub queues: &'a IdSlice<ChannelId, Queue>,
    pub uses: &'a IdSlice<ChannelId, ChannelUse>,
    /// The channels whose values someone is to be told of.
    pub is_tapped: &'a IdSlice<ChannelId, bool>,
}

/// What the machine code of a cycle depends on. Groups of the same shape share it. Places are words
/// of the group's record, and times count its unit from the start of the cycle.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Cycle {
    pub actions: Vec<Action>,
    pub length: u64,
    pub words: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Action {
    Fire(Firing),
    Tap {
        time: u64,
        channel: ChannelId,
        value: Range<usize>,
    },
    /// Brings the values that outlast the cycle to where the next expects them.
    Move {
        from: Range<usize>,
        to: usize,
    },
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Firing {
    pub time: u64,
    pub function: FunctionId,
    /// The place of its node's id.
    pub id: usize,
    pub frame: usize,
    /// By their places in the argument. Words that none covers are unused room.
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Input {
    Count { at: usize, count: usize },
    Values { at: usize, from: Range<usize> },
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Output {
    /// Among the words of the result.
    pub from: Range<usize>,
    pub to: usize,
}

/// Some connected nodes, and their cycle.
pub struct Group {
    pub cycle: Cycle,
    pub start: Time,
    pub unit: Time,
    pub nodes: Vec<Member>,
    pub channels: Vec<Held>,
}

pub struct Member {
    pub node: NodeId,
    pub frame: usize,
    /// In one cycle.
    pub fires: u64,
}

/// The values that a channel has at the start of each cycle.
pub struct Held {
    pub channel: ChannelId,
    pub at: usize,
    /// The index in its queue of the first.
    pub first: usize,
    pub tags: Vec<Time>,
    /// Otherwise they are the very same values each time.
    pub is_renewed: bool,
}

impl Group {
    pub fn length(&self) -> Time {
        self.cycle.length * self.unit
    }
}

pub fn can_repeat(program: &Program) -> bool {
    program.nodes.iter().flat_map(|node| &node.outputs).all(|port| !port.kind.count_varies())
}

/// `None` if some group does not repeat from here on, or takes too long to.
pub fn find(
    program: &Program,
    code: &Code,
    plan: &CodePlan,
    standing: Standing,
) -> Option<Vec<Group>> {
    let mut connected = UnionFind::new(program.nodes.len());
    for channel in &program.channels {
        let ends = channel.writer.iter().chain(&channel.readers);
        for (one, next) in ends.clone().zip(ends.skip(1)) {
            connected.union(one.index(), next.index());
        }
    }
    let mut groups = vec![Vec::new(); program.nodes.len()];
    program.nodes.keys().for_each(|node| groups[connected.find_mut(node.index())].push(node));
    let groups = groups.iter().filter(|nodes| !nodes.is_empty());
    groups.map(|nodes| rehearsal::rehearse(program, code, plan, standing, nodes)).collect()
}
