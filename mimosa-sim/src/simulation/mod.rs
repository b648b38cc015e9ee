//! One run of a network.

mod sprint;
mod threading;

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use mimosa_eval::{Engine, Explainer, Native, Rewriter};
use mimosa_syntax::time::{LATEST, Time};
use mimosa_syntax::{Diagnostic, Findings, Program, Span};
use mimosa_trace::format::{End, Reason};

use mimosa_syntax::program::{InstanceId, NodeId};
use mimosa_trace::PinLevel;

use self::sprint::Sprints;
use self::threading::Threading;
use crate::bindings::{Bindings, Refusal};
use crate::ending::{Cause, Ending};
use crate::feeds::Feeds;
use crate::history::{History, Printer};
use crate::inputs::Inputs;
use crate::network::Network;
use crate::recorder::Recorder;
use crate::schedule::shuffled::Shuffled;
use crate::schedule::timeline::Timeline;
use crate::summary::Summary;

/// They may be the user's own code.
const STACK_FOR_BINDINGS: usize = 512 << 10;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EngineKind {
    #[default]
    Native,
    Rewrite,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Schedule {
    #[default]
    Timeline,
    Random,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub engine: EngineKind,
    pub schedule: Schedule,
    pub seed: u64,
    /// How many values may wait in all channels together.
    pub most_waiting: u64,
    /// Whether to print what is written to channels and registers that nothing reads.
    pub open: bool,
    /// At most. They are used only with native code on the timeline, and where they pay.
    pub threads: usize,
    /// Uses compiled rules and threads at once, whether or not they pay.
    pub is_eager: bool,
}

impl Options {
    pub const MOST_WAITING: u64 = 1 << 24;
}

impl Default for Options {
    fn default() -> Self {
        let (engine, schedule, seed, open) = Default::default();
        Self {
            engine,
            schedule,
            seed,
            most_waiting: Self::MOST_WAITING,
            open,
            threads: 1,
            is_eager: false,
        }
    }
}

/// Pins that change in the time between releases. Bindings read and drive them.
pub trait Pins {
    fn next_change(&mut self) -> Time;

    /// Makes the next change. Fails with the node and prototype that it is a fault for.
    fn change(&mut self) -> Result<Option<PinChange>, (NodeId, InstanceId, Refusal)>;
}

pub type PinChange = (u8, PinLevel);

pub struct Simulation {
    program: Arc<Program>,
    network: Network,
    bindings: Bindings,
    sprints: Sprints,
    threading: Threading,
    history: History,
    timeline: Timeline,
    feeds: Feeds,
    pins: Option<Box<dyn Pins>>,
    next_pin_change: Time,
    shuffled: Option<Shuffled>,
    stack_bytes: usize,
    fallback: Option<String>,
    pub(crate) pause: Arc<AtomicBool>,
    /// Everything before this time has happened.
    reached: Time,
    ending: Option<Ending>,
}

impl Simulation {
    /// Fails if a prototype that returns a value is unbound.
    pub fn new(mut inputs: Inputs, mut options: Options) -> Result<Self, Findings> {
        let (explainer, compiled) = (inputs.explainer.take(), inputs.compiled.take());
        if explainer.is_some() {
            (options.engine, options.schedule) = (EngineKind::Rewrite, Schedule::Timeline);
        }
        let (program, prototypes, channels) = inputs.complete()?;
        let (engine, fallback) = match compiled {
            Some(native) => (Box::new(native) as Box<dyn Engine>, None),
            None => engine(&program, options.engine, explainer)?,
        };
        let bindings = Bindings::new(program.clone(), options.seed, prototypes);
        let shuffled = (options.schedule == Schedule::Random)
            .then(|| Shuffled::new(options.seed, bindings.order_matters()));
        Ok(Self {
            history: History::new(
                program.clone(),
                bindings.printed(),
                options.most_waiting,
                options.open,
            ),
            timeline: Timeline::new(
                program.nodes.iter().enumerate().map(|(id, node)| (id, node.period, node.offset)),
            ),
            sprints: Sprints::new(&program, options.is_eager),
            threading: Threading::new(
                if shuffled.is_some() { 1 } else { options.threads },
                options.is_eager,
            ),

            feeds: Feeds::new(&program, channels, options.seed),
            pins: None,
            next_pin_change: Time::MAX,
            shuffled,
            stack_bytes: engine.stack_bytes(),
            network: Network::new(&program, engine),
            bindings,
            fallback,
            pause: Arc::default(),
            reached: 0,
            ending: None,
            program,
        })
    }

    /// Why the rewriting interpreter stands in for native code, if it does.
    pub fn fallback(&self) -> Option<&str> {
        self.fallback.as_deref()
    }

    pub(crate) fn compiled(mut self) -> Option<Native> {
        self.network.engine.native().cloned()
    }

    /// The most that it has used at once.
    pub fn threads(&self) -> usize {
        self.threading.most_used
    }

    pub fn print_with(&mut self, printer: Printer) {
        self.history.printer = Some(printer);
    }

    pub fn connect(&mut self, mut pins: Box<dyn Pins>) {
        (self.next_pin_change, self.pins) = (pins.next_change(), Some(pins));
    }

    /// To be called before the run starts.
    pub fn trace_to(&mut self, out: Box<dyn Write + Send>) -> io::Result<()> {
        assert_eq!(self.reached, 0, "a trace starts with its run");
        self.history.recorder = Some(Recorder::start(self.program.clone(), out)?);
        Ok(())
    }

    /// Setting this, from any thread, makes [`Simulation::run_until`] clear it and return early.
    pub fn pause_flag(&self) -> Arc<AtomicBool> {
        self.pause.clone()
    }

    /// Everything before this time has happened.
    pub fn reached(&self) -> Time {
        self.reached
    }

    /// When something next happens.
    #[inline]
    pub fn next_instant(&self) -> Time {
        self.timeline.next_instant().min(self.feeds.next_instant()).min(self.next_pin_change)
    }

    /// Performs the releases before `horizon`, unless paused. An ending is final.
    pub fn run_until(&mut self, horizon: Time) -> Result<(), Ending> {
        let needed = self.stack_bytes + STACK_FOR_BINDINGS;
        if self.ending.is_none() {
            self.ending =
                stacker::maybe_grow(needed, 2 * needed, || self.advance(horizon.min(LATEST))).err();
        }
        self.ending.clone().map_or(Ok(()), Err)
    }

    fn advance(&mut self, horizon: Time) -> Result<(), Ending> {
        loop {
            let now = self.next_instant();
            self.reached = self.reached.max(now.min(horizon));
            if now >= horizon
                || (self.pause.load(Ordering::Relaxed) && self.pause.swap(false, Ordering::Relaxed))
            {
                return Ok(());
            }
            self.change_pins(now)?;
            if now < self.threading.next_trial {
                self.instant(now)?;
            } else {
                self.instant_on_trial(now)?;
            }
            if now >= self.sprints.from
                && self.threading.parallel().is_none()
                && self.shuffled.is_none()
                && self.history.broken.is_none()
            {
                self.sprint(horizon.min(self.threading.next_trial))?;
            }
            if let Some(pins) = &mut self.pins {
                self.next_pin_change = pins.next_change();
            }
            if self.history.broken.is_some()
                || self.history.recorder.as_ref().is_some_and(|r| r.has_failed)
            {
                return Err(self.history.broken.take().unwrap_or(Ending::Trace));
            }
        }
    }

    #[inline]
    fn change_pins(&mut self, now: Time) -> Result<(), Ending> {
        while let Some(pins) = &mut self.pins
            && pins.next_change() == now
        {
            let refused = |(node, prototype, why)| {
                Cause::Refused(prototype, why).ending(&self.program, Some(node), now)
            };
            if let (Some((pin, level)), Some(recorder)) =
                (pins.change().map_err(refused)?, &mut self.history.recorder)
            {
                recorder.pin(now, pin, level);
            }
        }
        Ok(())
    }

    /// First the writes that are tagged `now`, then the releases.
    #[inline]
    fn instant(&mut self, now: Time) -> Result<(), Ending> {
        let Self {
            program, network, bindings, history, timeline, feeds, shuffled, threading, ..
        } = self;
        let mut parallel = threading.parallel();
        (history.now, network.settled) = (now, now);
        if feeds.next_instant() == now {
            feeds
                .deliver(program, network, history)
                .map_err(|cause| cause.ending(program, None, now))?;
        }
        let released = timeline.take(now);
        history.land_all(released).map_err(|cause| cause.ending(program, None, now))?;
        parallel.iter_mut().for_each(|parallel| parallel.begin(released, network, bindings));
        for &node in released {
            let outcome = match (&mut *shuffled, &mut parallel) {
                (Some(shuffled), _) => shuffled.release(node, network, bindings, history),
                (_, Some(parallel)) => parallel.release(node, network, bindings, history),
                _ => network.apply(node, bindings, history),
            };
            outcome.map_err(|cause| cause.ending(program, Some(node), now))?;
        }
        Ok(())
    }

    pub fn summary(&self) -> Summary {
        self.history.summary(self.reached)
    }

    pub fn flush_trace(&mut self) {
        self.history.recorder.iter_mut().for_each(Recorder::flush);
    }

    /// Completes the trace. `was_interrupted` says that the run was meant to go on.
    pub fn finish(&mut self, was_interrupted: bool) -> io::Result<()> {
        let Some(recorder) = self.history.recorder.take() else { return Ok(()) };
        let (reason, node, message) = match self.ending.clone() {
            None if !was_interrupted => (Reason::Horizon, None, None),
            None | Some(Ending::Output(_) | Ending::Trace) => (Reason::Interrupt, None, None),
            Some(Ending::Input { prototype, node }) => {
                (Reason::Input, Some(node), Some(format!("`{prototype}` has no more values")))
            }
            Some(Ending::Fault(fault)) => (Reason::Fault, fault.node, Some(fault.cause)),
        };
        recorder.finish(End { t: self.reached, reason, node, message })
    }
}

/// Leaves the trace whole. Only [`Simulation::finish`] can report a failure to do so.
impl Drop for Simulation {
    fn drop(&mut self) {
        _ = self.finish(std::thread::panicking());
    }
}

fn engine(
    program: &Arc<Program>,
    kind: EngineKind,
    explainer: Option<Explainer>,
) -> Result<(Box<dyn Engine>, Option<String>), Findings> {
    let mut fallback = None;
    if kind == EngineKind::Native {
        match Native::new(program.clone()) {
            Ok(native) => return Ok((Box::new(native), None)),
            Err(why) => fallback = Some(why.to_string()),
        }
    }
    let rewriter = Rewriter::new(program.clone(), explainer).map_err(|why| {
        let largest =
            program.nodes.iter().max_by_key(|node| program.instances[node.instance].expanded_size);
        let hint = fallback.clone().unwrap_or("use `--engine native`".into());
        let error = Diagnostic::error(
            largest.map_or(Span::default(), |node| node.name.span),
            why.to_string(),
        );
        Findings::one(&program.source, error.hint(hint))
    })?;
    Ok((Box::new(rewriter), fallback))
}
