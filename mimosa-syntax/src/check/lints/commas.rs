//! `[1, 2, 3]` is a list of one tuple.

use crate::ast::ExprKind;
use crate::check::infer::StepTypes;
use crate::check::resolved::Body;
use crate::check::unify::{Head, Terms};
use crate::problem::{Lint, Report};

/// `[1, true]` cannot have been meant as two elements, nor `[1, 2; 3, 4]` as four.
pub fn lists_with_commas(body: Body, types: &StepTypes, terms: &Terms, report: &mut Report) {
    for (list, kind) in body.exprs() {
        let (ExprKind::List(elements) | ExprKind::Array(elements)) = kind else { continue };
        let &[only] = &elements[..] else { continue };
        let ExprKind::Tuple(items) = body.kind(only) else { continue };
        // The span of an expression takes in its parentheses.
        if body.span(only).start < body.span(items[0]).start {
            continue;
        }
        let heads = items.iter().map(|&item| terms.head(types.exprs[item]));
        let is_unknown = types.is_partial && heads.clone().any(|head| head == Head::Variable);
        if !is_unknown && could_share_a_type(heads) {
            report.add(
                body.span(list),
                Lint::ListOfOneTuple {
                    components: items.len(),
                    is_array: matches!(kind, ExprKind::Array(_)),
                },
            );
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
