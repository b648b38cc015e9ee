//! How long a value waits in one channel, or how old it gets in one register.

use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;

use super::backlog;
use super::bounds::certain_queue;
use super::envelopes::Envelopes;
use super::explore::explore;
use super::flow::Flow;
use super::pattern::{FiringTimes, Rate};
use super::queueing::{TimeRange, widened};
use super::results::{Bound, Delay, Hop, Worst};
use super::work::{Budget, Limited, Work, hyperperiod, reachable};

/// `None` if no written value is ever read.
pub fn hop(
    envelopes: &Envelopes,
    channel: ChannelId,
    reader: NodeId,
    bound: Option<Bound>,
    budget: &Budget,
) -> Option<Hop> {
    let flow = envelopes.flow;
    let writer = flow.edges[channel].writer;
    if [writer, reader]
        .iter()
        .any(|&node| flow.firings[node].as_ref().is_some_and(|firings| firings.times.is_empty()))
    {
        return None;
    }
    let followed = match bound {
        None => certain_ages(flow, channel, reader, budget),
        Some(Bound::Exact(_)) => certain_queue(flow, channel)
            .and_then(|queue| budget.ask(|work| queue.extremes(work)).ok())
            .map(|extremes| Followed {
                waits: extremes.waits,
                repeats_from: extremes.repeats_from,
            }),
        Some(_) => None,
    };
    if let Some(Followed { waits, repeats_from }) = followed {
        let wait = waits.map(|waits| Delay {
            best: waits.least,
            worst: Worst::Time(waits.most),
            is_exact: flow.certain(reader).is_some(),
        })?;
        return Some(Hop { channel, reader, wait, repeats_from });
    }
    let until_release = flow.until_release(writer, reader);
    let best = until_release.shortest;
    let first_tag = flow.program.nodes[writer].offset + flow.program.nodes[writer].period;
    let until_start = flow.program.nodes[reader].offset.saturating_sub(first_tag);
    let worst = match bound.map(|bound| (bound, bound.values())) {
        None => oldest(envelopes, channel),
        Some((_, Some(values))) => {
            let first_chance = Worst::Time(until_release.longest.max(until_start));
            let queued = behind_others(flow, channel, values, budget).plus(first_chance);
            let enveloped = backlog::longest_wait(envelopes, channel, values);
            enveloped.map_or(queued, |wait| queued.min(Worst::Time(wait.max(best))))
        }
        Some((Bound::Unknown, _)) => Worst::Unknown,
        Some(_) => Worst::Unbounded,
    };
    Some(Hop { channel, reader, wait: Delay { best, worst, is_exact: false }, repeats_from: 0 })
}

/// What following every read has shown.
struct Followed {
    /// `None` if no written value is read.
    waits: Option<TimeRange>,
    repeats_from: Time,
}

fn certain_ages(
    flow: &Flow,
    register: ChannelId,
    reader: NodeId,
    budget: &Budget,
) -> Option<Followed> {
    let edge = flow.edges[register];
    let writes = flow.certain(edge.writer).filter(|_| !edge.is_variable)?;
    let reads = flow.possible(reader);
    let is_refreshed = writes.rate() > Rate::ZERO || reads.rate() == Rate::ZERO;
    is_refreshed.then(|| budget.ask(|work| ages(flow, register, writes, &reads, work)).ok())?
}

fn ages(
    flow: &Flow,
    register: ChannelId,
    writes: &FiringTimes,
    reads: &FiringTimes,
    work: &mut Work,
) -> Limited<Followed> {
    let arrivals = flow.arrivals(register, writes);
    let repeats_from = arrivals.repeats_from().max(reads.repeats_from());
    let end =
        reachable(repeats_from.checked_add(hyperperiod([writes.duration(), reads.duration()])?))?;
    work.spend(reads.before(end).saturating_mul(2))?;
    let times = (0..reads.before(end)).filter_map(|firing| reads.time(firing));
    let ages = times.filter_map(|time| {
        let newest = Some(arrivals.due(time) - 1).filter(|&newest| newest >= arrivals.initial)?;
        Some(time - arrivals.tag(newest)?)
    });
    Ok(Followed { waits: ages.map(TimeRange::only).fold(None, widened), repeats_from: end })
}

/// A register's value lasts until the next is written.
fn oldest(envelopes: &Envelopes, register: ChannelId) -> Worst {
    let flow = envelopes.flow;
    let edge = flow.edges[register];
    match flow.certain(edge.writer) {
        _ if edge.is_variable || !flow.is_steady[edge.writer] => Worst::Unbounded,
        Some(writes) => writes.longest_gap().map_or(Worst::Unbounded, |gap| Worst::Time(gap - 1)),
        None => backlog::longest_gap(envelopes, edge.writer)
            .map_or(Worst::Unknown, |gap| Worst::Time(gap - 1)),
    }
}

/// How long after the reader's first release a value can still wait, as the last of `values`.
fn behind_others(flow: &Flow, channel: ChannelId, values: u64, budget: &Budget) -> Worst {
    let edge = flow.edges[channel];
    let stalls = match flow.is_always_served(channel) {
        true => Ok(0),
        false if matches!(budget.ask(|work| flow.starving(channel, work)), Ok(Some(_))) => {
            return Worst::Unbounded;
        }
        false => {
            budget.ask(|work| explore(flow, channel, true, work)).map(|explored| explored.stalls)
        }
    };
    let releases =
        stalls.ok().and_then(|stalls| values.div_ceil(edge.taken).checked_mul(stalls + 1));
    let time = releases.and_then(|releases| {
        releases.saturating_sub(1).checked_mul(flow.program.nodes[edge.reader].period)
    });
    time.map_or(Worst::Unknown, Worst::Time)
}
