//! The plot as SVG or PNG.

use std::io::{self, Write};

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::{share, time_ticks};
use super::canvas::{Canvas, Point, SCALE};
use super::series::{Cell, Series};
use super::{Content, Lane, Plot, Track};
use crate::markup::{shortened, text_width};

const WIDTH: f64 = 1100.0;
const MARGIN: f64 = 14.0;
const RIGHT: f64 = WIDTH - 30.0;
const ROW: f64 = 20.0;
const AXIS_HEIGHT: f64 = 46.0;
/// Between a lane's edge and its extreme values.
const INSET: f64 = 8.0;

/// Blue and orange stay apart under every common colour blindness.
const LAYERS: [RGBColor; 2] = [RGBColor(0, 104, 173), RGBColor(224, 116, 0)];
/// The second trace's curves are broad and pale, so that both show where they agree.
const HALO: RGBColor = RGBColor(250, 186, 110);
const INK: RGBColor = RGBColor(17, 24, 39);
const MUTED: RGBColor = RGBColor(91, 99, 112);
const IDLE: RGBColor = RGBColor(140, 147, 158);
const GRID: RGBColor = RGBColor(226, 229, 234);
const STRIPE: RGBColor = RGBColor(246, 247, 249);
const ALARM: RGBColor = RGBColor(200, 20, 50);

impl Plot {
    fn top(&self) -> f64 {
        let faults = self.runs.iter().filter(|run| run.fault.is_some()).count();
        MARGIN + ROW * (self.runs.len() + faults + usize::from(self.left_out > 0)) as f64 + 6.0
    }

    fn bottom(&self) -> f64 {
        self.top() + self.lanes.iter().map(Lane::height).sum::<f64>()
    }

    fn pixels(&self) -> (u32, u32) {
        ((WIDTH * SCALE) as u32, ((self.bottom() + AXIS_HEIGHT) * SCALE) as u32)
    }

    pub fn svg(&self, mut out: impl Write) -> io::Result<()> {
        let (mut svg, (width, height)) = (String::new(), self.pixels());
        Painter::new(
            self,
            Canvas {
                area: SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area(),
                is_bitmap: false,
            },
        )
        .paint();
        let size = |scale: f64| {
            format!(
                r#"width="{}" height="{}""#,
                f64::from(width) / scale,
                f64::from(height) / scale
            )
        };
        out.write_all(
            svg.replacen(&size(1.0), &format!(r#"{} stroke-linejoin="round""#, size(SCALE)), 1)
                .as_bytes(),
        )
        .and_then(|()| out.flush())
    }

    pub fn png(&self, mut out: impl Write) -> io::Result<()> {
        let (width, height) = self.pixels();
        let mut bytes = vec![0; 3 * width as usize * height as usize];
        Painter::new(
            self,
            Canvas {
                area: BitMapBackend::with_buffer(&mut bytes, (width, height)).into_drawing_area(),
                is_bitmap: true,
            },
        )
        .paint();
        let mut encoder = png::Encoder::new(&mut out, width, height);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&bytes)?;
        writer.finish()?;
        out.flush()
    }
}

struct Painter<'a, B: DrawingBackend> {
    plot: &'a Plot,
    canvas: Canvas<B>,
    /// Where the time axis starts.
    left: f64,
}

fn names(lane: &Lane) -> [(String, f64, RGBColor); 2] {
    [(shortened(&lane.title, 28), 12.5, INK), (shortened(&lane.detail, 34), 10.0, MUTED)]
}

impl<'a, B: DrawingBackend> Painter<'a, B> {
    fn new(plot: &'a Plot, canvas: Canvas<B>) -> Self {
        let room = |lane: &Lane| {
            let names = names(lane).map(|(text, size, _)| text_width(&text, size));
            let ticks = lane.ticks().into_iter().map(|(_, label)| text_width(&label, 10.0));
            1.07 * (names[0].max(names[1]) + ticks.fold(0.0, f64::max))
        };
        Self {
            plot,
            canvas,
            left: (MARGIN + 22.0 + plot.lanes.iter().map(room).fold(0.0, f64::max)).round(),
        }
    }

    fn x(&self, time: u64) -> f64 {
        let Plot { from, to, .. } = *self.plot;
        self.left + (RIGHT - self.left) * (time.clamp(from, to) - from) as f64 / (to - from) as f64
    }

    fn paint(self) {
        let (canvas, plot, bottom) = (&self.canvas, self.plot, self.plot.bottom());
        canvas.fill((0.0, 0.0), (WIDTH, bottom + AXIS_HEIGHT), WHITE);
        let tops = || {
            plot.lanes.iter().scan(plot.top(), |top, lane| {
                Some((lane, std::mem::replace(top, *top + lane.height())))
            })
        };
        tops().step_by(2).for_each(|(lane, top)| {
            canvas.fill((MARGIN - 6.0, top), (RIGHT, top + lane.height()), STRIPE)
        });

        let (ticks, unit) = time_ticks(plot.from, plot.to);
        for (time, label) in ticks {
            canvas.line(&[(self.x(time), plot.top()), (self.x(time), bottom + 4.0)], GRID, 1.0);
            canvas.text(
                &label,
                (self.x(time).min(WIDTH - text_width(&label, 11.0) * 0.55), bottom + 14.0),
                HPos::Center,
                11.0,
                INK,
            );
        }
        canvas.line(&[(self.left, bottom), (RIGHT, bottom)], MUTED, 1.0);
        canvas.text(
            &format!("time ({unit})"),
            ((self.left + RIGHT) / 2.0, bottom + 33.0),
            HPos::Center,
            12.0,
            INK,
        );
        tops().for_each(|(lane, top)| self.lane(lane, top));
        self.heading();
        self.legend();
    }

    fn heading(&self) {
        let (canvas, plot) = (&self.canvas, self.plot);
        let mut rows = (0..).map(|row| MARGIN + ROW * (f64::from(row) + 0.3));
        for ((run, colour), y) in plot.runs.iter().zip(LAYERS).zip(&mut rows) {
            canvas.text(
                &run.name,
                (MARGIN, y),
                HPos::Left,
                14.0,
                if plot.runs.len() == 1 { INK } else { colour },
            );
        }
        for (fault, y) in plot.runs.iter().filter_map(|run| run.fault.as_ref()).zip(&mut rows) {
            canvas.text(&shortened(&fault.to_string(), 150), (MARGIN, y), HPos::Left, 12.0, ALARM);
            if (plot.from..=plot.to).contains(&fault.t) {
                canvas.line(
                    &[(self.x(fault.t), plot.top()), (self.x(fault.t), plot.bottom())],
                    ALARM,
                    1.0,
                );
            }
        }
        if let Some(y) = rows.next().filter(|_| plot.left_out > 0) {
            canvas.text(
                &format!("{} more lanes are not shown", plot.left_out),
                (MARGIN, y),
                HPos::Left,
                12.0,
                MUTED,
            );
        }
    }

    /// From the right, and only of what the picture has.
    fn legend(&self) {
        let (mut x, y) = (RIGHT, MARGIN + ROW * 0.3);
        let series = || self.plot.lanes.iter().flat_map(|lane| &lane.layers).flatten();
        let is_odd = series()
            .any(|(_, series)| series.cells.iter().any(|cell| cell.oddities[..3].contains(&true)));
        let keys = [
            (Track::Values, "NaN or infinite"),
            (Track::Gaps, "not recorded"),
            (Track::Running, "running"),
            (Track::Idles, "idle"),
            (Track::Fires, "fire"),
        ];
        for (track, label) in keys.into_iter().filter(|&(track, _)| {
            if track == Track::Values { is_odd } else { series().any(|(other, _)| *other == track) }
        }) {
            self.canvas.text(label, (x, y), HPos::Right, 11.0, MUTED);
            x -= 1.07 * text_width(label, 11.0) + 6.0;
            let width = if matches!(track, Track::Gaps | Track::Running) { 12.0 } else { 0.0 };
            self.mark(track, [x - width, x], [y - 8.0, y + 6.0], LAYERS[0]);
            x -= width + 16.0;
        }
    }

    fn mark(&self, track: Track, [from, to]: [f64; 2], [top, bottom]: [f64; 2], colour: RGBColor) {
        let (share, colour) = match track {
            Track::Values => return self.canvas.dot((from, (top + bottom) / 2.0), ALARM, 2.5),
            Track::Gaps => (1.0, ALARM.mix(0.2)),
            Track::Running => (0.7, colour.mix(0.45)),
            Track::Idles => (0.4, IDLE.mix(1.0)),
            Track::Fires => (1.0, colour.mix(1.0)),
        };
        self.canvas.fill((from - 0.5, bottom - share * (bottom - top)), (to + 0.5, bottom), colour);
    }

    fn lane(&self, lane: &Lane, top: f64) {
        let (canvas, middle, range) = (&self.canvas, top + lane.height() / 2.0, lane.range());
        for ((text, size, colour), offset) in names(lane).into_iter().zip([-7.0, 8.0]) {
            canvas.text(&text, (MARGIN, middle + offset), HPos::Left, size, colour);
        }
        let y = |share: f64| top + INSET + (1.0 - share) * (lane.height() - 2.0 * INSET);
        for (value, label) in lane.ticks() {
            canvas.line(
                &[(self.left - 3.0, y(share(value, range))), (RIGHT, y(share(value, range)))],
                GRID,
                0.5,
            );
            canvas.text(
                &label,
                (self.left - 6.0, y(share(value, range))),
                HPos::Right,
                10.0,
                MUTED,
            );
        }
        for (layer, (tracks, run)) in lane.layers.iter().zip(&self.plot.runs).enumerate().rev() {
            // The releases of two traces are shown one above the other.
            let band =
                [layer, layer + 1].map(|edge| y(1.0 - edge as f64 / self.plot.runs.len() as f64));
            for (&track, series) in tracks {
                let mut series = series.clone();
                series.merge(|time| (self.x(time) * SCALE) as i64);
                match track {
                    Track::Values => self.curve(
                        &series,
                        layer,
                        self.x(run.reached),
                        &|value| y(share(value, range)),
                        &y,
                    ),
                    _ => self
                        .runs(&series)
                        .into_iter()
                        .for_each(|xs| self.mark(track, xs, band, LAYERS[layer])),
                }
            }
            if let Some(fault) = &run.fault
                && lane.content == Content::Node
                && fault.node.as_ref() == Some(&lane.title)
                && (self.plot.from..=self.plot.to).contains(&fault.t)
            {
                canvas.dot((self.x(fault.t), middle), ALARM, 5.0);
            }
        }
    }

    /// Marks that touch are joined, which keeps a dense SVG small.
    fn runs(&self, series: &Series) -> Vec<[f64; 2]> {
        let mut runs: Vec<_> =
            series.cells.iter().map(|cell| [self.x(cell.start), self.x(cell.end)]).collect();
        runs.dedup_by(|later, earlier| {
            (later[0] <= earlier[1] + 1.0).then(|| earlier[1] = earlier[1].max(later[1])).is_some()
        });
        runs
    }

    /// A step curve that goes through each cell's extremes, and breaks where there is no number.
    fn curve(
        &self,
        series: &Series,
        layer: usize,
        end: f64,
        y_of_value: &dyn Fn(f64) -> f64,
        y_of_share: &dyn Fn(f64) -> f64,
    ) {
        let (mut points, mut odd): (Vec<Point>, Vec<Point>) = Default::default();
        let (colour, width) = [(LAYERS[0], 1.5), (HALO, 4.5)][layer];
        let draw = |points: &mut Vec<Point>| {
            match points[..] {
                [] => {}
                [first, .., last]
                    if last.0 - first.0 >= 1.0 || points.iter().any(|point| point.1 != first.1) =>
                {
                    self.canvas.steps(points, colour, width)
                }
                [first, ..] => self.canvas.dot(first, colour, 1.0 + width / 2.0),
            }
            points.clear();
        };
        for &Cell { start, least, most, last, oddities, .. } in &series.cells {
            let (x, last) = (self.x(start), last.number().filter(|number| number.is_finite()));
            points.extend(points.last().map(|&(_, held)| (x, held)));
            points.extend(
                [least, most]
                    .into_iter()
                    .filter(|_| least <= most)
                    .chain(last)
                    .map(|value| (x, y_of_value(value))),
            );
            if last.is_none() {
                draw(&mut points);
            }
            odd.extend(
                [0.0, 0.5, 1.0]
                    .into_iter()
                    .zip(oddities)
                    .filter(|&(_, is_there)| is_there)
                    .map(|(share, _)| (x, y_of_share(share))),
            );
        }
        points.extend(points.last().map(|&(_, held)| (end, held)));
        draw(&mut points);
        odd.dedup_by(|later, earlier| later.1 == earlier.1 && later.0 < earlier.0 + 3.0);
        odd.into_iter().for_each(|at| self.canvas.dot(at, ALARM, 2.5));
    }
}
