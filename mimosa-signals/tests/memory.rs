//! A file takes at most three times its size in memory, its own text included.
//!
//! This is a test program of its own, because it counts every allocation of the process.

use mimosa_signals::{Clock, Input, Request, Role, Settings};
use mimosa_syntax::types::Types;
use mimosa_syntax::{Source, TypeKind};
use peak_alloc::PeakAlloc;

#[global_allocator]
static ALLOCATOR: PeakAlloc = PeakAlloc;

const ROWS: u64 = 400_000;

/// The most memory that reading takes beside the text, as a multiple of the text's size.
fn share(name: &str, start: &str, row: fn(u64) -> String, end: &str) -> f64 {
    let rows: String = (0..ROWS).map(row).collect();
    let source = Source::new(name, format!("{start}{rows}{end}"));
    let ty = Types::default().scalar(TypeKind::Float);
    let inputs = [Input { name: "x".into(), ty, role: Role::Prototype, prototype: None }];
    let settings = Settings::default();
    let request =
        Request { inputs: &inputs, settings: &settings, horizon: 1, clock: Clock::Nanoseconds };

    let before = ALLOCATOR.current_usage();
    ALLOCATOR.reset_peak_usage();
    let file = mimosa_signals::read(&source, &request).unwrap();
    // Wording a message looks up its line.
    source.line_at(source.text().len() as u32);
    let peak = ALLOCATOR.peak_usage() - before;
    assert!(file.signals[0].series.rows().count() as u64 >= ROWS);
    peak as f64 / source.text().len() as f64
}

#[test]
fn reading_takes_at_most_twice_the_text_again() {
    let dump = "$timescale 1ns $end $var wire 1 ! x $end\n";
    let shares = [
        share("list.csv", "x\n", |row| format!("{}\n", row % 2), ""),
        share("log.csv", "time_ms,x\n", |row| format!("{row},{}\n", row as f64 / 7.0), ""),
        share("columns.json", "{\"x\":[", |row| format!("0.{},", row % 10), "0]}"),
        share("rows.json", "[", |row| format!("{{\"x\":{}}},", row % 10), "{}]"),
        share("dump.vcd", dump, |row| format!("#{row} {}!\n", row % 2), ""),
    ];
    assert!(shares.iter().all(|&share| share <= 2.0), "{shares:?}");
}
