//! Gives each box a column, so that most arrows point to the right and few are long.

use std::collections::BTreeSet;

use mimosa_syntax::ids::{IdVec, filled};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{BoxId, Graph, GraphArrow};

const SHORTENING_ROUNDS: usize = 8;

/// The other end of an arrow.
#[derive(Clone, Copy)]
struct Neighbour {
    id: BoxId,
    /// In columns. A label needs one to itself.
    least_distance: usize,
}

#[derive(Clone, Default)]
struct Neighbours {
    sources: Vec<Neighbour>,
    targets: Vec<Neighbour>,
}

pub fn assign(graph: &Graph) -> IdVec<BoxId, usize> {
    let mut neighbours = filled(&graph.boxes, Neighbours::default());
    for &GraphArrow { from, to, label } in graph.arrows.iter().filter(|arrow| !arrow.is_loop()) {
        let least_distance = if label.is_some() { 2 } else { 1 };
        neighbours[from].targets.push(Neighbour { id: to, least_distance });
        neighbours[to].sources.push(Neighbour { id: from, least_distance });
    }
    let mut sequence = sequence(&neighbours);
    move_relays_back(graph, &neighbours, &mut sequence);

    let places = places(&sequence);
    let mut columns = filled(&graph.boxes, 0);
    let side = |id: BoxId, is_left: bool| {
        let Neighbours { sources, targets } = &neighbours[id];
        let places = &places;
        sources
            .iter()
            .chain(targets)
            .filter(move |other| (places[other.id] < places[id]) == is_left)
    };
    for &id in &sequence {
        let needed = side(id, true).map(|left| columns[left.id] + left.least_distance);
        columns[id] = needed.max().unwrap_or(0);
    }
    // Every box is now as far left as it can be, which is wrong where more arrows pull it right.
    for _ in 0..SHORTENING_ROUNDS {
        for &id in sequence.iter().rev() {
            if side(id, false).count() > side(id, true).count() {
                let allowed = side(id, false).map(|right| columns[right.id] - right.least_distance);
                columns[id] = allowed.min().unwrap_or(columns[id]);
            }
        }
    }
    columns
}

/// Of the boxes that are left, the least comes next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    /// Boxes on a common cycle share it, and no arrow leads to a lower one.
    component: usize,
    is_unreached: bool,
    /// The arrows into it that would point back if it came next.
    waiting: usize,
    id: BoxId,
}

/// An order of the boxes in which only arrows that close a cycle point back.
fn sequence(neighbours: &IdVec<BoxId, Neighbours>) -> Vec<BoxId> {
    let mut plain = DiGraph::<(), ()>::new();
    let nodes: IdVec<BoxId, NodeIndex> = neighbours.iter().map(|_| plain.add_node(())).collect();
    for (id, own) in neighbours.iter_enumerated() {
        plain.extend_with_edges(own.targets.iter().map(|target| (nodes[id], nodes[target.id])));
    }
    let mut components = filled(neighbours, 0);
    for (component, members) in kosaraju_scc(&plain).into_iter().rev().enumerate() {
        members.iter().for_each(|node| components[BoxId::new(node.index())] = component);
    }

    let first_turn = |(id, own): (BoxId, &Neighbours)| Turn {
        component: components[id],
        is_unreached: true,
        waiting: own.sources.len(),
        id,
    };
    let mut turns: IdVec<BoxId, _> = neighbours.iter_enumerated().map(first_turn).collect();
    let mut left: BTreeSet<_> = turns.iter().copied().collect();
    let mut sequence = Vec::new();
    while let Some(Turn { id, .. }) = left.pop_first() {
        sequence.push(id);
        for target in &neighbours[id].targets {
            let turn = &mut turns[target.id];
            if left.remove(turn) {
                turn.is_unreached = false;
                turn.waiting -= 1;
                left.insert(*turn);
            }
        }
    }
    sequence
}

/// A relay whose arrows all lead back goes just before its source, and not beyond it.
fn move_relays_back(graph: &Graph, neighbours: &IdVec<BoxId, Neighbours>, sequence: &mut [BoxId]) {
    let places = places(sequence);
    sequence.sort_by_cached_key(|&id| {
        let Neighbours { sources, targets } = &neighbours[id];
        let last_target = targets.iter().map(|target| places[target.id]).max();
        match sources[..] {
            [source]
                if graph.boxes[id].is_relay
                    && last_target.is_some_and(|target| target < places[source.id]) =>
            {
                2 * places[source.id] - 1
            }
            _ => 2 * places[id],
        }
    });
}

fn places(sequence: &[BoxId]) -> IdVec<BoxId, usize> {
    let mut places: IdVec<BoxId, _> = sequence.iter().map(|_| 0).collect();
    sequence.iter().enumerate().for_each(|(place, &id)| places[id] = place);
    places
}
