//! `mimosa plot`, and `mimosa run --plot`.

use std::io::BufWriter;
use std::path::{Path, PathBuf};

use mimosa::Simulation;
use mimosa_syntax::text::{counted, excerpt, quoted};
use mimosa_trace::format::TraceHeader;
use mimosa_trace::{Plot, PlotError, PlotRecorder, Selection, TraceReader};

use crate::arguments::{self, Run};
use crate::console::{self, Failure, Outcome, Status};
use crate::outputs;

pub const ENDINGS: &[&str] = &["svg", "png", "html"];

pub fn plot(arguments: &arguments::Plot) -> Outcome {
    outputs::ending(&arguments.output, ENDINGS)?;
    outputs::check(
        &arguments.output,
        [arguments.trace.as_path()].into_iter().chain(arguments.against.as_deref()),
    )?;
    let mut trace = TraceReader::open(&arguments.trace)?;
    let mut against = arguments.against.as_deref().map(TraceReader::open).transpose()?;
    let selection = Selection {
        from: arguments.from,
        to: arguments.to,
        ..selection(&arguments.only, &arguments.overlay)
    };
    if trace.header().only.is_some() {
        trace.header().limited_to(&selection.only, |_| true)?;
    }
    check_overlays(&selection, trace.header())?;
    let plot = Plot::new(&mut trace, against.as_mut(), &selection);
    [&trace]
        .into_iter()
        .chain(&against)
        .filter_map(TraceReader::warning)
        .for_each(console::warning);
    save(plot?, &arguments.output).map(|()| Status::Fine)
}

/// This tells of a variable that is not probed, and of a signal that is not recorded.
pub fn check_overlays(selection: &Selection, header: &TraceHeader) -> Outcome<()> {
    header.limited_to(&selection.overlays.concat(), |_| true)?;
    Ok(())
}

/// What `run --plot` draws from, and where to.
pub struct RunPlot<'a> {
    recorder: PlotRecorder,
    name: String,
    output: &'a Path,
}

impl<'a> RunPlot<'a> {
    /// It leaves the output alone until the run is over.
    pub fn start(
        arguments: &'a Run,
        simulation: &mut Simulation,
        inputs: &[PathBuf],
    ) -> Outcome<Option<Self>> {
        let Some(output) = &arguments.plot else { return Ok(None) };
        outputs::ending(output, ENDINGS)?;
        outputs::check(output, inputs.iter().map(PathBuf::as_path))?;
        let header = simulation.trace_header();
        let file = arguments.file.file_name().unwrap_or_default().to_string_lossy();
        let name = format!("{file} ({})", header.origin);
        let selection = selection(&[], &arguments.overlay);
        check_overlays(&selection, &header)?;
        let recorder = PlotRecorder::new(header, &selection)?;
        simulation.record_to(recorder.sink())?;
        Ok(Some(Self { recorder, name, output }))
    }

    pub fn save(self) -> Outcome<()> {
        save(Plot::of_run(self.recorder.into_run(&self.name))?, self.output)
    }
}

/// Of the whole time, from the values of `--only` and `--overlay`.
pub fn selection(only: &[String], overlays: &[String]) -> Selection {
    let names = |list: &String| {
        let names = list.split(',').map(str::trim).filter(|name| !name.is_empty());
        Vec::from_iter(names.map(String::from))
    };
    let only = only.iter().flat_map(names).collect();
    Selection { only, overlays: overlays.iter().map(names).collect(), ..Selection::default() }
}

pub fn save(plot: Plot, path: &Path) -> Outcome<()> {
    if plot.left_out > 0 {
        console::warning(format_args!(
            "there is no room for {}; choose lanes with `--only`",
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
