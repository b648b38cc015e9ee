//! Proves that the undefined first value of a `pre` is never observed (appendix A of the paper).

use crate::ast::*;
use crate::deeper;
use crate::diagnostic::{Diagnostic, Report};
use crate::source::Span;

/// What is known of a value in the first cycle. From the second on, all values are defined.
#[derive(Clone, Copy, Default)]
struct First {
    /// A `pre` that leaves it, or a part of it, undefined.
    undefined_by: Option<Span>,
    /// For a tuple that was written out, its entry in [`Analysis::tuples`].
    components: Option<usize>,
}

pub fn analyse(steps: &[Step], report: &mut Report) {
    for step in steps.iter().filter(|step| !step.is_prototype && !step.is_constant) {
        let variables = vec![First::default(); step.variables.len()];
        Analysis { step, variables, tuples: Vec::new(), delayed: Vec::new(), report }.run();
    }
}

struct Analysis<'a> {
    step: &'a Step,
    variables: Vec<First>,
    tuples: Vec<Vec<First>>,
    /// Operands of `pre`. They may use later equations, so they are judged last.
    delayed: Vec<ExprId>,
    report: &'a mut Report,
}

impl Analysis<'_> {
    fn run(mut self) {
        for equation in &self.step.equations {
            let first = self.first(equation.value);
            self.bind(&equation.pattern, first);
        }
        while let Some(operand) = self.delayed.pop() {
            self.require(operand, "the operand of `pre`");
        }
        for (variable, span) in self.step.output.variables() {
            if let Some(pre) = self.variables[variable].undefined_by {
                let what = format!("the output `{}`", self.step.variables[variable]);
                self.report.add(uninitialized(&what, span, pre));
            }
        }
    }

    fn bind(&mut self, pattern: &Pattern, first: First) {
        match &pattern.kind {
            PatternKind::Unit | PatternKind::Wildcard => {}
            PatternKind::Variable(variable) => self.variables[*variable] = first,
            PatternKind::Tuple(items) => {
                for (index, item) in items.iter().enumerate() {
                    let own = first.components.and_then(|tuple| self.tuples[tuple].get(index));
                    self.bind(item, own.copied().unwrap_or(First { components: None, ..first }));
                }
            }
        }
    }

    fn first(&mut self, id: ExprId) -> First {
        let Expr { kind, span } = &self.step.exprs[id];
        let role = match kind {
            ExprKind::Variable(variable) => return self.variables[*variable],
            ExprKind::Pre(operand) => {
                self.delayed.push(*operand);
                return First { undefined_by: Some(*span), components: None };
            }
            ExprKind::Arrow([first, rest]) => {
                self.require(*first, "the left of `->`");
                deeper(|| self.first(*rest));
                return First::default();
            }
            ExprKind::Fby(_) => "an operand of `fby`",
            ExprKind::If(_) => "a condition or branch of `if`",
            ExprKind::Either(_) => "an operand of `either`",
            ExprKind::Match(..) => "the value or an arm of `match`",
            ExprKind::Apply(call, _)
                if let Some(Callee::Builtin(builtin)) = self.step.calls[*call].callee
                    && builtin.is_mathematical() =>
            {
                return self.passed_along(kind);
            }
            ExprKind::Apply(..) => "an argument",
            _ => return self.passed_along(kind),
        };
        kind.operands().iter().for_each(|&operand| self.require(operand, role));
        First::default()
    }

    fn passed_along(&mut self, kind: &ExprKind) -> First {
        let operands: Vec<_> =
            kind.operands().iter().map(|&id| deeper(|| self.first(id))).collect();
        let undefined_by = operands.iter().find_map(|first| first.undefined_by);
        let is_mixed_tuple = matches!(kind, ExprKind::Tuple(_)) && undefined_by.is_some();
        let components = is_mixed_tuple.then(|| {
            self.tuples.push(operands);
            self.tuples.len() - 1
        });
        First { undefined_by, components }
    }

    fn require(&mut self, id: ExprId, role: &str) {
        if let Some(pre) = deeper(|| self.first(id)).undefined_by {
            self.report.add(uninitialized(role, self.step.exprs[id].span, pre));
        }
    }
}

fn uninitialized(what: &str, span: Span, pre: Span) -> Diagnostic {
    const CAUSE: &str = "`pre` has no value in the first cycle";
    let error = Diagnostic::error(span, format!("{what} needs an initial value"));
    let error = match span == pre {
        true => error.label(CAUSE),
        false => error.label("undefined in the first cycle").related(pre, CAUSE),
    };
    error.hint("give the `pre` an initial value with `->`, as in `(0 -> pre x)`")
}
