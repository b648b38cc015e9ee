//! How many values each channel can come to hold.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::ChannelId;
use rustc_hash::FxHashSet;

use super::backlog;
use super::envelopes::Envelopes;
use super::explore::explore;
use super::flow::Flow;
use super::pattern::{FiringTimes, Rate};
use super::problem::Problem;
use super::queueing::QueueModel;
use super::results::{Bound, Growth};
use super::work::{Budget, Limited, Work};

pub fn all(
    envelopes: &Envelopes,
    budget: &Budget,
    problems: &mut Vec<Problem>,
) -> IdVec<ChannelId, Option<Bound>> {
    let flow = envelopes.flow;
    let bounds = flow.program.channels.iter_enumerated().map(|(id, channel)| {
        let bound = (!channel.is_register).then(|| bound(envelopes, id, budget))?;
        problems.extend(problem(flow, id, bound));
        Some(bound)
    });
    bounds.collect()
}

/// The channel's queue, if data has no say in it.
pub fn certain_queue<'a>(flow: &'a Flow, channel: ChannelId) -> Option<QueueModel<'a>> {
    let edge = flow.edges[channel];
    let writer = flow.certain(edge.writer)?;
    let reader = flow.certain(edge.reader)?;
    (!edge.is_variable || writer.times.is_empty()).then(|| QueueModel {
        arrivals: flow.arrivals(channel, writer),
        reader,
        taken: edge.taken,
    })
}

fn bound(envelopes: &Envelopes, channel: ChannelId, budget: &Budget) -> Bound {
    let flow = envelopes.flow;
    if let Some(unbounded) = disagreement(envelopes, channel, budget) {
        return unbounded;
    }
    let exact = certain_queue(flow, channel).map(|queue| budget.ask(|work| queue.extremes(work)));
    if let Some(Ok(extremes)) = exact {
        return Bound::Exact(extremes.peak);
    }
    let explored = || {
        budget.ask(|work| explore(flow, channel, false, work)).ok().map(|explored| explored.peak)
    };
    let followed = with_fastest_writer(flow, channel, exact.is_none(), budget)
        .or_else(explored)
        .or_else(|| budget.ask(|work| around_a_cycle(flow, channel, work)).ok()?);
    let can_be_bettered = followed.is_none_or(|values| values > 1);
    let enveloped = can_be_bettered.then(|| backlog::most_values(envelopes, channel)).flatten();
    followed.into_iter().chain(enveloped).min().map_or(Bound::Unknown, Bound::AtMost)
}

/// Looks for data with which the writer outruns the reader for ever.
fn disagreement(envelopes: &Envelopes, channel: ChannelId, budget: &Budget) -> Option<Bound> {
    let flow = envelopes.flow;
    let edge = flow.edges[channel];
    let written = envelopes.rate(edge.writer).filter(|&rate| rate > Rate::ZERO)?.times(edge.batch);
    // A reader whose rate is not known is at least no faster than its period.
    let fastest = envelopes
        .rate(edge.reader)
        .unwrap_or(Rate::once_in(flow.program.nodes[edge.reader].period));
    let read = fastest.times(edge.taken);
    if written > read {
        let is_data_dependent = edge.is_variable || !flow.is_steady[edge.writer];
        return Some(Bound::Unbounded(Growth {
            written,
            read,
            is_data_dependent,
            starved_by: None,
        }));
    }
    let starved_by = budget.ask(|work| flow.starving(channel, work)).ok()??;
    Some(Bound::Unbounded(Growth {
        written,
        read: Rate::ZERO,
        is_data_dependent: true,
        starved_by: Some(starved_by),
    }))
}

/// Where nothing else can hold the reader up, more writes only add to the backlog.
fn with_fastest_writer(
    flow: &Flow,
    channel: ChannelId,
    may_follow: bool,
    budget: &Budget,
) -> Option<u64> {
    let edge = flow.edges[channel];
    let writer = &flow.program.nodes[edge.writer];
    let reader = &flow.program.nodes[edge.reader];
    let writes = flow.possible(edge.writer);
    let releases = FiringTimes::every_release(reader);
    let is_served = flow.is_always_served(channel);
    let reads =
        if is_served { &releases } else { flow.certain(edge.reader).filter(|_| !edge.blocks)? };
    let queue =
        QueueModel { arrivals: flow.arrivals(channel, &writes), reader: reads, taken: edge.taken };
    if may_follow
        && queue.keeps_up()
        && let Ok(extremes) = budget.ask(|work| queue.extremes(work))
    {
        return Some(extremes.peak);
    }
    // In any span, each of the two can be at most one firing off its rate.
    let keeps_up = Rate::once_in(writer.period).times(edge.batch)
        <= Rate::once_in(reader.period).times(edge.taken);
    let head_start = reader.offset.saturating_sub(writer.offset).div_ceil(writer.period);
    (is_served && keeps_up).then(|| {
        edge.batch.checked_mul(head_start + 1)?.checked_add(edge.initial + edge.taken - 1)
    })?
}

/// A node on a cycle of plain inputs must take a value off it to put one on. So the channel holds
/// no more than the emptiest such cycle through it starts with.
fn around_a_cycle(flow: &Flow, channel: ChannelId, work: &mut Work) -> Limited<Option<u64>> {
    let conserves =
        |&&channel: &&ChannelId| flow.edges[channel].blocks && flow.edges[channel].batch == 1;
    let upstream = |total: u64, &channel: &ChannelId| {
        Reverse((total + flow.edges[channel].initial, flow.edges[channel].writer))
    };
    let mut nearest: BinaryHeap<_> =
        [channel].iter().filter(conserves).map(|own| upstream(0, own)).collect();
    let mut seen = FxHashSet::default();
    while let Some(Reverse((total, node))) = nearest.pop() {
        work.spend(8)?;
        if node == flow.edges[channel].reader {
            return Ok(Some(total));
        }
        if seen.insert(node) {
            nearest.extend(
                flow.waits_for[node].iter().filter(conserves).map(|input| upstream(total, input)),
            );
        }
    }
    Ok(None)
}

fn problem(flow: &Flow, channel: ChannelId, bound: Bound) -> Option<Problem> {
    let capacity = flow.program.channels[channel].capacity;
    match bound {
        Bound::Exact(values) | Bound::AtMost(values) => {
            let is_exact = bound == Bound::Exact(values);
            (capacity? < values).then_some(Problem::OverCapacity { channel, values, is_exact })
        }
        Bound::Unbounded(growth) => {
            Some(Problem::Unbounded { channel, growth, taken: flow.edges[channel].taken })
        }
        Bound::Unknown => Some(Problem::UnknownBound { channel }),
    }
}
