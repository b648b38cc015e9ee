//! Seeded property tests on random networks. A failure prints the seed and the program.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use mimosa_sim::{Ending, EngineKind, Inputs, Options, Schedule, Simulation, Summary};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, Source, Wiring};

use crate::generate::Generator;
use crate::support::{files, seeds};

pub const MS: Time = 1_000_000;
const HORIZON: Time = 80 * MS;

#[derive(Clone, Default)]
pub struct Shared(Arc<Mutex<Vec<u8>>>);

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Shared {
    pub fn text(&self) -> String {
        String::from_utf8(self.0.lock().unwrap().clone()).unwrap()
    }
}

/// All that can be seen of a run.
#[derive(PartialEq)]
pub struct Observed {
    pub printed: String,
    pub trace: String,
    pub fault: Option<String>,
    pub summary: Summary,
}

pub fn checked(text: &str) -> Result<Arc<Program>, String> {
    let source = Source::new("p.mim", text);
    let checked = mimosa_syntax::check(&source, &mimosa_syntax::imports::NoFiles, Wiring::Closed);
    checked.program.map(Arc::new).ok_or_else(|| checked.findings.to_string())
}

/// Runs to each of `stops` in turn, with `sense` bound to `values`. An eager run on one thread has no
/// trace, which would keep it from using compiled rules.
pub fn observe(program: &Arc<Program>, options: Options, values: &str, stops: &[Time]) -> Observed {
    let mut inputs = Inputs::new(program.clone());
    if inputs.first_unbound().is_some() {
        inputs.add_values(&Source::new("input", format!("sense={values}"))).unwrap();
    }
    let mut simulation = Simulation::new(inputs, options).unwrap();
    assert_eq!(simulation.fallback(), None);
    let (printed, trace) = (Shared::default(), Shared::default());
    let mut out = printed.clone();
    simulation
        .print_with(Box::new(move |time, name, value| writeln!(out, "{time} {name} {value}")));
    if !options.is_eager || options.threads > 1 {
        simulation.trace_to(Box::new(trace.clone())).unwrap();
    }
    let fault = match stops.iter().try_for_each(|&stop| simulation.run_until(stop)) {
        Err(Ending::Fault(fault)) => Some(fault.findings.to_string()),
        _ => None,
    };
    simulation.finish(false).unwrap();
    Observed { printed: printed.text(), trace: trace.text(), fault, summary: simulation.summary() }
}

fn values(seed: u64) -> &'static str {
    if seed.is_multiple_of(3) { "3,1,4,1,5,9,2,6,5,3,5,8,9,7,9,3,2,3,8,4" } else { "random(-3,9)" }
}

fn by_rewriting(program: &Arc<Program>, seed: u64) -> Observed {
    observe(
        program,
        Options { engine: EngineKind::Rewrite, seed, ..Options::default() },
        values(seed),
        &[HORIZON],
    )
}

#[track_caller]
pub fn assert_same(defined: &Observed, other: &Observed, seed: u64, text: &str) {
    let differing = defined.trace.lines().zip(other.trace.lines()).find(|(a, b)| a != b);
    assert!(
        defined == other,
        "seed {seed}: {differing:#?}\n{:?}\n{:?}\n{text}",
        defined.fault,
        other.fault
    );
}

fn generated(seed: u64, depth: u32) -> (String, Arc<Program>) {
    let text = Generator::new(seed).network(depth);
    let program = checked(&text).unwrap_or_else(|errors| panic!("seed {seed}:\n{errors}\n{text}"));
    (text, program)
}

#[test]
fn native_code_equals_rewriting() {
    let (mut whole, mut faulty) = (0, 0);
    for seed in seeds(400) {
        let (text, program) = generated(seed, 3);
        let defined = by_rewriting(&program, seed);
        let native =
            observe(&program, Options { seed, ..Options::default() }, values(seed), &[HORIZON]);
        assert_same(&defined, &native, seed, &text);
        whole += u64::from(defined.summary.end == HORIZON);
        faulty += u64::from(defined.fault.is_some());
    }
    assert!(
        whole > seeds(100).end && faulty > seeds(20).end,
        "a poor sample: {whole} whole runs, {faulty} faults"
    );
}

#[test]
fn compiled_rules_equal_rewriting() {
    let mut overfull = [0, 0];
    for seed in seeds(600) {
        let (text, program) = generated(seed, seed as u32 % 3);
        let options = Options {
            seed,
            most_waiting: if seed % 4 == 0 { 24 } else { 1 << 20 },
            ..Options::default()
        };
        let defined = observe(
            &program,
            Options { engine: EngineKind::Rewrite, ..options },
            values(seed),
            &[3 * HORIZON],
        );
        let compiled = observe(
            &program,
            Options { is_eager: true, ..options },
            values(seed),
            &[seed % 50 * MS, 3 * HORIZON],
        );
        for (count, limit) in overfull.iter_mut().zip(["its capacity", "than the limit"]) {
            *count += u64::from(defined.fault.as_ref().is_some_and(|fault| fault.contains(limit)));
        }
        assert_same(&Observed { trace: String::new(), ..defined }, &compiled, seed, &text);
    }
    assert!(overfull.iter().all(|&count| count > seeds(10).end), "a poor sample: {overfull:?}");
}

#[test]
fn threads_give_the_history_of_one() {
    for seed in seeds(400) {
        let (text, program) = generated(seed, seed as u32 % 2);
        let options =
            Options { seed, threads: 2 + seed as usize % 3, is_eager: true, ..Options::default() };
        assert_same(
            &by_rewriting(&program, seed),
            &observe(&program, options, values(seed), &[9 * MS, HORIZON]),
            seed,
            &text,
        );
    }
}

#[test]
fn every_schedule_gives_one_history() {
    for seed in seeds(400) {
        let (text, program) = generated(seed, 1);
        let defined = by_rewriting(&program, seed);
        for engine in [EngineKind::Native, EngineKind::Rewrite] {
            let options =
                Options { engine, schedule: Schedule::Random, seed, ..Options::default() };
            let pieces = [seed % HORIZON, 7 * MS, 12 * MS, HORIZON];
            assert_same(&defined, &observe(&program, options, values(seed), &pieces), seed, &text);
        }
    }
}

#[test]
fn an_accepted_program_never_shows_an_undefined_value() {
    let (mut accepted, mut rejected) = (0, 0);
    for seed in seeds(1500) {
        let mut generator = Generator::new(seed);
        generator.is_reckless = true;
        let text = generator.network(2);
        match checked(&text) {
            Ok(program) => {
                accepted += 1;
                let fault = by_rewriting(&program, seed).fault.unwrap_or_default();
                assert!(!fault.contains("undefined"), "seed {seed}:\n{fault}\n{text}");
            }
            Err(errors) => {
                rejected += 1;
                assert!(errors.contains("needs an initial value"), "seed {seed}:\n{errors}");
            }
        }
    }
    assert!(
        accepted.min(rejected) > seeds(100).end,
        "a poor sample: {accepted} accepted, {rejected} rejected"
    );
}

#[test]
fn no_text_makes_the_front_end_panic() {
    let pieces = "step node channel register implements every offset capacity if then else either or pre fby Some None \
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
        .map(|path| std::fs::read_to_string(path).unwrap())
        .collect();
    for seed in seeds(20_000) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let sample = &samples[rng.usize(..samples.len())];
        let mut words: Vec<_> = sample.split_inclusive([' ', '(', ')', ',', ';', '\n']).collect();
        for _ in 0..rng.usize(1..4) {
            let (at, from) = (rng.usize(..words.len()), rng.usize(..words.len()));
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
