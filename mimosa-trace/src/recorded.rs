//! Which events of a run are wanted, by their ids.

use mimosa_syntax::ids::{IdVec, filled};
use mimosa_syntax::program::{ChannelId, NodeId};

use crate::format::{PrototypeId, TraceHeader};
use crate::sink::RunEvent;

/// To choose them by name, start from [`TraceHeader::limited_to`].
#[derive(Clone, Debug)]
pub struct Recorded {
    pub releases: IdVec<NodeId, bool>,
    pub writes: IdVec<ChannelId, bool>,
    pub reads: IdVec<ChannelId, bool>,
    pub calls: IdVec<PrototypeId, bool>,
    /// A bit for each.
    pins: u64,
}

fn bit(pin: u32) -> u64 {
    1u64.checked_shl(pin).unwrap_or(0)
}

impl Recorded {
    /// What a trace with this header holds.
    pub fn of(header: &TraceHeader) -> Self {
        let pins = header.only.as_ref().map(|only| only.pins.iter().copied().map(bit).sum());
        Self {
            releases: header.nodes.keys().map(|node| header.has_releases(node)).collect(),
            writes: header.channels.keys().map(|channel| header.has_writes(channel)).collect(),
            reads: header.channels.keys().map(|channel| header.has_reads(channel)).collect(),
            calls: header.prototypes.keys().map(|prototype| header.has_calls(prototype)).collect(),
            pins: pins.unwrap_or(u64::MAX),
        }
    }

    /// Likewise, but without releases and reads, which keep a run out of its fast loops.
    pub fn values_of(header: &TraceHeader) -> Self {
        Self {
            releases: filled(&header.nodes, false),
            reads: filled(&header.channels, false),
            ..Self::of(header)
        }
    }

    pub fn add(&mut self, other: &Self) {
        fn join(own: &mut [bool], other: &[bool]) {
            own.iter_mut().zip(other).for_each(|(own, other)| *own |= other);
        }
        join(&mut self.releases.raw, &other.releases.raw);
        join(&mut self.writes.raw, &other.writes.raw);
        join(&mut self.reads.raw, &other.reads.raw);
        join(&mut self.calls.raw, &other.calls.raw);
        self.pins |= other.pins;
    }

    pub fn has_releases_or_reads(&self) -> bool {
        self.releases.contains(&true) || self.reads.contains(&true)
    }

    pub fn has_pin(&self, pin: u8) -> bool {
        self.pins & bit(pin.into()) != 0
    }

    #[inline]
    pub fn holds(&self, event: &RunEvent) -> bool {
        match *event {
            RunEvent::Write { channel, .. } => self.writes[channel],
            RunEvent::Fire(node) | RunEvent::Idle { node, .. } => self.releases[node],
            RunEvent::Read { channel, .. } => self.reads[channel],
            RunEvent::Call { prototype, .. } => self.calls[prototype],
            RunEvent::Pin { pin, .. } => self.has_pin(pin),
        }
    }
}
