//! Spreads the nodes over the chip's four priority levels.

use mimosa_analysis::response;
use mimosa_syntax::Program;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::{MILLISECOND, Time};

use super::board::Board;

const LEVELS: usize = 4;

pub struct Priorities {
    /// The nodes at each level, the most urgent first.
    pub levels: Vec<Vec<NodeId>>,
    /// Of the runtime's own task.
    pub upkeep_level: usize,
    pub upkeep_period: Time,
}

/// Two periods with no other between them.
struct PeriodGap {
    ratio: f64,
    longer: Time,
}

impl Priorities {
    pub fn level_of(&self, node: NodeId) -> usize {
        self.levels.iter().position(|level| level.contains(&node)).expect("each node has a level")
    }

    /// One level for each period. With more than four, the levels part where the periods differ
    /// most.
    pub fn new(program: &Program, board: &Board) -> Self {
        let mut periods: Vec<_> = program.nodes.iter().map(|node| node.period).collect();
        let mut upkeep_period = 1000 * MILLISECOND;
        if board.has_stamped_inputs() {
            // The capture ring must be emptied often, even while a slow node is busy.
            upkeep_period = MILLISECOND;
            periods.push(upkeep_period);
        }
        periods.sort_unstable();
        periods.dedup();

        let mut gaps: Vec<_> = periods
            .array_windows()
            .map(|&[shorter, longer]| PeriodGap { ratio: longer as f64 / shorter as f64, longer })
            .collect();
        gaps.sort_by(|a, b| b.ratio.total_cmp(&a.ratio));
        // The interrupts of UARTs take the first.
        let level_count = if board.buses.uarts.is_empty() { LEVELS } else { LEVELS - 1 };
        gaps.truncate(level_count - 1);

        let level_of = |period: Time| gaps.iter().filter(|gap| gap.longer <= period).count();
        let mut levels = vec![Vec::new(); gaps.len() + 1];
        for node in response::rate_monotonic(program).into_iter().flatten() {
            levels[level_of(program.nodes[node].period)].push(node);
        }
        Self { levels, upkeep_level: level_of(upkeep_period), upkeep_period }
    }
}
