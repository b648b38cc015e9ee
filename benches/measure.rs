//! Runs a command, and takes its time and memory.

use std::io::Read;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

pub struct Measured {
    pub time: Duration,
    pub peak_megabytes: f64,
    pub output: String,
}

pub fn mimosa(arguments: &str) -> Measured {
    once(
        Command::new(env!("CARGO_BIN_EXE_mimosa"))
            .args(shlex::split(arguments).unwrap())
            .stderr(Stdio::null()),
    )
}

pub fn once(command: &mut Command) -> Measured {
    let start = Instant::now();
    let mut child =
        command.current_dir(env!("CARGO_MANIFEST_DIR")).stdout(Stdio::piped()).spawn().unwrap();
    let mut output = String::new();
    child.stdout.take().unwrap().read_to_string(&mut output).unwrap();
    let ended = child.wait4().unwrap();
    // An analysis that finds a problem has still done its work.
    assert!(ended.status.success() || output.starts_with('{'), "{command:?} failed");
    Measured { time: start.elapsed(), peak_megabytes: ended.rusage.maxrss as f64 / 1e6, output }
}

/// The run with the median time.
pub fn median(runs: usize, run: impl FnMut() -> Measured) -> Measured {
    let mut all: Vec<_> = std::iter::repeat_with(run).take(runs).collect();
    all.sort_by_key(|measured| measured.time);
    all.swap_remove(runs / 2)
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
