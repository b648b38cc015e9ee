//! Sorts items by what they need, and finds the cycles that prevent it.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ids::{IdSlice, IdVec, filled};
use crate::source::Span;

pub trait Id: Copy + Ord + std::hash::Hash + From<usize> {}

impl<I: Copy + Ord + std::hash::Hash + From<usize>> Id for I {}

/// One item's use, at `span`, of item `on` under the name `name`.
#[derive(Clone, Copy)]
pub struct Need<'a, I> {
    pub on: I,
    pub name: &'a str,
    pub span: Span,
}

pub struct Sorted<'a, I> {
    /// Every item, as soon as its needs are met and the earliest first. Those that a cycle holds
    /// up come last.
    pub order: Vec<I>,
    /// One shortest cycle from each group of items that need one another.
    pub cycles: Vec<Vec<Need<'a, I>>>,
}

pub fn sort<'a, I: Id>(needs: &IdSlice<I, Vec<Need<'a, I>>>) -> Sorted<'a, I>
where
    usize: From<I>,
{
    let mut users = filled(needs, Vec::new());
    for (item, own) in needs.iter_enumerated() {
        own.iter().for_each(|need| users[need.on].push(item));
    }
    let mut unmet: IdVec<I, usize> = needs.iter().map(Vec::len).collect();
    let mut ready: BinaryHeap<_> = needs.keys().filter(|&id| unmet[id] == 0).map(Reverse).collect();
    let mut order = Vec::with_capacity(needs.len());
    while let Some(Reverse(item)) = ready.pop() {
        order.push(item);
        for &user in &users[item] {
            unmet[user] -= 1;
            if unmet[user] == 0 {
                ready.push(Reverse(user));
            }
        }
    }
    let stuck = Vec::from_iter(needs.keys().filter(|&item| unmet[item] > 0));
    let vertex = |item: I| usize::from(item) as u32;
    let edges = stuck
        .iter()
        .flat_map(|&item| needs[item].iter().map(move |need| (vertex(item), vertex(need.on))));
    let groups = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges));
    let cycles = groups.into_iter().filter_map(|group| {
        shortest_cycle(needs, &group.into_iter().map(|item| I::from(item.index())).collect())
    });
    order.extend(stuck);
    Sorted { order, cycles: cycles.collect() }
}

fn shortest_cycle<'a, I: Id>(
    needs: &IdSlice<I, Vec<Need<'a, I>>>,
    group: &FxHashSet<I>,
) -> Option<Vec<Need<'a, I>>>
where
    usize: From<I>,
{
    let start = *group.iter().min()?;
    let mut reached_by = FxHashMap::default();
    let mut frontier = VecDeque::from([start]);
    while !reached_by.contains_key(&start) {
        let item = frontier.pop_front()?;
        for &need in needs[item].iter().filter(|need| group.contains(&need.on)) {
            reached_by.entry(need.on).or_insert_with(|| {
                frontier.push_back(need.on);
                (item, need)
            });
        }
    }
    let backwards = std::iter::successors(Some(reached_by[&start]), |&(user, _)| {
        (user != start).then(|| reached_by[&user])
    });
    let mut cycle: Vec<_> = backwards.map(|(_, need)| need).collect();
    cycle.reverse();
    Some(cycle)
}
