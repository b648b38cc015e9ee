//! Seeded property tests on random networks. A failure prints the seed and the program.

use fastrand::Rng;
use mimosa_sim::{EngineKind, Options, Schedule};
use mimosa_syntax::Wiring;
use mimosa_syntax::imports::NoFiles;
use mimosa_syntax::time::Time;

use crate::generate::files::{Split, without_prefixes};
use crate::generate::{Features, Generator, Network};
use crate::observe::{Case, MS, Observed, Outcome, checked, checked_with};
use crate::support::{files, seeds};

const HORIZON: Time = 80 * MS;
const LISTED: &str = "3,1,4,1,5,9,2,6,5,3,5,8,9,7,9,3,2,3,8,4";

fn case_of(seed: u64, network: Network, wiring: Wiring) -> Result<Case, String> {
    let text = network.text();
    Ok(Case {
        seed,
        program: checked_with(&text, &NoFiles, wiring).map_err(|errors| errors + &text)?,
        wiring,
        text,
        sensed: if seed.is_multiple_of(3) { LISTED } else { "random(-3,9)" }.into(),
        inputs: network.inputs,
    })
}

pub fn random_case(seed: u64, features: Features, depth: u32) -> Case {
    let wiring = if features.has_open_ends { Wiring::Open } else { Wiring::Closed };
    let network = Generator::with(seed, features).draw(depth);
    case_of(seed, network, wiring).unwrap_or_else(|errors| panic!("seed {seed}:\n{errors}"))
}

fn small_case(seed: u64, depth: u32) -> Case {
    random_case(seed, Features::default(), depth)
}

pub fn rewriting() -> Options {
    Options { engine: EngineKind::Rewrite, ..Options::default() }
}

pub fn compiled_rules() -> Options {
    Options { is_eager: true, ..Options::default() }
}

pub fn on_threads(seed: u64) -> Options {
    Options { threads: 2 + seed as usize % 3, is_eager: true, ..Options::default() }
}

fn shuffled(engine: EngineKind) -> Options {
    Options { engine, schedule: Schedule::Random, ..Options::default() }
}

/// Compares every way of running with rewriting, and gives what that shows.
fn assert_all_ways_agree(case: &Case) -> Observed {
    let defined = case.observe(rewriting(), &[HORIZON]);
    for options in
        [Options::default(), compiled_rules(), on_threads(case.seed), shuffled(EngineKind::Native)]
    {
        case.assert_same(&defined, &case.observe(options, &[9 * MS, HORIZON]));
    }
    defined
}

/// A property proves little if the random programs seldom reach what it is about.
#[track_caller]
pub fn assert_sampled(what: &str, count: u64, least: u64) {
    assert!(count >= seeds(least).end, "a poor sample: only {count} {what}");
}

#[test]
fn native_code_equals_rewriting() {
    let mut whole = 0;
    let mut faulty = 0;
    for seed in seeds(400) {
        let case = small_case(seed, 3);
        let defined = case.observe(rewriting(), &[HORIZON]);
        case.assert_same(&defined, &case.observe(Options::default(), &[HORIZON]));
        whole += u64::from(defined.outcome == Outcome::ReachedHorizon);
        faulty += u64::from(matches!(defined.outcome, Outcome::Fault { .. }));
    }
    assert_sampled("whole runs", whole, 100);
    assert_sampled("faults", faulty, 20);
}

/// Each must be in some programs that run to their end.
const FORMS: &[&str] = &[
    "^0",
    "^34",
    "].[",
    " with [",
    " ++ ",
    "..<from + ",
    "..<min (",
    "..<k",
    "+ 100) - 100",
    " do (for ",
    ") do (v",
    "(let ",
    "step both ",
    "step filled ",
    "step relay ",
    "step (v",
    "(reset ",
    "unless ",
    "until ",
    "then resume ",
    "(last ",
    "\n            automaton ",
    "type0<",
];

#[test]
fn the_random_programs_have_every_form() {
    let whole = seeds(200).map(|seed| small_case(seed, 3)).filter(|case| {
        case.observe(Options::default(), &[HORIZON]).outcome == Outcome::ReachedHorizon
    });
    let texts = Vec::from_iter(whole.map(|case| case.text));
    for form in FORMS {
        let count = texts.iter().filter(|text| text.contains(form)).count();
        assert_sampled(&format!("whole runs with `{form}`"), count as u64, 3);
    }
}

/// Native code changes arrays in place and lets them share memory, where rewriting copies them.
#[test]
fn arrays_that_could_share_memory_keep_their_values() {
    let mut whole = 0;
    let mut out_of_range = 0;
    for seed in seeds(400) {
        let features = Features {
            distinct_nodes: 1..=2,
            favours_arrays: true,
            avoids_faults: seed % 2 == 0,
            ..Features::default()
        };
        let case = random_case(seed, features, 2 + seed as u32 % 3 / 2);
        let defined = case.observe(rewriting(), &[HORIZON / 2]);
        case.assert_same(&defined, &case.observe(Options::default(), &[HORIZON / 2]));
        whole += u64::from(defined.outcome == Outcome::ReachedHorizon);
        out_of_range += u64::from(defined.faulted_with("out of range"));
    }
    assert_sampled("whole runs", whole, 200);
    assert_sampled("indices out of range", out_of_range, 10);
}

#[test]
fn a_constant_has_the_value_that_a_run_computes() {
    for seed in seeds(300) {
        let features = Features { favours_arrays: seed % 3 == 0, ..Features::default() };
        let text = Generator::with(seed, features).constant_beside_its_expression(3);
        let network = Network { definitions: vec![text], inputs: Vec::new(), uses_library: false };
        let case = case_of(seed, network, Wiring::Closed);
        let case = case.unwrap_or_else(|errors| panic!("seed {seed}:\n{errors}"));
        let printed = case.observe(Options::default(), &[2 * MS]).printed;
        let values = printed.lines().filter(|line| line.contains(" show"));
        let values = Vec::from_iter(values.map(|line| line.split_once(" show").unwrap().1));
        assert!(
            matches!(values[..], [constant, computed] if constant == computed),
            "{printed}\n{case}"
        );
    }
}

#[test]
fn compiled_rules_equal_rewriting() {
    let mut over_capacity = 0;
    let mut over_limit = 0;
    for seed in seeds(600) {
        let case = small_case(seed, seed as u32 % 3);
        let most_waiting = if seed % 4 == 0 { 24 } else { 1 << 20 };
        let defined = case.observe(Options { most_waiting, ..rewriting() }, &[3 * HORIZON]);
        let stops = [seed % 50 * MS, 3 * HORIZON];
        let compiled = case.observe(Options { most_waiting, ..compiled_rules() }, &stops);
        case.assert_same(&defined, &compiled);
        over_capacity += u64::from(defined.faulted_with("its capacity"));
        over_limit += u64::from(defined.faulted_with("than the limit"));
    }
    assert_sampled("runs over a capacity", over_capacity, 10);
    assert_sampled("runs over the limit", over_limit, 10);
}

#[test]
fn compiled_cycles_equal_rewriting() {
    let mut steady = 0;
    let mut with_later_fault = 0;
    for seed in seeds(300) {
        let features = Features {
            has_plain_outputs: true,
            avoids_faults: seed % 2 == 0,
            copies: 1..=2,
            ..Features::default()
        };
        let case =
            Case { sensed: "random(-3,9)".into(), ..random_case(seed, features, seed as u32 % 3) };
        // The random faults come early, before any cycle has run.
        let case = if seed % 5 == 0 { with_fault_at(case, 90 + seed % 60) } else { case };
        let defined = case.observe(rewriting(), &[2 * HORIZON]);
        let compiled = case.observe(compiled_rules(), &[HORIZON + seed % 7 * MS, 2 * HORIZON]);
        case.assert_same(&defined, &compiled);
        steady += u64::from(compiled.steady_time > 0);
        with_later_fault +=
            u64::from(compiled.steady_time > 0 && defined.outcome != Outcome::ReachedHorizon);
    }
    assert_sampled("runs with compiled cycles", steady, 120);
    assert_sampled("such runs that end in a fault", with_later_fault, 20);
}

/// With one more node, which faults at that millisecond.
fn with_fault_at(case: Case, millisecond: u64) -> Case {
    let text = format!(
        "step fuse () --> () {{ assert now () < {millisecond}ms }}\n{}node fuse implements fuse () --> () every 2ms\n",
        case.text
    );
    Case { program: checked(&text).unwrap(), text, ..case }
}

#[test]
fn threads_give_the_history_of_one() {
    let mut threaded = 0;
    for seed in seeds(400) {
        let case = small_case(seed, seed as u32 % 2);
        let observed = case.observe(on_threads(seed), &[9 * MS, HORIZON]);
        case.assert_same(&case.observe(rewriting(), &[HORIZON]), &observed);
        threaded += u64::from(observed.threads > 1);
    }
    assert_sampled("runs on several threads", threaded, 200);
}

#[test]
fn every_schedule_gives_one_history() {
    for seed in seeds(400) {
        let case = small_case(seed, 1);
        let defined = case.observe(rewriting(), &[HORIZON]);
        for engine in [EngineKind::Native, EngineKind::Rewrite] {
            let stops = [seed % HORIZON, 7 * MS, 12 * MS, HORIZON];
            case.assert_same(&defined, &case.observe(shuffled(engine), &stops));
        }
    }
}

/// Up to 360 nodes that share a few steps, or up to 80 that share none.
#[test]
fn large_networks_run_alike_in_every_way() {
    let mut whole = 0;
    let mut hundreds = 0;
    for seed in seeds(12) {
        let sizes = match seed % 3 {
            0 => Features { distinct_nodes: 40..=80, ..Features::default() },
            _ => Features { distinct_nodes: 6..=9, copies: 25..=40, ..Features::default() },
        };
        let case = random_case(seed, Features { avoids_faults: true, ..sizes }, 1);
        let defined = assert_all_ways_agree(&case);
        let firing = defined.summary.nodes.iter().filter(|node| node.fires > 1).count();
        whole += u64::from(defined.outcome == Outcome::ReachedHorizon);
        hundreds += u64::from(firing > 100);
    }
    assert_sampled("whole runs", whole, 8);
    assert_sampled("runs in which over 100 nodes fire", hundreds, 4);
}

#[test]
fn open_networks_run_alike_in_every_way() {
    let mut fed = 0;
    let mut printing = 0;
    for seed in seeds(150) {
        let features = Features { has_open_ends: true, ..Features::default() };
        let case = random_case(seed, features, 1);
        let defined = assert_all_ways_agree(&case);
        fed += u64::from(!case.inputs.is_empty());
        printing += u64::from(defined.printed.contains(" c"));
    }
    assert_sampled("networks with a fed channel", fed, 40);
    assert_sampled("runs that print a channel", printing, 40);
}

/// Both engines get the same checked program, so only the program in one file can show that a name
/// was taken from the wrong file.
#[test]
fn a_network_means_the_same_in_several_files() {
    let mut with_imported_nodes = 0;
    for seed in seeds(200) {
        let features = Features { uses_library: true, has_open_ends: true, ..Features::default() };
        let mut network = Generator::with(seed, features).draw(2);
        // Random values depend on the names, which the files change.
        network.inputs.retain(|input| !input.ends_with("=random"));
        let sensed = [LISTED; 10].join(",");

        let split = Split::new(network, &mut Rng::with_seed(seed));
        let text = split.text();
        let program = checked_with(&split.main, &split, Wiring::Open)
            .unwrap_or_else(|errors| panic!("seed {seed}:\n{errors}\n{text}"));
        let several = Case {
            seed,
            text,
            program,
            wiring: Wiring::Open,
            sensed: sensed.clone(),
            inputs: split.inputs,
        };
        let one = Case { sensed, ..case_of(seed, split.in_one_file, Wiring::Open).unwrap() };

        let defined = one.observe(rewriting(), &[HORIZON]);
        let observed = several.observe(Options::default(), &[HORIZON]);
        several.assert_same_lines(&defined.printed, &without_prefixes(&observed.printed));
        assert_eq!(defined.summary, observed.summary, "{several}");
        assert_eq!(cause(&defined), cause(&observed), "{several}");
        let nodes_in_main = split.main.matches("\nnode ").count();
        with_imported_nodes += u64::from(nodes_in_main < observed.summary.nodes.len());
    }
    assert_sampled("networks with imported nodes", with_imported_nodes, 50);
}

/// That of a fault, without what depends on the files.
fn cause(observed: &Observed) -> Option<String> {
    match &observed.outcome {
        Outcome::Fault { cause, .. } => Some(without_prefixes(cause)),
        Outcome::ReachedHorizon | Outcome::InputEnded => None,
    }
}

#[test]
fn an_accepted_program_never_shows_an_undefined_value() {
    let mut accepted = 0;
    let mut rejected = 0;
    for seed in seeds(1500) {
        let features = Features { misplaces_pre: true, ..Features::default() };
        match case_of(seed, Generator::with(seed, features).draw(2), Wiring::Closed) {
            Ok(case) => {
                accepted += 1;
                let observed = case.observe(rewriting(), &[HORIZON]);
                assert!(!observed.faulted_with("undefined"), "{:?}\n{case}", observed.outcome);
            }
            Err(errors) => {
                rejected += 1;
                assert!(errors.contains("needs an initial value"), "seed {seed}:\n{errors}");
            }
        }
    }
    assert_sampled("accepted programs", accepted, 100);
    assert_sampled("rejected programs", rejected, 100);
}

#[test]
fn no_text_makes_the_front_end_panic() {
    let pieces = "step node channel register implements every offset capacity if then else either or pre fby Some None \
        for in do let ..< .[ [| |] ++ ^ 'n < > size reset automaton state unless until resume last \
        match with | type const import std assert of A . map fold push get _ x y f c ( ) ( ) { } [ ] ; , : = --> -> * ? - -. ! (* *) // \n 0 1.5 1e999 10ms int bool → é \u{a0} \r \0";
    let pieces: Vec<_> = pieces.split(' ').collect();
    let samples = [
        "examples",
        "examples/autopilot",
        "tests/language",
        "tests/messages",
        "tests/programs/core",
        "tests/programs/multirate",
    ];
    let samples: Vec<_> = samples
        .iter()
        .flat_map(|folder| files(folder, "mim"))
        // It takes seconds to reach its limit.
        .filter(|path| !path.ends_with("constant_work.mim"))
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();
    for seed in seeds(20_000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let sample = &samples[rng.usize(..samples.len())];
        let mut words: Vec<_> = sample.split_inclusive([' ', '(', ')', ',', ';', '\n']).collect();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..words.len());
            let from = rng.usize(..words.len());
            match rng.u32(..8) {
                0 => words.truncate(at + 1),
                1 => words[at] = "",
                2..4 => words.swap(at, from),
                4..6 => words[at] = words[from],
                _ => _ = words.splice(at..at, [pieces[rng.usize(..pieces.len())], " "]),
            }
        }
        let text = words.concat();
        let outcome = std::panic::catch_unwind(|| checked(&text).err());
        let errors = outcome.unwrap_or_else(|_| panic!("seed {seed}:\n{text}"));
        assert!(
            errors.is_none_or(|errors| errors.contains("error: ")
                && (errors.contains("p.mim:") || errors.contains("<std>:"))),
            "seed {seed}:\n{text}"
        );
    }
}
