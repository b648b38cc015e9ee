//! Gathers the values of a file into a series for each input.

use mimosa_syntax::{Type, TypeKind, Value};

use crate::problem::{Problem, ProblemKind};
use crate::series::{Keep, Series, SeriesBuilder};
use crate::slots::{Feed, NameMatch, Slots};
use crate::times::Instant;
use crate::{File, Signal};

pub struct Collector<'a> {
    slots: &'a Slots<'a>,
    /// The parts of an input stand together, in order.
    pub feeds: Vec<Feed>,
    /// By feed.
    builders: Vec<SeriesBuilder>,
    pub warnings: Vec<Problem>,
}

impl<'a> Collector<'a> {
    pub fn new(slots: &'a Slots<'a>, feeds: Vec<Feed>, is_timed: impl Fn(&Feed) -> bool) -> Self {
        let builder = |feed: &Feed| {
            let slot = &slots.all[feed.slot];
            let keep = match is_timed(feed) {
                true if slot.role.holds_its_value() => Keep::Changes,
                true => Keep::TimedRows,
                false => Keep::ListedRows,
            };
            SeriesBuilder::new(&slot.ty, keep)
        };
        Self { slots, builders: feeds.iter().map(builder).collect(), feeds, warnings: Vec::new() }
    }

    /// `feed` is an index into `feeds`.
    pub fn push(&mut self, feed: usize, instant: Instant, value: &Value) {
        match instant {
            Instant::BeforeZero => self.builders[feed].push_before_zero(value),
            Instant::At(time) => self.builders[feed].push(time, value),
        }
    }

    pub fn finish(mut self, columns: Vec<String>) -> File {
        let slot = |feed: &Feed| &self.slots.all[feed.slot];
        let mut all_series = self.builders.into_iter().map(SeriesBuilder::finish);
        let mut signals = Vec::new();
        for feeds in self.feeds.chunk_by(|a, b| slot(a).input == slot(b).input) {
            let first = slot(&feeds[0]);
            let input = &self.slots.request.inputs[first.input];
            let mut parts: Vec<_> = all_series.by_ref().take(feeds.len()).collect();
            let series = if first.is_part { joined(&input.ty, &parts) } else { parts.remove(0) };
            if series.is_empty() {
                self.warnings
                    .push(ProblemKind::NoValues { input: input.name.clone() }.at(feeds[0].span));
            }
            signals.push(Signal {
                input: first.input,
                span: feeds[0].span,
                is_guess: feeds.iter().all(|feed| feed.reason == NameMatch::Guess),
                series,
            });
        }
        let choices_met = self.feeds.iter().filter_map(|feed| slot(feed).choice).collect();
        self.warnings.sort_by_key(|warning| warning.span);
        File { signals, columns, choices_met, warnings: self.warnings }
    }
}

/// The series of a tuple, record or array, from those of its parts. Timed parts keep their last value,
/// and the first row comes when all have one. Lists end with the shortest.
fn joined(ty: &Type, parts: &[Series]) -> Series {
    let is_timed = parts[0].is_timed();
    let mut builder =
        SeriesBuilder::new(ty, if is_timed { Keep::TimedRows } else { Keep::ListedRows });
    let mut rows: Vec<_> = parts.iter().map(Series::rows).collect();
    let mut latest = vec![None; parts.len()];
    while let Some(time) = rows.iter().filter_map(|part| part.next_time()).min() {
        for (part, latest) in rows.iter_mut().zip(&mut latest) {
            if part.next_time() == Some(time) || !is_timed {
                *latest = part.next().map(|(_, value)| value);
            }
        }
        if let Some(value) = assembled(ty, &mut latest.iter().cloned()) {
            builder.push(time, &value);
        }
    }
    builder.finish()
}

fn assembled(ty: &Type, parts: &mut dyn Iterator<Item = Option<Value>>) -> Option<Value> {
    let mut children = || -> Option<Vec<_>> {
        ty.children().iter().map(|ty| mimosa_syntax::deeper(|| assembled(ty, parts))).collect()
    };
    match ty.kind() {
        TypeKind::Tuple(_) => children().map(Value::Tuple),
        TypeKind::Record(..) => {
            Some(Value::Record(ty.labels().iter().cloned().zip(children()?).collect()))
        }
        TypeKind::Array(element, size @ 1..) => {
            let elements = (0..*size).map(|_| mimosa_syntax::deeper(|| assembled(element, parts)));
            elements.collect::<Option<_>>().map(Value::Array)
        }
        _ => parts.next()?,
    }
}
