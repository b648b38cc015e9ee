//! Smooth lines, boxes and triangles in a bitmap, which plotters' own back end leaves jagged.
//!
//! A pixel is covered by as much as its centre is inside the shape, from half a pixel outside it.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::geometry::{Point, Rectangle, point};
use crate::markup::font;

/// Its methods take places and sizes in the units of a drawing.
pub struct Raster {
    /// Red, green and blue, row by row.
    pub bytes: Vec<u8>,
    pub width: u32,
    pub height: u32,
    /// Pixels to a unit.
    scale: f64,
}

impl Raster {
    pub fn white(width: u32, height: u32, scale: f64) -> Self {
        Self { bytes: vec![u8::MAX; 3 * width as usize * height as usize], width, height, scale }
    }

    /// The shape lies within `reach` of the box around `corners`. `distance` is negative inside it.
    fn paint(
        &mut self,
        corners: &[Point],
        reach: f64,
        colour: RGBColor,
        distance: impl Fn(Point) -> f64,
    ) {
        let scale = self.scale;
        let pixels = |coordinate: fn(&Point) -> f64, count: u32| {
            let least = corners.iter().map(coordinate).fold(f64::INFINITY, f64::min);
            let most = corners.iter().map(coordinate).fold(f64::NEG_INFINITY, f64::max);
            ((least - reach) * scale - 0.5) as u32
                ..(((most + reach) * scale + 1.5) as u32).min(count)
        };
        let columns = pixels(|at| at.x, self.width);
        for row in pixels(|at| at.y, self.height) {
            for column in columns.clone() {
                let centre =
                    point((f64::from(column) + 0.5) / scale, (f64::from(row) + 0.5) / scale);
                let cover = (0.5 - distance(centre) * scale).min(1.0);
                if cover > 0.0 {
                    let start = 3 * (row as usize * self.width as usize + column as usize);
                    for (byte, ink) in
                        self.bytes[start..].iter_mut().zip([colour.0, colour.1, colour.2])
                    {
                        *byte =
                            (f64::from(*byte) * (1.0 - cover) + f64::from(ink) * cover + 0.5) as u8;
                    }
                }
            }
        }
    }

    /// With round ends.
    pub fn segment(&mut self, from: Point, to: Point, width: f64, colour: RGBColor) {
        let length = from.distance(to).max(f64::EPSILON);
        self.paint(&[from, to], width / 2.0, colour, |at| {
            let along =
                ((at.x - from.x) * (to.x - from.x) + (at.y - from.y) * (to.y - from.y)) / length;
            at.distance(from.towards(to, (along / length).clamp(0.0, 1.0))) - width / 2.0
        });
    }

    /// Larger by `growth` on every side.
    pub fn rounded_box(&mut self, place: Rectangle, radius: f64, growth: f64, colour: RGBColor) {
        let half = point(place.size.width / 2.0, place.size.height / 2.0);
        let radius = radius.min(half.x).min(half.y);
        let centre = place.centre();
        self.paint(&[place.corner, centre.moved(half)], growth.max(0.0), colour, |at| {
            // From the box that the centres of the corners span.
            let across = (at.x - centre.x).abs() - half.x + radius;
            let down = (at.y - centre.y).abs() - half.y + radius;
            let outside = Point::default().distance(point(across.max(0.0), down.max(0.0)));
            outside + across.max(down).min(0.0) - radius - growth
        });
    }

    /// The corners go round anticlockwise, as the picture is seen.
    pub fn triangle(&mut self, corners: [Point; 3], colour: RGBColor) {
        self.paint(&corners, 0.0, colour, |at| {
            let edges = corners.iter().zip(corners.iter().cycle().skip(1));
            let beyond = edges.map(|(&from, &to)| {
                ((to.x - from.x) * (at.y - from.y) - (to.y - from.y) * (at.x - from.x))
                    / from.distance(to)
            });
            beyond.fold(f64::NEG_INFINITY, f64::max)
        });
    }

    pub fn centred_text(&mut self, text: &str, at: Point, size: f64, colour: RGBColor) {
        let style =
            font(size * self.scale).color(&colour).pos(Pos::new(HPos::Center, VPos::Center));
        let at = ((at.x * self.scale).round() as i32, (at.y * self.scale).round() as i32);
        BitMapBackend::with_buffer(&mut self.bytes, (self.width, self.height))
            .draw_text(text, &style, at)
            .expect("drawing into memory succeeds");
    }
}
