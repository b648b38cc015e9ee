//! Straight lines that a node's firing times keep to, found without walking the hyperperiod.
//!
//! Firing `k` of a node comes at its first release after firing `k - 1` and after value `k` of each
//! plain input. Rounding up to a release adds less than a period, so taking none and all of that
//! gives a line on either side. Those lines are drawn against a [`Beat`] upstream and not against
//! the clock, so that they hold even when data decides when values come.
//!
//! Nanoseconds and counts are `i128` here, which leaves room for signs and products.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mimosa_syntax::deeper;
use mimosa_syntax::ids::{IdVec, filled};
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::{LATEST, Time};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::Flow;
use super::pattern::Rate;
use super::work::{Budget, Work};

/// What a node can be waiting for, directly or not.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Upstream {
    /// The values of a channel that data decides on.
    Values(ChannelId),
    Firings(NodeId),
}

/// Firing `k` of a node comes at least `delay` after event `k - behind` of `source`.
#[derive(Clone, Copy)]
pub struct Ancestor {
    source: Upstream,
    /// The fewest initial values on a path between the two.
    behind: i128,
    delay: i128,
}

/// Events that are `n` apart in number are at least `n * interval - jitter` apart in time.
#[derive(Clone, Copy)]
pub struct Spacing {
    pub interval: i128,
    pub jitter: i128,
}

/// The events of a source, each put off until it is `interval` after the one before. That takes
/// at most `jitter`. Beat 0 is at `start` or later, and beat `-n` at `start - n * interval`.
#[derive(Clone, Copy)]
pub struct Beat {
    pub source: Upstream,
    pub interval: i128,
    pub jitter: i128,
    start: i128,
}

/// Event `k` comes from `soonest` to `latest` after beat `k - behind`.
#[derive(Clone, Copy)]
pub struct Window {
    pub behind: i128,
    pub soonest: i128,
    pub latest: i128,
}

/// Firings that are `n` apart in number are at most `n * interval + jitter` apart in time, and
/// firing `n` comes by `first + n * interval`.
#[derive(Clone, Copy)]
pub struct Service {
    pub interval: i128,
    pub jitter: i128,
    pub first: i128,
    /// The node is no faster than this in the long run, either.
    is_exact: bool,
}

pub struct Envelopes<'a> {
    pub flow: &'a Flow<'a>,
    /// Their own, since they are needed most once the exact methods have used up theirs.
    budget: Budget,
    spacings: RefCell<IdVec<NodeId, Option<Spacing>>>,
}

impl<'a> Envelopes<'a> {
    pub fn new(flow: &'a Flow<'a>) -> Self {
        let spacings = RefCell::new(filled(&flow.program.nodes, None));
        Self { flow, budget: Budget::new(), spacings }
    }

    /// Here `None` stands both for a line that does not exist and for the work limit.
    pub fn ask<T>(&self, question: impl FnOnce(&mut Work) -> Option<T>) -> Option<T> {
        self.budget.ask(|work| Ok(question(work))).ok()?
    }

    pub fn period(&self, node: NodeId) -> i128 {
        self.flow.program.nodes[node].period.into()
    }

    fn offset(&self, node: NodeId) -> i128 {
        self.flow.program.nodes[node].offset.into()
    }

    /// The earliest tag that a written value can have.
    pub fn first_tag(&self, channel: ChannelId) -> i128 {
        let writer = self.flow.edges[channel].writer;
        self.offset(writer) + self.period(writer)
    }

    /// How often `node` fires if every output writes all that it can.
    pub fn rate(&self, node: NodeId) -> Option<Rate> {
        self.flow.rates[node].or_else(|| {
            let service = self.ask(|work| self.service(node, work))?;
            service.is_exact.then(|| Rate::once_in(service.interval as Time))
        })
    }

    /// What `channel` brings to its reader.
    fn source_of(&self, channel: ChannelId) -> Upstream {
        let edge = self.flow.edges[channel];
        if edge.is_variable { Upstream::Values(channel) } else { Upstream::Firings(edge.writer) }
    }

    /// From an event of the source of `channel` to the tag of its value.
    fn transit(&self, channel: ChannelId) -> i128 {
        let edge = self.flow.edges[channel];
        if edge.is_variable { 0 } else { self.period(edge.writer) }
    }

    /// The node itself, and all that it waits for up to the channels that data decides on.
    pub fn ancestors(&self, node: NodeId, work: &mut Work) -> Option<Vec<Ancestor>> {
        let mut ancestors = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = BinaryHeap::from([(Reverse(0), 0, Upstream::Firings(node))]);
        while let Some((Reverse(behind), delay, source)) = pending.pop() {
            work.spend(4).ok()?;
            if !seen.insert(source) {
                continue;
            }
            ancestors.push(Ancestor { source, behind, delay });
            let Upstream::Firings(node) = source else { continue };
            pending.extend(self.flow.waits_for[node].iter().map(|&input| {
                let behind = behind + i128::from(self.flow.edges[input].initial);
                (Reverse(behind), delay + self.transit(input), self.source_of(input))
            }));
        }
        Some(ancestors)
    }

    pub fn beat(&self, source: Upstream, work: &mut Work) -> Beat {
        match source {
            Upstream::Firings(node) => {
                Beat { source, interval: self.period(node), jitter: 0, start: self.offset(node) }
            }
            Upstream::Values(channel) => {
                let edge = self.flow.edges[channel];
                let firings = deeper(|| self.spacing(edge.writer, work));
                // The values of one firing come together.
                let interval = firings.interval / i128::from(edge.batch);
                let jitter = firings.jitter + firings.interval - interval;
                Beat { source, interval, jitter, start: self.first_tag(channel) }
            }
        }
    }

    /// The few that are worth trying, since only the slowest can set a pace that all others keep.
    /// Among equals, a far one has more nodes downstream of it, and a near one less jitter.
    pub fn beats(&self, ancestors: &[Ancestor], work: &mut Work) -> Vec<Beat> {
        const FROM_EACH_END: usize = 3;
        let mut beats = Vec::from_iter(ancestors.iter().map(|own| self.beat(own.source, work)));
        let slowest = beats.iter().map(|beat| beat.interval).max().unwrap_or(0);
        beats.retain(|beat| beat.interval == slowest);
        beats.sort_by_key(|beat| matches!(beat.source, Upstream::Values(_)));
        if beats.len() > 2 * FROM_EACH_END {
            beats.drain(FROM_EACH_END..beats.len() - FROM_EACH_END);
        }
        beats
    }

    /// When `node`, which has these `ancestors`, fires. `None` if it may fall ever further behind.
    pub fn window(
        &self,
        node: NodeId,
        ancestors: &[Ancestor],
        beat: Beat,
        work: &mut Work,
    ) -> Option<Window> {
        let &Ancestor { behind, delay, .. } = ancestors.iter().find(|a| a.source == beat.source)?;
        let latest = self.lateness(node, beat, true, work)? + behind * beat.interval;
        let soonest = self.soonest(node, behind, delay, beat);
        (latest - soonest <= LATEST.into()).then_some(Window { behind, soonest, latest })
    }

    fn soonest(&self, node: NodeId, behind: i128, delay: i128, beat: Beat) -> i128 {
        // The firings that live on initial values wait for nothing but the offset.
        let on_initial_values = self.offset(node) - beat.start + beat.interval;
        if behind > 0 { on_initial_values.min(delay - beat.jitter) } else { delay - beat.jitter }
    }

    /// The most by which firing `k` of `target` follows beat `k`: a longest path, by Bellman-Ford.
    /// Unless it `is_followed`, the beat is a clock, and its source is held to it like all the rest.
    fn lateness(
        &self,
        target: NodeId,
        beat: Beat,
        is_followed: bool,
        work: &mut Work,
    ) -> Option<i128> {
        let mut lateness = FxHashMap::from_iter(is_followed.then_some((beat.source, 0)));
        let mut nodes = Vec::new();
        let mut pending = std::collections::VecDeque::from([Upstream::Firings(target)]);
        while let Some(source) = pending.pop_front() {
            work.spend(2).ok()?;
            match source {
                _ if lateness.contains_key(&source) => {}
                Upstream::Firings(node) if self.period(node) <= beat.interval => {
                    lateness.insert(source, self.offset(node) - beat.start);
                    nodes.push(node);
                    pending.extend(self.flow.waits_for[node].iter().map(|&c| self.source_of(c)));
                }
                // It is slower than the beat, or data can stop it while the beat goes on.
                _ => return None,
            }
        }
        for _ in 0..=nodes.len() {
            let mut is_settled = true;
            for &node in nodes.iter().rev() {
                for &input in &self.flow.waits_for[node] {
                    work.spend(2).ok()?;
                    let edge = self.flow.edges[input];
                    let through_input = lateness[&self.source_of(input)]
                        + self.transit(input)
                        + i128::from(self.flow.until_release(edge.writer, node).longest)
                        - i128::from(edge.initial) * beat.interval;
                    if through_input > lateness[&Upstream::Firings(node)] {
                        lateness.insert(Upstream::Firings(node), through_input);
                        is_settled = false;
                    }
                }
            }
            if is_settled {
                return Some(lateness[&Upstream::Firings(target)]);
            }
        }
        // Some cycle may take longer than its initial values allow.
        None
    }

    /// How close together the firings of `node` can come, for any data.
    pub fn spacing(&self, node: NodeId, work: &mut Work) -> Spacing {
        if let Some(known) = self.spacings.borrow()[node] {
            return known;
        }
        // This also ends the recursion around a cycle.
        let by_period = Spacing { interval: self.period(node), jitter: 0 };
        self.spacings.borrow_mut()[node] = Some(by_period);
        let ancestors = self.ancestors(node, work).unwrap_or_default();
        let inherited = self.beats(&ancestors, work).into_iter().filter_map(|beat| {
            let window = self.window(node, &ancestors, beat, work)?;
            Some(Spacing { interval: beat.interval, jitter: window.latest - window.soonest })
        });
        let widest = inherited
            .chain([by_period])
            .max_by_key(|spacing| (spacing.interval, Reverse(spacing.jitter)));
        self.spacings.borrow_mut()[node] = widest;
        widest.unwrap_or(by_period)
    }

    /// How far apart the firings of `node` can come. `None` if they can end.
    pub fn service(&self, node: NodeId, work: &mut Work) -> Option<Service> {
        let ancestors = self.ancestors(node, work)?;
        let nodes = ancestors.iter().map(|ancestor| match ancestor.source {
            Upstream::Firings(node) if self.flow.is_live[node] => Some(node),
            _ => None,
        });
        let nodes = nodes.collect::<Option<Vec<_>>>()?;
        let slowest = (0..nodes.len()).max_by_key(|&index| self.period(nodes[index]))?;
        let Ancestor { source, behind, delay } = ancestors[slowest];
        let beat = self.beat(source, work);
        let service = match self.lateness(node, beat, false, work) {
            Some(latest) => Service {
                interval: beat.interval,
                jitter: latest + behind * beat.interval - self.soonest(node, behind, delay, beat),
                first: beat.start + latest,
                is_exact: true,
            },
            // A cycle sets the pace. From one firing to the next, each ancestor has to fire at
            // most once more, which takes a wait for its release and then its period.
            None => {
                let interval = nodes.iter().map(|&node| 2 * self.period(node)).sum();
                let jitter = nodes.iter().map(|&node| self.offset(node)).max()?;
                Service { interval, jitter, first: jitter + interval, is_exact: false }
            }
        };
        (service.interval + service.jitter <= LATEST.into()).then_some(service)
    }
}
