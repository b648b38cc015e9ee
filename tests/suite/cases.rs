//! Tests that are files: programs with their output, and programs with their messages.

use std::fs;

use crate::support::{Scratch, files, mimosa, name, snapshot};

/// The first line is `(* run: ARGUMENTS *)`, or `(* stop: ARGUMENTS *)` for a fault, with the output
/// in the `.out` file; or `(* reject: WORDS *)`, with words that the message must hold.
fn programs(folder: &str) {
    for path in files(&format!("tests/programs/{folder}"), "mim") {
        let (text, folder, file) =
            (fs::read_to_string(&path).unwrap(), path.parent().unwrap(), name(&path));
        let first_line = text.split_once("(* ").unwrap().1.split_once(" *)").unwrap().0;
        let (kind, words) = first_line.split_once(": ").unwrap();
        if kind == "reject" {
            mimosa(folder, &format!("check {file}")).says(1, &words.split(' ').collect::<Vec<_>>());
            continue;
        }
        let expected = lines(&fs::read_to_string(path.with_extension("out")).unwrap());
        for way in ["native", "rewrite", "native --schedule random", "rewrite --schedule random"] {
            let done = mimosa(folder, &format!("run {file} {words} --engine {way}"));
            assert_eq!(
                done.status,
                if kind == "run" { 0 } else { 3 },
                "{file}, {way}: {}",
                done.err
            );
            assert_eq!(lines(&done.out), expected, "{file}, {way}");
        }
    }
}

/// The expected files come from tools that order an instant and spell floats in their own ways.
fn lines(output: &str) -> Vec<Vec<String>> {
    let word = |word: &str| match word.parse::<f64>() {
        Ok(number) if word.contains(['.', 'e']) => format!("{number:?}"),
        _ => word.to_owned(),
    };
    let words =
        |line: &str| line.split([' ', '(', ')', ',']).filter(|w| !w.is_empty()).map(word).collect();
    let mut lines: Vec<Vec<String>> = output.lines().map(words).collect();
    lines
        .chunk_by_mut(|a, b| a[0] == b[0])
        .for_each(|instant| instant.sort_by(|a, b| a[1].cmp(&b[1])));
    lines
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

#[test]
fn messages() {
    for path in files("tests/messages", "mim") {
        let done = mimosa(path.parent().unwrap(), &format!("check {}", name(&path)));
        assert_eq!(done.status, i32::from(done.err.contains("error:")));
        snapshot(&path.with_extension("txt"), &done.err);
    }
}

#[test]
fn json_diagnostics_give_every_place() {
    let scratch = Scratch::with("step f x --> y\n{ (* é *) y = 1;\n y = 2 }");
    let done = scratch.mimosa("check p.mim missing.mim --format json").says(1, &[]);
    let report: serde_json::Value = serde_json::from_str(&done.out).unwrap();
    let [twice, missing] = report["diagnostics"].as_array().unwrap().as_slice() else {
        panic!("{report}")
    };
    assert_eq!(
        (&twice["file"], &twice["line"], &twice["column"]),
        (&"p.mim".into(), &3.into(), &2.into())
    );
    assert_eq!(twice["related"][0]["column"], 11);
    assert_eq!(twice["severity"], "error");
    assert_eq!(missing["file"], "missing.mim");
}
