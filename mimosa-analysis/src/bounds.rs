//! How many values each channel can come to hold.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mimosa_syntax::Diagnostic;
use mimosa_syntax::diagnostic::Severity;
use mimosa_syntax::program::ChannelId;
use mimosa_syntax::text::counted;
use rustc_hash::FxHashSet;

use super::backlog;
use super::envelopes::Envelopes;
use super::explore::explore;
use super::flow::Flow;
use super::pattern::{Pattern, Rate};
use super::queueing::Queue;
use super::work::{self, Budget, Limited, Work};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    /// Every run that is long enough reaches it.
    Exact(u64),
    /// No data can exceed it.
    AtMost(u64),
    Unbounded {
        written: Rate,
        read: Rate,
        /// It takes particular data.
        is_data_dependent: bool,
        /// The channel whose silence stops the reader.
        starved_by: Option<ChannelId>,
    },
    Unknown,
}

impl Bound {
    pub fn values(self) -> Option<u64> {
        if let Self::Exact(values) | Self::AtMost(values) = self { Some(values) } else { None }
    }
}

pub fn all(
    envelopes: &Envelopes,
    budget: &Budget,
    findings: &mut Vec<Diagnostic>,
) -> Vec<Option<Bound>> {
    let flow = envelopes.flow;
    let bounds = flow.program.channels.iter().enumerate().map(|(id, channel)| {
        let bound = (!channel.is_register).then(|| bound(envelopes, id, budget))?;
        findings.extend(finding(flow, id, bound));
        Some(bound)
    });
    bounds.collect()
}

/// The channel's queue, if data has no say in it.
pub fn certain_queue<'a>(flow: &'a Flow, channel: ChannelId) -> Option<Queue<'a>> {
    let link = flow.links[channel];
    let (writer, reader) = (flow.certain(link.writer)?, flow.certain(link.reader)?);
    (!link.is_variable || writer.times.is_empty()).then(|| Queue {
        arrivals: flow.arrivals(channel, writer),
        reader,
        taken: link.taken,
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
    let link = flow.links[channel];
    let written = envelopes.rate(link.writer).filter(|&rate| rate > Rate::ZERO)?.times(link.batch);
    // A reader whose rate is not known is at least no faster than its period.
    let fastest = envelopes
        .rate(link.reader)
        .unwrap_or(Rate::once_in(flow.program.nodes[link.reader].period));
    let read = fastest.times(link.taken);
    if written > read {
        let is_data_dependent = link.is_variable || !flow.is_steady[link.writer];
        return Some(Bound::Unbounded { written, read, is_data_dependent, starved_by: None });
    }
    let starved_by = budget.ask(|work| flow.starving(channel, work)).ok()??;
    Some(Bound::Unbounded {
        written,
        read: Rate::ZERO,
        is_data_dependent: true,
        starved_by: Some(starved_by),
    })
}

/// Where nothing else can hold the reader up, more writes only add to the backlog.
fn with_fastest_writer(
    flow: &Flow,
    channel: ChannelId,
    may_follow: bool,
    budget: &Budget,
) -> Option<u64> {
    let link = flow.links[channel];
    let [writer, reader] = [link.writer, link.reader].map(|node| &flow.program.nodes[node]);
    let (writes, releases) = (flow.possible(link.writer), Pattern::every_release(reader));
    let is_served = flow.is_always_served(channel);
    let reads =
        if is_served { &releases } else { flow.certain(link.reader).filter(|_| !link.blocks)? };
    let queue =
        Queue { arrivals: flow.arrivals(channel, &writes), reader: reads, taken: link.taken };
    if may_follow
        && queue.keeps_up()
        && let Ok(extremes) = budget.ask(|work| queue.extremes(work))
    {
        return Some(extremes.peak);
    }
    // In any span, each of the two can be at most one firing off its rate.
    let keeps_up = Rate::once_in(writer.period).times(link.batch)
        <= Rate::once_in(reader.period).times(link.taken);
    let head_start = reader.offset.saturating_sub(writer.offset).div_ceil(writer.period);
    (is_served && keeps_up).then(|| {
        link.batch.checked_mul(head_start + 1)?.checked_add(link.initial + link.taken - 1)
    })?
}

/// A node on a cycle of plain inputs must take a value off it to put one on. So the channel holds
/// no more than the emptiest such cycle through it starts with.
fn around_a_cycle(flow: &Flow, channel: ChannelId, work: &mut Work) -> Limited<Option<u64>> {
    let conserves =
        |&&channel: &&ChannelId| flow.links[channel].blocks && flow.links[channel].batch == 1;
    let upstream = |total: u64, &channel: &ChannelId| {
        Reverse((total + flow.links[channel].initial, flow.links[channel].writer))
    };
    let mut nearest: BinaryHeap<_> =
        [channel].iter().filter(conserves).map(|own| upstream(0, own)).collect();
    let mut seen = FxHashSet::default();
    while let Some(Reverse((total, node))) = nearest.pop() {
        work.spend(8)?;
        if node == flow.links[channel].reader {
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

fn finding(flow: &Flow, id: ChannelId, bound: Bound) -> Option<Diagnostic> {
    let (program, link) = (flow.program, flow.links[id]);
    let (channel, [writer, reader]) =
        (&program.channels[id], [link.writer, link.reader].map(|node| &program.nodes[node].name));
    let (name, capacity) = (&channel.name, channel.capacity);
    let error = |message: String| Diagnostic::error(name.span, message);
    let (mut finding, is_certain) = match bound {
        Bound::Exact(values) | Bound::AtMost(values) => {
            let (capacity, is_certain) =
                (capacity.filter(|&capacity| capacity < values)?, bound == Bound::Exact(values));
            let verb = if is_certain { "comes to" } else { "may come to" };
            let message = format!(
                "`{name}` {verb} hold {}, but its capacity is {capacity}",
                counted(values, "value")
            );
            (error(message).hint(format!("declare `capacity {values}`")), is_certain)
        }
        Bound::Unknown => {
            let message =
                format!("the bound of `{name}` is unknown: the analysis reached {}", work::limit());
            let hint = match capacity {
                None => {
                    "declare a `capacity`, which a run then checks; or use periods with a smaller \
                     common multiple"
                }
                Some(_) => "a run checks its `capacity`, and faults if that is too small",
            };
            (error(message).hint(hint), false)
        }
        Bound::Unbounded { written, read, is_data_dependent, starved_by } => {
            let (for_some, can) =
                if is_data_dependent { (" for some data", "can write") } else { ("", "writes") };
            let reads = if starved_by.is_some() { "may read" } else { "reads" };
            let finding = error(format!(
                "`{name}` is unbounded{for_some}: `{writer}` {can} {written}, and `{reader}` \
                 {reads} {read}"
            ));
            let finding =
                finding.related(writer.span, "the writer").related(reader.span, "the reader");
            let capacity_hint = (is_data_dependent && capacity.is_none())
                .then_some("if the data keeps it short, declare a `capacity`");
            (
                finding.hint(remedy(flow, id, written, starved_by)).hints(capacity_hint),
                !is_data_dependent,
            )
        }
    };
    if capacity.is_some() && !is_certain {
        finding.severity = Severity::Warning;
    }
    Some(finding)
}

fn remedy(flow: &Flow, channel: ChannelId, written: Rate, starved_by: Option<ChannelId>) -> String {
    let (program, link) = (flow.program, flow.links[channel]);
    let (name, reader) = (&program.channels[channel].name, &program.nodes[link.reader]);
    let per_release = (written.per_second() * reader.period as f64 / 1e9 - 1e-9).ceil() as u64;
    match starved_by {
        Some(silent) => {
            let silent = &program.channels[silent].name;
            format!(
                "`{}` stops if `{silent}` falls silent: read that through an optional port, \
                 `{silent}?`",
                reader.name
            )
        }
        None if per_release > link.taken => {
            format!(
                "shorten the period of `{}`, read `{name}[{per_release}]`, or make `{name}` a \
                 register",
                reader.name
            )
        }
        None => format!(
            "`{}` is held up by its other inputs: make those optional, or make `{name}` a register",
            reader.name
        ),
    }
}
