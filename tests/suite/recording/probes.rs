//! `--probe`.

use crate::support::Scratch;

const PROGRAM: &str = "
    step show (_ : int) --> ()
    step total x --> sum { sum = x + (0 -> pre sum) }
    step twice (step f, x) --> y { y = f (f x) }
    step main () --> () {
        n = 0 -> pre n + 1;
        change = n * n - pre (n * n);
        small = total n;
        large = total (10 * n);
        squares = for i in 0..<2 do let square = (n + i) * (n + i) in square;
        even = if rem (n, 2) == 0 then twice (step x --> total (x + 1), n) else 0;
        last count = 100;
        automaton light {
            state Off { until n == 1 then On }
            state On {
                count = last count + 1;
                local = 7 * n;
                automaton { state Dim { until true then Bright } state Bright { } }
            }
        }
        _ = show (small + large + even + count + squares.[1] + (0 -> change));
    }
    node a implements main () --> () every 1s
    node b implements main () --> () every 1s offset 500ms";

/// Each sample as `SECONDS:VALUE`, on which both engines must agree.
#[track_caller]
fn samples(name: &str) -> String {
    let scratch = Scratch::with(PROGRAM);
    let flags = format!("--for 4s --probe '{name}' --only '{name}'");
    let table = scratch.table_of_run(&flags);
    assert_eq!(table, scratch.table_of_run(&format!("{flags} --engine rewrite")));
    Vec::from_iter(table.lines().skip(1).map(|row| row.replacen(',', ":", 1))).join(" ")
}

#[test]
fn only_the_named_node_and_call_is_probed() {
    assert_eq!(samples("a.n"), "0.0:0 1.0:1 2.0:2 3.0:3");
    assert_eq!(samples("b.total#1.sum"), "0.5:0 1.5:1 2.5:3 3.5:6");
    assert_eq!(samples("b.total#2.x"), "0.5:0 1.5:10 2.5:20 3.5:30");
    assert_eq!(samples("a.twice.f#2.total.sum"), "0.0:1 2.0:4");
}

#[test]
fn there_is_a_sample_for_each_value_that_is_computed() {
    assert_eq!(samples("a.change"), "1.0:1 2.0:3 3.0:5");
    assert_eq!(samples("a.square"), "0.0:0 0.0:1 1.0:1 1.0:4 2.0:4 2.0:9 3.0:9 3.0:16");
    assert_eq!(samples("a.local"), "2.0:14 3.0:21");
    assert_eq!(samples("a.count"), "0.0:100 1.0:100 2.0:101 3.0:102");
    assert_eq!(samples("a.last count"), "0.0:100 1.0:100 2.0:100 3.0:101");
}

#[test]
fn an_automaton_gives_its_active_state() {
    assert_eq!(samples("a.light"), "0.0:Off 1.0:Off 2.0:On 3.0:On");
    assert_eq!(samples("a.automaton"), "2.0:Dim 3.0:Bright");
}

#[test]
fn the_value_that_breaks_an_assertion_is_recorded() {
    let scratch = Scratch::with(
        "step main () --> () { n = 0 -> pre n + 1; assert n < 2 }
        node a implements main () --> () every 1s",
    );
    scratch.mimosa("run p.mim --for 9s --probe a.n --table t.csv").says(3, &["assertion"]);
    assert_eq!(scratch.read("t.csv"), "time_s,a.n\n0.0,0\n1.0,1\n2.0,2\n");
}

#[test]
fn a_probe_is_not_printed_explained_or_bound() {
    let scratch = Scratch::with(PROGRAM);
    let run = "run p.mim --for 4s --explain a --trace t.json";
    let probes = "--probe a.n,a.change,a.square,a.light,a.total#1.sum";
    assert_eq!(
        scratch.mimosa(&format!("{run} {probes}")),
        scratch.mimosa(run).says(0, &["next, "])
    );
    let bound = scratch.mimosa(&format!("{run} {probes} --input a.n=1")).says(1, &["`a.n`"]);
    assert!(!bound.err.contains("a.light"), "{}", bound.err);
    scratch.mimosa(&format!("run p.mim {probes}")).says(0, &["nothing is recorded"]);
    scratch
        .mimosa("run p.mim --probe a.n --only show --table t.csv")
        .says(0, &["leaves out", "`a.n`"]);
}

#[test]
#[cfg(unix)]
fn a_host_does_not_hear_of_a_probe() {
    let scratch = Scratch::with(PROGRAM);
    scratch.write("host.sh", "while read -r call; do echo \"$call\" >> heard; echo null; done");
    scratch.table_of_run("--for 1s --probe a.n --host 'sh host.sh'");
    let heard = scratch.read("heard");
    assert_eq!(heard.lines().count(), 2, "{heard}");
}

#[test]
fn a_wrong_name_gets_the_right_ones() {
    let scratch = Scratch::with(PROGRAM);
    for (name, words) in [
        ("n", "the nodes are `a` and `b`"),
        ("a.smal", "did you mean `a.small`?"),
        ("a.twise.y", "did you mean `a.twice.y`?"),
        ("a.twice", "`a.twice` has `x` and `y`; it calls `f#1` and `f#2`"),
        ("a.total.sum", "`a.total#1.sum` (line 8) or `a.total#2.sum` (line 9)"),
        ("a.total#3.sum", "did you mean `a.total#1.sum`?"),
        ("a.squares.0", "probe `a.squares`"),
    ] {
        scratch.mimosa(&format!("run p.mim --probe {name}")).says(1, &["cannot probe", words]);
    }
}

#[test]
fn every_reader_shows_a_probe_under_its_name() {
    let scratch = Scratch::with(PROGRAM);
    scratch.mimosa("run p.mim --for 4s --trace plain.json").ok();
    scratch.mimosa("run p.mim --for 4s --probe a.light --trace t.json").ok();
    let declared = &scratch.json("t.json")["prototypes"][1];
    assert!(declared["name"] == "a.light" && declared["probe"] == true, "{declared}");
    for (command, file, name) in [
        ("plot t.json --only a.light", "o.svg", "a.light"),
        ("trace export t.json", "o.csv", "a.light,,On"),
        ("trace export t.json", "o.json", "a.light"),
        ("trace export t.json", "o.vcd", "a_light"),
    ] {
        scratch.mimosa(&format!("{command} -o {file}")).ok();
        assert!(scratch.read(file).contains(name), "{file}");
    }
    let same = scratch.mimosa("trace diff plain.json t.json").ok();
    assert_eq!(same, "the traces are the same in what both record: 16 events\n");
}

#[test]
fn the_library_keeps_probes_through_settings() {
    let text = "const gain = 2
        step main () --> () { n = 0 -> pre n + gain }
        node a implements main () --> () every 1s";
    let program = mimosa::Program::parse("p.mim", text).unwrap();
    let unknown = program.with_probes(["a.m"]).unwrap_err();
    assert_eq!(unknown.kind(), mimosa::ErrorKind::UnknownSignal);
    let program = program.with_probes(["a.n", "a.n"]).unwrap();
    let program = program.with_settings([mimosa::Setting::new("gain", "5")]).unwrap();
    let table = crate::observe::Shared::default();
    let mut simulation = program.simulation().only(["a.n"]).table(table.clone()).start().unwrap();
    simulation.run_for(std::time::Duration::from_secs(2)).unwrap();
    simulation.finish().unwrap();
    assert_eq!(table.text(), "time_s,a.n\n0.0,0\n1.0,5\n");
}
