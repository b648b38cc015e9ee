//! `--set`, which overrides constants.

use mimosa::{ErrorKind, Program, Setting};
use mimosa_sim::Options;
use mimosa_syntax::Wiring;
use serde_json::json;

use crate::generate::Generator;
use crate::observe::{Case, MS};
use crate::support::{Scratch, seeds};

const PARTS: &str = "
type mode = Hold of float | Climb
const rate = 8.0
const start = Climb
";

const PROGRAM: &str = r#"
import std
import "parts.mim"

type clock = { divider : int; base : int }

const gain = 1.5
const twice = 2.0 * gain
const clock = { base = 10ms; divider = 2 }
const period = clock.base * clock.divider
const tuning : std.tuning = { kp = 1.0; ki = gain; kd = 0.0; low = -1.0; high = 1.0 }
const taps = 2
const weights : float^taps = [|0.5; 0.5|]
const count = 2
const table = for i in 0..<count do gain * to_float i
const first = 7
const open = None

step show (_ : SHOWN) --> ()
step source () --> n { n = 0 }
step main n --> () { _ = show (VALUE) }

channel c : int = { first }
node source implements source () --> (c) every period
node main implements main (c) --> () every period
"#;

/// It prints `value`, of the type `ty`.
fn showing(value: &str, ty: &str) -> Scratch {
    let scratch = Scratch::with(PROGRAM.replace("SHOWN", ty).replace("VALUE", value));
    scratch.write("parts.mim", PARTS);
    scratch
}

#[test]
fn all_that_depends_on_a_constant_follows_it() {
    for (value, ty, flags, printed) in [
        ("twice", "float", "--set gain=2", "4.0"),
        ("twice", "float", "--set 'gain = -1_000.5'", "-2001.0"),
        ("parts.rate", "float", "--set parts.rate=-3", "-3.0"),
        ("parts.start", "parts.mode", "--set 'parts.start=Hold 5'", "Hold 5.0"),
        ("tuning.kp, tuning.ki", "float * float", "--set tuning.kp=3 --set gain=4", "(3.0, 4.0)"),
        ("table", "float^count", "--set count=3 --set gain=2", "[|0.0; 2.0; 4.0|]"),
        ("table", "float^count", "--set table.2=9 --set count=3", "[|0.0; 1.5; 9.0|]"),
        ("weights", "float^taps", "--set 'weights=[|1; 2; 3|]' --set taps=3", "[|1.0; 2.0; 3.0|]"),
        ("n", "int", "--set first=0b101", "5"),
        (
            "period",
            "int",
            "--set clock.divider=3 --set 'clock={ base = 1s; divider = 1 }'",
            "3000000000",
        ),
    ] {
        let out = showing(value, ty).mimosa(&format!("run p.mim --for 1ns {flags}")).ok();
        assert_eq!(out.split_once(" show ").unwrap().1.trim_end(), printed, "{flags}");
    }
    let scratch = showing("n", "int");
    assert_eq!(
        scratch.mimosa("run p.mim --for 6ms --set period=5ms").ok(),
        "0ms show 7\n5ms show 0\n"
    );
    assert_eq!(
        scratch.mimosa("run p.mim --for 6ms --set clock.base=2ms").ok(),
        "0ms show 7\n4ms show 0\n"
    );
}

#[test]
fn a_wrong_setting_is_pointed_at() {
    let scratch = showing("n", "int");
    for (flags, words) in [
        ("--set gian=2", &["--set:1:1", "no constant named `gian`", "did you mean `gain`?"][..]),
        ("--set rate=2", &["did you mean `parts.rate`?"]),
        ("--set kp=2", &["did you mean `tuning.kp`?"]),
        ("--set something=2", &["the constants are `gain`, `twice`"]),
        ("--set tuning.hihg=2", &["--set:1:8", "did you mean `tuning.high`?"]),
        ("--set table.2=1", &["`table` has no part `2`", "`table.0` to `table.1`"]),
        ("--set gain.x=1", &["set it as a whole"]),
        ("--set gain", &["needs a name and a value"]),
        ("--set gain=", &["needs a name and a value"]),
        ("--set gain=fast", &["--set:1:6", "expected a number, found `fast`"]),
        ("--set gain=1,2", &["only one value", "make it a sweep"]),
        ("--set gain=2*3", &["cannot be an expression"]),
        ("--set gain=5ms", &["expected a number"]),
        ("--set first=2.5", &["expected a whole number"]),
        ("--set period=5", &["`period` is a duration", "`5ms`"]),
        ("--set period=5m", &["`m` is not a unit of time"]),
        ("--set 'clock={ base = 5; divider = 2 }'", &["`clock.base` is a duration"]),
        ("--set parts.start=parts.Climb", &["without its prefix: `Climb`"]),
        ("--set 'weights=[|1; 2; 3|]'", &["array of 2 elements, found one of 3"]),
        ("--set 'weights=[|1; 2|]' --set taps=3", &["--set:1:9", "array of 3 elements"]),
        ("--set open=3", &["leaves the type of `open` open"]),
        ("--set gain=1 --set gain=2", &["`gain` is set twice"]),
        ("--set period=0", &["cannot be a period", "this comes of setting `period=0`"]),
        ("--set taps=3", &["p.mim:13", "this comes of setting `taps=3`"]),
    ] {
        scratch.mimosa(&format!("check p.mim {flags}")).says(1, words);
    }
}

#[test]
fn every_command_that_loads_a_program_takes_settings() {
    let scratch = showing("twice", "float");
    let analysis = scratch.mimosa("analyze p.mim --latency source:main --set period=7ms").ok();
    assert!(analysis.contains("7ms"), "{analysis}");
    scratch.mimosa("graph p.mim -o p.dot --set period=7ms").ok();
    assert!(scratch.read("p.dot").contains("7ms"));
    scratch.write("p.test", "test doubled: --for 1ms --set gain=4\n0ms show 8.0\n");
    scratch.mimosa("test").ok();
    for command in ["build", "deploy", "emulate --for 1ms"] {
        scratch.mimosa(&format!("{command} p.mim --set gian=1")).says(1, &["did you mean `gain`?"]);
    }
}

#[test]
fn traces_record_settings() {
    let scratch = showing("twice", "float");
    scratch.mimosa("run p.mim --for 1ms --trace plain.json").ok();
    scratch.mimosa("run p.mim --for 1ms --trace set.json --set gain=2 --set period=0.02s").ok();
    scratch.mimosa("run p.mim --for 1ms --trace same.json --set gain=1.5").ok();
    let settings =
        json!([{ "name": "gain", "value": "2.0" }, { "name": "period", "value": "20ms" }]);
    assert_eq!(scratch.json("set.json")["settings"], settings);
    assert_eq!(scratch.json("plain.json").get("settings"), None);

    let summary = scratch.mimosa("trace summary set.json").ok();
    assert!(summary.contains("settings: gain=2.0, period=20ms\n"), "{summary}");
    let diff = scratch.mimosa("trace diff plain.json set.json").says(1, &[]).out;
    let start = "settings of plain.json: none\nsettings of set.json: gain=2.0, period=20ms\nthe traces differ";
    assert!(diff.starts_with(start), "{diff}");
    scratch.mimosa("trace diff plain.json same.json").ok();
}

#[test]
fn later_settings_add_to_earlier_ones_and_read_no_file_again() {
    let scratch = showing("twice", "float");
    let program = Program::load(scratch.path().join("p.mim")).unwrap();
    scratch.write("parts.mim", "spoilt");
    let first = [Setting::new("gain", 2), Setting::new("first", 3)];
    let program = program.with_settings(first).unwrap();
    let program = program.with_settings([Setting::new("gain", 0.5)]).unwrap();
    let settings = Vec::from_iter(program.settings().iter().map(Setting::to_string));
    assert_eq!(settings, ["first=3", "gain=0.5"]);
    let refused = program.with_settings([Setting::new("gain", true)]).unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Setting);
}

#[test]
fn a_setting_does_what_an_edit_of_the_source_does() {
    let mut changed = 0;
    let seeds = seeds(60);
    for seed in seeds.clone() {
        let (mut network, settings) = Generator::new(seed).network_with_settings(3);
        let original = network.text();
        for (name, value) in &settings {
            let start = format!("const {name} : ");
            let own = network.definitions.iter_mut().find(|own| own.starts_with(&start)).unwrap();
            *own = format!("{} = {value}", own.split_once(" = ").unwrap().0);
        }
        let case = |program: &Program| Case {
            seed,
            text: format!("{original}\n{settings:?}"),
            program: program.checked().clone(),
            wiring: Wiring::Closed,
            sensed: "random(-3,9)".into(),
            inputs: Vec::new(),
        };
        let program = Program::parse("p.mim", &original).unwrap();
        let set =
            program.with_settings(settings.iter().map(|(name, value)| Setting::new(name, value)));
        let (set, edited) = match (set, Program::parse("p.mim", &network.text())) {
            (Ok(set), Ok(edited)) => (set, edited),
            (Err(set), Err(edited)) if set.message() == edited.message() => continue,
            (set, edited) => panic!("{:?}\n{:?}\n{}", set.err(), edited.err(), case(&program)),
        };
        // The events, without the header's settings or the place of a fault.
        let events = |program: &Program| {
            let trace = case(program).observe(Options::default(), &[80 * MS]).trace.unwrap();
            Vec::from_iter(
                trace.lines().filter(|line| line.starts_with(r#"{"t":"#)).map(String::from),
            )
        };
        let with_settings = events(&set);
        assert!(with_settings == events(&edited), "{}", case(&program));
        changed += u64::from(with_settings != events(&program));
    }
    assert!(changed > seeds.end / 4, "settings changed only {changed} runs");
}
