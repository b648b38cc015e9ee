//! While a network repeats a fixed cycle of firings, that cycle runs as straight machine code. It goes
//! in stretches, whose calls are noted and then told to the history in time order.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use mimosa_eval::{Halt, LoopResults, PrototypeCall, Prototypes, Standing, SteadyLoop};
use mimosa_syntax::Program;
use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::time::Time;

use super::{STACK_FOR_BINDINGS, Simulation};
use crate::answers::Answers;
use crate::bindings::{Bindings, UnorderedBindings};
use crate::history::History;
use crate::observer::Observer;

/// Compiling one statement takes about as long as this many releases gain.
const RELEASES_FOR_A_STATEMENT: f64 = 1000.0;
/// Likewise for looking for the cycles, for each node.
const RELEASES_FOR_A_NODE: f64 = 100.0;
/// A stretch is about so long, so that its notes stay in the cache.
const OPERATIONS_IN_A_STRETCH: f64 = 1e6;
/// It is at least one period, and cannot be paused.
const MOST_OPERATIONS_IN_A_PERIOD: f64 = 5e8;
const MOST_NOTED_WORDS: usize = 1 << 21;

/// When the loop is worth trying.
pub struct SteadyPolicy {
    pub from: Time,
    pub passed: Time,
    /// In a nanosecond.
    releases: f64,
    operations: f64,
    is_eager: bool,
}

impl SteadyPolicy {
    pub fn new(program: &Program, bindings: &Bindings, is_eager: bool) -> Self {
        let nodes = || program.nodes.iter();
        let releases: f64 = nodes().map(|node| 1.0 / node.period as f64).sum();
        let operations = nodes().map(|node| {
            (1 + program.instances[node.instance].operations) as f64 / node.period as f64
        });
        let from = match is_eager {
            // An answer that depends on the order of calls cannot be taken back.
            _ if !bindings.are_all_unordered() => Time::MAX,
            true => 1,
            false => (RELEASES_FOR_A_NODE * program.nodes.len() as f64 / releases) as Time + 1,
        };
        Self { from, passed: 0, releases, operations: operations.sum(), is_eager }
    }
}

/// What one stretch has to tell.
struct Notes<'a> {
    program: &'a Program,
    bindings: UnorderedBindings,
    all: Vec<Note>,
    words: Vec<u64>,
}

struct Note {
    time: Time,
    subject: Subject,
    /// The node that calls or writes.
    node: NodeId,
    words: Range<usize>,
}

enum Subject {
    Write(ChannelId),
    Call { prototype: InstanceId, argument_words: usize },
}

impl Notes<'_> {
    fn add(&mut self, time: Time, node: NodeId, subject: Subject, parts: [&[u64]; 2]) {
        let start = self.words.len();
        parts.into_iter().flatten().for_each(|&word| self.words.push(word));
        self.all.push(Note { time, subject, node, words: start..self.words.len() });
    }

    fn tell(&mut self, history: &mut History) {
        // Within an instant, the writes come first.
        self.all.sort_by_key(|note| {
            (note.time, matches!(note.subject, Subject::Call { .. }), note.node)
        });
        for Note { time, subject, node, words } in self.all.drain(..) {
            let words = &self.words[words];
            history.now = time;
            match subject {
                Subject::Write(channel) => history.show_write(channel, words),
                Subject::Call { prototype, argument_words } => {
                    let (argument, result) = words.split_at(argument_words);
                    history.call(node, prototype, argument, result);
                }
            }
        }
        self.words.clear();
    }
}

impl Prototypes for Notes<'_> {
    fn call(&mut self, call: PrototypeCall, result: &mut [u64]) -> Result<(), Halt> {
        if self.words.len() + self.all.len() > MOST_NOTED_WORDS {
            return Err(Halt);
        }
        self.bindings.answer(call, result).map_err(|_| Halt)?;
        let subject =
            Subject::Call { prototype: call.prototype, argument_words: call.argument.len() };
        self.add(call.now, call.node, subject, [call.argument, result]);
        Ok(())
    }

    fn tapped(&mut self, now: Time, channel: ChannelId, value: &[u64]) {
        let writer = self.program.channels[channel].writer.unwrap_or_default();
        self.add(now, writer, Subject::Write(channel), [value, &[]]);
    }
}

impl Simulation {
    /// Goes on from between two instants. It tells whether it has got anywhere.
    pub(super) fn run_steady_loop(&mut self, horizon: Time) -> bool {
        let start = self.next_instant();
        let horizon = horizon.min(self.threading.next_measurement);
        let Some(mut steady) = self.steady_loop(start, horizon) else {
            // It may settle later, so it is tried again as the run doubles.
            let later =
                if self.steady_policy.is_eager { start + 1 } else { start.saturating_mul(2) };
            self.steady_policy.from = self.steady_policy.from.max(later);
            return false;
        };
        let needed = steady.stack_bytes() + STACK_FOR_BINDINGS;
        stacker::maybe_grow(needed, 2 * needed, || {
            self.run_stretches(&mut steady, horizon - start)
        });
        let Self { network, history, timeline, steady_policy, .. } = self;
        let passed = steady.passed;
        if passed == 0 {
            return false;
        }
        steady_policy.passed += passed;
        let native = network.engine.native().expect("it has made the loop");
        let results = LoopResults {
            fires: steady.finish(native, &mut network.queues),
            uses: history.channel_uses(),
        };
        let last = start + passed - 1;
        let releases = network.catch_up(last, None);
        history.catch_up(last, &releases, &results, &network.queues);
        timeline.skip(passed);
        true
    }

    fn steady_loop(&mut self, start: Time, horizon: Time) -> Option<SteadyLoop> {
        let Self { program, network, history, steady_policy: policy, .. } = self;
        let is_tapped = history.taps().filter(|_| self.pins.is_none() && self.shuffled.is_none());
        let can_be_steady = network.engine.native().is_some_and(|native| native.can_be_steady());
        let Some(is_tapped) = is_tapped.filter(|_| can_be_steady) else {
            policy.from = Time::MAX;
            return None;
        };
        let uses = history.channel_uses();
        let most_waiting: u64 = uses.iter().map(|used| used.peak * used.weight).sum();
        let releases = horizon.checked_sub(start)? as f64 * policy.releases;
        if self.feeds.next_instant() != Time::MAX
            || self.threading.parallel().is_some()
            || most_waiting > history.most_waiting
            || (releases < RELEASES_FOR_A_NODE * program.nodes.len() as f64 && !policy.is_eager)
        {
            return None;
        }
        let next_releases =
            IdVec::from_iter(program.nodes.keys().map(|node| network.next_release(node)));
        let standing = Standing {
            next_instant: start,
            next_releases: &next_releases,
            queues: &network.queues,
            uses: &uses,
            is_tapped: &is_tapped,
        };
        let longest =
            (horizon - start).min((MOST_OPERATIONS_IN_A_PERIOD / policy.operations) as Time);
        let most_statements = if policy.is_eager {
            usize::MAX
        } else {
            (releases / RELEASES_FOR_A_STATEMENT) as usize
        };
        network.engine.native()?.steady_loop(standing, longest, most_statements)
    }

    /// For no longer than `length`.
    fn run_stretches(&mut self, steady: &mut SteadyLoop, length: Time) {
        let Self { program, bindings, history, steady_policy: policy, pause, .. } = self;
        let operations = OPERATIONS_IN_A_STRETCH.max(8.0 * steady.words() as f64);
        let in_a_stretch = if policy.is_eager {
            1
        } else {
            (operations / policy.operations) as Time / steady.period
        };
        let mut notes = Notes {
            program,
            bindings: bindings.unordered.clone(),
            all: Vec::new(),
            words: Vec::new(),
        };
        while let periods @ 1.. =
            ((length - steady.passed) / steady.period).min(in_a_stretch.max(1))
            && !pause.load(Relaxed)
            && !history.has_failed()
        {
            if steady.run(periods, &mut notes).is_err() {
                // The other loops will meet what has stopped it.
                policy.from = Time::MAX;
                return;
            }
            bindings.unordered.clone_from(&notes.bindings);
            notes.tell(history);
        }
    }
}
