//! What users stored with release 57dd1e6 opens whole. tests/released/57dd1e6 has the samples, and
//! commands only ever get copies of them.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::exports::dumped;
use crate::sigrok::sampled;
use crate::support::{ROOT, Scratch, files, name};

const PROGRAMS: &str = "tests/released/57dd1e6/programs";
const TRACES: &str = "tests/released/57dd1e6/traces";
pub const LINK: &str = "tests/released/57dd1e6/link";

fn stored(file: &str) -> String {
    fs::read_to_string(Path::new(ROOT).join(TRACES).join(file)).unwrap()
}

/// With the programs, and the trace of that name as `t.json`.
fn copied(trace: &str) -> Scratch {
    let scratch = Scratch::new();
    for path in ["mim", "test", "toml", "csv"].iter().flat_map(|kind| files(PROGRAMS, kind)) {
        scratch.write(name(&path), fs::read(&path).unwrap());
    }
    scratch.write("t.json", stored(&format!("{trace}.json")));
    scratch
}

fn traces() -> Vec<String> {
    files(TRACES, "json").iter().map(|path| name(&path.with_extension("")).into()).collect()
}

#[test]
fn the_samples_have_not_been_rewritten() {
    let advice = "restore the samples from git";
    let programs = ["mim", "test", "toml", "csv"].map(|kind| files(PROGRAMS, kind));
    let traces = ["json", "csv", "summary"].map(|kind| files(TRACES, kind));
    assert_eq!(checksum(programs.iter().chain(&traces).flatten()), 0xf717_f9fe, "{advice}");
    let link = ["bin", "json", "out"].map(|kind| files(LINK, kind));
    assert_eq!(checksum(link.iter().flatten()), 0xbe1b_e4f6, "{advice}");
}

fn checksum<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> u32 {
    let mut checksum = crc32fast::Hasher::new();
    for path in paths {
        let mut bytes = fs::read(path).unwrap();
        // Git may check text out with other line endings.
        if !name(path).ends_with(".bin") {
            bytes.retain(|&byte| byte != b'\r');
        }
        checksum.update(&bytes);
    }
    checksum.finalize()
}

#[test]
fn the_test_files_pass() {
    let report = copied("values").mimosa("test").ok();
    assert!(report.contains("7 passed; 0 failed"), "{report}");
}

/// Later releases may add keys.
fn holds(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(_), Value::Object(then)) => {
            then.iter().all(|(key, then)| now.get(key).is_some_and(|now| holds(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| holds(now, then))
        }
        _ => now == then,
    }
}

/// Each row as an object, by the names of the columns.
fn rows(text: &str) -> Value {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let columns = reader.headers().unwrap().clone();
    let object = |row: csv::StringRecord| Value::from_iter(columns.iter().zip(&row));
    reader.records().map(Result::unwrap).map(object).collect()
}

#[test]
fn every_event_and_figure_reads_as_it_did() {
    for trace in traces() {
        let scratch = copied(&trace);
        scratch.mimosa("trace export t.json -o t.csv").ok();
        let events = rows(&scratch.read("t.csv"));
        assert!(holds(&events, &rows(&stored(&format!("{trace}.csv")))), "{trace}: {events:#}");
        scratch.write("now.json", scratch.mimosa("trace summary t.json --format json").ok());
        let summary = scratch.json("now.json");
        let released = serde_json::from_str(&stored(&format!("{trace}.summary"))).unwrap();
        assert!(holds(&summary, &released), "{trace}: {summary:#}");
    }
}

#[test]
fn every_reader_opens_every_trace_without_complaint() {
    let schema = fs::read(format!("{ROOT}/docs/trace.schema.json")).unwrap();
    let schema = jsonschema::validator_for(&serde_json::from_slice(&schema).unwrap()).unwrap();
    for trace in traces() {
        let scratch = copied(&trace);
        schema.validate(&scratch.json("t.json")).unwrap();
        for command in [
            "trace diff t.json t.json",
            "trace summary t.json",
            "trace export t.json -o out.json",
            "trace export t.json -o out.vcd",
            "trace export t.json -o out.sr",
            "plot t.json -o out.svg --against t.json",
            "plot t.json -o out.png",
            "plot t.json -o out.html",
        ] {
            let messages = scratch.mimosa(command).says(0, &[]).err;
            assert!(!messages.contains("warning"), "{trace}, {command}: {messages}");
        }
    }
}

#[test]
fn a_run_of_today_matches_the_stored_trace() {
    let pins = "pins.mim --board pins.pico.toml --for 8ms --square 3=300Hz --pins pins.csv";
    for (trace, arguments) in [
        ("values", "values.mim --for 50ms --input wanted=-3,4"),
        ("input_ends", "values.mim --for 1s --input wanted=8"),
        ("fault", "fault.mim --for 10ms"),
        ("fault_emulated", "fault.mim --for 10ms"),
        ("pins", pins),
        ("pins_emulated", pins),
    ] {
        let scratch = copied(trace);
        let status = if trace.starts_with("fault") { 3 } else { 0 };
        scratch.mimosa(&format!("run {arguments} --trace today.json")).says(status, &[]);
        let diff = scratch.mimosa("trace diff t.json today.json");
        assert_eq!(diff.status, 0, "{trace}: {}{}", diff.out, diff.err);
    }
}

#[test]
fn waveforms_show_the_stored_values() {
    let changes = |trace: &str, variable: &str| dumped(&copied(trace)).changes[variable].clone();
    assert_eq!(changes("values", "channels/modes"), "100:0 200:1 400:2 ");
    assert_eq!(changes("values", "channels/modes_Go_x"), "200:-3 300:4 400:x ");
    assert_eq!(changes("values", "channels/modes_Go_height"), "300:0.1 400:NaN ");
    assert!(changes("values", "calls/watch/extremes_0_item").contains(&i64::MAX.to_string()));
    assert_eq!(changes("pins", "pins/GP2"), "0:0 3766687:1 5433375:0 7100000:1 ");
    assert_eq!(
        changes("dimmer_emulated", "pins/GP16"),
        "0:0 1002937:0.25 2002937:0.5 3002937:0.75 "
    );
    assert!(changes("gaps", "calls/show/show").contains("12000:5 14000:x 18000:8 "));
    assert_eq!(sampled(&copied("fault"), "")["show"], "4 6 12 12");
}

#[test]
fn perfetto_and_plots_show_the_stored_values() {
    let scratch = copied("values");
    scratch.mimosa("trace export t.json -o out.json").ok();
    let exported = scratch.json("out.json");
    let events = exported["traceEvents"].as_array().unwrap().iter();
    let levels = events.filter(|event| event["ph"] == "C" && event["name"] == "level");
    let levels = Value::from_iter(levels.map(|event| event["args"]["value"].clone()));
    assert_eq!(levels, json!([-0.5, 0.0, 0.5]));

    for (trace, words) in [("values", "modes.Go.height"), ("fault_emulated", "division by zero")] {
        let scratch = copied(trace);
        scratch.mimosa("plot t.json -o out.svg").ok();
        assert!(scratch.read("out.svg").contains(words), "{trace}");
    }
}
