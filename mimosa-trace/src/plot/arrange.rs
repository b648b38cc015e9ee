//! Decides what shares a lane, in which order the lanes come, and the colour of each curve.

use std::mem::discriminant;

use super::RunCaption;
use super::collect::RunLane;
use super::colours::{self, BLUE, INK, PALE_ORANGE};
use super::lane::{Lane, LaneKind, Layer, Pen, Track, Tracks};
use super::selection::LaneChoice;

#[derive(Clone, Copy, PartialEq)]
pub enum Comparison {
    Single,
    /// The second run adds no lanes. If it `keeps_common`, those that it lacks are dropped.
    Against {
        keeps_common: bool,
    },
    Sweep,
}

/// One node or signal, in every run that has it.
struct Row {
    /// Its own tracks have moved to `runs`.
    lane: RunLane,
    runs: Vec<RunTracks>,
}

#[derive(Clone)]
struct RunTracks {
    run: usize,
    tracks: Tracks,
}

pub struct Rows<'a> {
    comparison: Comparison,
    captions: &'a [RunCaption],
    rows: Vec<Row>,
    /// The titles of those that a run cannot join, because its constructors differ.
    pub unlike: Vec<String>,
}

/// A signal stays the same if it changes from a channel to a register, or gets another caller; and
/// a node, if its period changes. An argument without a name is known by its number.
fn is_same(one: &RunLane, other: &RunLane) -> bool {
    let is_same_sort = (one.subject.is_signal() && other.subject.is_signal())
        || discriminant(&one.subject) == discriminant(&other.subject);
    is_same_sort
        && (one.title == other.title
            || one.title == other.numbered_title
            || one.numbered_title == other.title)
}

impl<'a> Rows<'a> {
    pub fn new(comparison: Comparison, captions: &'a [RunCaption]) -> Self {
        Self { comparison, captions, rows: Vec::new(), unlike: Vec::new() }
    }

    pub fn add(&mut self, run: usize, lanes: Vec<RunLane>) {
        // Lanes that also agree in their details choose first, since several may have one title.
        let mut unplaced = Vec::new();
        for lane in lanes {
            unplaced.extend(self.join(run, lane, true));
        }
        for mut lane in unplaced {
            if run == 0 || self.comparison == Comparison::Sweep {
                let runs = vec![RunTracks { run, tracks: std::mem::take(&mut lane.tracks) }];
                self.rows.push(Row { lane, runs });
            } else {
                self.join(run, lane, false);
            }
        }
    }

    /// Gives the lane back if no row is of the same thing.
    fn join(&mut self, run: usize, lane: RunLane, compares_details: bool) -> Option<RunLane> {
        let fits = |row: &&mut Row| {
            is_same(&row.lane, &lane)
                && (!compares_details || row.lane.detail == lane.detail)
                && row.runs.iter().all(|own| own.run != run)
        };
        let Some(row) = self.rows.iter_mut().find(fits) else { return Some(lane) };
        match row.lane.kind.shared_with(&lane.kind) {
            Some(kind) => {
                row.lane.kind = kind;
                row.runs.push(RunTracks { run, tracks: lane.tracks });
            }
            None => self.unlike.push(row.lane.title.clone()),
        }
        None
    }

    /// Shared lanes, then signals, nodes and occupancies. Chosen signals keep the user's order.
    pub fn into_lanes(mut self, choice: &LaneChoice) -> Vec<Lane> {
        self.rows.sort_by_key(|Row { lane, .. }| {
            let is_signal = lane.subject.is_signal();
            (!is_signal, choice.position(lane).filter(|_| is_signal), lane.subject)
        });
        let mut lanes = Vec::new();
        for titles in &choice.overlays {
            let mut rows = Vec::new();
            for title in titles {
                let signals = self.rows.iter().filter(|row| row.lane.subject.is_signal());
                rows.extend(signals.filter(|row| row.lane.title == *title));
            }
            lanes.extend((!rows.is_empty()).then(|| self.lane(&rows)));
        }
        let keeps_common = self.comparison == Comparison::Against { keeps_common: true };
        while !self.rows.is_empty() {
            let row = self.rows.remove(0);
            if choice.is_overlaid(&row.lane) || (keeps_common && row.runs.len() < 2) {
                continue;
            }
            let is_asked_for = row.lane.subject.is_signal() && choice.position(&row.lane).is_some();
            lanes.push(Lane { may_collapse: !is_asked_for, ..self.lane(&[&row]) });
        }
        lanes
    }

    fn lane(&self, rows: &[&Row]) -> Lane {
        let first = &rows[0].lane;
        let widened = |kind: LaneKind, row: &&Row| kind.shared_with(&row.lane.kind).unwrap_or(kind);
        let titles: Vec<_> = rows.iter().map(|row| row.lane.title.as_str()).collect();
        let labels = rows.iter().map(|Row { lane, .. }| {
            match titles.iter().filter(|&&title| title == lane.title).count() {
                1 => lane.title.clone(),
                _ => format!("{}, {}", lane.title, lane.detail),
            }
        });
        let labels: Vec<_> = labels.collect();
        let mut lane = Lane {
            title: titles.join(", "),
            detail: if rows.len() == 1 { first.detail.clone() } else { String::new() },
            kind: rows.iter().fold(first.kind.clone(), widened),
            layers: match self.comparison {
                Comparison::Sweep => self.layers_by_run(rows, &labels),
                Comparison::Single | Comparison::Against { .. } => layers_by_signal(rows, &labels),
            },
            may_collapse: false,
            collapsed_to: None,
        };
        if rows.len() == 1 {
            if self.comparison == Comparison::Sweep && self.common_curve(rows[0]).is_some() {
                lane.detail = "the same in all runs".into();
            }
            lane.layers.iter_mut().for_each(|layer| layer.label = None);
        }
        lane
    }

    /// The longest, if all runs agree for as long as they last.
    fn common_curve<'r>(&self, row: &'r Row) -> Option<&'r RunTracks> {
        let reached = |own: &RunTracks| self.captions[own.run].reached;
        let cells = |own: &'r RunTracks| {
            own.tracks.get(&Track::Values).map_or(&[][..], |series| &series.cells)
        };
        let longest = row.runs.iter().max_by_key(|own| reached(own))?;
        let agrees = |own: &'r RunTracks| match reached(own) < reached(longest) {
            true => cells(longest).starts_with(cells(own)),
            false => cells(longest) == cells(own),
        };
        let is_in_all = row.runs.len() > 1 && row.runs.len() == self.captions.len();
        (is_in_all && row.runs.iter().all(agrees)).then_some(longest)
    }

    /// Where one signal varies, its curves have the colours of their runs. Where several do, each
    /// curve needs a colour and a label of its own.
    fn layers_by_run(&self, rows: &[&Row], labels: &[String]) -> Vec<Layer> {
        let common: Vec<_> = rows.iter().map(|row| self.common_curve(row)).collect();
        let varying = common.iter().filter(|curve| curve.is_none()).count();
        let runs = self.captions.len();
        let mut greys = [INK, colours::IDLE, colours::MUTED].into_iter().cycle();
        let mut layers = Vec::new();
        let mut varied = 0;
        for ((row, label), common) in rows.iter().zip(labels).zip(common) {
            if let Some(own) = common {
                let pen = Pen::thin(greys.next().unwrap_or(INK));
                layers.push(own.layer(pen, Some(label.clone()), label.clone()));
                continue;
            }
            for own in &row.runs {
                let colour = colours::nth(varied * runs + own.run, varying * runs);
                let name = format!("{label}, {}", self.captions[own.run].name);
                layers.push(own.layer(Pen::thin(colour), Some(name), label.clone()));
            }
            varied += 1;
        }
        layers
    }
}

/// A second run's curves are broad and pale, so that both show where they agree.
fn layers_by_signal(rows: &[&Row], labels: &[String]) -> Vec<Layer> {
    let mut layers = Vec::new();
    for (index, (row, label)) in rows.iter().zip(labels).enumerate() {
        let colour = if rows.len() == 1 { BLUE } else { colours::nth(index, rows.len()) };
        let pale = if rows.len() == 1 { PALE_ORANGE } else { colours::pale(colour) };
        layers.extend(row.runs.iter().map(|own| match own.run {
            0 => own.layer(Pen::thin(colour), Some(label.clone()), label.clone()),
            _ => own.layer(Pen::broad(pale), None, label.clone()),
        }));
    }
    layers.sort_by_key(|layer| layer.run);
    layers
}

impl RunTracks {
    fn layer(&self, pen: Pen, label: Option<String>, signal: String) -> Layer {
        Layer { run: self.run, signal, label, pen, tracks: self.tracks.clone() }
    }
}
