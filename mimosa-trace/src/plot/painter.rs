//! Lays a plot out on a canvas, and draws it.

use mimosa_syntax::time::Time;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Plot;
use super::axis::TimeAxis;
use super::canvas::{Canvas, SCALE, TextLook};
use super::colours::{ALARM, BLUE, GRID, IDLE, INK, MUTED, STRIPE};
use super::heading::Line;
use super::lane::{LEGEND_LINE, Lane, LaneKind, Pen, Track};
use super::series::{CellSeries, NonFinite, ValueRange};
use crate::geometry::{Point, point};
use crate::markup::text_width;

pub const WIDTH: f64 = 1100.0;
const MARGIN: f64 = 14.0;
const RIGHT: f64 = WIDTH - 30.0;
const ROW: f64 = 20.0;
const AXIS_HEIGHT: f64 = 46.0;
/// Between a lane's edge and its extreme values.
const INSET: f64 = 8.0;
/// A viewer's font may be this much wider than the one that text is measured in.
pub const FONT_ALLOWANCE: f64 = 1.07;
/// For the stroke that gives a label its colour.
pub const SWATCH_ROOM: f64 = 22.0;

const LEGEND: TextLook = TextLook { anchor: HPos::Right, size: 11.0, colour: MUTED };
const LANE_TITLE: TextLook = TextLook { anchor: HPos::Left, size: 12.5, colour: INK };
const LANE_DETAIL: TextLook = TextLook { anchor: HPos::Left, size: 10.0, colour: MUTED };
const VALUE_TICK: TextLook = TextLook { anchor: HPos::Right, size: 10.0, colour: MUTED };
const TIME_TICK: TextLook = TextLook { anchor: HPos::Center, size: 11.0, colour: INK };
const AXIS_TITLE: TextLook = TextLook { anchor: HPos::Center, size: 12.0, colour: INK };

/// A stretch of pixels, rightwards or downwards.
#[derive(Clone, Copy)]
struct Band {
    from: f64,
    to: f64,
}

/// Where a lane is drawn.
struct LaneFrame {
    top: f64,
    height: f64,
    range: ValueRange,
}

impl LaneFrame {
    fn middle(&self) -> f64 {
        self.top + self.height / 2.0
    }

    /// `share` goes from 0 at the least value to 1 at the greatest.
    fn y_of_share(&self, share: f64) -> f64 {
        self.top + INSET + (1.0 - share) * (self.height - 2.0 * INSET)
    }

    fn y(&self, value: f64) -> f64 {
        self.y_of_share(self.range.share(value))
    }
}

fn lanes_top(plot: &Plot) -> f64 {
    MARGIN + ROW * plot.heading(RIGHT - MARGIN).len() as f64 + 6.0
}

fn lanes_bottom(plot: &Plot) -> f64 {
    lanes_top(plot) + plot.drawn_lanes().map(Lane::height).sum::<f64>()
}

pub fn height(plot: &Plot) -> f64 {
    lanes_bottom(plot) + AXIS_HEIGHT + ROW * plot.footing(RIGHT - MARGIN).len() as f64
}

/// Of a lane's names and the labels of its ticks.
fn labels_width(lane: &Lane) -> f64 {
    let title = text_width(&lane.short_title(), LANE_TITLE.size);
    let detail = text_width(&lane.short_detail(), LANE_DETAIL.size);
    let entries = lane.legend().into_iter();
    let legend = entries.map(|entry| SWATCH_ROOM + text_width(&entry.label, LANE_TITLE.size));
    let names = legend.reduce(f64::max).unwrap_or(title.max(detail));
    let ticks = lane.ticks().into_iter().map(|tick| text_width(&tick.label, VALUE_TICK.size));
    FONT_ALLOWANCE * (names + ticks.fold(0.0, f64::max))
}

pub fn paint(plot: &Plot, canvas: Canvas<impl DrawingBackend>) {
    let left = (MARGIN + 22.0 + plot.drawn_lanes().map(labels_width).fold(0.0, f64::max)).round();
    let painter = Painter { plot, canvas, left, top: lanes_top(plot), bottom: lanes_bottom(plot) };
    let frames = painter.frames();
    painter.background(&frames);
    painter.time_axis();
    for (lane, frame) in plot.drawn_lanes().zip(&frames) {
        painter.lane_labels(lane, frame);
        painter.lane_layers(lane, frame);
    }
    painter.fault_lines();
    painter.lines(&plot.heading(RIGHT - MARGIN), MARGIN);
    painter.lines(&plot.footing(RIGHT - MARGIN), painter.bottom + AXIS_HEIGHT);
    painter.legend();
}

/// `left`, `top` and `bottom` are the edges of the area that shows the lanes' contents.
struct Painter<'a, B: DrawingBackend> {
    plot: &'a Plot,
    canvas: Canvas<B>,
    left: f64,
    top: f64,
    bottom: f64,
}

impl<B: DrawingBackend> Painter<'_, B> {
    fn x(&self, time: Time) -> f64 {
        let Plot { from, to, .. } = *self.plot;
        self.left + (RIGHT - self.left) * (time.clamp(from, to) - from) as f64 / (to - from) as f64
    }

    fn shows(&self, time: Time) -> bool {
        (self.plot.from..=self.plot.to).contains(&time)
    }

    fn frames(&self) -> Vec<LaneFrame> {
        let mut frames = Vec::new();
        let mut top = self.top;
        for lane in self.plot.drawn_lanes() {
            frames.push(LaneFrame { top, height: lane.height(), range: lane.range() });
            top += lane.height();
        }
        frames
    }

    fn background(&self, frames: &[LaneFrame]) {
        self.canvas.fill(point(0.0, 0.0), point(WIDTH, height(self.plot)), WHITE);
        for &LaneFrame { top, height, .. } in frames.iter().step_by(2) {
            self.canvas.fill(point(MARGIN - 6.0, top), point(RIGHT, top + height), STRIPE);
        }
    }

    fn time_axis(&self) {
        let Self { ref canvas, plot, left, top, bottom } = *self;
        let axis = TimeAxis::new(plot.from, plot.to);
        for tick in axis.ticks {
            let x = self.x(tick.at);
            canvas.line(&[point(x, top), point(x, bottom + 4.0)], GRID, 1.0);
            let rightmost = WIDTH - text_width(&tick.label, TIME_TICK.size) * 0.55;
            canvas.text(&tick.label, point(x.min(rightmost), bottom + 14.0), TIME_TICK);
        }
        canvas.line(&[point(left, bottom), point(RIGHT, bottom)], MUTED, 1.0);
        let title = format!("time ({})", axis.unit);
        canvas.text(&title, point((left + RIGHT) / 2.0, bottom + 33.0), AXIS_TITLE);
    }

    fn lines(&self, lines: &[Line], top: f64) {
        for (row, line) in lines.iter().enumerate() {
            for phrase in line {
                let at = point(MARGIN + phrase.x, top + ROW * (row as f64 + 0.3));
                match phrase.swatch {
                    Some(colour) => self.keyed_text(&phrase.text, at, colour, phrase.look),
                    None => self.canvas.text(&phrase.text, at, phrase.look),
                }
            }
        }
    }

    fn keyed_text(&self, text: &str, at: Point, colour: RGBColor, look: TextLook) {
        self.canvas.fill(
            at.moved(point(0.0, -1.5)),
            at.moved(point(SWATCH_ROOM - 6.0, 1.5)),
            colour,
        );
        self.canvas.text(text, at.moved(point(SWATCH_ROOM, 0.0)), look);
    }

    fn fault_lines(&self) {
        let faults = self.plot.runs.iter().filter_map(|run| run.fault.as_ref());
        for fault in faults.filter(|fault| self.shows(fault.t)) {
            let x = self.x(fault.t);
            self.canvas.line(&[point(x, self.top), point(x, self.bottom)], ALARM, 1.0);
        }
    }

    /// From the right, and only of what the picture has.
    fn legend(&self) {
        let layers =
            || self.plot.drawn_lanes().flat_map(|lane| &lane.layers).map(|layer| &layer.tracks);
        let mut cells = layers().flat_map(|layer| layer.values()).flat_map(|series| &series.cells);
        let has_non_finite = cells.any(|cell| cell.non_finite.any());
        let keys = [
            (Track::Values, "NaN or infinite"),
            (Track::Gaps, "not recorded"),
            (Track::Running, "running"),
            (Track::Idles, "idle"),
            (Track::Fires, "fire"),
        ];
        let y = MARGIN + ROW * 0.3;
        let mut x = RIGHT;
        for (track, label) in keys {
            let is_drawn = if track == Track::Values {
                has_non_finite
            } else {
                layers().any(|layer| layer.contains_key(&track))
            };
            if !is_drawn {
                continue;
            }
            self.canvas.text(label, point(x, y), LEGEND);
            x -= FONT_ALLOWANCE * text_width(label, LEGEND.size) + 6.0;
            let width = if matches!(track, Track::Gaps | Track::Running) { 12.0 } else { 0.0 };
            let across = Band { from: x - width, to: x };
            self.mark(track, across, Band { from: y - 8.0, to: y + 6.0 }, BLUE);
            x -= width + 16.0;
        }
    }

    fn mark(&self, track: Track, across: Band, down: Band, colour: RGBColor) {
        let bar = |share: f64, colour: RGBAColor| {
            let top_left = point(across.from - 0.5, down.to - share * (down.to - down.from));
            self.canvas.fill(top_left, point(across.to + 0.5, down.to), colour);
        };
        match track {
            Track::Values => self.non_finite_dot(point(across.from, (down.from + down.to) / 2.0)),
            Track::Gaps => bar(1.0, ALARM.mix(0.2)),
            Track::Running => bar(0.7, colour.mix(0.45)),
            Track::Idles => bar(0.4, IDLE.mix(1.0)),
            Track::Fires => bar(1.0, colour.mix(1.0)),
        }
    }

    fn non_finite_dot(&self, at: Point) {
        self.canvas.dot(at, ALARM, 2.5);
    }

    fn lane_labels(&self, lane: &Lane, frame: &LaneFrame) {
        let canvas = &self.canvas;
        let legend = lane.legend();
        if legend.is_empty() {
            canvas.text(&lane.short_title(), point(MARGIN, frame.middle() - 7.0), LANE_TITLE);
            canvas.text(&lane.short_detail(), point(MARGIN, frame.middle() + 8.0), LANE_DETAIL);
        }
        for (index, entry) in legend.iter().enumerate() {
            let y = frame.middle() + LEGEND_LINE * (index as f64 - (legend.len() - 1) as f64 / 2.0);
            self.keyed_text(&entry.label, point(MARGIN, y), entry.colour, LANE_TITLE);
        }
        for tick in lane.ticks() {
            let y = frame.y(tick.at);
            canvas.line(&[point(self.left - 3.0, y), point(RIGHT, y)], GRID, 0.5);
            canvas.text(&tick.label, point(self.left - 6.0, y), VALUE_TICK);
        }
    }

    fn lane_layers(&self, lane: &Lane, frame: &LaneFrame) {
        let runs = &self.plot.runs;
        for layer in lane.layers.iter().rev() {
            let run = &runs[layer.run];
            // The releases of two traces are shown one above the other.
            let edge = |index: usize| frame.y_of_share(1.0 - index as f64 / runs.len() as f64);
            let down = Band { from: edge(layer.run), to: edge(layer.run + 1) };
            for (&track, series) in &layer.tracks {
                let mut series = series.clone();
                series.merge(|time| (self.x(time) * SCALE) as i64);
                if track == Track::Values {
                    self.curve(&series, frame, layer.pen, run.reached);
                    self.non_finite_dots(&series, frame);
                } else {
                    for across in self.joined_marks(&series) {
                        self.mark(track, across, down, run.colour);
                    }
                }
            }
            if let Some(fault) = &run.fault
                && lane.kind == LaneKind::Node
                && fault.node.as_ref() == Some(&lane.title)
                && self.shows(fault.t)
            {
                self.canvas.dot(point(self.x(fault.t), frame.middle()), ALARM, 5.0);
            }
        }
    }

    /// Marks that touch are joined, which keeps a dense SVG small.
    fn joined_marks(&self, series: &CellSeries) -> Vec<Band> {
        let mut marks: Vec<Band> = Vec::new();
        for cell in &series.cells {
            let mark = Band { from: self.x(cell.start), to: self.x(cell.end) };
            match marks.last_mut() {
                Some(last) if mark.from <= last.to + 1.0 => last.to = last.to.max(mark.to),
                _ => marks.push(mark),
            }
        }
        marks
    }

    /// A step curve that goes through each cell's extremes, and breaks where there is no number.
    fn curve(&self, series: &CellSeries, frame: &LaneFrame, pen: Pen, end: Time) {
        let hold_until = |points: &mut Vec<Point>, x| {
            points.extend(points.last().map(|held| point(x, held.y)));
        };
        let mut points = Vec::new();
        for cell in &series.cells {
            let x = self.x(cell.start);
            hold_until(&mut points, x);
            if !cell.finite.is_empty() {
                points.push(point(x, frame.y(cell.finite.least)));
                points.push(point(x, frame.y(cell.finite.most)));
            }
            match cell.last.number().filter(|number| number.is_finite()) {
                Some(last) => points.push(point(x, frame.y(last))),
                None => self.curve_piece(&std::mem::take(&mut points), pen),
            }
        }
        hold_until(&mut points, self.x(end));
        self.curve_piece(&points, pen);
    }

    /// One that is too short to be seen as a line becomes a dot.
    fn curve_piece(&self, points: &[Point], pen: Pen) {
        let Some(&first) = points.first() else { return };
        if points.iter().any(|point| point.x - first.x >= 1.0 || point.y != first.y) {
            self.canvas.steps(points, pen.colour, pen.width);
        } else {
            self.canvas.dot(first, pen.colour, 1.0 + pen.width / 2.0);
        }
    }

    fn non_finite_dots(&self, series: &CellSeries, frame: &LaneFrame) {
        let mut dots = Vec::new();
        for cell in &series.cells {
            let NonFinite { minus_infinity, nan, infinity } = cell.non_finite;
            let dot = |share| point(self.x(cell.start), frame.y_of_share(share));
            dots.extend(minus_infinity.then(|| dot(0.0)));
            dots.extend(nan.then(|| dot(0.5)));
            dots.extend(infinity.then(|| dot(1.0)));
        }
        dots.dedup_by(|later, earlier| later.y == earlier.y && later.x < earlier.x + 3.0);
        for dot in dots {
            self.non_finite_dot(dot);
        }
    }
}
