//! The patterns that cannot fail: inputs, outputs, and left sides.

use super::body::Tables;
use super::{Reader, name, required};
use crate::ast::*;
use crate::problem::Syntax;
use crate::tree::{Element, Kind};

/// Makes the variable for a name.
type Declare<'t> = fn(&mut Tables<'t>, &'t str) -> VariableId;

impl<'t> Reader<'_> {
    /// Those of a step with a body, which may be steps and sizes too.
    pub(super) fn inputs(&mut self, pattern: Element<'t>, tables: &mut Tables<'t>) -> Pattern {
        let inputs = self.any_pattern(pattern, tables, Tables::variable);
        let nested = inputs.components().iter().flat_map(|input| input.walk().skip(1));
        self.refuse_parameters(nested);
        inputs
    }

    pub(super) fn pattern(&mut self, pattern: Element<'t>, tables: &mut Tables<'t>) -> Pattern {
        let pattern = self.any_pattern(pattern, tables, Tables::variable);
        self.refuse_parameters(pattern.walk());
        pattern
    }

    /// A pattern inside an expression.
    pub(super) fn scoped_pattern(
        &mut self,
        pattern: Element<'t>,
        tables: &mut Tables<'t>,
    ) -> Pattern {
        let pattern = self.any_pattern(pattern, tables, Tables::scoped_variable);
        self.refuse_parameters(pattern.walk());
        pattern
    }

    fn refuse_parameters<'p>(&mut self, patterns: impl Iterator<Item = &'p Pattern>) {
        for pattern in patterns {
            if matches!(pattern.kind, PatternKind::Step(_) | PatternKind::Size(_)) {
                self.report.add(pattern.span, Syntax::MisplacedParameter);
            }
        }
    }

    fn any_pattern(
        &mut self,
        pattern: Element<'t>,
        tables: &mut Tables<'t>,
        declare: Declare<'t>,
    ) -> Pattern {
        let items = pattern.children_of(Kind::annotated);
        if items.clone().nth(1).is_none() {
            return self.annotated(required(pattern, Kind::annotated), tables, declare);
        }
        let items = items.map(|item| self.annotated(item, tables, declare)).collect();
        Pattern::plain(PatternKind::Tuple(items), pattern.span())
    }

    fn annotated(
        &mut self,
        item: Element<'t>,
        tables: &mut Tables<'t>,
        declare: Declare<'t>,
    ) -> Pattern {
        let mut pattern = if let Some(name) = item.child(Kind::name) {
            named(name, tables, declare)
        } else if let Some(inner) = item.child(Kind::pattern) {
            self.any_pattern(inner, tables, declare)
        } else if let Some(parameter) = item.child(Kind::step_parameter) {
            let name = required(parameter, Kind::name);
            Pattern::plain(PatternKind::Step(declare(tables, name.text())), name.span())
        } else if let Some(size) = item.child(Kind::type_variable) {
            Pattern::plain(PatternKind::Size(name(size)), size.span())
        } else {
            Pattern::plain(PatternKind::Unit, item.span())
        };
        if let Some(annotation) = item.child(Kind::type_) {
            let annotation = self.type_expr(annotation);
            let span = annotation.span;
            if let Some(first) = pattern.annotation.replace(annotation) {
                self.report.add(span, Syntax::TypeGivenTwice { first: first.span });
            }
        }
        pattern
    }
}

/// A variable, or `_`.
pub(super) fn named<'t>(
    name: Element<'t>,
    tables: &mut Tables<'t>,
    declare: Declare<'t>,
) -> Pattern {
    let kind = match name.text() {
        "_" => PatternKind::Wildcard,
        text => PatternKind::Variable(declare(tables, text)),
    };
    Pattern::plain(kind, name.span())
}
