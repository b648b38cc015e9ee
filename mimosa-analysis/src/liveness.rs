//! Which nodes can ever fire.

use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::text::quoted;
use mimosa_syntax::{Diagnostic, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{self, Link};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Liveness {
    /// It fires, at least for some data.
    Live,
    /// It is on a cycle of plain inputs with no initial value.
    Deadlocked,
    /// It waits, directly or not, for a deadlocked node.
    Starved,
}

pub fn classify(program: &Program, findings: &mut Vec<Diagnostic>) -> Vec<Liveness> {
    let links = flow::links(program);
    // A first firing depends only on the inputs that start empty.
    let is_empty = |&channel: &ChannelId| links[channel].blocks && links[channel].initial == 0;
    let needs =
        |node: NodeId| program.nodes[node].inputs.iter().map(|port| port.channel).filter(is_empty);
    let edges = (0..links.len())
        .filter(is_empty)
        .map(|channel| (links[channel].writer, links[channel].reader));
    let mut liveness = vec![Liveness::Live; program.nodes.len()];
    for members in flow::components(program.nodes.len(), edges) {
        let (first, knot) =
            (members.iter().copied().min().unwrap_or_default(), FxHashSet::from_iter(&members));
        let within = |node| needs(node).find(|&channel| knot.contains(&links[channel].writer));
        if within(first).is_some() {
            members.iter().for_each(|&node| liveness[node] = Liveness::Deadlocked);
            findings.push(deadlock(program, &links, &cycle_from(first, &links, within)));
        } else if let Some(channel) =
            needs(first).find(|&channel| liveness[links[channel].writer] != Liveness::Live)
        {
            liveness[first] = Liveness::Starved;
            let (node, writer) =
                (&program.nodes[first].name, &program.nodes[links[channel].writer].name);
            let message = format!(
                "`{node}` is starved: nothing ever arrives on `{}`",
                program.channels[channel].name
            );
            let warning = Diagnostic::warning(node.span, message)
                .related(writer.span, "its writer never fires");
            findings.push(warning.hint(format!("it will fire once `{writer}` does")));
        }
    }
    liveness
}

/// Walks against the flow until a node comes round again, and gives that cycle's channels.
fn cycle_from(
    mut node: NodeId,
    links: &[Link],
    input_of: impl Fn(NodeId) -> Option<ChannelId>,
) -> Vec<ChannelId> {
    let (mut walked, mut met_at) = (Vec::new(), FxHashMap::default());
    while *met_at.entry(node).or_insert(walked.len()) == walked.len()
        && let Some(channel) = input_of(node)
    {
        walked.push(channel);
        node = links[channel].writer;
    }
    walked.drain(met_at[&node]..).rev().collect()
}

fn deadlock(program: &Program, links: &[Link], cycle: &[ChannelId]) -> Diagnostic {
    const NAMED: usize = 50;
    let writer = |channel: ChannelId| &program.nodes[links[channel].writer].name;
    let steps = cycle
        .iter()
        .take(NAMED)
        .map(|&channel| format!("{} -> {} -> ", writer(channel), program.channels[channel].name));
    let path = steps.collect::<String>()
        + if cycle.len() > NAMED { "... -> " } else { "" }
        + &writer(cycle[0]).text;
    let last = &program.channels[cycle[cycle.len() - 1]];
    let message = format!(
        "deadlock: {} can never fire",
        quoted(cycle.iter().map(|&channel| writer(channel)))
    );
    Diagnostic::error(last.name.span, message)
        .label("no channel on this cycle has an initial value")
        .related(writer(cycle[0]).span, format!("waits for `{}`", last.name))
        .hint(format!("the cycle is {path}"))
        .hint(format!(
            "start it: `channel {} : {} = {{ {} }}`",
            last.name,
            last.ty.brief(),
            mimosa_syntax::example::text(&last.ty)
        ))
}
