//! Where in the source an event comes from.

use mimosa_syntax::ast::{ExprKind, Pattern};
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::{Program, Span};

/// The calls of `prototype` that a node can reach, in the order of the text.
pub fn calls(program: &Program, node: NodeId, prototype: InstanceId) -> Vec<Span> {
    let mut spans = Vec::new();
    for id in program.reached_from([program.nodes[node].instance]) {
        let instance = &program.instances[id];
        if instance.value.is_some() {
            continue;
        }
        let step = program.step_of(id);
        for (expr, kind) in step.all_exprs() {
            if let ExprKind::Apply { call, .. } = *kind
                && instance.callees[call].step() == Some(prototype)
            {
                spans.push(step.exprs[expr].span);
            }
        }
    }
    spans.sort();
    spans.dedup();
    spans
}

/// The places at which a node's step defines the output that goes to `channel`.
pub fn definitions(program: &Program, node: NodeId, channel: ChannelId) -> Vec<Span> {
    let ports = &program.nodes[node].outputs;
    let step = program.step_of(program.nodes[node].instance);
    let components = step.output.components();
    let output: &Pattern = match ports.iter().position(|port| port.channel == channel) {
        Some(index) if components.len() == ports.len() => &components[index],
        _ => &step.output,
    };
    let defined = step.equations.iter().flat_map(|equation| equation.pattern.variables());
    let defined =
        defined.filter(|&(variable, _)| output.variables().any(|(own, _)| own == variable));
    let mut spans = Vec::from_iter(defined.map(|(_, span)| span));
    spans.sort_by_key(|span| span.start);
    spans.dedup();
    spans
}
