//! Ticks and their labels.

use super::{Content, Lane, MOST_CASES_NAMED};
use crate::markup::shortened;

/// From 0 at `least` to 1 at `most`. Halving keeps the largest floats from overflowing.
pub fn share(value: f64, (least, most): (f64, f64)) -> f64 {
    let share = if (most - least).is_finite() {
        (value - least) / (most - least)
    } else {
        (value / 2.0 - least / 2.0) / (most / 2.0 - least / 2.0)
    };
    if share.is_finite() { share } else { 0.5 }
}

/// The ticks with their labels, and the name of the unit.
pub fn time_ticks(from: u64, to: u64) -> (Vec<(u64, String)>, &'static str) {
    let (length, unit) = [(1_000_000_000, "s"), (1_000_000, "ms"), (1000, "µs")]
        .into_iter()
        .find(|&(length, _)| to >= 2 * length)
        .unwrap_or((1, "ns"));
    let label = |time: u64, step: u64| {
        let decimals = u64::ilog10(length).saturating_sub(step.ilog10()) as usize;
        let fraction = format!("{:01$}", time % length, u64::ilog10(length) as usize);
        format!(
            "{}{}{}",
            time / length,
            if decimals == 0 { "" } else { "." },
            &fraction[..decimals]
        )
    };
    let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    // Long labels need more room.
    let step = steps
        .find(|&step| (to - from) / step <= (80 / (label(to, step).len() as u64 + 3)).min(12))
        .unwrap_or(u64::MAX);
    (
        (from.div_ceil(step)..=to / step)
            .map(|index| (index * step, label(index * step, step)))
            .collect(),
        unit,
    )
}

impl Lane {
    /// Round values if at least two are in range, and otherwise the extremes.
    pub(super) fn ticks(&self) -> Vec<(f64, String)> {
        let (least, most) = self.range();
        let is_whole = match self.content {
            Content::Node => return Vec::new(),
            Content::Logic | Content::Occupancy => {
                return vec![(0.0, "0".into()), (most, most.to_string())];
            }
            Content::Cases(ref cases) if cases.len() <= MOST_CASES_NAMED => {
                return cases
                    .iter()
                    .enumerate()
                    .map(|(index, case)| (index as f64, shortened(case, 16)))
                    .collect();
            }
            Content::Cases(_) => true,
            Content::Number { is_whole } => is_whole,
        };
        let (span, size) = (most - least, least.abs().max(most.abs()));
        if span.is_normal() && span > 1e-6 * size {
            let power = span.log10().floor() as i32 - 1;
            let steps = (power..power + 2)
                .flat_map(|power| [1.0, 2.0, 5.0].map(|digit| (digit * 10_f64.powi(power), power)));
            let steps = steps.filter(|&(step, _)| step >= span / 5.1 && (step >= 1.0 || !is_whole));
            let choices = steps.map(|(step, power)| {
                let indices =
                    (least / step - 1e-9).ceil() as i64..=(most / step + 1e-9).floor() as i64;
                Vec::from_iter(
                    indices
                        .map(|index| index as f64 * step)
                        .map(|value| (value, label(value, power))),
                )
            });
            if let Some(ticks) =
                choices.filter(|ticks| ticks.len() >= 2).min_by_key(|ticks| ticks.len().max(4))
            {
                return ticks;
            }
        }
        let exact = |value: f64| {
            [value.to_string(), format!("{value:e}"), format!("{value:.5e}")]
                .into_iter()
                .find(|text| text.len() <= 13)
                .unwrap_or_default()
        };
        let extremes = [least, most].map(|value| (value, exact(value)));
        extremes.into_iter().take(1 + usize::from(least < most)).collect()
    }
}

/// `value` is a multiple of ten to the `power`.
fn label(value: f64, power: i32) -> String {
    match power {
        _ if value == 0.0 => "0".into(),
        -5..=5 if value.abs() < 1e9 => format!("{value:.*}", (-power).max(0) as usize),
        _ => format!("{value:.*e}", (value.abs().log10() + 1e-9 - f64::from(power)) as usize),
    }
}
