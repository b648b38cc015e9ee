//! Finds the first difference between two traces.

use std::fmt::Display;

use serde_json::Value as Json;

use crate::format::Event;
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

/// Where the traces come from does not count, so that a device can be compared with a simulation.
pub fn diff(traces: &mut [Reader; 2]) -> Result<Comparison, ReadError> {
    let names = traces.each_ref().map(|trace| trace.name().to_owned());
    let [a, b] = traces.each_ref().map(Reader::header);
    let in_header = first_mismatch(&a.nodes, &b.nodes, "nodes", &names)
        .or_else(|| first_mismatch(&a.channels, &b.channels, "channels", &names));
    if let Some(difference) = in_header {
        return Ok(Comparison::Different(difference));
    }
    let mut events = 0;
    loop {
        let next = [traces[0].next_event()?, traces[1].next_event()?];
        match &next {
            [Some((a, _)), Some((b, _))] if same_event(a, b) => events += 1,
            [None, None] if traces[0].end() == traces[1].end() => {
                return Ok(Comparison::Same { events });
            }
            _ => {
                let sides = [0, 1].map(|side| match (&next[side], traces[side].end()) {
                    (Some((event, line)), _) => {
                        (format!("{}:{line}", names[side]), event.to_string())
                    }
                    (None, Some(end)) => (names[side].clone(), end.to_string()),
                    (None, None) => (names[side].clone(), "the file is cut off".into()),
                });
                let what = format!("after {}", mimosa_syntax::text::counted(events, "equal event"));
                return Ok(Comparison::Different(Difference { what, sides }));
            }
        }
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

fn same_event(a: &Event, b: &Event) -> bool {
    let same = |a: &Option<Json>, b: &Option<Json>| match (a, b) {
        (Some(a), Some(b)) => same_value(a, b),
        _ => a == b,
    };
    (a.t, a.kind, &a.node, &a.channel, &a.step, a.pin, &a.waiting, a.written)
        == (b.t, b.kind, &b.node, &b.channel, &b.step, b.pin, &b.waiting, b.written)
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
