//! Worst response times on one processor with fixed, preemptive priorities.

use std::collections::BTreeMap;

use mimosa_syntax::Program;
use mimosa_syntax::ids::filled;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::{self, Time, gcd};

use super::problem::Problem;
use super::results::{Response, Timing, Worst};
use super::work::{Budget, Limited, Work, hyperperiod, reachable};

/// The total `wcet` for each period.
type Loads = BTreeMap<Time, Time>;

/// Groups of nodes, most urgent first. A group preempts later ones; its members wait for each other.
pub type Levels = Vec<Vec<NodeId>>;

/// Shorter periods first, and then in the order of declaration.
pub fn rate_monotonic(program: &Program) -> Levels {
    let mut order: Vec<_> = program.nodes.keys().collect();
    order.sort_by_key(|&node| program.nodes[node].period);
    order.into_iter().map(|node| vec![node]).collect()
}

pub fn analyse(program: &Program, levels: &Levels, problems: &mut Vec<Problem>) -> Timing {
    let budget = Budget::new();
    let nodes = &program.nodes;
    let mut responses = filled(nodes, None);
    let mut utilization = 0.0;
    let mut is_complete = true;
    // At this level and above.
    let mut loads = Loads::new();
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
            let node = &nodes[id];
            let Some(wcet) = node.wcet else { continue };
            let response = match utilization > 1.0 + 1e-9 {
                true => Response { worst: Worst::Unbounded, is_exact: false },
                false => response(node.period, wcet, &loads, &budget),
            };
            responses[id] = is_complete.then_some(response);
            if response.worst > Worst::Time(node.period) {
                is_late |= response.worst != Worst::Unknown;
                problems.push(Problem::Late { node: id, response, utilization });
            }
        }
    }
    let unmeasured: Vec<_> = nodes.keys().filter(|&node| nodes[node].wcet.is_none()).collect();
    if !unmeasured.is_empty() && unmeasured.len() < nodes.len() {
        problems.push(Problem::MissingWcet { nodes: unmeasured });
    }
    let is_known = responses
        .iter()
        .all(|response| matches!(response, Some(Response { worst: Worst::Time(_), .. })));
    Timing { utilization, responses, is_schedulable: (is_late || is_known).then_some(!is_late) }
}

/// `loads` includes the node's own.
fn response(period: Time, wcet: Time, loads: &Loads, budget: &Budget) -> Response {
    let mut longest = 0;
    if budget.ask(|work| follow_busy_period(period, wcet, loads, &mut longest, work)).is_ok() {
        return Response { worst: Worst::Time(longest), is_exact: true };
    }
    // A bound beyond the deadline proves no miss, unless the part that was followed has one.
    let bound = budget.ask(|work| linear_bound(period, wcet, loads, work)).ok().flatten();
    let bound = bound.filter(|&bound| bound <= period || longest > period);
    Response { worst: bound.map_or(Worst::Unknown, Worst::Time), is_exact: false }
}

/// In any span, the others take at most their share of it and one `wcet` each. `None` unless what
/// they leave is enough for the node in the long run.
fn linear_bound(period: Time, wcet: Time, loads: &Loads, work: &mut Work) -> Limited<Option<Time>> {
    work.spend(loads.len() as u64)?;
    let others =
        loads.iter().map(|(&other, &load)| (other, load - if other == period { wcet } else { 0 }));
    // Shares count in parts of `whole`, and are rounded up if no common denominator fits.
    let denominators = others.clone().map(|(other, load)| other / gcd(other, load));
    let whole = u128::from(hyperperiod(denominators).unwrap_or(time::LATEST));
    let shares = others.map(|(other, load)| (u128::from(load) * whole).div_ceil(other.into()));
    let left = whole.saturating_sub(shares.fold(0, u128::saturating_add));
    if left == 0 || u128::from(wcet) * whole > left * u128::from(period) {
        return Ok(None);
    }
    let all_once = loads.values().copied().fold(0, Time::saturating_add);
    Ok(Time::try_from((u128::from(all_once) * whole).div_ceil(left)).ok())
}

/// Raises `longest` to the response time of each job in one busy period, which starts with all
/// nodes released together.
fn follow_busy_period(
    period: Time,
    wcet: Time,
    loads: &Loads,
    longest: &mut Time,
    work: &mut Work,
) -> Limited<()> {
    let mut finish = 1;
    let mut jobs = 1;
    loop {
        work.spend(loads.len() as u64)?;
        let demand = loads.iter().map(|(&other, &load)| {
            u128::from(Time::div_ceil(finish, other))
                * u128::from(if other == period { load - wcet } else { load })
        });
        let demand = reachable(
            Time::try_from(demand.sum::<u128>() + u128::from(wcet) * u128::from(jobs)).ok(),
        )?;
        *longest = demand.saturating_sub((jobs - 1) * period).max(*longest);
        if demand > finish {
            finish = demand;
            continue;
        }
        if demand <= jobs * period {
            return Ok(());
        }
        jobs += 1;
    }
}
