//! The plot as one HTML file, whose script draws the lanes.

use std::io::{self, Write};

use serde_json::{Value as Json, json};

use super::axis::share;
use super::series::{Cell, MOST_CELLS};
use super::{Content, Lane, Plot};
use crate::Diagram;
use crate::markup::{escaped, shortened};
use crate::signals::Scalar;

/// Keeps a page at some megabytes.
const MOST_CELLS_IN_ALL: usize = 150_000;

impl Plot {
    pub fn html(mut self, mut out: impl Write) -> io::Result<()> {
        let mut most = MOST_CELLS;
        let lengths: Vec<_> = self
            .lanes
            .iter()
            .flat_map(|lane| &lane.layers)
            .flatten()
            .map(|(_, series)| series.cells.len())
            .collect();
        while lengths.iter().map(|&length| length.min(most)).sum::<usize>() > MOST_CELLS_IN_ALL
            && most > 2500
        {
            most = most * 3 / 4;
        }
        self.lanes
            .iter_mut()
            .flat_map(|lane| &mut lane.layers)
            .flatten()
            .for_each(|(_, series)| series.coarsen(most));

        let diagram = Diagram::new(&self.header, |_| Vec::new()).svg();
        let left_out = if self.left_out == 0 {
            String::new()
        } else {
            format!(" {} more lanes are not shown.", self.left_out)
        };
        // Splitting, where replacing would find a mark in the text that it had put in.
        for (index, piece) in include_str!("page.html").split("@@").enumerate() {
            match piece {
                _ if index % 2 == 0 => out.write_all(piece.as_bytes()),
                "title" => out.write_all(escaped(&self.runs[0].name).as_bytes()),
                "diagram" => out.write_all(
                    diagram
                        .as_deref()
                        .unwrap_or("The network is too large for a diagram.")
                        .as_bytes(),
                ),
                "left out" => out.write_all(left_out.as_bytes()),
                "script" => out.write_all(include_bytes!("page.js")),
                _ => self.data(&mut out),
            }?;
        }
        out.flush()
    }

    /// Times count from the start of the plot, which keeps them exact in a script's floats.
    fn data(&self, out: &mut impl Write) -> io::Result<()> {
        let since = |time: u64| (i128::from(time) - i128::from(self.from)) as f64;
        let runs = self.runs.iter().map(|run| {
            let fault = run
                .fault
                .as_ref()
                .map(|end| json!({"time": since(end.t), "text": shortened(&end.to_string(), 300)}));
            json!({"name": run.name, "reached": since(run.reached), "fault": fault})
        });
        let mut put = |before: &str, json: Json| {
            write!(out, "{before}{}", json.to_string().replace('<', "\\u003c"))
        };
        put(
            "[",
            json!({"from": self.from.to_string(), "length": self.to - self.from, "runs": Json::from_iter(runs)}),
        )?;
        self.lanes.iter().try_for_each(|lane| put(",\n", lane.json(&since)))?;
        out.write_all(b"]")
    }
}

impl Lane {
    fn text(&self, value: Scalar) -> String {
        match (&self.content, value) {
            (Content::Cases(cases), Scalar::Int(index)) => shortened(&cases[index as usize], 60),
            _ => value.to_string(),
        }
    }

    fn json(&self, since: &impl Fn(u64) -> f64) -> Json {
        let range = self.range();
        let height =
            |value: f64| value.is_finite().then(|| (share(value, range) * 1e4).round() / 1e4);
        let shown = |value: f64| {
            if self.content == (Content::Number { is_whole: false }) {
                Scalar::Float(value).to_string()
            } else {
                value.to_string()
            }
        };
        let cell = |&Cell { start, end, least, most, last, count, oddities }: &Cell| {
            let extremes = if least < most {
                format!("{} to {}", shown(least), shown(most))
            } else {
                String::new()
            };
            let oddities: u8 =
                oddities[..3].iter().rfold(0, |bits, &is_there| 2 * bits + u8::from(is_there));
            json!([
                since(start),
                since(end),
                count,
                height(least),
                height(most),
                last.number().and_then(height),
                oddities,
                self.text(last),
                extremes
            ])
        };
        let layers = self.layers.iter().map(|tracks| {
            Json::from_iter(tracks.iter().map(|(track, series)| {
                json!([track, Json::from_iter(series.cells.iter().map(cell))])
            }))
        });
        let ticks =
            self.ticks().into_iter().map(|(value, label)| json!([share(value, range), label]));
        let (title, detail) = (shortened(&self.title, 28), shortened(&self.detail, 34));
        json!({"title": title, "detail": detail, "height": self.height(), "ticks": Json::from_iter(ticks), "layers": Json::from_iter(layers)})
    }
}
