//! The analyses against the simulator, on random networks.

mod networks;
mod runs;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use fastrand::Rng;
use mimosa_analysis::{Bound, Endpoints, Growth, Liveness, Path, Worst};
use mimosa_syntax::Program;
use mimosa_syntax::program::{ChannelId, PortKind};
use mimosa_syntax::time::Time;

use self::networks::{fractions_of_a_second, network, paced_network, whole_milliseconds};
use self::runs::{Data, HALF_OF_A_RUN, InputName, Read, Reads, Run};
use crate::observe::checked;
use crate::support::seeds;

/// How much of a network's behaviour a run is long enough to show.
#[derive(Clone, Copy, PartialEq)]
enum Coverage {
    /// It reaches every exact answer.
    Whole,
    Partial,
}

/// How often each kind of answer was met.
#[derive(Debug, Default)]
struct Tally(BTreeMap<&'static str, u64>);

impl Tally {
    fn add(&mut self, kind: &'static str) {
        *self.0.entry(kind).or_default() += 1;
    }

    fn count(&self, kind: &str) -> u64 {
        self.0.get(kind).copied().unwrap_or(0)
    }

    #[track_caller]
    fn assert_sampled(&self, kinds: &[&str], least: u64) {
        for kind in kinds {
            assert!(self.count(kind) >= seeds(least).end, "too few of {kind}: {self:?}");
        }
    }
}

/// Holds the answers for one network against its runs.
struct Checker<'a> {
    program: &'a Arc<Program>,
    coverage: Coverage,
    on_random_data: Run,
    tally: &'a mut Tally,
}

impl Checker<'_> {
    fn bound(&mut self, channel: ChannelId, bound: Bound) {
        let peak = self.on_random_data.at_the_end.channels[channel].peak;
        let context = format!("{channel:?} reached {peak}, with the bound {bound:?}");
        match bound {
            Bound::Exact(values) => {
                assert!(peak <= values, "{context}");
                assert!(peak == values || self.coverage == Coverage::Partial, "{context}");
                self.tally.add("exact");
            }
            Bound::AtMost(values) => {
                assert!(peak <= values, "{context}");
                self.tally.add("safe");
                if peak == values {
                    self.tally.add("safe and reached");
                }
            }
            Bound::Unbounded(Growth { written, read, is_data_dependent, starved_by }) => {
                let surplus = written.per_second() - read.per_second();
                let promised = surplus * HALF_OF_A_RUN as f64 / 1e9;
                if self.coverage == Coverage::Partial && promised < 10.0 {
                    return self.tally.add("unbounded, too slowly to see");
                }
                let on_worst_data = is_data_dependent
                    .then(|| Run::new(self.program, Data::Most { silent: starved_by }));
                let run = on_worst_data.as_ref().unwrap_or(&self.on_random_data);
                let growth =
                    run.at_the_end.channels[channel].peak - run.half_way.channels[channel].peak;
                // The phases at the two ends may take a few values off.
                assert!(
                    growth > 0 && growth as f64 > promised / 2.0,
                    "grew by {growth}; {context}"
                );
                self.tally.add(match (is_data_dependent, starved_by) {
                    (false, _) => "unbounded",
                    (true, None) => "unbounded by a flood",
                    (true, Some(_)) => "unbounded by a silence",
                });
            }
            Bound::Unknown => {
                let mut outputs = self.program.nodes.iter().flat_map(|node| &node.outputs);
                let data_matters = outputs.any(|port| port.kind != PortKind::Plain);
                assert!(data_matters || self.coverage == Coverage::Partial, "{context}");
                self.tally.add("unknown");
            }
        }
    }

    /// A node is live if it fires for some data, and then it does when every output is full.
    fn liveness<'a>(&mut self, answers: impl IntoIterator<Item = &'a Liveness>) {
        let run = Run::new(self.program, Data::Most { silent: None });
        for (answer, node) in answers.into_iter().zip(&run.at_the_end.nodes) {
            let is_live = *answer == Liveness::Live;
            assert_eq!(is_live, node.fires > 0, "{node:?}");
            self.tally.add(if is_live { "live" } else { "dead" });
        }
    }

    fn latency(&mut self, path: &Path, reads: &Reads) {
        let delay = path.delay;
        let seen = delays(self.program, reads, path);
        let shortest = seen.iter().copied().min();
        let longest = seen.iter().copied().max().map(Worst::Time);
        let context = format!("{shortest:?} to {longest:?} against {delay:?} on {:?}", path.hops);
        assert!(shortest.is_none_or(|shortest| delay.best <= shortest), "{context}");
        assert!(longest.is_none_or(|longest| longest <= delay.worst), "{context}");
        if delay.is_exact && self.coverage == Coverage::Whole {
            assert!(shortest == Some(delay.best) && longest == Some(delay.worst), "{context}");
        }
        if !seen.is_empty() && matches!(delay.worst, Worst::Time(_)) {
            self.tally.add(if delay.is_exact { "exact latency" } else { "safe latency" });
        }
    }
}

/// The delays that a run showed along `path`. It also checks each wait on the way.
fn delays(program: &Program, reads: &Reads, path: &Path) -> Vec<Time> {
    // For each firing of the node reached so far, the firings of the first node that led to it.
    let mut origins: Option<BTreeMap<Time, Vec<Time>>> = None;
    for hop in &path.hops {
        let channel = &program.channels[hop.channel];
        let node = program.nodes[hop.reader].name.text.clone();
        let input = InputName { node, channel: channel.name.text.clone() };
        let mut next = BTreeMap::<_, Vec<_>>::new();
        for &Read { time, tag } in reads.get(&input).into_iter().flatten() {
            let wait = time - tag;
            let is_within = hop.wait.best <= wait && Worst::Time(wait) <= hop.wait.worst;
            assert!(is_within, "a wait of {wait} in {hop:?}");
            let release = tag - program.nodes[channel.writer.unwrap()].period;
            let led_here = match &origins {
                None => vec![release],
                Some(origins) => origins.get(&release).cloned().unwrap_or_default(),
            };
            next.entry(time).or_default().extend(led_here);
        }
        origins = Some(next);
    }
    let arrivals = origins.into_iter().flatten();
    arrivals.flat_map(|(end, starts)| starts.into_iter().map(move |start| end - start)).collect()
}

fn check(text: &str, seed: u64, coverage: Coverage, tally: &mut Tally) {
    let program = checked(text).unwrap();
    let mut rng = Rng::with_seed(seed);
    let mut any_node = || rng.usize(..program.nodes.len()).into();
    let pairs: Vec<_> = (0..3).map(|_| Endpoints { from: any_node(), to: any_node() }).collect();
    let analysis = mimosa_analysis::analyse(&program, &pairs);

    let on_random_data = Run::new(&program, Data::Random { seed });
    let reads = on_random_data.reads();
    let mut checker = Checker { program: &program, coverage, on_random_data, tally };
    for (channel, bound) in analysis.bounds.iter_enumerated() {
        if let Some(bound) = *bound {
            checker.bound(channel, bound);
        }
    }
    checker.liveness(&analysis.liveness);
    for path in analysis.latencies.iter().flat_map(|latency| &latency.paths) {
        checker.latency(path, &reads);
    }
}

fn check_all(count: u64, coverage: Coverage, draw: fn(&mut Rng) -> String) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds(count) {
        let text = draw(&mut Rng::with_seed(seed));
        catch_unwind(AssertUnwindSafe(|| check(&text, seed, coverage, &mut tally)))
            .unwrap_or_else(|_| panic!("seed {seed}:\n{text}"));
    }
    println!("{tally:?}");
    tally
}

#[test]
fn no_run_contradicts_an_analysis() {
    let tally = check_all(600, Coverage::Whole, |rng| network(rng, whole_milliseconds));
    tally.assert_sampled(&["exact", "safe", "unbounded", "unbounded by a flood"], 50);
    tally.assert_sampled(&["live", "dead", "exact latency", "safe latency"], 50);
    tally.assert_sampled(&["unbounded by a silence"], 10);
}

#[test]
fn no_run_exceeds_a_bound_where_the_hyperperiod_is_too_long_to_walk() {
    let tally = check_all(150, Coverage::Partial, |rng| match rng.u32(..3) {
        0 => network(rng, fractions_of_a_second),
        _ => paced_network(rng, fractions_of_a_second),
    });
    tally.assert_sampled(&["safe", "safe and reached", "safe latency"], 50);
    assert!(4 * tally.count("unknown") < tally.count("safe"), "too many unknown: {tally:?}");
}
