//! A drawing as PNG.

use plotters::style::{RGBColor, WHITE};

use super::drawing::{ArrowHead, ArrowLook, Drawing, PALE_INK, Placed, Shape, Stroke, TEXT_SIZE};
use super::layout::{Path, Piece};
use super::raster::Raster;
use crate::geometry::{Point, Rectangle, Size, point};
use crate::markup::write_png;

/// Pixels to a unit of the drawing: what is sharp on any screen, and what can just be read.
const BEST_SCALE: f64 = 2.0;
const LEAST_SCALE: f64 = 0.6;
/// Viewers refuse much more.
const MOST_PIXELS: f64 = 80e6;
const LONGEST_SIDE: f64 = 32_000.0;
/// plotters centres text higher than the SVG has it.
const TEXT_DROP: f64 = 1.5;
/// Lines are drawn in straight steps of about this length.
const STEP: f64 = 3.0;

#[derive(Debug)]
pub enum PngError {
    NoLayout,
    TooManyPixels,
}

#[derive(Clone, Copy)]
struct Dashes {
    dash: f64,
    gap: f64,
}

impl Drawing {
    pub fn png(&self) -> Result<Vec<u8>, PngError> {
        let Size { width, height } = self.size;
        let scale = (MOST_PIXELS / (width * height)).sqrt().min(LONGEST_SIDE / width.max(height));
        if scale < LEAST_SCALE {
            return Err(PngError::TooManyPixels);
        }
        let scale = scale.min(BEST_SCALE);
        let mut raster = Raster::white((width * scale) as u32, (height * scale) as u32, scale);
        self.shapes.iter().for_each(|shape| draw_shape(shape, &mut raster));
        let mut file = Vec::new();
        write_png(&raster.bytes, raster.width, raster.height, &mut file)
            .expect("writing into memory succeeds");
        Ok(file)
    }
}

/// Of `#rrggbb`, or else `white`.
fn colour(text: &str) -> RGBColor {
    let number = text.strip_prefix('#').and_then(|digits| u32::from_str_radix(digits, 16).ok());
    number.map(u32::to_be_bytes).map_or(WHITE, |[_, red, green, blue]| RGBColor(red, green, blue))
}

fn draw_shape(&Placed { at, ref shape }: &Placed, raster: &mut Raster) {
    match *shape {
        Shape::Box { size, radius, colours } => {
            let place = Rectangle { corner: at, size };
            raster.rounded_box(place, radius, 0.5, colour(colours.outline));
            raster.rounded_box(place, radius, -0.5, colour(colours.fill));
        }
        Shape::Label { size, fill } => {
            raster.rounded_box(Rectangle { corner: at, size }, 3.0, 0.0, colour(fill));
        }
        Shape::Text { ref text, colour: ink, is_bold } => {
            let at = at.moved(point(0.0, TEXT_DROP));
            raster.centred_text(text, at, TEXT_SIZE, colour(ink));
            // Striking twice spares the command a second font.
            if is_bold {
                raster.centred_text(
                    text,
                    at.moved(point(1.0 / BEST_SCALE, 0.0)),
                    TEXT_SIZE,
                    colour(ink),
                );
            }
        }
        Shape::Arrow { ref path, look } => draw_arrow(path, look, at, raster),
        Shape::Divider { width } => {
            let dashes = Some(Dashes { dash: 6.0, gap: 4.0 });
            draw_line(&[at, at.moved(point(width, 0.0))], 1.0, dashes, colour(PALE_INK), raster);
        }
    }
}

fn draw_arrow(path: &Path, look: ArrowLook, origin: Point, raster: &mut Raster) {
    let head = ArrowHead::of(path);
    let mut line = vec![path.start];
    for &Piece { controls, end } in &path.pieces[..path.pieces.len() - 1] {
        let start = line[line.len() - 1];
        line.extend(controls.into_iter().flat_map(|controls| curve(start, controls, end)));
        line.push(end);
    }
    line.push(head.base);
    let line: Vec<_> = line.into_iter().map(|at| at.moved(origin)).collect();
    let ink = colour(look.colour);
    match look.stroke {
        Stroke::Plain => draw_line(&line, 1.2, None, ink, raster),
        Stroke::Dashed => draw_line(&line, 1.2, Some(Dashes { dash: 5.0, gap: 4.0 }), ink, raster),
        Stroke::Thick => draw_line(&line, 3.0, None, ink, raster),
    }
    let corners = [head.tip, head.right, head.left].map(|at| at.moved(origin));
    raster.triangle(corners, if look.has_hollow_head { WHITE } else { ink });
    draw_line(&[&corners[..], &corners[..1]].concat(), 1.0, None, ink, raster);
}

/// Points on a cubic Bézier curve, between its ends.
fn curve(start: Point, [first, second]: [Point; 2], end: Point) -> impl Iterator<Item = Point> {
    let steps = (start.distance(end) / STEP).clamp(8.0, 200.0) as u32;
    (1..steps).map(move |step| {
        let share = f64::from(step) / f64::from(steps);
        let middle = first.towards(second, share);
        let early = start.towards(first, share).towards(middle, share);
        let late = middle.towards(second.towards(end, share), share);
        early.towards(late, share)
    })
}

fn draw_line(
    points: &[Point],
    width: f64,
    dashes: Option<Dashes>,
    ink: RGBColor,
    raster: &mut Raster,
) {
    let step = if dashes.is_some() { 0.5 } else { STEP };
    let mut travelled = 0.0;
    for &[from, to] in points.array_windows() {
        let length = from.distance(to);
        let steps = (length / step).ceil();
        for index in (0..steps as u32).map(f64::from) {
            // The round ends make a dash longer by its width.
            if dashes.is_none_or(|Dashes { dash, gap }| travelled % (dash + gap) < dash - width) {
                let at = |index: f64| from.towards(to, index / steps);
                raster.segment(at(index), at(index + 1.0), width, ink);
            }
            travelled += length / steps;
        }
    }
}
