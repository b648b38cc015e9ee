//! The analyses against the simulator, on random networks whose data is random too.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use mimosa_analysis::{self as analysis, Bound, Liveness, Path, Worst};
use mimosa_sim::{EngineKind, Inputs, Options, Simulation, Summary};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, Type, TypeKind, Value};
use mimosa_trace::format::EventKind;

use crate::properties::{MS, Shared, checked};
use crate::support::seeds;

/// The period and offset of a node, as they are written.
type Timing = fn(&mut Rng) -> String;

/// A run shows many hyperperiods of these.
fn whole_milliseconds(rng: &mut Rng) -> String {
    let period = [2, 3, 4, 4, 6, 6, 7, 12][rng.usize(..8)];
    let offset = [0, 0, 0, 1, 17][rng.usize(..5)];
    format!("every {period}ms offset {offset}ms")
}

/// Periods such as `1s / 30`, whose hyperperiods take days. Their phases drift by nanoseconds, so
/// it takes random offsets to meet the bad ones.
fn fractions_of_a_second(rng: &mut Rng) -> String {
    let hertz = [30, 30, 60, 60, 70, 110, 130, 300][rng.usize(..8)];
    let offset = if rng.bool() { rng.u64(..40 * MS) } else { 0 };
    format!("every {}ns offset {offset}ns", 1000 * MS / hertz)
}

/// One source feeds a network of forks, joins and feedback that mostly keeps up with it, which
/// [`network`] seldom draws.
fn paced_network(rng: &mut Rng, timing: Timing) -> String {
    let count = rng.usize(3..7);
    let mut text = String::new();
    let mut nodes = vec![Ports::default(); count];
    let mut connect = |writer: usize, written: &str, reader: usize, read: &str, initial: usize| {
        let name = format!("c{}", text.lines().count());
        text += &format!("channel {name} : int = {{ {} }}\n", "0; ".repeat(initial));
        nodes[writer].outputs.push(Port { channel: name.clone(), mark: written.into() });
        nodes[reader].inputs.push(Port { channel: name, mark: read.into() });
    };
    connect(0, ["", "", "?", "[2]"][rng.usize(..4)], 1, "", 0);
    for reader in 2..count {
        connect(rng.usize(1..reader), "", reader, "", usize::from(rng.u32(..6) == 0));
        for _ in 0..rng.usize(..3) {
            let read = ["", "", "", "?", "[3]"][rng.usize(..5)];
            connect(rng.usize(1..reader), "", reader, read, [0, 0, 0, 2][rng.usize(..4)]);
        }
        if rng.u32(..4) == 0 {
            connect(reader, "", rng.usize(1..=reader), "", rng.usize(1..5));
        }
    }
    let slowest = ["every 33333333ns", "every 41666666ns offset 7ms"][rng.usize(..2)];
    for (index, ports) in nodes.iter().enumerate() {
        text += &ports.node(index, &if index == 0 { slowest.into() } else { timing(rng) });
    }
    text
}

#[derive(Clone)]
struct Port {
    channel: String,
    /// `?`, `[N]` or nothing.
    mark: String,
}

#[derive(Clone, Default)]
struct Ports {
    inputs: Vec<Port>,
    outputs: Vec<Port>,
}

impl Ports {
    /// It implements a prototype, so that the test decides what it writes.
    fn node(&self, index: usize, timing: &str) -> String {
        let sides = |show: fn(&Port) -> String| {
            let side = |ports: &[Port]| Vec::from_iter(ports.iter().map(show)).join(", ");
            format!("({}) --> ({})", side(&self.inputs), side(&self.outputs))
        };
        let types = sides(|port| format!("_ : int{}", port.mark));
        let ports = sides(|port| format!("{}{}", port.channel, port.mark));
        format!("step p{index} {types}\nnode n{index} implements p{index} {ports} {timing}\n")
    }
}

fn network(rng: &mut Rng, timing: Timing) -> String {
    let (count, variability) = (rng.usize(2..7), rng.u32(..3));
    let mut text = String::new();
    let mut nodes = vec![Ports::default(); count];
    for index in 0..rng.usize(count - 1..2 * count) {
        let is_register = rng.u32(..6) == 0;
        let initial = ["", "", "0", "0", "0; 0; 0"][rng.usize(..5)];
        text += &if is_register {
            format!("register c{index} : int = 0\n")
        } else {
            format!("channel c{index} : int = {{ {initial} }}\n")
        };
        let writer = rng.usize(..count);
        let reader = if rng.bool() { (writer + 1) % count } else { rng.usize(..count) };
        for (side, node, odds) in [(0, reader, 3), (1, writer, variability)] {
            let mark = match rng.u32(..8) < odds {
                true if is_register && side == 1 => "?",
                true if !is_register => ["?", "?", "[2]", "[3]"][rng.usize(..4)],
                _ => "",
            };
            let ports = if side == 0 { &mut nodes[node].inputs } else { &mut nodes[node].outputs };
            ports.push(Port { channel: format!("c{index}"), mark: mark.into() });
        }
    }
    for (index, ports) in nodes.iter().enumerate() {
        text += &ports.node(index, &timing(rng));
    }
    text
}

/// Each port is full, empty or in between, in stretches, which is what makes queues long.
fn answer(ty: &Type, rng: &mut Rng, moods: &mut [u32]) -> Value {
    let mut count = |most: usize| {
        if rng.u32(..12) == 0 {
            moods[0] = rng.u32(..4);
        }
        [0, rng.usize(..=most), most, most][moods[0] as usize]
    };
    match ty.kind() {
        TypeKind::Unit => Value::Unit,
        TypeKind::Option(_) => (count(1) == 1).then_some(0).into(),
        TypeKind::List(_, most) => vec![0; count(*most)].into(),
        TypeKind::Tuple(ports) => Value::Tuple(
            ports
                .iter()
                .enumerate()
                .map(|(index, ty)| answer(ty, rng, &mut moods[index..]))
                .collect(),
        ),
        _ => Value::Int(0),
    }
}

/// The summaries half way and at the end, and the trace.
fn run(program: &Arc<Program>, rng: &mut Rng) -> ([Summary; 2], String) {
    let mut inputs = Inputs::new(program.clone());
    for prototype in program.prototypes() {
        let (ty, mut rng, mut moods) =
            (program.instances[prototype].output.clone(), rng.fork(), [3; 16]);
        inputs
            .bind(&program.step_of(prototype).name.text, "the test", move |_| {
                Ok(answer(&ty, &mut rng, &mut moods))
            })
            .unwrap();
    }
    let options = Options { engine: EngineKind::Rewrite, ..Options::default() };
    let (mut simulation, trace) = (Simulation::new(inputs, options).unwrap(), Shared::default());
    simulation.trace_to(Box::new(trace.clone())).unwrap();
    let summaries = [1500 * MS, 3000 * MS].map(|horizon| {
        simulation.run_until(horizon).unwrap();
        simulation.summary()
    });
    simulation.finish(false).unwrap();
    (summaries, trace.text())
}

/// By reader and channel: the time and tag of each read of a value that a node wrote.
type Reads = BTreeMap<(String, String), Vec<(Time, Time)>>;

fn reads(trace: String) -> Reads {
    let mut reader =
        mimosa_trace::TraceReader::new("t", || Ok(std::io::Cursor::new(trace.clone()))).unwrap();
    let (mut reads, mut node) = (Reads::new(), String::new());
    while let Some(mimosa_trace::LocatedEvent { event, .. }) = reader.next_event().unwrap() {
        match (event.kind, event.written) {
            (EventKind::Fire, _) => node = event.node.unwrap(),
            (EventKind::Read, Some(tag @ 1..)) => reads
                .entry((node.clone(), event.channel.unwrap()))
                .or_default()
                .push((event.t, tag)),
            _ => {}
        }
    }
    reads
}

/// The shortest and longest delay that the run showed along `path`.
fn delays(program: &Program, reads: &Reads, path: &Path) -> Option<(Time, Time)> {
    let mut origins: Option<BTreeMap<Time, Vec<Time>>> = None;
    for hop in &path.hops {
        let channel = &program.channels[hop.channel];
        let mut next = BTreeMap::<_, Vec<_>>::new();
        for &(time, tag) in
            reads.get(&(program.nodes[hop.reader].name.text.clone(), channel.name.text.clone()))?
        {
            assert!(
                hop.wait.best <= time - tag && Worst::Time(time - tag) <= hop.wait.worst,
                "a wait of {} in {hop:?}",
                time - tag
            );
            let release = tag - program.nodes[channel.writer.unwrap()].period;
            let stems_from = origins
                .as_ref()
                .map_or(Some(vec![release]), |origins| origins.get(&release).cloned());
            next.entry(time).or_default().extend(stems_from.into_iter().flatten());
        }
        origins = Some(next);
    }
    let all: Vec<_> = origins?
        .iter()
        .flat_map(|(time, origins)| origins.iter().map(move |origin| time - origin))
        .collect();
    all.iter().copied().min().zip(all.iter().copied().max())
}

/// Whether a run is long enough to reach every exact answer.
#[derive(Clone, Copy, PartialEq)]
enum Run {
    ShowsAll,
    ShowsAPart,
}

/// Gives the kinds of answer that it was able to test.
fn check(text: &str, length: Run, rng: &mut Rng) -> Vec<&'static str> {
    let program = checked(text).unwrap();
    let mut any_node = || rng.usize(..program.nodes.len()).into();
    let pairs = [(); 3].map(|()| analysis::Endpoints { from: any_node(), to: any_node() });
    let analysis = analysis::analyse(&program, &pairs);
    let ([half, whole], trace) = run(&program, rng);
    let mut tested = Vec::new();
    for (id, bound) in analysis.bounds.iter_enumerated() {
        let peak = whole.channels[id].peak;
        let (kind, holds) = match *bound {
            Some(Bound::Exact(values)) if length == Run::ShowsAPart => ("exact", peak <= values),
            Some(Bound::Unbounded { .. }) if length == Run::ShowsAPart => continue,
            Some(Bound::Unknown) if length == Run::ShowsAPart => ("unknown", true),
            Some(Bound::Exact(values)) => ("exact", peak == values),
            Some(Bound::AtMost(values)) => ("safe", peak <= values),
            Some(Bound::Unbounded(analysis::Growth { is_data_dependent: false, .. })) => {
                ("unbounded", peak > half.channels[id].peak)
            }
            Some(Bound::Unknown) => (
                "unknown",
                !program
                    .nodes
                    .iter()
                    .flat_map(|node| &node.outputs)
                    .all(|port| port.kind == mimosa_syntax::program::PortKind::Plain),
            ),
            _ => continue,
        };
        assert!(holds, "{id:?} reached {peak}, with the bound {bound:?}");
        tested.push(kind);
        tested.extend((*bound == Some(Bound::AtMost(peak))).then_some("safe and reached"));
    }
    for (liveness, node) in analysis.liveness.iter().zip(&whole.nodes) {
        assert!(*liveness == Liveness::Live || node.fires == 0);
        tested.extend((*liveness != Liveness::Live).then_some("dead"));
    }
    let reads = reads(trace);
    for path in analysis.latencies.iter().flat_map(|latency| &latency.paths) {
        let seen = delays(&program, &reads, path).map(|(best, worst)| (best, Worst::Time(worst)));
        let delay = path.delay;
        assert!(
            seen.is_none_or(|(best, worst)| delay.best <= best && worst <= delay.worst),
            "{seen:?} against {delay:?}"
        );
        assert!(
            !delay.is_exact || length == Run::ShowsAPart || seen == Some((delay.best, delay.worst)),
            "{seen:?} against {delay:?} on {:?}",
            path.hops
        );
        tested.extend(matches!(delay.worst, Worst::Time(_)).then_some(if delay.is_exact {
            "exact latency"
        } else {
            "safe latency"
        }));
    }
    tested
}

/// How often each kind of answer was tested.
fn check_all(count: u64, length: Run, draw: fn(&mut Rng) -> String) -> BTreeMap<&'static str, u64> {
    let mut tested = BTreeMap::new();
    for seed in seeds(count) {
        let text = draw(&mut Rng::with_seed(seed));
        let kinds = std::panic::catch_unwind(|| check(&text, length, &mut Rng::with_seed(seed)));
        kinds
            .unwrap_or_else(|_| panic!("seed {seed}:\n{text}"))
            .into_iter()
            .for_each(|kind| *tested.entry(kind).or_default() += 1);
    }
    println!("{tested:?}");
    tested
}

#[test]
fn no_run_contradicts_an_analysis() {
    let tested = check_all(600, Run::ShowsAll, |rng| network(rng, whole_milliseconds));
    for kind in ["exact", "safe", "unbounded", "dead", "exact latency", "safe latency"] {
        assert!(tested[kind] > seeds(50).end, "a poor sample: {tested:?}");
    }
}

#[test]
fn no_run_exceeds_a_bound_where_the_hyperperiod_is_too_long_to_walk() {
    let tested = check_all(150, Run::ShowsAPart, |rng| match rng.u32(..3) {
        0 => network(rng, fractions_of_a_second),
        _ => paced_network(rng, fractions_of_a_second),
    });
    for kind in ["safe", "safe and reached", "safe latency"] {
        assert!(tested[kind] > seeds(50).end, "a poor sample: {tested:?}");
    }
    let unknown = tested.get("unknown").copied().unwrap_or(0);
    assert!(4 * unknown < tested["safe"], "too many unknown: {tested:?}");
}
