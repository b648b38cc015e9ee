//! A part of a run in which whole instants are machine code.
//!
//! It gathers all that a release touches into one record for each node, and puts it back at its end.

use std::cell::UnsafeCell;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use mimosa_flat::ports::Storage;
use mimosa_syntax::ids::{IdSlice, IdVec};
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;

use super::channels::{ChannelUse, Channels, InlineChannel, Ring};
use super::rules::{RuleId, Rules};
use super::{Context, EntryPoint, Native};
use crate::native::record::{self, EMPTY, RecordLayout};
use crate::queue::Queue;
use crate::{Prototypes, Stop};

/// One instant of a table that repeats.
#[derive(Clone)]
pub struct TableRow {
    /// Its part of a list of nodes.
    pub nodes: Range<usize>,
    /// The time to the next.
    pub gap: Time,
}

#[derive(Clone, Copy)]
pub struct NextInstant {
    pub row: usize,
    pub time: Time,
}

/// A firing that did not finish.
pub struct NodeStop {
    pub node: NodeId,
    pub stop: Stop,
}

pub struct LoopResults {
    pub fires: IdVec<NodeId, u64>,
    pub uses: IdVec<ChannelId, ChannelUse>,
}

/// A [`TableRow`] as generated code sees it. Its nodes are the offsets of their records, in bytes.
#[repr(C)]
pub struct RawRow {
    pub first: *const u32,
    pub end: *const u32,
    pub gap: Time,
    pub following: *const RawRow,
}

/// What the dispatcher works with.
#[repr(C)]
pub struct LoopState {
    pub row: *const RawRow,
    pub next: Time,
    pub records: *mut u64,
    pub rules: *const EntryPoint,
    pub pause: *const AtomicBool,
}

pub struct CompiledLoop<'a> {
    rules: Arc<Rules>,
    native: &'a mut Native,
    channels: Channels<'a>,
    /// Those of inline channels are not used.
    rings: IdVec<ChannelId, UnsafeCell<Ring>>,
    records: Vec<u64>,
    /// In words.
    record_starts: IdVec<NodeId, usize>,
    workspace: Vec<u64>,
    /// What `rows` point into.
    record_offsets: Vec<u32>,
    rows: Vec<RawRow>,
}

impl Native {
    /// `queues` must be in the state between two instants. There is no loop if they already take
    /// more than `room`.
    pub fn compiled_loop<'a>(
        &'a mut self,
        queues: &'a mut IdSlice<ChannelId, Queue>,
        uses: IdVec<ChannelId, ChannelUse>,
        mut room: u64,
        prototypes: &'a mut dyn Prototypes,
    ) -> Option<CompiledLoop<'a>> {
        let shared = self.shared.clone();
        let program = &shared.program;
        let rules = shared.rules(&uses)?;
        let widths = program.channels.iter().map(|channel| channel.ty.width());
        assert!(queues.iter().map(Queue::width).eq(widths), "the queues are those of the program");
        for (id, queue) in queues.iter_mut_enumerated() {
            if queue.slots() == 0 && Storage::of(&program.channels[id]) != Storage::Discarded {
                queue.grow();
            }
            room = room.checked_sub(queue.slots() as u64 * uses[id].weight)?;
        }
        let layouts: IdVec<_, _> =
            rules.forms.iter().map(|form| form.record_layout(&shared.plan)).collect();
        let mut record_starts = IdVec::new();
        let mut words = 0;
        for &rule in &rules.rule_of {
            record_starts.push(words);
            words += layouts[rule].words;
        }
        u32::try_from(8 * words).ok()?;

        let ring = |(id, queue)| UnsafeCell::new(Ring::new(id, queue, uses[id]));
        let rings = queues.iter_mut_enumerated().map(ring).collect();
        let context =
            Context { now: 0, node: NodeId::default(), limit: Time::MAX, prototypes, panic: None };
        let mut compiled_loop = CompiledLoop {
            native: self,
            channels: Channels {
                context,
                queues,
                uses,
                room,
                inline: Vec::new(),
                spares: Vec::new(),
            },
            rings,
            records: vec![0; words],
            record_starts,
            workspace: vec![0; rules.workspace_words],
            record_offsets: Vec::new(),
            rows: Vec::new(),
            rules,
        };
        compiled_loop.fill_records(&layouts);
        Some(compiled_loop)
    }
}

impl CompiledLoop<'_> {
    fn fill_records(&mut self, layouts: &IdSlice<RuleId, RecordLayout>) {
        let Self { rules, channels, rings, records, record_starts, .. } = self;
        let Native { shared, frames } = self.native;
        let base = records.as_mut_ptr().expose_provenance();
        let mut addresses: IdVec<ChannelId, _> =
            rings.iter().map(|ring| ring.get().expose_provenance()).collect();
        for (id, node) in shared.program.nodes.iter_enumerated() {
            let rule = rules.rule_of[id];
            let own = &mut records[record_starts[id]..];
            own[record::HEAD] = rule.index() as u64 | (id.index() as u64) << 32;
            own[record::PERIOD] = node.period;
            let frame = &mut frames[shared.nodes[id].frame.clone()];
            match rules.forms[rule].frame_inside(&shared.plan) {
                Some(words) => own[record::FRAME..][..words].copy_from_slice(frame),
                None => own[record::FRAME] = frame.as_mut_ptr().expose_provenance() as u64,
            }
            for (port, &at) in node.inputs.iter().zip(&layouts[rule].inputs) {
                let channel = port.channel;
                if !rules.is_inline[channel] {
                    own[at] = addresses[channel] as u64;
                    continue;
                }
                let queue = &mut channels.queues[channel];
                for slot in own[at..].chunks_mut(1 + queue.width()).take(2) {
                    slot[0] = queue.pop(&mut slot[1..]).unwrap_or(EMPTY);
                }
                addresses[channel] = base + 8 * (record_starts[id] + at);
                channels.inline.push(InlineChannel { address: addresses[channel], channel });
            }
        }
        for (id, node) in shared.program.nodes.iter_enumerated() {
            for (port, at) in node.outputs.iter().zip(&layouts[rules.rule_of[id]].outputs) {
                records[record_starts[id] + at] = addresses[port.channel] as u64;
            }
        }
    }

    /// How much free stack [`Self::run`] needs.
    pub fn stack_bytes(&self) -> usize {
        self.rules.stack_bytes
    }

    /// Sets the instants, which follow one another in a circle.
    pub fn set_table(&mut self, table: &[TableRow], nodes: &[NodeId]) {
        self.record_offsets.clear();
        self.record_offsets.extend(nodes.iter().map(|&node| 8 * self.record_starts[node] as u32));
        self.rows.clear();
        self.rows.reserve(table.len());
        let rows = self.rows.as_ptr();
        self.rows.extend(table.iter().enumerate().map(|(index, row)| {
            assert!(!row.nodes.is_empty(), "an instant has a release");
            let offsets = self.record_offsets[row.nodes.clone()].as_ptr_range();
            RawRow {
                first: offsets.start,
                end: offsets.end,
                gap: row.gap,
                following: rows.wrapping_add((index + 1) % table.len()),
            }
        }));
    }

    /// Performs the instant `first` and those after it, until `horizon`, a pause, or [`Self::is_over`].
    pub fn run(
        &mut self,
        first: NextInstant,
        horizon: Time,
        pause: &AtomicBool,
    ) -> Result<NextInstant, NodeStop> {
        let mut state = LoopState {
            row: &self.rows[first.row],
            next: first.time,
            records: self.records.as_mut_ptr(),
            rules: self.rules.entry_points.as_ptr(),
            pause,
        };
        self.channels.context.limit = horizon;
        // SAFETY: the rows lead only to records, each laid out for its rule and leading only to what
        // this holds or borrows. The rules mask every position, and keep every index in range.
        let status = unsafe {
            (self.rules.dispatcher)(
                (&raw mut self.channels).cast(),
                (&raw mut state).cast(),
                self.workspace.as_mut_ptr(),
            )
        };
        if status != 0 {
            let context = &mut self.channels.context;
            return Err(NodeStop {
                node: context.node,
                stop: self.rules.module.stop(status, context),
            });
        }
        let row = (state.row.addr() - self.rows.as_ptr().addr()) / size_of::<RawRow>();
        Ok(NextInstant { row, time: state.next })
    }

    /// Whether a channel has outgrown its form, or the queues their room.
    pub fn is_over(&self) -> bool {
        self.channels.context.limit == 0
    }

    /// The last instant that it has begun.
    pub fn now(&self) -> Time {
        self.channels.context.now
    }

    /// Only a ring can exceed a capacity before the loop is over.
    pub fn is_ring(&self, channel: ChannelId) -> bool {
        !self.rules.is_inline[channel]
    }

    /// For a ring.
    pub fn has_due(&mut self, channel: ChannelId, count: usize, now: Time) -> bool {
        self.rings[channel].get_mut().write_back(&mut self.channels.queues[channel]);
        self.channels.queues[channel].has_due(count, now)
    }

    /// Puts frames and queues back as of the instant `now`.
    pub fn finish(self, now: Time) -> LoopResults {
        let Self { rules, rings, records, record_starts, .. } = self;
        let Native { shared, frames } = self.native;
        let Channels { queues, mut uses, inline, spares, .. } = self.channels;
        for ring in rings.into_iter().map(UnsafeCell::into_inner) {
            if !rules.is_inline[ring.channel] {
                ring.write_back(&mut queues[ring.channel]);
            }
        }
        for InlineChannel { address, channel } in inline {
            let queue = &mut queues[channel];
            let start = (address - records.as_ptr().addr()) / 8;
            for slot in records[start..].chunks(1 + queue.width()).take(2) {
                if slot[0] != EMPTY {
                    queue.push(slot[0], &slot[1..]);
                }
            }
        }
        for spare in spares {
            queues[spare.channel].push(spare.slot[0], &spare.slot[1..]);
        }
        uses.iter_mut().zip(queues).for_each(|(used, queue)| used.raise_peak(queue, now));
        for (id, node) in shared.nodes.iter_enumerated() {
            if let Some(words) = rules.forms[rules.rule_of[id]].frame_inside(&shared.plan) {
                let in_record = &records[record_starts[id] + record::FRAME..][..words];
                frames[node.frame.clone()].copy_from_slice(in_record);
            }
        }
        let fires = record_starts.iter().map(|start| records[start + record::FIRES]).collect();
        LoopResults { fires, uses }
    }
}
