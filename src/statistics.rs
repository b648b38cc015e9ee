use std::time::Duration;

use mimosa_sim::Summary;
use mimosa_syntax::Program;

/// The counts of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The simulated time that they cover.
    pub duration: Duration,
    /// In the order of their declaration.
    pub nodes: Vec<NodeStatistics>,
    /// Those in which values can wait: not registers, and not channels that nothing reads.
    pub channels: Vec<ChannelStatistics>,
}

/// What a node did at its releases.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NodeStatistics {
    /// As it is declared.
    pub name: String,
    /// The releases at which it ran.
    pub fires: u64,
    /// The releases at which a plain input was empty.
    pub idles: u64,
}

/// How full a channel was.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChannelStatistics {
    /// As it is declared.
    pub name: String,
    /// The most values that waited in it at once.
    pub peak: u64,
    /// The values that wait in it now.
    pub waiting: u64,
}

impl Statistics {
    pub(crate) fn new(program: &Program, summary: &Summary) -> Self {
        let nodes = program.nodes.iter().zip(&summary.nodes).map(|(node, counts)| NodeStatistics {
            name: node.name.text.clone(),
            fires: counts.fires,
            idles: counts.idles,
        });
        let channels = (program.channels.iter().zip(&summary.channels))
            .filter(|(channel, _)| !channel.is_register && !channel.readers.is_empty())
            .map(|(channel, counts)| ChannelStatistics {
                name: channel.name.text.clone(),
                peak: counts.peak,
                waiting: counts.occupancy,
            });
        Self {
            duration: Duration::from_nanos(summary.end),
            nodes: nodes.collect(),
            channels: channels.collect(),
        }
    }
}
