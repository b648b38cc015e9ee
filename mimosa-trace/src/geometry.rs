//! Places and sizes in a picture, in pixels from its top left corner.

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

#[derive(Clone, Copy, Default)]
pub struct Size {
    pub width: f64,
    pub height: f64,
}

#[derive(Clone, Copy)]
pub struct Rectangle {
    pub corner: Point,
    pub size: Size,
}

impl Point {
    pub fn distance(self, to: Self) -> f64 {
        ((to.x - self.x).powi(2) + (to.y - self.y).powi(2)).sqrt()
    }

    /// `share` of the way to `to`.
    pub fn towards(self, to: Self, share: f64) -> Self {
        point(self.x + (to.x - self.x) * share, self.y + (to.y - self.y) * share)
    }

    pub fn moved(self, by: Self) -> Self {
        point(self.x + by.x, self.y + by.y)
    }
}

impl Rectangle {
    pub fn around(centre: Point, size: Size) -> Self {
        Self { corner: point(centre.x - size.width / 2.0, centre.y - size.height / 2.0), size }
    }

    pub fn centre(self) -> Point {
        self.corner.moved(point(self.size.width / 2.0, self.size.height / 2.0))
    }
}
