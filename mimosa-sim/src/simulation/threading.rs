//! Decides when threads pay. No result depends on it.
//!
//! A short *trial* on one thread is timed, and a *stretch* on several may follow it. Trials recur,
//! because the work of a network can change.

use std::time::{Duration, Instant};

use mimosa_syntax::program::Node;
use mimosa_syntax::text::counted;
use mimosa_syntax::time::Time;

use super::Simulation;
use crate::ending::Ending;
use crate::schedule::parallel::Parallel;
use crate::schedule::partition::Partition;

const TRIAL: Duration = Duration::from_millis(2);
/// The main thread takes about this long to tell a release to the history.
const TELLING: Duration = Duration::from_nanos(40);
/// A lighter release gains more from the compiled rules, which threads do not use.
const LEAST_RELEASE: Duration = Duration::from_nanos(250);
const LEAST_OPERATIONS: f64 = 100.0;
/// Threads that wait for each other at every instant lose a microsecond or two there.
const LEAST_INSTANT_IN_LOCKSTEP: Duration = Duration::from_micros(20);
const LARGEST_SHARE: f64 = 0.75;
const LEAST_GAIN: f64 = 1.1;

// In the simulated time that the last trial covered.
const FIRST_STRETCH: u64 = 25;
const LONGEST_STRETCH: u64 = 400;
const REST: u64 = 2000;

pub struct Threading {
    allowed: usize,
    is_eager: bool,
    pub most_used: usize,
    pub next_trial: Time,
    trial: Option<Trial>,
    stretch: Option<Stretch>,
    next_stretch: u64,
}

struct Trial {
    start: Time,
    releases_before: u64,
    spent: Duration,
    instants: u32,
}

struct Stretch {
    parallel: Parallel,
    start: Instant,
    /// What it would take on one thread.
    alone: Duration,
    /// The next trial, if it does not pay.
    after_a_rest: Time,
}

impl Threading {
    pub fn new(threads: usize, is_eager: bool) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let allowed = if is_eager || threads == 1 { threads } else { threads.min(cores()) };
        Self {
            allowed,
            is_eager,
            most_used: 1,
            next_trial: if allowed > 1 { 0 } else { Time::MAX },
            trial: None,
            stretch: None,
            next_stretch: if is_eager { 2 } else { FIRST_STRETCH },
        }
    }

    /// The threads of the stretch in hand.
    pub fn parallel(&mut self) -> Option<&mut Parallel> {
        self.stretch.as_mut().map(|stretch| &mut stretch.parallel)
    }
}

impl Simulation {
    pub(super) fn instant_on_trial(&mut self, now: Time) -> Result<(), Ending> {
        if let Some(Stretch { parallel, start, alone, after_a_rest }) =
            self.threading.stretch.take()
        {
            parallel.finish(&mut self.network, &mut self.bindings);
            if start.elapsed().mul_f64(LEAST_GAIN) > alone && !self.threading.is_eager {
                tracing::info!("threads have not paid");
                (self.threading.next_trial, self.threading.next_stretch) =
                    (after_a_rest, FIRST_STRETCH);
                return self.instant(now);
            }
        }
        let fresh = || Trial {
            start: now,
            releases_before: self.history.releases(),
            spent: Duration::ZERO,
            instants: 0,
        };
        let (mut trial, start) =
            (self.threading.trial.take().unwrap_or_else(fresh), Instant::now());
        self.instant(now)?;
        (trial.spent, trial.instants) = (trial.spent + start.elapsed(), trial.instants + 1);
        if trial.spent < TRIAL && !self.threading.is_eager {
            self.threading.trial = Some(trial);
        } else {
            self.conclude(&trial);
        }
        Ok(())
    }

    fn conclude(&mut self, trial: &Trial) {
        let (next, length, start) =
            (self.next_instant(), self.threading.next_stretch, Instant::now());
        let after = |length: u64| next.saturating_add((next - trial.start).saturating_mul(length));
        let parallel = self.partition(trial).and_then(|partition| {
            Parallel::start(
                &self.program,
                &mut self.network,
                &self.bindings,
                partition,
                after(length),
            )
        });
        let (threading, count) =
            (&mut self.threading, parallel.as_ref().map_or(1, Parallel::threads));
        tracing::info!("running on {}", counted(count as u64, "thread"));
        threading.most_used = threading.most_used.max(count);
        threading.next_trial = after(if count > 1 { length } else { REST });
        if let Some(parallel) = parallel {
            let alone = trial.spent * length as u32;
            threading.stretch =
                Some(Stretch { parallel, start, alone, after_a_rest: after(length + REST) });
            threading.next_stretch = (2 * length).min(LONGEST_STRETCH);
        }
    }

    /// One that is likely to pay.
    fn partition(&self, trial: &Trial) -> Option<Partition> {
        let (Self { program, threading: Threading { allowed, is_eager, .. }, .. }, spent) =
            (self, trial.spent);
        let releases = (self.history.releases() - trial.releases_before) as f64;
        if spent < LEAST_RELEASE.mul_f64(releases) && !is_eager {
            return None;
        }
        let is_fed = |node: &Node| {
            node.inputs.iter().any(|port| program.channels[port.channel].writer.is_none())
        };
        let each = self.bindings.order_matters().into_iter().zip(&program.nodes);
        let is_pinned = each.map(|(is_ordered, node)| is_ordered || is_fed(node)).collect();
        let telling =
            if *is_eager { 0.0 } else { TELLING.mul_f64(releases).div_duration_f64(spent) };
        let partition = Partition::new(program, *allowed, is_pinned, telling);
        let pays = partition.largest_share <= LARGEST_SHARE
            && partition.mean_operations >= LEAST_OPERATIONS
            && (!partition.is_in_lockstep || spent >= LEAST_INSTANT_IN_LOCKSTEP * trial.instants);
        Some(partition).filter(|partition| partition.count > 1 && (pays || *is_eager))
    }
}
