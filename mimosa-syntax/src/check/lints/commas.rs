//! `[1, 2, 3]` is a list of one tuple.

use crate::ast::*;
use crate::check::infer::Inference;
use crate::check::unify::Head;
use crate::diagnostic::{Diagnostic, Report};

/// `[1, true]` cannot have been meant as two elements, nor `[1, 2; 3, 4]` as four.
pub fn lists_with_commas(steps: &[Step], inference: &mut Inference, report: &mut Report) {
    for (step, scheme) in steps.iter().zip(&inference.steps) {
        let Some(scheme) = scheme else { continue };
        for list in &step.exprs {
            let ExprKind::List(elements) = &list.kind else { continue };
            let &[only] = &elements[..] else { continue };
            let ExprKind::Tuple(items) = &step.exprs[only].kind else { continue };
            // The span of an expression takes in its parentheses.
            if step.exprs[only].span.start < step.exprs[items[0]].span.start {
                continue;
            }
            let heads = items.iter().map(|&item| inference.terms.shape(scheme.exprs[item]).0);
            if could_share_a_type(heads) {
                let message = format!("this list has one element, a tuple of {}", items.len());
                let warning = Diagnostic::warning(list.span, message)
                    .hint("separate the elements of a list with `;`, as in `[1; 2]`")
                    .hint("if one tuple is meant, put it in parentheses: `[(1, 2)]`");
                report.add(warning);
            }
        }
    }
}

/// `[0, 0.5]` counts too: it has two slips.
fn could_share_a_type(heads: impl Iterator<Item = Head>) -> bool {
    let mut known = heads.filter_map(|head| match head {
        Head::Variable => None,
        Head::Int | Head::Float => Some(Head::Number),
        other => Some(other),
    });
    known.next().is_none_or(|first| known.all(|head| head == first))
}
