//! `--only`, and what the readers make of a partial trace.

use serde_json::json;

use crate::support::Scratch;

const PROGRAM: &str = "
    step sense () --> (_ : int)
    step show (_ : int) --> ()
    step source () --> (x, y) { x = sense (); y = 2 * x }
    step sink (x, y) --> () { _ = show (x + y) }
    channel first : int
    channel second : int
    node source implements source () --> (first, second) every 1ms
    node sink implements sink (first, second) --> () every 1ms";

/// With the whole trace in `all.json`, and the partial one in `part.json`.
fn recorded(only: &str) -> Scratch {
    let scratch = Scratch::with(PROGRAM);
    let run = "run p.mim --for 4ms --input sense=random";
    let printed = scratch.mimosa(&format!("{run} --trace all.json")).ok();
    assert_eq!(printed, scratch.mimosa(&format!("{run} --only {only} --trace part.json")).ok());
    scratch
}

fn kinds(scratch: &Scratch) -> String {
    let trace = scratch.json("part.json");
    let events = trace["events"].as_array().unwrap().iter().filter(|event| event["t"] == 1_000_000);
    Vec::from_iter(events.map(|event| event["kind"].as_str().unwrap())).join(" ")
}

#[test]
fn a_read_is_recorded_only_with_its_channel_and_its_node() {
    assert_eq!(kinds(&recorded("first")), "write");
    assert_eq!(kinds(&recorded("sink")), "fire");
    assert_eq!(kinds(&recorded("sense,first,sink")), "write call fire read");
}

#[test]
fn a_partial_trace_says_so_in_a_version_of_its_own() {
    let scratch = recorded("first");
    let trace = scratch.json("part.json");
    assert_eq!(trace["version"], 2);
    assert_eq!(trace["only"]["writes"], json!(["first"]));
    assert_eq!(scratch.json("all.json")["version"], 1);
}

#[test]
fn the_summary_has_only_what_is_known() {
    let scratch = recorded("first,source");
    let text = scratch.mimosa("trace summary part.json").ok();
    assert!(
        text.contains("partial") && !text.contains("sink") && !text.contains("second"),
        "{text}"
    );
    let summary = scratch.mimosa("trace summary part.json --format json").ok();
    let summary: serde_json::Value = serde_json::from_str(&summary).unwrap();
    let known = json!([{"name": "first", "writes": 3, "reads": null, "peak": null, "wait": null}]);
    assert_eq!(summary["channels"], known);
    assert_eq!(summary["only"], json!(["first", "source"]));
}

#[test]
fn a_comparison_is_of_what_both_record() {
    let scratch = recorded("first");
    let same = scratch.mimosa("trace diff all.json part.json").ok();
    assert_eq!(same, "the traces are the same in what both record: 3 events\n");
    scratch.mimosa("run p.mim --for 4ms --input sense=random --seed 1 --trace other.json").ok();
    assert_eq!(scratch.mimosa("trace diff part.json other.json").status, 1);
    scratch.mimosa("run p.mim --for 4ms --input sense=random --only show --trace show.json").ok();
    scratch.mimosa("trace diff part.json show.json").says(1, &["cannot be compared"]);
}

#[test]
fn views_leave_out_releases_and_occupancies_that_are_not_known() {
    let scratch = recorded("first,source");
    scratch.mimosa("trace export part.json -o o.vcd").says(0, &["partial"]);
    let waves = scratch.read("o.vcd");
    assert!(
        waves.contains("source_fires") && !waves.contains("sink") && !waves.contains("waiting")
    );
    scratch.mimosa("trace export part.json -o o.json").ok();
    assert!(!scratch.read("o.json").contains(r#""cat":"channel""#));
    scratch.mimosa("trace export part.json -o o.sr").ok();
    scratch.mimosa("plot part.json -o o.svg").ok();
    let picture = scratch.read("o.svg");
    assert!(picture.contains("first") && picture.contains("partial"));
    assert!(!picture.contains("sink") && !picture.contains("waiting"));
    for command in ["plot part.json -o o.svg", "trace export part.json --format table -o o.csv"] {
        scratch.mimosa(&format!("{command} --only second")).says(1, &["does not hold `second`"]);
    }
}

#[test]
fn a_partial_trace_feeds_only_what_it_holds() {
    let scratch = recorded("sense");
    scratch.mimosa("run p.mim --for 4ms --input part.json --trace again.json").ok();
    assert_eq!(scratch.read("again.json"), scratch.read("all.json"));
    recorded("first").mimosa("run p.mim --for 4ms --input part.json").says(1, &["`sense`"]);
}

#[test]
fn a_wrong_name_leaves_older_files_alone() {
    let scratch = recorded("first");
    let before = scratch.read("all.json");
    for (name, words) in [
        ("frist", "did you mean `first`?"),
        ("source.x", "`--probe source.x`"),
        ("first.x", "no node, channel, prototype, probe or pin"),
        ("GP15", "the names are"),
        ("sink", "a node has no column"),
    ] {
        let flags = format!("--only {name} --trace all.json --table part.json");
        scratch.mimosa(&format!("run p.mim --input sense=1 {flags}")).says(1, &[words]);
        assert_eq!(scratch.read("all.json"), before);
        assert_eq!(scratch.json("part.json")["version"], 2);
    }
}
