//! One row of a plot: the releases of a node, or the values of a signal.

use std::collections::BTreeMap;

use serde::Serialize;

use super::series::{CellSeries, ValueRange};
use crate::markup::shortened;

/// A lane has no room for the names of more.
pub const MOST_CASES_NAMED: usize = 12;

#[derive(Clone, PartialEq, Eq)]
pub enum LaneKind {
    Node,
    Logic,
    Int,
    Float,
    /// With the constructors of an enumeration.
    Cases(Vec<String>),
    Occupancy,
}

/// In the order of drawing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Track {
    Gaps,
    Running,
    Idles,
    Fires,
    Values,
}

/// What one trace has in a lane.
pub type Layer = BTreeMap<Track, CellSeries>;

pub struct Lane {
    pub title: String,
    /// The line under the title.
    pub detail: String,
    pub kind: LaneKind,
    pub tracks: Layer,
    /// Of the trace that the first is set against.
    pub against: Layer,
}

impl Lane {
    pub fn new(title: &str, detail: String, kind: LaneKind) -> Self {
        Self { title: title.into(), detail, kind, tracks: Layer::new(), against: Layer::new() }
    }

    /// In the order of the plot's traces.
    pub fn layers(&self) -> [&Layer; 2] {
        [&self.tracks, &self.against]
    }

    pub fn short_title(&self) -> String {
        shortened(&self.title, 28)
    }

    pub fn short_detail(&self) -> String {
        shortened(&self.detail, 34)
    }

    /// A node stays the same node if its period changes.
    pub fn has_subject_of(&self, other: &Self) -> bool {
        let is_node = self.kind == LaneKind::Node;
        self.title == other.title
            && is_node == (other.kind == LaneKind::Node)
            && (is_node || self.detail == other.detail)
    }

    pub fn constructors(&self) -> Option<&[String]> {
        if let LaneKind::Cases(cases) = &self.kind { Some(cases) } else { None }
    }

    /// In pixels.
    pub fn height(&self) -> f64 {
        match &self.kind {
            LaneKind::Node | LaneKind::Logic | LaneKind::Occupancy => 38.0,
            LaneKind::Int | LaneKind::Float => 76.0,
            LaneKind::Cases(cases) => {
                (3.0 + 14.0 * cases.len().min(MOST_CASES_NAMED) as f64).max(38.0)
            }
        }
    }

    /// Of its vertical axis.
    pub fn range(&self) -> ValueRange {
        let series = self.layers().into_iter().filter_map(|layer| layer.get(&Track::Values));
        let cells = series.flat_map(|series| &series.cells);
        let values = cells.fold(ValueRange::EMPTY, |range, cell| cell.finite.union(range));
        let up_to = |most| ValueRange { least: 0.0, most };
        match &self.kind {
            LaneKind::Int | LaneKind::Float if !values.is_empty() => values,
            LaneKind::Int | LaneKind::Float | LaneKind::Node | LaneKind::Logic => up_to(1.0),
            LaneKind::Occupancy => up_to(values.most.max(1.0)),
            LaneKind::Cases(cases) => up_to(cases.len() as f64 - 1.0),
        }
    }
}
