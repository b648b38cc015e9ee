//! The samples in a JSON trace.

use std::io::Cursor;

use mimosa_syntax::{Source, Span};
use mimosa_trace::format::EventKind;
use mimosa_trace::{LocatedEvent, ReadError, TraceReader};

use super::{Origin, Sample};
use crate::File;
use crate::cell::Cell;
use crate::problem::{Problem, ProblemKind, Read};
use crate::slots::Slots;

struct Bytes(Source);

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self.0.text().as_bytes()
    }
}

pub fn read_trace(source: &Source, slots: &Slots) -> Read<File> {
    super::read(&|each| visit(source, each), slots)
}

fn visit(source: &Source, each: &mut dyn FnMut(Sample) -> Read<()>) -> Read<Vec<Problem>> {
    let text = source.text();
    let line_starts = || std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1));
    let unreadable = |error: ReadError| {
        let line = if let ReadError::Damaged { line, .. } = error { line as usize } else { 1 };
        let start = line_starts().nth(line.saturating_sub(1)).unwrap_or(0);
        ProblemKind::NotATrace { cause: error.to_string(), remedy: error.hint() }
            .at(Span::new(start, start))
    };
    let open = || Ok(Cursor::new(Bytes(source.clone())));
    let mut reader = TraceReader::new(source.name(), open).map_err(unreadable)?;
    let mut lines = (1..).zip(line_starts()).peekable();
    let mut first_gap = None;
    while let Some(LocatedEvent { event, line }) = reader.next_event().map_err(unreadable)? {
        while lines.next_if(|&(number, _)| number < line).is_some() {}
        let start = lines.peek().map_or(0, |&(_, start)| start);
        let span = Span::new(start, start);
        let (origin, name) = match event.kind {
            EventKind::Pin => (Origin::Pin, event.pin.map(|pin| format!("GP{pin}"))),
            EventKind::Call => (Origin::Call, event.step),
            EventKind::Write => (Origin::Write, event.channel),
            EventKind::Gap => {
                first_gap.get_or_insert(span);
                continue;
            }
            EventKind::Fire | EventKind::Idle | EventKind::Read | EventKind::Unknown => continue,
        };
        if let (Some(name), Some(value)) = (name, event.result.or(event.value)) {
            let value = Cell { text: value.to_string().into(), span, is_json: true };
            each(Sample { nanoseconds: event.t, origin, name: &name, value })?;
        }
    }
    let end = Span::new(text.len(), text.len());
    let incomplete = reader
        .warning()
        .map(|warning| ProblemKind::TraceIncomplete { cause: warning.to_string() }.at(end));
    Ok(first_gap
        .map(|span| ProblemKind::TraceHasGap.at(span))
        .into_iter()
        .chain(incomplete)
        .collect())
}
