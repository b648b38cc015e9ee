//! Spaces the columns, and draws each arrow's path through its cells.

use super::grid::{CellId, Chain, Grid, Hop, Side, cell_of};
use super::{Direction, Graph, Layout, Path, Piece, Route};
use crate::geometry::{Point, Rectangle, Size, point};

const LEAST_GAP: f64 = 30.0;
const WIDEST_GAP: f64 = 160.0;
/// How much a gap widens for each pixel that its steepest link climbs.
const WIDENING: f64 = 0.15;
/// An arrow ends straight for this long, to carry its head.
const HEAD_ROOM: f64 = 9.0;

/// Where a column lies, from left to right.
struct Band {
    centre: f64,
    width: f64,
}

struct Router<'a> {
    grid: &'a Grid,
    bands: Vec<Band>,
    direction: Direction,
}

pub fn finish(grid: &Grid, graph: &Graph, direction: Direction) -> Layout {
    let router = Router { grid, bands: bands(grid), direction };
    let bottoms = grid.cells.iter().map(|cell| cell.y + cell.size.height / 2.0);
    let width = router.bands.last().map_or(0.0, |band| band.centre + band.width / 2.0);
    Layout {
        size: direction.size(Size { width, height: bottoms.fold(0.0, f64::max) }),
        boxes: graph.boxes.keys().map(|id| router.rectangle(cell_of(id))).collect(),
        routes: grid.chains.iter().map(|chain| router.route(chain)).collect(),
    }
}

fn bands(grid: &Grid) -> Vec<Band> {
    let mut left = 0.0;
    let band = |column: &Vec<CellId>| {
        let cells = || column.iter().map(|&cell| &grid.cells[cell]);
        let width = cells().map(|cell| cell.size.width).fold(0.0, f64::max);
        let climbs = cells().flat_map(|cell| cell.links(Side::Right)).map(|&link| {
            let height = |side| grid.height_of(grid.links[link].end(side));
            (height(Side::Left) - height(Side::Right)).abs()
        });
        let gap = (LEAST_GAP + WIDENING * climbs.fold(0.0, f64::max)).min(WIDEST_GAP);
        let centre = left + width / 2.0;
        left += width + gap;
        Band { centre, width }
    };
    grid.columns.iter().map(band).collect()
}

/// Where a link meets a cell, and where it leaves that cell's column.
struct LinkEnd {
    at_cell: Point,
    at_gap: Point,
}

impl Router<'_> {
    fn rectangle(&self, id: CellId) -> Rectangle {
        let cell = &self.grid.cells[id];
        let centre = point(self.bands[cell.column].centre, cell.y);
        Rectangle::around(self.direction.point(centre), self.direction.size(cell.size))
    }

    /// `straight` is how far the link must run on from the cell before it bends.
    fn link_end(&self, hop: &Hop, side: Side, straight: f64) -> LinkEnd {
        let port = self.grid.links[hop.link].end(side);
        let cell = &self.grid.cells[port.cell];
        let band = &self.bands[cell.column];
        let at = |distance: f64| match side {
            Side::Left => point(band.centre + distance, self.grid.height_of(port)),
            Side::Right => point(band.centre - distance, self.grid.height_of(port)),
        };
        let edge = cell.size.width / 2.0;
        LinkEnd { at_cell: at(edge), at_gap: at((band.width / 2.0).max(edge + straight)) }
    }

    fn route(&self, chain: &Chain) -> Route {
        let first = &chain.hops[0];
        let start = self.link_end(first, first.towards.opposite(), 0.0).at_cell;
        let mut pieces = Vec::new();
        let mut add = |controls: Option<[Point; 2]>, end| {
            let controls = controls.map(|controls| controls.map(|at| self.direction.point(at)));
            pieces.push(Piece { controls, end: self.direction.point(end) });
        };
        for (index, hop) in chain.hops.iter().enumerate() {
            let is_last = index + 1 == chain.hops.len();
            let from = self.link_end(hop, hop.towards.opposite(), 0.0);
            let to = self.link_end(hop, hop.towards, if is_last { HEAD_ROOM } else { 0.0 });
            // A loop turns back under its label.
            if let Some(label) = chain.label.filter(|_| hop.towards != first.towards) {
                let centre = self.bands[self.grid.cells[label].column].centre;
                add(None, point(centre, self.link_end(first, first.towards, 0.0).at_cell.y));
                add(None, point(centre, from.at_cell.y));
            }
            if (from.at_gap.y - to.at_gap.y).abs() > 0.01 {
                let middle = f64::midpoint(from.at_gap.x, to.at_gap.x);
                add(None, from.at_gap);
                add(Some([point(middle, from.at_gap.y), point(middle, to.at_gap.y)]), to.at_gap);
            }
            if is_last {
                add(None, to.at_cell);
            }
        }
        let path = Path { start: self.direction.point(start), pieces };
        Route { path, label: chain.label.map(|cell| self.rectangle(cell)) }
    }
}
