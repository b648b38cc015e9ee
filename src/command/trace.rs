//! `mimosa trace`.

use std::io::BufWriter;
use std::path::Path;

use mimosa_syntax::text::{counted, printable};
use mimosa_trace::export::{self, ExportError};
use mimosa_trace::{Comparison, Difference, Reader};

use crate::arguments::{ExportFormat, Trace};
use crate::console::{self, Failure, Outcome, Status};
use crate::{outputs, summary};

pub fn dispatch(command: Trace) -> Outcome {
    match command {
        Trace::Diff { a, b, tolerance } => diff(&a, &b, tolerance),
        Trace::Summary { trace, format } => summary::summary(&trace, format),
        Trace::Export { trace, format, output } => export(&trace, format, &output),
    }
}

fn diff(a: &Path, b: &Path, tolerance: u64) -> Outcome {
    let mut traces = [Reader::open(a)?, Reader::open(b)?];
    let comparison = mimosa_trace::diff(&mut traces, tolerance)?;
    traces.iter().filter_map(Reader::warning).for_each(console::warning);
    match comparison {
        Comparison::Same { events } => {
            console::print(format_args!(
                "the traces are the same: {}\n",
                counted(events, "event")
            ))?;
            Ok(Status::Fine)
        }
        Comparison::Different(Difference { what, sides }) => {
            let [a, b] = sides.map(|(place, content)| printable(&format!("{place}: {content}")));
            console::print(format_args!("the traces differ {what}\n  {a}\n  {b}\n"))?;
            Ok(Status::Rejected)
        }
    }
}

fn export(path: &Path, format: Option<ExportFormat>, output: &Path) -> Outcome {
    let by_name = || {
        outputs::ending(output, &["json", "vcd", "csv"]).map(|ending| match ending {
            "vcd" => ExportFormat::Vcd,
            "csv" => ExportFormat::Csv,
            _ => ExportFormat::Perfetto,
        })
    };
    let (format, mut trace) = (format.map_or_else(by_name, Ok)?, Reader::open(path)?);
    if format == ExportFormat::Vcd && !path.is_file() {
        return Err(Failure::new(
            "a VCD export reads the trace twice, so it needs a file",
            "save the trace first",
        ));
    }
    let out = BufWriter::with_capacity(1 << 18, outputs::create(output, [path])?);
    let exported = match format {
        ExportFormat::Perfetto => export::perfetto(&mut trace, out),
        ExportFormat::Vcd => export::vcd(&mut Reader::open(path)?, &mut trace, out),
        ExportFormat::Csv => export::csv(&mut trace, out),
    };
    trace.warning().into_iter().for_each(console::warning);
    match exported {
        Err(ExportError::Read(error)) => Err(error.into()),
        Err(ExportError::Write(cause)) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(outputs::unwritable(output, &cause))
        }
        _ => Ok(Status::Fine),
    }
}
