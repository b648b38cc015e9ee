//! A trace as lanes on one time axis: `read` fills them, and `picture` and `page` show them.

mod axis;
mod canvas;
mod lane;
mod page;
mod painter;
mod picture;
mod read;
mod series;

use mimosa_syntax::text::file_name;
use mimosa_syntax::time::Time;

use self::lane::Lane;
use self::read::TraceLanes;
use crate::format::{End, EndReason, TraceHeader};
use crate::markup::shortened;
use crate::problem::{PlotError, SelectionError};
use crate::reader::TraceReader;

#[derive(Clone, Default)]
pub struct Selection {
    pub from: Time,
    pub to: Option<Time>,
    /// Everything, if it is empty.
    pub only: Vec<String>,
}

struct PlottedTrace {
    name: String,
    reached: Time,
    fault: Option<End>,
}

pub struct Plot {
    header: TraceHeader,
    /// The trace, and any that it is set against.
    traces: Vec<PlottedTrace>,
    lanes: Vec<Lane>,
    from: Time,
    to: Time,
    /// How many lanes there was no room for.
    pub left_out: usize,
    /// The lanes that show only the first trace, because the other has other constructors.
    pub unlike: Vec<String>,
}

impl Plot {
    /// `against` is drawn in the lanes that both traces have.
    pub fn new(
        trace: &mut TraceReader,
        against: Option<&mut TraceReader>,
        selection: &Selection,
    ) -> Result<Self, PlotError> {
        let Selection { from, to, .. } = *selection;
        if to.is_some_and(|to| to <= from) {
            return Err(SelectionError::EmptyRange.into());
        }
        let first = read::lanes(trace, selection)?;
        if let Some(name) = first.unknown_name {
            return Err(SelectionError::UnknownName { name, names: first.names }.into());
        }
        let mut traces = vec![PlottedTrace::new(trace, &first)];
        let mut lanes = first.lanes;
        let mut unlike = Vec::new();
        if let Some(against) = against {
            let only = lanes.iter().map(|lane| lane.title.clone()).collect();
            let second = read::lanes(against, &Selection { only, from, to })?;
            traces.push(PlottedTrace::new(against, &second));
            unlike = overlay(&mut lanes, second.lanes);
            if !lanes.is_empty() && lanes.iter().all(|lane| lane.against.is_empty()) {
                let trace = trace.name().into();
                let against = against.name().into();
                return Err(SelectionError::NoSharedLanes { trace, against }.into());
            }
        }
        let end = traces.iter().map(|trace| trace.reached).max().unwrap_or(0);
        if from > 0 && from >= end {
            return Err(SelectionError::RangeAfterEnd { end }.into());
        }
        let to = to.unwrap_or(end).max(from + 1);
        Ok(Self { header: first.header, traces, lanes, from, to, left_out: first.left_out, unlike })
    }

    /// For a trace whose file has no name worth showing.
    pub fn rename(&mut self, name: &str) {
        self.traces[0].name = format!("{} ({})", shortened(name, 40), self.header.origin);
    }
}

/// Moves the tracks of `others` into the lanes that show the same thing. Gives the titles of those
/// that cannot share a lane, because their constructors differ.
fn overlay(lanes: &mut [Lane], others: Vec<Lane>) -> Vec<String> {
    let mut unlike = Vec::new();
    for other in others {
        let Some(lane) = lanes.iter_mut().find(|lane| lane.has_subject_of(&other)) else {
            continue;
        };
        if lane.constructors() == other.constructors() {
            lane.against = other.tracks;
        } else {
            unlike.push(other.title);
        }
    }
    unlike
}

impl PlottedTrace {
    fn new(reader: &TraceReader, lanes: &TraceLanes) -> Self {
        let file = shortened(file_name(reader.name()), 40);
        let origin = shortened(&lanes.header.origin, 12);
        let cut = if reader.end().is_none() { ", cut off" } else { "" };
        Self {
            name: format!("{file} ({origin}{cut})"),
            reached: lanes.reached,
            fault: reader.end().filter(|end| end.reason == EndReason::Fault).cloned(),
        }
    }
}
