//! `mimosa run --seeds`.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use mimosa_sim::{Ending, Fault, Sweep};
use mimosa_syntax::text::{counted, grouped};
use mimosa_syntax::time::Time;

use crate::console::{self, Outcome, Status};
use crate::pacing::catch_interrupts;

/// Reports each seed that faults, in order.
pub fn sweep(
    sweep: &Sweep,
    seeds: RangeInclusive<u64>,
    horizon: Time,
    threads: Option<usize>,
    is_quiet: bool,
) -> Outcome {
    let (interrupted, waiting, (results, finished)) =
        (catch_interrupts(), Mutex::new(seeds.clone()), mpsc::channel());
    let threads =
        threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let mut progress = crate::progress::Progress::counting(
        (seeds.end() - seeds.start()).saturating_add(1),
        is_quiet,
    );
    let (mut early, mut told, mut faults) = (BTreeMap::new(), 0, 0);
    std::thread::scope(|scope| {
        for _ in seeds.clone().take(threads) {
            let (results, waiting, interrupted) = (results.clone(), &waiting, &*interrupted);
            let next = move || waiting.lock().ok()?.next();
            let work = move || {
                std::iter::from_fn(next).try_for_each(|seed| {
                    results.send((seed, run(sweep, seed, horizon, interrupted)?)).ok()
                })
            };
            std::thread::Builder::new()
                .stack_size(crate::STACK_BYTES)
                .spawn_scoped(scope, work)
                .expect("the system has a thread to spare");
        }
        drop(results);
        for (seed, fault) in finished {
            early.insert(seed, fault);
            while let Some((seed, fault)) = early.remove_entry(&seeds.start().wrapping_add(told)) {
                told += 1;
                if let Some(fault) = fault {
                    faults += 1;
                    progress.around_output(|| report(seed, &fault))?;
                }
            }
            progress.show(told);
        }
        Outcome::Ok(())
    })?;
    drop(progress);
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

/// `None` if it was interrupted.
fn run(
    sweep: &Sweep,
    seed: u64,
    horizon: Time,
    interrupted: &AtomicBool,
) -> Option<Option<Box<Fault>>> {
    let (mut simulation, mut slice) = (sweep.start(seed), 1_000_000);
    while simulation.reached() < horizon {
        let start = std::time::Instant::now();
        match simulation.run_until(horizon.min(simulation.next_instant().saturating_add(slice))) {
            _ if interrupted.load(Relaxed) => return None,
            Err(Ending::Fault(fault)) => return Some(Some(fault)),
            Err(_) => break,
            // Slices grow until they are long enough to cost nothing, and still short enough for Ctrl-C.
            Ok(()) if start.elapsed() < Duration::from_millis(20) => {
                slice = slice.saturating_mul(4)
            }
            Ok(()) => {}
        }
    }
    Some(None)
}

fn report(seed: u64, fault: &Fault) -> Outcome<()> {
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
    console::print(format_args!(
        "seed {seed}: {} ({})\n    {}\n",
        error.message,
        source.place(error.primary.span),
        words.join(" ")
    ))
}
