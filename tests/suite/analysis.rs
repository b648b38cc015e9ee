//! `mimosa analyze` on networks whose answers are worked out by hand.

use serde_json::{Value, json};

use crate::support::{ROOT, Scratch, files, mimosa, name};

const STEPS: &str = "step one () --> y { y = 1 }\nstep pass x --> y { y = x }\nstep fork x --> (y, z) { y, z = x, x }
step take _ --> () { }\nstep maybe () --> (_ : int?)\nstep show (_ : int) --> ()\n";

/// The JSON result of an analysis that finds no error.
#[track_caller]
fn accepted(network: &str, flags: &str) -> Value {
    analysed(network, flags, 0)
}

/// The JSON result of an analysis that finds an error.
#[track_caller]
fn rejected(network: &str, flags: &str) -> Value {
    analysed(network, flags, 1)
}

#[track_caller]
fn analysed(network: &str, flags: &str, status: i32) -> Value {
    let done = Scratch::with(format!("{STEPS}{network}"))
        .mimosa(&format!("analyze p.mim --format json {flags}"));
    assert_eq!(done.status, status, "{}{}", done.out, done.err);
    serde_json::from_str(&done.out).unwrap()
}

fn column(result: &Value, list: &str, key: &str) -> Value {
    result[list].as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

#[track_caller]
fn mentions(result: &Value, words: &[&str]) {
    let findings = result["diagnostics"].to_string();
    assert!(words.iter().all(|word| findings.contains(word)), "{words:?} not in {findings}");
}

#[test]
fn the_safing_unit_has_its_published_figures() {
    let result: Value = serde_json::from_str(
        &mimosa(ROOT.as_ref(), "analyze examples/safing_unit.mim --format json").ok(),
    )
    .unwrap();
    assert_eq!(result["schedulable"], true);
    assert_eq!(result["utilization"], 0.88);
    let milliseconds = [40, 60, 70, 100, 180, 270, 280, 380];
    assert_eq!(
        column(&result, "nodes", "response_ns"),
        json!(milliseconds.map(|time| time * 1_000_000))
    );
}

#[test]
fn the_generated_programs_all_get_bounds() {
    for path in files("tests/programs/generated", "mim") {
        let done =
            mimosa(path.parent().unwrap(), &format!("analyze {} --format json", name(&path)));
        let bounds = column(&serde_json::from_str(&done.out).unwrap(), "channels", "bound");
        let all = bounds.as_array().unwrap();
        let is_answer = |bound: &Value| bound.is_u64() || bound == "unbounded";
        assert!(all.iter().all(is_answer), "{}: {bounds}", name(&path));
        let text = std::fs::read_to_string(&path).unwrap();
        assert_eq!(all.len(), text.matches("\nchannel ").count());
    }
}

#[test]
fn a_batch_reader_gets_an_exact_bound_that_is_held_against_the_capacity() {
    let network = "channel c : int capacity 4\nnode a implements one () --> (c) every 10ms\nnode b implements take (c[9]) --> () every 45ms";
    let result = rejected(network, "--latency a:b");
    assert_eq!(
        &result["channels"],
        &json!([{"name": "c", "bound": 5, "exact": true, "capacity": 4}])
    );
    mentions(&result, &["declare `capacity 5`"]);
    let latency = &result["latencies"][0];
    assert_eq!([&latency["best_ns"], &latency["worst_ns"]], [10_000_000, 50_000_000]);
}

#[test]
fn an_unbounded_channel_comes_with_both_rates() {
    let result = rejected(
        "channel c : int\nnode a implements one () --> (c) every 10ms\nnode b implements take (c) --> () every 25ms",
        "--latency a:b",
    );
    assert_eq!(result["channels"][0]["bound"], "unbounded");
    assert_eq!(result["latencies"][0]["worst_ns"], "unbounded");
    mentions(&result, &["1 value every 10ms", "1 value every 25ms", "`c[3]`"]);
}

#[test]
fn data_can_starve_a_join_unless_it_stops_both_sides() {
    let join = "channel c : int\nchannel d : int\nnode j implements take (c, d) --> () every 1ms\n";
    let apart = rejected(
        &format!(
            "{join}node a implements one () --> (c) every 5ms\nnode b implements maybe () --> (d?) every 5ms"
        ),
        "",
    );
    assert_eq!(column(&apart, "channels", "bound"), json!(["unbounded", 1]));
    mentions(&apart, &["for some data", "`d?`"]);
    let forked = "channel e : int\nchannel f : int\nnode s implements maybe () --> (e?) every 5ms
        node a implements fork (e) --> (c, f) every 1ms\nnode b implements pass (f) --> (d) every 5ms";
    let together = accepted(&format!("{join}{forked}"), "");
    assert_eq!(column(&together, "channels", "bound"), json!([2, 1, 1, 1]));
}

#[test]
fn a_deadlock_is_told_from_starvation() {
    let result = rejected(
        "channel c : int\nchannel d : int\nchannel e : int\nchannel f : int
        node a implements fork (d) --> (c, e) every 1ms\nnode b implements pass (c) --> (d) every 1ms\nnode tail implements take (e) --> () every 1ms
        node rare implements maybe () --> (f?) every 1ms\nnode patient implements take (f) --> () every 1ms",
        "",
    );
    assert_eq!(column(&result, "nodes", "live"), json!([false, false, false, true, true]));
    assert_eq!(
        column(&result, "nodes", "state"),
        json!(["deadlocked", "deadlocked", "starved", "live", "live"])
    );
    mentions(&result, &["a -> c -> b -> d -> a", "initial value"]);
}

#[test]
fn a_register_ages_until_its_next_write() {
    let network = "register r : int = 0\nnode a implements one () --> (r) every 20ms\nnode b implements take (r) --> () every 15ms";
    let result = accepted(network, "--latency a:b");
    let age = &result["latencies"][0]["paths"][0]["hops"][0];
    assert_eq!(
        [&age["best_ns"], &age["worst_ns"], &result["latencies"][0]["worst_ns"]],
        [0, 15_000_000, 35_000_000]
    );
    mentions(&rejected(network, "--latency b:a"), &["no value gets from `b` to `a`"]);
}

#[test]
fn too_many_paths_still_give_bounds() {
    let stage = |n: u32| {
        let inputs = if n == 0 { String::new() } else { format!("a{0}, b{0}", n - 1) };
        let step = if n == 0 { "two" } else { "both" };
        format!(
            "channel a{n} : int\nchannel b{n} : int\nnode n{n} implements {step} ({inputs}) --> (a{n}, b{n}) every 1ms\n"
        )
    };
    let ends = "step two () --> p { p = 1, 2 }\nstep both p --> q { q = p }\nnode last implements take (a39, b39) --> () every 1ms";
    let result = accepted(&((0..40).map(stage).collect::<String>() + ends), "--latency n0:last");
    assert_eq!(
        [&result["latencies"][0]["best_ns"], &result["latencies"][0]["worst_ns"]],
        [40_000_000; 2]
    );
}

#[test]
fn a_missed_deadline_and_a_missing_wcet_are_reported() {
    let pair = |wcet: &str| {
        format!(
            "step idle () --> () {{ }}\nnode a implements idle () --> () every 70ms wcet 26ms\nnode b implements idle () --> () every 100ms {wcet}"
        )
    };
    // Lehoczky's example, in which the fifth job is the slowest.
    let late = rejected(&pair("wcet 62ms"), "");
    assert_eq!(late["schedulable"], false);
    assert_eq!(late["nodes"][1]["response_ns"], 118_000_000);
    assert_eq!(rejected(&pair("wcet 90ms"), "")["nodes"][1]["response_ns"], "unbounded");
    let partial = accepted(&pair(""), "");
    assert_eq!(partial.get("schedulable"), Some(&Value::Null));
    mentions(&partial, &["`wcet` of `b`"]);
}

#[test]
fn callers_of_one_prototype_clash_only_if_they_can_fire_together() {
    let pair = |timing: &str| {
        format!(
            "step say () --> () {{ _ = show 1 }}\nnode a implements say () --> () every 4ms\nnode b implements say () --> () every {timing}"
        )
    };
    mentions(&accepted(&pair("6ms offset 2ms"), ""), &["`a` and `b` can call `show`", "at 8ms"]);
    assert_eq!(accepted(&pair("6ms offset 1ms"), "")["diagnostics"], json!([]));
    let turns = "step say x --> y { _ = show x; y = x }\nchannel c : int = { 1 }\nchannel d : int
        node a implements say (c) --> (d) every 1ms\nnode b implements say (d) --> (c) every 1ms";
    assert_eq!(accepted(turns, "")["diagnostics"], json!([]));
}

#[test]
fn past_the_work_limit_the_answer_is_safe_or_unknown() {
    let periods = ["999999937ns", "999999929ns", "999999893ns"].iter().enumerate();
    let ring = periods.map(|(n, period)| format!("channel c{n} : int = {{ 1 }}\nnode n{n} implements pass (c{n}) --> (c{}) every {period}\n", (n + 1) % 3));
    assert_eq!(
        column(&accepted(&ring.collect::<String>(), ""), "channels", "bound"),
        json!([3, 1, 2])
    );
    let line = "channel c : int\nchannel d : int\nnode a implements one () --> (c) every 999999937ns
        node b implements pass (c) --> (d) every 99999989ns\nnode z implements take (d) --> () every 999999929ns";
    let result = accepted(line, "--latency a:z");
    assert_eq!(column(&result, "channels", "bound"), json!([1, 2]));
    // The ring sets its own pace, and only its phases tell whether the reader keeps up.
    let close_call = "channel c : int = { 1 }\nchannel d : int\nchannel e : int
        node a implements fork (c) --> (d, e) every 33333333ns\nnode b implements pass (d) --> (c) every 14285713ns
        node z implements take (e) --> () every 70ms";
    let result = rejected(close_call, "");
    assert_eq!(column(&result, "channels", "bound"), json!([1, 1, "unknown"]));
    mentions(&result, &["work limit", "declare a `capacity`"]);
}

/// A camera's frames go to a controller, both directly and through a filter.
const CAMERA: &str = "const frame = 1s / 30\nconst half = 1s / 60
    channel raw : int\nchannel direct : int\nchannel a : int\nchannel filtered : int
    node split implements fork (raw) --> (a, direct) every 1ms
    node filter implements pass (a) --> (filtered) every half
    node control implements take (direct, filtered) --> () every 1ms\n";

#[test]
fn a_join_of_periods_that_never_line_up_gets_safe_bounds() {
    for camera in ["one () --> (raw)", "maybe () --> (raw?)"] {
        let network = format!("{CAMERA}node camera implements {camera} every frame");
        let result = accepted(&network, "--latency camera:control");
        assert_eq!(column(&result, "channels", "bound"), json!([1, 2, 1, 1]));
        assert_eq!(result["channels"][1]["exact"], false);
        // Three periods, and less than a period of waiting at each of three nodes.
        let worst = 33_333_333 + 1_000_000 + 16_666_666 + 999_999 + 16_666_664 + 999_998;
        let path = &result["latencies"][0]["paths"][1];
        assert_eq!(path["worst_ns"], worst);
        assert_eq!(path["exact"], false);
        assert_eq!(result["latencies"][0]["worst_ns"], worst);
        let text = Scratch::with(format!("{STEPS}{network}")).mimosa("analyze p.mim").ok();
        assert!(text.contains("at most 2") && text.contains("may not be tight"), "{text}");
    }
}

#[test]
fn feedback_and_registers_at_such_periods_get_safe_answers_too() {
    let network = "const frame = 1s / 30\nconst fast = 1s / 700
        step mix (x, y) --> (a, b, c) { a, b, c = x + y, x, y }
        channel seen : int\nchannel ask : int\nchannel reply : int = { 0 }\nchannel log : int
        register shown : int = 0
        node camera implements one () --> (seen) every frame
        node track implements mix (seen, reply) --> (ask, log, shown) every fast
        node model implements pass (ask) --> (reply) every 999983ns
        node screen implements take (shown) --> () every 10ms\n";
    let logger =
        |port: &str| format!("{network}node logger implements take ({port}) --> () every 1s");
    let result = accepted(&logger("log[31]"), "--latency camera:screen");
    assert_eq!(column(&result, "channels", "bound"), json!([1, 1, 1, 31]));
    assert!(result["latencies"][0]["worst_ns"].as_u64().unwrap() < 75_000_000, "{result}");
    // `1s / 30` is rounded down, so now and then a second has 31 frames.
    assert_eq!(rejected(&logger("log[30]"), "")["channels"][3]["bound"], "unbounded");
}

#[test]
fn a_busy_period_too_long_to_follow_gets_a_safe_response_time() {
    // Each takes exactly a third of the processor.
    let nodes = [11_111_111, 13_888_889, 17_543_861].iter().enumerate().map(|(n, wcet)| {
        format!("node n{n} implements idle () --> () every {}ns wcet {wcet}ns\n", 3 * wcet)
    });
    let result = rejected(&format!("step idle () --> () {{ }}\n{}", String::from_iter(nodes)), "");
    assert_eq!(result["schedulable"], false);
    let all_once = 11_111_111 + 13_888_889 + 17_543_861;
    assert_eq!(
        column(&result, "nodes", "response_ns"),
        json!([11_111_111, 25_000_000, 3 * all_once])
    );
    assert_eq!(column(&result, "nodes", "response_exact"), json!([true, true, false]));
    mentions(&result, &["may take up to"]);
}
