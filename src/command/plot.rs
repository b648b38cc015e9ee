//! `mimosa plot`, and `mimosa run --plot`.

use std::io::BufWriter;
use std::path::Path;

use mimosa_syntax::text::{counted, excerpt, quoted};
use mimosa_trace::{Plot, PlotError, Selection, TraceReader};

use crate::console::{self, Failure, Outcome, Status};
use crate::{arguments, outputs};

pub const ENDINGS: &[&str] = &["svg", "png", "html"];

pub fn plot(arguments: &arguments::Plot) -> Outcome {
    outputs::ending(&arguments.output, ENDINGS)?;
    outputs::check(
        &arguments.output,
        [arguments.trace.as_path()].into_iter().chain(arguments.against.as_deref()),
    )?;
    let mut trace = TraceReader::open(&arguments.trace)?;
    let mut against = arguments.against.as_deref().map(TraceReader::open).transpose()?;
    let only =
        arguments.only.iter().map(|name| name.trim().to_owned()).filter(|name| !name.is_empty());
    let selection = Selection { from: arguments.from, to: arguments.to, only: only.collect() };
    let plot = Plot::new(&mut trace, against.as_mut(), &selection);
    [&trace]
        .into_iter()
        .chain(&against)
        .filter_map(TraceReader::warning)
        .for_each(console::warning);
    save(plot?, &arguments.output).map(|()| Status::Fine)
}

/// Plots the whole of the trace that a run of `program` has just written.
pub fn of_run(trace: &Path, program: &Path, output: &Path) -> Outcome<()> {
    let mut plot = Plot::new(&mut TraceReader::open(trace)?, None, &Selection::default())?;
    plot.rename(&program.file_name().unwrap_or_default().to_string_lossy());
    save(plot, output)
}

fn save(plot: Plot, path: &Path) -> Outcome<()> {
    if plot.left_out > 0 {
        console::warning(format_args!(
            "there is no room for {}; choose lanes with `mimosa plot --only`",
            counted(plot.left_out as u64, "more lane")
        ));
    }
    if !plot.unlike.is_empty() {
        console::warning(format_args!(
            "the two traces have different constructors for {}, so only the first is drawn there",
            quoted(plot.unlike.iter().map(|title| excerpt(title)))
        ));
    }
    let out = BufWriter::new(outputs::create(path, [])?);
    let written = match outputs::ending(path, ENDINGS)? {
        "svg" => plot.svg(out),
        "png" => plot.png(out),
        _ => plot.html(out),
    };
    written.map_err(|cause| outputs::unwritable(path, &cause))
}

impl From<PlotError> for Failure {
    fn from(error: PlotError) -> Self {
        match error {
            PlotError::Read(error) => error.into(),
            PlotError::Selection(error) => error.into(),
        }
    }
}
