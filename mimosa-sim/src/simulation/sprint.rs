//! While nothing watches single events, whole releases run as machine code, and the history is
//! brought up to date afterwards. An instant that may break a limit is left to the ordinary loop.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mimosa_eval::{Halt, Host, Stop};
use mimosa_syntax::Program;
use mimosa_syntax::program::{ChannelId, InstanceId, Node, NodeId};
use mimosa_syntax::time::Time;

use super::Simulation;
use crate::bindings::Bindings;
use crate::ending::{Cause, Ending};
use crate::history::History;
use crate::network::Caller;

/// Compiling one operation takes about as long as this many releases gain.
const RELEASES_FOR_AN_OPERATION: f64 = 100.0;
/// Likewise for setting a sprint up, for each node and channel.
const RELEASES_FOR_A_PART: f64 = 32.0;

pub struct Sprints {
    /// Before this time, a run is too short to be worth compiling for.
    pub from: Time,
    shortest: Time,
}

impl Sprints {
    pub fn new(program: &Program, is_eager: bool) -> Self {
        let rate: f64 = program.nodes.iter().map(|node| 1.0 / node.period as f64).sum();
        let time_for = |releases: f64| if is_eager { 0 } else { (releases / rate) as Time };
        let operations: usize =
            program.instances.iter().map(|instance| 50 + instance.types.len()).sum();
        Self {
            from: time_for(RELEASES_FOR_AN_OPERATION * operations as f64),
            shortest: time_for(
                RELEASES_FOR_A_PART * (8 + program.nodes.len() + program.channels.len()) as f64,
            ),
        }
    }
}

/// The host of many firings, so it also keeps the history's time, and stops them if output fails.
struct Pausing<'a> {
    caller: Caller<'a, Bindings, History>,
    pause: &'a AtomicBool,
}

impl Host for Pausing<'_> {
    fn call(
        &mut self,
        node: NodeId,
        now: Time,
        prototype: InstanceId,
        argument: &[u64],
        result: &mut [u64],
    ) -> Result<(), Halt> {
        self.caller.witness.now = now;
        self.caller.call(node, now, prototype, argument, result)?;
        if self.caller.witness.broken.is_some() {
            self.pause.store(true, Relaxed);
        }
        Ok(())
    }
}

impl Simulation {
    /// Goes on from the end of an instant. It may stop short of `horizon`, or not start.
    pub(super) fn sprint(&mut self, horizon: Time) -> Result<(), Ending> {
        let Self {
            program, network, bindings, history, timeline, sprints, pause, pins, feeds, ..
        } = self;
        if horizon.saturating_sub(timeline.next_instant()) <= sprints.shortest {
            return Ok(());
        }
        let is_watched =
            history.is_watched() || pins.is_some() || feeds.next_instant() != Time::MAX;
        let (loads, room, before) = (history.loads(), history.most_waiting, history.now);
        let mut host =
            Pausing { caller: Caller { bindings, witness: history, refusal: None }, pause };
        let native = network.engine.native().filter(|_| !is_watched);
        let Some(mut sprint) =
            native.and_then(|native| native.sprint(&mut network.queues, loads, room, &mut host))
        else {
            sprints.from = Time::MAX;
            return Ok(());
        };
        let limits = |node: &Node| {
            let rings = node
                .outputs
                .iter()
                .map(|port| port.channel)
                .filter(|&channel| sprint.is_ring(channel));
            rings
                .filter_map(|channel| Some((channel, program.channels[channel].capacity? as usize)))
                .collect()
        };
        let capacities: Vec<Vec<(ChannelId, usize)>> = program.nodes.iter().map(limits).collect();
        // Channels that were still empty may turn out short, so the choice is made again as the run doubles.
        let horizon = horizon
            .min(timeline.next_instant().saturating_mul(2).saturating_add(sprints.shortest + 1));
        let (needed, is_free) = (
            sprint.stack_bytes() + super::STACK_FOR_BINDINGS,
            capacities.iter().all(Vec::is_empty),
        );
        let outcome = stacker::maybe_grow(needed, 2 * needed, || {
            while let now = timeline.next_instant()
                && now < horizon
                && !sprint.is_over()
                && !pause.load(Relaxed)
            {
                if let Some((instants, nodes, row)) = timeline.table().filter(|_| is_free) {
                    sprint.follow(instants, nodes);
                    timeline.skip_to(sprint.run(row, now, horizon, pause)?);
                    continue;
                }
                let released = timeline.take(now);
                if released
                    .iter()
                    .flat_map(|&node| &capacities[node])
                    .any(|&(channel, capacity)| sprint.has_due(channel, capacity + 1, now))
                {
                    return Ok(Some((now, released.to_vec())));
                }
                sprint.follow(&[(0..released.len(), 1)], released);
                sprint.run(0, now, now + 1, pause)?;
            }
            Ok(None)
        });
        let (last, was_cut_short) = (sprint.now().max(before), sprint.is_over());
        let ((fires, loads), refusal) = (sprint.finish(last), host.caller.refusal);
        let releases =
            network.catch_up(last, outcome.as_ref().err().map_or(NodeId::MAX, |&(node, _)| node));
        history.catch_up(last, [&releases, &fires], &loads, &network.queues);
        self.reached = last;
        if was_cut_short {
            sprints.from = last.saturating_add(sprints.shortest);
        }
        match outcome {
            Ok(None) => Ok(()),
            Ok(Some((now, released))) => {
                (history.now, self.reached) = (now, now);
                history.land_all(&released).map_err(|cause| cause.ending(program, None, now))
            }
            Err((node, Stop::Fault(fault))) => {
                Err(Cause::Fault(fault).ending(program, Some(node), last))
            }
            Err((node, Stop::Halted)) => {
                Err(refusal.expect("only a refusal halts a step").ending(program, Some(node), last))
            }
        }
    }
}
