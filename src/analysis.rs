//! What can be known of a network without running it. [`Program::analyze`] finds it.

use std::time::Duration;

use mimosa_analysis as inner;
use mimosa_analysis::response::{BusWaits, Processor, rate_monotonic};
use mimosa_syntax::Findings;
use mimosa_syntax::program::{ChannelId, NodeId};

use crate::{Diagnostic, Error, ErrorKind, Program};

/// Channel bounds, deadlocks, latencies and response times.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Analysis {
    /// In the order of their declaration, without registers.
    pub channels: Vec<Channel>,
    /// In the order of their declaration.
    pub nodes: Vec<Node>,
    /// One for each pair of nodes that was asked about.
    pub latencies: Vec<Latency>,
    /// The share of one processor that the nodes with a `wcet` take.
    pub utilization: f64,
    /// Whether every node finishes within its period. `None` if that cannot be told.
    pub is_schedulable: Option<bool>,
    /// The errors, and then the warnings.
    pub diagnostics: Vec<Diagnostic>,
}

/// How full a channel can get.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// As it is declared.
    pub name: String,
    /// As it is declared.
    pub capacity: Option<u64>,
    /// As it is found.
    pub bound: Bound,
}

/// The most values that a channel can come to hold.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Bound {
    /// Every run that is long enough reaches it.
    Exact(u64),
    /// No data can exceed it.
    AtMost(u64),
    /// Its writer outruns its reader, at least for some data.
    #[non_exhaustive]
    Unbounded {
        /// Values in the long run.
        written_per_second: f64,
        /// Values in the long run.
        read_per_second: f64,
    },
    /// The analysis reached its work limit.
    Unknown,
}

/// Whether a node fires, and how long it may take.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node {
    /// As it is declared.
    pub name: String,
    /// As it is declared.
    pub period: Duration,
    /// As it is declared.
    pub wcet: Option<Duration>,
    /// The longest that its transfers on a board's buses take, besides its `wcet`.
    pub bus_time: Duration,
    /// The longest that it waits for a slower node to finish a transfer.
    pub blocking: Duration,
    /// Whether it can ever fire.
    pub liveness: Liveness,
    /// `None` if its own `wcet`, or that of a node that can delay it, is missing.
    pub response: Option<Response>,
}

/// Whether a node can ever fire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Liveness {
    /// It fires, at least for some data.
    Live,
    /// It is on a cycle of plain inputs with no initial value.
    Deadlocked,
    /// It waits, directly or not, for a deadlocked node.
    Starved,
}

/// The time from a node's release to its finish, on one processor with rate-monotonic priorities.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Response {
    /// The longest that it can be.
    pub worst: Worst,
    /// Otherwise a time is safe, but may not be reached.
    pub is_exact: bool,
}

/// The longest that something can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Worst {
    /// It takes no longer than this.
    Time(Duration),
    /// The analysis reached its work limit.
    Unknown,
    /// There is no limit.
    Unbounded,
}

/// The shortest and the longest that something can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Delay {
    /// The shortest.
    pub best: Duration,
    /// The longest.
    pub worst: Worst,
    /// Every run that is long enough shows both. Otherwise they are safe for all data.
    pub is_exact: bool,
}

/// The delay from a release of one node to the release of another that sees its effect.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Latency {
    /// The name of the first node.
    pub from: String,
    /// The name of the last node.
    pub to: String,
    /// Over all paths. `None` if no value gets from the one to the other.
    pub delay: Option<Delay>,
    /// Those that visit no node twice. Empty if there are too many to list.
    pub paths: Vec<Path>,
}

/// One way from a node to another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Path {
    /// From the first node on.
    pub hops: Vec<Hop>,
    /// Along all of them.
    pub delay: Delay,
}

/// One channel or register of a [`Path`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hop {
    /// The name of the channel or register.
    pub channel: String,
    /// Which of the two it is.
    pub is_register: bool,
    /// The name of the node that reads it.
    pub reader: String,
    /// From a value's tag to its read.
    pub wait: Delay,
}

impl Program {
    /// Analyses the network, and the latency from the first to the second of each pair of nodes.
    /// Every channel must have both of its ends.
    pub fn analyze(&self, latencies: &[(&str, &str)]) -> Result<Analysis, Error> {
        let program = self.checked();
        self.analyze_on(&Processor::new(program, rate_monotonic(program)), latencies)
    }

    #[doc(hidden)]
    pub fn analyze_on(
        &self,
        processor: &Processor,
        latencies: &[(&str, &str)],
    ) -> Result<Analysis, Error> {
        let program = &**self.checked();
        if let Some(loose) = program.channels.iter().find(|channel| channel.is_loose()) {
            let message = format!("`{}` lacks a writer or a reader", loose.name);
            return Err(Error::new(ErrorKind::Program, message).with_hint("connect it to a node"));
        }
        let endpoints = |&(from, to): &(&str, &str)| {
            Ok(inner::Endpoints { from: self.node_id(from)?, to: self.node_id(to)? })
        };
        let endpoints = latencies.iter().map(endpoints).collect::<Result<Vec<_>, Error>>()?;
        let found = inner::analyse_on(program, processor, &endpoints);

        let diagnostics =
            found.problems.iter().map(|problem| problem.diagnostic(program)).collect();
        let mut diagnostics =
            Diagnostic::all(Findings { source: program.source.clone(), diagnostics });
        diagnostics.sort_by_key(Diagnostic::severity);
        Ok(Analysis {
            channels: program
                .channels
                .keys()
                .filter_map(|id| channel(program, &found, id))
                .collect(),
            nodes: program
                .nodes
                .keys()
                .map(|id| node(program, &found, id, processor.waits[id]))
                .collect(),
            latencies: found.latencies.iter().map(|own| latency(program, own)).collect(),
            utilization: found.timing.utilization,
            is_schedulable: found.timing.is_schedulable,
            diagnostics,
        })
    }
}

fn channel(
    program: &mimosa_syntax::Program,
    found: &inner::Analysis,
    id: ChannelId,
) -> Option<Channel> {
    let bound = match found.bounds[id]? {
        inner::Bound::Exact(values) => Bound::Exact(values),
        inner::Bound::AtMost(values) => Bound::AtMost(values),
        inner::Bound::Unbounded(growth) => Bound::Unbounded {
            written_per_second: growth.written.per_second(),
            read_per_second: growth.read.per_second(),
        },
        inner::Bound::Unknown => Bound::Unknown,
    };
    let channel = &program.channels[id];
    Some(Channel { name: channel.name.text.clone(), capacity: channel.capacity, bound })
}

fn node(
    program: &mimosa_syntax::Program,
    found: &inner::Analysis,
    id: NodeId,
    waits: BusWaits,
) -> Node {
    let node = &program.nodes[id];
    let response =
        |own: inner::Response| Response { worst: worst(own.worst), is_exact: own.is_exact };
    Node {
        name: node.name.text.clone(),
        period: Duration::from_nanos(node.period),
        wcet: node.wcet.map(Duration::from_nanos),
        bus_time: Duration::from_nanos(waits.own),
        blocking: Duration::from_nanos(waits.blocked),
        liveness: match found.liveness[id] {
            inner::Liveness::Live => Liveness::Live,
            inner::Liveness::Deadlocked => Liveness::Deadlocked,
            inner::Liveness::Starved => Liveness::Starved,
        },
        response: found.timing.responses[id].map(response),
    }
}

fn latency(program: &mimosa_syntax::Program, latency: &inner::Latency) -> Latency {
    let name = |node: NodeId| program.nodes[node].name.text.clone();
    let hop = |hop: &inner::Hop| Hop {
        channel: program.channels[hop.channel].name.text.clone(),
        is_register: program.channels[hop.channel].is_register,
        reader: name(hop.reader),
        wait: delay(hop.wait),
    };
    let path = |path: &inner::Path| Path {
        hops: path.hops.iter().map(hop).collect(),
        delay: delay(path.delay),
    };
    Latency {
        from: name(latency.from),
        to: name(latency.to),
        delay: latency.delay.map(delay),
        paths: latency.paths.iter().map(path).collect(),
    }
}

fn delay(own: inner::Delay) -> Delay {
    Delay { best: Duration::from_nanos(own.best), worst: worst(own.worst), is_exact: own.is_exact }
}

fn worst(own: inner::Worst) -> Worst {
    match own {
        inner::Worst::Time(time) => Worst::Time(Duration::from_nanos(time)),
        inner::Worst::Unknown => Worst::Unknown,
        inner::Worst::Unbounded => Worst::Unbounded,
    }
}
