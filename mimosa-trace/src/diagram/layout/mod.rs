//! Lays out boxes and labelled arrows in columns, by the method of Sugiyama, Tagawa and Toda.
//!
//! An arrow has room of its own in each column that it passes, and bends only between columns,
//! where there is nothing else. So it cannot meet a box, or the label of another arrow.
//!
//! The crates that were tried let arrows pass behind boxes (layout-rs), give no routes
//! (rust-sugiyama), or take several seconds for 200 nodes (dagre).

mod columns;
mod grid;
mod heights;
mod order;
mod routes;

use mimosa_syntax::ids::IdVec;

use self::grid::Grid;
use crate::geometry::{Point, Rectangle, Size, point};

mimosa_syntax::id_type! {
    pub struct BoxId;
}

#[derive(Default)]
pub struct Graph {
    /// Where a cycle must be cut, the earlier box comes first.
    pub boxes: IdVec<BoxId, GraphBox>,
    pub arrows: Vec<GraphArrow>,
}

pub struct GraphBox {
    /// It grows if its arrows need more room.
    pub size: Size,
    /// It only passes something on, so it belongs between its neighbours even on a way back.
    pub is_relay: bool,
}

pub struct GraphArrow {
    pub from: BoxId,
    pub to: BoxId,
    pub label: Option<Size>,
}

pub struct Layout {
    pub size: Size,
    pub boxes: IdVec<BoxId, Rectangle>,
    /// In the order of the arrows.
    pub routes: Vec<Route>,
}

pub struct Route {
    pub path: Path,
    /// The path runs under it.
    pub label: Option<Rectangle>,
}

pub struct Path {
    pub start: Point,
    pub pieces: Vec<Piece>,
}

pub struct Piece {
    /// Those of a cubic Bézier curve. A straight line has none.
    pub controls: Option<[Point; 2]>,
    pub end: Point,
}

/// The work is always done for `Across`, and `Down` mirrors what goes in and what comes out.
#[derive(Clone, Copy)]
enum Direction {
    Across,
    Down,
}

impl Direction {
    fn point(self, at: Point) -> Point {
        match self {
            Self::Across => at,
            Self::Down => point(at.y, at.x),
        }
    }

    fn size(self, size: Size) -> Size {
        match self {
            Self::Across => size,
            Self::Down => Size { width: size.height, height: size.width },
        }
    }
}

impl Graph {
    /// From left to right, or downwards if that is narrower and `widest` is exceeded otherwise.
    /// `None` if the arrows are so many and so long that it would take too much time.
    pub fn lay_out(&self, widest: f64) -> Option<Layout> {
        let mut grid = Grid::new(self, &columns::assign(self))?;
        order::reduce_crossings(&mut grid);
        let mut towards = |direction| {
            grid.measure(self, direction);
            heights::settle(&mut grid);
            routes::finish(&grid, self, direction)
        };
        let across = towards(Direction::Across);
        let down = (across.size.width > widest).then(|| towards(Direction::Down));
        Some(down.filter(|down| down.size.width < across.size.width).unwrap_or(across))
    }
}

impl GraphArrow {
    fn is_loop(&self) -> bool {
        self.from == self.to
    }
}
