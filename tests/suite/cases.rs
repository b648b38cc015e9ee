//! Tests that are files: programs with their output, and programs with their messages.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Done, Scratch, files, mimosa, name, snapshot};

/// The first line of each program says what must happen:
/// - `(* run: ARGUMENTS *)`: it prints exactly its `.out` file;
/// - `(* stop: ARGUMENTS *)`: it does so too, and ends in a fault;
/// - `(* reject: WORDS *)`: it is rejected, with these words in the message.
fn programs(folder: &str) {
    for path in files(&format!("tests/programs/{folder}"), "mim") {
        let text = fs::read_to_string(&path).unwrap();
        let comment = text.split_once("(* ").unwrap().1.split_once(" *)").unwrap().0;
        match comment.split_once(": ") {
            Some(("run", arguments)) => assert_prints(&path, arguments, 0),
            Some(("stop", arguments)) => assert_prints(&path, arguments, 3),
            Some(("reject", words)) => assert_rejected(&path, words),
            _ => panic!("{} does not say what must happen", path.display()),
        }
    }
}

fn assert_prints(path: &Path, arguments: &str, status: i32) {
    let file = name(path);
    // Git may check it out with other line endings.
    let expected = fs::read_to_string(path.with_extension("out")).unwrap().replace('\r', "");
    for engine in ["native", "rewrite"] {
        for schedule in ["timeline", "random"] {
            let command = format!("run {file} {arguments} --engine {engine} --schedule {schedule}");
            let done = mimosa(path.parent().unwrap(), &command);
            assert_eq!(done.status, status, "{command}\n{}", done.err);
            assert_eq!(done.out, expected, "{command}");
            assert!(status == 0 || gives_a_place(&done, file), "{command}\n{}", done.err);
        }
    }
}

fn assert_rejected(path: &Path, words: &str) {
    let file = name(path);
    let done = mimosa(path.parent().unwrap(), &format!("check {file}")).says(1, &[]);
    assert!(gives_a_place(&done, file), "{}", done.err);
    // A file is named after its mistake, so its name proves nothing.
    let message = done.messages().replace(file, "");
    for word in words.split(' ') {
        assert!(message.contains(word), "`{word}` is not in the message:\n{}", done.err);
    }
}

/// Whether a message has `FILE:LINE:COLUMN`.
fn gives_a_place(done: &Done, file: &str) -> bool {
    let is_number = |text: &str| text.parse::<u32>().is_ok();
    done.err
        .split_whitespace()
        .filter_map(|word| word.strip_prefix(file)?.strip_prefix(':')?.split_once(':'))
        .any(|(line, column)| is_number(line) && is_number(column))
}

#[test]
fn core() {
    programs("core");
}

#[test]
fn edges() {
    programs("edges");
}

#[test]
fn generated() {
    programs("generated");
}

#[test]
fn multirate() {
    programs("multirate");
}

#[test]
fn rejected() {
    programs("reject");
}

/// The programs in `tests/messages` that must be accepted; the others must be rejected. This is not
/// read from their messages, so that refreshing those cannot turn a warning into an error.
const ONLY_WARNED_OF: &[&str] = &[
    "fby_is_no_delay.mim",
    "list_commas.mim",
    "pre_in_a_branch.mim",
    "push_without_a_bound.mim",
    "skipped_in_a_constant.mim",
    "units.mim",
    "unreachable_state.mim",
];

#[test]
fn messages() {
    for path in files("tests/messages", "mim") {
        let file = name(&path);
        let status = if ONLY_WARNED_OF.contains(&file) { 0 } else { 1 };
        let done = mimosa(path.parent().unwrap(), &format!("check {file}"));
        assert_eq!(done.status, status, "{file}, by `ONLY_WARNED_OF`:\n{}", done.err);
        snapshot(&path.with_extension("txt"), &done.err);
    }
}

#[test]
fn json_diagnostics_give_every_place() {
    let scratch = Scratch::with("step f x --> y\n{ (* é *) y = 1;\n y = 2 }");
    let done = scratch.mimosa("check p.mim missing.mim --format json").says(1, &[]);
    let report: Value = serde_json::from_str(&done.out).unwrap();
    let [twice, missing] = report["diagnostics"].as_array().unwrap().as_slice() else {
        panic!("{report}")
    };
    assert_eq!(twice["file"], "p.mim");
    assert_eq!(twice["line"], 3);
    assert_eq!(twice["column"], 2);
    assert_eq!(twice["related"][0]["column"], 11);
    assert_eq!(twice["severity"], "error");
    assert_eq!(missing["file"], "missing.mim");
}
