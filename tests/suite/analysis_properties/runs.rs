//! Runs a network of prototypes on data of the test's choice.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use mimosa_sim::{Call, EngineKind, Inputs, Options, Simulation, Summary};
use mimosa_syntax::program::{ChannelId, Port, PortKind};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, Value};
use mimosa_trace::format::EventKind;

use crate::observe::{MS, Shared};

pub const HALF_OF_A_RUN: Time = 1500 * MS;

/// What the optional and up-to outputs write.
#[derive(Clone, Copy)]
pub enum Data {
    /// Each is full, empty or in between, in stretches, which is what makes queues long.
    Random { seed: u64 },
    /// All that they can, but nothing to one channel.
    Most { silent: Option<ChannelId> },
}

#[derive(Clone, Copy)]
enum Load {
    Empty,
    Varying,
    Full,
}

struct Output {
    kind: PortKind,
    load: Load,
    /// Changes the load now and then.
    rng: Option<Rng>,
}

impl Output {
    fn new(port: &Port, data: Data, rng: &mut Rng) -> Self {
        let full = Self { kind: port.kind, load: Load::Full, rng: None };
        match data {
            Data::Random { .. } => Self { rng: Some(rng.fork()), ..full },
            Data::Most { silent } if silent == Some(port.channel) => {
                Self { load: Load::Empty, ..full }
            }
            Data::Most { .. } => full,
        }
    }

    fn next_value(&mut self) -> Value {
        match self.kind {
            PortKind::Plain => Value::Int(0),
            PortKind::Optional => (self.next_count(1) == 1).then_some(0).into(),
            PortKind::UpTo(most) => vec![0; self.next_count(most)].into(),
        }
    }

    fn next_count(&mut self, most: usize) -> usize {
        if let Some(rng) = &mut self.rng
            && rng.u32(..12) == 0
        {
            self.load = [Load::Empty, Load::Varying, Load::Full, Load::Full][rng.usize(..4)];
        }
        match (self.load, &mut self.rng) {
            (Load::Empty, _) => 0,
            (Load::Varying, Some(rng)) => rng.usize(..=most),
            _ => most,
        }
    }
}

pub struct Run {
    pub half_way: Summary,
    pub at_the_end: Summary,
    trace: Shared,
}

/// A read of a value that a node wrote.
pub struct Read {
    pub time: Time,
    pub tag: Time,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct InputName {
    pub node: String,
    pub channel: String,
}

pub type Reads = BTreeMap<InputName, Vec<Read>>;

impl Run {
    pub fn new(program: &Arc<Program>, data: Data) -> Self {
        let mut rng = Rng::with_seed(if let Data::Random { seed } = data { seed } else { 0 });
        let mut inputs = Inputs::new(program.clone());
        for node in &program.nodes {
            let mut outputs: Vec<_> =
                node.outputs.iter().map(|port| Output::new(port, data, &mut rng)).collect();
            let answer = move |_: Call| {
                Ok(match &mut outputs[..] {
                    [] => Value::Unit,
                    [only] => only.next_value(),
                    several => Value::Tuple(several.iter_mut().map(Output::next_value).collect()),
                })
            };
            inputs.bind(&program.step_of(node.instance).name.text, "the test", answer).unwrap();
        }
        let options = Options { engine: EngineKind::Rewrite, ..Options::default() };
        let mut simulation = Simulation::new(inputs, options).unwrap();
        let trace = Shared::default();
        // Only the runs on random data are asked for their reads.
        if let Data::Random { .. } = data {
            simulation.trace_to(Box::new(trace.clone())).unwrap();
        }
        simulation.run_until(HALF_OF_A_RUN).unwrap();
        let half_way = simulation.summary();
        simulation.run_until(2 * HALF_OF_A_RUN).unwrap();
        let at_the_end = simulation.summary();
        simulation.finish(false).unwrap();
        Self { half_way, at_the_end, trace }
    }

    pub fn reads(&self) -> Reads {
        let trace = self.trace.text();
        let open = || Ok(std::io::Cursor::new(trace.clone()));
        let mut reader = mimosa_trace::TraceReader::new("t", open).unwrap();
        let mut reads = Reads::new();
        let mut firing = String::new();
        while let Some(mimosa_trace::LocatedEvent { event, .. }) = reader.next_event().unwrap() {
            match (event.kind, event.written) {
                (EventKind::Fire, _) => firing = event.node.unwrap(),
                (EventKind::Read, Some(tag @ 1..)) => {
                    let input = InputName { node: firing.clone(), channel: event.channel.unwrap() };
                    reads.entry(input).or_default().push(Read { time: event.t, tag });
                }
                _ => {}
            }
        }
        reads
    }
}
