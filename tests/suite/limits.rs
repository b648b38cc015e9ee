//! Programs at the documented limits run, and programs far beyond them get an error.

use crate::support::Scratch;

const ENGINES: [&str; 2] = ["native", "rewrite"];

fn showing(expression: &str) -> String {
    format!(
        "step show (_ : int) --> ()\nstep main () --> () {{ n = 0 -> pre n + 1; _ = show ({expression}) }}
        node main implements main () --> () every 1s\n"
    )
}

#[track_caller]
fn prints(program: &str, [first, second]: [i64; 2]) {
    let scratch = Scratch::with(program);
    for engine in ENGINES {
        let done = scratch.mimosa(&format!("run p.mim --for 2s --engine {engine}"));
        assert!(!done.err.contains("interpreter"), "{}", done.err);
        assert_eq!(done.ok(), format!("0s show {first}\n1s show {second}\n"), "{engine}");
    }
}

#[track_caller]
fn refused(program: &str, limit: &str) {
    Scratch::with(program).mimosa("check p.mim").says(1, &["p.mim:", "limit", limit]);
}

fn nested(before: &str, core: &str, after: &str, depth: usize) -> String {
    before.repeat(depth) + core + &after.repeat(depth)
}

/// `f0` is given, and each further `f` has `body`, in which `g` is the one before.
fn tower(first: &str, body: &str, height: usize) -> String {
    let level = |n: usize| {
        format!("step f{n} x --> y {{ y = {} }}\n", body.replace('g', &format!("f{}", n - 1)))
    };
    format!("step f0 x --> y {{ y = {first} }}\n") + &(1..=height).map(level).collect::<String>()
}

#[test]
fn nesting() {
    prints(&showing(&nested("(", "n", " + 1)", 1000)), [1000, 1001]);
    prints(&showing(&nested("(if n >= 0 then ", "n", " else 0)", 500)), [0, 1]);
    refused(&showing(&nested("(", "n", ")", 1_000_000)), "1,024");
    refused(&showing(&nested("if true then ", "n", " else 0", 100_000)), "1,024");
    refused(&format!("channel c : int{}", "?".repeat(1_000_000)), "1,024");
    refused(&showing(&nested("? ", "n", "", 1_000_000)), "100,000");
    refused(&format!("step f () --> y {{ y = {} }}", nested("Some ", "1", "", 5000)), "1,024");
    refused(&tower("Some x", "g (g x)", 60), "1,024");
}

#[test]
fn the_deepest_value_is_printed_traced_and_read_back() {
    let scratch = Scratch::with(format!(
        "step show (_ : int{}) --> ()\nstep main () --> () {{ _ = show ({}) }}\nnode main implements main () --> () every 1s",
        "?".repeat(1024),
        nested("Some ", "1", "", 1024)
    ));
    for engine in ENGINES {
        let printed =
            scratch.mimosa(&format!("run p.mim --engine {engine} --trace {engine}.json")).ok();
        assert_eq!(printed.matches("Some").count(), 1024);
    }
    scratch.mimosa("trace diff native.json rewrite.json").ok();
}

#[test]
fn chains() {
    prints(&showing(&nested("", "n", " + n", 10_000)), [0, 10_001]);
    prints(&showing(&nested("7 -> ", "n", "", 10_000)), [7, 1]);
    prints(&showing(&nested("7 fby ", "8", "", 10_000)), [7, 7]);
    let arms: String =
        (1..=2000).rev().map(|arm| format!("if n == {arm} then {arm} * 2 else ")).collect();
    prints(&showing(&(arms + "-1")), [-1, 2]);
    refused(&showing(&nested("", "n", " + n", 1_000_000)), "100,000");
    refused(&showing(&nested("0 -> ", "n", "", 1_000_000)), "100,000");
}

#[test]
fn calls() {
    prints(&(tower("x", "g x + 1", 9000) + &showing("f9000 n")), [9000, 9001]);
    refused(&(tower("x", "g x", 50_000) + &showing("f50000 n")), "10,000");
    refused(&(tower("x + 1", "g (g x)", 60) + &showing("f60 n")), "operations");
}

#[test]
fn values() {
    let doubling = |height| tower("x", "g (x, x)", height);
    prints(&(doubling(16) + &showing("if f16 n == (f16 1 -> pre (f16 1)) then 5 else 6")), [6, 5]);
    refused(&doubling(60), "262,144");
    refused(&tower("(x, x)", "g (g x)", 40), "262,144");
    refused("channel c : int[100000][100000]", "262,144");
}

#[test]
fn state() {
    let doubling =
        |height| tower("0 -> pre x + 1", "g x + g x", height) + &showing(&format!("f{height} n"));
    prints(&doubling(20), [0, 1 << 20]);
    refused(&doubling(60), "4,194,304");
}

#[test]
fn arrays() {
    prints(&showing("(for i in 0..<262_144 do i + n).[262_143]"), [262_143, 262_144]);
    prints(&showing(&nested("[|0; 1|].[", "n", "]", 500)), [0, 1]);
    prints(&showing(&format!("({}).[n]", nested("", "[|7|]", " ++ [|n|]", 500))), [7, 1]);
    refused(&showing("size (for i in 0..<9_223_372_036_854_775_807 do 0)"), "262,144");
    refused("channel c : int^0^200000^200000", "262,144");
    refused(&format!("channel c : int{}", "^1".repeat(100_000)), "1,024");
    refused(&(tower("x ++ x", "g (g x)", 60) + &showing("size (f60 [|n|])")), "262,144");
}

#[test]
fn loops_and_bindings() {
    prints(&showing(&nested("let n = n + 1 in ", "n", "", 1000)), [1000, 1001]);
    prints(&showing(&nested("for i in 0..<1 with s = 0 do ", "n", "", 500)), [0, 1]);
    prints(&showing(&nested("reset ", "(5 -> n)", " every false", 1000)), [5, 1]);
    refused(&showing(&nested("let n = n in ", "n", "", 100_000)), "1,024");
    refused(&showing(&nested("for i in 0..<2 with s = 0 do ", "n", "", 100)), "operations");
    refused(&showing("for i in 0..<5_000_000 with s = 0 do 0 -> pre s"), "4,194,304");
}

#[test]
fn steps_and_types_as_arguments() {
    let applying = |body: &str, depth| {
        format!("step apply (step f, x) --> y {{ y = {body} }}\n")
            + &showing(&nested("apply (step n --> ", "n + 1", ", n)", depth))
    };
    prints(&applying("f x", 200), [1, 2]);
    refused(&applying("f (f x)", 60), "operations");
    let pair = "type t0<'a> = { first : 'a; second : 'a }\n";
    let doubled = (1..60).map(|n| format!("type t{n}<'a> = t{0}<t{0}<'a>>\n", n - 1));
    refused(&format!("{pair}{}", String::from_iter(doubled)), "262,144");
    refused(&format!("{pair}channel c : {}", nested("t0<", "int", ">", 100_000)), "1,024");
}

#[test]
fn automata() {
    let running =
        |automaton: &str| format!("step f () --> y {{ {automaton} }}\n") + &showing("f ()");
    let inside = |depth| nested("automaton { state Only { ", "y = 3 -> 4", " } }", depth);
    let state = |n| format!("state S{n} {{ y = {n}; until true then S{} }}\n", (n + 1999) % 2000);
    prints(&running(&inside(500)), [3, 4]);
    prints(
        &running(&format!("automaton {{ {} }}", String::from_iter((0..2000).map(state)))),
        [0, 1999],
    );
    refused(&running(&inside(20_000)), "1,024");
}

#[test]
fn constants_that_give_one_another_sizes() {
    let chain = |length: usize| {
        let link = |n| format!("const k{n} = size (for i in 0..<k{} + 1 do 0)\n", n - 1);
        let links = String::from_iter((1..=length).map(link));
        format!("const k0 = 0\n{links}") + &showing(&format!("k{length} + n"))
    };
    prints(&chain(32), [32, 33]);
    refused(&chain(100), "32");
}

#[test]
fn a_hundred_thousand_nodes() {
    let node = |n| {
        format!(
            "channel c{n} : int = {{ 1 }}\nnode n{n} implements pass (c{n}) --> (c{}) every 1s\n",
            (n + 1) % 100_000
        )
    };
    prints(
        &(showing("n")
            + "step pass x --> y { y = x }\n"
            + &(0..100_000).map(node).collect::<String>()),
        [0, 1],
    );
}

#[test]
fn file_size() {
    prints(&format!("(*{}*){}", " ".repeat(16 << 20), showing("n")), [0, 1]);
    refused(&" ".repeat(33 << 20), "32 MiB");
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let unknown = (0..50_000).map(|n| format!("step f{n} x --> y {{ y = g{n} x }}\n"));
    Scratch::with(unknown.collect::<String>())
        .mimosa("check p.mim")
        .says(1, &["stopped after 100 errors"]);
}

#[test]
fn waiting_values() {
    let scratch = Scratch::with(
        "step one () --> n { n = 1 }\nstep take (_ : int) --> ()\nchannel c : int
        node fast implements one () --> (c) every 1ns\nnode slow implements take (c) --> () every 1h",
    );
    scratch.mimosa("run p.mim --for 1h").says(3, &["p.mim:3:9", "16,777,216", "--max-waiting"]);
    scratch.mimosa("run p.mim --for 1h --max-waiting 5").says(3, &["at 6ns"]);
}
