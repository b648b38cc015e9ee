//! Chooses a sample rate: the lowest that puts every change on a sample, if that fits in memory.

use mimosa_syntax::time::{Time, gcd};

const SECOND: u64 = 1_000_000_000;

/// A Pico's ticks and its cycles. Their times are rounded down to the nanosecond in a trace, so
/// they have no common divisor to be found by.
const CHIP_RATES: [SampleRate; 2] =
    [SampleRate { hertz: 16_000_000 }, SampleRate { hertz: 128_000_000 }];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SampleRate {
    /// From 1 to a gigahertz.
    pub hertz: u64,
}

impl SampleRate {
    /// The number of the first sample from `time` on.
    pub fn sample_at(self, time: Time) -> u64 {
        (u128::from(time) * u128::from(self.hertz)).div_ceil(SECOND.into()) as u64
    }

    fn has_sample_at(self, time: Time) -> bool {
        u128::from(self.sample_at(time)) * u128::from(SECOND) / u128::from(self.hertz)
            == u128::from(time)
    }

    /// This rate, and then the lower ones among 1, 2 and 5 times a power of ten.
    pub fn and_lower(self) -> impl Iterator<Item = Self> {
        let decades = (0..9).rev().map(|exponent| 10_u64.pow(exponent));
        let round = decades.flat_map(|decade| [5, 2, 1].map(|step| Self { hertz: step * decade }));
        std::iter::once(self).chain(round.filter(move |&rate| rate < self))
    }
}

/// The rates that have a sample at every time so far.
pub struct ExactRates {
    /// Of those times and a second, since sigrok's rates are whole hertz.
    divisor: u64,
    of_the_chip: Vec<SampleRate>,
}

impl ExactRates {
    pub fn new() -> Self {
        Self { divisor: SECOND, of_the_chip: CHIP_RATES.into() }
    }

    pub fn include(&mut self, time: Time) {
        self.divisor = gcd(self.divisor, time);
        self.of_the_chip.retain(|rate| rate.has_sample_at(time));
    }

    pub fn lowest(&self) -> SampleRate {
        self.of_the_chip
            .iter()
            .copied()
            .fold(SampleRate { hertz: SECOND / self.divisor }, SampleRate::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lowest(times: &[u64]) -> u64 {
        let mut rates = ExactRates::new();
        times.iter().for_each(|&time| rates.include(time));
        rates.lowest().hertz
    }

    #[test]
    fn the_rate_is_the_lowest_exact_one() {
        assert_eq!(lowest(&[0, 60 * SECOND]), 1);
        assert_eq!(lowest(&[250_000, 1_000_000]), 4000);
        assert_eq!(lowest(&[30_000_000]), 100);
        assert_eq!(lowest(&[62, 125, 1_000_187]), 16_000_000);
        assert_eq!(lowest(&[7, 62]), 128_000_000);
        assert_eq!(lowest(&[1, u64::MAX]), SECOND);
    }

    #[test]
    fn lower_rates_are_round() {
        let rates = Vec::from_iter(SampleRate { hertz: 40 }.and_lower().map(|rate| rate.hertz));
        assert_eq!(rates, [40, 20, 10, 5, 2, 1]);
    }
}
