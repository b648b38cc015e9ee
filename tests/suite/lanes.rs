//! Which lanes a plot has, and what shares them.

use std::io::Cursor;
use std::time::Duration;

use mimosa_trace::{Plot, PlotRecorder, Selection, TraceReader};

use crate::generate::{Features, Generator};
use crate::observe::Shared;
use crate::pictures::{assert_shows, texts};
use crate::support::{ROOT, Scratch, seeds};

pub const LAG: &str = "type phase = Rising | Settled
    step log (goal : float, (level : float, _ : phase)) --> ()
    step aim () --> x { x = if now () < 200ms then 0.0 else 1.0 }
    step follow x --> () {
        y = 0.0 -> pre y +. 0.01 *. (x -. pre y);
        _ = log (x, (y, if y < 0.9 then Rising else Settled))
    }
    channel target : float
    node source implements aim () --> (target) every 1ms
    node lag implements follow (target) --> () every 1ms";

fn traced(program: &str) -> Scratch {
    let scratch = Scratch::with(program);
    scratch.mimosa("run p.mim --for 1s --quiet --trace t.json").ok();
    scratch
}

fn plotted(scratch: &Scratch, flags: &str) -> String {
    scratch.mimosa(&format!("plot t.json -o t.svg {flags}")).ok();
    scratch.read("t.svg")
}

/// Those of `names` that the picture has, from the top.
fn order_of(svg: &str, names: &[&str]) -> Vec<String> {
    texts(svg).into_iter().filter(|text| names.contains(&text.as_str())).collect()
}

fn curves(svg: &str, colour: &str) -> usize {
    let lines = svg.lines().filter(|line| line.starts_with("<polyline"));
    lines.filter(|line| line.contains(colour)).count()
}

#[test]
fn signals_come_first_and_solid_lanes_become_words() {
    let scratch = traced(LAG);
    let names = ["source", "lag", "target", "log.goal", "log.1.level"];
    let whole = plotted(&scratch, "");
    assert_eq!(order_of(&whole, &names), ["log.goal", "log.1.level", "target"]);
    assert_shows(
        &whole,
        &[
            "fires every 1ms: source",
            "fires every 1ms, but for 1 idle: lag",
            "0 to 1 values waiting: target",
        ],
    );
    let close = plotted(&scratch, "--to 50ms");
    assert_eq!(
        order_of(&close, &names),
        ["log.goal", "log.1.level", "target", "source", "lag", "target"]
    );
    assert!(!close.contains("Too dense"));
    let chosen = plotted(&scratch, "--only target,log.1.level,log.0");
    assert_eq!(order_of(&chosen, &names), ["target", "log.1.level", "log.goal"]);
}

#[test]
fn a_dense_signal_collapses_unless_it_pauses_or_is_asked_for() {
    let scratch = traced(
        "step f () --> (clock, burst) { clock = true -> !pre clock; burst = clock && now () / 10ms != 50 }
        register clock : bool = false  register burst : bool = false
        node n implements f () --> (clock, burst) every 100us",
    );
    assert_shows(&plotted(&scratch, ""), &["burst", "switches all the time: clock"]);
    assert_shows(&plotted(&scratch, "--only clock,burst"), &["burst", "clock"]);
}

#[test]
fn signals_share_a_lane_with_a_legend() {
    let scratch = traced(LAG);
    let svg = plotted(&scratch, "--overlay log.0,log.1.level --only log.1.1");
    assert_shows(&svg, &["log.goal", "log.1.level", "log.1.1"]);
    assert_eq!([curves(&svg, "#0068AD"), curves(&svg, "#E07400")], [2, 1]);
    let refused = |flags: &str, words: &[&str]| {
        scratch.mimosa(&format!("plot t.json -o no.svg {flags}")).says(1, words);
        scratch.mimosa(&format!("run p.mim --plot no.svg --trace t.json {flags}")).says(1, words);
    };
    let trace = scratch.read("t.json");
    refused("--overlay target,log.gaol", &["named `log.gaol`", "did you mean `log.goal`?"]);
    refused("--overlay lag,target", &["no signal named `lag`"]);
    refused("--overlay log", &["`log.goal` and `log.1.1` cannot share a lane"]);
    assert!(scratch.read("t.json") == trace && !scratch.path().join("no.svg").exists());
}

#[test]
fn two_networks_are_compared_in_what_they_share() {
    let scratch = traced(LAG);
    let other = LAG
        .replace("channel target : float", "register target : float = 0.0")
        .replace("node lag", "node follower")
        .replace("goal", "wish");
    scratch.write("p.mim", other);
    scratch.mimosa("run p.mim --for 1s --quiet --trace u.json").ok();
    let svg = plotted(&scratch, "--against u.json --to 50ms");
    let names = ["source", "lag", "follower", "target", "log.goal", "log.wish", "log.1.level"];
    assert_eq!(order_of(&svg, &names), ["log.1.level", "target", "source"]);
    assert_eq!(curves(&svg, "#FABA6E"), 3);
    assert_shows(&svg, &["the networks differ, so only what both have is shown"]);
}

#[test]
fn a_trace_without_the_names_of_arguments_goes_by_their_numbers() {
    let scratch = traced(LAG);
    let names = r#","input_names":["goal",["level",null]]"#;
    scratch.write("old.json", scratch.read("t.json").replace(names, ""));
    assert_eq!(curves(&plotted(&scratch, "--only log --against old.json"), "#FABA6E"), 3);
    scratch.mimosa("plot old.json --only log --against t.json -o t.svg").ok();
    assert_shows(&scratch.read("t.svg"), &["log.0", "log.1.0"]);
    assert_eq!(curves(&scratch.read("t.svg"), "#FABA6E"), 3);
}

#[test]
fn the_runs_of_a_sweep_share_lanes_and_what_they_agree_on_is_drawn_once() {
    let overlays = vec![vec!["log.goal".into(), "log.1.level".into()]];
    let selection = Selection { overlays, only: vec!["target".into()], ..Selection::default() };
    let runs = ["0.01", "0.02", "0.05"].map(|gain| {
        let program = mimosa::Program::parse("p.mim", &LAG.replace("0.01", gain)).unwrap();
        let mut simulation = program.simulation().start().unwrap();
        let recorder = PlotRecorder::for_sweep(simulation.trace_header(), &selection).unwrap();
        simulation.record_to(recorder.sink()).unwrap();
        simulation.run_for(Duration::from_secs(1)).unwrap();
        simulation.finish().unwrap();
        recorder.into_run(&format!("gain={gain}"))
    });
    let mut svg = Vec::new();
    Plot::of_sweep("p.mim", runs.into(), 5).unwrap().svg(&mut svg).unwrap();
    let svg = String::from_utf8(svg).unwrap();
    assert_shows(
        &svg,
        &["gain=0.01", "gain=0.05", "log.goal", "the same in all runs", "2 more runs not shown"],
    );
    assert_eq!(
        ["#0068AD", "#E07400", "#00966E", "#111827"].map(|ink| curves(&svg, ink)),
        [1, 1, 1, 2]
    );
}

#[test]
fn the_autopilot_has_no_solid_lane() {
    let scratch = Scratch::new();
    scratch
        .mimosa(&format!("run '{ROOT}/examples/autopilot/flight.mim' --for 60s --plot t.svg"))
        .ok();
    let texts = texts(&scratch.read("t.svg"));
    assert!(texts.iter().any(|text| text == "sensors.height"));
    assert!(
        !texts.iter().any(|text| text.starts_with("every ") || text == "values waiting"),
        "{texts:?}"
    );
}

#[test]
fn a_run_is_plotted_as_its_trace_is() {
    let page = |plot: Plot| {
        let mut html = Vec::new();
        plot.html(&mut html).unwrap();
        String::from_utf8(html).unwrap()
    };
    for seed in seeds(60) {
        let features = Features { favours_arrays: seed % 4 == 0, ..Features::default() };
        let text = Generator::with(seed, features).network(2);
        let program = mimosa::Program::parse("p.mim", text.as_str()).unwrap();
        let trace = Shared::default();
        let mut builder = program.simulation().trace(trace.clone());
        if let Some(name) = builder.inputs().first_unbound().map(|name| name.to_string()) {
            builder = builder.input(&name, "random(-3,9)");
        }
        let mut simulation = builder.start().unwrap();
        let recorder = PlotRecorder::new(simulation.trace_header(), &Selection::default()).unwrap();
        simulation.record_to(recorder.sink()).unwrap();
        // A fault is plotted too.
        _ = simulation.run_for(Duration::from_millis(60));
        simulation.finish().unwrap();

        let direct = Plot::of_run(recorder.into_run("t (simulation)")).unwrap();
        let mut reader = TraceReader::new("t", || Ok(Cursor::new(trace.text()))).unwrap();
        let read = Plot::new(&mut reader, None, &Selection::default()).unwrap();
        assert!(page(direct) == page(read), "seed {seed}:\n{text}");
    }
}

#[test]
fn a_plot_shows_probes_and_only_what_is_recorded() {
    let scratch = Scratch::with(LAG);
    let run =
        |flags: &str| scratch.mimosa(&format!("run p.mim --plot t.svg --trace t.json {flags}"));
    run("--overlay target,lag.y").says(1, &["--probe lag.y"]);
    run("--probe lag.y --only lag.y,log.goal").ok();
    let names = ["lag.y", "probe", "log.goal", "log.1.level", "target", "source"];
    assert_eq!(order_of(&scratch.read("t.svg"), &names), ["lag.y", "probe", "log.goal"]);
    assert_eq!(order_of(&plotted(&scratch, ""), &names), ["lag.y", "probe", "log.goal"]);
    scratch.mimosa("plot t.json -o t.svg --only target").says(1, &["does not hold `target`"]);
    scratch.mimosa("run p.mim --plot t.svg --trace ./t.svg").says(1, &["named for two outputs"]);
}
