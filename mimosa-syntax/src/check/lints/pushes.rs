//! A list whose bound nothing fixes is as short as its literals allow, so a `push` soon faults.

use rustc_hash::FxHashSet;

use crate::ast::*;
use crate::check::infer::{Inference, StepTypes};
use crate::check::order::Order;
use crate::check::resolved::{Body, Resolved};
use crate::check::unify::{Head, SIZE, TypeTerm};
use crate::ids::{IdSlice, IdVec, filled};
use crate::problem::{Lint, Report};
use crate::source::Span;

/// A `push` onto a list whose bound is still open.
#[derive(Clone, Copy)]
struct Push {
    /// The root of the bound's term.
    bound: TypeTerm,
    /// The most elements that the list has beforehand, where its literals show that.
    length: Option<usize>,
    span: Span,
    /// The `push` or the call that leads to it, in the step at hand.
    reached_by: Span,
}

/// What the callers of a step need to know of it.
#[derive(Clone, Default)]
struct Summary {
    /// Those whose bounds are in its signature, so that a caller can still fix them.
    open_pushes: Vec<Push>,
    /// The most elements in its result, where its literals show that.
    length: Option<usize>,
}

pub fn without_a_bound(
    resolved: Resolved,
    order: &Order,
    inference: &Inference,
    report: &mut Report,
) {
    let terms = &inference.terms;
    let mut summaries = filled(&resolved.written.steps, Summary::default());
    for &id in &order.steps {
        let body = resolved.body(id);
        let Some(types) = &inference.steps[id] else { continue };
        let lengths = Lengths::new(body, &order.equations[id], &summaries);
        let finder = Finder { inference, summaries: &summaries, body, types };
        let mut pushes = finder.pushes(&order.equations[id], &lengths);
        if let PatternKind::Variable(output) = body.step.output.kind {
            summaries[id].length = lengths.of_variables[output];
        }
        if pushes.is_empty() {
            continue;
        }
        // One for each bound: that which needs the most room, or may need any.
        pushes.sort_by_key(|push| std::cmp::Reverse(push.length.unwrap_or(usize::MAX)));
        let mut seen = FxHashSet::default();
        pushes.retain(|push| seen.insert(push.bound));

        for push in pushes {
            let Head::BoundAtLeast(room) = terms.head(push.bound) else { continue };
            if push.length.is_some_and(|length| length < room) {
                continue;
            }
            match types.generics.contains(&push.bound) {
                true => summaries[id].open_pushes.push(push),
                false => {
                    report.add(push.reached_by, Lint::PushWithoutBound { room, push: push.span })
                }
            }
        }
    }
}

struct Finder<'a> {
    inference: &'a Inference,
    summaries: &'a IdSlice<StepId, Summary>,
    body: Body<'a>,
    types: &'a StepTypes,
}

impl<'a> Finder<'a> {
    /// The step's own, and those that its callees leave open.
    fn pushes(&self, order: &'a [EquationId], lengths: &Lengths) -> Vec<Push> {
        let body = self.body;
        let mut pushes = Vec::new();
        for (id, kind) in body.equations(order).flat_map(|equation| body.within(equation.value)) {
            let span = body.span(id);
            match *kind {
                ExprKind::Apply { call, argument }
                    if let Some(Called::Builtin(Builtin::Push)) = body.callee(call) =>
                {
                    let terms = &self.inference.terms;
                    let bound = terms.root(terms.parts_of(self.types.exprs[id])[SIZE]);
                    pushes.push(Push {
                        bound,
                        length: lengths.pushed_onto(body, argument),
                        span,
                        reached_by: span,
                    });
                }
                ExprKind::Apply { call, .. } | ExprKind::StepName(call) => {
                    pushes.extend(self.inherited(call, span).into_iter().flatten());
                }
                _ => {}
            }
        }
        pushes
    }

    /// The open pushes of a step, with the bounds that they have where `call` names it.
    fn inherited(&self, call: CallId, reached_by: Span) -> Option<Vec<Push>> {
        let callee = self.body.callee(call)?.step()?;
        let generics = &self.inference.steps[callee].as_ref()?.generics;
        let here = |push: &Push| {
            let position = generics.iter().position(|&generic| generic == push.bound)?;
            let bound = self.inference.terms.root(self.types.arguments[call][position]);
            Some(Push { bound, reached_by, ..*push })
        };
        Some(self.summaries[callee].open_pushes.iter().filter_map(here).collect())
    }
}

/// The most elements in each list that is built from literals within one cycle.
struct Lengths {
    of_exprs: IdVec<ExprId, Option<usize>>,
    of_variables: IdVec<VariableId, Option<usize>>,
}

impl Lengths {
    fn new(body: Body, order: &[EquationId], summaries: &IdSlice<StepId, Summary>) -> Self {
        let mut lengths = Self {
            of_exprs: filled(&body.step.exprs, None),
            of_variables: filled(&body.step.variables, None),
        };
        for equation in body.equations(order) {
            let outside_in = Vec::from_iter(body.within(equation.value));
            for (id, kind) in outside_in.into_iter().rev() {
                lengths.of_exprs[id] = lengths.of(body, kind, summaries);
            }
            if let PatternKind::Variable(variable) = equation.pattern.kind {
                lengths.of_variables[variable] = lengths.of_exprs[equation.value];
            }
        }
        lengths
    }

    fn of(
        &self,
        body: Body,
        kind: &ExprKind,
        summaries: &IdSlice<StepId, Summary>,
    ) -> Option<usize> {
        match *kind {
            ExprKind::List(ref elements) => Some(elements.len()),
            ExprKind::Variable(variable) => self.of_variables[variable],
            ExprKind::If { then, otherwise, .. } => self.longest([then, otherwise]),
            ExprKind::Match { ref arms, .. } => self.longest(arms.iter().map(|arm| arm.value)),
            ExprKind::Arrow { first, rest } | ExprKind::Fby { first, rest } => {
                self.longest([first, rest])
            }
            ExprKind::Apply { call, argument } => match body.callee(call)? {
                Called::Builtin(Builtin::Push) => Some(self.pushed_onto(body, argument)? + 1),
                Called::Step(callee) => summaries[callee].length,
                Called::Iteration(Iteration::Map) => {
                    self.of_exprs[body.kind(argument).operands().next_back()?]
                }
                Called::Iteration(Iteration::Fold) | Called::Parameter(_) | Called::Builtin(_) => {
                    None
                }
            },
            _ => None,
        }
    }

    fn longest(&self, choices: impl IntoIterator<Item = ExprId>) -> Option<usize> {
        choices.into_iter().try_fold(0, |most, choice| Some(self.of_exprs[choice]?.max(most)))
    }

    /// The length of the list in the `argument` of a `push`.
    fn pushed_onto(&self, body: Body, argument: ExprId) -> Option<usize> {
        let ExprKind::Tuple(items) = body.kind(argument) else { return None };
        self.of_exprs[*items.first()?]
    }
}
