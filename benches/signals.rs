//! Time and memory for large files of signals.

use std::fs::File;
use std::io::{BufWriter, Write};

use crate::measure::{mimosa, saved, scratch};

const PROGRAM: &str = "
    step x () --> (_ : float)
    step y () --> (_ : float)
    step main () --> () { _ = x () + y () }
    node main implements main () --> () every 1ms";

struct Log {
    name: &'static str,
    start: &'static str,
    row: fn(u64) -> String,
    end: &'static str,
}

fn wave(row: u64) -> f64 {
    (row as f64 / 100.0).sin()
}

const LOGS: [Log; 4] = [
    Log {
        name: "log.csv",
        start: "time_s,x,y\r\n",
        row: |row| format!("{:.3},{:.5},{:.2}\r\n", row as f64 / 1e3, wave(row), wave(7 * row)),
        end: "",
    },
    Log {
        name: "sigrok.csv",
        start: "; Channels (2/8): x, y\n; Samplerate: 24 MHz\nlogic,logic\n",
        row: |row| format!("{},{}\n", row % 2, (row + 1) % 2),
        end: "",
    },
    Log {
        name: "rows.json",
        start: "[",
        row: |row| {
            format!("{{\"time_ms\":{row},\"x\":{:.5},\"y\":{:.2}}},", wave(row), wave(7 * row))
        },
        end: "{\"time_ms\":1e9}]",
    },
    Log {
        name: "dump.vcd",
        start: "$timescale 1us $end $var wire 1 ! x $end $var wire 1 \" y $end\n",
        row: |row| format!("#{row}\n{}!\n{}\"\n", row % 2, row / 2 % 2),
        end: "",
    },
];

pub fn signals() {
    let program = saved("signals.mim", PROGRAM);
    for log in LOGS {
        for megabytes in [37, 227] {
            let path = scratch(log.name);
            write(&log, &path, megabytes * 1_000_000);
            let run = mimosa(&format!(
                "run {program} --for 1s --input {}",
                shlex::try_quote(&path).unwrap()
            ));
            std::fs::remove_file(path).unwrap();
            println!(
                "  {} of {megabytes} MB: {:.2?}, {:.0} MB, {:.2} times its size",
                log.name,
                run.time,
                run.peak_megabytes,
                run.peak_megabytes / megabytes as f64
            );
        }
    }
}

fn write(log: &Log, path: &str, bytes: usize) {
    let mut out = BufWriter::new(File::create(path).unwrap());
    out.write_all(log.start.as_bytes()).unwrap();
    let mut written = 0;
    for text in (0..).map(log.row) {
        written += text.len();
        if written > bytes {
            break;
        }
        out.write_all(text.as_bytes()).unwrap();
    }
    out.write_all(log.end.as_bytes()).unwrap();
    out.flush().unwrap();
}
