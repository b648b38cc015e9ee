//! The releases in time order, jumping from each instant to the next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use mimosa_eval::{NextInstant, TableRow};
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::{Time, hyperperiod};
use rustc_hash::FxHashMap;

/// After this many instants, the run is long enough for a table of one hyperperiod to pay.
const INSTANTS_BEFORE_TABLE: u64 = 24;
const MOST_INSTANTS_IN_TABLE: usize = 1 << 14;
const MOST_ENTRIES_FOR_A_NODE: usize = 128;

/// The nodes that share a period and an offset.
struct Group {
    period: Time,
    nodes: Vec<NodeId>,
}

/// Each group's next release.
type Upcoming = BinaryHeap<Reverse<(Time, usize)>>;

pub struct Periodic {
    pub node: NodeId,
    pub period: Time,
    pub next_release: Time,
}

/// The instants of a hyperperiod.
pub struct InstantTable<'a> {
    pub rows: &'a [TableRow],
    /// What the rows refer to.
    pub nodes: &'a [NodeId],
    pub next: NextInstant,
}

pub struct Timeline {
    groups: Vec<Group>,
    upcoming: Upcoming,
    /// From this time on, the releases repeat.
    regular_from: Time,
    instants: u64,
    due: Vec<usize>,
    /// The nodes of the instant in hand, or those of every kind of instant in the table.
    nodes: Vec<NodeId>,
    table: Vec<TableRow>,
    row: usize,
    next: Time,
}

impl Timeline {
    pub fn new(nodes: impl Iterator<Item = Periodic>) -> Self {
        let mut groups = Vec::new();
        let mut upcoming = Upcoming::new();
        let mut known = FxHashMap::default();
        for Periodic { node, period, next_release: first } in nodes {
            let group = *known.entry((period, first)).or_insert_with(|| {
                upcoming.push(Reverse((first, groups.len())));
                groups.push(Group { period, nodes: Vec::new() });
                groups.len() - 1
            });
            groups[group].nodes.push(node);
        }
        let regular_from = known.into_keys().map(|(_, first)| first).max().unwrap_or(0);
        let next = earliest(&upcoming);
        Self {
            groups,
            upcoming,
            regular_from,
            instants: 0,
            due: Vec::new(),
            nodes: Vec::new(),
            table: Vec::new(),
            row: 0,
            next,
        }
    }

    #[inline]
    pub fn next_instant(&self) -> Time {
        self.next
    }

    /// Takes the nodes released at `now`, in the order of their declaration.
    #[inline]
    pub fn take(&mut self, now: Time) -> &[NodeId] {
        if now != self.next {
            return &[];
        }
        if self.table.is_empty() {
            self.instants += u64::from(now >= self.regular_from);
            if self.instants != INSTANTS_BEFORE_TABLE || self.tabulate().is_none() {
                return self.take_from_heap();
            }
        }
        let TableRow { nodes, gap } = self.table[self.row].clone();
        self.next = now + gap;
        self.row = if self.row + 1 == self.table.len() { 0 } else { self.row + 1 };
        &self.nodes[nodes]
    }

    pub fn table(&self) -> Option<InstantTable<'_>> {
        let next = NextInstant { row: self.row, time: self.next };
        (!self.table.is_empty()).then_some(InstantTable {
            rows: &self.table,
            nodes: &self.nodes,
            next,
        })
    }

    /// Goes on from another instant of the table.
    pub fn skip_to(&mut self, next: NextInstant) {
        self.row = next.row;
        self.next = next.time;
    }

    /// `passed` is a multiple of every period.
    pub fn skip(&mut self, passed: Time) {
        self.next += passed;
        self.upcoming = self
            .upcoming
            .iter()
            .map(|&Reverse((time, group))| Reverse((time + passed, group)))
            .collect();
    }

    fn take_from_heap(&mut self) -> &[NodeId] {
        take_groups(&mut self.upcoming, &self.groups, &mut self.due);
        self.next = earliest(&self.upcoming);
        if let [only] = self.due[..] {
            return &self.groups[only].nodes;
        }
        self.nodes.clear();
        merge(&self.groups, &self.due, &mut self.nodes);
        &self.nodes
    }

    /// Fails if the table would be large.
    #[cold]
    fn tabulate(&mut self) -> Option<()> {
        let hyperperiod = hyperperiod(self.groups.iter().map(|group| group.period))?;
        let end =
            self.next.checked_add(hyperperiod).filter(|&end| end < mimosa_syntax::time::LATEST)?;
        let most = MOST_ENTRIES_FOR_A_NODE
            * self.groups.iter().map(|group| group.nodes.len()).sum::<usize>();
        let mut upcoming = self.upcoming.clone();
        let mut table = Vec::new();
        let mut nodes = Vec::new();
        let mut known = FxHashMap::<Vec<_>, Range<_>>::default();
        while let now = earliest(&upcoming)
            && now < end
        {
            take_groups(&mut upcoming, &self.groups, &mut self.due);
            let range = known
                .entry(self.due.clone())
                .or_insert_with(|| merge(&self.groups, &self.due, &mut nodes));
            table.push(TableRow { nodes: range.clone(), gap: earliest(&upcoming) - now });
            if table.len() > MOST_INSTANTS_IN_TABLE || nodes.len() > most {
                return None;
            }
        }
        self.table = table;
        self.nodes = nodes;
        Some(())
    }
}

fn earliest(upcoming: &Upcoming) -> Time {
    upcoming.peek().map_or(Time::MAX, |&Reverse((time, _))| time)
}

/// Puts the groups of the earliest instant in `due`.
fn take_groups(upcoming: &mut Upcoming, groups: &[Group], due: &mut Vec<usize>) {
    let now = earliest(upcoming);
    due.clear();
    let is_due = |&Reverse((time, _)): &Reverse<(Time, usize)>| time == now;
    while let Some(mut first) = upcoming.peek_mut().filter(|first| is_due(first)) {
        let Reverse((time, group)) = &mut *first;
        *time += groups[*group].period;
        due.push(*group);
    }
}

/// Appends the groups' nodes in the order of their declaration.
fn merge(groups: &[Group], due: &[usize], nodes: &mut Vec<NodeId>) -> Range<usize> {
    let start = nodes.len();
    due.iter().for_each(|&group| nodes.extend(&groups[group].nodes));
    // The stable sort merges runs that are already in order.
    nodes[start..].sort();
    start..nodes.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_gives_the_releases_that_the_periods_do() {
        for nodes in [vec![(6, 0), (4, 1), (6, 0), (10, 95)], vec![(997, 0), (1009, 3), (1013, 0)]]
        {
            let mut timeline =
                Timeline::new(nodes.iter().zip(0..).map(|(&(period, next_release), id)| {
                    Periodic { node: NodeId::new(id), period, next_release }
                }));
            for now in 0..30_000 {
                let due = (0..nodes.len())
                    .filter(|&id| now >= nodes[id].1 && (now - nodes[id].1) % nodes[id].0 == 0);
                assert_eq!(timeline.take(now), Vec::from_iter(due.map(NodeId::new)));
            }
            assert_eq!(timeline.table.is_empty(), nodes.len() == 3);
        }
    }
}
