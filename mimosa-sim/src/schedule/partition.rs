//! Shares the nodes out among threads.

use mimosa_syntax::Program;
use mimosa_syntax::ids::{IdVec, filled};
use mimosa_syntax::program::NodeId;
use petgraph::graphmap::DiGraphMap;
use petgraph::unionfind::UnionFind;
use petgraph::visit::DfsPostOrder;

/// A part may be this much of the whole work off its share, to keep connected nodes together.
const SLACK: f64 = 0.03;

/// The part that the main thread runs.
pub const MAIN_PART: usize = 0;

pub struct Partition {
    /// The part of each node.
    pub owners: IdVec<NodeId, usize>,
    /// The nodes whose calls must be made in time order, and so on the main thread.
    pub is_pinned: IdVec<NodeId, bool>,
    pub count: usize,
    /// The work of the busiest part, where that of all nodes is 1.
    pub largest_share: f64,
    /// The operations of an average release, at most.
    pub mean_operations: f64,
    /// Whether a part other than the main one reads from another, and so cannot get far ahead.
    pub is_in_lockstep: bool,
}

fn connections(program: &Program) -> impl Iterator<Item = (NodeId, NodeId)> {
    program.channels.iter().flat_map(|channel| {
        channel.readers.iter().filter_map(|&reader| Some((channel.writer?, reader)))
    })
}

/// Readers before their writers wherever there is no loop, and connected nodes side by side.
fn downstream_first(program: &Program) -> Vec<Vec<NodeId>> {
    let mut graph = DiGraphMap::<NodeId, ()>::from_edges(connections(program));
    let mut components = UnionFind::new(program.nodes.len());
    connections(program)
        .for_each(|(writer, reader)| _ = components.union(writer.index(), reader.index()));
    let mut search = DfsPostOrder::empty(&graph);
    let mut groups = vec![Vec::new(); program.nodes.len()];
    for start in program.nodes.keys() {
        search.move_to(graph.add_node(start));
        while let Some(node) = search.next(&graph) {
            groups[components.find_mut(node.index())].push(node);
        }
    }
    groups
}

impl Partition {
    /// `replay_share` is what the main thread spends on the history, as a share of the work of all nodes.
    pub fn new(
        program: &Program,
        count: usize,
        is_pinned: IdVec<NodeId, bool>,
        replay_share: f64,
    ) -> Self {
        let rate = |node: NodeId| 1.0 / program.nodes[node].period as f64;
        let operations = |node: NodeId| {
            rate(node) * (1 + program.instances[program.nodes[node].instance].operations) as f64
        };
        let all = program.nodes.keys();
        let total: f64 = all.clone().map(operations).sum();
        let work = |node: NodeId| operations(node) / total;

        // The main thread takes the nodes downstream, where it holds nobody up.
        let mut done =
            replay_share + all.clone().filter(|&node| is_pinned[node]).map(work).sum::<f64>();
        let mut owners = filled(&program.nodes, MAIN_PART);
        let mut loads = vec![done];
        let share = (1.0 + replay_share) / count as f64;
        for mut group in downstream_first(program) {
            group.retain(|&node| !is_pinned[node]);
            let end = done + group.iter().copied().map(work).sum::<f64>();
            for (index, node) in group.into_iter().enumerate() {
                let border = share * loads.len() as f64;
                let is_at_border = match index {
                    0 => done + SLACK.min((end - done) / 2.0) >= border,
                    _ => done + work(node) / 2.0 >= border && end > border + SLACK,
                };
                if is_at_border && loads.len() < count && done > 0.0 {
                    loads.push(0.0);
                }
                owners[node] = loads.len() - 1;
                loads[owners[node]] += work(node);
                done += work(node);
            }
        }
        Self {
            count: loads.len(),
            largest_share: loads.into_iter().fold(0.0, f64::max),
            mean_operations: total / all.map(rate).sum::<f64>(),
            is_in_lockstep: connections(program).any(|(writer, reader)| {
                owners[reader] != MAIN_PART && owners[reader] != owners[writer]
            }),
            owners,
            is_pinned,
        }
    }
}
