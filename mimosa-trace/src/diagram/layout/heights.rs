//! Moves cells up and down, keeping their order, so that links are short and mostly level.

use std::ops::RangeInclusive;

use super::grid::{CellId, Grid, Hop, Side};

const ROUNDS: i32 = 40;
/// The first rounds look to one side only, which carries a height through all columns at once.
const ONE_SIDED_ROUNDS: i32 = 4;
const STRAIGHTENING_ROUNDS: usize = 3;
const GAP_BESIDE_BOXES: f64 = 18.0;
const GAP_BETWEEN_ARROWS: f64 = 11.0;

/// Afterwards the top of the highest cell is at 0.
pub fn settle(grid: &mut Grid) {
    grid.cells.iter_mut().for_each(|cell| cell.y = 0.0);
    for (round, side) in (0..ROUNDS).zip(Side::BOTH.into_iter().cycle()) {
        let sides = if round < ONE_SIDED_ROUNDS { &[side][..] } else { &Side::BOTH };
        let tolerance = 1000.0 * 0.75_f64.powi(round);
        for column in grid.columns_from(side) {
            settle_column(grid, column, sides, tolerance);
        }
    }
    for _ in 0..STRAIGHTENING_ROUNDS {
        (0..grid.chains.len()).for_each(|chain| straighten(grid, chain));
    }
    let tops = grid.cells.iter().map(|cell| cell.y - cell.size.height / 2.0);
    let top = tops.fold(f64::INFINITY, f64::min);
    grid.cells.iter_mut().for_each(|cell| cell.y -= top);
}

/// Between the centres of two cells, one right above the other.
fn least_distance(grid: &Grid, upper: CellId, lower: CellId) -> f64 {
    let upper = &grid.cells[upper];
    let lower = &grid.cells[lower];
    let gap = if upper.is_box || lower.is_box { GAP_BESIDE_BOXES } else { GAP_BETWEEN_ARROWS };
    (upper.size.height + lower.size.height) / 2.0 + gap
}

/// A weighted mean of the heights that some links ask for.
#[derive(Clone, Copy)]
struct Pull {
    height: f64,
    weight: f64,
}

impl Pull {
    fn joined(self, other: Self) -> Self {
        let weight = self.weight + other.weight;
        Self { height: (self.height * self.weight + other.height * other.weight) / weight, weight }
    }
}

/// A link that is further from level than `tolerance` pulls no harder for it. So as that shrinks,
/// a cell comes level with one neighbour, rather than halfway between two.
fn pull_on(grid: &Grid, id: CellId, sides: &[Side], tolerance: f64) -> Pull {
    let cell = &grid.cells[id];
    let mut pull = Pull { height: cell.y, weight: 1e-9 };
    for &side in sides {
        for link in cell.links(side).iter().map(|&link| &grid.links[link]) {
            let other = link.end(side);
            let height = grid.height_of(other) - link.end(side.opposite()).offset;
            let stiffness = match (cell.is_box, grid.cells[other.cell].is_box) {
                (false, false) => 4.0,
                _ => 1.0,
            };
            let weight = stiffness / (height - cell.y).abs().max(tolerance);
            pull = pull.joined(Pull { height, weight });
        }
    }
    pull
}

/// Cells that would come too close move as one block: isotonic regression, by pooling neighbours.
fn settle_column(grid: &mut Grid, column: usize, sides: &[Side], tolerance: f64) {
    struct Block {
        first_row: usize,
        /// On where the column's first cell would be, if all were packed as tightly as these.
        pull: Pull,
    }
    let cells = &grid.columns[column];
    let mut packed_heights = Vec::with_capacity(cells.len());
    let mut packed = 0.0;
    let mut blocks: Vec<Block> = Vec::new();
    for (row, &cell) in cells.iter().enumerate() {
        if row > 0 {
            packed += least_distance(grid, cells[row - 1], cell);
        }
        packed_heights.push(packed);
        let own = pull_on(grid, cell, sides, tolerance);
        let mut block = Block { first_row: row, pull: Pull { height: own.height - packed, ..own } };
        while let Some(above) = blocks.pop_if(|above| above.pull.height > block.pull.height) {
            block = Block { first_row: above.first_row, pull: above.pull.joined(block.pull) };
        }
        blocks.push(block);
    }
    let mut end = cells.len();
    for Block { first_row, pull } in blocks.into_iter().rev() {
        for row in first_row..end {
            grid.cells[cells[row]].y = pull.height + packed_heights[row];
        }
        end = first_row;
    }
}

/// The heights that a cell can take while all others stay.
fn leeway(grid: &Grid, id: CellId) -> RangeInclusive<f64> {
    let cell = &grid.cells[id];
    let column = &grid.columns[cell.column];
    let above = column[..cell.row].last();
    let below = column.get(cell.row + 1);
    let highest = above.map(|&above| grid.cells[above].y + least_distance(grid, above, id));
    let lowest = below.map(|&below| grid.cells[below].y - least_distance(grid, id, below));
    highest.unwrap_or(f64::NEG_INFINITY).min(cell.y)..=lowest.unwrap_or(f64::INFINITY).max(cell.y)
}

/// Gives one height to as many of an arrow's cells in a row as have room for it.
fn straighten(grid: &mut Grid, chain: usize) {
    let hops = &grid.chains[chain].hops;
    let end = |hop: &Hop| grid.links[hop.link].end(hop.towards);
    let passed: Vec<_> = hops[..hops.len() - 1].iter().map(|hop| end(hop).cell).collect();
    // With a single cell there is nothing to line up.
    if passed.len() < 2 {
        return;
    }
    let mut height = grid.height_of(grid.links[hops[0].link].end(hops[0].towards.opposite()));
    let mut rest = &passed[..];
    while !rest.is_empty() {
        let mut shared = f64::NEG_INFINITY..=f64::INFINITY;
        let mut count = 0;
        for &cell in rest {
            let own = leeway(grid, cell);
            let both = shared.start().max(*own.start())..=shared.end().min(*own.end());
            if both.is_empty() {
                break;
            }
            shared = both;
            count += 1;
        }
        height = height.clamp(*shared.start(), *shared.end());
        rest[..count].iter().for_each(|&cell| grid.cells[cell].y = height);
        rest = &rest[count..];
    }
}
