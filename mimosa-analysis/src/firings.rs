//! Finds when a group of nodes fires, by following it until its flow of values repeats.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;
use rustc_hash::FxHashMap;

use super::flow::Flow;
use super::pattern::{Arrivals, FiringTimes};
use super::work::{Exhausted, Limited, Work, hyperperiod, reachable};

/// The group just before the releases at one time.
struct Checkpoint {
    time: Time,
    /// By member.
    fired: Vec<usize>,
    /// By input.
    backlogs: Vec<u64>,
}

struct Group<'a, 'p> {
    flow: &'a mut Flow<'p>,
    members: &'a [NodeId],
    inputs: Vec<ChannelId>,
    /// By member: where its inputs start in `inputs`, and the members that wait for it.
    first_input: Vec<usize>,
    followers: Vec<Vec<usize>>,
    is_scheduled: Vec<bool>,
    /// By input: when a read last left it empty.
    emptied: Vec<Option<Time>>,
    upcoming: BinaryHeap<Reverse<(Time, usize)>>,
}

/// Fills the members' patterns, which start empty.
pub fn work_out(flow: &mut Flow, members: &[NodeId], work: &mut Work) -> Limited<()> {
    let index_of: FxHashMap<_, _> =
        members.iter().enumerate().map(|(index, &node)| (node, index)).collect();
    let mut inputs = Vec::new();
    let mut first_input = Vec::new();
    let mut followers = vec![Vec::new(); members.len()];
    // From `start` on, all that comes from outside is the same in every `window`.
    let mut start = 0;
    let mut window = 1;
    for (index, &node) in members.iter().enumerate() {
        start = flow.program.nodes[node].offset.max(start);
        window = hyperperiod([window, flow.program.nodes[node].period])?;
        first_input.push(inputs.len());
        for &channel in &flow.waits_for[node] {
            let writer = flow.edges[channel].writer;
            let arrivals = flow.arrivals(channel, flow.firings[writer].as_ref().ok_or(Exhausted)?);
            match index_of.get(&writer) {
                Some(&member) => followers[member].push(index),
                None => {
                    start = arrivals.repeats_from().max(start);
                    window = hyperperiod([window, arrivals.writer.duration()])?;
                }
            }
            inputs.push(channel);
        }
    }
    if let ([node], []) = (members, &inputs[..]) {
        flow.firings[*node] = Some(FiringTimes::every_release(&flow.program.nodes[*node]));
        return Ok(());
    }
    work.foresee(fewest_firings(flow, members, &inputs, window).saturating_mul(4))?;
    let is_scheduled = vec![false; members.len()];
    let emptied = vec![None; inputs.len()];
    let group = Group {
        flow,
        members,
        inputs,
        first_input,
        followers,
        is_scheduled,
        emptied,
        upcoming: BinaryHeap::new(),
    };
    group.follow(reachable(Some(start))?, window, work)
}

/// A low estimate of the firings in `window`, so as not to start a walk that cannot end in time.
fn fewest_firings(flow: &Flow, members: &[NodeId], inputs: &[ChannelId], window: Time) -> u64 {
    if members.iter().any(|&node| !flow.is_live[node]) {
        return 0;
    }
    // Going once round the group takes at most a wait for a release and a period at each member.
    let round = members.iter().map(|&node| 2.0 * flow.program.nodes[node].period as f64).sum();
    // The members have no rates yet.
    let from_outside = inputs.iter().filter_map(|&input| flow.rates[flow.edges[input].writer]);
    let interval = from_outside.map(|rate| 1e9 / rate.per_second()).fold(round, f64::max);
    (window as f64 / interval * members.len() as f64) as u64
}

impl Group<'_, '_> {
    fn follow(mut self, mut next_check: Time, window: Time, work: &mut Work) -> Limited<()> {
        (0..self.members.len()).for_each(|member| self.schedule(member));
        // Brent's method: compare with one saved checkpoint, and move it after twice as long each time.
        let mut saved = None::<Checkpoint>;
        let mut checks = 0u64;
        while let Some(&Reverse((time, member))) = self.upcoming.peek() {
            if time < next_check {
                work.spend(
                    2 + 2
                        * (self.flow.waits_for[self.members[member]].len()
                            + self.followers[member].len()) as u64,
                )?;
                self.fire(time, member);
                continue;
            }
            work.spend(self.inputs.len() as u64)?;
            if let Some(earlier) =
                saved.as_ref().filter(|earlier| self.repeats(earlier, next_check))
            {
                for (member, &start) in earlier.fired.iter().enumerate() {
                    self.pattern_mut(member).repeat(start, next_check - earlier.time);
                }
                break;
            }
            checks += 1;
            if checks.is_power_of_two() {
                let fired =
                    (0..self.members.len()).map(|member| self.times(member).len()).collect();
                let backlogs =
                    (0..self.inputs.len()).map(|input| self.backlog(input, next_check)).collect();
                saved = Some(Checkpoint { time: next_check, fired, backlogs });
            }
            next_check = reachable(next_check.checked_add(window))?;
        }
        Ok(())
    }

    fn pattern(&self, node: NodeId) -> &FiringTimes {
        self.flow.firings[node].as_ref().expect("the group and its sources have patterns")
    }

    fn pattern_mut(&mut self, member: usize) -> &mut FiringTimes {
        self.flow.firings[self.members[member]].get_or_insert_default()
    }

    fn times(&self, member: usize) -> &[Time] {
        &self.pattern(self.members[member]).times
    }

    fn arrivals(&self, channel: ChannelId) -> Arrivals<'_> {
        self.flow.arrivals(channel, self.pattern(self.flow.edges[channel].writer))
    }

    fn backlog(&self, input: usize, time: Time) -> u64 {
        let channel = self.inputs[input];
        self.arrivals(channel).due(time)
            - self.pattern(self.flow.edges[channel].reader).times.len() as u64
    }

    /// Queues the member's next firing, once the values for it have been written.
    fn schedule(&mut self, member: usize) {
        let id = self.members[member];
        let times = self.times(member);
        let node = &self.flow.program.nodes[id];
        let free = times.last().map_or(node.offset, |last| last + node.period);
        let mut tags = self.flow.waits_for[id]
            .iter()
            .map(|&channel| self.arrivals(channel).tag(times.len() as u64));
        if !self.is_scheduled[member]
            && let Some(ready) = tags.try_fold(free, |ready, tag| Some(ready.max(tag?)))
        {
            let release = (ready - node.offset)
                .div_ceil(node.period)
                .saturating_mul(node.period)
                .saturating_add(node.offset);
            self.upcoming.push(Reverse((release, member)));
            self.is_scheduled[member] = true;
        }
    }

    fn fire(&mut self, time: Time, member: usize) {
        self.upcoming.pop();
        self.is_scheduled[member] = false;
        self.pattern_mut(member).times.push(time);
        let first = self.first_input[member];
        for input in first..first + self.flow.waits_for[self.members[member]].len() {
            let next = self.arrivals(self.inputs[input]).tag(self.times(member).len() as u64);
            if next.is_none_or(|tag| tag > time) {
                self.emptied[input] = Some(time);
            }
        }
        self.schedule(member);
        (0..self.followers[member].len())
            .for_each(|index| self.schedule(self.followers[member][index]));
    }

    /// Whether all that happened since `earlier` is sure to happen again. A channel may have grown
    /// if it was never empty, since it then holds nobody up.
    fn repeats(&self, earlier: &Checkpoint, now: Time) -> bool {
        let is_in_flight = |member: usize, fired: usize, time| {
            let period = self.flow.program.nodes[self.members[member]].period;
            self.times(member)[..fired].last().is_some_and(|last| last + period > time)
        };
        let mut members = earlier.fired.iter().enumerate();
        members.all(|(member, &fired)| {
            is_in_flight(member, fired, earlier.time)
                == is_in_flight(member, self.times(member).len(), now)
        }) && earlier.backlogs.iter().enumerate().all(|(input, &before)| {
            let was_never_empty =
                before > 0 && self.emptied[input].is_none_or(|time| time < earlier.time);
            let backlog = self.backlog(input, now);
            backlog == before || (backlog > before && was_never_empty)
        })
    }
}
