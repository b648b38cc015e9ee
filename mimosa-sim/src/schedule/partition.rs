//! Shares the nodes out among threads.

use mimosa_syntax::Program;
use mimosa_syntax::program::NodeId;
use petgraph::unionfind::UnionFind;

/// A part may be this much of the whole work off its share, to keep connected nodes together.
const SLACK: f64 = 0.05;

pub struct Partition {
    /// By node. Part 0 is the main thread's.
    pub owners: Vec<usize>,
    pub count: usize,
    /// The work of the busiest part, out of 1.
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

impl Partition {
    /// `is_pinned` says which nodes must stay on the main thread.
    pub fn new(program: &Program, count: usize, is_pinned: &[bool]) -> Self {
        let rate = |node: NodeId| 1.0 / program.nodes[node].period as f64;
        let work = |node: NodeId| {
            rate(node) * (1 + program.instances[program.nodes[node].instance].operations) as f64
        };
        let (all, mut components) = (0..program.nodes.len(), UnionFind::new(program.nodes.len()));
        connections(program).for_each(|(writer, reader)| _ = components.union(writer, reader));

        // The main thread takes the nodes that are declared last. They tend to be downstream, where it holds nobody up.
        let mut order: Vec<_> = all.clone().rev().filter(|&node| !is_pinned[node]).collect();
        order.sort_by_key(|&node| components.find_mut(node));
        let (total, mut owners, mut loads) =
            (all.clone().map(work).sum::<f64>(), vec![0; program.nodes.len()], vec![0.0]);
        loads[0] = all.clone().filter(|&node| is_pinned[node]).map(work).sum();
        let mut done = loads[0];
        for component in order.chunk_by(|&a, &b| components.equiv(a, b)) {
            for (index, &node) in component.iter().enumerate() {
                let slack = if index == 0 {
                    -SLACK.min(0.5 * component.iter().copied().map(work).sum::<f64>() / total)
                } else {
                    SLACK
                };
                if loads.len() < count
                    && done > 0.0
                    && done / total >= loads.len() as f64 / count as f64 + slack
                {
                    loads.push(0.0);
                }
                owners[node] = loads.len() - 1;
                loads[owners[node]] += work(node);
                done += work(node);
            }
        }
        Self {
            count: loads.len(),
            largest_share: loads.into_iter().fold(0.0, f64::max) / total,
            mean_operations: total / all.map(rate).sum::<f64>(),
            is_in_lockstep: connections(program)
                .any(|(writer, reader)| owners[reader] != 0 && owners[reader] != owners[writer]),
            owners,
        }
    }
}
