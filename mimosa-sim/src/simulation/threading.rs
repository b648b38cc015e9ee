//! Decides when threads pay. No result depends on it.
//!
//! A short part of the run is timed on one thread, and a longer span on several may follow it. This
//! recurs, because the work of a network can change.

use std::time::{Duration, Instant};

use mimosa_syntax::program::Node;
use mimosa_syntax::text::counted;
use mimosa_syntax::time::Time;

use super::Simulation;
use crate::ending::Ending;
use crate::schedule::parallel::Parallel;
use crate::schedule::partition::Partition;

const MEASURED_TIME: Duration = Duration::from_millis(2);
/// The main thread takes about this long to replay a release to the history.
const REPLAYING: Duration = Duration::from_nanos(40);
/// A lighter release gains more from the compiled rules, which threads do not use.
const LEAST_RELEASE: Duration = Duration::from_nanos(250);
const LEAST_OPERATIONS: f64 = 100.0;
/// Threads that wait for each other at every instant lose a microsecond or two there.
const LEAST_INSTANT_IN_LOCKSTEP: Duration = Duration::from_micros(20);
const LARGEST_SHARE: f64 = 0.75;
const LEAST_GAIN: f64 = 1.1;

// As multiples of the simulated time that the last measurement covered.
const FIRST_SPAN: u64 = 25;
const LONGEST_SPAN: u64 = 400;
const REST: u64 = 2000;

pub struct Threading {
    allowed: usize,
    is_eager: bool,
    pub most_used: usize,
    pub next_measurement: Time,
    measurement: Option<Measurement>,
    span: Option<ParallelSpan>,
    next_span: u64,
}

struct Measurement {
    start: Time,
    releases_before: u64,
    spent: Duration,
    instants: u32,
}

struct ParallelSpan {
    parallel: Parallel,
    start: Instant,
    /// What it would take on one thread.
    alone: Duration,
    /// The next measurement, if it does not pay.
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
            next_measurement: if allowed > 1 { 0 } else { Time::MAX },
            measurement: None,
            span: None,
            next_span: if is_eager { 2 } else { FIRST_SPAN },
        }
    }

    /// The threads of the span in hand.
    pub fn parallel(&mut self) -> Option<&mut Parallel> {
        self.span.as_mut().map(|span| &mut span.parallel)
    }
}

impl Simulation {
    pub(super) fn measured_instant(&mut self, now: Time) -> Result<(), Ending> {
        if let Some(ParallelSpan { parallel, start, alone, after_a_rest }) =
            self.threading.span.take()
        {
            parallel.finish(&mut self.network, &mut self.bindings);
            if start.elapsed().mul_f64(LEAST_GAIN) > alone && !self.threading.is_eager {
                tracing::info!("threads have not paid");
                self.threading.next_measurement = after_a_rest;
                self.threading.next_span = FIRST_SPAN;
                return self.instant(now);
            }
        }
        let fresh = || Measurement {
            start: now,
            releases_before: self.history.releases(),
            spent: Duration::ZERO,
            instants: 0,
        };
        let mut measurement = self.threading.measurement.take().unwrap_or_else(fresh);
        let start = Instant::now();
        self.instant(now)?;
        measurement.spent += start.elapsed();
        measurement.instants += 1;
        if measurement.spent < MEASURED_TIME && !self.threading.is_eager {
            self.threading.measurement = Some(measurement);
        } else {
            self.conclude(&measurement);
        }
        Ok(())
    }

    fn conclude(&mut self, measurement: &Measurement) {
        let next = self.next_instant();
        let length = self.threading.next_span;
        let start = Instant::now();
        let after =
            |length: u64| next.saturating_add((next - measurement.start).saturating_mul(length));
        let parallel = self.partition(measurement).and_then(|partition| {
            Parallel::start(
                &self.program,
                &mut self.network,
                &self.bindings,
                partition,
                after(length),
            )
        });
        let threading = &mut self.threading;
        let count = parallel.as_ref().map_or(1, Parallel::threads);
        tracing::info!("running on {}", counted(count as u64, "thread"));
        threading.most_used = threading.most_used.max(count);
        threading.next_measurement = after(if count > 1 { length } else { REST });
        if let Some(parallel) = parallel {
            let alone = measurement.spent * length as u32;
            threading.span =
                Some(ParallelSpan { parallel, start, alone, after_a_rest: after(length + REST) });
            threading.next_span = (2 * length).min(LONGEST_SPAN);
        }
    }

    /// One that is likely to pay.
    fn partition(&self, measurement: &Measurement) -> Option<Partition> {
        let Self { program, threading: Threading { allowed, is_eager, .. }, .. } = self;
        let spent = measurement.spent;
        let releases = (self.history.releases() - measurement.releases_before) as f64;
        if spent < LEAST_RELEASE.mul_f64(releases) && !is_eager {
            return None;
        }
        let is_fed = |node: &Node| {
            node.inputs.iter().any(|port| program.channels[port.channel].writer.is_none())
        };
        let each = self.bindings.order_matters().into_iter().zip(&program.nodes);
        let is_pinned = each.map(|(is_ordered, node)| is_ordered || is_fed(node)).collect();
        let replay_share =
            if *is_eager { 0.0 } else { REPLAYING.mul_f64(releases).div_duration_f64(spent) };
        let partition = Partition::new(program, *allowed, is_pinned, replay_share);
        let pays = partition.largest_share <= LARGEST_SHARE
            && partition.mean_operations >= LEAST_OPERATIONS
            && (!partition.is_in_lockstep
                || spent >= LEAST_INSTANT_IN_LOCKSTEP * measurement.instants);
        Some(partition).filter(|partition| partition.count > 1 && (pays || *is_eager))
    }
}
