//! `--sweep`, which runs a grid of settings.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use mimosa::{Axis, Program};

use crate::support::{Done, ROOT, Scratch, command, snapshot};

const PROGRAM: &str = "
type mode = Slow | Fast of int

const rate = 1.0
const limit = 100.0
const period = 10ms
const mode = Slow
const pair = (1, 2)
const count = 2
const weights = for i in 0..<count do 1.0

step noise () --> (_ : int)
step show (sum : float, cycles : int) --> ()

step add () --> ()
{
    cycles = 1 + (0 -> pre cycles);
    drawn = noise ();
    sum = rate + (0.0 -> pre sum);
    own = mode;
    copies = weights;
    assert sum <= limit;
    _ = show (sum, cycles);
}

node add implements add () --> () every period
";

fn sweep(scratch: &Scratch, flags: &str) -> Done {
    scratch.mimosa(&format!("run p.mim --for 40ms --input 'noise=random(0,999)' {flags}"))
}

/// The cells of one column of `t.csv`, which must have no comma in a cell before it.
fn column(scratch: &Scratch, heading: &str) -> Vec<String> {
    let table = scratch.read("t.csv");
    let mut rows = table.lines().map(|line| line.split(','));
    let index = rows.next().unwrap().position(|own| own == heading).expect(&table);
    rows.map(|mut row| row.nth(index).unwrap().into()).collect()
}

#[test]
fn a_grid_has_a_row_for_each_run_in_order_on_any_number_of_threads() {
    let scratch = Scratch::with(PROGRAM);
    let table = "\
run  rate  period  outcome  show.sum  show.cycles
1    -1.0  10ms    ok       -4.0      4
2    -1.0  20ms    ok       -2.0      2
3    2.5   10ms    ok       10.0      4
4    2.5   20ms    ok       5.0       2
0 of 4 runs ended in a fault
";
    for how in ["--threads 1", "--threads 3", "--engine rewrite"] {
        let flags = format!("--sweep rate=-1,2.5 --sweep period=10ms,0.02s --table t.csv {how}");
        assert_eq!(sweep(&scratch, &flags).ok(), table);
    }
    let start = "run,rate,period,outcome,time_s,show.sum,show.cycles,message\n1,-1.0,10000000,ok,0.04,-4.0,4,\n";
    assert!(scratch.read("t.csv").starts_with(start), "{}", scratch.read("t.csv"));

    let flags = "--for 40ms --input noise=random --sweep rate=-1,2.5 --sweep period=10ms,20ms";
    scratch.write("p.test", format!("test a grid: {flags}\n{table}"));
    scratch.mimosa("test").ok();
}

#[test]
fn a_range_has_both_ends_and_round_values_between() {
    let scratch = Scratch::with(PROGRAM);
    for (axis, values) in [
        ("rate=0.1..0.5:5", "0.1 0.2 0.3 0.4 0.5"),
        ("rate=-0.1..0.2:4", "-0.1 0.0 0.1 0.2"),
        ("rate=2..1:3,7", "2.0 1.5 1.0 7.0"),
        ("rate=1e-20..3e-20:3", "1e-20 2e-20 3e-20"),
        ("rate=-1e308..1e308:3", "-1e308 0.0 1e308"),
        ("period=5ms..20ms:4", "5ms 10ms 15ms 20ms"),
        ("pair.0=1..10:3", "1 6 10"),
        (
            "pair.0=-9223372036854775807..9223372036854775807:3",
            "-9223372036854775807 0 9223372036854775807",
        ),
    ] {
        let out = sweep(&scratch, &format!("--set limit=inf --sweep {axis}")).ok();
        let rows = out.lines().skip(1).filter(|line| line.contains(" ok "));
        let shown = Vec::from_iter(rows.map(|row| row.split_whitespace().nth(1).unwrap()));
        assert_eq!(shown.join(" "), values);
    }
    let out =
        sweep(&scratch, "--sweep 'pair=(1, 2),(3, 4)' --sweep 'mode=Fast 3' --probe add.own").ok();
    assert!(out.contains("2    (3, 4)  Fast 3  ok       Fast 3\n"), "{out}");
}

#[test]
fn each_row_is_the_end_of_the_same_run_alone() {
    let scratch = Scratch::with(PROGRAM);
    let signals = "--probe add.drawn --only show.sum";
    sweep(&scratch, &format!("--sweep rate=0.1,0.7 --seeds 4..6 {signals} --table t.csv")).ok();
    assert_eq!(column(&scratch, "seed"), ["4", "5", "6", "4", "5", "6"]);
    for row in scratch.read("t.csv").lines().skip(1) {
        let [_, rate, seed, _, _, sum, drawn, _] = Vec::from_iter(row.split(','))[..] else {
            panic!("{row}")
        };
        sweep(
            &scratch,
            &format!("--set rate={rate} --seed {seed} {signals},add.drawn --table one.csv"),
        )
        .ok();
        assert_eq!(scratch.read("one.csv").lines().last().unwrap(), format!("0.03,{sum},{drawn}"));
    }
    let drawn = column(&scratch, "add.drawn");
    assert!(drawn[0] != drawn[1] && drawn[..3] == drawn[3..]);

    sweep(&scratch, "--seeds 4..6 --probe add.drawn --table t.csv").ok();
    assert_eq!(column(&scratch, "add.drawn"), drawn[..3]);
}

#[test]
fn runs_that_fault_end_early_or_cannot_start_have_rows_too() {
    let scratch = Scratch::with(PROGRAM);
    let done = sweep(&scratch, "--sweep limit=2,9 --table t.csv")
        .says(3, &["for run 1 alone, use `--set limit=2.0`"]);
    assert!(
        done.out.contains("(p.mim:22:") && done.out.ends_with("1 of 2 runs ended in a fault\n"),
        "{}",
        done.out
    );
    assert_eq!(column(&scratch, "outcome"), ["fault", "ok"]);
    assert_eq!(column(&scratch, "time_s"), ["0.02", "0.04"]);

    let done = sweep(&scratch, "--sweep period=0,10ms --table t.csv")
        .says(1, &["cannot be a period", "`period=0`"]);
    assert!(done.out.ends_with("and 1 could not start\n"), "{}", done.out);
    assert_eq!(column(&scratch, "outcome"), ["rejected", "ok"]);
    assert_eq!(column(&scratch, "show.cycles"), ["", "4"]);

    scratch
        .mimosa("run p.mim --for 40ms --input noise=1,2,3 --sweep period=10ms,20ms --table t.csv")
        .ok();
    assert_eq!(column(&scratch, "outcome"), ["ended", "ok"]);
}

#[test]
fn a_swept_size_loses_nothing_in_silence() {
    let scratch = Scratch::with(PROGRAM);
    let flags = "--sweep count=1,3 --probe add.copies --table t.csv";
    sweep(&scratch, flags).says(0, &["no column for `add.copies.2`"]);
    assert_eq!(column(&scratch, "add.copies.1"), ["", "1.0"]);

    let scratch = Scratch::with(
        "const n = 2  type row = { cells : int^n }  step read () --> (_ : row)
        step main () --> () { _ = read () }  node main implements main () --> () every 1s",
    );
    let run = "run p.mim --for 1s --sweep n=2,3 --only read --input";
    let done = scratch.mimosa(&format!("{run} 'read={{ cells = [|4; 5|] }}'"));
    let out = done.says(1, &["change the type of the input `read`"]).out;
    assert!(out.contains("1    2  ok        4             5\n"), "{out}");
    scratch.mimosa(&format!("{run} read=random")).ok();
}

#[test]
fn a_wrong_sweep_is_refused_before_any_run() {
    let scratch = Scratch::with(PROGRAM);
    for (flags, words) in [
        ("--sweep rat=1,2", &["--sweep:1:1", "did you mean `rate`?"][..]),
        ("--sweep rate", &["needs a name and a value"]),
        ("--sweep rate=1,x", &["--sweep:1:8", "expected a number"]),
        ("--sweep rate=1,,2", &["a value is missing"]),
        ("--sweep rate=1..2", &["two ends and a count"]),
        ("--sweep rate=1...2:3", &["two ends and a count"]),
        ("--sweep rate=1..x:3", &["--sweep:1:9", "expected a number"]),
        ("--sweep rate=1..2:0.1", &["not a count"]),
        ("--sweep rate=1..2:1", &["at least 2"]),
        ("--sweep rate=1..inf:3", &["must be finite"]),
        ("--sweep count=1..3:4", &["at most 3"]),
        ("--sweep period=1..5ms:3", &["needs a unit"]),
        ("--sweep mode=Slow..Slow:2", &["a range needs numbers"]),
        ("--sweep rate=1,2 --set rate=3", &["set twice"]),
        ("--sweep rate=1,2 --sweep rate=3", &["set twice"]),
        ("--sweep rate=1..2:99999999999999999999999", &["limit of 100,000 values"]),
        ("--sweep rate=1..2:1000 --sweep limit=1..2:1000", &["limit of 100,000 combinations"]),
        ("--sweep rate=1,2 --seeds 0..18446744073709551615", &["limit of 100,000,000 runs"]),
        ("--sweep rate=1,2 --only shwo", &["did you mean `show`?"]),
        ("--sweep rate=1,2 --table p.mim", &["will not overwrite"]),
        ("--sweep rate=1,2 --plot p.txt", &["does not say what to write"]),
    ] {
        assert_eq!(sweep(&scratch, flags).says(1, words).out, "");
    }
    sweep(&scratch, "--sweep rate=1,2 --trace t.json").says(2, &["cannot be used with"]);
}

#[test]
fn a_closed_pipe_does_not_cut_the_file_short() {
    let scratch = Scratch::with(PROGRAM);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let arguments = "run p.mim --for 1ms --input noise=random --seeds 1..150 --table t.csv";
    assert!(command(scratch.path(), arguments).stdout(writer).status().unwrap().success());
    assert_eq!(column(&scratch, "seed").len(), 150);
}

#[test]
fn the_plot_names_each_run() {
    let scratch = Scratch::with(PROGRAM);
    sweep(&scratch, "--sweep rate=1,2.5 --set limit=50 --only show.sum --plot p.svg").ok();
    let picture = scratch.read("p.svg");
    for words in ["rate=1.0", "rate=2.5", "limit=50", "show.sum"] {
        assert!(picture.contains(words), "{words}");
    }
    assert!(!picture.contains("show.cycles"));
}

#[test]
fn the_picture_in_the_manual_is_current() {
    let docs = Path::new(ROOT).join("docs");
    let page = std::fs::read_to_string(docs.join("tuning.md")).unwrap();
    let program = page.split_once("```mimosa motor.mim").unwrap().1.split_once("```").unwrap().0;
    let command = page.lines().find(|line| line.contains("--plot motor-sweep.svg")).unwrap();
    let scratch = Scratch::new();
    scratch.write("motor.mim", program);
    scratch.mimosa(command.strip_prefix("$ mimosa ").unwrap()).ok();
    snapshot(&docs.join("motor-sweep.svg"), &scratch.read("motor-sweep.svg"));
}

#[test]
fn a_request_to_stop_ends_runs_that_would_take_years() {
    let program = Program::parse("p.mim", PROGRAM).unwrap();
    let axes = [Axis::new("period", "1000h,1ns,2ns"), Axis::new("rate", "0")];
    let grid = program.simulation().input("noise", "random").grid(axes).unwrap();
    let stop = AtomicBool::new(false);
    let mut runs = 0;
    let each = |_| {
        runs += 1;
        stop.store(true, Relaxed);
    };
    grid.run(0..=0, Duration::from_secs(1 << 22), &stop, each).unwrap();
    assert_eq!(runs, 1);
}
