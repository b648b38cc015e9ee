//! `mimosa run --seeds`.

use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use mimosa::{Diagnostic, Error, SeedResult, Sweep};
use mimosa_syntax::text::{counted, grouped};

use crate::console::{self, Outcome, Status};
use crate::pacing::catch_interrupts;
use crate::progress::Progress;

/// Reports each seed that faults, in order.
pub fn sweep(
    sweep: &Sweep,
    seeds: RangeInclusive<u64>,
    horizon: Duration,
    is_quiet: bool,
) -> Outcome {
    let first = *seeds.start();
    let mut progress = Progress::counting((seeds.end() - first).saturating_add(1), is_quiet);
    let stop = catch_interrupts();
    let mut runs = 0;
    let mut faults = 0;
    let mut broke_assumptions = 0;
    let mut faults_after_assumptions = 0;
    let mut printed = Ok(());
    sweep.run(seeds, horizon, &stop, |result| {
        runs += 1;
        progress.show(runs);
        let has_broken_one = !result.broken_assumptions.is_empty();
        broke_assumptions += u64::from(has_broken_one);
        if let Some(fault) = &result.fault {
            faults += 1;
            faults_after_assumptions += u64::from(has_broken_one);
            let text = report(&result, fault);
            printed = progress.around_output(|| io::stdout().write_all(text.as_bytes()));
            stop.fetch_or(printed.is_err(), Relaxed);
        }
    });
    drop(progress);
    let was_interrupted = stop.load(Relaxed) && printed.is_ok();
    printed.or_else(|error| console::output_failure(&error))?;
    let range = match runs {
        0 => String::new(),
        _ => format!(", from {first} to {}", first + (runs - 1)),
    };
    let runs = counted(runs, "seed");
    console::print(format_args!("{} of {runs} ended in a fault{range}\n", grouped(faults)))?;
    if broke_assumptions > 0 {
        console::warning(format_args!(
            "{} of {runs} broke an assumption, and {} of those then ended in a fault",
            grouped(broke_assumptions),
            grouped(faults_after_assumptions)
        ));
    }
    Ok(match faults {
        _ if was_interrupted => Status::Interrupted,
        0 => Status::Fine,
        _ => Status::Fault,
    })
}

fn report(result: &SeedResult, fault: &Error) -> String {
    let seed = result.seed;
    let place = fault.diagnostics()[0].label().place;
    let mut text = format!("seed {seed}: {} ({place})\n", fault.message());
    if let Some(broken) = result.broken_assumptions.first() {
        text += &format!("    before that: {}\n", in_one_line(broken));
    }
    text + &format!("    {}\n", replay_command(seed))
}

pub fn in_one_line(warning: &Diagnostic) -> String {
    format!("{} ({})", warning.message(), warning.label().place)
}

/// This command, for one seed.
fn replay_command(seed: u64) -> String {
    let mut words = vec!["mimosa".to_owned()];
    let mut arguments = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    while let Some(word) = arguments.next() {
        if word.split('=').next() != Some("--seeds") {
            words.push(console::shell_word(&word));
            continue;
        }
        if word == "--seeds" {
            arguments.next();
        }
        words.extend(["--seed".into(), seed.to_string()]);
    }
    words.join(" ")
}
