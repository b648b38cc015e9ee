//! Releases the nodes: rate-monotonic, preemptive between levels and in turn within one.

use core::ptr;
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, Ordering::Relaxed};

use crate::logic::frame::IN_RUNTIME;
use crate::logic::ticks::EPOCH;
use crate::shared::uninterrupted;
use crate::{Fault, FaultKind, Log, Network, Release, Wide, blocks, chip, faults, machines};

const NEVER: u64 = u64::MAX / 2;
const UPKEEP: u16 = IN_RUNTIME;

pub struct Task {
    node: u16,
    period: u64,
    /// Absolute, so that it never drifts.
    release: Wide,
    run: fn(&mut Release) -> Result<(), Fault>,
}

pub struct Level {
    /// The most urgent first.
    tasks: &'static [Task],
    pub(crate) log: &'static Log,
    /// The earliest deadline of its nodes, and their earliest release that has not finished.
    deadline: Wide,
    pub(crate) progress: Wide,
}

static NETWORK: AtomicPtr<Network> = AtomicPtr::new(ptr::null_mut());
static HAS_STARTED: AtomicBool = AtomicBool::new(false);

/// By level, the node that it is serving. An emulator watches this to time the nodes.
#[unsafe(export_name = "MIMOSA_RUNNING")]
static RUNNING: [AtomicU32; 4] = [const { AtomicU32::new(0) }; 4];

impl Task {
    pub const fn new(
        node: u16,
        period: u64,
        offset: u64,
        run: fn(&mut Release) -> Result<(), Fault>,
    ) -> Self {
        Self { node, period, release: Wide::new(EPOCH + offset), run }
    }

    /// Empties the capture ring, passes on distant output changes, and wakes the link.
    pub const fn upkeep(period: u64) -> Self {
        Self::new(UPKEEP, period, 0, |at| {
            if let Some(network) = network().filter(|_| !faults::has_stopped()) {
                network.inputs.inspect(|inputs| inputs.upkeep(at.tick));
                network.outputs.iter().for_each(|output| _ = output.send());
            }
            Ok(())
        })
    }
}

impl Level {
    pub const fn new(tasks: &'static [Task], log: &'static Log) -> Self {
        Self { tasks, log, deadline: Wide::new(0), progress: Wide::new(0) }
    }

    fn nodes(&self) -> impl Iterator<Item = &Task> {
        self.tasks.iter().filter(|task| task.node != UPKEEP)
    }

    /// Must not be interrupted.
    #[inline(always)]
    fn note_deadline_and_progress(&self) {
        let mut deadline = NEVER;
        let mut progress = NEVER;
        for task in self.nodes() {
            let release = task.release.get();
            (deadline, progress) = (deadline.min(release + task.period), progress.min(release));
        }
        self.deadline.set(deadline);
        self.progress.set(progress);
    }

    #[cold]
    fn report_overruns(&self, tick: u64) {
        for task in self.nodes().filter(|task| task.release.get() + task.period <= tick) {
            faults::stop(FaultKind::Overrun.of(0), task.node, task.release.get());
        }
    }
}

pub(crate) fn network() -> Option<&'static Network> {
    // SAFETY: it is null, or comes from the static reference in `adopt`.
    unsafe { NETWORK.load(Relaxed).as_ref() }
}

/// From here on, a crash can find the pins and the link.
pub(crate) fn adopt(network: &'static Network) {
    NETWORK.store(ptr::from_ref(network).cast_mut(), Relaxed);
}

pub(crate) fn has_started() -> bool {
    HAS_STARTED.load(Relaxed)
}

pub(crate) fn start(network: &'static Network) {
    uninterrupted(|| {
        for (alarm, level) in network.levels.iter().enumerate() {
            level.note_deadline_and_progress();
            // The watchdog gets the first priority to itself, if one is to spare.
            chip::enable_interrupt(alarm as u8, alarm as u8 + u8::from(network.levels.len() < 4));
        }
        let all = (1 << network.levels.len()) - 1;
        // SAFETY: these are the alarms whose handlers were just enabled. Each then sets its own.
        unsafe {
            chip::registers().TIMER.inte().write(|w| w.bits(all));
            (*cortex_m::peripheral::NVIC::PTR).ispr[0].write(all);
        }
        blocks::remember(network);
        HAS_STARTED.store(true, Relaxed);
        let slices = network.pwms.iter().fold(0, |slices, pwm| slices | 1 << pwm.slice());
        chip::start_time(|| machines::start(slices));
    });
}

/// Runs the level's tasks until none is due.
pub(crate) extern "C" fn serve(alarm: usize) {
    let Some(levels @ [level, ..]) = network().and_then(|network| network.levels.get(alarm..))
    else {
        return;
    };
    chip::acknowledge_alarm(alarm);
    let mut now = chip::now();
    loop {
        let mut next = NEVER;
        let due = level.tasks.iter().find(|task| {
            next = next.min(task.release.get());
            next <= now
        });
        if let Some(task) = due {
            RUNNING[alarm % 4].store(task.node.into(), Relaxed);
            now = release(levels, task, now);
            continue;
        }
        chip::set_alarm(alarm, next);
        // An alarm for a time that has just passed would not ring.
        now = chip::now();
        if now < next {
            return;
        }
    }
}

/// `levels` are the task's own and those that it preempts. Gives the time afterwards.
#[inline(always)]
fn release(levels: &[Level], task: &Task, started: u64) -> u64 {
    let level = &levels[0];
    let tick = task.release.get();
    let mut at = level.log.begin(task.node, tick, tick + task.period);
    // A node that is late must be caught before anything reads the place of its outputs.
    levels
        .iter()
        .filter(|level| level.deadline.get() <= tick)
        .for_each(|level| level.report_overruns(tick));
    let mut next = at.end;
    let mut finished = started;
    if task.node == UPKEEP {
        _ = (task.run)(&mut at);
        finished = chip::now();
        // Upkeep has no deadline, and nothing to gain from making up for lost turns.
        next = next.max(finished + 1);
    } else if faults::has_stopped() && !faults::comes_after(tick, task.node) {
        next = NEVER;
    } else {
        let outcome = (task.run)(&mut at);
        finished = chip::now();
        if let Err(fault) =
            outcome.and(if finished < next { Ok(()) } else { Err(FaultKind::Overrun.of(0)) })
        {
            faults::stop(fault, task.node, tick);
        }
        at.close(started, finished, faults::has_stopped());
    }
    uninterrupted(|| {
        task.release.set(next);
        level.note_deadline_and_progress();
    });
    finished
}

/// The task that the handler of `alarm` last took up.
fn running(alarm: usize) -> Option<&'static Task> {
    let mut tasks = network()?.levels.get(alarm)?.tasks.iter();
    tasks.find(|task| u32::from(task.node) == RUNNING[alarm % 4].load(Relaxed))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct NodeRelease {
    pub node: u16,
    pub tick: u64,
}

/// That task's node and release.
pub(crate) fn running_release(alarm: usize) -> Option<NodeRelease> {
    running(alarm).map(|task| NodeRelease { node: task.node, tick: task.release.get() })
}

/// The ticks that are left of that node's period.
pub(crate) fn time_left(alarm: usize) -> Option<u64> {
    let task = running(alarm).filter(|task| task.node != UPKEEP)?;
    Some((task.release.get() + task.period).saturating_sub(chip::now()))
}

pub(crate) fn abandoned(alarm: usize, fault: FaultKind) {
    let Some(task) = running(alarm) else { return };
    faults::stop(fault.of(0), task.node, task.release.get());
    // The handler is about to be abandoned, and must come back for the releases before the fault.
    // SAFETY: its interrupt is enabled already.
    unsafe { (*cortex_m::peripheral::NVIC::PTR).ispr[0].write(1 << alarm) }
}
