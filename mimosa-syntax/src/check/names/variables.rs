//! Variables, and the constants that look like them. A variable hides a constant or an import.

use super::calls::builtin_names;
use super::{ResolvedCall, Resolver};
use crate::ast::*;
use crate::check::resolved::Body;
use crate::ids::{IdVec, filled};
use crate::problem::{NameKind, Naming, Remedy};
use crate::source::Span;
use crate::text::nearest;

impl Resolver<'_> {
    pub(super) fn variables(&mut self) {
        self.define_variables();
        let mut is_reported = filled(&self.step.variables, false);
        self.check_outputs(&mut is_reported);
        // The field is met first, and `a.b` as a whole may be a constant of an import.
        let mut imported = None;
        for FreeUse { expr, variable, head } in self.free_uses() {
            if imported == Some(head) {
                continue;
            }
            if expr != head {
                imported = self.imported_constant(expr, variable).then_some(head);
            } else if !self.own_constant(expr, variable) {
                if !std::mem::replace(&mut is_reported[variable], true) {
                    self.report_unknown(variable, self.step.exprs[expr].span);
                }
                self.names.meanings.insert(expr, ExprKind::Error);
            }
        }
    }

    fn define_variables(&mut self) {
        let step = self.step;
        let inputs = step.input.variables().map(|(variable, span)| (variable, span, None));
        let written = step.equations.iter().filter(|equation| !equation.is_default);
        let defined = written.flat_map(|equation| {
            equation.pattern.variables().map(|(variable, span)| (variable, span, equation.state))
        });
        for (variable, span, state) in inputs.chain(defined) {
            let first = *self.names.variables[variable].get_or_insert(span);
            let is_input = step.input.span.contains(first.start);
            let mut others = step.definers.beside(variable, state, &step.automata);
            let earlier =
                others.find(|other| !other.is_default && other.span < span).map(|other| other.span);
            if first != span
                && let Some(first) = if is_input { Some(first) } else { earlier }
            {
                let name = step.variables[variable].clone();
                self.report
                    .add(span, Naming::DefinedTwice { kind: NameKind::Variable, name, first });
            }
        }
        for default in step.definers.all().iter().filter(|definer| definer.is_default) {
            self.names.variables[default.variable].get_or_insert(default.span);
        }
        for (variable, span) in step.exprs.iter().flat_map(|expr| expr.kind.binds()) {
            self.names.variables[variable] = Some(span);
        }
    }

    fn check_outputs(&mut self, is_reported: &mut IdVec<VariableId, bool>) {
        for pattern in self.step.output.walk() {
            match pattern.kind {
                PatternKind::Wildcard => self.report.add(pattern.span, Naming::OutputWithoutName),
                PatternKind::Variable(id) if self.names.variables[id].is_none() => {
                    let is_new = !std::mem::replace(&mut is_reported[id], true);
                    if is_new && !self.may_be_lost(id) && !self.report.is_full() {
                        let name = self.step.variables[id].clone();
                        let similar = self.similar_variable(&name);
                        self.report
                            .add(pattern.span, Naming::OutputWithoutEquation { name, similar });
                    }
                }
                _ => {}
            }
        }
    }

    fn free_uses(&self) -> Vec<FreeUse> {
        let body = Body { step: self.step, names: &self.names };
        let uses = body.exprs().filter_map(|(expr, kind)| {
            let head = if let ExprKind::Field { record, .. } = *kind { record } else { expr };
            match *body.kind(head) {
                ExprKind::Variable(variable) if self.names.variables[variable].is_none() => {
                    Some(FreeUse { expr, head, variable })
                }
                _ => None,
            }
        });
        uses.collect()
    }

    /// Tells whether `expr`, a field of `variable`, may be meant as a constant of an import.
    fn imported_constant(&mut self, expr: ExprId, variable: VariableId) -> bool {
        let scopes = self.scopes;
        if self.may_be_hidden(variable) {
            self.names.meanings.insert(expr, ExprKind::Error);
            return true;
        }
        let Some(name) = self.as_name(expr) else { return false };
        let alias = &self.step.variables[variable];
        let is_constant = || scopes.find(&scopes.constants, alias, name.span).is_some();
        let seems_imported = alias == "std" || scopes.may_be_lost_import(alias, name.span);
        let is_imported = scopes.is_import(alias, name.span) || (seems_imported && !is_constant());
        if is_imported {
            let constant = scopes.resolve(&scopes.constants, &name, &[], self.report);
            self.use_constant(expr, name, constant);
        }
        is_imported
    }

    /// Tells whether `expr`, which is `variable`, is a constant of its own file.
    fn own_constant(&mut self, expr: ExprId, variable: VariableId) -> bool {
        let text = &self.step.variables[variable];
        let span = self.step.exprs[expr].span;
        let constant = self.scopes.find(&self.scopes.constants, text, span);
        let is_constant = constant.is_some() && !self.may_be_hidden(variable);
        if is_constant {
            self.use_constant(expr, Name { text: text.clone(), span }, constant);
        }
        is_constant
    }

    fn use_constant(&mut self, expr: ExprId, name: Name, constant: Option<StepId>) {
        let call = ResolvedCall { name, callee: constant.map(Called::Step) };
        let call = self.names.calls.push_and_get_key(call);
        self.names.meanings.insert(expr, ExprKind::Apply { call, argument: NOTHING });
    }

    /// Whether a broken equation seems to define `variable`.
    fn may_be_hidden(&self, variable: VariableId) -> bool {
        let name = &self.step.variables[variable];
        self.step.lost.as_ref().is_some_and(|lost| lost.names.contains(name))
    }

    fn may_be_lost(&self, variable: VariableId) -> bool {
        self.may_be_hidden(variable) || self.step.lost.as_ref().is_some_and(|lost| lost.may_be_any)
    }

    fn similar_variable(&self, name: &str) -> Option<String> {
        let all = self.step.variables.iter().zip(&self.names.variables);
        let defined = all.filter(|(_, span)| span.is_some()).map(|(other, _)| other.as_str());
        nearest(name, defined.filter(|&other| other != name)).map(String::from)
    }

    /// Whether the signature has `'name`.
    fn has_size_variable(&self, name: &str) -> bool {
        let signature = self.scopes.source.slice(self.step.name.span.to(self.step.output.span));
        let mut words = signature.split(|c: char| !c.is_ascii_alphanumeric() && !"_'".contains(c));
        words.any(|word| word.strip_prefix('\'') == Some(name))
    }

    fn report_unknown(&mut self, variable: VariableId, span: Span) {
        let scopes = self.scopes;
        let name = Name { text: self.step.variables[variable].clone(), span };
        if self.report.is_full()
            || self.may_be_lost(variable)
            || scopes.may_be_lost(NameKind::Constant, &name.text, span)
        {
            return;
        }
        if self.step.is_constant {
            return self.report.add(span, scopes.unknown(&scopes.constants, &name, &[]));
        }
        let is_step = scopes.find(&scopes.steps, &name.text, span).is_some()
            || builtin_names().any(|builtin| builtin == name.text);
        let remedy = if name.text == "_" {
            Remedy::NameValue
        } else if is_step {
            Remedy::CallStep
        } else if self.has_size_variable(&name.text) {
            Remedy::WriteInstead(format!("'{name}"))
        } else {
            let similar = self.similar_variable(&name.text);
            let similar = similar.or_else(|| scopes.similar(&scopes.constants, &name, &[]));
            similar.map_or(Remedy::Define, Remedy::WriteInstead)
        };
        let step = self.step.name.text.clone();
        self.report.add(span, Naming::UnknownVariable { name: name.text, step, remedy });
    }
}

/// A use of a variable that its step does not define.
struct FreeUse {
    /// The variable, or one of its fields.
    expr: ExprId,
    /// The variable alone.
    head: ExprId,
    variable: VariableId,
}
