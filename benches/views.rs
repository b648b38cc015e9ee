//! Time and memory of the commands that read a trace.

use crate::measure::{mimosa, saved};

pub fn views() {
    let traces = [100, 1000].map(|share| {
        let path = saved(&format!("ring-{share}.json"), "");
        mimosa(&format!(
            "run benches/workloads/ring.mim --for {}ms --trace {path}",
            share * MILLISECONDS / 1000
        ));
        let summary: serde_json::Value =
            serde_json::from_str(&mimosa(&format!("trace summary {path} --format json")).output)
                .unwrap();
        (path, summary["events"].clone())
    });
    println!("  for {} and for {} events", traces[0].1, traces[1].1);
    let exports = ["perfetto", "vcd", "csv"]
        .map(|format| format!("trace export --format {format} -o /dev/null"));
    let plots = ["svg", "png", "html"]
        .map(|ending| format!("plot -o {}", saved(&format!("ring.{ending}"), "")));
    for command in ["trace summary".into()].into_iter().chain(exports).chain(plots) {
        let [small, large] =
            traces.each_ref().map(|(path, _)| mimosa(&format!("{command} {path}")));
        let label = command.replace(env!("CARGO_TARGET_TMPDIR"), "");
        println!(
            "  {label}: {:.2?} and {:.2?}, {:.0} MB and {:.0} MB",
            small.time, large.time, small.peak_megabytes, large.peak_megabytes
        );
    }
}

/// Of the ring, for a little over ten million events.
const MILLISECONDS: u64 = 1_112_000;
