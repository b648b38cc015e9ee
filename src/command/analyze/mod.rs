//! `mimosa analyze`.

mod json;
mod text;

use mimosa::Severity;
use mimosa::analysis::{Liveness, Worst};
use mimosa_syntax::text::counted;

use crate::arguments::{Analyze, Format};
use crate::console::{self, Outcome, Status};
use crate::load;

const MOST_FINDINGS_SHOWN: usize = 20;

pub fn analyze(arguments: &Analyze) -> Outcome {
    let program = load::program(&arguments.file, false, &arguments.settings)?;
    let pairs = arguments.latencies.iter().map(|pair| (pair.from.as_str(), pair.to.as_str()));
    let analysis = program.analyze(&Vec::from_iter(pairs))?;
    tracing::info!("analysed");
    let diagnostics = &analysis.diagnostics;
    match arguments.format {
        Format::Json => console::print(format_args!("{}\n", json::report(&analysis)))?,
        Format::Text => {
            console::print(text::report(&analysis))?;
            let (shown, hidden) = diagnostics.split_at(diagnostics.len().min(MOST_FINDINGS_SHOWN));
            if !shown.is_empty() {
                console::message("");
            }
            console::diagnostics(shown);
            if !hidden.is_empty() {
                let more = counted(hidden.len() as u64, "more finding");
                console::note(format_args!("`--format json` has {more}"));
            }
        }
    }
    let has_problem = diagnostics.iter().any(|found| found.severity() == Severity::Error);
    Ok(if has_problem { Status::Rejected } else { Status::Fine })
}

fn state(liveness: Liveness) -> &'static str {
    match liveness {
        Liveness::Live => "live",
        Liveness::Deadlocked => "deadlocked",
        _ => "starved",
    }
}

/// For a worst case that is no time.
fn lack_of_limit(worst: Worst) -> &'static str {
    if worst == Worst::Unbounded { "unbounded" } else { "unknown" }
}
