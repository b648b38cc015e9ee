//! What the analyses give.

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;

use crate::pattern::Rate;

/// How many values a channel can come to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    /// Every run that is long enough reaches it.
    Exact(u64),
    /// No data can exceed it.
    AtMost(u64),
    Unbounded(Growth),
    Unknown,
}

impl Bound {
    pub fn values(self) -> Option<u64> {
        if let Self::Exact(values) | Self::AtMost(values) = self { Some(values) } else { None }
    }
}

/// How a channel's writer outruns its reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Growth {
    pub written: Rate,
    pub read: Rate,
    /// It takes particular data.
    pub is_data_dependent: bool,
    /// The channel whose silence stops the reader.
    pub starved_by: Option<ChannelId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Liveness {
    /// It fires, at least for some data.
    Live,
    /// It is on a cycle of plain inputs with no initial value.
    Deadlocked,
    /// It waits, directly or not, for a deadlocked node.
    Starved,
}

/// In the order of how little can be promised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Worst {
    Time(Time),
    Unknown,
    Unbounded,
}

impl Worst {
    pub(crate) fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Time(a), Self::Time(b)) => a.checked_add(b).map_or(Self::Unknown, Self::Time),
            _ => self.max(other),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delay {
    pub best: Time,
    pub worst: Worst,
    /// Every run that is long enough shows both. Otherwise they are safe for all data.
    pub is_exact: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Endpoints {
    pub from: NodeId,
    pub to: NodeId,
}

/// The delay from a release of one node to the release of another that sees its effect.
pub struct Latency {
    pub from: NodeId,
    pub to: NodeId,
    /// Over all paths. `None` if no value gets from the one to the other.
    pub delay: Option<Delay>,
    /// Those that visit no node twice. Empty if there are too many to list.
    pub paths: Vec<Path>,
}

pub struct Path {
    pub hops: Vec<Hop>,
    pub delay: Delay,
}

/// One step of a path.
#[derive(Clone, Copy, Debug)]
pub struct Hop {
    pub channel: ChannelId,
    pub reader: NodeId,
    /// From a value's tag to its read.
    pub wait: Delay,
    /// If the wait is exact, the time from which the reads repeat.
    pub(crate) repeats_from: Time,
}

pub struct Timing {
    /// Of the nodes that have a `wcet`.
    pub utilization: f64,
    /// `None` where the node's own `wcet`, or that of a node that can delay it, is missing.
    pub responses: IdVec<NodeId, Option<Response>>,
    /// `None` if it cannot be told.
    pub is_schedulable: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Response {
    pub worst: Worst,
    /// The whole busy period was followed. Otherwise a time is safe, but may not be reached.
    pub is_exact: bool,
}
