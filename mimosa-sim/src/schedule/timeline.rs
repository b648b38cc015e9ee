//! The releases in time order, jumping from each instant to the next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mimosa_syntax::Program;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::Time;
use rustc_hash::FxHashMap;

/// The nodes that share a period and an offset.
struct Group {
    period: Time,
    nodes: Vec<NodeId>,
}

pub struct Timeline {
    groups: Vec<Group>,
    /// Each group's next release.
    upcoming: BinaryHeap<Reverse<(Time, usize)>>,
    merged: Vec<NodeId>,
}

impl Timeline {
    pub fn new(program: &Program) -> Self {
        let (mut groups, mut upcoming, mut known) =
            (Vec::new(), BinaryHeap::new(), FxHashMap::default());
        for (id, node) in program.nodes.iter().enumerate() {
            let group = *known.entry((node.period, node.offset)).or_insert_with(|| {
                upcoming.push(Reverse((node.offset, groups.len())));
                groups.push(Group { period: node.period, nodes: Vec::new() });
                groups.len() - 1
            });
            groups[group].nodes.push(id);
        }
        Self { groups, upcoming, merged: Vec::new() }
    }

    #[inline]
    pub fn next_instant(&self) -> Time {
        self.upcoming.peek().map_or(Time::MAX, |&Reverse((time, _))| time)
    }

    /// Takes the nodes released at `now`, in the order of their declaration.
    #[inline]
    pub fn take(&mut self, now: Time) -> &[NodeId] {
        let Some(first) = self.take_group(now) else { return &[] };
        if self.next_instant() != now {
            return &self.groups[first].nodes;
        }
        self.merged.clone_from(&self.groups[first].nodes);
        while let Some(group) = self.take_group(now) {
            self.merged.extend(&self.groups[group].nodes);
        }
        // The stable sort merges runs that are already in order.
        self.merged.sort();
        &self.merged
    }

    #[inline]
    fn take_group(&mut self, now: Time) -> Option<usize> {
        let mut earliest = self.upcoming.peek_mut().filter(|earliest| earliest.0.0 == now)?;
        let Reverse((time, group)) = &mut *earliest;
        *time += self.groups[*group].period;
        Some(*group)
    }
}
