//! Time and memory of the commands that read a trace.

use crate::measure::{mimosa, saved};

/// Of the ring, for a little over ten million events.
const MILLISECONDS: u64 = 1_112_000;

struct Trace {
    path: String,
    events: u64,
}

fn trace_of_the_ring(milliseconds: u64) -> Trace {
    let path = saved(&format!("ring-{milliseconds}.json"), "");
    mimosa(&format!("run benches/workloads/ring.mim --for {milliseconds}ms --trace {path}"));
    let summary = mimosa(&format!("trace summary {path} --format json")).output;
    let summary: serde_json::Value = serde_json::from_str(&summary).unwrap();
    Trace { path, events: summary["events"].as_u64().unwrap() }
}

pub fn views() {
    let short = trace_of_the_ring(MILLISECONDS / 10);
    let long = trace_of_the_ring(MILLISECONDS);
    println!("  for {} and for {} events", short.events, long.events);
    let exports = ["perfetto", "vcd", "csv"]
        .map(|format| format!("trace export --format {format} -o /dev/null"));
    let plots = ["svg", "png", "html"]
        .map(|ending| format!("plot -o {}", saved(&format!("ring.{ending}"), "")));
    for command in ["trace summary".into()].into_iter().chain(exports).chain(plots) {
        let small = mimosa(&format!("{command} {}", short.path));
        let large = mimosa(&format!("{command} {}", long.path));
        let label = command.replace(env!("CARGO_TARGET_TMPDIR"), "");
        println!(
            "  {label}: {:.2?} and {:.2?}, {:.0} MB and {:.0} MB",
            small.time, large.time, small.peak_megabytes, large.peak_megabytes
        );
    }
}
