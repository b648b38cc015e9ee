//! While nothing watches single events, whole releases run as machine code, and the history is
//! brought up to date afterwards. An instant that may break a limit is left to the ordinary loop.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mimosa_eval::{
    CompiledLoop, Halt, NextInstant, NodeStop, PrototypeCall, Prototypes, Stop, TableRow,
};
use mimosa_syntax::Program;
use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::{ChannelId, Node, NodeId};
use mimosa_syntax::time::Time;

use super::{STACK_FOR_BINDINGS, Simulation};
use crate::bindings::Bindings;
use crate::ending::Ending;
use crate::history::History;
use crate::network::Caller;
use crate::problem::Cause;
use crate::schedule::timeline::Timeline;

/// Compiling one operation takes about as long as this many releases gain.
const RELEASES_FOR_AN_OPERATION: f64 = 100.0;
/// Likewise for setting the loop up, for each node and channel.
const RELEASES_FOR_A_PART: f64 = 32.0;

/// When the compiled loop is worth its cost.
pub struct LoopPolicy {
    /// Before this time, a run is too short to be worth compiling for.
    pub from: Time,
    /// A shorter part of a run is not worth setting the loop up for.
    shortest: Time,
}

impl LoopPolicy {
    pub fn new(program: &Program, is_eager: bool) -> Self {
        let rate: f64 = program.nodes.iter().map(|node| 1.0 / node.period as f64).sum();
        let time_for = |releases: f64| if is_eager { 0 } else { (releases / rate) as Time };
        let operations: usize =
            program.instances.iter().map(|instance| 50 + instance.types.len()).sum();
        let parts = 8 + program.nodes.len() + program.channels.len();
        Self {
            from: time_for(RELEASES_FOR_AN_OPERATION * operations as f64),
            shortest: time_for(RELEASES_FOR_A_PART * parts as f64),
        }
    }
}

/// Answers the calls of many firings, so it also keeps the history's time, and stops them if output fails.
struct LoopCaller<'a> {
    caller: Caller<'a, Bindings, History>,
    pause: &'a AtomicBool,
}

impl Prototypes for LoopCaller<'_> {
    fn call(&mut self, call: PrototypeCall, result: &mut [u64]) -> Result<(), Halt> {
        self.caller.observer.now = call.now;
        self.caller.call(call, result)?;
        if self.caller.observer.has_failed() {
            self.pause.store(true, Relaxed);
        }
        Ok(())
    }
}

/// An output whose capacity the loop does not check by itself.
struct Capacity {
    channel: ChannelId,
    values: usize,
}

/// An instant at which a channel exceeds its capacity. It is taken off the timeline, but not performed.
struct Overflow {
    time: Time,
    released: Vec<NodeId>,
}

impl Simulation {
    /// Goes on from the end of an instant. It may stop short of `horizon`, or not start.
    pub(super) fn run_compiled_loop(&mut self, horizon: Time) -> Result<(), Ending> {
        let Self { program, network, bindings, history, timeline, loop_policy, pause, .. } = self;
        let start = timeline.next_instant();
        if horizon.saturating_sub(start) <= loop_policy.shortest {
            return Ok(());
        }
        let is_watched =
            history.is_watched() || self.pins.is_some() || self.feeds.next_instant() != Time::MAX;
        let uses = history.channel_uses();
        let room = history.most_waiting;
        let previous_instant = history.now;
        let mut prototypes =
            LoopCaller { caller: Caller { bindings, observer: history, refusal: None }, pause };
        let native = network.engine.native().filter(|_| !is_watched);
        let Some(mut compiled) = native.and_then(|native| {
            native.compiled_loop(&mut network.queues, uses, room, &mut prototypes)
        }) else {
            loop_policy.from = Time::MAX;
            return Ok(());
        };
        // Channels that were still empty may turn out to fit inline, so the choice is made again
        // as the run doubles.
        let horizon = horizon.min(start.saturating_mul(2).saturating_add(loop_policy.shortest + 1));
        let needed = compiled.stack_bytes() + STACK_FOR_BINDINGS;
        let outcome = stacker::maybe_grow(needed, 2 * needed, || {
            drive(&mut compiled, program, timeline, horizon, pause)
        });

        let last = compiled.now().max(previous_instant);
        if compiled.is_over() {
            loop_policy.from = last.saturating_add(loop_policy.shortest);
        }
        let results = compiled.finish(last);
        let refusal = prototypes.caller.refusal;
        let stopped_at = outcome.as_ref().err().map(|stopped| stopped.node);
        let releases = network.catch_up(last, stopped_at);
        history.catch_up(last, &releases, &results, &network.queues);
        self.reached = last;
        match outcome {
            Ok(None) => Ok(()),
            Ok(Some(Overflow { time, released })) => {
                history.now = time;
                self.reached = time;
                history
                    .make_outputs_due(&released)
                    .map_err(|cause| Ending::new(program, &cause, None, time))
            }
            Err(NodeStop { node, stop }) => {
                let cause = match stop {
                    Stop::Fault(fault) => Cause::InStep(fault),
                    Stop::Halted => *refusal.expect("only a refusal halts a step"),
                };
                Err(Ending::new(program, &cause, Some(node), last))
            }
        }
    }
}

/// Hands the loop the timeline's table or, where capacities must be checked, one instant at a time.
fn drive(
    compiled: &mut CompiledLoop,
    program: &Program,
    timeline: &mut Timeline,
    horizon: Time,
    pause: &AtomicBool,
) -> Result<Option<Overflow>, NodeStop> {
    let capacities_of = |node: &Node| -> Vec<_> {
        let rings = node.outputs.iter().filter(|port| compiled.is_ring(port.channel));
        let capacity = |channel: ChannelId| {
            Some(Capacity { channel, values: program.channels[channel].capacity? as usize })
        };
        rings.filter_map(|port| capacity(port.channel)).collect()
    };
    let capacities: IdVec<NodeId, _> = program.nodes.iter().map(capacities_of).collect();
    let has_capacities = capacities.iter().any(|own| !own.is_empty());
    while let now = timeline.next_instant()
        && now < horizon
        && !compiled.is_over()
        && !pause.load(Relaxed)
    {
        if let Some(table) = timeline.table().filter(|_| !has_capacities) {
            compiled.set_table(table.rows, table.nodes);
            let next = compiled.run(table.next, horizon, pause)?;
            timeline.skip_to(next);
            continue;
        }
        let released = timeline.take(now);
        let mut limits = released.iter().flat_map(|&node| &capacities[node]);
        if limits.any(|limit| compiled.has_due(limit.channel, limit.values + 1, now)) {
            return Ok(Some(Overflow { time: now, released: released.to_vec() }));
        }
        compiled.set_table(&[TableRow { nodes: 0..released.len(), gap: 1 }], released);
        compiled.run(NextInstant { row: 0, time: now }, now + 1, pause)?;
    }
    Ok(None)
}
