//! The run in time order: what is counted, printed and traced, whatever the schedule.

use std::io;
use std::sync::Arc;

use mimosa_eval::Load;
use mimosa_eval::queue::Queue;
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, Value, words};

use crate::ending::{Cause, Ending};
use crate::network::Witness;
use crate::recorder::Recorder;
use crate::summary::{ChannelSummary, NodeSummary, Summary};

/// Takes the time, name and value of each call of an unbound prototype, and of each write to a
/// channel that nothing reads.
pub type Printer = Box<dyn FnMut(Time, &str, &Value) -> io::Result<()>>;

/// A value of more scalars than this counts several times against the limit on waiting values.
const SCALARS_IN_ONE_VALUE: usize = 8;

pub struct History {
    program: Arc<Program>,
    pub now: Time,
    nodes: Vec<NodeSummary>,
    ledgers: Vec<Ledger>,
    waiting: u64,
    pub most_waiting: u64,
    /// By instance: the prototypes whose calls are printed.
    is_printed: Vec<bool>,
    pub printer: Option<Printer>,
    pub recorder: Option<Recorder>,
    /// Set when output fails, and acted on at the end of the instant.
    pub broken: Option<Ending>,
}

struct Ledger {
    summary: ChannelSummary,
    /// What a value counts against the limit; zero where values do not queue.
    weight: u64,
    is_printed: bool,
    /// Values that are written but not yet due, and their words if anyone will look.
    in_flight: u64,
    words_in_flight: Vec<u64>,
}

impl History {
    pub fn new(
        program: Arc<Program>,
        is_printed: Vec<bool>,
        most_waiting: u64,
        open: bool,
    ) -> Self {
        let ledgers = program.channels.iter().map(|channel| {
            let queues = !channel.is_register && !channel.readers.is_empty();
            Ledger {
                summary: ChannelSummary::default(),
                weight: if queues {
                    channel.ty.width().div_ceil(SCALARS_IN_ONE_VALUE).max(1) as u64
                } else {
                    0
                },
                is_printed: open && channel.readers.is_empty(),
                in_flight: 0,
                words_in_flight: Vec::new(),
            }
        });
        let (ledgers, nodes) =
            (ledgers.collect(), vec![NodeSummary::default(); program.nodes.len()]);
        let (now, waiting, printer, recorder, broken) = Default::default();
        Self {
            program,
            now,
            nodes,
            ledgers,
            waiting,
            most_waiting,
            is_printed,
            printer,
            recorder,
            broken,
        }
    }

    pub fn summary(&self, end: Time) -> Summary {
        let channels = self.ledgers.iter().map(|ledger| ledger.summary).collect();
        Summary { end, nodes: self.nodes.clone(), channels }
    }

    pub fn releases(&self) -> u64 {
        self.nodes.iter().map(|node| node.fires + node.idles).sum()
    }

    /// Whether anything but the calls of prototypes is recorded or printed.
    pub fn is_watched(&self) -> bool {
        self.recorder.is_some() || self.ledgers.iter().any(|ledger| ledger.is_printed)
    }

    pub fn loads(&self) -> Vec<Load> {
        self.ledgers
            .iter()
            .map(|&Ledger { summary, weight, .. }| Load {
                peak: summary.peak,
                peak_time: summary.peak_time,
                weight,
            })
            .collect()
    }

    /// Takes over the releases and fires of a sprint that has ended with the instant `now`, and its channels.
    pub fn catch_up(
        &mut self,
        now: Time,
        [releases, fires]: [&[u64]; 2],
        loads: &[Load],
        queues: &[Queue],
    ) {
        (self.now, self.waiting) = (now, 0);
        for ((node, releases), fires) in self.nodes.iter_mut().zip(releases).zip(fires) {
            *node = NodeSummary { fires: node.fires + fires, idles: node.idles + releases - fires };
        }
        for ((ledger, load), queue) in self
            .ledgers
            .iter_mut()
            .zip(loads)
            .zip(queues)
            .filter(|((ledger, _), _)| ledger.weight > 0)
        {
            let [occupancy, in_flight] = queue.count_at(now).map(|count| count as u64);
            (ledger.summary, ledger.in_flight) = (
                ChannelSummary { occupancy, peak: load.peak, peak_time: load.peak_time },
                in_flight,
            );
            self.waiting += occupancy * ledger.weight;
        }
    }

    /// What the nodes wrote at their last releases becomes due, now.
    #[inline]
    pub fn land_all(&mut self, released: &[NodeId]) -> Result<(), Box<Cause>> {
        for &node in released {
            (0..self.program.nodes[node].outputs.len())
                .try_for_each(|port| self.land(self.program.nodes[node].outputs[port].channel))?;
        }
        Ok(())
    }

    /// The values in flight on `channel` become due, now.
    #[inline]
    pub fn land(&mut self, channel: ChannelId) -> Result<(), Box<Cause>> {
        let count = std::mem::take(&mut self.ledgers[channel].in_flight);
        if count == 0 {
            return Ok(());
        }
        if self.recorder.is_some() || self.ledgers[channel].is_printed {
            self.show_writes(channel, count as usize);
        }
        let Ledger { summary, weight, .. } = &mut self.ledgers[channel];
        if *weight == 0 {
            return Ok(());
        }
        summary.occupancy += count;
        self.waiting += count * *weight;
        if summary.occupancy > summary.peak {
            (summary.peak, summary.peak_time) = (summary.occupancy, self.now);
            if self.program.channels[channel]
                .capacity
                .is_some_and(|capacity| summary.peak > capacity)
            {
                return Err(Cause::OverCapacity(channel).into());
            }
        }
        if self.waiting > self.most_waiting { Err(self.too_many_waiting()) } else { Ok(()) }
    }

    #[cold]
    fn too_many_waiting(&self) -> Box<Cause> {
        let load = |&channel: &ChannelId| {
            self.ledgers[channel].summary.occupancy * self.ledgers[channel].weight
        };
        let fullest = (0..self.ledgers.len()).max_by_key(load).unwrap_or_default();
        Cause::TooManyWaiting { fullest, limit: self.most_waiting }.into()
    }

    fn show_writes(&mut self, id: ChannelId, count: usize) {
        let (ledger, channel) = (&mut self.ledgers[id], &self.program.channels[id]);
        let width = channel.ty.width();
        for value in (0..count).map(|index| &ledger.words_in_flight[index * width..][..width]) {
            if let Some(recorder) = &mut self.recorder {
                recorder.write(self.now, id, value);
            }
            if let (true, Some(printer)) = (ledger.is_printed, &mut self.printer)
                && let Err(error) =
                    printer(self.now, &channel.name.text, &words::decode(&channel.ty, value))
            {
                self.broken.get_or_insert(Ending::Output(error.into()));
            }
        }
        ledger.words_in_flight.clear();
    }
}

impl Witness for History {
    #[inline]
    fn idle(&mut self, node: NodeId, waiting: impl Iterator<Item = ChannelId>) {
        self.nodes[node].idles += 1;
        if let Some(recorder) = &mut self.recorder {
            recorder.idle(self.now, node, waiting);
        }
    }

    #[inline]
    fn fire(&mut self, node: NodeId) {
        self.nodes[node].fires += 1;
        if let Some(recorder) = &mut self.recorder {
            recorder.fire(self.now, node);
        }
    }

    #[inline]
    fn read(&mut self, channel: ChannelId, tag: Time, value: &[u64]) {
        let ledger = &mut self.ledgers[channel];
        ledger.summary.occupancy -= ledger.weight.min(1);
        self.waiting -= ledger.weight;
        if let Some(recorder) = &mut self.recorder {
            recorder.read(self.now, channel, tag, value);
        }
    }

    fn call(&mut self, node: NodeId, prototype: InstanceId, argument: &[u64], result: &[u64]) {
        if let Some(recorder) = &mut self.recorder {
            recorder.call(self.now, node, prototype, argument, result);
        }
        if let (true, Some(printer)) = (self.is_printed[prototype], &mut self.printer) {
            let value = words::decode(&self.program.instances[prototype].input, argument);
            if let Err(error) =
                printer(self.now, &self.program.step_of(prototype).name.text, &value)
            {
                self.broken.get_or_insert(Ending::Output(error.into()));
            }
        }
    }

    #[inline]
    fn write(&mut self, channel: ChannelId, value: &[u64]) {
        let ledger = &mut self.ledgers[channel];
        ledger.in_flight += 1;
        if self.recorder.is_some() || ledger.is_printed {
            ledger.words_in_flight.extend_from_slice(value);
        }
    }
}
