//! The runs of a sweep in the lanes of one plot.

use std::path::Path;

use mimosa::{Grid, Program, Simulation};
use mimosa_syntax::text::file_name;
use mimosa_trace::format::TraceHeader;
use mimosa_trace::{Plot, PlotRecorder, PlottedRun, Recorded, Selection};

use crate::arguments::Run;
use crate::console::{self, Outcome};
use crate::{outputs, plot};

pub struct SweepPlot<'a> {
    path: &'a Path,
    title: String,
    selection: Selection,
    /// The names of what is drawn. With none, every signal is.
    recorded: Vec<String>,
}

impl<'a> SweepPlot<'a> {
    /// Finds every mistake that can be found before the runs.
    pub fn new(
        path: &'a Path,
        grid: &Grid,
        program: &Program,
        arguments: &Run,
        inputs: &[&Path],
    ) -> Outcome<Self> {
        outputs::ending(path, plot::ENDINGS)?;
        outputs::check(path, inputs.iter().copied())?;
        let selection = plot::selection(grid.chosen(), &arguments.overlay);
        let recorded = match selection.only.is_empty() {
            true => Vec::new(),
            false => [selection.only.clone(), selection.overlays.concat()].concat(),
        };
        let header = TraceHeader::new(program.checked(), "simulation");
        plot::check_overlays(&selection, &header)?;
        PlotRecorder::for_sweep(header.limited_to(&recorded, |_| false)?, &selection)?;
        let file = file_name(program.checked().source.name()).to_owned();
        let settings = program.settings().iter().map(|setting| format!(", {setting}"));
        Ok(Self { path, title: file + &String::from_iter(settings), selection, recorded })
    }

    /// `None` for a run beyond those that are drawn, or one whose sizes leave it without a chosen signal.
    pub fn watch(
        &self,
        number: u64,
        simulation: &mut Simulation,
    ) -> Result<Option<PlotRecorder>, mimosa::Error> {
        if number >= Plot::MOST_RUNS as u64 {
            return Ok(None);
        }
        let Ok(header) = simulation.trace_header().limited_to(&self.recorded, |_| false) else {
            return Ok(None);
        };
        let wanted = Recorded::values_of(&header);
        let Ok(recorder) = PlotRecorder::for_sweep(header, &self.selection) else {
            return Ok(None);
        };
        simulation.record_part_to(recorder.sink(), &wanted)?;
        Ok(Some(recorder))
    }

    /// `count` is how many ran.
    pub fn save(&self, runs: Vec<PlottedRun>, count: u64) -> Outcome<()> {
        if runs.is_empty() {
            console::warning(format_args!(
                "there is no run to draw, so {} is not written",
                self.path.display()
            ));
            return Ok(());
        }
        if count > runs.len() as u64 {
            console::warning(format_args!(
                "the plot shows only {} runs; sweep fewer values to see them all",
                runs.len()
            ));
        }
        plot::save(Plot::of_sweep(&self.title, runs, count)?, self.path)
    }
}
