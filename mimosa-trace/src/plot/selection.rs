//! Which lanes a plot has, by the names that its user gives.

use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::Time;
use rustc_hash::FxHashSet;

use super::collect::{RunLane, Subject};
use crate::choice::{covers, pin_number};
use crate::format::TraceHeader;
use crate::problem::SelectionError;
use crate::scalars::SignalKind;
use crate::signals::{SignalSource, TraceSignal};

const MOST_IN_ONE_LANE: usize = 32;

#[derive(Clone, Default)]
pub struct Selection {
    pub from: Time,
    pub to: Option<Time>,
    /// Everything, if it is empty.
    pub only: Vec<String>,
    /// Each names signals that share a lane.
    pub overlays: Vec<Vec<String>>,
}

/// A selection that has been checked against a network.
#[derive(Clone)]
pub struct LaneChoice {
    pub selection: Selection,
    /// The titles of the signals in each shared lane.
    pub overlays: Vec<Vec<String>>,
    /// Of another network, if only what that has too is wanted.
    pub among: Option<LaneNames>,
    /// Leaves out nodes and occupancies.
    pub is_of_signals: bool,
    /// `among` names the lanes of another run, so there is room for them all.
    pub follows_other: bool,
}

impl LaneChoice {
    pub fn new(selection: &Selection, header: &TraceHeader) -> Result<Self, SelectionError> {
        if selection.to.is_some_and(|to| to <= selection.from) {
            return Err(SelectionError::EmptyRange);
        }
        let overlays = selection.overlays.iter().map(|names| overlay(names, header));
        // A partial trace may hold the whole of a value of which a part was asked for.
        let recorded = header.only.as_ref().filter(|_| selection.only.is_empty());
        let only = recorded.map_or(&selection.only, |only| &only.names).clone();
        Ok(Self {
            selection: Selection { only, ..selection.clone() },
            overlays: overlays.collect::<Result<_, _>>()?,
            among: None,
            is_of_signals: false,
            follows_other: false,
        })
    }

    /// For a run that is to be drawn in these lanes.
    pub fn narrowed_to(&self, lanes: &[RunLane]) -> Self {
        let among = LaneNames::from_iter(lanes);
        let selection = Selection { only: Vec::new(), ..self.selection.clone() };
        Self { selection, among: Some(among), follows_other: true, ..self.clone() }
    }

    pub fn is_overlaid(&self, lane: &RunLane) -> bool {
        lane.subject.is_signal() && self.overlays.iter().any(|titles| titles.contains(&lane.title))
    }

    /// Of the first name in `only` that chooses the lane.
    pub fn position(&self, lane: &RunLane) -> Option<usize> {
        self.selection.only.iter().position(|name| lane.is_chosen_by(name))
    }

    /// Whether it is wanted for a lane of its own.
    pub fn wants(&self, lane: &RunLane) -> bool {
        (self.selection.only.is_empty() || self.position(lane).is_some())
            && (lane.subject.is_signal() || !self.is_of_signals)
            && self.among.as_ref().is_none_or(|names| names.has(lane))
    }
}

/// Every signal of a channel, register or prototype, whether or not it ever has a value.
pub fn declared_signals(header: &TraceHeader) -> impl Iterator<Item = TraceSignal> {
    let channels = header.channels.keys().filter(|&channel| header.has_writes(channel));
    let prototypes = header.prototypes.keys().filter(|&prototype| header.has_calls(prototype));
    let calls =
        prototypes.map(|prototype| SignalSource::Call { node: NodeId::default(), prototype });
    channels.map(SignalSource::Channel).chain(calls).flat_map(|source| source.signals(header))
}

/// The titles of the signals that `names` stand for.
fn overlay(names: &[String], header: &TraceHeader) -> Result<Vec<String>, SelectionError> {
    let declared: Vec<_> = declared_signals(header).collect();
    let mut titles = Vec::new();
    let mut first: Option<(String, Option<&Vec<String>>)> = None;
    for name in names {
        let matching = |fits: fn(&str, &str) -> bool| -> Vec<_> {
            let named =
                declared.iter().filter(|own| fits(name, &own.title) || fits(name, &own.name));
            named.map(|signal| (signal.title.clone(), constructors(signal))).collect()
        };
        // The name of an enumeration stands for its constructor, without what that carries.
        let mut signals = matching(|name, signal| name == signal);
        if signals.is_empty() {
            signals = matching(covers);
        }
        signals.extend(pin_number(name).map(|pin| (format!("GP{pin}"), None)));
        if signals.is_empty() {
            let names = declared.iter().map(|signal| signal.title.clone()).collect();
            return Err(SelectionError::UnknownSignal { name: name.clone(), names });
        }
        for (title, cases) in signals {
            let (first_title, first_cases) = first.get_or_insert((title.clone(), cases));
            if cases != *first_cases {
                return Err(SelectionError::NoCommonAxis {
                    first: first_title.clone(),
                    other: title,
                });
            }
            if !titles.contains(&title) {
                titles.push(title);
            }
            if titles.len() > MOST_IN_ONE_LANE {
                return Err(SelectionError::CrowdedLane {
                    name: name.clone(),
                    most: MOST_IN_ONE_LANE,
                });
            }
        }
    }
    Ok(titles)
}

fn constructors(signal: &TraceSignal) -> Option<&Vec<String>> {
    if let SignalKind::Cases(cases) = &signal.kind { Some(cases) } else { None }
}

/// What the lanes of a network can be called.
#[derive(Clone, Default)]
pub struct LaneNames {
    nodes: FxHashSet<String>,
    /// With numbers for a prototype's arguments, as in a trace that lacks their names.
    numbered_signals: FxHashSet<String>,
    signals: FxHashSet<String>,
    occupancies: FxHashSet<String>,
}

impl LaneNames {
    pub fn of(header: &TraceHeader) -> Self {
        let mut names = Self::default();
        let nodes = header.nodes.iter_enumerated().filter(|&(id, _)| header.has_releases(id));
        names.nodes.extend(nodes.map(|(_, node)| node.name.clone()));
        for signal in declared_signals(header) {
            names.numbered_signals.insert(signal.name);
            names.signals.insert(signal.title);
        }
        let queues = header.channels.iter().zip(header.queues()).filter(|&(_, queues)| queues);
        names.occupancies.extend(queues.map(|(channel, _)| channel.name.clone()));
        names
    }

    pub fn is_of_network(&self, header: &TraceHeader) -> bool {
        let other = Self::of(header);
        self.nodes == other.nodes && self.numbered_signals == other.numbered_signals
    }

    fn has(&self, lane: &RunLane) -> bool {
        match lane.subject {
            Subject::Node(_) => self.nodes.contains(&lane.title),
            Subject::Occupancy(_) => self.occupancies.contains(&lane.title),
            Subject::Pin(_) => true,
            Subject::Call { .. } | Subject::Channel(_) => {
                self.signals.contains(&lane.title)
                    || self.numbered_signals.contains(&lane.numbered_title)
            }
        }
    }
}

impl<'a> FromIterator<&'a RunLane> for LaneNames {
    fn from_iter<I: IntoIterator<Item = &'a RunLane>>(lanes: I) -> Self {
        let mut names = Self::default();
        for lane in lanes {
            let set = match lane.subject {
                Subject::Node(_) => &mut names.nodes,
                Subject::Occupancy(_) => &mut names.occupancies,
                Subject::Call { .. } | Subject::Channel(_) | Subject::Pin(_) => {
                    names.numbered_signals.insert(lane.numbered_title.clone());
                    &mut names.signals
                }
            };
            set.insert(lane.title.clone());
        }
        names
    }
}
