//! Decides whether threads will pay, by timing the first instants. No result depends on it.

use std::time::{Duration, Instant};

use super::Simulation;
use crate::ending::Ending;
use crate::schedule::parallel::Parallel;
use crate::schedule::partition::Partition;

const LENGTH: Duration = Duration::from_millis(2);
/// The main thread takes about this long to tell a release to the history.
const TELLING: Duration = Duration::from_nanos(40);
/// A lighter release gains more from the compiled rules, which threads do not use.
const LEAST_RELEASE: Duration = Duration::from_nanos(250);
const LEAST_OPERATIONS: f64 = 100.0;
/// Threads that wait for each other at every instant lose a microsecond or two there.
const LEAST_INSTANT_IN_LOCKSTEP: Duration = Duration::from_micros(20);
const LARGEST_SHARE: f64 = 0.75;

pub struct Trial {
    threads: usize,
    is_eager: bool,
    spent: Duration,
    instants: u32,
}

impl Trial {
    pub fn new(threads: usize, is_eager: bool) -> Option<Self> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if is_eager || threads == 1 { threads } else { threads.min(cores()) };
        (threads > 1).then_some(Self { threads, is_eager, spent: Duration::ZERO, instants: 0 })
    }
}

impl Simulation {
    pub(super) fn instant_on_trial(&mut self, now: u64, mut trial: Trial) -> Result<(), Ending> {
        let start = Instant::now();
        self.instant(now)?;
        (trial.spent, trial.instants) = (trial.spent + start.elapsed(), trial.instants + 1);
        if trial.spent < LENGTH && !trial.is_eager {
            self.trial = Some(trial);
            return Ok(());
        }
        let is_fed = |node: &mimosa_syntax::program::Node| {
            node.inputs.iter().any(|port| self.program.channels[port.channel].writer.is_none())
        };
        let is_pinned: Vec<_> = self
            .bindings
            .order_matters()
            .into_iter()
            .zip(&self.program.nodes)
            .map(|(is_ordered, node)| is_ordered || is_fed(node))
            .collect();

        let releases: u64 = self.summary().nodes.iter().map(|node| node.fires + node.idles).sum();
        let telling = if trial.is_eager {
            0.0
        } else {
            TELLING.mul_f64(releases as f64).div_duration_f64(trial.spent)
        };
        let partition = Partition::new(&self.program, trial.threads, &is_pinned, telling);
        let pays = partition.largest_share <= LARGEST_SHARE
            && partition.mean_operations >= LEAST_OPERATIONS
            && trial.spent >= LEAST_RELEASE.mul_f64(releases as f64)
            && (!partition.is_in_lockstep
                || trial.spent >= LEAST_INSTANT_IN_LOCKSTEP * trial.instants);
        if (pays || trial.is_eager) && partition.count > 1 {
            self.parallel = Parallel::start(
                &self.program,
                &mut self.network,
                &self.bindings,
                partition,
                is_pinned,
            );
        }
        tracing::info!(
            "running on {}",
            mimosa_syntax::text::counted(self.threads() as u64, "thread")
        );
        Ok(())
    }
}
