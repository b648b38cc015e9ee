//! The analyses against the simulator, on random networks whose data is random too.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use mimosa_sim::analysis::{self, Bound, Liveness, Path, Worst};
use mimosa_sim::{EngineKind, Inputs, Options, Simulation, Summary};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, Type, TypeKind, Value};
use mimosa_trace::format::Kind;

use crate::properties::{MS, Shared, checked};
use crate::support::seeds;

/// Every node implements a prototype, so that the test decides what each one writes.
fn network(rng: &mut Rng) -> String {
    let (count, variability) = (rng.usize(2..7), rng.u32(..3));
    let mut text = String::new();
    let mut sides: Vec<[Vec<(String, String)>; 2]> = vec![Default::default(); count];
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
            sides[node][side].push((format!("c{index}{mark}"), format!("_ : int{mark}")));
        }
    }
    for (index, sides) in sides.into_iter().enumerate() {
        let [(inputs, takes), (outputs, gives)] = sides.map(|side| {
            let (ports, types): (Vec<_>, Vec<_>) = side.into_iter().unzip();
            (ports.join(", "), types.join(", "))
        });
        let (period, offset) =
            ([2, 3, 4, 4, 6, 6, 7, 12][rng.usize(..8)], [0, 0, 0, 1, 17][rng.usize(..5)]);
        text += &format!("step p{index} ({takes}) --> ({gives})\n");
        text += &format!(
            "node n{index} implements p{index} ({inputs}) --> ({outputs}) every {period}ms offset {offset}ms\n"
        );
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
        mimosa_trace::Reader::new("t", || Ok(std::io::Cursor::new(trace.clone()))).unwrap();
    let (mut reads, mut node) = (Reads::new(), String::new());
    while let Some((event, _)) = reader.next_event().unwrap() {
        match (event.kind, event.written) {
            (Kind::Fire, _) => node = event.node.unwrap(),
            (Kind::Read, Some(tag @ 1..)) => reads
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

/// Gives the kinds of answer that it was able to test.
fn check(text: &str, rng: &mut Rng) -> Vec<&'static str> {
    let program = checked(text).unwrap();
    let pairs = [(); 3].map(|()| [(); 2].map(|()| rng.usize(..program.nodes.len())));
    let analysis = analysis::analyse(&program, &pairs);
    let ([half, whole], trace) = run(&program, rng);
    let mut tested = Vec::new();
    for (id, bound) in analysis.bounds.iter().enumerate() {
        let peak = whole.channels[id].peak;
        let (kind, holds) = match *bound {
            Some(Bound::Exact(values)) => ("exact", peak == values),
            Some(Bound::AtMost(values)) => ("safe", peak <= values),
            Some(Bound::Unbounded { is_data_dependent: false, .. }) => {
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
        assert!(holds, "c{id} reached {peak}, with the bound {bound:?}");
        tested.push(kind);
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
            !delay.is_exact || seen == Some((delay.best, delay.worst)),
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

#[test]
fn no_run_contradicts_an_analysis() {
    let mut tested = BTreeMap::<_, u64>::new();
    for seed in seeds(600) {
        let text = network(&mut Rng::with_seed(seed));
        let kinds = std::panic::catch_unwind(|| check(&text, &mut Rng::with_seed(seed)));
        kinds
            .unwrap_or_else(|_| panic!("seed {seed}:\n{text}"))
            .into_iter()
            .for_each(|kind| *tested.entry(kind).or_default() += 1);
    }
    println!("{tested:?}");
    for kind in ["exact", "safe", "unbounded", "dead", "exact latency", "safe latency"] {
        assert!(tested[kind] > seeds(50).end, "a poor sample: {tested:?}");
    }
}
