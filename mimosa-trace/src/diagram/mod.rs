//! A picture of a network, of automata, or of both.
//!
//! `network` and `chart` hold what is shown, and `dot` writes that for Graphviz. For `svg` and `png`,
//! it is placed by `layout`, and becomes a `drawing`.

mod chart;
mod chart_drawing;
mod dot;
mod drawing;
mod layout;
mod network;
mod png;
mod raster;
mod svg;

use mimosa_syntax::Source;
use mimosa_syntax::program::{ChannelId, Step};

use self::chart::Chart;
use self::drawing::{Drawing, INK};
use self::network::Network;
pub use self::png::PngError;
use crate::format::TraceHeader;
use crate::geometry::Size;

/// Wider than this, a diagram that runs downwards is tried.
const WIDEST: f64 = 1250.0;
/// Beyond this many boxes and arrows, a picture helps nobody.
const MOST_LAID_OUT: usize = 5000;

#[derive(Default)]
pub struct Diagram {
    network: Network,
    charts: Vec<Chart>,
}

impl Diagram {
    /// Of a network. `notes` gives more lines for a channel.
    pub fn new(header: &TraceHeader, notes: impl Fn(ChannelId) -> Vec<String>) -> Self {
        Self { network: Network::new(header, notes), charts: Vec::new() }
    }

    /// Puts the step's automata below all else.
    pub fn add_automata(&mut self, step: &Step, source: &Source) {
        self.charts.extend(Chart::all_of(step, source));
    }

    /// `None` if it is too large to lay out.
    pub fn svg(&self) -> Option<String> {
        Some(self.drawing()?.svg())
    }

    pub fn png(&self) -> Result<Vec<u8>, PngError> {
        self.drawing().ok_or(PngError::NoLayout)?.png()
    }

    fn drawing(&self) -> Option<Drawing> {
        let Self { network, charts } = self;
        let chart_parts: usize = charts.iter().map(Chart::parts).sum();
        if network.boxes.len() + network.arrows.len() + chart_parts > MOST_LAID_OUT {
            return None;
        }
        let mut parts = Vec::new();
        if !network.boxes.is_empty() {
            parts.push(network.draw()?);
        }
        for chart in charts {
            let title = chart.title.as_ref().map(|title| Drawing::text(title, INK, true));
            parts.push(Drawing::stack(title.into_iter().chain([chart.draw(WIDEST)?]), 12.0));
        }
        if !charts.is_empty() {
            parts.push(chart_drawing::legend());
        }
        Some(Drawing::stack(parts, 36.0).padded(Size { width: 12.0, height: 12.0 }))
    }
}
