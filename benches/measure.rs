//! Runs a command, and takes its time and memory.

use std::fmt;
use std::io::Read;
use std::ops::RangeInclusive;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

pub struct Measured {
    pub time: Duration,
    pub peak_megabytes: f64,
    pub output: String,
}

fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mimosa"));
    command.args(shlex::split(arguments).unwrap()).stderr(Stdio::null());
    command
}

pub fn mimosa(arguments: &str) -> Measured {
    once(&mut command(arguments))
}

/// An analysis that finds a problem has still done its work.
pub fn analyze(arguments: &str) -> Measured {
    measure(&mut command(&format!("analyze {arguments}")), &[0, 1])
}

pub fn once(command: &mut Command) -> Measured {
    measure(command, &[0])
}

fn measure(command: &mut Command, good_statuses: &[i32]) -> Measured {
    let start = Instant::now();
    let mut child =
        command.current_dir(env!("CARGO_MANIFEST_DIR")).stdout(Stdio::piped()).spawn().unwrap();
    let mut output = String::new();
    child.stdout.take().unwrap().read_to_string(&mut output).unwrap();
    let ended = child.wait4().unwrap();
    let is_good = ended.status.code().is_some_and(|status| good_statuses.contains(&status));
    assert!(is_good, "{command:?} failed");
    Measured { time: start.elapsed(), peak_megabytes: ended.rusage.maxrss as f64 / 1e6, output }
}

/// The run with the median time.
pub fn median(runs: usize, run: impl FnMut() -> Measured) -> Measured {
    let mut all: Vec<_> = std::iter::repeat_with(run).take(runs).collect();
    all.sort_by_key(|measured| measured.time);
    all.swap_remove(runs / 2)
}

/// Two runs, one right after the other.
pub struct Comparison {
    pub ours: Measured,
    pub other: Measured,
    /// The least and the greatest ratio of all the pairs.
    range: RangeInclusive<f64>,
}

/// The pair with the median ratio. The machine's speed drifts, which pairs cancel out.
pub fn compared(
    mut ours: impl FnMut() -> Measured,
    mut other: impl FnMut() -> Measured,
) -> Comparison {
    const PAIRS: usize = 9;
    let ratio = |(ours, other): &(Measured, Measured)| ours.time.div_duration_f64(other.time);
    let mut pairs = Vec::from_iter((0..PAIRS).map(|_| (ours(), other())));
    pairs.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
    let range = ratio(&pairs[0])..=ratio(&pairs[PAIRS - 1]);
    let (ours, other) = pairs.swap_remove(PAIRS / 2);
    Comparison { ours, other, range }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { ours, other, range } = self;
        let ratio = ours.time.div_duration_f64(other.time);
        write!(f, "{:.2?} and {:.2?}, {ratio:.2} times as long ", ours.time, other.time)?;
        write!(f, "({:.2} to {:.2})", range.start(), range.end())
    }
}

pub fn in_process(run: impl FnOnce() -> String) -> Measured {
    let start = Instant::now();
    let output = run();
    Measured { time: start.elapsed(), peak_megabytes: f64::NAN, output }
}

pub fn scratch(name: &str) -> String {
    format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"))
}

/// Saves a generated program, and gives its path ready for a command line.
pub fn saved(name: &str, text: &str) -> String {
    let path = scratch(name);
    std::fs::write(&path, text).unwrap();
    shlex::try_quote(&path).unwrap().into()
}
