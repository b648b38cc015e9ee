//! Nodes that can call one prototype at the same instant. A simulation orders such calls as the
//! nodes are declared; a device orders them by priority.

use std::collections::BTreeMap;

use mimosa_syntax::Program;
use mimosa_syntax::program::{InstanceId, NodeId};
use mimosa_syntax::time::{Time, gcd};
use rustc_hash::FxHashMap;

use super::flow::Flow;
use super::problem::{Clash, Problem};
use super::work::{Budget, Limited, Work, hyperperiod, reachable};

pub fn find(flow: &Flow, budget: &Budget, problems: &mut Vec<Problem>) {
    for (prototype, nodes) in callers(flow.program).into_iter().filter(|(_, nodes)| nodes.len() > 1)
    {
        let mut pair = [nodes[0], nodes[1]];
        let first_clash = budget.ask(|work| {
            for (index, &second) in nodes.iter().enumerate() {
                for &first in &nodes[..index] {
                    pair = [first, second];
                    if let Some(time) = meeting(flow, pair, work)? {
                        return Ok(Some(time));
                    }
                }
            }
            Ok(None)
        });
        // Past the work limit, a clash cannot be ruled out.
        if let Some(time) = first_clash.transpose() {
            let [first, second] = pair;
            let other_callers = nodes.into_iter().filter(|node| !pair.contains(node)).collect();
            problems.push(Problem::Clash(Clash {
                prototype,
                first,
                second,
                time: time.ok(),
                other_callers,
            }));
        }
    }
}

/// The nodes that can call each prototype that is declared. The hidden ones have no effect.
pub fn callers(program: &Program) -> BTreeMap<InstanceId, Vec<NodeId>> {
    let mut callers = BTreeMap::<_, Vec<_>>::new();
    let mut reached = FxHashMap::default();
    for (id, node) in program.nodes.iter_enumerated() {
        let prototypes = reached.entry(node.instance).or_insert_with(|| {
            program
                .reached_from([node.instance])
                .into_iter()
                .filter(|&instance| {
                    let step = program.step_of(instance);
                    step.is_prototype && !step.is_hidden()
                })
                .collect::<Vec<_>>()
        });
        prototypes.iter().for_each(|&prototype| callers.entry(prototype).or_default().push(id));
    }
    callers
}

/// The first time at which both nodes can fire.
fn meeting(flow: &Flow, pair: [NodeId; 2], work: &mut Work) -> Limited<Option<Time>> {
    work.spend(1)?;
    let [a, b] = pair.map(|node| &flow.program.nodes[node]);
    if !a.offset.abs_diff(b.offset).is_multiple_of(gcd(a.period, b.period)) {
        return Ok(None);
    }
    let patterns = pair.map(|node| flow.possible(node));
    let window = hyperperiod(patterns.iter().map(|pattern| pattern.duration()));
    let end = window.and_then(|window| {
        reachable(patterns[0].repeats_from().max(patterns[1].repeats_from()).checked_add(window))
    });
    let mut time = 0;
    while end.is_err() || end.is_ok_and(|end| time < end) {
        work.spend(4)?;
        let [Some(a), Some(b)] =
            patterns.each_ref().map(|pattern| pattern.time(pattern.before(time)))
        else {
            break;
        };
        time = reachable(Some(a.max(b)))?;
        if a == b {
            return Ok(Some(time));
        }
    }
    Ok(None)
}
