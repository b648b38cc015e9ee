//! How runs end, and what they leave behind.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStdout, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Scratch, command};

pub const COUNTER: &str = "step count () --> n { n = 0 -> pre n + 1 }
step show (_ : int) --> ()
channel c : int
node count implements count () --> (c) every 10ms
node show implements show (c) --> () every 10ms";

/// A run that would go on for hours, whose first line has been read.
struct Endless {
    child: Child,
    out: BufReader<ChildStdout>,
}

fn started(scratch: &Scratch) -> Endless {
    let mut run = command(scratch.path(), "run p.mim --for 100000h --trace t.json");
    let mut child = run.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut out = BufReader::new(child.stdout.take().unwrap());
    let mut line = String::new();
    out.read_line(&mut line).unwrap();
    assert_eq!(line, "10ms show 0\n");
    Endless { child, out }
}

#[test]
fn a_fault_names_place_node_and_time_and_keeps_what_came_before() {
    let scratch =
        Scratch::with(COUNTER.replace("n = 0 -> pre n + 1", "i = 2 -> pre i - 1; n = 6 / i"));
    let done = scratch
        .mimosa("run p.mim --trace t.json")
        .says(3, &["p.mim:1:47", "node `count` at 20ms", "division by zero"]);
    assert_eq!(done.out, "10ms show 3\n");
    let trace = scratch.json("t.json");
    assert_eq!(trace["end"]["reason"], "fault");
    assert_eq!(trace["end"]["t"], 20_000_000);
    assert_eq!(trace["events"].as_array().unwrap().len(), 9);
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_output_and_trace_whole() {
    let scratch = Scratch::with(COUNTER);
    let Endless { mut child, mut out } = started(&scratch);
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let mut rest = String::new();
    out.read_to_string(&mut rest).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    let trace = scratch.read("t.json");
    assert!(trace.ends_with("\"reason\":\"interrupt\"}}\n"));
    assert_eq!(trace.matches(r#""kind":"call""#).count(), 1 + rest.lines().count());
    scratch.mimosa("trace diff t.json t.json").ok();
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let scratch = Scratch::with(COUNTER);
    let Endless { child, out } = started(&scratch);
    drop(out);
    let done = child.wait_with_output().unwrap();
    assert_eq!(done.status.code(), Some(0));
    assert_eq!(String::from_utf8_lossy(&done.stderr), "");
    assert_eq!(scratch.json("t.json")["end"]["reason"], "interrupt");
}

#[test]
fn an_unwritable_trace_fails_before_the_run() {
    let done = Scratch::with(COUNTER)
        .mimosa("run p.mim --trace nowhere/t.json")
        .says(1, &["nowhere/t.json", "folder"]);
    assert_eq!(done.out, "");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let scratch = Scratch::with(COUNTER);
    scratch.mimosa("run p.mim --trace /dev/full").says(1, &["/dev/full", "space"]);
    let full = std::fs::File::create("/dev/full").unwrap();
    assert_eq!(
        command(scratch.path(), "run p.mim").stdout(full).output().unwrap().status.code(),
        Some(1)
    );
}

#[cfg(unix)]
#[test]
fn no_output_overwrites_an_input() {
    let scratch = Scratch::with(
        "step sense () --> (_ : int)\nstep main () --> () { _ = sense () }\nnode n implements main () --> () every 1s",
    );
    scratch.write("in.json", r#"{"sense":[1]}"#);
    std::os::unix::fs::symlink("in.json", scratch.path().join("soft")).unwrap();
    std::fs::hard_link(scratch.path().join("p.mim"), scratch.path().join("hard")).unwrap();
    for output in ["p.mim", "./in.json", "soft", "hard"] {
        scratch
            .mimosa(&format!("run p.mim --input in.json --trace {output}"))
            .says(1, &["will not overwrite"]);
    }
    ["lib.inc", "model", "p.test", "p.pico.toml"].iter().for_each(|name| scratch.write(name, ""));
    scratch.write("p.mim", scratch.read("p.mim") + "\nimport \"lib.inc\" as lib");
    for output in ["lib.inc", "model", "p.test", "p.pico.toml"] {
        scratch
            .mimosa(&format!("run p.mim --host 'sh model' --trace {output}"))
            .says(1, &["will not overwrite"]);
    }
    scratch.mimosa("run p.mim --trace in.json").says(1, &["nothing gives it values"]);
    scratch.mimosa("run p.mim --input in.json").ok();
}

#[test]
fn growth_and_silence_are_reported() {
    let slow = Scratch::with(COUNTER.replace("() every 10ms", "() every 11ms"));
    slow.mimosa("run p.mim").says(0, &["`c` was still growing", "reads every 11ms"]);
    let dead = Scratch::with(
        "step pass x --> y { y = x }\nchannel c : int\nnode n implements pass (c) --> (c) every 1ms",
    );
    dead.mimosa("run p.mim").says(0, &["`n` never fired", "initial value"]);
    let batches = COUNTER
        .replace("(_ : int)", "(_ : int[9])")
        .replace("(c) --> () every 10ms", "(c[9]) --> () every 90ms");
    for steady in [COUNTER, &batches] {
        assert_eq!(Scratch::with(steady).mimosa("run p.mim --for 170ms").says(0, &[]).err, "");
    }
}

#[test]
fn statistics_count_the_run() {
    let done =
        Scratch::with(COUNTER).mimosa("run p.mim --stats --quiet").says(0, &["200 releases"]);
    let rows: Vec<Vec<_>> =
        done.err.lines().map(|line| line.split_whitespace().collect()).collect();
    for row in [["count", "100", "0"], ["show", "99", "1"], ["c", "1", "0"]] {
        assert!(rows.contains(&row.to_vec()), "{}", done.err);
    }
    assert_eq!(done.out, "");
}

#[test]
fn real_time_never_runs_ahead_and_changes_nothing() {
    let scratch = Scratch::with(COUNTER);
    let start = Instant::now();
    let paced = scratch.mimosa("run p.mim --for 300ms --realtime --trace a.json").ok();
    assert!(start.elapsed() >= Duration::from_millis(300));
    assert_eq!(paced, scratch.mimosa("run p.mim --for 300ms --trace b.json").ok());
    assert_eq!(scratch.read("a.json"), scratch.read("b.json"));
}

#[test]
fn usage_is_explained() {
    let scratch = Scratch::with(COUNTER);
    scratch.mimosa("run p.mim").says(0, &["simulating 1s"]);
    scratch.mimosa("run p.mim --for 5").says(2, &["unit is missing"]);
    scratch.mimosa("run p").says(1, &["did you mean p.mim?"]);
    assert!(scratch.mimosa("completions bash").ok().contains("--schedule"));
}

#[test]
fn threads_share_a_ring_of_nodes_and_keep_its_results() {
    let ring: String = (0..6).map(|id| format!("channel c{id} : int = {{ {id} }}  node n{id} implements f (c{id}) --> (c{}) every {}ms\n", (id + 1) % 6, 1 + id % 2)).collect();
    let program =
        crate::observe::checked(&format!("step f x --> y {{ y = x * 3 + (0 -> pre y) }}\n{ring}"))
            .unwrap();
    let summary_on = |threads| {
        let options = mimosa_sim::Options { threads, is_eager: true, ..Default::default() };
        let mut simulation =
            mimosa_sim::Simulation::new(mimosa_sim::Inputs::new(program.clone()), options).unwrap();
        simulation.run_until(2_000_000_000).unwrap();
        assert_eq!(simulation.threads(), threads);
        simulation.summary()
    };
    assert_eq!(summary_on(1), summary_on(3));
}

#[test]
fn a_sweep_reports_the_seeds_that_fault_and_how_to_replay_them() {
    let scratch = Scratch::with(
        "step die () --> (_ : int)  step roll () --> () { assert die () != 6 }  node roll implements roll () --> () every 1ms",
    );
    let run = |seeds: &str| {
        scratch.mimosa(&format!("run p.mim --input 'die=random(1,6)' {seeds} --for 4ms"))
    };
    let out = run("--seeds 3..22").says(3, &[]).out;
    let faulty: Vec<_> =
        (3..=22).filter(|seed| run(&format!("--seed {seed}")).status == 3).collect();
    assert!(
        out.ends_with(&format!("\n{} of 20 seeds ended in a fault, from 3 to 22\n", faulty.len()))
            && (3..17).contains(&faulty.len()),
        "{out}"
    );
    for (seed, [report, command]) in faulty.iter().zip(Vec::from_iter(out.lines()).as_chunks().0) {
        let message =
            report.strip_prefix(&format!("seed {seed}: ")).unwrap().split(" (").next().unwrap();
        scratch.mimosa(command.trim().strip_prefix("mimosa ").unwrap()).says(3, &[message]);
    }
    let on_one_thread = run("--seeds=3..22 --threads 1").says(3, &[]).out;
    assert_eq!(on_one_thread.replace(" --threads 1", ""), out);
    let endless = format!("run p.mim --input 'die=random(1,6)' --for 4ms --seeds 0..{}", u64::MAX);
    let mut child = crate::support::command(scratch.path(), &endless)
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert_eq!(child.wait().unwrap().code(), Some(3), "a closed pipe ends it");
    run("--seeds 9..2").says(2, &["the first and the last seed"]);
}
