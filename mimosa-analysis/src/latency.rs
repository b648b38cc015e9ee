//! The delay from a release of one node to the release of another that sees its effect.

use mimosa_syntax::ids::{IdSlice, IdVec};
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rustc_hash::{FxHashMap, FxHashSet};

use super::backlog;
use super::bounds::certain_queue;
use super::envelopes::Envelopes;
use super::flow::{Flow, components};
use super::hops;
use super::problem::Problem;
use super::queueing::{TimeRange, widened};
use super::results::{Bound, Delay, Endpoints, Hop, Latency, Path, Worst};
use super::work::{Budget, Exhausted, Limited, Work, hyperperiod, reachable};

const MOST_PATHS: usize = 256;

/// The hops that leave each node on the way.
type Routes = FxHashMap<NodeId, Vec<Hop>>;

pub fn between(
    envelopes: &Envelopes,
    bounds: &IdSlice<ChannelId, Option<Bound>>,
    ends: Endpoints,
    budget: &Budget,
    problems: &mut Vec<Problem>,
) -> Latency {
    let flow = envelopes.flow;
    let Endpoints { from, to } = ends;
    let routes = routes(envelopes, bounds, ends, budget);
    let (delay, paths) = match budget.ask(|work| simple_paths(&routes, ends, work)) {
        Err(Exhausted) => (over_all_routes(flow, &routes, ends), Vec::new()),
        Ok(paths) => {
            let paths = paths.into_iter().filter_map(|hops| {
                Some(Path { delay: along(envelopes, from, &hops, budget)?, hops })
            });
            let paths: Vec<_> = paths.collect();
            let both = |a: Delay, b: Delay| Delay {
                best: a.best.min(b.best),
                worst: a.worst.max(b.worst),
                is_exact: a.is_exact && b.is_exact,
            };
            (paths.iter().map(|path| path.delay).reduce(both), paths)
        }
    };
    problems.extend(problem(ends, delay, &routes));
    Latency { from, to, delay, paths }
}

/// A channel or register, with one of its readers.
struct Connection {
    writer: NodeId,
    reader: NodeId,
    channel: ChannelId,
}

fn routes(
    envelopes: &Envelopes,
    bounds: &IdSlice<ChannelId, Option<Bound>>,
    ends: Endpoints,
    budget: &Budget,
) -> Routes {
    let flow = envelopes.flow;
    let Endpoints { from, to } = ends;
    let channels = flow.program.channels.iter_enumerated();
    let connections = channels.flat_map(|(id, channel)| {
        let writer = flow.edges[id].writer;
        channel.readers.iter().map(move |&reader| Connection { writer, reader, channel: id })
    });
    // A path neither passes through its ends, nor stays at a node.
    let is_allowed = |&Connection { writer, reader, .. }: &Connection| {
        (writer == from || (writer != to && writer != reader)) && (reader != from || reader == to)
    };
    let connections: Vec<_> = connections.filter(is_allowed).collect();
    let reached =
        |start, edges: DiGraphMap<NodeId, (), rustc_hash::FxBuildHasher>| -> FxHashSet<_> {
            if edges.contains_node(start) {
                Dfs::new(&edges, start).iter(&edges).collect()
            } else {
                FxHashSet::default()
            }
        };
    let downstream =
        reached(from, connections.iter().map(|own| (own.writer, own.reader)).collect());
    let upstream = reached(to, connections.iter().map(|own| (own.reader, own.writer)).collect());
    let mut routes = Routes::default();
    for Connection { writer, reader, channel } in connections {
        if downstream.contains(&writer) && upstream.contains(&reader) {
            routes.entry(writer).or_default().extend(hops::hop(
                envelopes,
                channel,
                reader,
                bounds[channel],
                budget,
            ));
        }
    }
    routes
}

fn simple_paths(routes: &Routes, ends: Endpoints, work: &mut Work) -> Limited<Vec<Vec<Hop>>> {
    let Endpoints { from, to } = ends;
    let leaving = |node| routes.get(&node).into_iter().flatten();
    let mut paths = Vec::new();
    let mut path = Vec::<Hop>::new();
    let mut visited = FxHashSet::default();
    let mut choices = vec![leaving(from)];
    while let Some(choice) = choices.last_mut() {
        work.spend(4)?;
        match choice.next() {
            Some(_) if paths.len() > MOST_PATHS => return Err(Exhausted),
            Some(&hop) if hop.reader == to => {
                work.spend(path.len() as u64)?;
                paths.push([&path[..], &[hop]].concat());
            }
            Some(&hop) if visited.insert(hop.reader) => {
                path.push(hop);
                choices.push(leaving(hop.reader));
            }
            Some(_) => {}
            None => {
                choices.pop();
                path.pop().map(|hop| visited.remove(&hop.reader));
            }
        }
    }
    Ok(paths)
}

/// From the writer's release to the reader's.
fn crossing(flow: &Flow, hop: &Hop) -> Delay {
    let period = flow.program.nodes[flow.edges[hop.channel].writer].period;
    let Delay { best, worst, is_exact } = hop.wait;
    Delay { best: best.saturating_add(period), worst: worst.plus(Worst::Time(period)), is_exact }
}

/// The extremes of the hops need not meet in one value, so their sum is only a bound.
fn along(envelopes: &Envelopes, from: NodeId, hops: &[Hop], budget: &Budget) -> Option<Delay> {
    let flow = envelopes.flow;
    let crossings = || hops.iter().map(|hop| crossing(flow, hop));
    let best = crossings().map(|own| own.best).fold(0, Time::saturating_add);
    let worst = crossings().map(|own| own.worst).fold(Worst::Time(0), Worst::plus);
    if let Worst::Time(longest) = worst
        && hops.iter().all(|hop| hop.wait.is_exact)
        && let Ok(range) = budget.ask(|work| follow(flow, from, hops, longest, work))
    {
        return range.map(|range| Delay {
            best: range.least,
            worst: Worst::Time(range.most),
            is_exact: true,
        });
    }
    let channels = Vec::from_iter(hops.iter().map(|hop| hop.channel));
    let end_to_end = backlog::longest_passage(envelopes, &channels)
        .map(|passage| passage.saturating_add(flow.program.nodes[from].period).max(best));
    let worst = end_to_end.map_or(worst, |time| worst.min(Worst::Time(time)));
    Some(Delay { best, worst, is_exact: false })
}

/// Carries the times of the first node's firings along the path, until the delays repeat.
fn follow(
    flow: &Flow,
    from: NodeId,
    hops: &[Hop],
    longest: Time,
    work: &mut Work,
) -> Limited<Option<TimeRange>> {
    let nodes = [from].into_iter().chain(hops.iter().map(|hop| hop.reader));
    let patterns: Vec<_> =
        nodes.map(|node| flow.certain(node).ok_or(Exhausted)).collect::<Limited<_>>()?;
    let window = hyperperiod(patterns.iter().map(|pattern| pattern.duration()))?;
    let repeats_from = hops.iter().map(|hop| hop.repeats_from).max();
    let end = reachable(repeats_from.and_then(|repeats_from| {
        repeats_from.checked_add(window)?.checked_add(longest)?.checked_add(1)
    }))?;
    work.spend(
        patterns
            .iter()
            .map(|pattern| pattern.before(end).saturating_mul(4))
            .fold(0, u64::saturating_add),
    )?;
    let times = |index: usize| {
        (0..patterns[index].before(end)).filter_map({
            let pattern = patterns[index];
            |firing| pattern.time(firing)
        })
    };
    // For each firing of the node reached: the earliest and latest first firing that it stems from.
    let mut origins: Vec<_> = times(0).map(|time| Some(TimeRange::only(time))).collect();
    for (index, hop) in hops.iter().enumerate() {
        let arrivals = flow.arrivals(hop.channel, patterns[index]);
        let origin = |value: u64| origins[value.checked_sub(arrivals.initial)? as usize];
        let mut next = vec![None; patterns[index + 1].before(end) as usize];
        if flow.program.channels[hop.channel].is_register {
            next = times(index + 1).map(|time| origin(arrivals.due(time) - 1)).collect();
        } else {
            for read in certain_queue(flow, hop.channel)
                .ok_or(Exhausted)?
                .reads()
                .take_while(|read| read.time < end)
            {
                next[read.firing as usize] = read.values.filter_map(origin).fold(None, widened);
            }
        }
        origins = next;
    }
    let delays = times(hops.len()).zip(origins).filter_map(|(time, origin)| {
        origin.map(|origin| TimeRange { least: time - origin.most, most: time - origin.least })
    });
    Ok(delays.fold(None, widened))
}

/// Bounds for more paths than can be listed.
fn over_all_routes(flow: &Flow, routes: &Routes, ends: Endpoints) -> Option<Delay> {
    let Endpoints { from, to } = ends;
    // The end is a node apart, since it may be the start as well.
    let end = flow.program.nodes.next_key();
    let target = |hop: &Hop| if hop.reader == to { end } else { hop.reader };
    let all_hops =
        || routes.iter().flat_map(|(&writer, hops)| hops.iter().map(move |hop| (writer, hop)));
    let vertex = |node: NodeId| NodeIndex::<u32>::new(node.index());
    let graph = DiGraph::<(), &Hop>::from_edges(
        all_hops().map(|(writer, hop)| (vertex(writer), vertex(target(hop)), hop)),
    );
    let shortest = petgraph::algo::dijkstra(&graph, vertex(from), None, |edge| {
        u128::from(crossing(flow, edge.weight()).best)
    });
    let best = Time::try_from(*shortest.get(&vertex(end))?).unwrap_or(Time::MAX);

    let mut longest = IdVec::<NodeId, _>::from(vec![Worst::Time(0); end.index() + 1]);
    let groups = components(longest.len(), all_hops().map(|(writer, hop)| (writer, target(hop))));
    for members in groups.into_iter().rev() {
        let leaving = |node: &NodeId| routes.get(node).into_iter().flatten();
        let onward = |hop: &Hop| crossing(flow, hop).worst.plus(longest[target(hop)]);
        let beyond = members.iter().flat_map(leaving).map(onward).max().unwrap_or(Worst::Time(0));
        // Inside a cycle, a path leaves each node at most once.
        let longest_hop = |node| leaving(node).map(|hop| crossing(flow, hop).worst).max();
        let inside = members.iter().filter(|_| members.len() > 1).filter_map(longest_hop);
        let worst = inside.fold(beyond, Worst::plus);
        members.iter().for_each(|&node| longest[node] = worst);
    }
    Some(Delay { best, worst: longest[from], is_exact: false })
}

fn problem(endpoints: Endpoints, delay: Option<Delay>, routes: &Routes) -> Option<Problem> {
    match delay.map(|delay| delay.worst) {
        None => Some(Problem::NoPath(endpoints)),
        Some(Worst::Time(_)) => None,
        Some(worst) => {
            let as_bad = routes.values().flatten().filter(|hop| hop.wait.worst == worst);
            let culprit = as_bad.map(|hop| hop.channel).min();
            Some(Problem::UnlimitedLatency { endpoints, worst, culprit })
        }
    }
}
