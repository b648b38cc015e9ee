//! The workloads as plain loops, with no scheduler and no channels.

use std::fmt::Write;

#[derive(Clone, Copy, Default)]
struct Section {
    x1: f64,
    x2: f64,
    y1: f64,
    y2: f64,
}

impl Section {
    fn step(&mut self, x: f64) -> f64 {
        let y = 0.2 * x + 0.4 * self.x1 + 0.2 * self.x2 + 0.4 * self.y1 - 0.2 * self.y2;
        *self = Self { x1: x, x2: self.x1, y1: y, y2: self.y1 };
        y
    }
}

pub fn filters(milliseconds: u64) -> String {
    let mut sections = [Section::default(); 16];
    let mut saw = 0.0;
    let mut output = String::new();
    // A sample takes two periods to reach the node that prints it.
    for n in 0..milliseconds - 2 {
        let up = if n == 0 { 0.0 } else { saw + 0.013 };
        saw = if up > 1.0 { up - 1.0 } else { up };
        let smooth = sections.iter_mut().fold(saw, |x, section| section.step(x));
        if n % 100_000 == 0 {
            writeln!(output, "{}ms report {smooth:?}", n + 2).unwrap();
        }
    }
    output
}

pub fn ring(milliseconds: u64) -> String {
    let mut a = 1_i64;
    let mut b = 2;
    let mut c = 3;
    let mut output = String::new();
    for n in 0..milliseconds {
        if n % 1_000_000 == 0 {
            writeln!(output, "{n}ms report {c}").unwrap();
        }
        (a, b, c) = (c, (a * 75 + 74) % 65537, b);
    }
    output
}

/// One pipeline after the other, so the lines are not in time order.
pub fn wide(milliseconds: u64) -> String {
    let mut output = String::new();
    for &period in crate::wide::PERIODS_MS.iter().cycle().take(100) {
        let mut stages = [0_i64; 8];
        let mut held = 0;
        for n in 0..milliseconds.div_ceil(period) {
            // A value leaves the source at every other release, and takes ten to arrive.
            if n >= 10 && n % 2 == 0 {
                held = stages.iter_mut().fold(n as i64 / 2 - 5, |x, y| {
                    *y = (*y * 75 + x) % 65537;
                    *y
                });
            }
            if n % 10_000 == 0 {
                writeln!(output, "{}ms report {held}", n * period).unwrap();
            }
        }
    }
    output
}
