use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread::Scope;
use std::time::Duration;

use crate::{Error, ErrorKind, Program, STACK_BYTES, Simulation};

/// So many runs of one thread can wait for a longer one of another.
const RUNS_AHEAD: usize = 1024;
/// How soon a request to stop is noticed.
const TICK: Duration = Duration::from_millis(50);

/// A compiled program with its inputs, for runs with many seeds.
pub struct Sweep {
    program: Program,
    runs: mimosa_sim::Sweep,
    threads: usize,
}

/// How the run of one seed ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SeedResult {
    /// What its random inputs were drawn from.
    pub seed: u64,
    /// `None` if it reached its end, or that of a listed input.
    pub fault: Option<Error>,
}

/// A thread that runs every so many seeds.
struct Worker {
    results: mpsc::Receiver<SeedResult>,
    pause: Arc<AtomicBool>,
}

impl Sweep {
    pub(crate) fn new(program: Program, runs: mimosa_sim::Sweep, threads: Option<usize>) -> Self {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Self { program, runs, threads: threads.unwrap_or_else(cores) }
    }

    /// The simulation of one seed, at time zero.
    pub fn start(&self, seed: u64) -> Simulation {
        self.start_with(seed, Arc::default())
    }

    fn start_with(&self, seed: u64, pause: Arc<AtomicBool>) -> Simulation {
        Simulation::new(self.program.clone(), self.runs.start(seed, pause), None)
    }

    /// Runs each of `seeds` for `duration`, on several threads. `each` gets the results in the order
    /// of their seeds. Setting `stop`, from `each` or from any thread, ends the sweep early.
    pub fn run(
        &self,
        seeds: RangeInclusive<u64>,
        duration: Duration,
        stop: &AtomicBool,
        mut each: impl FnMut(SeedResult),
    ) {
        std::thread::scope(|scope| {
            let start = |first| self.spawn(scope, first..=*seeds.end(), duration);
            let workers: Vec<_> = seeds.clone().take(self.threads).map(start).collect();
            for (_, worker) in seeds.clone().zip(workers.iter().cycle()) {
                let Some(result) = worker.next_result(stop) else { break };
                each(result);
            }
            workers.iter().for_each(|worker| worker.pause.store(true, Relaxed));
        });
    }

    fn spawn<'scope>(
        &'scope self,
        scope: &'scope Scope<'scope, '_>,
        seeds: RangeInclusive<u64>,
        duration: Duration,
    ) -> Worker {
        let (sender, results) = mpsc::sync_channel(RUNS_AHEAD);
        let worker = Worker { results, pause: Arc::default() };
        let pause = worker.pause.clone();
        let work = move || {
            let mut own = seeds.step_by(self.threads);
            own.try_for_each(|seed| sender.send(self.run_one(seed, duration, &pause)?).ok())
        };
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        thread.spawn_scoped(scope, work).expect("the system has a thread to spare");
        worker
    }

    /// `None` if it was paused.
    fn run_one(
        &self,
        seed: u64,
        duration: Duration,
        pause: &Arc<AtomicBool>,
    ) -> Option<SeedResult> {
        let mut simulation = self.start_with(seed, pause.clone());
        let outcome = simulation.run_until(duration);
        let was_paused = outcome.is_ok() && simulation.next_instant() < duration;
        let fault = outcome.err().filter(|error| error.kind() == ErrorKind::Fault);
        (!was_paused).then_some(SeedResult { seed, fault })
    }
}

impl Worker {
    fn next_result(&self, stop: &AtomicBool) -> Option<SeedResult> {
        while !stop.load(Relaxed) {
            match self.results.recv_timeout(TICK) {
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                result => return result.ok(),
            }
        }
        None
    }
}
