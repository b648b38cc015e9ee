//! The flags that say what a file cannot.

use super::{assert_reads, echo, fed, shown};
use crate::support::Scratch;

#[test]
fn flags_say_what_a_file_cannot() {
    for (content, flags) in [
        ("a,x\n1,7\n2,7\n3,7\n", "--column x=a"),
        ("a,b\n7,1\n7,2\n7,3\n", "--column x=2"),
        ("time,x\n9,1\n5,2\n7,3\n", "--time-column none"),
        ("n,x\n0,1\n10,2\n20,3\n", "--time-column n --time-unit 10ms"),
        ("x\n1\n7\n2\n7\n3\n", "--time-column row --time-unit 20Hz"),
        ("time,x\n00:59,7\n01:00,1\n01:00.1,2\n01:00.2,3\n", "--time-unit s --time-zero 1min"),
        ("time_s,x\n4,7\n5,1\n5.1,2\n5.2,3\n", "--time-zero 5"),
        ("time_s,x\n-0.5,1\n-0.4,2\n-0.3,3\n", "--time-zero -500ms"),
        (
            "time,x\n2024-03-01 12:00,7\n2024-03-01 12:01,1\n2024-03-01 12:01:00.1,2\n2024-03-01 12:01:00.2,3\n",
            "--time-zero 1min",
        ),
        ("time,x\n11:00:00,7\n12:00:00,1\n12:00:00.1,2\n12:00:00.2,3\n", "--time-zero 12:00:00"),
        ("time_us;x\n0;1\n100.000;2\n200.000,0;3,000\n", "--decimal-mark comma"),
        ("time_s;x\n0;1.000\n0.100;2.000\n0.200;3.000\n", "--decimal-mark point"),
    ] {
        assert_reads(&fed("int", "in.csv", content, flags), "1, 2, 3", flags);
    }
}

#[test]
fn a_wrong_flag_says_what_is_right() {
    let content = "time_s,x,speed\n0,1,2\n";
    for (flags, words) in [
        ("--column x=sped", ["no column `sped`", "did you mean `speed`"]),
        ("--column x=9", ["no column `9`", "`speed`"]),
        ("--column y=speed", ["no input `y`", "`x`"]),
        ("--column speed", ["`--column`", "speed=CH1"]),
        ("--time-column t", ["no column `t`", "`time_s`"]),
        ("--time-unit fortnight", ["`--time-unit`", "24MHz"]),
        ("--time-zero soon", ["`soon`", "--time-zero first"]),
        ("--decimal-mark dot", ["`--decimal-mark`", "`point`"]),
        ("--volts 0", ["`--volts`", "3.3"]),
    ] {
        fed("int", "in.csv", content, flags).says(1, &words);
    }
    fed("int", "in.csv", content, "--time-unit ms").says(0, &["its own unit"]);
    echo("int").mimosa("run p.mim --input x=1 --time-unit ms").says(1, &["no such file"]);
}

#[test]
fn a_flag_can_be_for_one_of_several_files() {
    let scratch = Scratch::with(
        "step a () --> (_ : int)\nstep b () --> (_ : int)\nstep show (_ : int * int) --> ()
        step main () --> () { _ = show (a (), b ()) }\nnode main implements main () --> () every 1s",
    );
    scratch.write("a.csv", "time,v\n0,1\n1,2\n");
    scratch.write("b.csv", "time,v\n0,3\n1000,4\n");
    let run =
        "run p.mim --for 2s --input a.csv --input b.csv --column a.csv:a=v --column b.csv:b=v";
    scratch.mimosa(run).says(1, &["--time-unit a.csv:s"]);
    let done = scratch.mimosa(&format!("{run} --time-unit b.csv:ms --time-unit s"));
    assert_reads(&done, "(1, 3), (2, 4)", run);
}

#[test]
fn columns_make_up_a_record() {
    let content = "time_ms,x.north,x.east\n0,2,\n100,,1\n200,4,\n";
    let scratch = echo("point");
    scratch.write("in.csv", content);
    let run = "run p.mim --for 200ms --input in.csv --time-zero 100ms";
    let values = "{ east = 1.0; north = 2.0 }, { east = 1.0; north = 4.0 }";
    assert_reads(&scratch.mimosa(run), values, content);
    fed("point", "in.csv", "a,b\n1,2\n", "--column x.east=a").says(1, &["--column x.north="]);
}

#[test]
fn a_column_that_is_only_guessed_gives_way() {
    let run = |flags| fed("int", "in.csv", "x (mm)\n1\n2\n3\n", flags).says(0, &[]);
    assert_eq!(shown(&run("")), "1, 2, 3");
    assert_eq!(shown(&run("--input x=4,5,6")), "4, 5, 6");
}

#[test]
fn rows_before_time_zero_give_a_channel_one_starting_value() {
    let scratch = Scratch::with(
        "step pass x --> y { y = x }\nchannel raw : int\nchannel out : int
        node pass implements pass (raw) --> (out) every 10ms",
    );
    scratch.write("in.csv", "time_ms,raw\n-2,1\n-1,2\n5,2\n5,3");
    let done = scratch.mimosa("run p.mim --open --for 60ms --input in.csv").says(0, &[]);
    assert_eq!(shown(&done), "2, 2, 3");
}
