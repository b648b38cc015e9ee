//! A name in a pattern takes anything. One that is never used, and that is spelled like a constant
//! or a constructor, was meant to be compared.

use crate::ast::ExprKind;
use crate::check::resolved::Body;
use crate::check::scopes::Scopes;
use crate::ids::filled;
use crate::problem::{Lint, Report};

pub fn that_compare_nothing(body: Body, scopes: &Scopes, report: &mut Report) {
    let step = body.step;
    let mut is_used = filled(&step.variables, false);
    for expr in &step.exprs {
        if let ExprKind::Variable(variable) = expr.kind {
            is_used[variable] = true;
        }
    }
    let arms = step.exprs.iter().flat_map(|expr| expr.kind.arms());
    let named = arms.flat_map(|arm| arm.case.variables());
    for (variable, span) in named.filter(|&(variable, _)| !is_used[variable]) {
        let name = step.variables[variable].clone();
        let constructor = name[..1].to_ascii_uppercase() + &name[1..];
        if scopes.find(&scopes.constants, &name, span).is_some() {
            report.add(span, Lint::PatternLikeConstant { name });
        } else if constructor == "None"
            || scopes.find(&scopes.constructors, &constructor, span).is_some()
        {
            report.add(span, Lint::PatternLikeConstructor { name, constructor });
        }
    }
}
