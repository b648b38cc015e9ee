//! A `pre` in a branch remembers only the cycles in which that branch ran.

use petgraph::graph::DiGraph;

use crate::ast::*;
use crate::check::resolved::Body;
use crate::ids::{IdVec, filled};
use crate::problem::{Lint, Report};

/// In `y = if c then x else (0 -> pre y)`, the `pre` never sees what the other branch gave `y`.
///
/// A `pre` of something that the branch has no bearing on is left alone: "the input when this last
/// ran" is a fair thing to ask for.
pub fn feedback_inside_a_branch(body: Body, report: &mut Report) {
    let mut loops = None;
    for (id, equation) in body.step.equations.iter_enumerated() {
        for Skippable { pre, keyword } in skippable_pres(body, equation.value) {
            let loops = loops.get_or_insert_with(|| Loops::new(body));
            if let Some(fed_back) = variables(body, pre).find(|&variable| loops.joins(variable, id))
            {
                let variable = body.step.variables[fed_back].clone();
                report.add(body.span(pre), Lint::PreInBranch { keyword, variable });
            }
        }
    }
}

struct Skippable {
    pre: ExprId,
    /// Of the innermost expression that can skip it.
    keyword: &'static str,
}

/// The outermost `pre`s under `root` that do not run in every cycle.
fn skippable_pres(body: Body, root: ExprId) -> Vec<Skippable> {
    let mut found = Vec::new();
    let mut pending = vec![(root, None)];
    while let Some((id, skipped_by)) = pending.pop() {
        let kind = body.kind(id);
        if let (ExprKind::Pre(_), Some(keyword)) = (kind, skipped_by) {
            found.push(Skippable { pre: id, keyword });
            continue;
        }
        let choice = Choice::of(kind).filter(|choice| varies(body, choice.decider));
        pending.extend(kind.operands().rev().map(|operand| match choice {
            Some(Choice { keyword, decider }) if operand != decider => (operand, Some(keyword)),
            _ => (operand, skipped_by),
        }));
    }
    found
}

/// An expression that runs only one of its branches.
#[derive(Clone, Copy)]
struct Choice {
    keyword: &'static str,
    /// The operand that always runs.
    decider: ExprId,
}

impl Choice {
    fn of(kind: &ExprKind) -> Option<Self> {
        match *kind {
            ExprKind::If { condition, .. } => Some(Self { keyword: "if", decider: condition }),
            ExprKind::Either { option, .. } => Some(Self { keyword: "either", decider: option }),
            ExprKind::Match { subject, ref arms } if arms.len() > 1 => {
                Some(Self { keyword: "match", decider: subject })
            }
            _ => None,
        }
    }
}

/// Whether its value can differ from one cycle to the next.
fn varies(body: Body, root: ExprId) -> bool {
    body.within(root).any(|(_, kind)| match *kind {
        ExprKind::Variable(_) | ExprKind::Arrow { .. } | ExprKind::Fby { .. } => true,
        // The use of a constant is a call with no written argument.
        ExprKind::Apply { call, argument } => {
            argument != NOTHING && !body.callee(call).is_some_and(Called::is_mathematical)
        }
        _ => false,
    })
}

fn variables(body: Body, root: ExprId) -> impl Iterator<Item = VariableId> {
    body.within(root).filter_map(|(_, kind)| match *kind {
        ExprKind::Variable(variable) => Some(variable),
        _ => None,
    })
}

/// The groups of equations that feed back into one another.
struct Loops {
    definers: IdVec<VariableId, Option<EquationId>>,
    groups: IdVec<EquationId, usize>,
}

impl Loops {
    fn new(body: Body) -> Self {
        let equations = &body.step.equations;
        let mut definers = filled(&body.step.variables, None);
        let mut graph = DiGraph::<EquationId, ()>::new();
        let vertices: IdVec<EquationId, _> =
            equations.keys().map(|id| graph.add_node(id)).collect();
        for (id, equation) in equations.iter_enumerated() {
            equation.pattern.variables().for_each(|(variable, _)| definers[variable] = Some(id));
        }
        for (user, equation) in equations.iter_enumerated() {
            for definer in variables(body, equation.value).filter_map(|id| definers[id]) {
                graph.add_edge(vertices[definer], vertices[user], ());
            }
        }
        let mut groups = filled(equations, 0);
        for (group, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            members.into_iter().for_each(|member| groups[graph[member]] = group);
        }
        Self { definers, groups }
    }

    /// Whether `variable`, which `equation` uses, also depends on that equation.
    fn joins(&self, variable: VariableId, equation: EquationId) -> bool {
        self.definers[variable].is_some_and(|definer| self.groups[definer] == self.groups[equation])
    }
}
