//! Array code beside the same in C, and how the cost of lists and arrays grows. It needs `cc`.

use std::process::Command;

use crate::measure::{Measured, median, mimosa, once, saved, scratch};

/// The machine's speed drifts, so each run of ours is compared with the C that ran right before it.
const PAIRS: usize = 9;

pub fn arrays() {
    let in_c = scratch("arrays");
    once(Command::new("cc").args([
        "-O2",
        "-ffp-contract=off",
        "benches/peers/arrays.c",
        "-lm",
        "-o",
        &in_c,
    ]));
    for (name, steps) in [("kalman", 1_000_000), ("fir", 5_000_000)] {
        let mut pairs = Vec::from_iter((0..PAIRS).map(|_| Pair {
            theirs: once(Command::new(&in_c).args([name, &steps.to_string()])),
            ours: mimosa(&format!("run benches/workloads/{name}.mim --for {steps}ms")),
        }));
        pairs.sort_by(|a, b| a.ratio().total_cmp(&b.ratio()));
        let middle = &pairs[PAIRS / 2];
        println!(
            "  {name}, {steps} steps: mimosa {:.2?}, C {:.2?}: {:.2} times its time ({:.2} to {:.2}); values within {:e}",
            middle.ours.time,
            middle.theirs.time,
            middle.ratio(),
            pairs[0].ratio(),
            pairs[PAIRS - 1].ratio(),
            middle.difference(),
        );
    }
    growth();
}

struct Pair {
    ours: Measured,
    theirs: Measured,
}

impl Pair {
    fn ratio(&self) -> f64 {
        self.ours.time.div_duration_f64(self.theirs.time)
    }

    fn difference(&self) -> f64 {
        let values = |run: &Measured| {
            Vec::from_iter(
                run.output
                    .lines()
                    .map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()),
            )
        };
        let ours = values(&self.ours);
        let theirs = values(&self.theirs);
        let differences = Vec::from_iter(ours.iter().zip(&theirs).map(|(a, b)| (a - b).abs()));
        let agree =
            ours.len() == theirs.len() && differences.iter().all(|&difference| difference <= 1e-9);
        assert!(agree && !ours.is_empty(), "C gives other values");
        differences.into_iter().fold(0.0, f64::max)
    }
}

/// In each firing, it builds a list by `push` and reads all of it by `get`.
fn growth() {
    let time = |length: usize| {
        let program = format!(
            "step show (_ : int) --> ()
            step main () --> ()
            {{
                n = 0 -> pre n + 1;
                list : int[{length}] = for i in 0..<{length} with so_far = [] do push (so_far, i + n);
                sum = for i in 0..<{length} with sum = 0 do sum + (either get (list, i) or 0);
                _ = if n == 0 then show sum else assert (sum > 0);
            }}
            node main implements main () --> () every 1ms"
        );
        let path = saved("growth.mim", &program);
        median(5, || mimosa(&format!("run {path} --for 100s"))).time
    };
    let short = time(500);
    let long = time(2000);
    let ratio = long.div_duration_f64(short);
    println!(
        "  `push` and `get` over 500 elements {short:.2?}, and over 2,000 {long:.2?}: {ratio:.1} times"
    );
}
