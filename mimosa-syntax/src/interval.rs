//! The values that an `int` can have. An operation that may wrap gives all of them.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub least: i64,
    pub most: i64,
}

impl Interval {
    pub const ALL: Self = Self { least: i64::MIN, most: i64::MAX };

    pub fn only(value: i64) -> Self {
        Self { least: value, most: value }
    }

    /// The indices of so many elements, of which there are some.
    pub fn below(count: usize) -> Self {
        Self { least: 0, most: count as i64 - 1 }
    }

    pub fn value(self) -> Option<i64> {
        (self.least == self.most).then_some(self.least)
    }

    pub fn lies_within(self, other: Self) -> bool {
        other.least <= self.least && self.most <= other.most
    }

    pub fn or(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    /// For an operation whose extremes lie at the ends of its operands.
    fn at_ends(self, other: Self, operation: impl Fn(i64, i64) -> Option<i64>) -> Self {
        let results = [self.least, self.most]
            .into_iter()
            .flat_map(|a| [other.least, other.most].map(|b| operation(a, b)));
        results
            .map(|result| result.map_or(Self::ALL, Self::only))
            .reduce(Self::or)
            .unwrap_or(Self::ALL)
    }

    pub fn plus(self, other: Self) -> Self {
        self.at_ends(other, i64::checked_add)
    }

    pub fn minus(self, other: Self) -> Self {
        self.at_ends(other, i64::checked_sub)
    }

    pub fn times(self, other: Self) -> Self {
        self.at_ends(other, i64::checked_mul)
    }

    pub fn divided_by(self, other: Self) -> Self {
        if other.least > 0 { self.at_ends(other, i64::checked_div) } else { Self::ALL }
    }

    pub fn remainder_by(self, other: Self) -> Self {
        match other.least {
            1.. => Self {
                least: if self.least >= 0 { 0 } else { 1 - other.most },
                most: other.most - 1,
            },
            _ => Self::ALL,
        }
    }

    pub fn smaller(self, other: Self) -> Self {
        self.at_ends(other, |a, b| Some(a.min(b)))
    }

    pub fn larger(self, other: Self) -> Self {
        self.at_ends(other, |a, b| Some(a.max(b)))
    }

    pub fn bit_and(self, other: Self) -> Self {
        let masks = [self, other].into_iter().filter(|mask| mask.least >= 0);
        masks.map(|mask| mask.most).min().map_or(Self::ALL, |most| Self { least: 0, most })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_result_lies_in_its_interval() {
        let points = [i64::MIN, i64::MIN + 1, -7, -1, 0, 1, 2, 9, i64::MAX - 1, i64::MAX];
        let intervals = Vec::from_iter(points.iter().flat_map(|&least| {
            points
                .iter()
                .filter(move |&&most| least <= most)
                .map(move |&most| Interval { least, most })
        }));
        let inside =
            |own: Interval| points.into_iter().filter(move |&x| Interval::only(x).lies_within(own));
        for (&x, &y) in intervals.iter().flat_map(|x| intervals.iter().map(move |y| (x, y))) {
            for (a, b) in inside(x).flat_map(|a| inside(y).map(move |b| (a, b))) {
                let mut results = vec![
                    (a.wrapping_add(b), x.plus(y)),
                    (a.wrapping_sub(b), x.minus(y)),
                    (a.wrapping_mul(b), x.times(y)),
                    (a.min(b), x.smaller(y)),
                    (a.max(b), x.larger(y)),
                    (a & b, x.bit_and(y)),
                ];
                if b != 0 {
                    results.extend([
                        (a.wrapping_div(b), x.divided_by(y)),
                        (a.wrapping_rem(b), x.remainder_by(y)),
                    ]);
                }
                for (result, interval) in results {
                    assert!(
                        Interval::only(result).lies_within(interval),
                        "{a} in {x:?}, {b} in {y:?}"
                    );
                }
            }
        }
    }
}
