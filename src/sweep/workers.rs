//! Shares numbered runs among threads, and gives their results in order.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use crate::STACK_BYTES;

/// So many runs of one thread can wait for a longer one of another.
const RUNS_AHEAD: usize = 1024;
/// How soon a request to stop is noticed.
const TICK: Duration = Duration::from_millis(50);

/// A thread that does every so many runs.
struct Worker<T> {
    results: mpsc::Receiver<T>,
    pause: Arc<AtomicBool>,
}

/// Each thread gets a function from `new_runner`. That takes a number and a flag which pauses the
/// run, and gives `None` if it was paused.
pub(super) fn in_order<T: Send, Runner>(
    numbers: RangeInclusive<u64>,
    threads: usize,
    stop: &AtomicBool,
    new_runner: impl Fn() -> Runner,
    mut each: impl FnMut(T),
) where
    Runner: FnMut(u64, &Arc<AtomicBool>) -> Option<T> + Send,
{
    std::thread::scope(|scope| {
        let start = |first| {
            let (sender, results) = mpsc::sync_channel(RUNS_AHEAD);
            let worker = Worker { results, pause: Arc::default() };
            let pause = worker.pause.clone();
            let mut run = new_runner();
            let mut own = (first..=*numbers.end()).step_by(threads);
            let work = move || own.try_for_each(|number| sender.send(run(number, &pause)?).ok());
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
            thread.spawn_scoped(scope, work).expect("the system has a thread to spare");
            worker
        };
        let workers: Vec<_> = numbers.clone().take(threads).map(start).collect();
        for (_, worker) in numbers.clone().zip(workers.iter().cycle()) {
            let Some(result) = worker.next_result(stop) else { break };
            each(result);
        }
        workers.iter().for_each(|worker| worker.pause.store(true, Relaxed));
    });
}

impl<T> Worker<T> {
    fn next_result(&self, stop: &AtomicBool) -> Option<T> {
        while !stop.load(Relaxed) {
            match self.results.recv_timeout(TICK) {
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                result => return result.ok(),
            }
        }
        None
    }
}
