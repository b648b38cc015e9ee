//! Applies the rules to tags alone, until a group of nodes is back where it started.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use mimosa_flat::code::Code;
use mimosa_flat::ports::{NodeLayout, PortLayout, Storage};
use mimosa_syntax::Program;
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::{LATEST, Time, gcd, hyperperiod};

use super::{Action, Cycle, Firing, Group, Held, IDS, Input, Member, Output, Standing};
use crate::native::plan::CodePlan;

const MOST_RELEASES: usize = 4096;
/// A longer queue would cost more to move than the cycle saves.
const MOST_HELD: usize = 64;
const MOST_VALUE_WORDS: usize = 1 << 20;

/// Every value that a channel has in one cycle. Each gets a place of its own, in this order.
struct Track {
    storage: Storage,
    width: usize,
    tags: Vec<Time>,
    /// How many it started with, and the index in its queue of the first of those.
    held: usize,
    first: usize,
    /// How many have been read; of a register, how many have been replaced.
    gone: usize,
    /// How many the tap has told of.
    told: usize,
    at: usize,
}

/// An action whose places are not known yet.
enum Rehearsed {
    Fire { time: Time, member: usize, reads: Vec<Range<usize>>, writes: Vec<usize> },
    Tap { time: Time, channel: ChannelId, value: usize },
}

struct Rehearsal<'a> {
    program: &'a Program,
    standing: Standing<'a>,
    nodes: &'a [NodeId],
    layouts: Vec<NodeLayout>,
    tracks: BTreeMap<ChannelId, Track>,
    done: Vec<Rehearsed>,
}

impl Track {
    fn due(&self, now: Time) -> usize {
        self.tags.partition_point(|&tag| tag <= now)
    }

    fn places(&self, values: Range<usize>) -> Range<usize> {
        self.at + values.start * self.width..self.at + values.end * self.width
    }

    /// A register keeps only its newest value that is due.
    fn drop_replaced(&mut self, now: Time) {
        if self.storage == Storage::Register {
            self.gone = self.due(now).saturating_sub(1);
        }
    }

    /// Whether it is at the end of `span` as it was at the start, but for the time that has passed.
    fn repeats(&self, span: Range<Time>) -> bool {
        let passed = span.end - span.start;
        // A value that became due on the way may be read in the next span.
        let is_untouched = self.gone == 0 && self.tags.iter().all(|&tag| tag < span.start);
        is_untouched
            || self.tags[self.gone..]
                .iter()
                .copied()
                .eq(self.tags[..self.held].iter().map(|tag| tag + passed))
    }
}

pub fn rehearse(
    program: &Program,
    code: &Code,
    plan: &CodePlan,
    standing: Standing,
    nodes: &[NodeId],
) -> Option<Group> {
    let period = |node: NodeId| program.nodes[node].period;
    let release = |node: NodeId| standing.next_releases[node];
    // A node that is still waiting for its offset does not repeat yet.
    if nodes.iter().any(|&node| release(node) - standing.next_instant >= period(node)) {
        return None;
    }
    let hyperperiod = hyperperiod(nodes.iter().map(|&node| period(node)))?;
    let start = nodes.iter().map(|&node| release(node)).min()?;
    let mut rehearsal = Rehearsal::new(program, standing, nodes)?;
    let mut upcoming = BinaryHeap::from_iter(
        nodes.iter().enumerate().map(|(member, &node)| Reverse((release(node), member))),
    );
    let mut releases = 0;
    let mut end = start;
    loop {
        end = end.checked_add(hyperperiod).filter(|&end| end < LATEST)?;
        while let Some(&Reverse((now, _))) =
            upcoming.peek().filter(|&&Reverse((time, _))| time < end)
        {
            let mut released = Vec::new();
            while let Some(mut next) = upcoming.peek_mut().filter(|next| next.0.0 == now) {
                let Reverse((time, member)) = &mut *next;
                *time += period(nodes[*member]);
                released.push(*member);
            }
            releases += released.len();
            if releases > MOST_RELEASES {
                return None;
            }
            rehearsal.instant(now, &released)?;
        }
        rehearsal.tracks.values_mut().for_each(|track| track.drop_replaced(end - 1));
        if rehearsal.tracks.values().all(|track| track.repeats(start..end)) {
            let unit = nodes.iter().fold(hyperperiod, |unit, &node| {
                gcd(gcd(unit, period(node)), release(node) - start)
            });
            return rehearsal.into_group(code, plan, start..end, unit);
        }
    }
}

impl<'a> Rehearsal<'a> {
    fn new(program: &'a Program, standing: Standing<'a>, nodes: &'a [NodeId]) -> Option<Self> {
        let layouts = Vec::from_iter(
            nodes.iter().map(|&node| NodeLayout::new(program, &program.nodes[node])),
        );
        let before = standing.next_instant.checked_sub(1)?;
        let mut tracks = BTreeMap::new();
        for &PortLayout { channel, storage, width, .. } in
            layouts.iter().flat_map(|own| own.inputs.iter().chain(&own.outputs))
        {
            let queue = &standing.queues[channel];
            let first = if storage == Storage::Register { queue.newest_due(before) } else { 0 };
            // What nothing reads is in no queue, so the value that is in flight could not be told of.
            if queue.len() - first > MOST_HELD
                || (storage == Storage::Discarded && standing.is_tapped[channel])
            {
                return None;
            }
            let tags = Vec::from_iter((first..queue.len()).map(|index| queue.tag(index)));
            let told = tags.partition_point(|&tag| tag <= before);
            tracks.insert(
                channel,
                Track { storage, width, held: tags.len(), tags, first, gone: 0, told, at: 0 },
            );
        }
        Some(Self { program, standing, nodes, layouts, tracks, done: Vec::new() })
    }

    /// `None` if a channel reaches a new peak, which only the other loops keep count of.
    fn instant(&mut self, now: Time, released: &[usize]) -> Option<()> {
        for &PortLayout { channel, .. } in
            released.iter().flat_map(|&member| &self.layouts[member].outputs)
        {
            let track = self.tracks.get_mut(&channel)?;
            let due = track.due(now);
            if track.storage == Storage::Fifo
                && (due - track.gone) as u64 > self.standing.uses[channel].peak
            {
                return None;
            }
            let newly_due = std::mem::replace(&mut track.told, due)..due;
            if self.standing.is_tapped[channel] {
                self.done.extend(newly_due.map(|value| Rehearsed::Tap {
                    time: now,
                    channel,
                    value,
                }));
            }
        }
        released.iter().try_for_each(|&member| self.release(now, member))
    }

    fn release(&mut self, now: Time, member: usize) -> Option<()> {
        let NodeLayout { inputs, outputs } = &self.layouts[member];
        let blocks = |port: &PortLayout| {
            let track = &self.tracks[&port.channel];
            port.kind.is_required() && track.due(now) == track.gone
        };
        if inputs.iter().any(blocks) {
            return Some(());
        }
        let mut reads = Vec::new();
        for port in inputs {
            let track = self.tracks.get_mut(&port.channel)?;
            track.drop_replaced(now);
            let values = track.gone..track.due(now).min(track.gone + port.kind.most_values());
            if track.storage == Storage::Fifo {
                track.gone = values.end;
            }
            reads.push(values);
        }
        let mut writes = Vec::new();
        for port in outputs {
            let track = self.tracks.get_mut(&port.channel)?;
            writes.push(track.tags.len());
            if track.storage != Storage::Discarded {
                track.tags.push(now + self.program.nodes[self.nodes[member]].period);
            }
        }
        self.done.push(Rehearsed::Fire { time: now, member, reads, writes });
        Some(())
    }

    fn into_group(
        mut self,
        code: &Code,
        plan: &CodePlan,
        span: Range<Time>,
        unit: Time,
    ) -> Option<Group> {
        let function = |node: NodeId| code.entries[self.program.nodes[node].instance];
        let mut words = IDS + self.nodes.len();
        let mut members = Vec::new();
        for &node in self.nodes {
            members.push(Member { node, frame: words, fires: 0 });
            words += plan.layouts[function(node)].words;
        }
        let first_value = words;
        for track in self.tracks.values_mut() {
            track.at = words;
            words += track.tags.len() * track.width;
        }
        if words - first_value > MOST_VALUE_WORDS {
            return None;
        }
        let in_units = |time: Time| (time - span.start) / unit;
        let mut actions = Vec::from_iter(self.done.iter().map(|rehearsed| match *rehearsed {
            Rehearsed::Tap { time, channel, value } => Action::Tap {
                time: in_units(time),
                channel,
                value: self.tracks[&channel].places(value..value + 1),
            },
            Rehearsed::Fire { time, member, ref reads, ref writes } => {
                members[member].fires += 1;
                Action::Fire(Firing {
                    time: in_units(time),
                    function: function(self.nodes[member]),
                    id: IDS + member,
                    frame: members[member].frame,
                    inputs: self.inputs(member, reads),
                    outputs: self.outputs(member, writes),
                })
            }
        }));
        let mut channels = Vec::new();
        for (&channel, track) in &self.tracks {
            let is_renewed = track.gone > 0;
            if is_renewed {
                actions.push(Action::Move {
                    from: track.places(track.gone..track.tags.len()),
                    to: track.at,
                });
            }
            channels.push(Held {
                channel,
                at: track.at,
                first: track.first,
                tags: track.tags[..track.held].into(),
                is_renewed,
            });
        }
        let cycle = Cycle { actions, length: in_units(span.end), words };
        Some(Group { cycle, start: span.start, unit, nodes: members, channels })
    }

    fn inputs(&self, member: usize, reads: &[Range<usize>]) -> Vec<Input> {
        let mut inputs = Vec::new();
        for (port, values) in self.layouts[member].inputs.iter().zip(reads) {
            inputs.extend(
                port.kind
                    .count_varies()
                    .then(|| Input::Count { at: port.start, count: values.len() }),
            );
            inputs.push(Input::Values {
                at: port.value(0).start,
                from: self.tracks[&port.channel].places(values.clone()),
            });
        }
        inputs
    }

    fn outputs(&self, member: usize, writes: &[usize]) -> Vec<Output> {
        let ports = &self.layouts[member].outputs;
        let kept = ports.iter().zip(writes).filter(|(port, _)| port.storage != Storage::Discarded);
        let outputs = kept.map(|(port, &value)| {
            let start = port.start - ports[0].start;
            Output {
                from: start..start + port.width,
                to: self.tracks[&port.channel].places(value..value + 1).start,
            }
        });
        outputs.collect()
    }
}
