//! Orders each column so that few links cross.

use super::grid::{CellId, Grid, Side};

const SWEEPS: usize = 24;

pub fn reduce_crossings(grid: &mut Grid) {
    let mut best = grid.columns.clone();
    let mut fewest = usize::MAX;
    for (sweep, side) in Side::BOTH.into_iter().cycle().take(SWEEPS).enumerate() {
        for column in grid.columns_from(side) {
            sort_by_neighbours(grid, column, side);
        }
        for column in grid.columns_from(side) {
            // Swaps that gain nothing can lead out of a dead end.
            swap_neighbours(grid, column, sweep % 4 >= 2);
        }
        let count = grid.columns.iter().map(|column| crossings_after(grid, column)).sum();
        if count < fewest {
            fewest = count;
            best.clone_from(&grid.columns);
        }
        if fewest == 0 {
            break;
        }
    }
    grid.columns = best;
    (0..grid.columns.len()).for_each(|column| number_rows(grid, column));
}

fn number_rows(grid: &mut Grid, column: usize) {
    for (row, &cell) in grid.columns[column].iter().enumerate() {
        grid.cells[cell].row = row;
    }
}

/// By the mean row of the cells that they are linked to. Those with no link stay where they are.
fn sort_by_neighbours(grid: &mut Grid, column: usize, side: Side) {
    struct Linked {
        cell: CellId,
        mean_row: f64,
    }
    let mut linked = Vec::new();
    let mut rows = Vec::new();
    for &cell in &grid.columns[column] {
        let count = grid.cells[cell].links(side).len();
        if count > 0 {
            let mean_row = grid.linked_rows(cell, side).sum::<usize>() as f64 / count as f64;
            linked.push(Linked { cell, mean_row });
            rows.push(grid.cells[cell].row);
        }
    }
    linked.sort_by(|a, b| a.mean_row.total_cmp(&b.mean_row));
    for (row, Linked { cell, .. }) in rows.into_iter().zip(linked) {
        grid.columns[column][row] = cell;
    }
    number_rows(grid, column);
}

fn swap_neighbours(grid: &mut Grid, column: usize, swaps_equals: bool) {
    for row in 1..grid.columns[column].len() {
        let upper = grid.columns[column][row - 1];
        let lower = grid.columns[column][row];
        let now = crossings_between(grid, upper, lower);
        if now > 0 && crossings_between(grid, lower, upper) < now + usize::from(swaps_equals) {
            grid.columns[column].swap(row - 1, row);
        }
    }
    number_rows(grid, column);
}

fn crossings_between(grid: &Grid, upper: CellId, lower: CellId) -> usize {
    let on = |side| {
        let above = |row| grid.linked_rows(lower, side).filter(|&other| other < row).count();
        grid.linked_rows(upper, side).map(above).sum::<usize>()
    };
    Side::BOTH.into_iter().map(on).sum()
}

/// Among the links from `column` to the next.
fn crossings_after(grid: &Grid, column: &[CellId]) -> usize {
    // Where the links of the cells above end, sorted.
    let mut ends = Vec::new();
    let mut count = 0;
    for &cell in column {
        for row in grid.linked_rows(cell, Side::Right) {
            count += ends.len() - ends.partition_point(|&end| end <= row);
        }
        for row in grid.linked_rows(cell, Side::Right) {
            ends.insert(ends.partition_point(|&end| end <= row), row);
        }
    }
    count
}
