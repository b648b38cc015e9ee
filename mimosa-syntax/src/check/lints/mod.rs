//! Warnings about programs that are sound, but probably not what was meant.

mod branches;
mod commas;
mod pushes;

pub use self::branches::feedback_inside_a_branch;
pub use self::commas::lists_with_commas;
pub use self::pushes::pushes_without_a_bound;
use super::scopes::Scopes;
use crate::ast::*;
use crate::diagnostic::{Diagnostic, Report};
use crate::source::Source;

/// Lustre's `a fby b` delays `b`. Mimosa's only starts it late, which changes nothing about a `b`
/// without state.
pub fn fby_without_state(
    steps: &[Step],
    callees_first: &[StepId],
    source: &Source,
    report: &mut Report,
) {
    // A prototype may keep state outside the program.
    let mut step_has_state: Vec<_> = steps.iter().map(|step| step.is_prototype).collect();
    for &id in callees_first {
        let step = &steps[id];
        let (mut has_state, mut has_variable) = (Vec::new(), Vec::new());
        // Operands come before the expression that holds them.
        for Expr { kind, span } in &step.exprs {
            let any = |flags: &[bool]| kind.operands().iter().any(|&operand| flags[operand]);
            has_variable.push(matches!(kind, ExprKind::Variable(_)) || any(&has_variable));
            has_state.push(match *kind {
                ExprKind::Pre(_) | ExprKind::Arrow(_) | ExprKind::Fby(_) => true,
                ExprKind::Apply(call, _) => {
                    let callee = step.calls[call].callee.and_then(Callee::step);
                    any(&has_state) || callee.is_some_and(|callee| step_has_state[callee])
                }
                _ => any(&has_state),
            });
            if let ExprKind::Fby([first, rest]) = *kind
                && has_variable[rest]
                && !has_state[rest]
            {
                let text = |id: ExprId, otherwise| {
                    Some(source.slice(step.exprs[id].span))
                        .filter(|text| text.len() <= 30 && !text.contains('\n'))
                        .unwrap_or(otherwise)
                };
                let (first, delayed) = (text(first, "a"), text(rest, "b"));
                let is_atom = !delayed.contains(' ')
                    && matches!(step.exprs[rest].kind, ExprKind::Variable(_));
                let delayed =
                    if is_atom || delayed == "b" { delayed.into() } else { format!("({delayed})") };
                report.add(
                    Diagnostic::warning(*span, "`fby` does not delay a variable")
                        .label("from the second cycle on, this is the current value")
                        .hint(format!("for the previous value, write `{first} -> pre {delayed}`"))
                        .hint("if the current value is meant, write `->` for `fby`"),
                );
            }
        }
        step_has_state[id] |= has_state.contains(&true);
    }
}

/// A name in a pattern takes anything. One that is never used, and that is spelled like a constant or a
/// constructor, was meant to be compared.
pub fn patterns_that_compare_nothing(step: &Step, scopes: &Scopes, report: &mut Report) {
    let (mut is_used, mut cases) = (vec![false; step.variables.len()], Vec::new());
    for expr in &step.exprs {
        match &expr.kind {
            ExprKind::Variable(variable) => is_used[*variable] = true,
            ExprKind::Match(_, arms) => cases.extend(arms.iter().flat_map(Case::walk)),
            _ => {}
        }
    }
    for &Case { ref kind, span } in cases {
        let text = match *kind {
            CaseKind::Variable(variable) if !is_used[variable] => &step.variables[variable],
            _ => continue,
        };
        let capitalized = text[..1].to_ascii_uppercase() + &text[1..];
        let hint = if scopes.find(&scopes.constants, &Name { text: text.clone(), span }).is_some() {
            format!("to compare with the constant, write `if value == {text}`")
        } else if capitalized == "None"
            || scopes
                .find(&scopes.constructors, &Name { text: capitalized.clone(), span })
                .is_some()
        {
            format!("did you mean `{capitalized}`?")
        } else {
            continue;
        };
        report.add(
            Diagnostic::warning(
                span,
                format!("`{text}` is a new name here, so it takes any value"),
            )
            .hint(hint)
            .hint("if any value is meant, write `_`"),
        );
    }
}
