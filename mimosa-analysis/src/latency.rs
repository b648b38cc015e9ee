//! The delay from a release of one node to the release of another that sees its effect.

use mimosa_syntax::Diagnostic;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::Time;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rustc_hash::{FxHashMap, FxHashSet};

use super::backlog;
use super::bounds::{Bound, certain_queue};
use super::envelopes::Envelopes;
use super::flow::Flow;
use super::hops::{self, Delay, Hop, Worst};
use super::queueing::widened;
use super::work::{self, Budget, Exhausted, Limited, Work, hyperperiod, reachable};

const MOST_PATHS: usize = 256;

pub struct Latency {
    pub from: NodeId,
    pub to: NodeId,
    /// Over all paths. `None` if no value gets from the one to the other.
    pub delay: Option<Delay>,
    /// Those that visit no node twice. Empty if there are too many to list.
    pub paths: Vec<Path>,
}

pub struct Path {
    pub hops: Vec<Hop>,
    pub delay: Delay,
}

/// The hops that leave each node on the way.
type Routes = FxHashMap<NodeId, Vec<Hop>>;

pub fn between(
    envelopes: &Envelopes,
    bounds: &[Option<Bound>],
    [from, to]: [NodeId; 2],
    budget: &Budget,
    findings: &mut Vec<Diagnostic>,
) -> Latency {
    let flow = envelopes.flow;
    let routes = routes(envelopes, bounds, [from, to], budget);
    let (delay, paths) = match budget.ask(|work| simple_paths(&routes, [from, to], work)) {
        Err(Exhausted) => (over_all_routes(flow, &routes, [from, to]), Vec::new()),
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
    let latency = Latency { from, to, delay, paths };
    findings.extend(finding(flow, &latency, &routes));
    latency
}

fn routes(
    envelopes: &Envelopes,
    bounds: &[Option<Bound>],
    [from, to]: [NodeId; 2],
    budget: &Budget,
) -> Routes {
    let flow = envelopes.flow;
    let channels = flow.program.channels.iter().enumerate();
    let edges = channels.flat_map(|(id, channel)| {
        channel.readers.iter().map(move |&reader| (flow.links[id].writer, reader, id))
    });
    // A path neither passes through its ends, nor stays at a node.
    let edges: Vec<_> = edges
        .filter(|&(w, r, _)| {
            (w != to || w == from) && (r != from || r == to) && (w != r || w == from)
        })
        .collect();
    let reached =
        |start, edges: DiGraphMap<NodeId, (), rustc_hash::FxBuildHasher>| -> FxHashSet<_> {
            if edges.contains_node(start) {
                Dfs::new(&edges, start).iter(&edges).collect()
            } else {
                FxHashSet::default()
            }
        };
    let downstream =
        reached(from, edges.iter().map(|&(writer, reader, _)| (writer, reader)).collect());
    let upstream = reached(to, edges.iter().map(|&(writer, reader, _)| (reader, writer)).collect());
    let mut routes = Routes::default();
    for (writer, reader, channel) in edges {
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

fn simple_paths(
    routes: &Routes,
    [from, to]: [NodeId; 2],
    work: &mut Work,
) -> Limited<Vec<Vec<Hop>>> {
    let leaving = |node| routes.get(&node).into_iter().flatten();
    let (mut paths, mut path, mut visited, mut choices) =
        (Vec::new(), Vec::<Hop>::new(), FxHashSet::default(), vec![leaving(from)]);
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
fn crossing(flow: &Flow, hop: &Hop) -> (Time, Worst) {
    let period = flow.program.nodes[flow.links[hop.channel].writer].period;
    (hop.wait.best.saturating_add(period), hop.wait.worst.plus(Worst::Time(period)))
}

/// The extremes of the hops need not meet in one value, so their sum is only a bound.
fn along(envelopes: &Envelopes, from: NodeId, hops: &[Hop], budget: &Budget) -> Option<Delay> {
    let flow = envelopes.flow;
    let crossings = hops.iter().map(|hop| crossing(flow, hop));
    let (best, worst) = crossings.fold((0, Worst::Time(0)), |(best, worst): (Time, _), own| {
        (best.saturating_add(own.0), worst.plus(own.1))
    });
    if let Worst::Time(longest) = worst
        && hops.iter().all(|hop| hop.wait.is_exact)
        && let Ok(range) = budget.ask(|work| follow(flow, from, hops, longest, work))
    {
        return range.map(|(best, worst)| Delay {
            best,
            worst: Worst::Time(worst),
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
) -> Limited<Option<(Time, Time)>> {
    let nodes = [from].into_iter().chain(hops.iter().map(|hop| hop.reader));
    let patterns: Vec<_> =
        nodes.map(|node| flow.certain(node).ok_or(Exhausted)).collect::<Limited<_>>()?;
    let (window, settled) = (
        hyperperiod(patterns.iter().map(|pattern| pattern.duration()))?,
        hops.iter().map(|hop| hop.settled).max(),
    );
    let end =
        reachable(settled.and_then(|settled| {
            settled.checked_add(window)?.checked_add(longest)?.checked_add(1)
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
    let mut origins: Vec<_> = times(0).map(|time| Some((time, time))).collect();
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
        origin.map(|(earliest, latest)| (time - latest, time - earliest))
    });
    Ok(delays.fold(None, widened))
}

/// Bounds for more paths than can be listed.
fn over_all_routes(flow: &Flow, routes: &Routes, [from, to]: [NodeId; 2]) -> Option<Delay> {
    // The end is a node apart, since it may be the start as well.
    let end = flow.program.nodes.len();
    let edges = routes.iter().flat_map(|(&writer, hops)| {
        hops.iter().map(move |hop| (writer, if hop.reader == to { end } else { hop.reader }, hop))
    });
    let graph = petgraph::graph::DiGraph::<(), &Hop>::from_edges(
        edges.clone().map(|(writer, reader, hop)| (writer as u32, reader as u32, hop)),
    );
    let shortest = petgraph::algo::dijkstra(&graph, (from as u32).into(), None, |edge| {
        u128::from(crossing(flow, edge.weight()).0)
    });
    let best =
        Time::try_from(*shortest.get(&petgraph::graph::NodeIndex::new(end))?).unwrap_or(Time::MAX);
    // Inside a cycle, a path leaves each node at most once.
    let mut longest = vec![Worst::Time(0); end + 1];
    for members in
        super::flow::components(end + 1, edges.map(|(writer, reader, _)| (writer, reader)))
            .into_iter()
            .rev()
    {
        let leaving = |node: &NodeId| routes.get(node).into_iter().flatten();
        let onward = |hop: &Hop| {
            crossing(flow, hop).1.plus(longest[if hop.reader == to { end } else { hop.reader }])
        };
        let inside = members
            .iter()
            .filter(|_| members.len() > 1)
            .filter_map(|node| leaving(node).map(|hop| crossing(flow, hop).1).max());
        let worst = inside.fold(
            members.iter().flat_map(leaving).map(onward).max().unwrap_or(Worst::Time(0)),
            Worst::plus,
        );
        members.iter().for_each(|&node| longest[node] = worst);
    }
    Some(Delay { best, worst: longest[from], is_exact: false })
}

fn finding(flow: &Flow, latency: &Latency, routes: &Routes) -> Option<Diagnostic> {
    let program = flow.program;
    let [from, to] = [latency.from, latency.to].map(|node| &program.nodes[node].name);
    let Some(Delay { worst, .. }) = latency.delay else {
        let error = Diagnostic::error(from.span, format!("no value gets from `{from}` to `{to}`"));
        return Some(
            error.related(to.span, "the end").hint(mimosa_syntax::advice::Advice::FollowChannels),
        );
    };
    let (verdict, hint) = match worst {
        Worst::Time(_) => return None,
        Worst::Unknown => (
            format!("unknown: the analysis reached {}", work::limit()),
            "use periods with a smaller common multiple, or fewer plain inputs on its reader",
        ),
        Worst::Unbounded => (
            "unbounded".into(),
            "let its reader keep up with a channel, and write a register at every release",
        ),
    };
    let culprit = routes
        .values()
        .flatten()
        .filter(|hop| hop.wait.worst == worst)
        .map(|hop| hop.channel)
        .min();
    let span = culprit.map_or(from.span, |channel| program.channels[channel].name.span);
    let message = format!("the worst latency from `{from}` to `{to}` is {verdict}");
    Some(
        Diagnostic::error(span, message)
            .label("no limit was found on how old a value gets here")
            .hint(hint),
    )
}
