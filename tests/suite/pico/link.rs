//! The link as hosts treat it: opened late, opened again, and plugged in while nodes run.

use mimosa_hw::emulate::emulator::{Chip, HostAction};

use super::{Bench, listen};
use crate::released::LINK;
use crate::support::{Done, ROOT, Scratch, files, name};

const COUNTER: &str = "step show (_ : int) --> ()
    step count () --> () { n = 0 -> pre n + 1; _ = show n }
    node count implements count () --> () every 10ms\n";

const DIVIDER: &str = "step show (_ : int) --> ()
    step divide () --> () { n = 2 -> pre n - 1; _ = show (6 / n) }
    node divide implements divide () --> () every 2ms";

/// A chip whose host has enumerated it, and has not opened its port.
fn plugged_in(bench: &Bench) -> Chip {
    let mut chip = bench.chip();
    while chip.elapsed().is_none() {
        chip.run(1000).unwrap();
    }
    // Time zero comes as it is configured, and so before the host would open the port.
    chip.direct_host(&[]);
    assert!(listen(&mut chip, 20).is_empty());
    chip
}

#[test]
fn nothing_is_sent_while_a_host_sets_its_port_up() {
    let bench = Bench::new(COUNTER, "");
    let mut chip = plugged_in(&bench);
    chip.direct_host(&[HostAction::RaiseDtr]);
    assert!(listen(&mut chip, 49).is_empty());
    let out = bench.monitor(&listen(&mut chip, 20), "--for 80ms").ok();
    assert_eq!(out, bench.mimosa("run p.mim --for 80ms").ok());
}

#[test]
fn each_opener_gets_the_description_and_the_stored_fault() {
    let bench = Bench::new(DIVIDER, "");
    let mut chip = plugged_in(&bench);
    let fault = ["fault in node `divide` at 4ms: division by zero"];
    chip.direct_host(&[HostAction::RaiseDtr, HostAction::Greet]);
    let first = bench.monitor(&listen(&mut chip, 5), "").says(3, &fault);
    assert_eq!(first.out, "0ms show 3\n2ms show 6\n");
    // DTR stays high if another program has the port open too.
    chip.direct_host(&[HostAction::Greet]);
    bench.monitor(&listen(&mut chip, 5), "").says(3, &fault);
    chip.direct_host(&[HostAction::LowerDtr, HostAction::RaiseDtr]);
    bench.monitor(&listen(&mut chip, 60), "").says(3, &fault);
    // A reader that gives no sign of itself.
    bench.monitor(&listen(&mut chip, 2100), "").says(3, &fault);
}

#[test]
fn an_opener_in_the_middle_of_the_description_gets_all_of_it() {
    let nodes: String =
        (0..40).map(|id| format!("node n{id} implements nothing () --> () every 1s\n")).collect();
    let bench = Bench::new(&format!("{COUNTER} step nothing () --> () {{ _ = 0 }} {nodes}"), "");
    let mut chip = bench.chip();
    let mut missed = Vec::new();
    while missed.len() < 1000 {
        missed.extend(listen(&mut chip, 1));
    }
    bench.monitor(&missed, "").says(1, &["no network has introduced itself"]);
    chip.direct_host(&[HostAction::Greet]);
    assert!(bench.monitor(&listen(&mut chip, 60), "").ok().contains("40ms show 4\n"));
}

#[test]
fn a_uart_can_be_joined_at_any_byte() {
    let bench = Bench::new(DIVIDER, "[link]\nuart = 0");
    let bytes = listen(&mut bench.chip(), 2100);
    for start in (0..bytes.len() / 2).step_by(97) {
        bench.monitor(&bytes[start..], "").says(3, &["`divide` at 4ms: division by zero"]);
    }
}

#[test]
#[cfg(unix)]
fn the_monitor_asks_until_it_has_the_description() {
    use std::io::{Read, Write};
    use std::process::Stdio;
    use std::time::Duration;

    use mimosa_hw::logic::frame::GREETING;
    use serialport::SerialPort;

    let bench = Bench::new(COUNTER, "");
    let mut chip = bench.chip();
    listen(&mut chip, 25);
    let (mut device, port) = serialport::TTYPort::pair().unwrap();
    device.set_timeout(Duration::from_secs(60)).unwrap();
    let arguments = format!("monitor --port {} --for 60ms", port.name().unwrap());
    let monitor = crate::support::command(bench.folder.path(), &arguments)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    // The first greeting goes unanswered.
    let mut greetings = vec![0; 2 * GREETING.len()];
    device.read_exact(&mut greetings).unwrap();
    assert_eq!(greetings, GREETING.repeat(2));
    chip.direct_host(&[HostAction::Greet]);
    device.write_all(&listen(&mut chip, 70)).unwrap();
    let out = String::from_utf8(monitor.wait_with_output().unwrap().stdout).unwrap();
    assert!(out.ends_with("30ms show 3\n40ms show 4\n50ms show 5\n"), "{out}");
}

#[test]
fn a_host_is_answered_while_a_long_node_runs_and_no_value_or_edge_suffers() {
    let slow = "step work () --> (_ : int)  step show (_ : int) --> ()
        step slow () --> () { _ = show (work ()) }
        node slow implements slow () --> () every 1s";
    let board = format!("{}[rust]\nfile = 'w.rs'\nfunctions = ['work']", super::LED);
    let bench = Bench::new(&(super::blinker("20us") + slow), &board);
    let rounds = 400_000;
    bench.folder.write(
        "w.rs",
        format!(
            "pub fn work() -> i64 {{
                let rounds = core::hint::black_box({rounds});
                (0..rounds).fold(1_i64, |sum, n| sum.wrapping_mul(31).wrapping_add(n))
            }}"
        ),
    );
    let mut chip = plugged_in(&bench);
    chip.direct_host(&HostAction::CONNECT);
    assert!(listen(&mut chip, 100).is_empty(), "the node has left idle time");
    assert!(chip.has_answered_host());
    let sum = (0..rounds).fold(1_i64, |sum, n| sum.wrapping_mul(31).wrapping_add(n));
    let out = bench.monitor(&listen(&mut chip, 400), "--for 1ms").ok();
    assert_eq!(out, format!("0us show {sum}\n"));
    let edges = chip.take_pin_changes().map(|change| change.time).take(10_000);
    assert!(edges.eq((0..10_000).map(|edge| edge * 20_000)));
}

/// Erratum RP2040-E15.
#[test]
fn no_packet_is_offered_late_in_a_usb_frame() {
    let bench = Bench::new(&COUNTER.replace("10ms", "310us"), "");
    let mut chip = bench.chip();
    let bytes = listen(&mut chip, 100);
    assert_eq!(chip.late_packets(), 0);
    assert_eq!(bench.monitor(&bytes, "--for 62ms").ok().lines().count(), 200);
}

#[test]
fn a_network_that_is_idle_only_late_in_the_usb_frames_is_still_traced() {
    for offset in [0, 250, 500, 750] {
        let bench = Bench::new(
            &format!(
                "step work () --> ()  node busy implements work () --> () every 1ms offset {offset}us"
            ),
            "[rust]\nfile = 'w.rs'\nfunctions = ['work']",
        );
        bench.folder.write(
            "w.rs",
            "pub fn work() {
                let timer = unsafe { mimosa_runtime::hal::pac::Peripherals::steal() }.TIMER;
                let start = timer.timerawl().read().bits();
                while timer.timerawl().read().bits().wrapping_sub(start) < 800 {}
            }",
        );
        bench.monitor(&listen(&mut bench.chip(), 60), "--for 20ms --trace t.json").ok();
        assert_eq!(bench.folder.json("t.json")["end"]["reason"], "horizon");
    }
}

/// Each `.bin` is what the released firmware sent on rp2040js, and the `.out` and `.json` beside it
/// are what the released monitor made of that.
#[test]
fn released_firmware_is_read_as_the_released_monitor_read_it() {
    let mut faults = 0;
    for bytes in files(LINK, "bin") {
        let scratch = Scratch::new();
        let stored = |ending| std::fs::read_to_string(bytes.with_extension(ending)).unwrap();
        let Done { status, out, err } =
            scratch.mimosa(&format!("monitor --port '{}' --trace t.json", bytes.display()));
        let trace: serde_json::Value = serde_json::from_str(&stored("json")).unwrap();
        assert_eq!(out, stored("out"), "{}", name(&bytes));
        assert_eq!(scratch.json("t.json"), trace);
        let fault = trace["end"]["message"].as_str();
        assert_eq!(status, if fault.is_some() { 3 } else { 0 });
        assert!(fault.is_none_or(|message| err.contains(message)), "{err}");
        faults += usize::from(fault.is_some());
    }
    assert_eq!(faults, 2);

    let scratch = Scratch::new();
    for (program, horizon) in [("values", "18ms"), ("division", "18ms"), ("uart", "2400ms")] {
        let path = format!("{ROOT}/{LINK}/{program}");
        let ideal = scratch.mimosa(&format!("run '{path}.mim' --for {horizon} --trace ideal.json"));
        let read = format!("monitor --port '{path}.bin' --for {horizon} --trace t.json");
        assert_eq!(scratch.mimosa(&read).out, ideal.out);
        scratch.mimosa("trace diff ideal.json t.json").ok();
    }
}
