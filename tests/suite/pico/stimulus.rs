//! What drives the inputs, under `run --board` and `emulate`.

use super::Bench;

const RUN: &str = "run p.mim --board p.pico.toml --for 2ms";
const FLOATS: &str = "warning: nothing drives `key` on pin 3, and it has no pull";

/// Two nodes read `key`, whose binding has these `settings`.
fn bench(settings: &str) -> Bench {
    Bench::new(
        "step key () --> (_ : bool)  step knob () --> (_ : int)  step led (_ : bool) --> ()
        step copy () --> () { _ = led (key ()) }
        step look () --> () { _ = key (); _ = knob () }
        node copy implements copy () --> () every 1ms
        node look implements look () --> () every 1ms",
        &format!("[pins]\nkey = {{ {settings} }}\nknob = {{ adc = 26 }}\nled = {{ output = 2 }}"),
    )
}

#[test]
fn an_input_that_would_float_gets_one_warning() {
    let bench = bench("level = 3");
    for command in [RUN, "emulate p.mim --for 2ms"] {
        let done = bench.mimosa(command).says(0, &[FLOATS, "p.pico.toml:2:17"]);
        assert_eq!(done.err.matches("warning").count(), 1, "{}", done.err);
    }
}

#[test]
fn an_input_with_a_pull_or_a_signal_gets_none() {
    assert_eq!(bench("level = 3, pull = 'down'").mimosa(RUN).says(0, &[]).err, "");
    let bench = bench("level = 3");
    bench.folder.write("key.csv", "time (ms),key\n0,1\n");
    for signal in ["--square 3=1kHz", "--wire 2:3", "--pins key.csv"] {
        assert_eq!(bench.mimosa(&format!("{RUN} {signal}")).says(0, &[]).err, "");
    }
}

#[test]
fn a_malformed_signal_is_shown_its_flag() {
    let bench = bench("level = 3");
    bench.mimosa(&format!("{RUN} --square 3")).says(1, &["as in `--square 3=200kHz`"]);
    bench.mimosa(&format!("{RUN} --wire 3")).says(1, &["as in `--wire 2:3`"]);
}
