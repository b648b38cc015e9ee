//! A trace as named variables and their changes in time order, which is what waveform files hold.
//!
//! Such a file declares its variables first, so the trace is read twice: surveyed, and then replayed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ExportError;
use crate::format::{Header, Kind};
use crate::signals::{Form, Origin, Scalar, Signal, Signals};
use crate::walk::Walk;
use crate::{ReadError, Reader};

pub struct Variable {
    pub scope: Vec<String>,
    /// No other variable has it, in any scope: not every viewer shows scopes.
    pub name: String,
    pub form: Form,
    /// Whether it is ever `None` or lost in a gap.
    pub has_holes: bool,
    initial: Scalar,
}

pub struct Change {
    pub time: u64,
    pub variable: usize,
    pub value: Scalar,
}

pub struct Waves {
    /// Those of each node, and then one for each signal.
    pub variables: Vec<Variable>,
    /// Where the run ended, or the last measured release finished.
    pub end: u64,
    signals: Signals,
    is_measured: bool,
}

/// The order of a node's variables. Only a trace with measured times has the last.
const FIRED: usize = 0;
const FIRES: usize = 1;
const RUNNING: usize = 2;

impl Waves {
    /// Tells `note_time` of every time at which something may change.
    pub fn survey(reader: &mut Reader, mut note_time: impl FnMut(u64)) -> Result<Self, ReadError> {
        let mut walk = Walk::new(reader);
        let mut signals = Signals::new(&walk);
        let mut signals_with_holes = FxHashSet::default();
        let mut nodes_with_gaps = FxHashSet::default();
        let mut is_measured = false;
        let mut last_finish = 0;
        while let Some(known) = walk.next()? {
            signals.samples(&walk, &known, &mut |signal, value| {
                if value == Scalar::Absent {
                    signals_with_holes.insert(signal);
                }
            });
            let event = &known.event;
            if event.kind == Kind::Gap {
                nodes_with_gaps.insert(known.node);
            }
            note_time(event.t);
            event.start.into_iter().chain(event.finish).for_each(&mut note_time);
            is_measured |= event.start.is_some();
            last_finish = last_finish.max(event.finish.unwrap_or(0));
        }

        let header = &walk.header;
        let mut node_scopes = Names::default();
        let nodes: Vec<_> = header.nodes.iter().map(|node| node_scopes.claim(&node.name)).collect();
        let mut variables = Vec::new();
        for (number, node) in nodes.iter().enumerate() {
            variables.extend(of_node(node, is_measured, nodes_with_gaps.contains(&number)));
        }
        let contested = contested_names(header, &signals.all);
        for (number, signal) in signals.all.iter().enumerate() {
            let is_contested = contested.contains(&identifier(&signal.name));
            let has_holes = signals_with_holes.contains(&number);
            variables.push(of_signal(signal, &nodes, is_contested, has_holes));
        }
        // Pins choose first, since `--pins` finds them by name.
        let mut by_precedence: Vec<_> = variables.iter_mut().collect();
        by_precedence.sort_by_key(|variable| !variable.is_pin());
        let mut names = Names::default();
        for variable in by_precedence {
            variable.name = names.claim(&variable.name);
        }
        Ok(Self { variables, end: walk.reached().max(last_finish), signals, is_measured })
    }

    /// Gives each change to `write`. `reader` is a second reader of the surveyed trace.
    pub fn replay(
        mut self,
        reader: &mut Reader,
        write: impl FnMut(Change) -> io::Result<()>,
    ) -> Result<(), ExportError> {
        let mut walk = Walk::new(reader);
        let values = vec![Scalar::Absent; self.variables.len()];
        let mut changes = Changes { values, measured: BinaryHeap::new(), write };
        for (number, variable) in self.variables.iter().enumerate() {
            changes.set(0, number, variable.initial)?;
        }
        let per_node = RUNNING + usize::from(self.is_measured);
        let first_signal = per_node * walk.header.nodes.len();
        let mut fires = vec![0; walk.header.nodes.len()];
        let mut samples = Vec::new();
        self.signals.rewind();
        while let Some(known) = walk.next()? {
            let event = &known.event;
            let first = per_node * known.node;
            changes.catch_up(event.t)?;
            match event.kind {
                Kind::Fire => {
                    fires[known.node] += 1;
                    samples.push((first + FIRED, Scalar::Bool(true)));
                    samples.push((first + FIRES, Scalar::Int(fires[known.node])));
                }
                Kind::Idle => samples.push((first + FIRED, Scalar::Bool(false))),
                Kind::Gap => samples.push((first + FIRED, Scalar::Absent)),
                _ => {}
            }
            self.signals.samples(&walk, &known, &mut |signal, value| {
                samples.push((first_signal + signal, value))
            });
            for (variable, value) in samples.drain(..) {
                changes.set(event.t, variable, value)?;
            }
            if let (Kind::Fire | Kind::Idle, Some(start), Some(finish)) =
                (event.kind, event.start, event.finish)
                && start.max(event.t) < finish
                && self.is_measured
            {
                changes.measure(start.max(event.t), first + RUNNING, true);
                changes.measure(finish, first + RUNNING, false);
            }
        }
        Ok(changes.catch_up(u64::MAX)?)
    }
}

impl Variable {
    pub fn is_pin(&self) -> bool {
        self.scope == ["pins"]
    }
}

fn of_node(node: &str, is_measured: bool, has_gaps: bool) -> Vec<Variable> {
    let variable = |name: &str, form, initial| Variable {
        scope: vec!["nodes".into(), node.into()],
        name: format!("{node}_{name}"),
        form,
        has_holes: false,
        initial,
    };
    let mut variables = vec![
        Variable { has_holes: has_gaps, ..variable("fired", Form::Logic, Scalar::Bool(false)) },
        variable("fires", Form::Int, Scalar::Int(0)),
    ];
    variables.extend(is_measured.then(|| variable("running", Form::Logic, Scalar::Bool(false))));
    variables
}

fn of_signal(signal: &Signal, nodes: &[String], is_contested: bool, has_holes: bool) -> Variable {
    let own = &signal.name;
    let scope = match signal.origin {
        Origin::Channel(_) => vec!["channels".into()],
        Origin::Occupancy(_) => vec!["occupancy".into()],
        Origin::Call { node, .. } => vec!["calls".into(), nodes[node].clone()],
        Origin::Pin(_) => vec!["pins".into()],
    };
    let name = match signal.origin {
        Origin::Occupancy(_) => format!("{own}_waiting"),
        Origin::Channel(_) if is_contested => format!("channel_{own}"),
        Origin::Call { node, .. } if is_contested => format!("{}_{own}", nodes[node]),
        _ => own.clone(),
    };
    let is_occupancy = matches!(signal.origin, Origin::Occupancy(_));
    let initial = if is_occupancy { Scalar::Int(0) } else { Scalar::Absent };
    Variable { scope, name, form: signal.form.clone(), has_holes, initial }
}

/// The names that several signals have. Beside pins, those of prototypes count too: `--pins` would
/// take a signal that is named after a binding for that binding's pin.
fn contested_names(header: &Header, signals: &[Signal]) -> FxHashSet<String> {
    let mut contested = FxHashSet::default();
    if signals.iter().any(|signal| matches!(signal.origin, Origin::Pin(_))) {
        contested.extend(header.prototypes.iter().map(|prototype| identifier(&prototype.name)));
    }
    let mut seen = FxHashSet::default();
    for signal in signals.iter().filter(|signal| !matches!(signal.origin, Origin::Occupancy(_))) {
        contested.extend(seen.replace(identifier(&signal.name)));
    }
    contested
}

/// `name`, in the characters that every viewer accepts.
pub fn identifier(name: &str) -> String {
    let safe: String =
        name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if safe.is_empty() { "_".into() } else { safe }
}

/// The identifiers that are taken, each with how often it was asked for.
#[derive(Default)]
struct Names(FxHashMap<String, u32>);

impl Names {
    /// Names that differ may have one identifier. The first gets it, and the rest add a number.
    fn claim(&mut self, name: &str) -> String {
        let mut name = identifier(name);
        loop {
            let claims = self.0.entry(name.clone()).or_default();
            *claims += 1;
            if *claims == 1 {
                return name;
            }
            name = format!("{name}_{claims}");
        }
    }
}

/// Passes on the samples that change a value.
struct Changes<F> {
    values: Vec<Scalar>,
    /// Starts and finishes come after their release, so they wait here for their time.
    measured: BinaryHeap<Reverse<Measured>>,
    write: F,
}

/// At one time, a finish sorts before the next start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Measured {
    time: u64,
    is_running: bool,
    variable: usize,
}

impl<F: FnMut(Change) -> io::Result<()>> Changes<F> {
    fn set(&mut self, time: u64, variable: usize, value: Scalar) -> io::Result<()> {
        // The file may have grown since the survey.
        match self.values.get_mut(variable) {
            Some(last) if *last != value => {
                *last = value;
                (self.write)(Change { time, variable, value })
            }
            _ => Ok(()),
        }
    }

    fn measure(&mut self, time: u64, variable: usize, is_running: bool) {
        self.measured.push(Reverse(Measured { time, is_running, variable }));
    }

    fn catch_up(&mut self, time: u64) -> io::Result<()> {
        while let Some(&Reverse(next)) = self.measured.peek()
            && next.time <= time
        {
            self.measured.pop();
            self.set(next.time, next.variable, Scalar::Bool(next.is_running))?;
        }
        Ok(())
    }
}
