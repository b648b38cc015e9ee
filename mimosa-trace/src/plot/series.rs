//! Any number of samples in bounded memory. Those that are close in time merge, and keep their extremes.

use mimosa_syntax::time::Time;

use crate::scalars::Scalar;

/// Several for each pixel of a picture, and enough for a page to zoom into.
pub const MOST_CELLS: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ValueRange {
    pub least: f64,
    pub most: f64,
}

impl ValueRange {
    pub const EMPTY: Self = Self { least: f64::INFINITY, most: f64::NEG_INFINITY };

    pub fn is_empty(self) -> bool {
        self.least > self.most
    }

    /// No end is NaN, so this can do without the cost of `min` and `max`.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            least: if other.least < self.least { other.least } else { self.least },
            most: if other.most > self.most { other.most } else { self.most },
        }
    }

    /// From 0 at `least` to 1 at `most`. Halving keeps the largest floats from overflowing.
    pub fn share(self, value: f64) -> f64 {
        let Self { least, most } = self;
        let share = if (most - least).is_finite() {
            (value - least) / (most - least)
        } else {
            (value / 2.0 - least / 2.0) / (most / 2.0 - least / 2.0)
        };
        if share.is_finite() { share } else { 0.5 }
    }
}

/// Which of the floats that have no place on an axis are among some samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NonFinite {
    pub minus_infinity: bool,
    pub nan: bool,
    pub infinity: bool,
}

impl NonFinite {
    pub fn any(self) -> bool {
        self.minus_infinity || self.nan || self.infinity
    }

    fn union(self, other: Self) -> Self {
        Self {
            minus_infinity: self.minus_infinity || other.minus_infinity,
            nan: self.nan || other.nan,
            infinity: self.infinity || other.infinity,
        }
    }
}

/// Samples from `start` to `end`; or one thing that lasts that long.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlotCell {
    pub start: Time,
    pub end: Time,
    pub finite: ValueRange,
    pub non_finite: NonFinite,
    pub last: Scalar,
    pub count: u32,
}

impl PlotCell {
    #[inline]
    pub fn new(start: Time, end: Time, value: Scalar) -> Self {
        let number = value.number();
        let finite = match number {
            Some(number) if number.is_finite() => ValueRange { least: number, most: number },
            _ => ValueRange::EMPTY,
        };
        let non_finite = NonFinite {
            minus_infinity: number == Some(f64::NEG_INFINITY),
            nan: number.is_some_and(f64::is_nan),
            infinity: number == Some(f64::INFINITY),
        };
        Self { start, end, finite, non_finite, last: value, count: 1 }
    }

    #[inline]
    fn absorb(&mut self, later: &Self) {
        self.end = self.end.max(later.end);
        self.finite = self.finite.union(later.finite);
        self.non_finite = self.non_finite.union(later.non_finite);
        self.last = later.last;
        self.count = self.count.saturating_add(later.count);
    }
}

#[derive(Clone, Default)]
pub struct CellSeries {
    pub cells: Vec<PlotCell>,
    /// Cells merge if their starts differ only in this many low bits.
    shift: u32,
}

impl CellSeries {
    #[inline]
    pub fn push(&mut self, cell: PlotCell) {
        match self.cells.last_mut() {
            Some(last) if last.start >> self.shift >= cell.start >> self.shift => {
                last.absorb(&cell)
            }
            _ => {
                self.cells.push(cell);
                self.coarsen(MOST_CELLS);
            }
        }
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
    pub fn merge<T: PartialEq>(&mut self, column: impl Fn(Time) -> T) {
        self.cells.dedup_by(|later, earlier| {
            let shares_column = column(later.start) == column(earlier.start);
            if shares_column {
                earlier.absorb(later);
            }
            shares_column
        });
    }
}
