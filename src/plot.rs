use std::io::{self, Write};

use mimosa_trace::{PlotRecorder, RangeNames, Selection, SelectionError};

use crate::{Error, ErrorKind, Simulation};

/// A picture of a run, from [`Simulation::plot`]. It takes the same memory however long the run is.
pub struct Plot(PlotRecorder);

/// What a [`Plot`] is written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlotFormat {
    /// A drawing.
    Svg,
    /// A bitmap.
    Png,
    /// A page that zooms and pans, and works offline.
    Html,
}

impl Simulation {
    /// Starts a plot, for a simulation that is still at time zero. Each of `overlays` names signals
    /// that share a lane.
    ///
    /// ```
    /// let program = mimosa::Program::parse("ramp.mim", "
    ///     step log (goal : int, level : int) --> ()
    ///     step ramp () --> () { level = 0 -> pre level + 1; _ = log (50, level) }
    ///     node ramp implements ramp () --> () every 10ms
    /// ")?;
    /// let mut simulation = program.simulation().start()?;
    /// let plot = simulation.plot(&[&["log.goal", "log.level"]])?;
    /// simulation.run_for(std::time::Duration::from_secs(1))?;
    /// simulation.finish()?;
    ///
    /// let mut svg = Vec::new();
    /// plot.write("A ramp", mimosa::PlotFormat::Svg, &mut svg)?;
    /// assert!(String::from_utf8_lossy(&svg).contains("log.goal"));
    /// # Ok::<(), mimosa::Error>(())
    /// ```
    pub fn plot(&mut self, overlays: &[&[&str]]) -> Result<Plot, Error> {
        let overlays = overlays.iter().map(|names| names.iter().map(|&name| name.into()).collect());
        let selection = Selection { overlays: overlays.collect(), ..Selection::default() };
        let recorder =
            PlotRecorder::new(self.trace_header(), &selection).map_err(unknown_signal)?;
        self.record_to(recorder.sink())?;
        Ok(Plot(recorder))
    }
}

impl Plot {
    /// Draws it under `title`, once the simulation has [finished](Simulation::finish).
    pub fn write(self, title: &str, format: PlotFormat, out: impl Write) -> Result<(), Error> {
        let failed = |cause: io::Error| Error::io(ErrorKind::Io, "cannot write the plot", cause);
        if !self.0.is_complete() {
            return Err(failed(io::Error::other("the simulation has not finished")));
        }
        let plot = mimosa_trace::Plot::of_run(self.0.into_run(title)).map_err(unknown_signal)?;
        let written = match format {
            PlotFormat::Svg => plot.svg(out),
            PlotFormat::Png => plot.png(out),
            PlotFormat::Html => plot.html(out),
        };
        written.map_err(failed)
    }
}

/// A plot of a whole run has no range of time that could be wrong.
fn unknown_signal(error: SelectionError) -> Error {
    let range = RangeNames { from: "from", to: "to" };
    Error::new(ErrorKind::UnknownSignal, error.message(range)).with_hint(error.hint(range))
}
