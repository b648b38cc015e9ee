//! `mimosa run --seeds`.

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use mimosa_sim::{Ending, Fault, Sweep};
use mimosa_syntax::text::{counted, grouped};
use mimosa_syntax::time::Time;

use crate::console::{self, Outcome, Status};
use crate::pacing::catch_interrupts;
use crate::progress::Progress;

/// So many runs of one thread can wait for a longer one of another.
const RUNS_AHEAD: usize = 1024;
const TICK: Duration = Duration::from_millis(50);

/// Reports each seed that faults, in order. The threads take the seeds in turn.
pub fn sweep(
    sweep: &Sweep,
    seeds: RangeInclusive<u64>,
    horizon: Time,
    threads: Option<usize>,
    is_quiet: bool,
) -> Outcome {
    let threads =
        threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let mut progress =
        Progress::counting((seeds.end() - seeds.start()).saturating_add(1), is_quiet);
    let (interrupted, mut told, mut faults) = (catch_interrupts(), 0, 0);
    let printed = std::thread::scope(|scope| {
        let start = |first: u64| {
            let (stop, (results, finished)) =
                (Arc::new(AtomicBool::new(false)), mpsc::sync_channel(RUNS_AHEAD));
            let (own, mut seeds) = (stop.clone(), (first..=*seeds.end()).step_by(threads));
            let work = move || {
                seeds.try_for_each(|seed| results.send(run(sweep, seed, horizon, &own)?).ok())
            };
            let thread = std::thread::Builder::new().stack_size(crate::STACK_BYTES);
            thread.spawn_scoped(scope, work).expect("the system has a thread to spare");
            (finished, stop)
        };
        let workers: Vec<_> = seeds.clone().take(threads).map(start).collect();
        let mut printed = Ok(());
        for (seed, (finished, _)) in seeds.clone().zip(workers.iter().cycle()) {
            let Some(fault) = wait(finished, &interrupted) else { break };
            (told, faults) = (told + 1, faults + u64::from(fault.is_some()));
            progress.show(told);
            if let Some(fault) = fault {
                printed = progress
                    .around_output(|| io::stdout().write_all(report(seed, &fault).as_bytes()));
            }
            if printed.is_err() {
                break;
            }
        }
        workers.iter().for_each(|(_, stop)| stop.store(true, Relaxed));
        printed
    });
    drop(progress);
    printed.or_else(|error| console::output_failure(&error))?;
    let range = if told == 0 {
        String::new()
    } else {
        format!(", from {} to {}", seeds.start(), seeds.start() + (told - 1))
    };
    console::print(format_args!(
        "{} of {} ended in a fault{range}\n",
        grouped(faults),
        counted(told, "seed")
    ))?;
    Ok(match faults {
        _ if interrupted.load(Relaxed) => Status::Interrupted,
        0 => Status::Fine,
        _ => Status::Fault,
    })
}

/// A thread's next result, unless Ctrl-C comes first.
fn wait<T>(finished: &mpsc::Receiver<T>, interrupted: &AtomicBool) -> Option<T> {
    while !interrupted.load(Relaxed) {
        match finished.recv_timeout(TICK) {
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            result => return result.ok(),
        }
    }
    None
}

/// `None` if it was stopped.
fn run(
    sweep: &Sweep,
    seed: u64,
    horizon: Time,
    stop: &Arc<AtomicBool>,
) -> Option<Option<Box<Fault>>> {
    let mut simulation = sweep.start(seed, stop.clone());
    match simulation.run_until(horizon) {
        Err(Ending::Fault(fault)) => Some(Some(fault)),
        Ok(()) if simulation.next_instant() < horizon => None,
        _ => Some(None),
    }
}

fn report(seed: u64, fault: &Fault) -> String {
    let (mut words, mut arguments) = (
        vec!["mimosa".to_owned()],
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()),
    );
    while let Some(word) = arguments.next() {
        match word.split('=').next() {
            Some("--seeds") => {
                (word == "--seeds").then(|| arguments.next());
                words.extend(["--seed".into(), seed.to_string()]);
            }
            _ => words.push(shlex::try_quote(&word).map_or(word.clone(), Into::into)),
        }
    }
    let (error, source) = (&fault.findings.diagnostics[0], &fault.findings.source);
    format!(
        "seed {seed}: {} ({})\n    {}\n",
        error.message,
        source.place(error.primary.span),
        words.join(" ")
    )
}
