//! A trace as named waves and their changes in time order, which is what waveform files hold.
//!
//! Such a file declares its waves first, so the trace is read twice: surveyed, and then replayed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io;

use mimosa_syntax::ids::{self, IdSlice, IdVec};
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::Time;
use rustc_hash::FxHashSet;

use super::wave_names::{TakenIdentifiers, contested_identifiers, identifier};
use crate::format::Event;
use crate::problem::{ExportError, ReadError};
use crate::reader::TraceReader;
use crate::resolve::{Action, ResolvedTrace};
use crate::scalars::{Scalar, SignalId, SignalKind};
use crate::signals::{SignalSource, SignalTable, TraceSignal};

mimosa_syntax::id_type! {
    pub struct WaveId;
}

pub struct Wave {
    pub scope: Vec<String>,
    /// No other wave has it, in any scope: not every viewer shows scopes.
    pub name: String,
    pub kind: SignalKind,
    /// Whether it is ever `None` or lost in a gap.
    pub has_holes: bool,
    initial: Scalar,
}

pub struct WaveChange {
    pub time: Time,
    pub wave: WaveId,
    pub value: Scalar,
}

pub struct Waveform {
    pub waves: IdVec<WaveId, Wave>,
    /// Where the run ended, or the last measured release finished.
    pub end: Time,
    table: SignalTable,
    /// A partial trace may say nothing of a node's releases.
    node_waves: IdVec<NodeId, Option<NodeWaves>>,
    signal_waves: IdVec<SignalId, WaveId>,
}

struct NodeWaves {
    /// Whether the latest release fired.
    fired: WaveId,
    fire_count: WaveId,
    /// Only a trace with measured times has it.
    running: Option<WaveId>,
}

impl Waveform {
    /// Tells `note_time` of every time at which something may change.
    pub fn survey(
        reader: &mut TraceReader,
        mut note_time: impl FnMut(Time),
    ) -> Result<Self, ReadError> {
        let mut trace = ResolvedTrace::new(reader);
        let mut table = SignalTable::new(&trace);
        let mut signals_with_holes = FxHashSet::default();
        let mut has_gaps = ids::filled(&trace.header.nodes, false);
        let mut is_measured = false;
        let mut last_finish = 0;
        while let Some(resolved) = trace.next()? {
            table.sample(&trace.header, &resolved);
            let holes = table.samples.iter().filter(|sample| sample.value == Scalar::Absent);
            signals_with_holes.extend(holes.map(|sample| sample.signal));
            if let Action::Gap(node) = resolved.action {
                has_gaps[node] = true;
            }
            let event = &resolved.event;
            note_time(event.t);
            event.start.into_iter().chain(event.finish).for_each(&mut note_time);
            is_measured |= event.start.is_some();
            last_finish = last_finish.max(event.finish.unwrap_or(0));
        }

        let header = &trace.header;
        let mut taken = TakenIdentifiers::default();
        let nodes: IdVec<NodeId, _> =
            header.nodes.iter().map(|node| taken.claim(&node.name)).collect();
        let mut waves = IdVec::new();
        let node_waves = nodes
            .iter_enumerated()
            .map(|(id, name)| {
                header
                    .has_releases(id)
                    .then(|| NodeWaves::add(&mut waves, name, is_measured, has_gaps[id]))
            })
            .collect();
        let contested = contested_identifiers(header, &table.signals.raw);
        let mut signal_waves = IdVec::new();
        for (id, signal) in table.signals.iter_enumerated() {
            let is_contested = contested.contains(&identifier(&signal.name));
            let has_holes = signals_with_holes.contains(&id);
            let wave = Wave::of_signal(signal, &nodes, is_contested, has_holes);
            signal_waves.push(waves.push_and_get_key(wave));
        }
        make_names_unique(&mut waves);
        Ok(Self { waves, end: trace.reached().max(last_finish), table, node_waves, signal_waves })
    }

    /// Gives each change to `write`. `reader` is a second reader of the surveyed trace. The file may
    /// have changed in between, so what the survey did not find is passed over.
    pub fn replay(
        mut self,
        reader: &mut TraceReader,
        write: impl FnMut(WaveChange) -> io::Result<()>,
    ) -> Result<(), ExportError> {
        let mut trace = ResolvedTrace::new(reader);
        let values = ids::filled(&self.waves, Scalar::Absent);
        let mut changes = ChangeFilter { values, edges: BinaryHeap::new(), write };
        for (id, wave) in self.waves.iter_enumerated() {
            changes.set(0, id, wave.initial)?;
        }
        let mut fire_counts = ids::filled(&self.node_waves, 0);
        self.table.rewind();
        while let Some(resolved) = trace.next()? {
            let event = &resolved.event;
            changes.catch_up(event.t)?;
            match resolved.action {
                Action::Fire(node) if let Some(Some(waves)) = self.node_waves.get(node) => {
                    fire_counts[node] += 1;
                    changes.set(event.t, waves.fired, Scalar::Bool(true))?;
                    changes.set(event.t, waves.fire_count, Scalar::Int(fire_counts[node]))?;
                    changes.add_edges(waves, event);
                }
                Action::Idle(node) if let Some(Some(waves)) = self.node_waves.get(node) => {
                    changes.set(event.t, waves.fired, Scalar::Bool(false))?;
                    changes.add_edges(waves, event);
                }
                Action::Gap(node) if let Some(Some(waves)) = self.node_waves.get(node) => {
                    changes.set(event.t, waves.fired, Scalar::Absent)?;
                }
                _ => {}
            }
            self.table.sample(&trace.header, &resolved);
            for sample in &self.table.samples {
                if let Some(&wave) = self.signal_waves.get(sample.signal) {
                    changes.set(event.t, wave, sample.value)?;
                }
            }
        }
        Ok(changes.catch_up(Time::MAX)?)
    }
}

/// Pins choose first, since a file that is read back as a stimulus gives them by name.
fn make_names_unique(waves: &mut IdSlice<WaveId, Wave>) {
    let mut pins_first: Vec<_> = waves.iter_mut().collect();
    pins_first.sort_by_key(|wave| !wave.is_pin());
    let mut taken = TakenIdentifiers::default();
    for wave in pins_first {
        wave.name = taken.claim(&wave.name);
    }
}

impl NodeWaves {
    fn add(waves: &mut IdVec<WaveId, Wave>, node: &str, is_measured: bool, has_gaps: bool) -> Self {
        let wave = |name: &str, kind, initial| Wave {
            scope: vec!["nodes".into(), node.into()],
            name: format!("{node}_{name}"),
            kind,
            has_holes: false,
            initial,
        };
        let logic = |name| wave(name, SignalKind::Logic, Scalar::Bool(false));
        Self {
            fired: waves.push_and_get_key(Wave { has_holes: has_gaps, ..logic("fired") }),
            fire_count: waves.push_and_get_key(wave("fires", SignalKind::Int, Scalar::Int(0))),
            running: is_measured.then(|| waves.push_and_get_key(logic("running"))),
        }
    }
}

impl Wave {
    pub fn is_pin(&self) -> bool {
        self.scope == ["pins"]
    }

    fn of_signal(
        signal: &TraceSignal,
        nodes: &IdSlice<NodeId, String>,
        is_contested: bool,
        has_holes: bool,
    ) -> Self {
        let own = &signal.name;
        let scope = match signal.source {
            SignalSource::Channel(_) => vec!["channels".into()],
            SignalSource::Occupancy(_) => vec!["occupancy".into()],
            SignalSource::Call { node, .. } => vec!["calls".into(), nodes[node].clone()],
            SignalSource::Pin(_) => vec!["pins".into()],
        };
        let name = match signal.source {
            SignalSource::Occupancy(_) => format!("{own}_waiting"),
            SignalSource::Channel(_) if is_contested => format!("channel_{own}"),
            SignalSource::Call { node, .. } if is_contested => format!("{}_{own}", nodes[node]),
            SignalSource::Channel(_) | SignalSource::Call { .. } | SignalSource::Pin(_) => {
                own.clone()
            }
        };
        let is_occupancy = matches!(signal.source, SignalSource::Occupancy(_));
        let initial = if is_occupancy { Scalar::Int(0) } else { Scalar::Absent };
        Self { scope, name, kind: signal.kind.clone(), has_holes, initial }
    }
}

/// Passes on the samples that change a value.
struct ChangeFilter<F> {
    values: IdVec<WaveId, Scalar>,
    /// Starts and finishes come after their release, so they wait here for their time.
    edges: BinaryHeap<Reverse<RunningEdge>>,
    write: F,
}

/// At one time, a finish sorts before the next start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RunningEdge {
    time: Time,
    is_running: bool,
    wave: WaveId,
}

impl<F: FnMut(WaveChange) -> io::Result<()>> ChangeFilter<F> {
    fn set(&mut self, time: Time, wave: WaveId, value: Scalar) -> io::Result<()> {
        if self.values[wave] == value {
            return Ok(());
        }
        self.values[wave] = value;
        (self.write)(WaveChange { time, wave, value })
    }

    fn add_edges(&mut self, waves: &NodeWaves, release: &Event) {
        if let Some(wave) = waves.running
            && let Some(start) = release.start.map(|start| start.max(release.t))
            && let Some(finish) = release.finish
            && start < finish
        {
            self.edges.push(Reverse(RunningEdge { time: start, is_running: true, wave }));
            self.edges.push(Reverse(RunningEdge { time: finish, is_running: false, wave }));
        }
    }

    fn catch_up(&mut self, time: Time) -> io::Result<()> {
        while let Some(&Reverse(edge)) = self.edges.peek()
            && edge.time <= time
        {
            self.edges.pop();
            self.set(edge.time, edge.wave, Scalar::Bool(edge.is_running))?;
        }
        Ok(())
    }
}
