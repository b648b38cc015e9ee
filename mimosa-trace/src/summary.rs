//! The counts and times of a trace, by node and by channel.

use serde::Serialize;

use crate::format::Kind;
use crate::reader::{ReadError, Reader};
use crate::walk::{Known, Walk};

#[derive(Serialize)]
pub struct Summary {
    pub origin: String,
    pub duration_ns: u64,
    pub events: u64,
    pub nodes: Vec<Node>,
    pub channels: Vec<Channel>,
}

#[derive(Default, Serialize)]
pub struct Node {
    pub name: String,
    pub fires: u64,
    pub idles: u64,
    pub gaps: u64,
    /// From each firing to the next.
    pub interval: Option<Spread>,
    /// The latest start after a release, less the earliest. Zero where starts are ideal.
    pub jitter_ns: u64,
    /// From a release to its measured finish.
    pub response: Option<Spread>,
}

#[derive(Default, Serialize)]
pub struct Channel {
    pub name: String,
    pub writes: u64,
    pub reads: u64,
    /// `None` where values do not queue.
    pub peak: Option<u64>,
    /// From a value's tag to its reading; for a register, that is its age.
    pub wait: Option<Spread>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Spread {
    pub min_ns: u64,
    pub mean_ns: u64,
    pub max_ns: u64,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    count: u64,
    sum: u128,
    least: u64,
    most: u64,
}

impl Tally {
    fn add(&mut self, from: Option<u64>, to: Option<u64>) {
        let Some(time) = from.zip(to).map(|(from, to)| to.saturating_sub(from)) else { return };
        let least = if self.count == 0 { time } else { self.least.min(time) };
        *self = Self {
            count: self.count + 1,
            sum: self.sum + u128::from(time),
            least,
            most: self.most.max(time),
        };
    }

    fn spread(self) -> Option<Spread> {
        let mean = self.sum.checked_div(self.count.into())?;
        Some(Spread { min_ns: self.least, mean_ns: mean as u64, max_ns: self.most })
    }
}

#[derive(Clone, Default)]
struct Releases {
    last_fire: Option<u64>,
    intervals: Tally,
    starts: Tally,
    finishes: Tally,
}

pub fn summarize(reader: &mut Reader) -> Result<Summary, ReadError> {
    let mut walk = Walk::new(reader);
    let mut nodes: Vec<_> = walk
        .header
        .nodes
        .iter()
        .map(|node| Node { name: node.name.clone(), ..Node::default() })
        .collect();
    let channels = walk.header.channels.iter().zip(walk.queues());
    let mut channels: Vec<_> = channels
        .map(|(channel, queues)| Channel {
            name: channel.name.clone(),
            peak: queues.then_some(0),
            ..Channel::default()
        })
        .collect();
    let (mut releases, mut waits, mut events) =
        (vec![Releases::default(); nodes.len()], vec![Tally::default(); channels.len()], 0);
    while let Some(Known { event, node, channel, occupancy, .. }) = walk.next()? {
        let now = Some(event.t);
        events += 1;
        match event.kind {
            Kind::Fire => {
                let Releases { last_fire, intervals, starts, finishes } = &mut releases[node];
                intervals.add(last_fire.replace(event.t), now);
                starts.add(now, event.start);
                finishes.add(now, event.finish);
                nodes[node].fires += 1;
            }
            Kind::Idle => nodes[node].idles += 1,
            Kind::Gap => {
                releases[node].last_fire = None;
                nodes[node].gaps += 1;
            }
            Kind::Write => {
                channels[channel].peak = channels[channel].peak.map(|peak| peak.max(occupancy));
                channels[channel].writes += 1;
            }
            Kind::Read => {
                waits[channel].add(event.written, now);
                channels[channel].reads += 1;
            }
            Kind::Call | Kind::Pin | Kind::Unknown => {}
        }
    }
    for (node, Releases { intervals, starts, finishes, .. }) in nodes.iter_mut().zip(releases) {
        (node.interval, node.jitter_ns, node.response) =
            (intervals.spread(), starts.most - starts.least, finishes.spread());
    }
    channels.iter_mut().zip(waits).for_each(|(channel, waits)| channel.wait = waits.spread());
    Ok(Summary { duration_ns: walk.reached(), origin: walk.header.origin, events, nodes, channels })
}
