//! Nodes that can call one prototype at the same instant. A simulation orders such calls as the
//! nodes are declared; a device orders them by priority.

use std::collections::BTreeMap;

use mimosa_syntax::program::{InstanceId, NodeId};
use mimosa_syntax::text::quoted;
use mimosa_syntax::time::{Time, gcd};
use mimosa_syntax::{Diagnostic, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::Flow;
use super::work::{Budget, Limited, Work, hyperperiod, reachable};

pub fn find(flow: &Flow, budget: &Budget, findings: &mut Vec<Diagnostic>) {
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
            findings.push(clash(flow.program, prototype, &nodes, pair, time.ok()));
        }
    }
}

/// The nodes that can call each prototype.
pub fn callers(program: &Program) -> BTreeMap<InstanceId, Vec<NodeId>> {
    let (mut callers, mut reached) = (BTreeMap::<_, Vec<_>>::new(), FxHashMap::default());
    for (id, node) in program.nodes.iter().enumerate() {
        let prototypes = reached.entry(node.instance).or_insert_with(|| {
            let (mut pending, mut seen) =
                (vec![node.instance], FxHashSet::from_iter([node.instance]));
            while let Some(instance) = pending.pop() {
                let callees =
                    program.instances[instance].callees.iter().filter_map(|callee| callee.step());
                pending.extend(callees.filter(|&callee| seen.insert(callee)));
            }
            seen.into_iter()
                .filter(|&instance| program.step_of(instance).is_prototype)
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
        reachable(patterns[0].settled().max(patterns[1].settled()).checked_add(window))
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

fn clash(
    program: &Program,
    prototype: InstanceId,
    callers: &[NodeId],
    pair: [NodeId; 2],
    time: Option<Time>,
) -> Diagnostic {
    let (name, [first, second]) =
        (&program.step_of(prototype).name, pair.map(|node| &program.nodes[node].name));
    let others: Vec<_> = callers
        .iter()
        .filter(|node| !pair.contains(node))
        .map(|&node| &program.nodes[node].name)
        .collect();
    let when = time.map_or("may fire together".into(), |time| {
        format!("can both fire at {}", program.time_unit().show(time))
    });
    Diagnostic::warning(
        second.span,
        format!("`{first}` and `{second}` can call `{name}` at the same instant"),
    )
    .label(format!("they {when}"))
    .related(first.span, "the other caller")
    .hint("on a device the order of the calls may differ from the simulation's")
    .hint(format!(
        "give each node a prototype of its own, call `{name}` from one node, or set the nodes \
         apart with `offset`"
    ))
    .hints((!others.is_empty()).then(|| format!("`{name}` is also called by {}", quoted(others))))
}
