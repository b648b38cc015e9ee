//! Drives a simulation in pieces, between which the terminal gets its turn: output, the progress
//! bar, Ctrl-C, and waiting for the wall clock.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use mimosa_sim::{Ending, Simulation};
use mimosa_syntax::Program;
use mimosa_syntax::time::Time;

use crate::arguments::Run;
use crate::console::{self, Status};
use crate::progress::Progress;

const TICK: Duration = Duration::from_millis(50);
/// Lateness below this is the operating system's, and not worth a warning.
const NOTICEABLY_LATE: Duration = Duration::from_millis(100);
const OUTPUT_BYTES: usize = 1 << 16;

/// Standard output in whole lines, so that the progress bar never lands inside one.
struct Lines {
    pending: Vec<u8>,
    progress: Progress,
}

impl Lines {
    fn flush(&mut self) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let written = self.progress.around_output(|| io::stdout().write_all(&self.pending));
        self.pending.clear();
        written
    }
}

pub struct Pacer {
    horizon: Time,
    realtime: bool,
    lines: Rc<RefCell<Lines>>,
    interrupted: Arc<AtomicBool>,
}

/// The first Ctrl-C, or request to terminate, sets the flag. A second one does not wait.
pub fn catch_interrupts() -> Arc<AtomicBool> {
    let interrupted = Arc::new(AtomicBool::new(false));
    let flag = interrupted.clone();
    let handler = ctrlc::set_handler(move || {
        if flag.swap(true, Relaxed) {
            std::process::exit(Status::Interrupted as i32);
        }
    });
    if let Err(cause) = handler {
        console::warning(format_args!("Ctrl-C will cut the trace short: {cause}"));
    }
    interrupted
}

impl Pacer {
    pub fn new(
        simulation: &mut Simulation,
        program: &Program,
        arguments: &Run,
        horizon: Time,
    ) -> Self {
        let progress = Progress::new(horizon, "simulated", arguments.quiet);
        let lines = Rc::new(RefCell::new(Lines { pending: Vec::new(), progress }));
        if !arguments.quiet {
            let (lines, unit) = (lines.clone(), program.time_unit());
            simulation.print_with(Box::new(move |time, name, value| {
                let mut lines = lines.borrow_mut();
                writeln!(lines.pending, "{} {name} {value}", unit.show(time))?;
                if lines.pending.len() < OUTPUT_BYTES { Ok(()) } else { lines.flush() }
            }));
        }
        let pause = simulation.pause_flag();
        std::thread::spawn(move || {
            while Arc::strong_count(&pause) > 1 {
                std::thread::sleep(TICK);
                pause.store(true, Relaxed);
            }
        });

        Self { horizon, realtime: arguments.realtime, lines, interrupted: catch_interrupts() }
    }

    pub fn was_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }

    pub fn run(&mut self, simulation: &mut Simulation) -> Result<(), Ending> {
        let (start, mut latest) = (Instant::now(), Duration::ZERO);
        let mut outcome = Ok(());
        while outcome.is_ok() && simulation.reached() < self.horizon && !self.was_interrupted() {
            let mut until = self.horizon;
            if self.realtime {
                // Deadlines count from the start, so lateness never adds up.
                let deadline = Duration::from_nanos(simulation.next_instant().min(self.horizon));
                if deadline > start.elapsed() {
                    simulation.flush_trace();
                    std::thread::sleep(deadline.saturating_sub(start.elapsed()).min(TICK));
                }
                latest = latest.max(start.elapsed().saturating_sub(deadline));
                until = until.min(start.elapsed().as_nanos() as Time + 1);
            }
            outcome = simulation.run_until(until);
            let flushed = self.lines.borrow_mut().flush();
            outcome = outcome.and(flushed.map_err(|error| Ending::Output(error.into())));
            self.lines.borrow_mut().progress.show(simulation.reached());
        }
        self.lines.borrow_mut().progress.clear();
        if latest > NOTICEABLY_LATE {
            console::warning(format_args!(
                "the simulation fell up to {latest:.1?} behind real time"
            ));
        }
        outcome
    }
}
