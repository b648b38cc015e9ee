//! `mimosa trace`.

use std::io::BufWriter;
use std::path::Path;

use mimosa_syntax::text::{counted, printable, quoted};
use mimosa_syntax::time;
use mimosa_trace::diff::{Comparison, compare};
use mimosa_trace::export::{self, Coarseness, SigrokSession};
use mimosa_trace::{ExportError, TablePlan, TraceReader};

use crate::arguments::{Export, ExportFormat, Trace};
use crate::console::{self, Failure, Outcome, Status};
use crate::{outputs, summary};

pub fn dispatch(command: Trace) -> Outcome {
    match command {
        Trace::Diff { a, b, tolerance } => diff(&a, &b, tolerance),
        Trace::Summary { trace, format } => summary::summary(&trace, format),
        Trace::Export(arguments) => export(&arguments),
    }
}

fn diff(a: &Path, b: &Path, tolerance: u64) -> Outcome {
    let mut traces = [TraceReader::open(a)?, TraceReader::open(b)?];
    let comparison = compare(&mut traces, tolerance)?;
    traces.iter().filter_map(TraceReader::warning).for_each(console::warning);
    print_settings(&traces)?;
    match comparison {
        Comparison::Same { events: 0, is_partial: true } => Err(Failure::new(
            "there is no event that both traces record, so they cannot be compared",
            "record them with the same `--only`",
        )),
        Comparison::Same { events, is_partial } => {
            let extent = if is_partial { " in what both record" } else { "" };
            console::print(format_args!(
                "the traces are the same{extent}: {}\n",
                counted(events, "event")
            ))?;
            Ok(Status::Fine)
        }
        Comparison::Different { part, sides } => {
            let [a, b] = sides.map(|side| printable(&side.to_string()));
            console::print(format_args!("the traces differ {part}\n  {a}\n  {b}\n"))?;
            Ok(Status::Rejected)
        }
    }
}

/// They may explain a difference, but are none themselves: an edit of the source does the same.
fn print_settings(traces: &[TraceReader; 2]) -> Outcome<()> {
    if traces.iter().all(|trace| trace.header().settings.is_empty()) {
        return Ok(());
    }
    traces.iter().try_for_each(|trace| {
        let settings = summary::listed_settings(&trace.header().settings);
        console::print(format_args!("settings of {}: {settings}\n", printable(trace.name())))
    })
}

fn export(arguments: &Export) -> Outcome {
    let Export { trace: path, output, from, to, only, .. } = arguments;
    let format = arguments.format.map_or_else(|| format_by_name(output), Ok)?;
    if format != ExportFormat::Sigrok && (from.is_some() || to.is_some()) {
        return Err(Failure::new(
            "only a sigrok export takes `--from` and `--to`",
            "leave them out to export the whole trace",
        ));
    }
    if format != ExportFormat::Table && !only.is_empty() {
        return Err(Failure::new(
            "only a table takes `--only`",
            "add `--format table`, or leave it out",
        ));
    }
    let mut trace = TraceReader::open(path)?;
    if matches!(format, ExportFormat::Vcd | ExportFormat::Sigrok) && !path.is_file() {
        return Err(Failure::new(
            "this export reads the trace twice, so it needs a file",
            "save the trace first",
        ));
    }
    let create = || {
        let file = outputs::create(output, [path.as_path()]);
        file.map(|file| BufWriter::with_capacity(1 << 18, file))
    };
    let exported = match format {
        ExportFormat::Perfetto => export::perfetto(&mut trace, create()?),
        ExportFormat::Vcd => export::vcd(&mut TraceReader::open(path)?, &mut trace, create()?),
        ExportFormat::Sigrok => {
            match SigrokSession::survey(&mut TraceReader::open(path)?, from.unwrap_or(0), *to) {
                Ok(session) => {
                    let out = create()?;
                    session.coarseness().inspect(warn_of_coarseness);
                    session.write(&mut trace, out)
                }
                Err(error) => Err(error),
            }
        }
        ExportFormat::Csv => export::csv(&mut trace, create()?),
        ExportFormat::Table => {
            let plan = TablePlan::new(&trace.header().limited_to(only, |_| true)?)?;
            export::table(&mut trace, plan, create()?)
        }
    };
    if let Some(held) = trace.header().only.as_ref().filter(|_| format != ExportFormat::Table) {
        let names = printable(&quoted(&held.names));
        console::note(format_args!("the trace is partial: it holds only {names}"));
    }
    trace.warning().into_iter().for_each(console::warning);
    match exported {
        Err(ExportError::Read(error)) => return Err(error.into()),
        Err(ExportError::Selection(error)) => return Err(error.into()),
        Err(ExportError::Write(cause)) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            return Err(outputs::unwritable(output, &cause));
        }
        Err(ExportError::Write(_)) | Ok(()) => {}
    }
    if format == ExportFormat::Vcd {
        console::note(
            "PulseView and sigrok stop at a VCD's first integer; for them, use `--format sigrok -o NAME.sr`",
        );
    }
    Ok(Status::Fine)
}

fn format_by_name(output: &Path) -> Outcome<ExportFormat> {
    Ok(match outputs::ending(output, &["json", "vcd", "sr", "csv"])? {
        "vcd" => ExportFormat::Vcd,
        "sr" => ExportFormat::Sigrok,
        "csv" => ExportFormat::Csv,
        _ => ExportFormat::Perfetto,
    })
}

fn warn_of_coarseness(coarseness: &Coarseness) {
    console::warning(format_args!(
        "to fit in PulseView's memory, samples are {} apart, so a change may show that much late and a shorter pulse not at all; \
         for exact times, export up to {} with `--from` and `--to`",
        time::show(coarseness.interval),
        time::show(coarseness.exact_stretch)
    ));
}
