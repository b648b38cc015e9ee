//! A stretch of a run in which whole instants are machine code.
//!
//! It gathers all that a release touches into one record for each node, and puts it back at its end.

use std::cell::UnsafeCell;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;

use super::channels::{Channels, Load, Ring};
use super::rules::Rules;
use super::{Context, Entry, Native};
use crate::native::shape::{EMPTY, record};
use crate::queue::Queue;
use crate::{Host, Stop};
use mimosa_flat::ports::Role;

/// One instant: the offsets in bytes of its records, and the time to the next.
#[repr(C)]
pub struct Row {
    pub first: *const u32,
    pub end: *const u32,
    pub gap: Time,
    pub following: *const Row,
}

/// What the dispatcher works through.
#[repr(C)]
pub struct Course {
    pub row: *const Row,
    pub next: Time,
    pub records: *mut u64,
    pub rules: *const Entry,
    pub pause: *const AtomicBool,
}

pub struct Sprint<'a> {
    rules: Arc<Rules>,
    native: &'a mut Native,
    channels: Channels<'a>,
    /// By channel. Those of short channels are idle.
    rings: Vec<UnsafeCell<Ring>>,
    records: Vec<u64>,
    /// By node: the word at which its record starts.
    starts: Vec<usize>,
    workspace: Vec<u64>,
    offsets: Vec<u32>,
    rows: Vec<Row>,
}

impl Native {
    /// `queues` are in the state between two instants, and `loads` are by channel. There is no
    /// sprint if the queues already take more than `room`.
    pub fn sprint<'a>(
        &'a mut self,
        queues: &'a mut [Queue],
        loads: Vec<Load>,
        room: u64,
        host: &'a mut dyn Host,
    ) -> Option<Sprint<'a>> {
        let (shared, mut room) = (self.shared.clone(), room);
        let (program, rules) = (&shared.program, shared.rules(&loads)?);
        assert!(
            queues
                .iter()
                .map(Queue::width)
                .eq(program.channels.iter().map(|channel| channel.ty.width())),
            "the queues are those of the program"
        );
        for ((queue, channel), load) in queues.iter_mut().zip(&program.channels).zip(&loads) {
            if queue.slots() == 0 && Role::of(channel) != Role::Loose {
                queue.grow();
            }
            room = room.checked_sub(queue.slots() as u64 * load.weight)?;
        }
        let offsets: Vec<_> =
            rules.shapes.iter().map(|shape| shape.offsets(&shared.plan)).collect();
        let (mut starts, mut words) = (Vec::new(), 0);
        for &shape in &rules.shape_of {
            starts.push(words);
            words += offsets[shape].last()?;
        }
        u32::try_from(8 * words).ok()?;

        let rings = queues
            .iter_mut()
            .zip(&loads)
            .enumerate()
            .map(|(id, (queue, &load))| UnsafeCell::new(Ring::new(id, queue, load)))
            .collect();
        let context = Context { now: 0, node: 0, limit: Time::MAX, host, panic: None };
        let channels =
            Channels { context, queues, loads, room, short: Vec::new(), spares: Vec::new() };
        let (records, workspace) = (vec![0; words], vec![0; rules.workspace_words]);
        let mut sprint = Sprint {
            rules,
            native: self,
            channels,
            rings,
            records,
            starts,
            workspace,
            offsets: Vec::new(),
            rows: Vec::new(),
        };
        sprint.gather(&offsets);
        Some(sprint)
    }
}

impl Sprint<'_> {
    /// `offsets` are by shape.
    fn gather(&mut self, offsets: &[Vec<usize>]) {
        let Self {
            rules, native: Native { shared, frames }, channels, rings, records, starts, ..
        } = self;
        let (base, mut places) = (
            records.as_mut_ptr().expose_provenance(),
            Vec::from_iter(rings.iter().map(|ring| ring.get().expose_provenance())),
        );
        for (id, node) in shared.program.nodes.iter().enumerate() {
            let (shape, own, frame) =
                (rules.shape_of[id], &mut records[starts[id]..], &mut frames[shared.nodes[id].1..]);
            (own[record::HEAD], own[record::PERIOD]) =
                (shape as u64 | (id as u64) << 32, node.period);
            match rules.shapes[shape].frame_inside(&shared.plan) {
                Some(words) => own[record::FRAME..][..words].copy_from_slice(&frame[..words]),
                None => own[record::FRAME] = frame.as_mut_ptr().expose_provenance() as u64,
            }
            for (port, &at) in node.inputs.iter().zip(&offsets[shape]) {
                if !rules.is_short[port.channel] {
                    own[at] = places[port.channel] as u64;
                    continue;
                }
                let queue = &mut channels.queues[port.channel];
                for slot in own[at..].chunks_mut(1 + queue.width()).take(2) {
                    slot[0] = queue.pop(&mut slot[1..]).unwrap_or(EMPTY);
                }
                places[port.channel] = base + 8 * (starts[id] + at);
                channels.short.push((places[port.channel], port.channel));
            }
        }
        for (id, node) in shared.program.nodes.iter().enumerate() {
            let outputs =
                node.outputs.iter().zip(&offsets[rules.shape_of[id]][node.inputs.len()..]);
            outputs.for_each(|(port, at)| records[starts[id] + at] = places[port.channel] as u64);
        }
    }

    /// How much free stack [`Sprint::run`] needs.
    pub fn stack_bytes(&self) -> usize {
        self.rules.stack_bytes
    }

    /// Sets the instants that follow one another in a circle: for each a range of `nodes`, and the time to the next.
    pub fn follow(&mut self, instants: &[(Range<usize>, Time)], nodes: &[NodeId]) {
        self.offsets.clear();
        self.offsets.extend(nodes.iter().map(|&node| 8 * self.starts[node] as u32));
        self.rows.clear();
        self.rows.reserve(instants.len());
        let rows = self.rows.as_ptr();
        self.rows.extend(instants.iter().enumerate().map(|(index, (range, gap))| {
            assert!(!range.is_empty(), "an instant has a release");
            let Range { start: first, end } = self.offsets[range.clone()].as_ptr_range();
            Row {
                first,
                end,
                gap: *gap,
                following: rows.wrapping_add((index + 1) % instants.len()),
            }
        }));
    }

    /// Performs the instant numbered `row` at `now`, and those after it until `horizon`, a pause, or
    /// the end of the sprint. Gives the next one, and its time.
    pub fn run(
        &mut self,
        row: usize,
        now: Time,
        horizon: Time,
        pause: &AtomicBool,
    ) -> Result<(usize, Time), (NodeId, Stop)> {
        let (records, rules) = (self.records.as_mut_ptr(), self.rules.entries.as_ptr());
        let mut course = Course { row: &self.rows[row], next: now, records, rules, pause };
        self.channels.context.limit = horizon;
        // SAFETY: the rows lead only to records, each laid out for its rule and leading only to what this
        // holds or borrows. The rules mask every position and clamp every index.
        let status = unsafe {
            (self.rules.dispatcher)(
                (&raw mut self.channels).cast(),
                (&raw mut course).cast(),
                self.workspace.as_mut_ptr(),
            )
        };
        match status {
            0 => Ok((
                (course.row.addr() - self.rows.as_ptr().addr()) / size_of::<Row>(),
                course.next,
            )),
            _ => Err((
                self.channels.context.node,
                self.rules.module.stop(status, &mut self.channels.context),
            )),
        }
    }

    /// Whether a channel has outgrown its form, or the queues their room.
    pub fn is_over(&self) -> bool {
        self.channels.context.limit == 0
    }

    /// The last instant that it has begun.
    pub fn now(&self) -> Time {
        self.channels.context.now
    }

    /// Whether the channel can exceed a capacity before the sprint is over.
    pub fn is_ring(&self, channel: ChannelId) -> bool {
        !self.rules.is_short[channel]
    }

    /// For a ring.
    pub fn has_due(&mut self, channel: ChannelId, count: usize, now: Time) -> bool {
        self.rings[channel].get_mut().tell(&mut self.channels.queues[channel]);
        self.channels.queues[channel].has_due(count, now)
    }

    /// Puts frames and queues back as of the instant `now`. Gives each node's fires, and each channel's load.
    pub fn finish(self, now: Time) -> (Vec<u64>, Vec<Load>) {
        let Self {
            rules,
            native: Native { shared, frames },
            channels: Channels { queues, mut loads, short, spares, .. },
            rings,
            records,
            starts,
            ..
        } = self;
        rings
            .into_iter()
            .map(UnsafeCell::into_inner)
            .filter(|ring| !rules.is_short[ring.channel])
            .for_each(|ring| ring.tell(&mut queues[ring.channel]));
        for (address, channel) in short {
            let slots = records[(address - records.as_ptr().addr()) / 8..]
                .chunks(1 + queues[channel].width())
                .take(2);
            slots
                .filter(|slot| slot[0] != EMPTY)
                .for_each(|slot| queues[channel].push(slot[0], &slot[1..]));
        }
        spares.into_iter().for_each(|(channel, slot)| queues[channel].push(slot[0], &slot[1..]));
        loads.iter_mut().zip(queues).for_each(|(load, queue)| load.raise_peak(queue, now));
        for ((&shape, &start), &(_, frame)) in rules.shape_of.iter().zip(&starts).zip(&shared.nodes)
        {
            let words = rules.shapes[shape].frame_inside(&shared.plan).unwrap_or(0);
            frames[frame..][..words].copy_from_slice(&records[start + record::FRAME..][..words]);
        }
        (starts.iter().map(|start| records[start + record::FIRES]).collect(), loads)
    }
}
