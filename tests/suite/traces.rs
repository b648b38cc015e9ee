//! The trace format, the examples' reference traces, and `trace diff`.

use serde_json::json;

use crate::running::COUNTER;
use crate::support::{Example, ROOT, Scratch, examples, mimosa, snapshot, utf16};

#[test]
fn examples_give_their_reference_traces() {
    for Example { arguments, reference_trace } in examples() {
        for way in ["--engine rewrite", "--engine native", "--schedule random"] {
            let scratch = Scratch::new();
            let out = scratch.path().join("t.json");
            let done = mimosa(
                ROOT.as_ref(),
                &format!("run {arguments} {way} --trace '{}'", out.display()),
            );
            assert_eq!(done.says(0, &[]).err, "");
            snapshot(&reference_trace, &scratch.read("t.json"));
        }
    }
}

#[test]
fn values_have_their_documented_form() {
    let scratch = Scratch::with(
        "step show (_ : unit * int?? * float[4]) --> ()
        step main () --> () { _ = show ((), Some None, [1.0; 1.0 /. 0.0; -1.0 /. 0.0; 0.0 /. 0.0]) }
        node main implements main () --> () every 1s",
    );
    scratch.mimosa("run p.mim --trace t.json").ok();
    let value = json!([[], {"some": null}, [1.0, "Infinity", "-Infinity", "NaN"]]);
    assert_eq!(
        scratch.json("t.json")["events"][1],
        json!({"t": 0, "kind": "call", "node": "main", "step": "show", "value": value})
    );
}

/// With a trace in `a.json`.
fn traced() -> Scratch {
    let scratch = Scratch::with(COUNTER);
    scratch.mimosa("run p.mim --for 30ms --trace a.json").ok();
    scratch
}

#[test]
fn diff_words_the_first_difference() {
    let scratch = traced();
    let trace = scratch.read("a.json");
    for (from, to, words) in [
        (r#""value":1}"#, r#""value":7}"#, "b.json:13: at 20ms, 7 is written to `c`"),
        (
            r#""step":"count","period_ns":10000000"#,
            r#""step":"count","period_ns":5000"#,
            "every 5us",
        ),
        ("horizon", "interrupt", "at 30ms, the run is interrupted"),
    ] {
        scratch.write("b.json", trace.replacen(from, to, 1));
        let done = scratch.mimosa("trace diff a.json b.json").says(1, &[]);
        assert!(done.out.contains(words), "{}", done.out);
    }
}

#[test]
fn a_reformatted_trace_is_the_same_trace() {
    let scratch = traced();
    let trace = scratch.read("a.json");
    let sorted_and_indented = format!("{:#}", scratch.json("a.json"));
    let extended = trace.replace(r#""kind":"#, r#""later":{"a":"]\""},"kind":"#);
    for form in [
        utf16(&trace),
        trace.replace('\n', "\r\n").into(),
        trace.replace('\n', "").into(),
        sorted_and_indented.into(),
        extended.into(),
    ] {
        scratch.write("b.json", form);
        assert_eq!(
            scratch.mimosa("trace diff a.json b.json").ok(),
            "the traces are the same: 12 events\n"
        );
    }
}

#[test]
fn a_trace_cut_anywhere_gives_its_complete_events() {
    let trace = traced().read("a.json");
    let first_event = trace.find(r#"{"t":"#).unwrap();
    for length in 0..trace.len() - 2 {
        let cut = trace[..length].to_owned();
        let reader = mimosa_trace::TraceReader::new("t", || Ok(std::io::Cursor::new(cut.clone())));
        assert_eq!(reader.is_ok(), length + 1 >= first_event, "{cut}");
        let Ok(mut reader) = reader else { continue };
        let events = std::iter::from_fn(|| reader.next_event().unwrap()).count();
        let is_complete =
            |line: &&str| line.starts_with(r#"{"t":"#) && line.trim_end_matches(',').ends_with('}');
        assert_eq!(events, cut.lines().filter(is_complete).count());
        assert!(reader.warning().unwrap().to_string().contains("cut off"));
    }
}

#[test]
fn what_is_no_trace_is_refused_by_name() {
    let scratch = traced();
    let trace = scratch.read("a.json");
    for (content, words) in [
        (trace.replace(r#""version":1"#, r#""version":2"#), "version 2"),
        (
            trace.replace(r#""t":20000000"#, r#""t":2"#),
            "b.json:13: this trace is damaged: time runs backwards",
        ),
        (trace.repeat(2), "more after its end"),
        (r#"{"events":[]}"#.into(), "not a Mimosa trace"),
        (COUNTER.into(), "not a Mimosa trace"),
        (format!("{{\"a\":{}", "[".repeat(1 << 20)), "not a Mimosa trace"),
    ] {
        scratch.write("b.json", content);
        scratch.mimosa("trace diff a.json b.json").says(1, &[words]);
    }
}

#[test]
fn events_of_an_unknown_kind_are_passed_over_with_a_warning() {
    let scratch = traced();
    let trace = scratch.read("a.json");
    scratch.write("b.json", trace.replacen(r#""kind":"fire""#, r#""kind":"later""#, 1));
    scratch.mimosa("trace summary b.json").says(0, &["b.json has events of an unknown kind"]);
}

#[test]
fn a_type_of_a_later_release_costs_only_its_own_values() {
    let scratch = Scratch::new();
    scratch.write(
        "t.json",
        r#"{"format":"mimosa-trace","version":1,"origin":"simulation","nodes":[],
        "channels":[{"name":"a","type":"int[2] * later * sized"},{"name":"b","type":"float<2>"}],
        "types":[{"name":"sized","bits":12}],
        "events":[{"t":0,"kind":"write","channel":"a","value":[[1,2],[3,4],5]},
        {"t":0,"kind":"write","channel":"b","value":[0.5,1.5]}],
        "end":{"t":1,"reason":"horizon"}}"#,
    );
    scratch.mimosa("trace export t.json -o t.csv").ok();
    let rows = scratch.read("t.csv");
    assert!(rows.contains("\"([1; 2], (3, 4), 5)\"") && rows.contains("\"(0.5, 1.5)\""), "{rows}");
    scratch.mimosa("trace export t.json -o t.vcd").says(0, &[]);
    let waves = scratch.read("t.vcd");
    assert!(waves.contains("a_0_length") && waves.contains("\nr5.0 "), "{waves}");

    scratch.write("other.json", scratch.read("t.json").replace("<2>", "<3>"));
    let difference = scratch.mimosa("trace diff t.json other.json");
    assert_eq!(difference.status, 1);
    assert!(difference.out.contains("other.json: channel b : float<3>"), "{}", difference.out);
}
