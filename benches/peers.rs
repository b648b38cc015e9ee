//! The three workloads beside SystemC, NeXosim and plain Rust. It needs `g++` and Debian's `libsystemc-dev`.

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

pub fn peers() {
    let has_systemc = Command::new("sh")
        .args(["-c", "echo '#include <systemc>' | g++ -std=c++17 -xc++ -fsyntax-only -"])
        .status();
    assert!(
        has_systemc.is_ok_and(|status| status.success()),
        "on Debian, run `sudo apt-get install g++ libsystemc-dev`"
    );
    let (systemc, target) = (scratch("systemc"), scratch("nexosim"));
    once(Command::new("g++").args([
        "-std=c++17",
        "-O3",
        "-ffp-contract=off",
        "benches/peers/systemc.cpp",
        "-lsystemc",
        "-o",
        &systemc,
    ]));
    once(Command::new("cargo").args([
        "build",
        "--quiet",
        "--release",
        "--locked",
        "--manifest-path=benches/peers/nexosim/Cargo.toml",
        "--target-dir",
        &target,
    ]));
    let workloads = [
        (
            "ring",
            "benches/workloads/ring.mim".into(),
            20_000_000,
            by_hand::ring as fn(u64) -> String,
        ),
        ("wide", saved("wide.mim", &wide::program(100)), 100_000, by_hand::wide),
        ("filters", "benches/workloads/filters.mim".into(), 10_000_000, by_hand::filters),
    ];
    for (name, path, milliseconds, plain) in workloads {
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
            ("NeXosim", median(3, || peer(&format!("{target}/release/nexosim-peer")))),
            ("plain Rust", median(5, || in_process(|| plain(black_box(milliseconds))))),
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
