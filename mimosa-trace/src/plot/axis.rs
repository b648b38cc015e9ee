//! Ticks and their labels.

use std::collections::BTreeSet;

use mimosa_syntax::time::Time;

use super::lane::{Lane, LaneKind, MOST_CASES_NAMED, TALL_LANE};
use super::series::ValueRange;
use crate::markup::abridged;

pub struct AxisTick<T> {
    pub at: T,
    pub label: String,
}

#[derive(Clone, Copy)]
struct AxisUnit {
    name: &'static str,
    length: Time,
}

const NANOSECOND: AxisUnit = AxisUnit { name: "ns", length: 1 };
const LARGER_UNITS: [AxisUnit; 3] = [
    AxisUnit { name: "s", length: 1_000_000_000 },
    AxisUnit { name: "ms", length: 1_000_000 },
    AxisUnit { name: "µs", length: 1000 },
];

impl AxisUnit {
    /// With as many decimals as tell apart ticks that are `step` apart.
    fn label(self, time: Time, step: Time) -> String {
        let digits = self.length.ilog10() as usize;
        let whole = time / self.length;
        let fraction = format!("{:0digits$}", time % self.length);
        match digits.saturating_sub(step.ilog10() as usize) {
            0 => whole.to_string(),
            decimals => format!("{whole}.{}", &fraction[..decimals]),
        }
    }
}

pub struct TimeAxis {
    pub unit: &'static str,
    pub ticks: Vec<AxisTick<Time>>,
}

impl TimeAxis {
    pub fn new(from: Time, to: Time) -> Self {
        let unit =
            LARGER_UNITS.into_iter().find(|unit| to >= 2 * unit.length).unwrap_or(NANOSECOND);
        // Long labels need more room.
        let fits = |&step: &Time| {
            let most_ticks = 80 / (unit.label(to, step).len() as u64 + 3);
            (to - from) / step <= most_ticks.min(12)
        };
        let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
        let step = steps.find(fits).unwrap_or(Time::MAX);
        let times = (from.div_ceil(step)..=to / step).map(|index| index * step);
        let ticks = times.map(|at| AxisTick { at, label: unit.label(at, step) });
        Self { unit: unit.name, ticks: ticks.collect() }
    }
}

impl Lane {
    pub(super) fn ticks(&self) -> Vec<AxisTick<f64>> {
        let range = self.range();
        let count = if self.height() < TALL_LANE { 4 } else { 8 };
        match &self.kind {
            LaneKind::Node => Vec::new(),
            LaneKind::Logic | LaneKind::Occupancy => labelled(&[0.0, range.most], true),
            LaneKind::Cases(cases) if cases.len() <= MOST_CASES_NAMED => case_ticks(cases),
            LaneKind::Cases(_) | LaneKind::Int => number_ticks(range, true, count),
            LaneKind::Float => number_ticks(range, false, count),
        }
    }
}

/// The names are cut only as far as leaves them distinct.
fn case_ticks(cases: &[String]) -> Vec<AxisTick<f64>> {
    let cut_to = |most| Vec::from_iter(cases.iter().map(|case| abridged(case, most)));
    let are_distinct = |labels: &Vec<String>| BTreeSet::from_iter(labels).len() == cases.len();
    let numbered =
        || (0..).zip(cut_to(16)).map(|(index, label)| format!("{index}: {label}")).collect();
    let labels = [16, 24, 32].into_iter().map(cut_to).find(are_distinct).unwrap_or_else(numbered);
    (0..).zip(labels).map(|(index, label)| AxisTick { at: f64::from(index), label }).collect()
}

fn number_ticks(range: ValueRange, is_whole: bool, count: usize) -> Vec<AxisTick<f64>> {
    let mut extremes = vec![range.least, range.most];
    extremes.dedup();
    labelled(&round_values(range, is_whole, count).unwrap_or(extremes), is_whole)
}

/// Such as `-0.5 to 2.0`.
pub fn range_text(ValueRange { least, most }: ValueRange, is_whole: bool) -> String {
    let error = if is_whole { 0.0 } else { most / 1000.0 - least / 1000.0 };
    labels(&[least, most], error).join(" to ")
}

/// About `count`, if at least two are in range.
fn round_values(
    ValueRange { least, most }: ValueRange,
    is_whole: bool,
    count: usize,
) -> Option<Vec<f64>> {
    let span = most - least;
    if !span.is_normal() || span <= 1e-12 * least.abs().max(most.abs()) {
        return None;
    }
    let lowest_power = span.log10().floor() as i32 - 1;
    let mut candidates: Vec<Vec<_>> = Vec::new();
    for power in [lowest_power, lowest_power + 1] {
        for digit in [1.0, 2.0, 5.0] {
            let step = digit * 10_f64.powi(power);
            if step >= span / (count as f64 + 1.1) && (step >= 1.0 || !is_whole) {
                let first = (least / step - 1e-9).ceil() as i64;
                let last = (most / step + 1e-9).floor() as i64;
                let values = (first..=last).map(|index| index as f64 * step);
                candidates.push(values.filter(|value| value.is_finite()).collect());
            }
        }
    }
    candidates
        .into_iter()
        .filter(|values| values.len() >= 2)
        .min_by_key(|values| values.len().max(count))
}

/// `values` rise in equal steps. A label may be off by a small part of a step, so no two are alike.
fn labelled(values: &[f64], is_whole: bool) -> Vec<AxisTick<f64>> {
    let error = match *values {
        [first, second, ..] => second / 20.0 - first / 20.0,
        [only] if !is_whole => only.abs() * 1e-6,
        _ => 0.0,
    };
    values.iter().zip(labels(values, error)).map(|(&at, label)| AxisTick { at, label }).collect()
}

/// All in one notation, and with the fewest digits that are within `error` of their values.
fn labels(values: &[f64], error: f64) -> Vec<String> {
    /// Enough to give any float exactly, in either notation.
    const MOST_DECIMALS: usize = 21;
    let largest = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
    let is_plain = largest == 0.0 || (1e-4..1e9).contains(&largest);
    // Adding zero takes the sign off a negative zero.
    let label = |value: f64, decimals: usize| match value + 0.0 {
        value if is_plain => format!("{value:.decimals$}"),
        0.0 => "0".into(),
        value => format!("{value:.decimals$e}"),
    };
    let is_close = |value: f64, decimals| {
        label(value, decimals).parse().is_ok_and(|shown: f64| (shown - value).abs() <= error)
    };
    let suffice = |&decimals: &usize| values.iter().all(|&value| is_close(value, decimals));
    let decimals = (0..MOST_DECIMALS).find(suffice).unwrap_or(MOST_DECIMALS);
    values.iter().map(|&value| label(value, decimals)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels_of(least: f64, most: f64) -> Vec<String> {
        let ticks = number_ticks(ValueRange { least, most }, false, 4);
        ticks.into_iter().map(|tick| tick.label).collect()
    }

    #[test]
    fn labels_have_the_digits_that_tell_them_apart() {
        assert_eq!(labels_of(230.0, 230.0), ["230"]);
        assert_eq!(labels_of(229.99999, 230.00001), ["229.99999", "230.00000", "230.00001"]);
        assert_eq!(labels_of(-0.0, 1.0), ["0.0", "0.5", "1.0"]);
        assert_eq!(labels_of(0.0, 1.5e-7), ["0", "5.0e-8", "1.0e-7", "1.5e-7"]);
    }

    #[test]
    fn labels_are_distinct_and_in_one_notation_at_every_scale() {
        let sizes = || (-323..=308).step_by(7).chain(-12..12).map(|power| format!("1e{power}"));
        let sizes = || sizes().map(|text| text.parse::<f64>().unwrap());
        for least in sizes().flat_map(|size| [size, -1.7 * size, 0.23 * size]).chain([0.0]) {
            let near = [least.next_up(), least + least.abs() * 3e-12];
            for most in sizes().step_by(3).map(|span| least + span).chain(near) {
                if !most.is_finite() {
                    continue;
                }
                let labels = labels_of(least, most);
                let shown: Vec<f64> = labels.iter().map(|label| label.parse().unwrap()).collect();
                assert!(shown.is_sorted_by(|lower, higher| lower < higher), "{labels:?}");
                assert!(labels.len() >= 2 || least == most, "{labels:?}");
                let others = labels.iter().filter(|label| *label != "0");
                let notations = BTreeSet::from_iter(others.map(|label| label.contains('e')));
                assert!(notations.len() <= 1, "{labels:?}");
            }
        }
    }
}
