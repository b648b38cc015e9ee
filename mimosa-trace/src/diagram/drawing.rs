//! Shapes in their places. Small drawings are put together into larger ones.

use super::layout::Path;
use crate::geometry::{Point, Rectangle, Size, point};
use crate::markup::text_width;

pub const TEXT_SIZE: f64 = 12.0;
pub const LINE_HEIGHT: f64 = 16.0;
pub const INK: &str = "#111827";
pub const PALE_INK: &str = "#4b5563";
pub const ARROW_INK: &str = "#374151";

#[derive(Clone, Copy)]
pub struct BoxColours {
    pub fill: &'static str,
    pub outline: &'static str,
}

#[derive(Clone, Copy)]
pub enum Stroke {
    Plain,
    Dashed,
    Thick,
}

#[derive(Clone, Copy)]
pub struct ArrowLook {
    pub colour: &'static str,
    pub stroke: Stroke,
    pub has_hollow_head: bool,
}

impl ArrowLook {
    pub const PLAIN: Self =
        Self { colour: ARROW_INK, stroke: Stroke::Plain, has_hollow_head: false };
}

/// It takes the place of the end of a path's last piece, which is straight.
pub struct ArrowHead {
    pub tip: Point,
    /// Where the line ends, between `left` and `right`.
    pub base: Point,
    pub left: Point,
    pub right: Point,
}

impl ArrowHead {
    const LENGTH: f64 = 9.0;
    const WIDTH: f64 = 7.0;

    pub fn of(path: &Path) -> Self {
        let (last, others) = path.pieces.split_last().expect("a path leads somewhere");
        let tip = last.end;
        let before = others.last().map_or(path.start, |piece| piece.end);
        let angle = (tip.y - before.y).atan2(tip.x - before.x);
        let base = |aside: f64| {
            tip.moved(point(
                -Self::LENGTH * angle.cos() - aside * angle.sin(),
                -Self::LENGTH * angle.sin() + aside * angle.cos(),
            ))
        };
        Self {
            tip,
            base: base(0.0),
            left: base(Self::WIDTH / 2.0),
            right: base(-Self::WIDTH / 2.0),
        }
    }
}

pub enum Shape {
    Box {
        size: Size,
        radius: f64,
        colours: BoxColours,
    },
    /// What an arrow's label is written on.
    Label {
        size: Size,
        fill: &'static str,
    },
    /// Its place is its centre.
    Text {
        text: String,
        colour: &'static str,
        is_bold: bool,
    },
    Arrow {
        path: Path,
        look: ArrowLook,
    },
    /// A level, dashed line.
    Divider {
        width: f64,
    },
}

pub struct Placed {
    pub at: Point,
    pub shape: Shape,
}

#[derive(Default)]
pub struct Drawing {
    pub size: Size,
    /// Later ones cover earlier ones.
    pub shapes: Vec<Placed>,
}

impl Drawing {
    pub fn blank(size: Size) -> Self {
        Self { size, shapes: Vec::new() }
    }

    pub fn text(text: &str, colour: &'static str, is_bold: bool) -> Self {
        // A viewer's font may be wider.
        let width = text_width(text, TEXT_SIZE) * if is_bold { 1.18 } else { 1.07 };
        let mut drawing = Self::blank(Size { width, height: LINE_HEIGHT });
        let centre = point(width / 2.0, LINE_HEIGHT / 2.0);
        drawing.add(centre, Shape::Text { text: text.into(), colour, is_bold });
        drawing
    }

    /// Each below the last, and centred.
    pub fn stack(parts: impl IntoIterator<Item = Self>, gap: f64) -> Self {
        let parts: Vec<_> = parts.into_iter().collect();
        let width = parts.iter().map(|part| part.size.width).fold(0.0, f64::max);
        let mut whole = Self::default();
        let mut top = 0.0;
        for part in parts {
            let size = part.size;
            whole.include(part, point((width - size.width) / 2.0, top));
            whole.size = Size { width, height: top + size.height };
            top += size.height + gap;
        }
        whole
    }

    /// Each to the right of the last, and centred.
    pub fn row(parts: impl IntoIterator<Item = Self>, gap: f64) -> Self {
        let parts: Vec<_> = parts.into_iter().collect();
        let height = parts.iter().map(|part| part.size.height).fold(0.0, f64::max);
        let mut whole = Self::default();
        let mut left = 0.0;
        for part in parts {
            let size = part.size;
            whole.include(part, point(left, (height - size.height) / 2.0));
            whole.size = Size { width: left + size.width, height };
            left += size.width + gap;
        }
        whole
    }

    /// With `margin` more on every side.
    pub fn padded(self, margin: Size) -> Self {
        let mut whole = Self::blank(Size {
            width: self.size.width + 2.0 * margin.width,
            height: self.size.height + 2.0 * margin.height,
        });
        whole.include(self, point(margin.width, margin.height));
        whole
    }

    pub fn add(&mut self, at: Point, shape: Shape) {
        self.shapes.push(Placed { at, shape });
    }

    pub fn add_box(&mut self, place: Rectangle, radius: f64, colours: BoxColours) {
        self.add(place.corner, Shape::Box { size: place.size, radius, colours });
    }

    pub fn include_centred(&mut self, part: Self, place: Rectangle) {
        let corner = Rectangle::around(place.centre(), part.size).corner;
        self.include(part, corner);
    }

    fn include(&mut self, part: Self, corner: Point) {
        for Placed { at, shape } in part.shapes {
            self.add(at.moved(corner), shape);
        }
    }
}
