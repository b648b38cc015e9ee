//! Speed, memory and start-up time of `mimosa run`.

use crate::measure::{median, mimosa, saved};
use crate::wide;

pub fn scale() {
    let small = saved("wide-100.mim", &wide::program(100));
    let large = saved("wide-1000.mim", &wide::program(1000));
    let few = median(5, || mimosa(&format!("run {small} --for 100s")));
    let many = median(5, || mimosa(&format!("run {large} --for 100s")));
    let time = many.time.div_duration_f64(few.time);
    let memory = many.peak_megabytes / few.peak_megabytes;
    println!(
        "  1,000 nodes {:.2?} and {:.0} MB; 10,000 nodes {:.2?} and {:.0} MB",
        few.time, few.peak_megabytes, many.time, many.peak_megabytes
    );
    println!("  that is {time:.1} times the time, and {memory:.1} times the memory");
    println!(
        "  checking and compiling 10,000 nodes, and their first second: {:.0?}",
        median(5, || mimosa(&format!("run {large} --for 1s"))).time
    );
}

/// 64 nodes of `sections` filter sections each: apart, in one pipeline, or in one loop.
fn heavy(shape: &str, sections: usize) -> String {
    let steps = include_str!("workloads/filters.mim").split("channel").next().unwrap();
    let filtered = (0..sections / 16)
        .fold("0.5 * x + saw ()".to_owned(), |inner, _| format!("sixteen ({inner})"));
    let mut text = format!("{steps}step heavy x --> y {{ y = {filtered}; _ = watch y }}\n");
    for id in 0..64 {
        let next = match shape {
            "apart" => id,
            "pipeline" if id == 63 => 64,
            _ => (id + 1) % 64,
        };
        text += &format!(
            "register r{next} : float = 0.0\nnode n{id} implements heavy (r{id}) --> (r{next}) \
             every 1ms\n"
        );
    }
    if shape == "pipeline" {
        text + "register r0 : float = 0.0  node source implements saw () --> (r0) every 1ms"
    } else {
        text
    }
}

pub fn threads() {
    for sections in [256, 64] {
        // The same work in all.
        let seconds = 6400 / sections;
        for shape in ["apart", "pipeline", "loop"] {
            let path = saved(&format!("{shape}-{sections}.mim"), &heavy(shape, sections));
            compare_threads(&format!("64 nodes of {sections} sections, {shape}"), &path, seconds);
        }
    }
    compare_threads("ring", "benches/workloads/ring.mim", 20_000);
    compare_threads("filters", "benches/workloads/filters.mim", 10_000);
    compare_threads("wide", &saved("wide.mim", &wide::program(100)), 200);
}

fn compare_threads(name: &str, path: &str, seconds: usize) {
    let on = |threads: usize| {
        median(5, || mimosa(&format!("run {path} --for {seconds}s --threads {threads}")))
    };
    let one = on(1);
    let two = on(2);
    assert_eq!(one.output, two.output);
    println!(
        "  {name}: {:.2?} on one thread and {:.2?} on two, {:.2} times the speed",
        one.time,
        two.time,
        one.time.div_duration_f64(two.time)
    );
}

pub fn trace() {
    // Each millisecond has three fires, reads and writes.
    let events = 9e6;
    let path = saved("ring.json", "");
    let run =
        median(5, || mimosa(&format!("run benches/workloads/ring.mim --for 1000s --trace {path}")));
    println!("  to a file: {:.1} million events a second", events / run.time.as_secs_f64() / 1e6);
}

pub fn memory() {
    for (label, flags) in [("no trace", ""), ("with a trace", "--trace /dev/null")] {
        let megabytes = |seconds: u32| {
            mimosa(&format!("run benches/workloads/ring.mim --for {seconds}s {flags}"))
                .peak_megabytes
        };
        let short = megabytes(100);
        let long = megabytes(10_000);
        println!("  {label}: {short:.1} MB for 100 s, {long:.1} MB for 10,000 s");
    }
}

pub fn start() {
    let run = median(21, || mimosa("run examples/fibonacci.mim --for 200ms --trace /dev/null"));
    println!("  fibonacci.mim from start to exit: {:.1?}", run.time);
}
