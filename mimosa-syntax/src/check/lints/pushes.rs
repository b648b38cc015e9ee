//! A list whose bound nothing fixes is as short as its literals allow, so a `push` soon faults.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::*;
use crate::check::infer::{Inference, Scheme};
use crate::check::unify::{Head, Term, Terms};
use crate::diagnostic::{Diagnostic, Report};
use crate::source::Span;
use crate::text::counted;

/// A `push` onto a list whose bound is still open.
#[derive(Clone, Copy)]
struct Push {
    /// The root of the bound's term.
    bound: Term,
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

pub fn pushes_without_a_bound(
    steps: &[Step],
    callees_first: &[StepId],
    inference: &mut Inference,
    report: &mut Report,
) {
    let Inference { terms, steps: schemes } = inference;
    let mut summaries = vec![Summary::default(); steps.len()];
    for &id in callees_first {
        let step = &steps[id];
        let Some(scheme) = &schemes[id] else { continue };
        let lengths = Lengths::new(step, &summaries);
        let mut finder = Finder { terms, schemes, summaries: &summaries, step, scheme };
        let mut pushes = finder.pushes(&lengths);
        // One for each bound: that which needs the most room, or may need any.
        pushes.sort_by_key(|push| std::cmp::Reverse(push.length.unwrap_or(usize::MAX)));
        let mut seen = FxHashSet::default();
        pushes.retain(|push| seen.insert(push.bound));

        let signature = scheme.signature.map(|term| (term, term));
        let in_signature =
            if pushes.is_empty() { FxHashMap::default() } else { bounds(terms, signature.into()) };
        for push in pushes {
            let Head::BoundAtLeast(least) = terms.shape(push.bound).0 else { continue };
            if push.length.is_some_and(|length| length < least) {
                continue;
            }
            match in_signature.contains_key(&push.bound) {
                true => summaries[id].open_pushes.push(push),
                false => report.add(warning(push, least)),
            }
        }
        if let PatternKind::Variable(output) = step.output.kind {
            summaries[id].length = lengths.of_variables[output];
        }
    }
}

fn warning(push: Push, bound: usize) -> Diagnostic {
    let room = counted(bound as u64, "value");
    let message = format!("nothing fixes the bound of this list, so it has room for only {room}");
    let warning = Diagnostic::warning(push.reached_by, message)
        .hint("give the list a type with room for all its values, as in `items : int[8] = ...`");
    let danger = "this `push` is a fault once the list is full";
    match push.span == push.reached_by {
        true => warning.label(danger),
        false => warning.related(push.span, danger),
    }
}

struct Finder<'a> {
    terms: &'a mut Terms,
    schemes: &'a [Option<Scheme>],
    summaries: &'a [Summary],
    step: &'a Step,
    scheme: &'a Scheme,
}

impl Finder<'_> {
    /// The step's own, and those that its callees leave open.
    fn pushes(&mut self, lengths: &Lengths) -> Vec<Push> {
        let mut pushes = Vec::new();
        for (id, &Expr { ref kind, span }) in self.step.all_exprs() {
            let ExprKind::Apply(call, argument) = *kind else { continue };
            match self.step.calls[call].callee {
                Some(Callee::Builtin(Builtin::Push)) => {
                    let length = lengths.pushed_onto(self.step, argument);
                    let bound = self.part(self.scheme.exprs[id], 1);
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
        &mut self,
        callee: Callee<StepId>,
        argument: ExprId,
        call: ExprId,
    ) -> Option<Vec<Push>> {
        let id = callee.step().filter(|&id| !self.summaries[id].open_pushes.is_empty())?;
        let [input, output] = self.schemes[id].as_ref()?.signature;
        let argument = self.scheme.exprs[argument];
        let result = self.scheme.exprs[call];
        let pairs = match callee {
            Callee::Map(_) => {
                vec![(input, self.part(argument, 0)?), (output, self.part(result, 0)?)]
            }
            Callee::Fold(_) => {
                let list = self.part(argument, 1)?;
                let mut pairs = vec![(output, result)];
                pairs.extend(self.part(input, 0).map(|so_far| (so_far, result)));
                pairs.extend(self.part(input, 1).zip(self.part(list, 0)));
                pairs
            }
            Callee::Step(_) | Callee::Builtin(_) => vec![(input, argument), (output, result)],
        };
        let here = bounds(self.terms, pairs);
        let reached_by = self.step.exprs[call].span;
        let open = self.summaries[id].open_pushes.iter();
        Some(Vec::from_iter(
            open.filter_map(|&push| {
                Some(Push { bound: *here.get(&push.bound)?, reached_by, ..push })
            }),
        ))
    }

    /// The root of a component of a tuple, or of a list's element (0) or bound (1).
    fn part(&mut self, term: Term, position: usize) -> Option<Term> {
        let part = *self.terms.shape(term).1.get(position)?;
        Some(self.terms.root(part))
    }
}

/// Each pair is a general type and a use of it. Gives what each open bound is in the use.
fn bounds(terms: &mut Terms, mut pairs: Vec<(Term, Term)>) -> FxHashMap<Term, Term> {
    let mut bounds = FxHashMap::default();
    let mut seen = FxHashSet::default();
    while let Some((general, used)) = pairs.pop() {
        let general = terms.root(general);
        if !seen.insert(general) {
            continue;
        }
        let (head, parts) = terms.shape(general);
        if let Head::BoundAtLeast(_) = head {
            bounds.insert(general, terms.root(used));
        }
        pairs.extend(parts.iter().copied().zip(terms.shape(used).1.iter().copied()));
    }
    bounds
}

/// The most elements in each list that is built from literals within one cycle.
struct Lengths {
    of_exprs: Vec<Option<usize>>,
    of_variables: Vec<Option<usize>>,
}

impl Lengths {
    fn new(step: &Step, summaries: &[Summary]) -> Self {
        let mut lengths = Self {
            of_exprs: vec![None; step.exprs.len()],
            of_variables: vec![None; step.variables.len()],
        };
        for equation in &step.equations {
            let outside_in = Vec::from_iter(step.walk(equation.value, |_| true));
            for (id, expr) in outside_in.into_iter().rev() {
                lengths.of_exprs[id] = lengths.of(step, &expr.kind, summaries);
            }
            if let PatternKind::Variable(variable) = equation.pattern.kind {
                lengths.of_variables[variable] = lengths.of_exprs[equation.value];
            }
        }
        lengths
    }

    fn of(&self, step: &Step, kind: &ExprKind, summaries: &[Summary]) -> Option<usize> {
        let longest = |choices: &[ExprId]| {
            choices.iter().try_fold(0, |most, &choice| Some(self.of_exprs[choice]?.max(most)))
        };
        match *kind {
            ExprKind::List(ref elements) => Some(elements.len()),
            ExprKind::Variable(variable) => self.of_variables[variable],
            ExprKind::If(_) | ExprKind::Match(..) => longest(&kind.operands()[1..]),
            ExprKind::Arrow(_) | ExprKind::Fby(_) => longest(kind.operands()),
            ExprKind::Apply(call, argument) => match step.calls[call].callee? {
                Callee::Builtin(Builtin::Push) => Some(self.pushed_onto(step, argument)? + 1),
                Callee::Step(callee) => summaries[callee].length,
                Callee::Map(_) => self.of_exprs[argument],
                Callee::Fold(_) | Callee::Builtin(_) => None,
            },
            _ => None,
        }
    }

    /// The length of the list in the `argument` of a `push`.
    fn pushed_onto(&self, step: &Step, argument: ExprId) -> Option<usize> {
        let ExprKind::Tuple(items) = &step.exprs[argument].kind else { return None };
        self.of_exprs[*items.first()?]
    }
}
