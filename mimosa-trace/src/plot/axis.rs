//! Ticks and their labels.

use mimosa_syntax::time::Time;

use super::lane::{Lane, LaneKind, MOST_CASES_NAMED};
use super::series::ValueRange;
use crate::markup::shortened;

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
        let numbers =
            |is_whole| round_ticks(range, is_whole).unwrap_or_else(|| extreme_ticks(range));
        match &self.kind {
            LaneKind::Node => Vec::new(),
            LaneKind::Logic | LaneKind::Occupancy => {
                [0.0, range.most].map(|at| AxisTick { at, label: at.to_string() }).into()
            }
            LaneKind::Cases(cases) if cases.len() <= MOST_CASES_NAMED => cases
                .iter()
                .enumerate()
                .map(|(index, case)| AxisTick { at: index as f64, label: shortened(case, 16) })
                .collect(),
            LaneKind::Cases(_) | LaneKind::Int => numbers(true),
            LaneKind::Float => numbers(false),
        }
    }
}

/// At round values, if at least two are in range.
fn round_ticks(
    ValueRange { least, most }: ValueRange,
    is_whole: bool,
) -> Option<Vec<AxisTick<f64>>> {
    let span = most - least;
    if !span.is_normal() || span <= 1e-6 * least.abs().max(most.abs()) {
        return None;
    }
    let lowest_power = span.log10().floor() as i32 - 1;
    let mut candidates: Vec<Vec<_>> = Vec::new();
    for power in [lowest_power, lowest_power + 1] {
        for digit in [1.0, 2.0, 5.0] {
            let step = digit * 10_f64.powi(power);
            if step >= span / 5.1 && (step >= 1.0 || !is_whole) {
                let first = (least / step - 1e-9).ceil() as i64;
                let last = (most / step + 1e-9).floor() as i64;
                let values = (first..=last).map(|index| index as f64 * step);
                let ticks = values.map(|at| AxisTick { at, label: round_label(at, power) });
                candidates.push(ticks.collect());
            }
        }
    }
    candidates.into_iter().filter(|ticks| ticks.len() >= 2).min_by_key(|ticks| ticks.len().max(4))
}

/// `value` is a multiple of ten to the `power`.
fn round_label(value: f64, power: i32) -> String {
    match power {
        _ if value == 0.0 => "0".into(),
        -5..=5 if value.abs() < 1e9 => format!("{value:.*}", (-power).max(0) as usize),
        _ => format!("{value:.*e}", (value.abs().log10() + 1e-9 - f64::from(power)) as usize),
    }
}

fn extreme_ticks(ValueRange { least, most }: ValueRange) -> Vec<AxisTick<f64>> {
    let tick = |at: f64| {
        let spellings = [at.to_string(), format!("{at:e}"), format!("{at:.5e}")];
        let label = spellings.into_iter().find(|text| text.len() <= 13).unwrap_or_default();
        AxisTick { at, label }
    };
    if least < most { vec![tick(least), tick(most)] } else { vec![tick(least)] }
}
