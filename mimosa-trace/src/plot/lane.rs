//! One row of a plot: the releases of a node, or the values of one or more signals.

use std::collections::BTreeMap;

use plotters::style::RGBColor;
use serde::Serialize;

use super::series::{CellSeries, ValueRange};
use crate::markup::{abridged, shortened};

/// A lane has no room for the names of more.
pub const MOST_CASES_NAMED: usize = 12;
/// The height that several curves get.
pub const TALL_LANE: f64 = 170.0;
pub const LEGEND_LINE: f64 = 16.0;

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

impl LaneKind {
    /// The kind of a lane that can show both.
    pub fn shared_with(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            _ if self == other => Some(self.clone()),
            (Self::Logic | Self::Int, Self::Logic | Self::Int) => Some(Self::Int),
            (Self::Logic | Self::Int | Self::Float, Self::Logic | Self::Int | Self::Float) => {
                Some(Self::Float)
            }
            _ => None,
        }
    }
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

impl Track {
    pub const ALL: [Self; 5] = [Self::Gaps, Self::Running, Self::Idles, Self::Fires, Self::Values];
}

pub type Tracks = BTreeMap<Track, CellSeries>;

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: RGBColor,
    pub width: f64,
}

impl Pen {
    pub fn thin(colour: RGBColor) -> Self {
        Self { colour, width: 1.5 }
    }

    pub fn broad(colour: RGBColor) -> Self {
        Self { colour, width: 4.5 }
    }
}

/// What one run has of one node or signal.
pub struct Layer {
    pub run: usize,
    pub signal: String,
    /// Its line in the lane's legend.
    pub label: Option<String>,
    pub pen: Pen,
    pub tracks: Tracks,
}

pub struct Lane {
    pub title: String,
    /// The line under the title.
    pub detail: String,
    pub kind: LaneKind,
    /// Earlier ones are drawn over later ones.
    pub layers: Vec<Layer>,
    pub may_collapse: bool,
    /// What is said in its place, if it would be a solid bar.
    pub collapsed_to: Option<String>,
}

pub struct LegendEntry {
    pub label: String,
    pub colour: RGBColor,
}

impl Lane {
    pub fn short_title(&self) -> String {
        abridged(&self.title, 28)
    }

    pub fn short_detail(&self) -> String {
        shortened(&self.detail, 34)
    }

    /// Where signals share the lane, this stands in place of the title.
    pub fn legend(&self) -> Vec<LegendEntry> {
        let entry = |layer: &Layer| {
            Some(LegendEntry {
                label: abridged(layer.label.as_ref()?, 44),
                colour: layer.pen.colour,
            })
        };
        self.layers.iter().filter_map(entry).collect()
    }

    pub fn constructors(&self) -> Option<&[String]> {
        if let LaneKind::Cases(cases) = &self.kind { Some(cases) } else { None }
    }

    /// In pixels.
    pub fn height(&self) -> f64 {
        let legend = self.legend().len();
        let has_many_curves = legend > 1 || self.layers.len() > 2;
        let of_curves = match &self.kind {
            LaneKind::Node | LaneKind::Logic | LaneKind::Occupancy => 38.0,
            LaneKind::Int | LaneKind::Float if has_many_curves => TALL_LANE,
            LaneKind::Int | LaneKind::Float => 76.0,
            LaneKind::Cases(cases) => {
                (3.0 + 14.0 * cases.len().min(MOST_CASES_NAMED) as f64).max(38.0)
            }
        };
        f64::max(of_curves, LEGEND_LINE * legend as f64 + 8.0)
    }

    /// Of its vertical axis.
    pub fn range(&self) -> ValueRange {
        let series = self.layers.iter().filter_map(|layer| layer.tracks.get(&Track::Values));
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
