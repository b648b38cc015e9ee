//! A `pre` in a branch remembers only the cycles in which that branch ran.

use petgraph::graph::DiGraph;

use crate::ast::*;
use crate::diagnostic::{Diagnostic, Report};

/// In `y = if c then x else (0 -> pre y)`, the `pre` never sees what the other branch gave `y`.
///
/// A `pre` of something that the branch has no bearing on is left alone: "the input when this last
/// ran" is a fair thing to ask for.
pub fn feedback_inside_a_branch(step: &Step, report: &mut Report) {
    let skippable = Vec::from_iter(step.equations.iter().map(|e| skippable_pres(step, e.value)));
    if skippable.iter().all(Vec::is_empty) {
        return;
    }
    let loops = Loops::new(step);
    for (equation, pres) in skippable.into_iter().enumerate() {
        for Skippable { pre, keyword } in pres {
            let operand = step.exprs[pre].kind.operands()[0];
            let fed_back = variables(step, operand).find(|&id| loops.joins(id, equation));
            if let Some(variable) = fed_back {
                report.add(warning(step, pre, keyword, &step.variables[variable]));
            }
        }
    }
}

fn warning(step: &Step, pre: ExprId, keyword: &str, name: &str) -> Diagnostic {
    let message = format!("this `pre` misses the cycles in which the `{keyword}` skips it");
    Diagnostic::warning(step.exprs[pre].span, message)
        .label(format!("this sees `{name}` as it was when this branch last ran"))
        .hint(format!(
            "for the previous cycle's value, write `before = INITIAL -> pre {name}` outside the \
             `{keyword}`, and use `before` here"
        ))
        .hint("for state that only this branch advances, move it into a step of its own")
}

struct Skippable {
    pre: ExprId,
    /// Of the innermost expression that can skip it.
    keyword: &'static str,
}

/// The outermost `pre`s under `root` that do not run in every cycle.
fn skippable_pres(step: &Step, root: ExprId) -> Vec<Skippable> {
    let mut found = Vec::new();
    let mut pending = vec![(root, None)];
    while let Some((id, skipped_by)) = pending.pop() {
        let kind = &step.exprs[id].kind;
        if let (ExprKind::Pre(_), Some(keyword)) = (kind, skipped_by) {
            found.push(Skippable { pre: id, keyword });
            continue;
        }
        // The first operand makes the choice, and always runs.
        let keyword = choice(step, kind);
        let operands = kind.operands().iter().enumerate().rev();
        pending.extend(operands.map(|(position, &operand)| {
            (operand, keyword.filter(|_| position > 0).or(skipped_by))
        }));
    }
    found
}

/// The keyword of an expression whose choice can differ from one cycle to the next.
fn choice(step: &Step, kind: &ExprKind) -> Option<&'static str> {
    let keyword = match kind {
        ExprKind::If(_) => "if",
        ExprKind::Either(_) => "either",
        ExprKind::Match(_, arms) if arms.len() > 1 => "match",
        _ => return None,
    };
    let varies = step.walk(kind.operands()[0], |_| true).any(|(_, expr)| match expr.kind {
        ExprKind::Variable(_) | ExprKind::Arrow(_) | ExprKind::Fby(_) => true,
        ExprKind::Apply(call, argument) => {
            // The use of a constant is a call with no written argument.
            let callee = step.calls[call].callee;
            argument != NOTHING
                && !matches!(callee, Some(Callee::Builtin(f)) if f.is_mathematical())
        }
        _ => false,
    });
    varies.then_some(keyword)
}

fn variables(step: &Step, root: ExprId) -> impl Iterator<Item = VariableId> {
    step.walk(root, |_| true).filter_map(|(_, expr)| match expr.kind {
        ExprKind::Variable(variable) => Some(variable),
        _ => None,
    })
}

/// The groups of equations that feed back into one another.
struct Loops {
    /// By variable.
    definers: Vec<Option<usize>>,
    /// By equation.
    groups: Vec<usize>,
}

impl Loops {
    fn new(step: &Step) -> Self {
        let mut definers = vec![None; step.variables.len()];
        let mut graph = DiGraph::<(), ()>::new();
        for equation in &step.equations {
            let node = graph.add_node(());
            equation.pattern.variables().for_each(|(id, _)| definers[id] = Some(node.index()));
        }
        for (user, equation) in step.equations.iter().enumerate() {
            let used = variables(step, equation.value).filter_map(|id| definers[id]);
            graph.extend_with_edges(used.map(|definer| (definer as u32, user as u32)));
        }
        let mut groups = vec![0; step.equations.len()];
        for (group, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            members.into_iter().for_each(|member| groups[member.index()] = group);
        }
        Self { definers, groups }
    }

    /// Whether `variable`, which `equation` uses, also depends on that equation.
    fn joins(&self, variable: VariableId, equation: usize) -> bool {
        self.definers[variable].is_some_and(|definer| self.groups[definer] == self.groups[equation])
    }
}
