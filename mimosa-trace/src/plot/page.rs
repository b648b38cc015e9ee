//! The plot as one HTML file, whose script draws the lanes.

use std::io::{self, Write};

use mimosa_syntax::time::Time;
use serde_json::{Value as Json, json};

use super::Plot;
use super::colours::css;
use super::lane::{Lane, LaneKind, Layer};
use super::series::{MOST_CELLS, NonFinite, PlotCell, ValueRange};
use crate::diagram::Diagram;
use crate::markup::{escaped, shortened};
use crate::scalars::Scalar;

/// Keeps a page at some megabytes.
const MOST_CELLS_IN_ALL: usize = 150_000;
/// A series with this many cells is not made any coarser for that.
const ENOUGH_CELLS: usize = 2500;
const ENOUGH_CELLS_IN_A_SWEEP: usize = 300;

impl Plot {
    pub fn html(mut self, mut out: impl Write) -> io::Result<()> {
        self.coarsen();
        // Splitting, where replacing would find a mark in the text that it had put in.
        for (index, piece) in include_str!("page.html").split("@@").enumerate() {
            let is_mark = index % 2 == 1;
            if is_mark { self.fill_in(piece, &mut out) } else { out.write_all(piece.as_bytes()) }?;
        }
        out.flush()
    }

    fn coarsen(&mut self) {
        let enough = if self.title.is_some() { ENOUGH_CELLS_IN_A_SWEEP } else { ENOUGH_CELLS };
        let layers = self.lanes.iter_mut().flat_map(|lane| &mut lane.layers);
        let all: Vec<_> = layers.flat_map(|layer| layer.tracks.values_mut()).collect();
        let total = |most| all.iter().map(|series| series.cells.len().min(most)).sum::<usize>();
        let mut most = MOST_CELLS;
        while total(most) > MOST_CELLS_IN_ALL && most > enough {
            most = most * 3 / 4;
        }
        for series in all {
            series.coarsen(most);
        }
    }

    fn fill_in(&self, mark: &str, out: &mut impl Write) -> io::Result<()> {
        match mark {
            "title" => {
                out.write_all(escaped(self.title.as_ref().unwrap_or(&self.runs[0].name)).as_bytes())
            }
            "diagram" => match Diagram::new(&self.header, |_| Vec::new()).svg() {
                Some(svg) => out.write_all(svg.as_bytes()),
                None => out.write_all(b"The network is too large for a diagram."),
            },
            "script" => out.write_all(include_bytes!("page.js")),
            "data" => self.write_data(out),
            _ => unreachable!("page.html has no mark `{mark}`"),
        }
    }

    /// In the layout that the types at the top of `page.js` give.
    fn write_data(&self, out: &mut impl Write) -> io::Result<()> {
        let runs = self.runs.iter().map(|run| {
            json!({
                "name": run.name,
                "colour": css(run.colour),
                "reached": self.page_time(run.reached),
                "faultTime": run.fault.as_ref().map(|fault| self.page_time(fault.t)),
            })
        });
        let whole = json!({
            "from": self.from.to_string(),
            "length": self.to - self.from,
            "runs": Json::from_iter(runs),
            "faults": Json::from_iter(self.fault_texts().iter().map(|text| shortened(text, 300))),
            "remarks": self.remarks,
            "collapsed": self.collapsed_notes(),
        });
        let mut put = |before: &str, json: Json| {
            write!(out, "{before}{}", json.to_string().replace('<', "\\u003c"))
        };
        put("[", whole)?;
        for lane in &self.lanes {
            put(",\n", self.lane_json(lane))?;
        }
        out.write_all(b"]")
    }

    /// Times count from the start of the plot, which keeps them exact in a script's floats.
    fn page_time(&self, time: Time) -> f64 {
        (i128::from(time) - i128::from(self.from)) as f64
    }

    fn lane_json(&self, lane: &Lane) -> Json {
        let range = lane.range();
        let layers = lane.layers.iter().map(|layer| self.layer_json(lane, range, layer));
        let legend = lane.legend().into_iter();
        let legend = legend.map(|entry| json!({"label": entry.label, "colour": css(entry.colour)}));
        let ticks = lane.ticks().into_iter().map(|tick| json!([range.share(tick.at), tick.label]));
        json!({
            "title": lane.short_title(),
            "detail": lane.short_detail(),
            "legend": Json::from_iter(legend),
            "isCollapsed": lane.collapsed_to.is_some(),
            "height": lane.height(),
            "ticks": Json::from_iter(ticks),
            "layers": Json::from_iter(layers),
        })
    }

    fn layer_json(&self, lane: &Lane, range: ValueRange, layer: &Layer) -> Json {
        let tracks = layer.tracks.iter().map(|(track, series)| {
            let cells = series.cells.iter().map(|cell| self.cell_json(lane, range, cell));
            Json::from_iter([json!(track), cells.collect()])
        });
        let mut json = json!({
            "run": layer.run,
            "signal": shortened(&layer.signal, 60),
            "colour": css(layer.pen.colour),
            "width": layer.pen.width,
        });
        json["tracks"] = tracks.collect();
        json
    }

    /// An array, which takes far less room than an object.
    fn cell_json(&self, lane: &Lane, range: ValueRange, cell: &PlotCell) -> Json {
        let height =
            |value: f64| value.is_finite().then(|| (range.share(value) * 1e4).round() / 1e4);
        let NonFinite { minus_infinity, nan, infinity } = cell.non_finite;
        let non_finite_bits =
            u8::from(minus_infinity) | u8::from(nan) << 1 | u8::from(infinity) << 2;
        json!([
            self.page_time(cell.start),
            self.page_time(cell.end),
            cell.count,
            height(cell.finite.least),
            height(cell.finite.most),
            cell.last.number().and_then(height),
            non_finite_bits,
            value_text(lane, cell.last),
            extremes_text(lane, cell.finite),
        ])
    }
}

fn value_text(lane: &Lane, value: Scalar) -> String {
    match (lane.constructors(), value) {
        (Some(cases), Scalar::Int(index)) => shortened(&cases[index as usize], 60),
        _ => value.to_string(),
    }
}

/// Empty unless they differ.
fn extremes_text(lane: &Lane, ValueRange { least, most }: ValueRange) -> String {
    if least >= most {
        String::new()
    } else if lane.kind == LaneKind::Float {
        format!("{} to {}", Scalar::Float(least), Scalar::Float(most))
    } else {
        format!("{least} to {most}")
    }
}
