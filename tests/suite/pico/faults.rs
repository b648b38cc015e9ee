//! What goes wrong on the chip is reported, and leaves its pins safe.

use super::{Bench, HEAVY, LED, blinker, listen};

#[test]
fn an_overrun_names_its_node_and_stops_the_pins_low() {
    let slow = "step slow () --> () { _ = if now () < 3000000 then 0.0 else heavy () }
        node slow implements slow () --> () every 1ms";
    let bench = Bench::new(&(blinker("200us") + HEAVY + slow), LED);
    bench.emulate("--for 20ms").says(3, &["fault in node `slow` at 3000us: overrun", "p.mim:"]);
    assert_eq!(bench.folder.json("emulated.json")["end"]["reason"], "fault");
    assert_eq!(bench.edges(25).len(), 15);
}

#[test]
fn a_full_channel_and_a_division_by_zero_are_the_simulators_faults() {
    let network = |capacity| {
        format!(
        "step show (_ : int) --> ()  step count () --> n {{ n = 3 -> pre n - 1 }}  step divide n --> () {{ _ = show (6 / n) }}
        channel c : int capacity {capacity}
        node fast implements count () --> (c) every 1ms  node slow implements divide (c) --> () every 2ms"
    )
    };
    Bench::new(&network(2), "")
        .agrees("--for 20ms", "0")
        .says(3, &["`fast` at 4ms: `c` exceeds its capacity of 2"]);
    Bench::new(&network(50), "")
        .agrees("--for 20ms", "0")
        .says(3, &["`slow` at 8ms: division by zero", "p.mim:1:105"]);
}

#[test]
fn a_failed_assertion_tells_how_to_look_into_it() {
    let bench = Bench::new(
        "step check () --> () { assert now () < 1ms }
        node check implements check () --> () every 1ms",
        "",
    );
    let words = [
        "`check` at 1ms: assertion failed",
        "`mimosa run --explain NODE` shows the node's variables at each firing",
    ];
    bench.agrees("--for 5ms", "0").says(3, &words);
    bench.monitor(&listen(&mut bench.chip(), 40), "").says(3, &words);
}

#[test]
fn a_flood_of_edges_is_reported() {
    let counter = "step pulses () --> (_ : int)
        node count implements pulses () --> (n) every 10ms
        register n : int = 0";
    let bench = Bench::new(counter, "[pins]\npulses = { count = 3 }");
    bench.agrees("--for 25ms --square 3=200kHz", "0").ok();
    for frequency in ["1MHz", "7MHz"] {
        bench.emulate(&format!("--for 25ms --square 3={frequency}")).says(3, &["edges were lost"]);
    }
    let reader = "step edges () --> (_ : (int * bool)[2])
        step read () --> () { _ = edges () }
        node read implements read () --> () every 1ms";
    Bench::new(reader, "[pins]\nedges = { edges = 3, queue = 16 }")
        .emulate("--for 25ms --square 3=5kHz")
        .says(3, &["the queue of pin 3 is full"]);
}

#[test]
fn a_saturated_link_leaves_gaps_and_disturbs_no_edge() {
    let bench = Bench::new(&blinker("10us"), LED);
    bench.emulate("--for 15ms").says(0, &["the link could not keep up"]);
    assert!(!bench.events("gap").is_empty());
    assert_eq!(bench.edges(25), Vec::from_iter((1..1500).map(|edge| edge * 10_000)));
}

#[test]
fn a_late_or_impossible_output_is_a_fault() {
    Bench::new(&blinker("7us"), LED).emulate("--for 1ms").says(3, &["fault in node `blink`"]);
    let early = "step led (_ : int * bool) --> ()
        step set () --> () { _ = led (1500000, now () == 0) }
        node set implements set () --> () every 1ms";
    Bench::new(early, "[pins]\nled = { output_at = 2 }")
        .emulate("--for 5ms")
        .says(3, &["`set` at 1ms: a change of pin 2 is set for before the end"]);
}

#[test]
fn rust_that_panics_or_never_returns_is_reported() {
    let program = "step work (_ : int) --> ()
        step slow () --> () { _ = work (now ()) }
        node slow implements slow () --> () every 2ms\n";
    let bench = Bench::new(
        &(blinker("1ms") + program),
        &format!("{LED}[rust]\nfile = 'w.rs'\nfunctions = ['work']"),
    );
    bench.folder.write("w.rs", "pub fn work(now: i64) { assert!(now < 4_000_000) }");
    bench.emulate("--for 10ms").says(3, &["`slow` at 4ms: its Rust code panicked"]);
    bench.folder.write(
        "w.rs",
        "pub fn work(now: i64) { while core::hint::black_box(now) >= 4_000_000 {} }",
    );
    bench.emulate("--for 10ms").says(3, &["`slow` at 4ms: overrun"]);
    bench.folder.write("p.mim", blinker("5ms") + program);
    bench.emulate("--for 10ms").says(3, &["`slow` at 4ms: overrun"]);
}
