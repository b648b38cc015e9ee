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
    let (mut sections, mut saw, mut output) = ([Section::default(); 16], 0.0, String::new());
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
