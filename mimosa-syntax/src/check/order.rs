//! Puts steps and equations in dependency order, and explains cycles.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::scopes::Scopes;
use crate::ast::*;
use crate::diagnostic::{Diagnostic, Report};
use crate::source::Span;
use crate::text::quoted;

/// One item's use, at `span`, of item `on` under the name `name`.
#[derive(Clone, Copy)]
struct Need<'a> {
    on: usize,
    name: &'a str,
    span: Span,
}

/// The steps, each after those that it calls.
pub fn steps(steps: &[Step], report: &mut Report) -> Vec<StepId> {
    let calls = |step: &Step| {
        let needs = step.calls.iter().filter_map(|call| {
            let on = call.callee?.step()?;
            Some(Need { on, name: &steps[on].name.text, span: call.name.span })
        });
        needs.collect()
    };
    let (order, cycles) = sort(&steps.iter().map(calls).collect::<Vec<_>>());
    for cycle in cycles {
        if cycle.iter().all(|need| steps[need.on].is_constant) {
            let message =
                format!("the constant `{}` is defined by itself", cycle[cycle.len() - 1].name);
            report.add(explain(message, "needs", &cycle).hint("give it a value of its own"));
            continue;
        }
        let message = match cycle[..] {
            [only] => format!("the step `{}` calls itself", only.name),
            _ => format!("the steps {} call each other in a cycle", quoted(members(&cycle))),
        };
        report.add(explain(message, "calls", &cycle).hint(
            "steps cannot be recursive: carry a value from one cycle to the next with `pre`",
        ));
    }
    order
}

/// The definitions of types, each after those that it names.
pub fn types(definitions: &[TypeDefinition], scopes: &Scopes, report: &mut Report) -> Vec<usize> {
    let needs = |definition: &TypeDefinition| {
        let (mut needs, mut pending): (_, Vec<_>) = match &definition.body {
            TypeBody::Alias(other) => (Vec::new(), vec![other]),
            TypeBody::Record(members) | TypeBody::Enum(members) => {
                (Vec::new(), members.iter().map(|(_, ty)| ty).collect())
            }
        };
        while let Some(ty) = pending.pop() {
            match &ty.kind {
                TypeExprKind::Named(name) => {
                    needs.extend(scopes.find(&scopes.types, name).map(|on| Need {
                        on,
                        name: &definitions[on].name.text,
                        span: name.span,
                    }))
                }
                TypeExprKind::Tuple(items) => pending.extend(items),
                TypeExprKind::Option(inner) | TypeExprKind::List(inner, _) => pending.push(inner),
            }
        }
        needs
    };
    let (order, cycles) = sort(&Vec::from_iter(definitions.iter().map(needs)));
    for cycle in cycles {
        let message = format!("the type `{}` contains itself", cycle[cycle.len() - 1].name);
        report.add(
            explain(message, "contains", &cycle)
                .hint("every value has a fixed size: use a bounded list, such as `int[8]`"),
        );
    }
    order
}

/// Sorts each step's equations.
pub fn equations(steps: &mut [Step], report: &mut Report) {
    for step in steps {
        let (order, cycles) = sort(&needs_of_equations(step));
        for cycle in cycles {
            report.add_with(|| equation_cycle(step, &cycle));
        }
        let mut unsorted: Vec<_> = step.equations.drain(..).map(Some).collect();
        step.equations = order.into_iter().filter_map(|index| unsorted[index].take()).collect();
    }
}

fn needs_of_equations(step: &Step) -> Vec<Vec<Need<'_>>> {
    let mut definer = vec![None; step.variables.len()];
    for (index, equation) in step.equations.iter().enumerate().rev() {
        equation.pattern.variables().for_each(|(variable, _)| definer[variable] = Some(index));
    }
    step.input.variables().for_each(|(variable, _)| definer[variable] = None);
    let needs = |equation: &Equation| {
        let outside_pre = step.walk(equation.value, |kind| !matches!(kind, ExprKind::Pre(_)));
        let needs = outside_pre.filter_map(|(_, expr)| match expr.kind {
            ExprKind::Variable(id) => {
                Some(Need { on: definer[id]?, name: &step.variables[id], span: expr.span })
            }
            _ => None,
        });
        needs.collect()
    };
    step.equations.iter().map(needs).collect()
}

fn equation_cycle(step: &Step, cycle: &[Need]) -> Diagnostic {
    let last = cycle[cycle.len() - 1];
    let name = last.name;
    let message = match cycle {
        [_] => format!("`{name}` depends on itself within one cycle"),
        _ => format!("{} depend on each other in a cycle", quoted(members(cycle))),
    };
    let under_fby = step.exprs.iter().any(|expr| match expr.kind {
        ExprKind::Fby([_, rest]) => {
            let rest = step.exprs[rest].span;
            cycle.iter().any(|need| rest.start <= need.span.start && need.span.end <= rest.end)
        }
        _ => false,
    });
    explain(message, "needs", cycle)
        .hints(
            under_fby
                .then_some("`fby` does not delay a variable: write `a -> pre b` for `a fby b`"),
        )
        .hint(format!(
            "to use the previous value of `{name}` here, write `(INITIAL -> pre {name})`"
        ))
}

/// The names on a cycle, starting from the item that has its first need.
fn members<'a>(cycle: &[Need<'a>]) -> impl Iterator<Item = &'a str> {
    cycle.iter().cycle().skip(cycle.len() - 1).take(cycle.len()).map(|need| need.name)
}

/// Points at the need that closes `cycle`, and shows the path that leads to it.
fn explain(message: String, verb: &str, cycle: &[Need]) -> Diagnostic {
    const LABELLED: usize = 12;
    const NAMED: usize = 200;
    let links = || {
        members(cycle)
            .zip(cycle)
            .map(|(user, need)| (need.span, format!("`{user}` {verb} `{}`", need.name)))
    };
    let (span, label) = links().last().unwrap_or_default();
    let mut error = Diagnostic::error(span, message).label(label);
    for (span, label) in links().take((cycle.len() - 1).min(LABELLED)) {
        error = error.related(span, label);
    }
    let mut path: Vec<_> = members(cycle).take(NAMED).collect();
    path.extend((cycle.len() > NAMED).then_some("..."));
    path.push(path[0]);
    error.hints((cycle.len() > 1).then(|| format!("the cycle is {}", path.join(" -> "))))
}

/// Every item, as soon as its needs are met and the earliest first, with those that are held up
/// by a cycle at the end; and one shortest cycle from each knot.
fn sort<'a>(needs: &[Vec<Need<'a>>]) -> (Vec<usize>, Vec<Vec<Need<'a>>>) {
    let mut users = vec![Vec::new(); needs.len()];
    for (item, own) in needs.iter().enumerate() {
        own.iter().for_each(|need| users[need.on].push(item));
    }
    let mut unmet: Vec<_> = needs.iter().map(Vec::len).collect();
    let mut ready: BinaryHeap<_> =
        (0..needs.len()).filter(|&i| unmet[i] == 0).map(Reverse).collect();
    let mut order = Vec::with_capacity(needs.len());
    while let Some(Reverse(item)) = ready.pop() {
        order.push(item);
        for &user in &users[item] {
            unmet[user] -= 1;
            if unmet[user] == 0 {
                ready.push(Reverse(user));
            }
        }
    }
    let stuck: Vec<_> = (0..needs.len()).filter(|&item| unmet[item] > 0).collect();
    let edges = stuck.iter().flat_map(|&i| needs[i].iter().map(move |n| (i as u32, n.on as u32)));
    let knots = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges));
    let cycles = knots.into_iter().filter_map(|knot| {
        shortest_cycle(needs, &knot.into_iter().map(|item| item.index()).collect())
    });
    order.extend(stuck);
    (order, cycles.collect())
}

fn shortest_cycle<'a>(needs: &[Vec<Need<'a>>], knot: &FxHashSet<usize>) -> Option<Vec<Need<'a>>> {
    let start = *knot.iter().min()?;
    let mut reached_by = FxHashMap::default();
    let mut frontier = VecDeque::from([start]);
    while !reached_by.contains_key(&start) {
        let item = frontier.pop_front()?;
        for &need in needs[item].iter().filter(|need| knot.contains(&need.on)) {
            reached_by.entry(need.on).or_insert_with(|| {
                frontier.push_back(need.on);
                (item, need)
            });
        }
    }
    let backwards = std::iter::successors(Some(reached_by[&start]), |&(user, _)| {
        (user != start).then(|| reached_by[&user])
    });
    let mut cycle: Vec<_> = backwards.map(|(_, need)| need).collect();
    cycle.reverse();
    Some(cycle)
}
