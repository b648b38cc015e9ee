//! Any number of samples in bounded memory. Those that are close in time merge, and keep their extremes.

use crate::signals::Scalar;

/// Several for each pixel of a picture, and enough for a page to zoom into.
pub const MOST_CELLS: usize = 20_000;

/// Samples from `start` to `end`; or one thing that lasts that long.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub start: u64,
    pub end: u64,
    /// Of the finite samples. With none, the least is above the most.
    pub least: f64,
    pub most: f64,
    pub last: Scalar,
    pub count: u32,
    /// Whether there is a `-inf`, a NaN, an `inf`, and a `None`.
    pub oddities: [bool; 4],
}

impl Cell {
    pub fn new(start: u64, end: u64, value: Scalar) -> Self {
        let number = value.number();
        let (least, most) = number
            .filter(|number| number.is_finite())
            .map_or((f64::INFINITY, f64::NEG_INFINITY), |number| (number, number));
        let oddities = [
            number == Some(f64::NEG_INFINITY),
            number.is_some_and(f64::is_nan),
            number == Some(f64::INFINITY),
            number.is_none(),
        ];
        Self { start, end, least, most, last: value, count: 1, oddities }
    }

    fn absorb(&mut self, later: &Self) {
        (self.end, self.last, self.count) =
            (self.end.max(later.end), later.last, self.count.saturating_add(later.count));
        (self.least, self.most) = (self.least.min(later.least), self.most.max(later.most));
        self.oddities = std::array::from_fn(|index| self.oddities[index] || later.oddities[index]);
    }
}

#[derive(Clone, Default)]
pub struct Series {
    pub cells: Vec<Cell>,
    /// Cells merge if their starts differ only in this many low bits.
    shift: u32,
}

impl Series {
    pub fn push(&mut self, cell: Cell) {
        match self.cells.last_mut() {
            Some(last) if last.start >> self.shift >= cell.start >> self.shift => {
                last.absorb(&cell)
            }
            _ => self.cells.push(cell),
        }
        self.coarsen(MOST_CELLS);
    }

    /// `most` is at least 2.
    pub fn coarsen(&mut self, most: usize) {
        while self.cells.len() > most {
            self.shift += 1;
            let shift = self.shift;
            self.merge(|time| time >> shift);
        }
    }

    /// Merges the cells that start in one column.
    pub fn merge<T: PartialEq>(&mut self, column: impl Fn(u64) -> T) {
        self.cells.dedup_by(|later, earlier| {
            (column(later.start) == column(earlier.start)).then(|| earlier.absorb(later)).is_some()
        });
    }
}
