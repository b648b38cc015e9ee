//! A list whose bound nothing fixes is as short as its literals allow, so a `push` soon faults.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::*;
use crate::check::infer::{Inference, StepTypes};
use crate::check::order::Order;
use crate::check::resolved::{Body, Resolved};
use crate::check::unify::{BOUND, ELEMENT, Head, Signature, Terms, TypeTerm};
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

        let Signature { input, output } = types.signature;
        let as_itself = [input, output].map(|term| Use { general: term, used: term });
        let in_signature = bounds(terms, as_itself.into());
        for push in pushes {
            let Head::BoundAtLeast(room) = terms.head(push.bound) else { continue };
            if push.length.is_some_and(|length| length < room) {
                continue;
            }
            match in_signature.contains_key(&push.bound) {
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
            let ExprKind::Apply { call, argument } = *kind else { continue };
            match body.callee(call) {
                Some(Callee::Builtin(Builtin::Push)) => {
                    let span = body.span(id);
                    let length = lengths.pushed_onto(body, argument);
                    let bound = self.part(self.types.exprs[id], BOUND);
                    pushes.extend(bound.map(|bound| Push {
                        bound,
                        length,
                        span,
                        reached_by: span,
                    }));
                }
                Some(callee) => {
                    pushes.extend(self.inherited(callee, argument, id).into_iter().flatten())
                }
                None => {}
            }
        }
        pushes
    }

    /// The open pushes of `callee`, with the bounds that they have at this call.
    fn inherited(
        &self,
        callee: Callee<StepId>,
        argument: ExprId,
        call: ExprId,
    ) -> Option<Vec<Push>> {
        let id = callee.step().filter(|&id| !self.summaries[id].open_pushes.is_empty())?;
        let Signature { input, output } = self.inference.steps[id].as_ref()?.signature;
        let argument = self.types.exprs[argument];
        let result = self.types.exprs[call];
        let use_of = |general, used| Use { general, used };
        let uses = match callee {
            Callee::Map(_) => vec![
                use_of(input, self.part(argument, ELEMENT)?),
                use_of(output, self.part(result, ELEMENT)?),
            ],
            Callee::Fold(_) => {
                let element = self.part(self.part(argument, 1)?, ELEMENT)?;
                let mut uses = vec![use_of(output, result)];
                uses.extend(self.part(input, 0).map(|so_far| use_of(so_far, result)));
                uses.extend(self.part(input, 1).map(|next| use_of(next, element)));
                uses
            }
            Callee::Step(_) | Callee::Builtin(_) => {
                vec![use_of(input, argument), use_of(output, result)]
            }
        };
        let here = bounds(&self.inference.terms, uses);
        let reached_by = self.body.span(call);
        let at_this_call =
            |push: &Push| Some(Push { bound: *here.get(&push.bound)?, reached_by, ..*push });
        Some(self.summaries[id].open_pushes.iter().filter_map(at_this_call).collect())
    }

    /// The root of a part of a tuple or a list.
    fn part(&self, term: TypeTerm, position: usize) -> Option<TypeTerm> {
        let terms = &self.inference.terms;
        Some(terms.root(*terms.parts_of(term).get(position)?))
    }
}

/// A type in a step's signature, and what it is at one call.
struct Use {
    general: TypeTerm,
    used: TypeTerm,
}

/// What each open bound is in the `uses`.
fn bounds(terms: &Terms, mut uses: Vec<Use>) -> FxHashMap<TypeTerm, TypeTerm> {
    let mut bounds = FxHashMap::default();
    let mut seen = FxHashSet::default();
    while let Some(Use { general, used }) = uses.pop() {
        let general = terms.root(general);
        if !seen.insert(general) {
            continue;
        }
        if let Head::BoundAtLeast(_) = terms.head(general) {
            bounds.insert(general, terms.root(used));
        }
        let parts = terms.parts_of(general).iter().zip(terms.parts_of(used));
        uses.extend(parts.map(|(&general, &used)| Use { general, used }));
    }
    bounds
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
                Callee::Builtin(Builtin::Push) => Some(self.pushed_onto(body, argument)? + 1),
                Callee::Step(callee) => summaries[callee].length,
                Callee::Map(_) => self.of_exprs[argument],
                Callee::Fold(_) | Callee::Builtin(_) => None,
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
