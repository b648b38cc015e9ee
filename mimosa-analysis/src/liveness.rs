//! Which nodes can ever fire.

use mimosa_syntax::Program;
use mimosa_syntax::ids::{IdSlice, IdVec, filled};
use mimosa_syntax::program::{ChannelId, NodeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{self, Edge};
use super::problem::Problem;
use super::results::Liveness;

pub fn classify(program: &Program, problems: &mut Vec<Problem>) -> IdVec<NodeId, Liveness> {
    let edges = flow::edges(program);
    // A first firing depends only on the inputs that start empty.
    let is_empty = |&channel: &ChannelId| edges[channel].blocks && edges[channel].initial == 0;
    let needs =
        |node: NodeId| program.nodes[node].inputs.iter().map(|port| port.channel).filter(is_empty);
    let waits =
        edges.keys().filter(is_empty).map(|channel| (edges[channel].writer, edges[channel].reader));
    let mut liveness = filled(&program.nodes, Liveness::Live);
    for members in flow::components(program.nodes.len(), waits) {
        let first = members.iter().copied().min().unwrap_or_default();
        let group = FxHashSet::from_iter(&members);
        let from_within =
            |node| needs(node).find(|&channel| group.contains(&edges[channel].writer));
        let never_comes = |&channel: &ChannelId| liveness[edges[channel].writer] != Liveness::Live;
        if from_within(first).is_some() {
            members.iter().for_each(|&node| liveness[node] = Liveness::Deadlocked);
            problems.push(Problem::Deadlock { cycle: cycle_from(first, &edges, from_within) });
        } else if let Some(channel) = needs(first).find(never_comes) {
            liveness[first] = Liveness::Starved;
            problems.push(Problem::Starved { node: first, channel });
        }
    }
    liveness
}

/// Walks against the flow until a node comes round again, and gives that cycle's channels.
fn cycle_from(
    mut node: NodeId,
    edges: &IdSlice<ChannelId, Edge>,
    input_of: impl Fn(NodeId) -> Option<ChannelId>,
) -> Vec<ChannelId> {
    let mut walked = Vec::new();
    let mut met_at = FxHashMap::default();
    while *met_at.entry(node).or_insert(walked.len()) == walked.len()
        && let Some(channel) = input_of(node)
    {
        walked.push(channel);
        node = edges[channel].writer;
    }
    walked.drain(met_at[&node]..).rev().collect()
}
