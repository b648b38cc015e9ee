//! Takes inputs from our own records of a run: a trace, or its export as CSV.

mod log;
mod trace;

use mimosa_syntax::Span;
use mimosa_syntax::text::excerpt;
use rustc_hash::FxHashMap;

pub use self::log::read_event_log;
pub use self::trace::read_trace;
use crate::File;
use crate::cell::{Cell, CellReader};
use crate::collector::Collector;
use crate::problem::{Problem, Read};
use crate::request::Role;
use crate::slots::{Candidate, NameMatch, Slots};
use crate::times::{Instant, NANOSECOND, TimeAxis, TimeReader};
use crate::values::marks::Marks;

/// Where two have an input's name, the first of these is taken.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    Pin,
    /// The result of a call, or its argument if it has no result.
    Call,
    Write,
}

/// An event that carries a value.
struct Sample<'a> {
    nanoseconds: u64,
    origin: Origin,
    name: &'a str,
    value: Cell<'a>,
}

/// Goes through a record, and gives its warnings.
type Visit<'a> = &'a dyn Fn(&mut dyn FnMut(Sample) -> Read<()>) -> Read<Vec<Problem>>;

/// The samples of one name and origin.
struct Recorded {
    origin: Origin,
    name: String,
    span: Span,
    last_time: u64,
    last_value: String,
    /// Two calls at one time got different answers, so only their order can tell them apart.
    differs_within_an_instant: bool,
}

#[derive(Default)]
struct Survey {
    signals: Vec<Recorded>,
    /// For each origin, the index of each name.
    indices: FxHashMap<Origin, FxHashMap<String, usize>>,
}

impl Survey {
    fn index(&self, sample: &Sample) -> Option<usize> {
        self.indices.get(&sample.origin)?.get(sample.name).copied()
    }

    fn observe(&mut self, sample: &Sample) {
        let Some(index) = self.index(sample) else {
            self.indices
                .entry(sample.origin)
                .or_default()
                .insert(sample.name.into(), self.signals.len());
            return self.signals.push(Recorded {
                origin: sample.origin,
                name: sample.name.into(),
                span: sample.value.span,
                last_time: sample.nanoseconds,
                last_value: sample.value.text.to_string(),
                differs_within_an_instant: false,
            });
        };
        let signal = &mut self.signals[index];
        signal.differs_within_an_instant |= signal.origin == Origin::Call
            && signal.last_time == sample.nanoseconds
            && signal.last_value != sample.value.text;
        signal.last_time = sample.nanoseconds;
        sample.value.text.as_ref().clone_into(&mut signal.last_value);
    }
}

fn read(visit: Visit, slots: &Slots) -> Read<File> {
    let mut survey = Survey::default();
    let warnings = visit(&mut |sample| {
        survey.observe(&sample);
        Ok(())
    })?;
    let candidates = survey.signals.iter().enumerate().map(|(column, signal)| Candidate {
        column,
        name: &signal.name,
        full_name: &signal.name,
        span: signal.span,
        depth: signal.origin as usize,
    });
    let mut feeds = slots.assign(candidates, |_| None)?;
    let names: Vec<_> = survey.signals.iter().map(|signal| excerpt(&signal.name)).collect();
    if feeds.is_empty() {
        return Err(slots.nothing_fed(names).at(Span::default()));
    }
    // A record has every input of its run, and the user may want to replace some.
    feeds
        .iter_mut()
        .filter(|feed| feed.reason != NameMatch::Chosen)
        .for_each(|feed| feed.reason = NameMatch::Guess);
    let is_timed = |column: usize, role: Role| {
        role != Role::Prototype || !survey.signals[column].differs_within_an_instant
    };
    let mut listeners = vec![Vec::new(); survey.signals.len()];
    let mut to_skip = Vec::new();
    for (index, feed) in feeds.iter().enumerate() {
        listeners[feed.column].push(index);
        // The run makes the writes of initial values by itself.
        to_skip.push(match slots.all[feed.slot].role {
            Role::Channel { initial_values } if feed.reason != NameMatch::Chosen => initial_values,
            _ => 0,
        });
    }
    let mut collector =
        Collector::new(slots, feeds, |feed| is_timed(feed.column, slots.all[feed.slot].role));
    collector.warnings = warnings;

    let mut timeline = TimeAxis::rounded(slots.request, TimeReader::default());
    let marks = Marks::points();
    visit(&mut |sample| {
        let instant =
            timeline.advance(i128::from(sample.nanoseconds) * NANOSECOND, sample.value.span)?;
        let Some(column) = survey.index(&sample) else { return Ok(()) };
        for &feed in &listeners[column] {
            let slot = &slots.all[collector.feeds[feed].slot];
            let value =
                CellReader { slot, column, full_scale: None }.value(&sample.value, &marks)?;
            match (value, instant) {
                _ if to_skip[feed] > 0 => to_skip[feed] -= 1,
                (Some(value), _) if is_timed(column, slot.role) => {
                    collector.push(feed, instant, &value)
                }
                (Some(value), Instant::At(_)) => collector.push(feed, Instant::At(0), &value),
                _ => {}
            }
        }
        Ok(())
    })?;
    collector.warnings.extend(timeline.finish());
    Ok(collector.finish(names))
}
