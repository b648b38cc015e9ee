//! A trace, and each export of it that has values, makes the same run again.

use crate::support::Scratch;

#[track_caller]
fn assert_repeats(scratch: &Scratch, run: &str, first: &str, flag: &str, files: &[&str]) {
    let printed = scratch.mimosa(&format!("{run} {first} --trace t.json")).ok();
    assert!(printed.lines().count() >= 3);
    for file in files {
        if *file != "t.json" {
            scratch.mimosa(&format!("trace export t.json -o {file}")).ok();
        }
        assert_eq!(scratch.mimosa(&format!("{run} {flag} {file}")).ok(), printed, "{file}");
    }
}

#[test]
fn prototypes_get_their_recorded_results() {
    let all = &["t.json", "t.csv", "t.vcd"][..];
    for (ty, files) in [
        ("float", all),
        ("int?", all),
        ("float?", all),
        ("bool * point", all),
        ("mode", all),
        ("float^3", all),
        ("int^12^12", all),
        ("(point * bool)^2", all),
        ("int^0 * int", &["t.json", "t.csv"]),
        ("(int * bool)[3]", &["t.json", "t.csv"]),
    ] {
        let scratch = super::echo(ty);
        let first = if ty == "mode" { "--input x=random" } else { "--input 'x=random(-9,9)'" };
        assert_repeats(&scratch, "run p.mim --for 3s", first, "--input", files);
    }
}

#[test]
fn calls_within_one_instant_keep_their_order() {
    let scratch = super::echo("int");
    scratch.write(
        "p.mim",
        scratch.read("p.mim") + "\nnode other implements main () --> () every 50ms",
    );
    assert_repeats(
        &scratch,
        "run p.mim --for 1s",
        "--input x=random",
        "--input",
        &["t.json", "t.csv"],
    );
}

#[test]
fn a_loose_channel_gets_its_recorded_writes() {
    let scratch = Scratch::with(
        "step pass x --> y { y = x }\nchannel raw : int = { 7 }\nchannel out : int
        node pass implements pass (raw) --> (out) every 10ms",
    );
    let run = "run p.mim --open --for 90ms";
    assert_repeats(&scratch, run, "--input raw=1,1,2", "--input", &["t.json", "t.csv"]);
}

#[test]
fn pins_get_their_recorded_edges() {
    let scratch = Scratch::with(
        "step button () --> (_ : (int * bool)[8])\nstep show (_ : (int * bool)[8]) --> ()
        step main () --> () { _ = show (button ()) }\nnode main implements main () --> () every 1ms",
    );
    scratch.write("b.toml", "[pins]\nbutton = { edges = 3 }");
    let run = "run p.mim --for 20ms --board b.toml";
    assert_repeats(&scratch, run, "--square 3=1234Hz", "--pins", &["t.json", "t.csv", "t.vcd"]);
}
