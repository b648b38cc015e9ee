//! Finds the first difference between two traces.

use std::collections::{BTreeMap, VecDeque};
use std::fmt::Display;

use mimosa_syntax::text::counted;
use mimosa_syntax::time;
use serde_json::Value as Json;

use crate::format::{Event, Kind};
use crate::reader::{ReadError, Reader};

pub enum Comparison {
    Same { events: u64 },
    Different(Difference),
}

pub struct Difference {
    /// Such as "in their nodes".
    pub what: String,
    /// For each trace, a place in it and what stands there.
    pub sides: [(String, String); 2],
}

/// An event and its line.
type Placed = (Event, u64);

/// Where the traces come from does not count, nor do measured times, so that a device can be
/// compared with a simulation. A pin's changes may be `tolerance` nanoseconds apart.
pub fn diff(traces: &mut [Reader; 2], tolerance: u64) -> Result<Comparison, ReadError> {
    let names = traces.each_ref().map(|trace| trace.name().to_owned());
    let [a, b] = traces.each_ref().map(Reader::header);
    let in_header = first_mismatch(&a.nodes, &b.nodes, "nodes", &names)
        .or_else(|| first_mismatch(&a.channels, &b.channels, "channels", &names));
    if let Some(difference) = in_header {
        return Ok(Comparison::Different(difference));
    }
    let (mut events, mut pins) = (0, Pins { tolerance, unmatched: BTreeMap::new() });
    let mut next = [traces[0].next_event()?, traces[1].next_event()?];
    let differing = loop {
        // The two are read in step, so a change that is overdue in one is missing from it.
        let time = |side: usize| {
            next[side].as_ref().map(|(event, _)| event.t).or(traces[side].end().map(|end| end.t))
        };
        if let Some(sides) = pins.overdue([time(0), time(1)]) {
            break sides;
        }
        let is_pin =
            |side: &usize| next[*side].as_ref().is_some_and(|(event, _)| event.kind == Kind::Pin);
        if let Some(side) = (0..2).filter(is_pin).min_by_key(|&side| time(side)) {
            let change = std::mem::replace(&mut next[side], traces[side].next_event()?);
            match change.map_or(Ok(0), |change| pins.add(side, change)) {
                Ok(matched) => events += matched,
                Err(sides) => break *sides,
            }
            continue;
        }
        let end = |side: usize| traces[side].end().map(|end| (end.t, end.reason, &end.node));
        match &next {
            [Some((a, _)), Some((b, _))] if a.t == b.t && same_but_for_time(a, b) => events += 1,
            [None, None] if end(0) == end(1) => return Ok(Comparison::Same { events }),
            _ => break next.map(|event| event.ok_or(None)),
        }
        next = [traces[0].next_event()?, traces[1].next_event()?];
    };
    let sides = [0, 1].map(|side| match (&differing[side], traces[side].end()) {
        (Ok((event, line)), _) => (format!("{}:{line}", names[side]), event.to_string()),
        (Err(Some(pin)), _) => (
            names[side].clone(),
            format!("pin {pin} does not change within {} of that", time::show(tolerance)),
        ),
        (Err(None), Some(end)) => (names[side].clone(), end.to_string()),
        (Err(None), None) => (names[side].clone(), "the file is cut off".into()),
    });
    Ok(Comparison::Different(Difference {
        what: format!("after {}", counted(events, "equal event")),
        sides,
    }))
}

/// For each trace its event, or the pin whose change it lacks, or nothing if it has ended.
type Sides = [Result<Placed, Option<u32>>; 2];

struct Pins {
    tolerance: u64,
    /// By pin: the changes that one side has shown and the other not yet.
    unmatched: BTreeMap<u32, VecDeque<(usize, Placed)>>,
}

impl Pins {
    /// Gives the number of changes that this matches.
    fn add(&mut self, side: usize, change: Placed) -> Result<u64, Box<Sides>> {
        let waiting = self.unmatched.entry(change.0.pin.unwrap_or_default()).or_default();
        let Some((_, other)) = waiting.pop_front_if(|(other, _)| *other != side) else {
            waiting.push_back((side, change));
            return Ok(0);
        };
        if change.0.t.abs_diff(other.0.t) <= self.tolerance
            && same_but_for_time(&change.0, &other.0)
        {
            return Ok(1);
        }
        Err(Box::new(if side == 0 { [Ok(change), Ok(other)] } else { [Ok(other), Ok(change)] }))
    }

    /// `reached` is the time that each side has got to.
    fn overdue(&self, reached: [Option<u64>; 2]) -> Option<Sides> {
        let oldest = self.unmatched.values().filter_map(VecDeque::front);
        let (side, change) = oldest
            .filter(|(side, (event, _))| {
                reached[1 - side] > Some(event.t.saturating_add(self.tolerance))
            })
            .min_by_key(|(_, (event, _))| event.t)?;
        Some(
            [0, 1].map(|index| if index == *side { Ok(change.clone()) } else { Err(change.0.pin) }),
        )
    }
}

fn first_mismatch<T: PartialEq + Display>(
    a: &[T],
    b: &[T],
    what: &str,
    names: &[String; 2],
) -> Option<Difference> {
    let index = (0..a.len().max(b.len())).find(|&index| a.get(index) != b.get(index))?;
    let side = |name: &String, items: &[T]| {
        (name.clone(), items.get(index).map_or(format!("no more {what}"), T::to_string))
    };
    Some(Difference {
        what: format!("in their {what}"),
        sides: [side(&names[0], a), side(&names[1], b)],
    })
}

fn same_but_for_time(a: &Event, b: &Event) -> bool {
    let same = |a: &Option<Json>, b: &Option<Json>| match (a, b) {
        (Some(a), Some(b)) => same_value(a, b),
        _ => a == b,
    };
    (a.kind, &a.node, &a.channel, &a.step, a.pin, &a.waiting, a.written)
        == (b.kind, &b.node, &b.channel, &b.step, b.pin, &b.waiting, b.written)
        && same(&a.value, &b.value)
        && same(&a.result, &b.result)
}

/// Floats compare by their bits. Tools that reformat JSON may have turned `1.0` into `1`.
fn same_value(a: &Json, b: &Json) -> bool {
    match (a, b) {
        (Json::Number(a), Json::Number(b)) if a.is_f64() || b.is_f64() => {
            a.as_f64().map(f64::to_bits) == b.as_f64().map(f64::to_bits)
        }
        (Json::Array(a), Json::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same_value(a, b))
        }
        (Json::Object(a), Json::Object(b)) => {
            a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| same_value(a, b))
        }
        _ => a == b,
    }
}
