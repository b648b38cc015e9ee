//! Bindings, and files as people save them.

use crate::support::{Done, Scratch, utf16};

const METER: &str = "
    step level () --> (_ : float)
    step valve_open () --> (_ : bool)
    step show (_ : float, _ : bool) --> ()
    step main () --> () { _ = show (level (), valve_open ()) }
    node main implements main () --> () every 10ms";

fn metered(name: &str, content: impl AsRef<[u8]>) -> Done {
    let scratch = Scratch::with(METER);
    scratch.write(name, content);
    scratch.mimosa(&format!("run p.mim --for 30ms --input {name}"))
}

/// A program that shows what `sense` gives.
fn echo(ty: &str) -> Scratch {
    Scratch::with(format!(
        "step sense () --> (_ : {ty})\nstep show (_ : {ty}) --> ()
        step main () --> () {{ _ = show (sense ()) }}\nnode main implements main () --> () every 1s"
    ))
}

fn shown(output: String) -> Vec<String> {
    output.lines().map(|line| line.splitn(3, ' ').last().unwrap().to_owned()).collect()
}

#[test]
fn every_saved_form_of_a_table_gives_the_same_values() {
    let clean = "level,valve_open\n1.5,true\n-2.25,false\n1000,true\n";
    let csv = [
        clean.into(),
        format!("\u{feff}{clean}").into_bytes(),
        utf16(&clean.replace(',', "\t")),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        "level;valve_open\n1,5;TRUE\n-2,25;FALSE\n1000;True".into(),
        "sep=;\n Level ; Valve Open ;\n1,500;1;\n;;\n\n−2,250;0;\n1e3;1;\n".into(),
        [b"F\xfcllstand, level\n\n", clean.as_bytes()].concat(),
        "level\nvalve_open,level\n\"true\",\"1,5\"\nfalse, \"-2.25\"\ntrue,+1000.0\n".into(),
        "Time (ms),level,valve_open\n0,1.5,true\n3,7,\n10,-2.25,false\n15,,true\n20,1000,\n".into(),
        "time;level;valve_open\n0;1,5;true\n0,01 s;-2,25;false\n19999us;1000;true\n".into(),
    ];
    let json = [
        utf16(r#"{"level": [1.5, -2.25, 1000], "Valve_Open": [true, "FALSE", 1]}"#),
        r#"[{"time":0,"level":1.5,"valve_open":true},{"time":"10ms","level":-2.25,"valve_open":false},
            {"time":"11ms","valve_open":true},{"level":1e3,"time":"20ms"}]"#.into(),
    ];
    let csv = csv.into_iter().map(|content: Vec<u8>| ("in.csv", content));
    for (name, content) in csv.chain(json.map(|content| ("in.json", content))) {
        let values = shown(metered(name, &content).ok());
        assert_eq!(
            values,
            ["(1.5, true)", "(-2.25, false)", "(1000.0, true)"],
            "{}",
            String::from_utf8_lossy(&content)
        );
    }
}

#[test]
fn a_doubtful_table_is_refused_with_its_line_and_cause() {
    for (content, words) in [
        ("level,valve_open\n1,true\n\"1,234\",true", ["in.csv:3:", "ambiguous"]),
        ("level;valve_open\n1,5;true\n1.234;true", ["in.csv:3:", "ambiguous"]),
        ("level,valve_open\n1,5,true", ["in.csv:2:", "more cells"]),
        ("level,valve_open\n1,yes", ["in.csv:2:3", "`true` or `false`"]),
        ("level;valve_open\n1 234,5;true", ["in.csv:2:1", "bad value"]),
        ("level,valve_open\n1,true\n,true\n2,true", ["in.csv:3:", "no value"]),
        ("time,level,valve_open\n0,1,true\n10,1,true", ["in.csv:3:", "no unit"]),
        ("time (ticks),level,valve_open\n0,1,true", ["in.csv:1:", "unit is unknown"]),
        ("time,level,valve_open\n1s,1,true\n0s,1,true", ["in.csv:3:", "earlier"]),
        ("level,Level\n1,2", ["in.csv:1:7", "twice"]),
        ("levle,valve_open\n1,true", ["did you mean `level`", "--input level="]),
        ("a,b\n1,2", ["in.csv:1:", "no column"]),
        ("", ["in.csv", "empty"]),
    ] {
        metered("in.csv", content).says(1, &words);
    }
    metered("in.json", "{\"level\": [1],\n\"level\": [2]}").says(1, &["in.json:2:", "twice"]);
    metered("in.json", "{\"level\": [1,\n true]}").says(1, &["in.json:2:", "`float`"]);
    metered("in.json", "{\"level\":\n[1,").says(1, &["in.json:2:"]);
    metered("in.csv", "time,level,valve_open\n5ms,1,true")
        .says(3, &["before its first row", "at 0ms"]);
}

#[test]
fn one_column_may_use_decimal_commas() {
    let scratch = echo("float");
    scratch.write("in.csv", "sense\n1,5\n2,125\n");
    assert_eq!(shown(scratch.mimosa("run p.mim --for 2s --input in.csv").ok()), ["1.5", "2.125"]);
    scratch.write("in.csv", "sense\n2,125\n");
    scratch.mimosa("run p.mim --input in.csv").says(1, &["ambiguous"]);
}

#[test]
fn printed_values_read_back_the_same() {
    for (ty, values) in [
        ("float", &["0.1", "-0.0", "1e300", "5e-324", "inf", "nan"][..]),
        ("int", &["-9223372036854775808", "7"]),
        ("int??", &["None", "Some None", "Some (Some -1)"]),
        ("(int * bool?)[2]", &["[]", "[(1, None); (2, Some true)]"]),
    ] {
        let arguments =
            format!("run p.mim --for {}s --input 'sense={}'", values.len(), values.join(","));
        assert_eq!(shown(echo(ty).mimosa(&arguments).ok()), values);
    }
}

#[test]
fn a_list_that_runs_out_ends_the_run_or_gives_none() {
    let scratch = echo("int");
    let done = scratch
        .mimosa("run p.mim --for 9s --input sense=3,1 --trace t.json")
        .says(0, &["2s", "run out"]);
    assert_eq!(shown(done.out), ["3", "1"]);
    assert_eq!(scratch.json("t.json")["end"]["reason"], "input");
    assert_eq!(
        shown(echo("int?").mimosa("run p.mim --for 2s --input sense=3").ok()),
        ["Some 3", "None"]
    );
}

#[test]
fn random_values_follow_the_seed_and_each_node_has_its_own() {
    let scratch = echo("int");
    let draw = |seed| {
        shown(
            scratch
                .mimosa(&format!("run p.mim --for 200s --seed {seed} --input 'sense=random(-1,2)'"))
                .ok(),
        )
    };
    let alone = draw(1);
    assert_ne!(alone, draw(2));
    assert_eq!(
        alone.iter().map(String::as_str).collect::<std::collections::BTreeSet<_>>(),
        ["-1", "0", "1", "2"].into()
    );
    scratch
        .write("p.mim", scratch.read("p.mim") + "\nnode other implements main () --> () every 1s");
    let both = draw(1);
    assert!(both.iter().step_by(2).eq(&alone) && !both.iter().skip(1).step_by(2).eq(&alone));
}

#[test]
fn a_wrong_binding_says_what_is_right() {
    let scratch = echo("int");
    for (flags, words) in [
        ("", ["p.mim:1:6", "--input sense=3,1,4"]),
        ("--input sens=1", ["`sens`", "did you mean `sense`"]),
        ("--input show=1", ["`show`", "returns `()`"]),
        ("--input sense=1,2.5", ["--input:1:9", "whole number"]),
        ("--input 'sense=random(9,0)'", ["range", "LOW at most HIGH"]),
        ("--input sense=1 --input sense=2", ["`sense`", "twice"]),
        ("--input sense", ["no values", "sense=3,1,4"]),
        ("--input absent.csv", ["cannot read", "absent.csv"]),
    ] {
        scratch.mimosa(&format!("run p.mim {flags}")).says(1, &words);
    }
}

#[test]
fn loose_channels_take_every_kind_of_input() {
    let scratch = Scratch::with(
        "step pass x --> y { y = x }\nchannel raw : int\nchannel out : int
        node pass implements pass (raw) --> (out) every 10ms",
    );
    scratch.write("in.csv", "time,raw\n5ms,1\n6ms,2\n40ms,3");
    for schedule in ["timeline", "random"] {
        let run = |input| {
            scratch
                .mimosa(&format!(
                    "run p.mim --open --for 60ms --schedule {schedule} --input {input}"
                ))
                .ok()
        };
        assert_eq!(run("in.csv"), "20ms out 1\n30ms out 2\n50ms out 3\n");
        assert_eq!(run("raw=7"), "10ms out 7\n");
        assert_eq!(shown(run("'raw=random(4,4)'")), ["4"; 5]);
    }
    scratch.mimosa("run p.mim --open").says(0, &["never fired", "--input raw="]);
}

#[test]
fn every_saved_form_of_a_program_runs() {
    let text =
        "(* Zähler *) // für\nstep tick () --> ()\nnode n implements tick () --> () every 500µs\n";
    let windows_1252: Vec<u8> = text.chars().map(|c| c as u8).collect();
    for saved in [
        utf16(text),
        windows_1252,
        text.replace('\n', "\r").into(),
        format!("\u{feff}{text}").into(),
    ] {
        assert_eq!(
            Scratch::with(saved).mimosa("run p.mim --for 1ms").ok(),
            "0us tick ()\n500us tick ()\n"
        );
    }
}

#[test]
fn an_optional_tuple_may_stand_in_parentheses() {
    let scratch = Scratch::with(
        "step show (_ : (int? * int)?) --> ()\nchannel c : (int? * int)?
        node n implements show (c) --> () every 1ms",
    );
    let values = "(Some(None,1)),(None),(None,2),(Some(3),4)";
    let printed = scratch.mimosa(&format!("run p.mim --open --input c={values}")).ok();
    assert_eq!(shown(printed), ["Some (None, 1)", "None", "Some (None, 2)", "Some (Some 3, 4)"]);
}
