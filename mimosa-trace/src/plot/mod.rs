//! Runs as lanes on one time axis.
//!
//! `run` takes the events of a trace or a simulation, and `collect` keeps what `selection` asks for.
//! `arrange` puts one or more runs into lanes, of which `collapse` takes the solid ones out.
//! `picture` and `page` show the result.

mod arrange;
mod axis;
mod canvas;
mod collapse;
mod collect;
mod colours;
mod heading;
mod lane;
mod page;
mod painter;
mod picture;
mod run;
mod selection;
mod series;

use mimosa_syntax::text::counted;
use mimosa_syntax::time::Time;
use plotters::style::RGBColor;

use self::arrange::{Comparison, Rows};
use self::lane::Lane;
pub use self::run::{PlotRecorder, PlottedRun};
pub use self::selection::Selection;
use self::selection::{LaneChoice, LaneNames};
use crate::format::{End, TraceHeader};
use crate::markup::shortened;
use crate::problem::{PlotError, SelectionError};
use crate::reader::TraceReader;

/// What is said of a run beside its lanes.
struct RunCaption {
    name: String,
    colour: RGBColor,
    reached: Time,
    fault: Option<End>,
}

pub struct Plot {
    header: TraceHeader,
    /// Of a sweep, whose runs are named in a legend.
    title: Option<String>,
    runs: Vec<RunCaption>,
    lanes: Vec<Lane>,
    from: Time,
    to: Time,
    remarks: Vec<String>,
    /// How many lanes there was no room for.
    pub left_out: usize,
    /// The lanes that show only the first trace, because the other has other constructors.
    pub unlike: Vec<String>,
}

impl Plot {
    /// No legend tells more runs apart.
    pub const MOST_RUNS: usize = 64;

    /// `against` is drawn in the lanes that both traces have.
    pub fn new(
        trace: &mut TraceReader,
        against: Option<&mut TraceReader>,
        selection: &Selection,
    ) -> Result<Self, PlotError> {
        let mut choice = LaneChoice::new(selection, trace.header())?;
        let Some(against) = against else {
            return Ok(Self::of_run(PlottedRun::read(trace, choice)?)?);
        };
        let others = LaneNames::of(against.header());
        let keeps_common = selection.only.is_empty() && !others.is_of_network(trace.header());
        choice.among = keeps_common.then_some(others);
        let first = PlottedRun::read(trace, choice)?;
        let second = PlottedRun::read(against, first.choice.narrowed_to(&first.lanes))?;
        let mut plot = Self::of_runs(vec![first, second], Comparison::Against { keeps_common })?;
        if keeps_common {
            plot.remarks.push("the networks differ, so only what both have is shown".into());
        }
        if !selection.overlays.is_empty() {
            plot.remarks.push(
                "where signals share a lane, the pale curves are those of the second trace".into(),
            );
        }
        let is_shared = |lane: &Lane| lane.layers.iter().any(|layer| layer.run == 1);
        if (keeps_common || !plot.lanes.is_empty()) && !plot.lanes.iter().any(is_shared) {
            let trace = trace.name().into();
            let against = against.name().into();
            return Err(SelectionError::NoSharedLanes { trace, against }.into());
        }
        Ok(plot)
    }

    pub fn of_run(run: PlottedRun) -> Result<Self, SelectionError> {
        Self::of_runs(vec![run], Comparison::Single)
    }

    /// Runs of one program in the same lanes, each in a colour of its own. There is at least one.
    /// `count` is how many the sweep had, since only the first [`Plot::MOST_RUNS`] are drawn.
    pub fn of_sweep(
        title: &str,
        mut runs: Vec<PlottedRun>,
        count: u64,
    ) -> Result<Self, SelectionError> {
        runs.truncate(Self::MOST_RUNS);
        let missing = count.saturating_sub(runs.len() as u64);
        let mut plot = Self::of_runs(runs, Comparison::Sweep)?;
        plot.title = Some(shortened(title, 80));
        if missing > 0 {
            plot.remarks.push(format!("{} not shown", counted(missing, "more run")));
        }
        Ok(plot)
    }

    fn of_runs(mut runs: Vec<PlottedRun>, comparison: Comparison) -> Result<Self, SelectionError> {
        let captions = runs.iter().enumerate().map(|(index, run)| RunCaption {
            name: run.name.clone(),
            colour: colours::nth(index, runs.len()),
            reached: run.reached,
            fault: run.fault.clone(),
        });
        let captions: Vec<_> = captions.collect();
        let mut rows = Rows::new(comparison, &captions);
        for (index, run) in runs.iter_mut().enumerate() {
            rows.add(index, std::mem::take(&mut run.lanes));
        }
        let PlottedRun { header, choice, left_out, .. } = runs.swap_remove(0);
        let Selection { from, to, .. } = choice.selection;
        let end = captions.iter().map(|run| run.reached).max().unwrap_or(0);
        if from > 0 && from >= end {
            return Err(SelectionError::RangeAfterEnd { end });
        }
        let mut plot = Self {
            header,
            title: None,
            unlike: std::mem::take(&mut rows.unlike),
            lanes: rows.into_lanes(&choice),
            runs: captions,
            from,
            to: to.unwrap_or(end).max(from + 1),
            remarks: Vec::new(),
            left_out,
        };
        if left_out > 0 {
            plot.remarks.push(format!("{} not shown", counted(left_out as u64, "more lane")));
        }
        plot.collapse_solid_lanes();
        Ok(plot)
    }

    /// Those that are not collapsed.
    fn drawn_lanes(&self) -> impl Iterator<Item = &Lane> {
        self.lanes.iter().filter(|lane| lane.collapsed_to.is_none())
    }
}
