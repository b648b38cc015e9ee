//! Shares the nodes out among threads.

use mimosa_syntax::Program;
use mimosa_syntax::program::NodeId;
use petgraph::graphmap::DiGraphMap;
use petgraph::unionfind::UnionFind;
use petgraph::visit::DfsPostOrder;

/// A part may be this much of the whole work off its share, to keep connected nodes together.
const SLACK: f64 = 0.03;

pub struct Partition {
    /// By node. Part 0 is the main thread's.
    pub owners: Vec<usize>,
    /// The nodes whose calls must be made in time order, and so on the main thread.
    pub is_pinned: Vec<bool>,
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
    let (mut graph, mut components) = (
        DiGraphMap::<NodeId, ()>::from_edges(connections(program)),
        UnionFind::new(program.nodes.len()),
    );
    connections(program).for_each(|(writer, reader)| _ = components.union(writer, reader));
    let (mut search, mut groups) =
        (DfsPostOrder::empty(&graph), vec![Vec::new(); program.nodes.len()]);
    for start in 0..program.nodes.len() {
        search.move_to(graph.add_node(start));
        while let Some(node) = search.next(&graph) {
            groups[components.find_mut(node)].push(node);
        }
    }
    groups
}

impl Partition {
    /// `telling` is what the main thread spends on the history, as a share of the work of all nodes.
    pub fn new(program: &Program, count: usize, is_pinned: Vec<bool>, telling: f64) -> Self {
        let rate = |node: NodeId| 1.0 / program.nodes[node].period as f64;
        let operations = |node: NodeId| {
            rate(node) * (1 + program.instances[program.nodes[node].instance].operations) as f64
        };
        let all = 0..program.nodes.len();
        let total: f64 = all.clone().map(operations).sum();
        let work = |node: NodeId| operations(node) / total;

        // The main thread takes the nodes downstream, where it holds nobody up.
        let mut done = telling + all.clone().filter(|&node| is_pinned[node]).map(work).sum::<f64>();
        let (mut owners, mut loads, share) =
            (vec![0; program.nodes.len()], vec![done], (1.0 + telling) / count as f64);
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
            is_in_lockstep: connections(program)
                .any(|(writer, reader)| owners[reader] != 0 && owners[reader] != owners[writer]),
            owners,
            is_pinned,
        }
    }
}
