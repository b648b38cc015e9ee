//! Speed, memory and start-up time of `mimosa run`.

use std::hint::black_box;

use crate::by_hand;
use crate::measure::{in_process, median, mimosa};

pub fn filters() {
    const MILLISECONDS: u64 = 10_000_000;
    let ours =
        median(5, || mimosa(&format!("run benches/workloads/filters.mim --for {MILLISECONDS}ms")));
    let theirs = median(5, || in_process(|| by_hand::filters(black_box(MILLISECONDS))));
    assert_eq!(ours.output, theirs.output);
    let ratio = ours.time.div_duration_f64(theirs.time);
    println!("  mimosa {:.2?}, by hand {:.2?}: {ratio:.2} times the time", ours.time, theirs.time);
}

pub fn memory() {
    for (label, flags) in [("no trace", ""), ("with a trace", "--trace /dev/null")] {
        let [short, long] = [100, 10_000].map(|seconds| {
            mimosa(&format!("run benches/workloads/ring.mim --for {seconds}s {flags}"))
                .peak_megabytes
        });
        println!("  {label}: {short:.1} MB for 100 s, {long:.1} MB for 10,000 s");
    }
}

pub fn start() {
    let run = median(21, || mimosa("run examples/fibonacci.mim --for 200ms --trace /dev/null"));
    println!("  fibonacci.mim from start to exit: {:.1?}", run.time);
}
