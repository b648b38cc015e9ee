//! While nothing watches single events, whole releases run as machine code, and the history is
//! brought up to date afterwards. An instant that may break a limit is left to the ordinary loop.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mimosa_eval::{Halt, Host, Stop};
use mimosa_syntax::Program;
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::time::Time;

use super::Simulation;
use crate::bindings::{Answers, Bindings};
use crate::ending::{Cause, Ending};
use crate::history::History;
use crate::network::Witness;

/// Compiling one operation takes about as long as this many releases gain.
const RELEASES_FOR_AN_OPERATION: f64 = 100.0;
/// Likewise for setting a sprint up, for each node and channel.
const RELEASES_FOR_A_PART: f64 = 8.0;

pub struct Sprints {
    /// Before this time, a run is too short to be worth compiling for.
    pub from: Time,
    shortest: Time,
    /// By node, if there are any: its outputs that have a capacity.
    capacities: Vec<Vec<(ChannelId, usize)>>,
}

impl Sprints {
    pub fn new(program: &Program, is_eager: bool) -> Self {
        let rate: f64 = program.nodes.iter().map(|node| 1.0 / node.period as f64).sum();
        let time_for = |releases: f64| if is_eager { 0 } else { (releases / rate) as Time };
        let operations: usize = program.instances.iter().map(|instance| 50 + instance.types.len()).sum();
        let limited = |node: &mimosa_syntax::program::Node| {
            let channels = node.outputs.iter().map(|port| (port.channel, &program.channels[port.channel]));
            channels.filter_map(|(id, channel)| Some((id, channel.capacity? as usize))).collect()
        };
        let has_capacities = program.channels.iter().any(|channel| channel.capacity.is_some());
        Self {
            from: time_for(RELEASES_FOR_AN_OPERATION * operations as f64),
            shortest: time_for(RELEASES_FOR_A_PART * (8 + program.nodes.len() + program.channels.len()) as f64),
            capacities: if has_capacities { program.nodes.iter().map(limited).collect() } else { Vec::new() },
        }
    }
}

struct Caller<'a> {
    bindings: &'a mut Bindings,
    history: &'a mut History,
    pause: &'a AtomicBool,
    refusal: Option<Cause>,
}

impl Host for Caller<'_> {
    fn call(&mut self, node: NodeId, now: Time, prototype: InstanceId, argument: &[u64], result: &mut [u64]) -> Result<(), Halt> {
        self.bindings.answer(node, now, prototype, argument, result).map_err(|cause| self.refusal = Some(cause)).map_err(|()| Halt)?;
        self.history.now = now;
        self.history.call(node, prototype, argument, result);
        if self.history.broken.is_some() {
            self.pause.store(true, Relaxed);
        }
        Ok(())
    }
}

impl Simulation {
    /// Goes on from the end of an instant. It may stop short of `horizon`, or not start.
    pub(super) fn sprint(&mut self, horizon: Time) -> Result<(), Ending> {
        let is_watched = self.history.is_watched() || self.pins.is_some() || self.feeds.next_instant() != Time::MAX;
        let Self { program, network, bindings, history, timeline, sprints, pause, .. } = self;
        if horizon.saturating_sub(timeline.next_instant()) <= sprints.shortest {
            return Ok(());
        }
        let (loads, room, mut last) = (history.loads(), history.most_waiting, history.now);
        let mut caller = Caller { bindings, history, pause, refusal: None };
        let native = network.engine.native().filter(|_| !is_watched);
        let Some(mut sprint) = native.and_then(|native| native.sprint(&mut network.queues, loads.into_iter(), room, &mut caller)) else {
            sprints.from = Time::MAX;
            return Ok(());
        };
        let needed = sprint.stack_bytes() + super::STACK_FOR_BINDINGS;
        let outcome = stacker::maybe_grow(needed, 2 * needed, || {
            while let now = timeline.next_instant() && now < horizon && sprint.has_room() && !pause.load(Relaxed) {
                let released = timeline.take(now);
                let mut limits = released.iter().flat_map(|&node| &sprints.capacities[node]);
                if !sprints.capacities.is_empty() && limits.any(|&(channel, capacity)| sprint.has_due(channel, capacity + 1, now)) {
                    return Ok(Some((now, released.to_vec())));
                }
                last = now;
                sprint.release(released, now)?;
            }
            Ok(None)
        });
        let ((counts, loads), refusal) = (sprint.finish(last), caller.refusal);
        network.catch_up(counts.iter().map(|[fires, idles]| fires + idles));
        history.catch_up(last, &counts, &loads, &network.queues);
        self.reached = last;
        match outcome {
            Ok(None) => Ok(()),
            Ok(Some((now, released))) => {
                (history.now, self.reached) = (now, now);
                history.land_all(&released).map_err(|cause| cause.ending(program, None, now))
            }
            Err((node, Stop::Fault(fault))) => Err(Cause::Fault(fault).ending(program, Some(node), last)),
            Err((node, Stop::Halted)) => Err(refusal.expect("only a refusal halts a step").ending(program, Some(node), last)),
        }
    }
}
