//! What it costs to look at a run: each way beside a plain run of the autopilot.

use std::hint::black_box;

use crate::autopilot;
use crate::measure::{Measured, compared, in_process, mimosa, saved};

const SECONDS: u64 = 3000;

fn flight(seconds: u64, flags: &str) -> Measured {
    mimosa(&format!("run examples/autopilot/flight.mim --for {seconds}s {flags}"))
}

pub fn tuning() {
    let plain = || flight(SECONDS, "");
    // Only our time includes compiling, which the longer flight makes negligible.
    for seconds in [SECONDS, 10 * SECONDS] {
        let by_hand = || in_process(|| autopilot::fly(black_box(1000 * seconds)));
        let result = compared(|| flight(seconds, ""), by_hand);
        assert_eq!(result.ours.output, result.other.output);
        println!("  autopilot for {seconds} s, against Rust by hand: {result}");
    }

    let table = saved("flight.csv", "");
    let plot = saved("flight.svg", "");
    for (label, flags) in [
        ("three channels to a table", format!("--only thrust,elevator,height --table {table}")),
        (
            "three probes to a table",
            format!(
                "--probe dynamics.attack,dynamics.lift,dynamics.drag --only dynamics.attack,dynamics.lift,dynamics.drag --table {table}"
            ),
        ),
        ("a plot of everything", format!("--plot {plot}")),
    ] {
        let result = compared(|| flight(SECONDS, &flags), plain);
        println!("  {label}, against a plain run: {result}");
        let tenth = flight(SECONDS / 10, &flags).peak_megabytes;
        println!(
            "    {:.0} MB, and {tenth:.0} MB for a tenth of the run",
            result.ours.peak_megabytes
        );
    }

    let trace = saved("flight.json", "");
    let write = || flight(SECONDS / 10, &format!("--trace {trace}"));
    write();
    let summary = compared(|| mimosa(&format!("trace summary {trace}")), write);
    println!(
        "  `trace summary`, against the run of {} s that wrote the trace: {summary}",
        SECONDS / 10
    );
}
