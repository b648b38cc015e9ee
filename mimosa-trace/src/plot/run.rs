//! One run, ready to be plotted: read from a trace, or recorded as it happens.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use mimosa_syntax::text::file_name;
use mimosa_syntax::time::Time;

use super::collect::{Execution, LaneCollector, RunLane};
use super::lane::Track;
use super::selection::{LaneChoice, Selection, declared_signals};
use crate::choice::covers;
use crate::format::{End, EndReason, TraceHeader};
use crate::markup::shortened;
use crate::problem::{PlotError, SelectionError};
use crate::reader::TraceReader;
use crate::recorded::Recorded;
use crate::resolve::{Action, ResolvedEvent, ResolvedTrace};
use crate::signals::SignalTable;
use crate::sink::{EventSink, Events, RunEvent};

/// About one for each pixel of a picture.
const MOST_CELLS_IN_A_SWEEP: usize = 3000;

pub struct PlottedRun {
    pub(super) name: String,
    pub(super) header: TraceHeader,
    pub(super) choice: LaneChoice,
    pub(super) lanes: Vec<RunLane>,
    pub(super) left_out: usize,
    pub(super) reached: Time,
    pub(super) fault: Option<End>,
}

impl PlottedRun {
    pub(super) fn read(reader: &mut TraceReader, choice: LaneChoice) -> Result<Self, PlotError> {
        let file = shortened(file_name(reader.name()), 40);
        let mut trace = ResolvedTrace::new(reader);
        let mut table = SignalTable::new(&trace);
        let mut collector = LaneCollector::new(choice, &trace.header);
        let mut resolved = ResolvedEvent::default();
        while trace.read_into(&mut resolved)? {
            let ResolvedEvent { event, action } = &resolved;
            table.sample(&trace.header, &resolved);
            collector.samples(event.t, &table, &trace.header);
            let execution = event.start.zip(event.finish);
            let execution = execution.map(|(start, finish)| Execution { start, finish });
            match *action {
                Action::Fire(node) => collector.release(node, Track::Fires, event.t, execution),
                Action::Idle(node) => collector.release(node, Track::Idles, event.t, execution),
                Action::Gap(node) => collector.release(node, Track::Gaps, event.t, execution),
                Action::Write { .. }
                | Action::Read { .. }
                | Action::Call { .. }
                | Action::Pin(_)
                | Action::Unknown => {}
            }
        }
        check_names(&collector.unused_names, &trace.header, &table)?;
        let origin = shortened(&trace.header.origin, 12);
        let cut = if trace.end().is_none() { ", cut off" } else { "" };
        let partial = if trace.header.only.is_some() { ", partial" } else { "" };
        let name = format!("{file} ({origin}{partial}{cut})");
        Ok(Self::new(name, &trace.header, &mut collector, trace.reached(), trace.end()))
    }

    fn new(
        name: String,
        header: &TraceHeader,
        collector: &mut LaneCollector,
        reached: Time,
        end: Option<&End>,
    ) -> Self {
        Self {
            name,
            header: header.clone(),
            choice: collector.choice.clone(),
            lanes: collector.take_lanes(reached),
            left_out: collector.left_out,
            reached,
            fault: end.filter(|end| end.reason == EndReason::Fault).cloned(),
        }
    }
}

/// Of names that chose no lane. One that the header has is right even if nothing happened to it.
fn check_names(
    unused: &[String],
    header: &TraceHeader,
    table: &SignalTable,
) -> Result<(), SelectionError> {
    if unused.is_empty() {
        return Ok(());
    }
    let mut names = Vec::new();
    names.extend(header.nodes.iter().map(|node| node.name.clone()));
    names.extend(header.channels.iter().map(|channel| channel.name.clone()));
    names.extend(header.prototypes.iter().map(|prototype| prototype.name.clone()));
    names.extend(header.only.iter().flat_map(|only| only.names.clone()));
    names.extend(table.signals.iter().map(|signal| signal.title.clone()));
    names.sort_unstable();
    names.dedup();
    let is_known = |name: &String| {
        names.contains(name)
            || declared_signals(header)
                .any(|own| covers(name, &own.title) || covers(name, &own.name))
    };
    match unused.iter().find(|name| !is_known(name)) {
        Some(name) => Err(SelectionError::UnknownName { name: name.clone(), names }),
        None => Ok(()),
    }
}

/// Makes a [`PlottedRun`] from a simulation, with no trace between.
pub struct PlotRecorder(Arc<Mutex<Recording>>);

struct Recording {
    header: TraceHeader,
    recorded: Recorded,
    table: SignalTable,
    collector: LaneCollector,
    end: Option<End>,
}

impl PlotRecorder {
    pub fn new(header: TraceHeader, selection: &Selection) -> Result<Self, SelectionError> {
        let choice = LaneChoice::new(selection, &header)?;
        Ok(Self::with(Recorded::of(&header), header, choice))
    }

    /// For a run of a sweep. It keeps only signals, so it needs only [`Recorded::values_of`] the
    /// header, and it keeps them more coarsely.
    pub fn for_sweep(header: TraceHeader, selection: &Selection) -> Result<Self, SelectionError> {
        let choice = LaneChoice { is_of_signals: true, ..LaneChoice::new(selection, &header)? };
        Ok(Self::with(Recorded::values_of(&header), header, choice))
    }

    fn with(recorded: Recorded, header: TraceHeader, choice: LaneChoice) -> Self {
        let table = SignalTable::of_network(&header);
        let collector = LaneCollector::new(choice, &header);
        Self(Arc::new(Mutex::new(Recording { header, recorded, table, collector, end: None })))
    }

    /// What to give the run.
    pub fn sink(&self) -> impl EventSink + 'static {
        self.0.clone()
    }

    /// Whether the run has finished its sinks.
    pub fn is_complete(&self) -> bool {
        self.0.lock().is_ok_and(|recording| recording.end.is_some())
    }

    /// Once it is complete. `name` is for the heading, or a sweep's legend.
    pub fn into_run(self, name: &str) -> PlottedRun {
        let mut recording = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Recording { header, collector, end, .. } = &mut *recording;
        let reached = end.as_ref().map_or(0, |end| end.t);
        let mut run =
            PlottedRun::new(shortened(name, 60), header, collector, reached, end.as_ref());
        if run.choice.is_of_signals {
            for series in run.lanes.iter_mut().flat_map(|lane| lane.tracks.values_mut()) {
                series.coarsen(MOST_CELLS_IN_A_SWEEP);
                series.cells.shrink_to_fit();
            }
        }
        run
    }
}

impl EventSink for Recording {
    fn events(&mut self, events: Events) -> io::Result<()> {
        let Self { header, recorded, table, collector, .. } = self;
        for (time, event) in events.filter(|(_, event)| recorded.holds(event)) {
            match event {
                RunEvent::Fire(node) => collector.release(node, Track::Fires, time, None),
                RunEvent::Idle { node, .. } => collector.release(node, Track::Idles, time, None),
                RunEvent::Write { .. }
                | RunEvent::Read { .. }
                | RunEvent::Call { .. }
                | RunEvent::Pin { .. } => {
                    table.sample_run(header, event);
                    collector.samples(time, table, header);
                }
            }
        }
        Ok(())
    }

    fn finish(&mut self, end: &End) -> io::Result<()> {
        self.end = Some(end.clone());
        Ok(())
    }
}
