//! What a partial trace holds.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{Event, EventKind};

/// Each set lists what all events of one sort are recorded for. There are no others.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Only {
    /// As they were asked for. They choose and order the columns of a table.
    pub names: Vec<String>,
    /// Nodes, for their fires and idles.
    pub releases: BTreeSet<String>,
    pub writes: BTreeSet<String>,
    pub reads: BTreeSet<String>,
    /// Prototypes and probes.
    pub calls: BTreeSet<String>,
    pub pins: BTreeSet<u32>,
}

impl Only {
    pub fn holds<N: AsRef<str>, V>(&self, event: &Event<N, V>) -> bool {
        let has = |set: &BTreeSet<String>, name: &Option<N>| {
            name.as_ref().is_some_and(|name| set.contains(name.as_ref()))
        };
        match event.kind {
            EventKind::Fire | EventKind::Idle => has(&self.releases, &event.node),
            EventKind::Write => has(&self.writes, &event.channel),
            EventKind::Read => has(&self.reads, &event.channel),
            EventKind::Call => has(&self.calls, &event.step),
            EventKind::Pin => event.pin.is_some_and(|pin| self.pins.contains(&pin)),
            EventKind::Gap | EventKind::Unknown => true,
        }
    }
}
