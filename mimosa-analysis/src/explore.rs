//! Tries every choice that data can make, in a neighbourhood of one channel.
//!
//! The model errs only on the safe side. A node that waits for something outside the neighbourhood
//! may fire or idle, and a count that reaches its cap stands for any larger one. If the channel
//! stays below its own cap, its peak is a bound; if not, the neighbourhood and caps are doubled.

use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Edge, Flow};
use super::work::{Exhausted, Limited, Work, hyperperiod, reachable};

#[derive(Clone, Copy, Default)]
pub struct Explored {
    pub peak: u64,
    /// The most releases in a row at which the reader leaves a waiting value unread.
    pub stalls: u64,
}

/// Stalls make for more states, so they are counted only on request.
pub fn explore(
    flow: &Flow,
    channel: ChannelId,
    counts_stalls: bool,
    work: &mut Work,
) -> Limited<Explored> {
    let mut reach = 1;
    loop {
        if let Some(explored) =
            Model::new(flow, channel, reach, counts_stalls, work)?.search(work)?
        {
            return Ok(explored);
        }
        reach *= 2;
    }
}

/// What happens to one member at one point of the hyperperiod.
#[derive(Clone, Copy)]
enum ModelEvent {
    /// Its last firing's value arrives on one of its outputs.
    Arrival {
        member: usize,
        slot: usize,
        is_last: bool,
    },
    Release(usize),
}

#[derive(Default)]
struct Member {
    /// Indices of slots.
    inputs: Vec<usize>,
    outputs: Vec<usize>,
    may_idle: bool,
}

/// The occupancy of each slot, whether each member has a write in flight, and the stalls so far.
type State = Vec<u32>;

/// A channel that is followed.
#[derive(Clone, Copy)]
struct Slot {
    edge: Edge,
    /// This count stands for any larger one.
    cap: u32,
}

struct Model {
    /// The first is the channel asked about.
    slots: Vec<Slot>,
    members: Vec<Member>,
    events: Vec<ModelEvent>,
    /// Where the events go on after the last.
    loop_start: usize,
    most_stalls: Option<u32>,
}

impl Model {
    fn new(
        flow: &Flow,
        channel: ChannelId,
        reach: u64,
        counts_stalls: bool,
        work: &mut Work,
    ) -> Limited<Self> {
        let target = flow.edges[channel];
        let mut nodes = Vec::new();
        let mut index_of = FxHashMap::default();
        let mut frontier = vec![target.reader, target.writer];
        for _ in 0..reach.min(flow.waits_for.len() as u64) {
            frontier.retain(|&node| {
                !index_of.contains_key(&node) && index_of.insert(node, index_of.len()).is_none()
            });
            nodes.extend(&frontier);
            frontier = frontier
                .iter()
                .flat_map(|&node| &flow.waits_for[node])
                .map(|&input| flow.edges[input].writer)
                .collect();
            work.spend(1 + 4 * frontier.len() as u64)?;
        }
        let inner = nodes.iter().flat_map(|&node: &NodeId| &flow.waits_for[node]).copied();
        let inner = inner
            .filter(|&input| input != channel && index_of.contains_key(&flow.edges[input].writer));
        let mut members: Vec<_> = nodes.iter().map(|_| Member::default()).collect();
        let mut slots = Vec::new();
        for edge in [channel].into_iter().chain(inner).map(|channel| flow.edges[channel]) {
            members[index_of[&edge.writer]].outputs.push(slots.len());
            members[index_of[&edge.reader]].inputs.push(slots.len());
            let cap = u32::try_from(edge.initial + edge.batch + edge.taken + 2 * reach)
                .map_err(|_| Exhausted)?;
            slots.push(Slot { edge, cap });
        }
        for (member, &node) in members.iter_mut().zip(&nodes) {
            member.may_idle = flow.waits_for[node]
                .iter()
                .any(|&input| !index_of.contains_key(&flow.edges[input].writer));
        }
        let (events, loop_start) = events(flow, &nodes, &members, work)?;
        let most_stalls = counts_stalls.then_some(4 * reach.min(1 << 20) as u32);
        Ok(Self { slots, members, events, loop_start, most_stalls })
    }

    /// `None` if the channel asked about reaches its cap.
    fn search(&self, work: &mut Work) -> Limited<Option<Explored>> {
        let mut first: State = self.slots.iter().map(|slot| slot.edge.initial as u32).collect();
        first.resize(self.slots.len() + self.members.len() + 1, 0);
        let mut pending = vec![(0, first)];
        let mut seen = FxHashSet::default();
        let mut explored = Explored::default();
        while let Some((at, state)) = pending.pop() {
            let occupancy = state[0];
            let stalls = state[state.len() - 1];
            if occupancy >= self.slots[0].cap || Some(stalls) == self.most_stalls {
                return Ok(None);
            }
            explored = Explored {
                peak: explored.peak.max(occupancy.into()),
                stalls: explored.stalls.max(stalls.into()),
            };
            let next = if at + 1 == self.events.len() { self.loop_start } else { at + 1 };
            for successor in self.successors(self.events[at], state, work)? {
                if seen.insert((next, successor.clone())) {
                    pending.push((next, successor));
                }
            }
        }
        Ok(Some(explored))
    }

    fn successors(
        &self,
        event: ModelEvent,
        mut state: State,
        work: &mut Work,
    ) -> Limited<Vec<State>> {
        let steps_for_a_state = 16 + state.len() as u64;
        match event {
            ModelEvent::Arrival { member, slot, is_last } => {
                let Slot { edge, cap } = self.slots[slot];
                let flight = self.slots.len() + member;
                let most = state[flight] * edge.batch as u32;
                let least = if edge.is_variable { 0 } else { most };
                state[flight] *= u32::from(!is_last);
                work.spend(u64::from(1 + most - least) * steps_for_a_state)?;
                Ok((least..=most)
                    .map(|count| changed(&state, slot, cap.min(state[slot] + count)))
                    .collect())
            }
            ModelEvent::Release(index) => {
                let member = &self.members[index];
                let stalls = state.len() - 1;
                let is_blocked = member
                    .inputs
                    .iter()
                    .any(|&slot| self.slots[slot].edge.blocks && state[slot] == 0);
                let is_watched = self.most_stalls.is_some() && member.inputs.first() == Some(&0);
                let idle =
                    changed(&state, stalls, state[stalls] + u32::from(is_watched && state[0] > 0));
                work.spend(2 * steps_for_a_state)?;
                if is_blocked {
                    return Ok(vec![idle]);
                }
                state[stalls] *= u32::from(!is_watched);
                state[self.slots.len() + index] = u32::from(!member.outputs.is_empty());
                let mut fired = vec![state];
                for &slot in &member.inputs {
                    let Slot { edge, cap } = self.slots[slot];
                    let before = fired[0][slot];
                    let still_full = if before == cap { fired.clone() } else { Vec::new() };
                    work.spend(still_full.len() as u64 * steps_for_a_state)?;
                    fired
                        .iter_mut()
                        .for_each(|state| state[slot] = before.saturating_sub(edge.taken as u32));
                    fired.extend(still_full);
                }
                fired.extend(member.may_idle.then_some(idle));
                Ok(fired)
            }
        }
    }
}

fn changed(state: &State, index: usize, value: u32) -> State {
    let mut copy = state.clone();
    copy[index] = value;
    copy
}

/// The events up to the last offset and for one hyperperiod more, and where that period starts.
fn events(
    flow: &Flow,
    nodes: &[NodeId],
    members: &[Member],
    work: &mut Work,
) -> Limited<(Vec<ModelEvent>, usize)> {
    let nodes = || nodes.iter().map(|&node| &flow.program.nodes[node]);
    let start = nodes().map(|node| node.offset).max().unwrap_or(0);
    let end = reachable(start.checked_add(hyperperiod(nodes().map(|node| node.period))?))?;
    let mut timed: Vec<(Time, ModelEvent)> = Vec::new();
    for (member, (node, Member { outputs, .. })) in nodes().zip(members).enumerate() {
        work.spend(
            (end - node.offset).div_ceil(node.period).saturating_mul(8 + 8 * outputs.len() as u64),
        )?;
        for time in (node.offset..end).step_by(node.period as usize) {
            let arrivals = outputs.iter().map(|&slot| ModelEvent::Arrival {
                member,
                slot,
                is_last: outputs.last() == Some(&slot),
            });
            timed.extend(arrivals.chain([ModelEvent::Release(member)]).map(|event| (time, event)));
        }
    }
    timed.sort_by_key(|&(time, event)| (time, matches!(event, ModelEvent::Release(_))));
    let loop_start = timed.partition_point(|&(time, _)| time < start);
    Ok((timed.into_iter().map(|(_, event)| event).collect(), loop_start))
}
