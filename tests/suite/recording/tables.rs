//! `--table`, and `trace export --format table`.

use crate::support::{Scratch, examples};

/// Inputs of every sort, and names that clash.
const INPUTS: &str = "
    type mode = Stop | Go of float * int
    type pose = { east : float; flags : bool^2 }
    step imu () --> (roll : float, pitch : float)
    step ask (_ : int) --> (_ : int)
    step fit (_ : int^3) --> (_ : int^2)
    step maybe () --> (_ : float?)
    step pair () --> (_ : (int * bool)?)
    step command () --> (_ : mode)
    step stick () --> (_ : pose)
    step items () --> (_ : int[3])
    step tick () --> ()
    step show (_ : float * float * int * int^2 * float? * (int * bool)? * mode * pose * int[3]) --> ()
    step got (_ : (int * bool)[4], _ : int?[2]) --> ()
    channel queue : int * bool = { (7, true) }
    channel options : int?
    channel stick : int
    channel time : float
    channel time_s : float
    step main () --> (n, roll, pitch) {
        n = 0 -> pre n + 1;
        roll, pitch = imu ();
        _ = tick ();
        _ = show (roll, pitch, ask n, fit [|n; n; n|], maybe (), pair (), command (), stick (), items ());
    }
    node main implements main () --> (stick, time, time_s) every 3ms
    node got implements got (queue[4], options[2]) --> () every 10ms";

#[test]
fn a_table_that_is_fed_back_gives_the_same_run() {
    let scratch = Scratch::with(INPUTS);
    let names = "imu ask fit maybe pair command stick items queue options".split(' ');
    let inputs: String = names.map(|name| format!(" --input {name}=random")).collect();
    let run = "run p.mim --open --for 200ms";
    scratch.mimosa(&format!("{run} {inputs} --table t.csv --trace first.json")).ok();
    scratch.mimosa(&format!("{run} --input t.csv --trace second.json")).ok();
    assert_eq!(scratch.read("first.json"), scratch.read("second.json"));

    let table = scratch.read("t.csv");
    let headings = "time_s,queue.0,queue.1,options,stick:channel,time,time_s:channel,imu.roll,imu.pitch,ask,ask.result,fit.0,fit.1,fit.2,fit.result.0,fit.result.1,maybe,pair,command,stick.east,stick.flags.0,stick.flags.1,items,tick.calls,";
    assert!(table.starts_with(headings), "{table}");
    scratch.write("upper.csv", table.replace("ask", "ASK"));
    scratch.mimosa(&format!("{run} --input upper.csv --trace second.json")).ok();
    assert_eq!(scratch.read("first.json"), scratch.read("second.json"));
    scratch.mimosa("trace export first.json --format table -o e.csv").ok();
    assert_eq!(scratch.read("e.csv"), table);
}

#[test]
fn both_routes_give_the_same_bytes_for_the_examples() {
    let scratch = Scratch::new();
    let [run, exported] = ["run.csv", "exported.csv"].map(|name| scratch.path().join(name));
    for example in examples() {
        let words = shlex::split(&example.arguments).unwrap();
        let is_output = |at: usize| {
            words[at.saturating_sub(1)..=at]
                .iter()
                .any(|word| ["--trace", "--plot"].contains(&word.as_str()))
        };
        let kept = (0..words.len()).filter(|&at| !is_output(at)).map(|at| words[at].as_str());
        let arguments = shlex::try_join(kept).unwrap();
        let mimosa = |arguments: String| {
            crate::support::mimosa(crate::support::ROOT.as_ref(), &arguments).ok()
        };
        mimosa(format!("run {arguments} --table {run:?}"));
        mimosa(format!(
            "trace export {:?} --format table -o {exported:?}",
            example.reference_trace
        ));
        assert!(scratch.read("run.csv").lines().count() > 2, "{arguments}");
        assert_eq!(scratch.read("run.csv"), scratch.read("exported.csv"), "{arguments}");
    }
}

#[test]
fn cells_hold_their_values_and_a_burst_takes_several_rows() {
    let scratch = Scratch::with(
        "step log (fast : int, is_odd : bool) --> ()
        step fast () --> () { n = 0 -> pre n + 1; _ = log (n, rem (n, 2) == 1) }
        step slow () --> xs { xs = [1; 2] }
        channel burst : int
        node fast implements fast () --> () every 1500ns
        node slow implements slow () --> (burst[2]) every 2us",
    );
    let table = scratch.table_of_run("--open --for 4us --only log.1,burst --trace t.json");
    let rows =
        "time_s,log.is_odd,burst\n0.0,0,\n0.0000015,1,\n0.000002,1,1\n0.000002,1,2\n0.000003,0,2\n";
    assert_eq!(table, rows);
    scratch.mimosa("trace export t.json --format table -o e.csv").ok();
    assert_eq!(scratch.read("e.csv"), rows);
    scratch.mimosa("trace export t.json --format table --only log.fast -o e.csv").ok();
    assert_eq!(scratch.read("e.csv"), "time_s,log.fast\n0.0,0\n0.0000015,1\n0.000003,2\n");
}

#[test]
fn numbers_read_back_exactly() {
    let scratch = Scratch::with(
        "step x () --> (_ : float)
        step n () --> (_ : int)
        step show (_ : float * int) --> ()
        step main () --> () { _ = show (x (), n ()) }
        node main implements main () --> () every 1s",
    );
    let floats = "0.1,-0.0,5e-324,1.7976931348623157e308,1e16,nan,inf,-inf";
    let ints = "9223372036854775807,-9223372036854775807,0,0,0,0,0,0";
    let run = "run p.mim --for 8s";
    let printed = scratch
        .mimosa(&format!("{run} --input x={floats} --input n={ints} --only x,n --table t.csv"))
        .ok();
    assert!(scratch.read("t.csv").ends_with("5.0,NaN,0\n6.0,Inf,0\n7.0,-Inf,0\n"));
    let again = scratch.mimosa(&format!("{run} --input t.csv"));
    assert_eq!(again.err, "");
    assert_eq!(again.ok(), printed);
}

#[test]
fn what_is_lost_in_a_gap_is_blank() {
    let scratch = Scratch::new();
    scratch.write(
        "t.json",
        r#"{"format":"mimosa-trace","version":1,"origin":"device",
        "nodes":[{"name":"a","step":"a","period_ns":1000,"outputs":[{"channel":"c"}]}],
        "channels":[{"name":"c","type":"int"}],"prototypes":[],
        "events":[{"t":1000,"kind":"write","channel":"c","value":7},{"t":1000,"kind":"gap","node":"a"},
        {"t":5000,"kind":"write","channel":"c","value":9}],"end":{"t":6000,"reason":"horizon"}}"#,
    );
    scratch.mimosa("trace export t.json --format table -o t.csv").ok();
    assert_eq!(scratch.read("t.csv"), "time_s,c\n0.000001,7\n0.000001,\n0.000005,9\n");
}

#[test]
fn a_table_that_cannot_be_written_is_named() {
    let scratch = Scratch::with(
        "step show (_ : int) --> ()
        step main () --> () { _ = show 1 }
        node main implements main () --> () every 1ms",
    );
    scratch.mimosa("run p.mim --table p.mim").says(1, &["will not overwrite"]);
    scratch.mimosa("run p.mim --table t --trace ./t").says(1, &["two outputs"]);
    if cfg!(target_os = "linux") {
        let run = scratch.mimosa("run p.mim -q --for 1000000s --table /dev/full");
        run.says(1, &["cannot write /dev/full"]);
    }
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_ends_the_table_quietly() {
    let flags = "run examples/autopilot/flight.mim -q --for 100000s --table /dev/stdout";
    let mut command = crate::support::command(crate::support::ROOT.as_ref(), flags);
    let pipes = command.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped());
    let mut run = pipes.spawn().unwrap();
    std::io::Read::read_exact(&mut run.stdout.take().unwrap(), &mut [0; 6]).unwrap();
    let output = run.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
