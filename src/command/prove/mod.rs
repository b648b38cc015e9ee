//! `mimosa prove`.

mod json;
mod text;

use std::cell::RefCell;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use mimosa::proof::{Counterexample, Proof, Verdict};
use mimosa::{ErrorKind, Program};

use crate::arguments::{Format, Prove};
use crate::console::{self, Outcome, Status};
use crate::pacing::catch_interrupts;
use crate::progress::Progress;
use crate::{load, outputs};

const MOST_FAULTS_SHOWN: usize = 10;

pub fn prove(arguments: &Prove) -> Outcome {
    let whole = load::program(&arguments.file, arguments.node.is_some(), &arguments.settings)?;
    let program =
        arguments.node.as_deref().map_or(Ok(whole.clone()), |node| whole.only_node(node))?;
    if let Some(path) = &arguments.counterexample {
        outputs::check(path, program.files())?;
    }

    let interrupted = catch_interrupts();
    let mut prover = program.prover().timeout(Duration::from_nanos(arguments.timeout));
    if let Some(solver) = &arguments.solver {
        prover = prover.solver(solver);
    }
    let bar = RefCell::new(Progress::counting(0, arguments.quiet));
    let shown = program.clone();
    let prover = prover.interrupted_by(interrupted.clone()).progress(move |progress| {
        let line = format!(
            "line {} holds until {}",
            progress.place.line,
            shown.show_time(progress.checked)
        );
        bar.borrow_mut().show_count(progress.decided as u64, progress.total as u64, line);
    });
    let proof = prover.prove()?;
    tracing::info!("searched");

    match arguments.format {
        Format::Json => console::print(format_args!("{}\n", json::report(&proof)))?,
        Format::Text => console::print(text::report(&program, &proof))?,
    }
    tell(&program, &proof, arguments);
    if let Some(path) = &arguments.counterexample {
        match violations(&proof).min_by_key(|run| run.time()) {
            Some(run) => save(run, path, &program, arguments)?,
            None if path.exists() => console::warning(format_args!(
                "there is no counterexample, and {} is left from before",
                path.display()
            )),
            None => {}
        }
    }
    Ok(match verdict(&proof) {
        _ if interrupted.load(Relaxed) => Status::Interrupted,
        PROVED => Status::Fine,
        _ => Status::Rejected,
    })
}

const PROVED: &str = "proved";
const VIOLATED: &str = "violated";
const UNKNOWN: &str = "unknown";

fn word(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Proved { .. } => PROVED,
        Verdict::Violated(_) => VIOLATED,
        Verdict::Unknown { .. } => UNKNOWN,
    }
}

fn count(proof: &Proof, verdict: &str) -> usize {
    proof.properties.iter().filter(|property| word(&property.verdict) == verdict).count()
}

/// The worst.
fn verdict(proof: &Proof) -> &'static str {
    [VIOLATED, UNKNOWN].into_iter().find(|verdict| count(proof, verdict) > 0).unwrap_or(PROVED)
}

fn violations(proof: &Proof) -> impl Iterator<Item = &Counterexample> {
    proof.properties.iter().filter_map(|property| match &property.verdict {
        Verdict::Violated(run) => Some(run),
        Verdict::Proved { .. } | Verdict::Unknown { .. } => None,
    })
}

/// What goes to standard error.
fn tell(program: &Program, proof: &Proof, arguments: &Prove) {
    if proof.properties.is_empty() {
        console::warning(
            "there is nothing to prove: no node reaches an `assert`, or anything else that can fault",
        );
    }
    if let Some(time) = proof.assumptions_kept_until {
        console::warning(format_args!(
            "some run keeps the assumptions until {}, but none was shown to keep them for ever; a \
             proof says nothing of a run once it has broken one",
            program.show_time(time)
        ));
    }
    if arguments.format == Format::Json || arguments.quiet {
        return;
    }
    let faults = violations(proof).take(MOST_FAULTS_SHOWN).filter_map(Counterexample::fault);
    console::diagnostics(&Vec::from_iter(faults));
    if count(proof, VIOLATED) > 0 && arguments.counterexample.is_none() {
        console::note(
            "`--counterexample OUT.json` writes the run, for `mimosa run --replay` and `mimosa plot`",
        );
    }
}

fn save(run: &Counterexample, path: &Path, program: &Program, arguments: &Prove) -> Outcome<()> {
    let unwritable = |error: mimosa::Error| match error.io_error() {
        Some(cause) => outputs::unwritable(path, cause),
        None => error.into(),
    };
    let file = outputs::create(path, program.files())?;
    let mut simulation = run.simulation().trace(file).start().map_err(unwritable)?;
    if let Err(error) = simulation.run_until(run.time() + Duration::from_nanos(1))
        && error.kind() != ErrorKind::Fault
    {
        return Err(unwritable(error));
    }
    simulation.finish().map_err(unwritable)?;
    if !arguments.quiet {
        let [file, trace] = [arguments.file.as_path(), path]
            .map(|path| console::shell_word(&path.to_string_lossy()));
        console::note(format_args!("`mimosa run {file} --replay {trace}` repeats the run"));
    }
    Ok(())
}
