//! The counts and times of a trace, by node and by channel.

use mimosa_syntax::ids::{self, IdVec};
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;
use serde::Serialize;

use crate::format::Setting;
use crate::problem::ReadError;
use crate::reader::TraceReader;
use crate::resolve::{Action, ResolvedEvent, ResolvedTrace};

#[derive(Serialize)]
pub struct TraceSummary {
    pub origin: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub settings: Vec<Setting>,
    /// Of a partial trace: the names that it was limited to. What it does not record is left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub only: Option<Vec<String>>,
    /// Also those of nodes that are left out.
    #[serde(skip)]
    pub gaps: u64,
    pub duration_ns: Time,
    pub events: u64,
    pub nodes: Vec<NodeFigures>,
    pub channels: Vec<ChannelFigures>,
}

#[derive(Serialize)]
pub struct NodeFigures {
    pub name: String,
    pub fires: u64,
    pub idles: u64,
    pub gaps: u64,
    /// From each firing to the next.
    pub interval: Option<Spread>,
    /// The latest start after a release, less the earliest. Zero where starts are ideal.
    pub jitter_ns: Time,
    /// From a release to its measured finish.
    pub response: Option<Spread>,
}

#[derive(Serialize)]
pub struct ChannelFigures {
    pub name: String,
    pub writes: u64,
    /// `None` where they are not recorded.
    pub reads: Option<u64>,
    /// `None` there too, and where values do not queue.
    pub peak: Option<u64>,
    /// From a value's tag to its reading; for a register, that is its age.
    pub wait: Option<Spread>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Spread {
    pub min_ns: Time,
    pub mean_ns: Time,
    pub max_ns: Time,
}

#[derive(Clone, Copy, Default)]
struct Durations {
    count: u64,
    sum: u128,
    least: Time,
    most: Time,
}

impl Durations {
    /// Does nothing unless both ends are known.
    fn add(&mut self, from: Option<Time>, to: Option<Time>) {
        let Some(duration) = from.zip(to).map(|(from, to)| to.saturating_sub(from)) else { return };
        self.least = if self.count == 0 { duration } else { self.least.min(duration) };
        self.most = self.most.max(duration);
        self.sum += u128::from(duration);
        self.count += 1;
    }

    fn spread(self) -> Option<Spread> {
        let mean = self.sum.checked_div(self.count.into())?;
        Some(Spread { min_ns: self.least, mean_ns: mean as u64, max_ns: self.most })
    }
}

#[derive(Clone, Default)]
struct NodeTally {
    fires: u64,
    idles: u64,
    gaps: u64,
    last_fire: Option<Time>,
    intervals: Durations,
    start_delays: Durations,
    responses: Durations,
}

#[derive(Clone, Default)]
struct ChannelTally {
    writes: u64,
    reads: u64,
    peak: u64,
    waits: Durations,
}

struct Tallies {
    events: u64,
    nodes: IdVec<NodeId, NodeTally>,
    channels: IdVec<ChannelId, ChannelTally>,
}

impl Tallies {
    fn add(&mut self, ResolvedEvent { event, action }: &ResolvedEvent) {
        let now = Some(event.t);
        self.events += 1;
        match *action {
            Action::Fire(node) => {
                let node = &mut self.nodes[node];
                node.fires += 1;
                node.intervals.add(node.last_fire.replace(event.t), now);
                node.start_delays.add(now, event.start);
                node.responses.add(now, event.finish);
            }
            Action::Idle(node) => self.nodes[node].idles += 1,
            Action::Gap(node) => {
                self.nodes[node].gaps += 1;
                self.nodes[node].last_fire = None;
            }
            Action::Write { channel, occupancy } => {
                let channel = &mut self.channels[channel];
                channel.writes += 1;
                channel.peak = channel.peak.max(occupancy);
            }
            Action::Read { channel, .. } => {
                self.channels[channel].reads += 1;
                self.channels[channel].waits.add(event.written, now);
            }
            Action::Call { .. } | Action::Pin(_) | Action::Unknown => {}
        }
    }
}

pub fn summarize(reader: &mut TraceReader) -> Result<TraceSummary, ReadError> {
    reader.drop_values();
    let mut trace = ResolvedTrace::new(reader);
    let mut tallies = Tallies {
        events: 0,
        nodes: ids::filled(&trace.header.nodes, NodeTally::default()),
        channels: ids::filled(&trace.header.channels, ChannelTally::default()),
    };
    let mut resolved = ResolvedEvent::default();
    while trace.read_into(&mut resolved)? {
        tallies.add(&resolved);
    }

    let header = &trace.header;
    let nodes = tallies.nodes.iter_enumerated().filter(|&(id, _)| header.has_releases(id));
    let nodes = nodes.map(|(id, tally)| NodeFigures {
        name: header.nodes[id].name.clone(),
        fires: tally.fires,
        idles: tally.idles,
        gaps: tally.gaps,
        interval: tally.intervals.spread(),
        jitter_ns: tally.start_delays.most - tally.start_delays.least,
        response: tally.responses.spread(),
    });
    let queues = header.queues();
    let channels = tallies.channels.iter_enumerated().filter(|&(id, _)| header.has_writes(id));
    let channels = channels.map(|(id, tally)| ChannelFigures {
        name: header.channels[id].name.clone(),
        writes: tally.writes,
        reads: header.has_reads(id).then_some(tally.reads),
        peak: queues[id].then_some(tally.peak),
        wait: tally.waits.spread(),
    });
    Ok(TraceSummary {
        origin: header.origin.clone(),
        settings: header.settings.clone(),
        only: header.only.as_ref().map(|only| only.names.clone()),
        gaps: tallies.nodes.iter().map(|tally| tally.gaps).sum(),
        duration_ns: trace.reached(),
        events: tallies.events,
        nodes: nodes.collect(),
        channels: channels.collect(),
    })
}
