//! The three workloads beside SystemC, NeXosim and plain Rust. It needs `g++`, and fetches SystemC.

use std::hint::black_box;
use std::process::Command;

use crate::measure::{Measured, in_process, median, mimosa, once, saved, scratch};
use crate::{by_hand, wide};

/// The peers order an instant, and spell floats, in their own ways.
fn values(measured: &Measured) -> Vec<(&str, u64)> {
    let lines = measured.output.lines().map(|line| line.split_once(" report ").unwrap());
    let mut values: Vec<_> =
        lines.map(|(time, value)| (time, value.parse::<f64>().unwrap().to_bits())).collect();
    values.sort_unstable();
    values
}

struct Workload {
    name: &'static str,
    path: String,
    milliseconds: u64,
    by_hand: fn(u64) -> String,
}

fn workloads() -> [Workload; 3] {
    [
        Workload {
            name: "ring",
            path: "benches/workloads/ring.mim".into(),
            milliseconds: 20_000_000,
            by_hand: by_hand::ring,
        },
        Workload {
            name: "wide",
            path: saved("wide.mim", &wide::program(100)),
            milliseconds: 100_000,
            by_hand: by_hand::wide,
        },
        Workload {
            name: "filters",
            path: "benches/workloads/filters.mim".into(),
            milliseconds: 10_000_000,
            by_hand: by_hand::filters,
        },
    ]
}

/// Gives the path of the program.
fn build_systemc() -> String {
    let has_compiler = Command::new("g++").arg("--version").output().is_ok();
    assert!(has_compiler, "the comparison with SystemC needs `g++`");
    let tools = scratch("tools");
    let fetch = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/tools/fetch.sh");
    once(Command::new(fetch).args([&tools, "systemc"]));
    let libraries = format!("{tools}/systemc/usr/lib/{}-linux-gnu", std::env::consts::ARCH);
    let program = scratch("systemc");
    once(
        Command::new("g++")
            .args(["-std=c++17", "-O3", "-ffp-contract=off", "benches/peers/systemc.cpp"])
            .arg(format!("-I{tools}/systemc/usr/include"))
            .args([format!("-L{libraries}"), format!("-Wl,-rpath,{libraries}")])
            .args(["-lsystemc", "-o", &program]),
    );
    program
}

/// Gives the path of the program.
fn build_nexosim() -> String {
    let target = scratch("nexosim");
    once(
        Command::new("cargo")
            .args(["build", "--quiet", "--release", "--locked", "--target-dir", &target])
            .arg("--manifest-path=benches/peers/nexosim/Cargo.toml"),
    );
    format!("{target}/release/nexosim-peer")
}

pub fn peers() {
    let systemc = build_systemc();
    let nexosim = build_nexosim();
    for Workload { name, path, milliseconds, by_hand } in workloads() {
        let peer = |program: &str| {
            once(
                Command::new(program)
                    .args([name, &milliseconds.to_string()])
                    .env("SYSTEMC_DISABLE_COPYRIGHT_MESSAGE", "1"),
            )
        };
        let ours = median(5, || mimosa(&format!("run {path} --for {milliseconds}ms")));
        println!("  {name} for {} s: mimosa {:.2?}", milliseconds / 1000, ours.time);
        for (label, theirs) in [
            ("SystemC", median(5, || peer(&systemc))),
            ("NeXosim", median(3, || peer(&nexosim))),
            ("plain Rust", median(5, || in_process(|| by_hand(black_box(milliseconds))))),
        ] {
            assert!(
                values(&ours) == values(&theirs) && !ours.output.is_empty(),
                "{label} gives other values"
            );
            let ratio = theirs.time.div_duration_f64(ours.time);
            println!(
                "    {label} {:.2?}: mimosa has {ratio:.2} times its speed, and takes {:.2} times \
                 its time",
                theirs.time,
                ratio.recip()
            );
        }
    }
}
