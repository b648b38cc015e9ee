//! The last value of each column, for a table with a row for each run.

use std::io;

use mimosa_syntax::ids::{IdVec, filled};
use mimosa_syntax::program::ChannelId;
use mimosa_syntax::{Value, words};

use super::columns::{Column, Content, Layout};
use crate::format::{End, PrototypeId, TraceHeader};
use crate::sink::{EventSink, Events, RunEvent};

/// It needs [`Recorded::values_of`](crate::Recorded::values_of) its header.
pub struct LastValues {
    layout: Layout,
    writes: IdVec<ChannelId, Latest>,
    arguments: IdVec<PrototypeId, Latest>,
    results: IdVec<PrototypeId, Latest>,
}

#[derive(Clone, Default)]
struct Latest {
    count: u64,
    words: Vec<u64>,
}

impl Latest {
    #[inline]
    fn set(&mut self, words: &[u64]) {
        self.count += 1;
        self.words.clear();
        self.words.extend_from_slice(words);
    }

    fn value(&self, column: &Column) -> Option<Value> {
        if column.content == Content::Count {
            return Some(Value::Int(self.count as i64));
        }
        (self.count > 0).then(|| words::decode(&column.part.ty, &self.words[column.part.offset..]))
    }
}

impl LastValues {
    pub fn new(header: &TraceHeader) -> Self {
        Self {
            layout: Layout::new(header),
            writes: filled(&header.channels, Latest::default()),
            arguments: filled(&header.prototypes, Latest::default()),
            results: filled(&header.prototypes, Latest::default()),
        }
    }

    pub fn headings(&self) -> impl Iterator<Item = &str> {
        self.layout.order.iter().map(|&id| self.layout.columns[id].heading.as_str())
    }

    /// In the order of the headings. `None` is for a signal that has had no sample.
    pub fn values(&self) -> Vec<Option<Value>> {
        let Layout { columns, order, of_channels, of_calls, .. } = &self.layout;
        let mut values = filled(columns, None);
        for (ids, latest) in of_channels.iter().zip(&self.writes) {
            ids.iter().for_each(|&id| values[id] = latest.value(&columns[id]));
        }
        for (prototype, ids) in of_calls.iter_enumerated() {
            for &id in ids {
                let latest = match columns[id].content {
                    Content::Value | Content::Count => &self.arguments[prototype],
                    Content::Result => &self.results[prototype],
                };
                values[id] = latest.value(&columns[id]);
            }
        }
        order.iter().map(|&id| values[id].take()).collect()
    }
}

impl EventSink for LastValues {
    fn events(&mut self, events: Events) -> io::Result<()> {
        for (_, event) in events {
            match event {
                RunEvent::Write { channel, value } => self.writes[channel].set(value),
                RunEvent::Call { prototype, argument, result, .. } => {
                    self.arguments[prototype].set(argument);
                    self.results[prototype].set(result);
                }
                RunEvent::Fire(_)
                | RunEvent::Idle { .. }
                | RunEvent::Read { .. }
                | RunEvent::Pin { .. } => {}
            }
        }
        Ok(())
    }

    fn finish(&mut self, _: &End) -> io::Result<()> {
        Ok(())
    }
}
