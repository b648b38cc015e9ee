//! Signals as a CSV table: the time in seconds, and then a column for each.

pub mod cell;
mod columns;
mod last;

use std::io::{self, Write};

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;
use rustc_hash::FxHashMap;

pub use self::cell::CellSource;
pub use self::columns::TIME_HEADING;
use self::columns::{Column, ColumnId, Content, Layout};
pub use self::last::LastValues;
use crate::format::{Datum, End, Event, EventKind, PrototypeId, TraceHeader};
use crate::problem::ChoiceError;
use crate::recorded::Recorded;
use crate::sink::{EventSink, Events, RunEvent};

/// Rows are written in pieces of about this size.
const PIECE_BYTES: usize = 1 << 17;

/// Everything about a table but its file, so that a mistake is found before that is created.
pub struct TablePlan {
    layout: Layout,
    /// What the table needs of a run.
    pub recorded: Recorded,
}

impl TablePlan {
    /// It has the signals that the header's `only` names, or all.
    pub fn new(header: &TraceHeader) -> Result<Self, ChoiceError> {
        let layout = Layout::new(header);
        if layout.order.is_empty() {
            return Err(ChoiceError::NoColumns);
        }
        Ok(Self { layout, recorded: Recorded::values_of(header) })
    }
}

/// It keeps one row, whatever the length of the run.
pub struct TableWriter<W> {
    out: W,
    /// Finished rows that are still to be written.
    text: Vec<u8>,
    layout: Layout,
    has_headings: bool,
    /// Of the row in hand, once that has a sample.
    time: Option<Time>,
    /// Of the row in hand, counted from 1.
    row: u64,
    /// The last row in which each has had a sample.
    channel_rows: IdVec<ChannelId, u64>,
    call_rows: IdVec<PrototypeId, u64>,
    call_counts: IdVec<PrototypeId, u64>,
    /// The node that made the last call. A gap in its releases makes the value unknown.
    callers: IdVec<PrototypeId, Option<NodeId>>,
}

impl<W: Write> TableWriter<W> {
    pub fn new(out: W, TablePlan { layout, .. }: TablePlan) -> Self {
        Self {
            out,
            text: Vec::new(),
            has_headings: false,
            time: None,
            row: 1,
            channel_rows: vec![0; layout.of_channels.len()].into(),
            call_rows: vec![0; layout.of_calls.len()].into(),
            call_counts: vec![0; layout.of_calls.len()].into(),
            callers: vec![None; layout.of_calls.len()].into(),
            layout,
        }
    }

    /// For events that name what they are about: those of a stored trace, or of a chip.
    pub fn event<N: AsRef<str>, V: CellSource>(&mut self, event: &Event<N, V>) -> io::Result<()> {
        fn id<I: Copy>(ids: &FxHashMap<String, I>, name: &Option<impl AsRef<str>>) -> Option<I> {
            ids.get(name.as_ref()?.as_ref()).copied()
        }
        let layout = &self.layout;
        let value = event.value.as_ref();
        match event.kind {
            EventKind::Write if let Some(channel) = id(&layout.channel_ids, &event.channel) => {
                self.write(event.t, channel, value)
            }
            EventKind::Call if let Some(prototype) = id(&layout.prototype_ids, &event.step) => {
                self.callers[prototype] = id(&layout.node_ids, &event.node);
                self.call(event.t, prototype, value, event.result.as_ref())
            }
            EventKind::Pin if let Some((pin, level)) = event.pin.zip(value) => {
                self.pin(event.t, pin, level)
            }
            EventKind::Gap if let Some(node) = id(&layout.node_ids, &event.node) => {
                self.gap(event.t, node)
            }
            _ => Ok(()),
        }
    }

    fn write(
        &mut self,
        time: Time,
        channel: ChannelId,
        value: Option<&impl CellSource>,
    ) -> io::Result<()> {
        if self.layout.of_channels[channel].is_empty() {
            return Ok(());
        }
        if self.layout.writes_to_skip[channel] > 0 {
            self.layout.writes_to_skip[channel] -= 1;
            return Ok(());
        }
        self.channel_rows[channel] = self.row_for(time, self.channel_rows[channel])?;
        for &id in &self.layout.of_channels[channel] {
            self.layout.columns[id].fill(value);
        }
        Ok(())
    }

    fn call<V: CellSource>(
        &mut self,
        time: Time,
        prototype: PrototypeId,
        argument: Option<&V>,
        result: Option<&V>,
    ) -> io::Result<()> {
        if self.layout.of_calls[prototype].is_empty() {
            return Ok(());
        }
        self.call_rows[prototype] = self.row_for(time, self.call_rows[prototype])?;
        self.call_counts[prototype] += 1;
        for &id in &self.layout.of_calls[prototype] {
            let column = &mut self.layout.columns[id];
            match column.content {
                Content::Value => column.fill(argument),
                Content::Result => column.fill(result),
                Content::Count => column.cell = self.call_counts[prototype].to_string().into(),
            }
        }
        Ok(())
    }

    /// A header does not list its pins, but each tells its level at time zero.
    fn pin(&mut self, time: Time, pin: u32, level: &impl CellSource) -> io::Result<()> {
        if self.layout.has_all_pins && !self.layout.of_pins.contains_key(&pin) {
            if self.has_headings {
                return Err(io::Error::other(format!("the pin GP{pin} has no level at time zero")));
            }
            self.layout.add_pin(pin);
        }
        let Some(&id) = self.layout.of_pins.get(&pin) else { return Ok(()) };
        self.row_for(time, 0)?;
        self.layout.columns[id].fill(Some(level));
        Ok(())
    }

    /// What the node does during a gap is not known.
    fn gap(&mut self, time: Time, node: NodeId) -> io::Result<()> {
        let layout = &self.layout;
        let written = layout.outputs[node].iter().flat_map(|&channel| &layout.of_channels[channel]);
        let calls = layout.of_calls.iter().zip(&self.callers);
        let called = calls.filter(|&(_, &caller)| caller == Some(node)).flat_map(|(ids, _)| ids);
        let lost: Vec<ColumnId> = written.chain(called).copied().collect();
        if !lost.is_empty() {
            // The writes of its last release before the gap may be in the row in hand.
            self.row_for(time, self.row)?;
            lost.into_iter().for_each(|id| self.layout.columns[id].cell.clear());
        }
        Ok(())
    }

    /// Gives the row for a sample of a signal whose last one is in `previous_row`. A second sample at
    /// one time gets a row of its own.
    #[inline]
    fn row_for(&mut self, time: Time, previous_row: u64) -> io::Result<u64> {
        if self.time != Some(time) || previous_row == self.row {
            self.end_row()?;
            self.time = Some(time);
        }
        Ok(self.row)
    }

    fn end_row(&mut self) -> io::Result<()> {
        let Some(time) = self.time.take() else { return Ok(()) };
        self.write_headings();
        cell::seconds(time, &mut self.text);
        for &id in &self.layout.order {
            let Column { cell, is_held, .. } = &mut self.layout.columns[id];
            self.text.push(b',');
            self.text.extend_from_slice(cell);
            if !*is_held {
                cell.clear();
            }
        }
        self.text.push(b'\n');
        self.row += 1;
        if self.text.len() >= PIECE_BYTES { self.write_text() } else { Ok(()) }
    }

    #[inline]
    fn write_headings(&mut self) {
        if !std::mem::replace(&mut self.has_headings, true) {
            self.text.extend(TIME_HEADING.bytes());
            for &id in &self.layout.order {
                self.text.push(b',');
                cell::text(&self.layout.columns[id].heading, &mut self.text);
            }
            self.text.push(b'\n');
        }
    }

    fn write_text(&mut self) -> io::Result<()> {
        self.out.write_all(&self.text)?;
        self.text.clear();
        Ok(())
    }

    /// Writes out all rows but the one in hand, to which more may come.
    pub fn flush_rows(&mut self) -> io::Result<()> {
        self.write_text()?;
        self.out.flush()
    }

    pub fn complete(&mut self) -> io::Result<()> {
        self.end_row()?;
        self.write_headings();
        self.flush_rows()
    }
}

impl<W: Write + Send> EventSink for TableWriter<W> {
    fn events(&mut self, mut events: Events) -> io::Result<()> {
        events.try_for_each(|(time, event)| match event {
            RunEvent::Write { channel, value } => self.write(time, channel, Some(&value)),
            RunEvent::Call { prototype, argument, result, .. } => {
                self.call(time, prototype, Some(&argument), Some(&result))
            }
            RunEvent::Pin { pin, level } => self.pin(time, pin.into(), &Datum::Pin(level)),
            RunEvent::Fire(_) | RunEvent::Idle { .. } | RunEvent::Read { .. } => Ok(()),
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flush_rows()
    }

    fn finish(&mut self, _: &End) -> io::Result<()> {
        self.complete()
    }
}
