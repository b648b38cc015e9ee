//! `trace export --format sigrok`, as the real sigrok-cli reads it.

use std::collections::HashMap;

use crate::exports::{MEASURED, dumped, simulated};
use crate::pictures::hostile;
use crate::support::{ROOT, Scratch, files};
use crate::tools::{sigrok_cli, succeed};

/// What sigrok-cli prints for `t.sr`.
fn sigrok(scratch: &Scratch, arguments: &str) -> String {
    let mut command = sigrok_cli();
    command.current_dir(scratch.path()).args(["-i", "t.sr"]).args(arguments.split(' '));
    String::from_utf8(succeed(&mut command)).unwrap()
}

/// A number from the description of `t.sr`.
fn shown(scratch: &Scratch, label: &str) -> u64 {
    let description = sigrok(scratch, "--show");
    let line = description.lines().find_map(|line| line.strip_prefix(label));
    line.unwrap().trim_start_matches(": ").parse().unwrap()
}

/// Exports `t.json`, and gives each channel's samples, with a blank between them.
pub fn sampled(scratch: &Scratch, flags: &str) -> HashMap<String, String> {
    scratch.mimosa(&format!("trace export t.json -o t.sr {flags}")).ok();
    let mut channels = HashMap::<String, Vec<String>>::new();
    // Logic samples come as `name:0110 ...`, and analog ones as `name: 1.00 V DC`.
    for line in sigrok(scratch, "-O bits").lines() {
        let Some((name, text)) = line.split_once(':') else { continue };
        let samples = channels.entry(name.into()).or_default();
        match text.split_whitespace().collect::<Vec<_>>()[..] {
            [number, unit, "DC"] => samples.push(volts(number, unit).to_string()),
            _ => samples.extend(text.matches(['0', '1']).map(String::from)),
        }
    }
    channels.into_iter().map(|(name, samples)| (name, samples.join(" "))).collect()
}

fn volts(number: &str, unit: &str) -> f32 {
    let prefixes = HashMap::from([("mV", 1e-3), ("V", 1.0), ("kV", 1e3)]);
    (number.parse::<f64>().unwrap() * prefixes[unit]) as f32
}

#[test]
fn sigrok_reads_every_sample_of_every_lane() {
    let scratch = Scratch::new();
    scratch.write("t.json", std::fs::read(format!("{ROOT}/traces/edge_detector.json")).unwrap());
    let channels = sampled(&scratch, "");
    assert_eq!(shown(&scratch, "Samplerate"), 100);
    assert_eq!(channels.len(), dumped(&scratch).changes.len());
    assert!(channels.values().all(|samples| samples.split(' ').count() == 30), "{channels:#?}");
    assert_eq!(channels["switch"].replace(' ', ""), "000110000000000001111111111111");
    assert_eq!(channels["tally_fires"].replace(' ', ""), "000001111122222222223333333333");
}

#[test]
fn numbers_are_analog_and_a_part_starts_with_the_values_from_before_it() {
    let scratch = simulated();
    let channels = sampled(&scratch, "");
    assert_eq!(channels["r"], "0 0.5 1 2 4");
    assert_eq!(channels["show_1"], "NaN NaN 1 1 4");
    let channels = sampled(&scratch, "--from 25ms --to 45ms");
    assert_eq!(channels["r"], "1 2 2 4");
    assert_eq!(channels["take_fires"], "2 2 2 3");
    assert_eq!(sampled(&hostile(), "").len(), 7);
}

#[test]
fn neither_none_nor_a_gap_reads_as_false() {
    let scratch = Scratch::with(
        "step show (_ : bool?) --> ()
        step f () --> () { _ = show (Some true fby None fby Some false) }
        node n implements f () --> () every 1ms",
    );
    scratch.mimosa("run p.mim --for 3ms --trace t.json").ok();
    assert_eq!(sampled(&scratch, "")["show"], "1 NaN 0");
    scratch.write("t.json", MEASURED);
    let channels = sampled(&scratch, "--to 22us");
    assert_eq!(channels["n_running"].replace(' ', ""), "0111000000000111111000");
    assert!(channels["n_fired"].ends_with("1 1 NaN NaN"));
}

#[test]
fn a_change_at_the_very_end_gets_a_sample() {
    let scratch = Scratch::with(
        "step f () --> () { n = 2 -> pre n - 1; _ = 1 / n }  node n implements f () --> () every 1ms",
    );
    scratch.mimosa("run p.mim --trace t.json").says(3, &["division by zero"]);
    assert_eq!(sampled(&scratch, "")["n_fires"], "1 2 3");
}

#[test]
fn pins_stay_logic_channels_among_more_wires_than_pulseview_takes() {
    let nodes = (0..70).map(|n| format!("node n{n} implements f () --> () every 1ms\n"));
    let scratch = Scratch::with(format!(
        "step led (_ : bool) --> ()  step f () --> () {{ _ = () }}  {}
        step blink () --> () {{ _ = led true }}  node blink implements blink () --> () every 1ms",
        String::from_iter(nodes)
    ));
    scratch.write("p.pico.toml", "[pins]\nled = { output = 25 }");
    scratch.mimosa("run p.mim --board p.pico.toml --for 2ms --trace t.json").ok();
    let channels = sampled(&scratch, "");
    assert_eq!([&channels["GP25"], &channels["n62_fired"]], ["0 1", "1 1"]);
    assert_eq!(channels["n69_fired"], "1 1");
    let description = sigrok(&scratch, "--show");
    assert!(description.contains("GP25: logic") && description.matches(": logic").count() == 64);
}

/// The samples fill several chunks, and edges are only exact at the rate of the chip's cycles.
#[test]
fn pins_come_back_from_sigrok_edge_for_edge() {
    let scratch = Scratch::with(
        "step count () --> (_ : int)  step f () --> () { _ = count () }
        node n implements f () --> () every 1ms",
    );
    scratch.write("p.pico.toml", "[pins]\ncount = { count = 3 }");
    let run = "run p.mim --board p.pico.toml --for 9ms";
    scratch.mimosa(&format!("{run} --square 3=1.3kHz --trace t.json")).ok();
    scratch.mimosa("trace export t.json -o t.sr").ok();
    assert_eq!(shown(&scratch, "Samplerate"), 128_000_000);
    // sigrok prints analog samples in the middle of any format.
    let dump = sigrok(&scratch, "-O vcd");
    let logic = dump.split_inclusive('\n').filter(|line| !line.contains("V DC"));
    scratch.write("back.vcd", String::from_iter(logic));
    scratch.mimosa(&format!("{run} --pins back.vcd --trace again.json")).ok();
    // sigrok rounds a sample's time to the nanosecond, which may be in the next cycle.
    scratch.mimosa("trace diff t.json again.json --tolerance 8ns").ok();
}

#[test]
fn too_many_samples_lower_the_rate_and_a_part_is_exact() {
    let scratch = Scratch::new();
    scratch.write("t.json", MEASURED.replace("2000", "2001").replace("40000", "11000000000"));
    scratch
        .mimosa("trace export t.json -o t.sr")
        .says(0, &["samples are 1us apart", "export up to 20ms with `--from` and `--to`"]);
    assert_eq!(shown(&scratch, "Logic sample count"), 11_000_000);
    let channels = sampled(&scratch, "--from 1999ns --to 2003ns");
    assert_eq!(channels["GP3"], "0 0 1 1");

    scratch.write("t.json", MEASURED.replace("40000", &u64::MAX.to_string()));
    scratch.mimosa("trace export t.json -o t.sr").says(1, &["too long", "`--from` and `--to`"]);
    assert_eq!(shown(&scratch, "Logic sample count"), 4, "a refusal leaves the old file");
}

#[test]
fn a_part_must_lie_in_the_trace_and_be_for_sigrok() {
    let scratch = simulated();
    for part in ["--from 1s", "--from 20ms --to 20ms"] {
        scratch
            .mimosa(&format!("trace export t.json -o t.sr {part}"))
            .says(1, &["nothing to export", "ends at 50ms"]);
    }
    scratch.mimosa("trace export t.json -o t.vcd --to 1s").says(1, &["only a sigrok export"]);
}

#[test]
fn sigrok_opens_the_trace_of_every_example() {
    let scratch = Scratch::new();
    for trace in files("traces", "json") {
        scratch.write("t.json", std::fs::read(&trace).unwrap());
        scratch.mimosa("trace export t.json -o t.sr").ok();
        let end = scratch.json("t.json")["end"]["t"].as_u64().unwrap();
        let samples = end * shown(&scratch, "Samplerate") / 1_000_000_000;
        let extra = shown(&scratch, "Logic sample count") - samples;
        assert!(extra <= 1, "{}", trace.display());
    }
}
