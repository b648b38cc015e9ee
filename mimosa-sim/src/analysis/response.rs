//! Worst response times on one processor with fixed, preemptive priorities.

use mimosa_syntax::program::NodeId;
use mimosa_syntax::text::quoted;
use mimosa_syntax::time::{self, Time};
use mimosa_syntax::{Diagnostic, Program};

use super::hops::Worst;
use super::work::{self, Budget, Limited, Work, reachable};

pub struct Timing {
    /// Of the nodes that have a `wcet`.
    pub utilization: f64,
    /// By node. `None` where its own `wcet`, or that of a node that can delay it, is missing.
    pub responses: Vec<Option<Worst>>,
    /// `None` if it cannot be told.
    pub is_schedulable: Option<bool>,
}

/// Groups of nodes, most urgent first. A group preempts later ones; its members wait for each other.
pub type Levels = Vec<Vec<NodeId>>;

/// Shorter periods first, and then in the order of declaration.
pub fn rate_monotonic(program: &Program) -> Levels {
    let mut order: Vec<_> = (0..program.nodes.len()).collect();
    order.sort_by_key(|&node| program.nodes[node].period);
    order.into_iter().map(|node| vec![node]).collect()
}

pub fn analyse(program: &Program, levels: &Levels, findings: &mut Vec<Diagnostic>) -> Timing {
    let (budget, nodes) = (Budget::new(), &program.nodes);
    let (mut responses, mut utilization, mut is_complete) = (vec![None; nodes.len()], 0.0, true);
    // The total `wcet` for each period, at this level and above.
    let mut loads = std::collections::BTreeMap::<Time, Time>::new();
    let mut is_late = false;
    for level in levels {
        for node in level.iter().map(|&node| &nodes[node]) {
            is_complete &= node.wcet.is_some();
            if let Some(wcet) = node.wcet {
                loads
                    .entry(node.period)
                    .and_modify(|load| *load = load.saturating_add(wcet))
                    .or_insert(wcet);
                utilization += wcet as f64 / node.period as f64;
            }
        }
        for &id in level {
            let (node, Some(wcet)) = (&nodes[id], nodes[id].wcet) else { continue };
            let response = match utilization > 1.0 + 1e-9 {
                true => Worst::Unbounded,
                false => budget
                    .ask(|work| response(node.period, wcet, &loads, work))
                    .map_or(Worst::Unknown, Worst::Time),
            };
            responses[id] = is_complete.then_some(response);
            if response > Worst::Time(node.period) {
                is_late |= response != Worst::Unknown;
                findings.push(late(program, id, response, utilization));
            }
        }
    }
    let unmeasured: Vec<_> =
        nodes.iter().filter(|node| node.wcet.is_none()).map(|node| &node.name).collect();
    if !unmeasured.is_empty() && unmeasured.len() < nodes.len() {
        let message =
            format!("schedulability cannot be told without the `wcet` of {}", quoted(&unmeasured));
        findings.push(
            Diagnostic::warning(unmeasured[0].span, message)
                .hint("add it after the period, as in `every 10ms wcet 2ms`"),
        );
    }
    let is_known = responses.iter().all(|response| matches!(response, Some(Worst::Time(_))));
    Timing { utilization, responses, is_schedulable: (is_late || is_known).then_some(!is_late) }
}

/// The worst over the jobs of one busy period, which starts with all nodes released together.
/// `loads` includes the node's own.
fn response(
    period: Time,
    wcet: Time,
    loads: &std::collections::BTreeMap<Time, Time>,
    work: &mut Work,
) -> Limited<Time> {
    let (mut worst, mut finish, mut jobs) = (0, 1, 1);
    loop {
        work.spend(loads.len() as u64)?;
        let demand = loads.iter().map(|(&other, &load)| {
            u128::from(Time::div_ceil(finish, other))
                * u128::from(if other == period { load - wcet } else { load })
        });
        let demand = reachable(
            Time::try_from(demand.sum::<u128>() + u128::from(wcet) * u128::from(jobs)).ok(),
        )?;
        if demand > finish {
            finish = demand;
            continue;
        }
        worst = worst.max(demand.saturating_sub((jobs - 1) * period));
        if demand <= jobs * period {
            return Ok(worst);
        }
        jobs += 1;
    }
}

fn late(program: &Program, node: NodeId, response: Worst, utilization: f64) -> Diagnostic {
    let (name, period) = (&program.nodes[node].name, time::show(program.nodes[node].period));
    let message = match response {
        Worst::Time(time) => format!(
            "`{name}` can miss its deadline: it may take {}, but its period is {period}",
            time::show(time)
        ),
        Worst::Unbounded => format!(
            "`{name}` misses its deadline: with the nodes that go before it, it needs {:.1}% of \
             the processor",
            100.0 * utilization
        ),
        Worst::Unknown => format!(
            "the response time of `{name}` is unknown: the analysis reached {}",
            work::limit()
        ),
    };
    Diagnostic::error(name.span, message)
        .hint("lengthen its period, or shorten its `wcet` or that of a faster node")
}
