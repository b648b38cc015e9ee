//! Lines, boxes and text on either of plotters' back ends, in the pixels of the picture as it is shown.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::geometry::{Point, point};
use crate::markup::font;

/// plotters draws on whole pixels, so it gets this many for each of ours.
pub const SCALE: f64 = 2.0;

#[derive(Clone, Copy)]
pub struct TextLook {
    pub anchor: HPos,
    pub size: f64,
    pub colour: RGBColor,
}

pub struct Canvas<B: DrawingBackend> {
    pub area: DrawingArea<B, Shift>,
    pub is_bitmap: bool,
}

fn pixel(Point { x, y }: Point) -> (i32, i32) {
    ((x * SCALE).round() as i32, (y * SCALE).round() as i32)
}

/// Both back ends draw into memory with a font that is built in, so nothing can fail.
const INFALLIBLE: &str = "drawing into memory succeeds";

impl<B: DrawingBackend> Canvas<B> {
    pub fn fill(&self, from: Point, to: Point, colour: impl Color) {
        self.area
            .draw(&Rectangle::new([pixel(from), pixel(to)], colour.filled()))
            .expect(INFALLIBLE);
    }

    pub fn line(&self, points: &[Point], colour: RGBColor, width: f64) {
        let mut pixels: Vec<_> = points.iter().copied().map(pixel).collect();
        pixels.dedup();
        self.area
            .draw(&PathElement::new(pixels, colour.stroke_width((width * SCALE) as u32)))
            .expect(INFALLIBLE);
    }

    /// A line whose pieces are all level or upright.
    pub fn steps(&self, points: &[Point], colour: RGBColor, width: f64) {
        if !self.is_bitmap {
            return self.line(points, colour, width);
        }
        // The bitmap back end frays a thick line that turns back on itself.
        let reach = (width - 1.0 / SCALE) / 2.0;
        for [a, b] in points.array_windows() {
            self.fill(
                point(a.x.min(b.x) - reach, a.y.min(b.y) - reach),
                point(a.x.max(b.x) + reach, a.y.max(b.y) + reach),
                colour,
            );
        }
    }

    pub fn dot(&self, at: Point, colour: RGBColor, radius: f64) {
        self.area
            .draw(&Circle::new(pixel(at), (radius * SCALE) as u32, colour.filled()))
            .expect(INFALLIBLE);
    }

    /// `at` is on the middle of the line.
    pub fn text(&self, text: &str, at: Point, TextLook { anchor, size, colour }: TextLook) {
        let style = font(size * SCALE).color(&colour).pos(Pos::new(anchor, VPos::Center));
        self.area.draw_text(text, &style, pixel(at)).expect(INFALLIBLE);
    }
}
