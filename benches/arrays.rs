//! Array code beside the same in C, and how the cost of lists and arrays grows. It needs `cc`.

use std::process::Command;

use crate::measure::{Comparison, Measured, compared, median, mimosa, once, saved, scratch};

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
        let result = compared(
            || mimosa(&format!("run benches/workloads/{name}.mim --for {steps}ms")),
            || once(Command::new(&in_c).args([name, &steps.to_string()])),
        );
        println!(
            "  {name} for {steps} steps, against C: {result}; values within {:e}",
            difference(&result)
        );
    }
    growth();
}

fn difference(Comparison { ours, other, .. }: &Comparison) -> f64 {
    let values = |run: &Measured| {
        Vec::from_iter(
            run.output.lines().map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()),
        )
    };
    let ours = values(ours);
    let theirs = values(other);
    let differences = Vec::from_iter(ours.iter().zip(&theirs).map(|(a, b)| (a - b).abs()));
    let agree =
        ours.len() == theirs.len() && differences.iter().all(|&difference| difference <= 1e-9);
    assert!(agree && !ours.is_empty(), "C gives other values");
    differences.into_iter().fold(0.0, f64::max)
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
