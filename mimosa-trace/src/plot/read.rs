//! Reads a trace into lanes, in one pass.

use std::collections::BTreeMap;

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::{self, Time};
use mimosa_syntax::{Type, TypeKind, deeper};

use super::Selection;
use super::lane::{Lane, LaneKind, Track};
use super::series::{CellSeries, PlotCell};
use crate::format::{Event, Node, TraceHeader};
use crate::problem::ReadError;
use crate::reader::TraceReader;
use crate::resolve::{Action, ResolvedTrace};
use crate::scalars::{Scalar, SignalId, SignalKind};
use crate::signals::{SignalSource, SignalTable, TraceSignal};

/// Unless lanes are chosen, a value with arrays in it gets only so many, to leave room for others.
const MOST_LANES_OF_ARRAYS: usize = 16;

mimosa_syntax::id_type! {
    struct LaneId;
}

pub struct TraceLanes {
    pub header: TraceHeader,
    pub lanes: Vec<Lane>,
    /// How many lanes there was no room for.
    pub left_out: usize,
    pub reached: Time,
    /// Those of the header and of the signals, sorted.
    pub names: Vec<String>,
    /// The first of the selection's names that is not among them, and chooses no lane.
    pub unknown_name: Option<String>,
}

pub fn lanes(reader: &mut TraceReader, selection: &Selection) -> Result<TraceLanes, ReadError> {
    let mut trace = ResolvedTrace::new(reader);
    let mut table = SignalTable::new(&trace);
    let mut builder = LaneBuilder::new(selection);
    let node_lanes: IdVec<NodeId, _> =
        trace.header.nodes.iter().map(|node| builder.add_node(node)).collect();
    let mut signal_lanes = IdVec::<SignalId, _>::new();
    while let Some(resolved) = trace.next()? {
        let event = &resolved.event;
        table.sample(&trace.header, &resolved);
        for signal in &table.signals[signal_lanes.next_key()..] {
            signal_lanes.push(builder.add_signal(signal, &trace.header));
        }
        for sample in &table.samples {
            if let Some(lane) = signal_lanes[sample.signal] {
                builder.sample(lane, event.t, sample.value);
            }
        }
        match resolved.action {
            Action::Fire(node) => builder.release(node_lanes[node], Track::Fires, event),
            Action::Idle(node) => builder.release(node_lanes[node], Track::Idles, event),
            Action::Gap(node) => builder.release(node_lanes[node], Track::Gaps, event),
            Action::Write { .. }
            | Action::Read { .. }
            | Action::Call { .. }
            | Action::Pin(_)
            | Action::Unknown => {}
        }
    }
    let reached = trace.reached();
    for (lane, since) in std::mem::take(&mut builder.open_gaps) {
        builder.mark(lane, Track::Gaps, since, reached);
    }

    // A name that the header has is right even if nothing happened to it.
    let names = names(&trace.header, &table);
    let unknown_name = builder.unused_names.iter().find(|name| !names.contains(name));
    let mut lanes = builder.lanes.raw;
    lanes.sort_by_key(|lane| lane.source);
    Ok(TraceLanes {
        header: trace.header,
        lanes: lanes.into_iter().map(|lane| lane.lane).collect(),
        left_out: builder.left_out,
        reached,
        unknown_name: unknown_name.map(|name| name.to_string()),
        names,
    })
}

fn names(header: &TraceHeader, table: &SignalTable) -> Vec<String> {
    let mut names = Vec::new();
    names.extend(header.nodes.iter().map(|node| node.name.clone()));
    names.extend(header.channels.iter().map(|channel| channel.name.clone()));
    names.extend(header.prototypes.iter().map(|prototype| prototype.name.clone()));
    names.extend(table.signals.iter().map(|signal| signal.name.clone()));
    names.sort_unstable();
    names.dedup();
    names
}

fn has_arrays(source: SignalSource, header: &TraceHeader) -> bool {
    fn holds_array(ty: &Type) -> bool {
        matches!(ty.kind(), TypeKind::Array(..)) || deeper(|| ty.children().iter().any(holds_array))
    }
    match source {
        SignalSource::Channel(channel) => holds_array(&header.channels[channel].ty),
        SignalSource::Call { prototype, .. } => {
            let prototype = &header.prototypes[prototype];
            holds_array(&prototype.input) || holds_array(&prototype.output)
        }
        SignalSource::Occupancy(_) | SignalSource::Pin(_) => false,
    }
}

/// How many more lanes of each sort a plot has room for.
struct LaneRoom {
    nodes: usize,
    values: usize,
    occupancies: usize,
    pins: usize,
}

struct SourcedLane {
    /// `None` for a node, so that nodes sort first.
    source: Option<SignalSource>,
    lane: Lane,
}

struct LaneBuilder<'a> {
    selection: &'a Selection,
    /// Those of the selection that have not chosen a lane yet.
    unused_names: Vec<&'a String>,
    lanes: IdVec<LaneId, SourcedLane>,
    room: LaneRoom,
    left_out: usize,
    /// How many more lanes each source may have.
    room_of_sources: BTreeMap<SignalSource, usize>,
    /// The start of each gap that no release has ended yet.
    open_gaps: BTreeMap<LaneId, Time>,
}

impl<'a> LaneBuilder<'a> {
    fn new(selection: &'a Selection) -> Self {
        Self {
            selection,
            unused_names: selection.only.iter().collect(),
            lanes: IdVec::new(),
            room: LaneRoom { nodes: 24, values: 40, occupancies: 16, pins: 30 },
            left_out: 0,
            room_of_sources: BTreeMap::new(),
            open_gaps: BTreeMap::new(),
        }
    }

    /// Gives the lane's id, if it is to be shown.
    fn add(&mut self, source: Option<SignalSource>, lane: Lane) -> Option<LaneId> {
        let chooses = |name: &String| {
            let rest = lane.title.strip_prefix(name);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
                || matches!(source, Some(SignalSource::Pin(pin)) if *name == pin.to_string())
        };
        let only = &self.selection.only;
        if !only.is_empty() && !only.iter().any(chooses) {
            return None;
        }
        self.unused_names.retain(|name| !chooses(name));
        let room = match source {
            None => &mut self.room.nodes,
            Some(SignalSource::Channel(_) | SignalSource::Call { .. }) => &mut self.room.values,
            Some(SignalSource::Occupancy(_)) => &mut self.room.occupancies,
            Some(SignalSource::Pin(_)) => &mut self.room.pins,
        };
        if *room == 0 {
            self.left_out += 1;
            return None;
        }
        *room -= 1;
        Some(self.lanes.push_and_get_key(SourcedLane { source, lane }))
    }

    fn add_node(&mut self, node: &Node) -> Option<LaneId> {
        let detail = format!("every {}", time::show(node.period_ns));
        self.add(None, Lane::new(&node.name, detail, LaneKind::Node))
    }

    fn add_signal(&mut self, signal: &TraceSignal, header: &TraceHeader) -> Option<LaneId> {
        let is_limited = || self.selection.only.is_empty() && has_arrays(signal.source, header);
        let first_room = || if is_limited() { MOST_LANES_OF_ARRAYS } else { usize::MAX };
        let room = self.room_of_sources.entry(signal.source).or_insert_with(first_room);
        if *room == 0 {
            self.left_out += 1;
            return None;
        }
        *room -= 1;
        let is_occupancy = matches!(signal.source, SignalSource::Occupancy(_));
        let kind = match &signal.kind {
            SignalKind::Logic => LaneKind::Logic,
            SignalKind::Int if is_occupancy => LaneKind::Occupancy,
            SignalKind::Int => LaneKind::Int,
            SignalKind::Float => LaneKind::Float,
            SignalKind::Cases(cases) => LaneKind::Cases(cases.clone()),
        };
        let detail = match signal.source {
            SignalSource::Channel(channel) => header.channels[channel].noun().into(),
            SignalSource::Call { node, .. } => format!("called by {}", header.nodes[node].name),
            SignalSource::Occupancy(_) => "values waiting".into(),
            SignalSource::Pin(_) if kind == LaneKind::Logic => "pin".into(),
            SignalSource::Pin(_) => "pin, duty".into(),
        };
        let lane = self.add(Some(signal.source), Lane::new(&signal.name, detail, kind))?;
        if is_occupancy {
            self.sample(lane, 0, Scalar::Int(0));
        }
        Some(lane)
    }

    fn series(&mut self, lane: LaneId, track: Track) -> &mut CellSeries {
        self.lanes[lane].lane.tracks.entry(track).or_default()
    }

    fn sample(&mut self, lane: LaneId, time: Time, value: Scalar) {
        let Selection { from, to, .. } = *self.selection;
        let series = self.series(lane, Track::Values);
        // Of what comes before the picture, only the last value reaches into it.
        if time < from {
            series.cells.clear();
        }
        if to.is_none_or(|to| time <= to) {
            series.push(PlotCell::new(time, time, value));
        }
    }

    /// One that fires, idles or is lost. `lane` is `None` if the node is not shown.
    fn release(&mut self, lane: Option<LaneId>, track: Track, event: &Event) {
        let Some(lane) = lane else { return };
        if let Some(since) = self.open_gaps.remove(&lane) {
            self.mark(lane, Track::Gaps, since, event.t);
        }
        if track == Track::Gaps {
            self.open_gaps.insert(lane, event.t);
        } else {
            self.mark(lane, track, event.t, event.t);
        }
        if let Some((start, finish)) = event.start.zip(event.finish) {
            self.mark(lane, Track::Running, start, finish.max(start));
        }
    }

    fn mark(&mut self, lane: LaneId, track: Track, start: Time, end: Time) {
        if end >= self.selection.from && self.selection.to.is_none_or(|to| start <= to) {
            let length = Scalar::Int((end - start) as i64);
            self.series(lane, track).push(PlotCell::new(start, end, length));
        }
    }
}
