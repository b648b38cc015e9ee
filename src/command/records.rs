//! What `--trace`, `--table`, `--only` and `--probe` need in every command that has them.

use std::path::{Path, PathBuf};

use mimosa_syntax::text::quoted;
use mimosa_trace::format::TraceHeader;

use crate::arguments::Records;
use crate::console::{self, Failure, Outcome};
use crate::outputs;

/// Fails as creating the files would, but leaves them alone. `plot` is one more output.
pub fn check_paths(records: &Records, plot: Option<&Path>, inputs: &[&Path]) -> Outcome<()> {
    for path in records.trace.iter().chain(&records.table) {
        outputs::check(path, inputs.iter().copied())?;
    }
    let named = [
        ("--plot", plot),
        ("--trace", records.trace.as_deref()),
        ("--table", records.table.as_deref()),
    ];
    let mut taken = Vec::new();
    for (flag, path) in named {
        let Some(path) = path else { continue };
        if taken.contains(&resolved(path)) {
            return Err(Failure::new(
                format!("{} is named for two outputs", path.display()),
                format!("give `{flag}` a file of its own"),
            ));
        }
        taken.push(resolved(path));
    }
    Ok(())
}

/// The file need not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let in_its_folder =
        || Some(Path::new(".").join(path).parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_its_folder).unwrap_or(path.into())
}

/// Of flags that would have no effect. `header` says what is recorded, if anything is.
pub fn warn_of_unrecorded(records: &Records, is_plotted: bool, header: &TraceHeader) {
    let probes = || header.prototypes.iter_enumerated().filter(|(_, own)| own.is_probe);
    let left_out = Vec::from_iter(probes().filter(|&(id, _)| !header.has_calls(id)));
    if records.trace.is_none() && records.table.is_none() && !is_plotted {
        if probes().next().is_some() || header.only.is_some() {
            console::warning("nothing is recorded: add `--table OUT.csv` or `--trace OUT.json`");
        }
    } else if !left_out.is_empty() {
        let names = quoted(left_out.iter().map(|(_, probe)| &probe.name));
        console::warning(format_args!("`--only` leaves out what is probed as {names}"));
    }
}
