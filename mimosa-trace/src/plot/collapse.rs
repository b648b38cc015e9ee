//! Finds the lanes that would be solid bars, and says in words what they hold.

use mimosa_syntax::text::counted;
use mimosa_syntax::time::Time;

use super::Plot;
use super::axis::range_text;
use super::lane::{Lane, LaneKind, Layer, Track};
use super::series::{CellSeries, ValueRange};

/// Marks in each of so many columns run together in a picture.
const COLUMNS: u128 = 400;
/// A curve is solid if it crosses this much of its range in every pair of columns.
const SOLID_SHARE: f64 = 0.97;

impl Plot {
    pub(super) fn collapse_solid_lanes(&mut self) {
        let words: Vec<_> = self.lanes.iter().map(|lane| self.solid_lane(lane)).collect();
        // A picture needs something in it.
        if words.contains(&None) {
            self.lanes.iter_mut().zip(words).for_each(|(lane, words)| lane.collapsed_to = words);
        }
    }

    /// Lanes of which the same is said share a sentence.
    pub(super) fn collapsed_notes(&self) -> Vec<String> {
        let mut said: Vec<&String> = Vec::new();
        for words in self.lanes.iter().filter_map(|lane| lane.collapsed_to.as_ref()) {
            if !said.contains(&words) {
                said.push(words);
            }
        }
        let note = |words: &String| {
            let lanes = self.lanes.iter().filter(|lane| lane.collapsed_to.as_ref() == Some(words));
            format!("{words}: {}", Vec::from_iter(lanes.map(Lane::short_title)).join(", "))
        };
        said.into_iter().map(note).collect()
    }

    /// The words for a lane that is the same solid bar in every run.
    fn solid_lane(&self, lane: &Lane) -> Option<String> {
        let (first, others) = lane.layers.split_first().filter(|_| lane.may_collapse)?;
        let of_layer = |layer| match lane.kind {
            LaneKind::Node => self.solid_releases(lane, layer),
            _ => self.solid_values(lane, layer),
        };
        of_layer(first)
            .filter(|words| others.iter().all(|layer| of_layer(layer).as_ref() == Some(words)))
    }

    /// The series with one cell for each column, if none is empty. The columns end with the layer's
    /// run, which may take a moment to start.
    fn filling(&self, layer: &Layer, series: &CellSeries, columns: u128) -> Option<CellSeries> {
        let end = self.to.min(self.runs[layer.run].reached);
        let length = u128::from(end.saturating_sub(self.from).max(1));
        let column = |time: Time| {
            (u128::from(time.saturating_sub(self.from)) * columns / length).min(columns - 1)
        };
        let mut merged = series.clone();
        merged.merge(column);
        let start = column(merged.cells.first()?.start);
        (start <= 2 && start + merged.cells.len() as u128 == columns).then_some(merged)
    }

    fn solid_releases(&self, lane: &Lane, layer: &Layer) -> Option<String> {
        let fault = self.runs[layer.run].fault.as_ref();
        let has_faulted = fault.is_some_and(|fault| fault.node.as_ref() == Some(&lane.title));
        if has_faulted || layer.tracks.contains_key(&Track::Gaps) {
            return None;
        }
        let fires = layer.tracks.get(&Track::Fires);
        let idles = layer.tracks.get(&Track::Idles);
        self.filling(layer, fires.or(idles)?, COLUMNS)?;
        Some(match (fires, idles) {
            (None, _) => format!("idles {}", lane.detail),
            (Some(_), None) => format!("fires {}", lane.detail),
            (Some(_), Some(idles)) => {
                let count = idles.cells.iter().map(|cell| u64::from(cell.count)).sum();
                format!("fires {}, but for {}", lane.detail, counted(count, "idle"))
            }
        })
    }

    fn solid_values(&self, lane: &Lane, layer: &Layer) -> Option<String> {
        let series = layer.tracks.get(&Track::Values)?;
        self.filling(layer, series, COLUMNS)?;
        let cells = self.filling(layer, series, COLUMNS / 2)?.cells;
        let whole = cells.iter().fold(ValueRange::EMPTY, |range, cell| range.union(cell.finite));
        let is_solid = |range: ValueRange| {
            !range.is_empty() && whole.share(range.most) - whole.share(range.least) >= SOLID_SHARE
        };
        if cells.iter().any(|cell| cell.non_finite.any())
            || !cells[1..].iter().all(|cell| is_solid(cell.finite))
        {
            return None;
        }
        match lane.kind {
            LaneKind::Occupancy => Some(format!("{} values waiting", range_text(whole, true))),
            LaneKind::Logic => Some("switches all the time".into()),
            LaneKind::Int => Some(format!("swings from {}", range_text(whole, true))),
            LaneKind::Float => Some(format!("swings from {}", range_text(whole, false))),
            // The range would not say which constructors occur.
            LaneKind::Cases(_) | LaneKind::Node => None,
        }
    }
}
