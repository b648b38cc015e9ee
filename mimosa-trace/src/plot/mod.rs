//! A trace as lanes on one time axis: `gather` reads them, and `picture` and `page` show them.

mod axis;
mod canvas;
mod gather;
mod page;
mod picture;
mod series;

use std::collections::BTreeMap;

use mimosa_syntax::time;
use serde::Serialize;

use self::series::Series;
use crate::format::{End, Header, Reason};
use crate::markup::shortened;
use crate::{ReadError, Reader};

/// A lane has no room for the names of more.
const MOST_CASES_NAMED: usize = 12;

#[derive(Debug, thiserror::Error)]
pub enum PlotError {
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The selection does not fit the trace.
    #[error("{message}")]
    Choice { message: String, hint: String },
}

#[derive(Clone, Default)]
pub struct Selection {
    pub from: u64,
    pub to: Option<u64>,
    /// Everything, if it is empty.
    pub only: Vec<String>,
}

#[derive(Clone, PartialEq, Eq)]
enum Content {
    /// The constructors of an enumeration.
    Cases(Vec<String>),
    Node,
    Logic,
    Number {
        is_whole: bool,
    },
    Occupancy,
}

/// In the order of drawing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
enum Track {
    Gaps,
    Running,
    Idles,
    Fires,
    Values,
}

struct Lane {
    title: String,
    detail: String,
    content: Content,
    /// Of the trace, and of the one that it is set against.
    layers: [BTreeMap<Track, Series>; 2],
}

struct Timeline {
    header: Header,
    lanes: Vec<Lane>,
    left_out: usize,
    reached: u64,
    end: Option<End>,
}

/// One trace of a plot.
struct Run {
    name: String,
    reached: u64,
    fault: Option<End>,
}

pub struct Plot {
    header: Header,
    runs: Vec<Run>,
    lanes: Vec<Lane>,
    from: u64,
    to: u64,
    /// How many lanes there was no room for.
    pub left_out: usize,
    /// The lanes that show only the first trace, because the other has other constructors.
    pub unlike: Vec<String>,
}

impl Plot {
    /// `against` is drawn in the lanes that both traces have.
    pub fn new(
        trace: &mut Reader,
        against: Option<&mut Reader>,
        selection: &Selection,
    ) -> Result<Self, PlotError> {
        let Selection { from, to, .. } = *selection;
        let choice =
            |message: String, hint: &str| Err(PlotError::Choice { message, hint: hint.into() });
        if to.is_some_and(|to| to <= from) {
            return choice("`--to` is not after `--from`".into(), "give a later `--to`");
        }
        let first = gather::timeline(trace, selection, true)?;
        let (mut runs, mut unlike) = (vec![Run::new(trace, &first)], Vec::new());
        let Timeline { header, mut lanes, left_out, .. } = first;
        if let Some(other) = against {
            let ours = lanes.iter().map(|lane| lane.title.clone()).collect();
            let second = gather::timeline(other, &Selection { only: ours, from, to }, false)?;
            runs.push(Run::new(other, &second));
            for Lane { title, detail, content, layers: [tracks, _] } in second.lanes {
                let is_node = |content: &Content| *content == Content::Node;
                let same = lanes.iter_mut().find(|lane| {
                    lane.title == title
                        && is_node(&lane.content) == is_node(&content)
                        && (is_node(&content) || lane.detail == detail)
                });
                match same {
                    Some(lane)
                        if lane.content != content
                            && [&lane.content, &content]
                                .iter()
                                .any(|content| matches!(content, Content::Cases(_))) =>
                    {
                        unlike.push(title)
                    }
                    Some(lane) => lane.layers[1] = tracks,
                    None => {}
                }
            }
            if !lanes.is_empty() && lanes.iter().all(|lane| lane.layers[1].is_empty()) {
                return choice(
                    format!(
                        "{} has nothing to show in the lanes of {}",
                        other.name(),
                        trace.name()
                    ),
                    "set it against a trace of the same network",
                );
            }
        }
        let reached = runs.iter().map(|run| run.reached).max().unwrap_or(0);
        if from > 0 && from >= reached {
            return choice(
                format!(
                    "the trace ends at {}, so nothing comes after `--from`",
                    time::show(reached)
                ),
                "give an earlier time",
            );
        }
        Ok(Self {
            header,
            runs,
            lanes,
            from,
            to: to.unwrap_or(reached).max(from + 1),
            left_out,
            unlike,
        })
    }

    /// For a trace whose file has no name worth showing.
    pub fn rename(&mut self, name: &str) {
        self.runs[0].name = format!("{} ({})", shortened(name, 40), self.header.origin);
    }
}

impl Run {
    fn new(reader: &Reader, timeline: &Timeline) -> Self {
        let file = mimosa_syntax::text::file_name(reader.name());
        let cut = if timeline.end.is_none() { ", cut off" } else { "" };
        let name =
            format!("{} ({}{cut})", shortened(file, 40), shortened(&timeline.header.origin, 12));
        Self {
            name,
            reached: timeline.reached,
            fault: timeline.end.clone().filter(|end| end.reason == Reason::Fault),
        }
    }
}

impl Lane {
    /// In pixels.
    fn height(&self) -> f64 {
        match self.content {
            Content::Node | Content::Logic | Content::Occupancy => 38.0,
            Content::Number { .. } => 76.0,
            Content::Cases(ref cases) => {
                (3.0 + 14.0 * cases.len().min(MOST_CASES_NAMED) as f64).max(38.0)
            }
        }
    }

    /// The least and the greatest finite value.
    fn range(&self) -> (f64, f64) {
        let cells = self
            .layers
            .iter()
            .filter_map(|tracks| tracks.get(&Track::Values))
            .flat_map(|series| &series.cells);
        let (least, most) = cells
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), cell| {
                (cell.least.min(least), cell.most.max(most))
            });
        match self.content {
            Content::Number { .. } if least <= most => (least, most),
            Content::Occupancy => (0.0, most.max(1.0)),
            Content::Cases(ref cases) => (0.0, cases.len() as f64 - 1.0),
            _ => (0.0, 1.0),
        }
    }
}
