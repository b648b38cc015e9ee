//! `for`, `let` and anonymous steps: the forms whose head names variables for the rest.

use std::iter::Peekable;

use rustc_hash::FxHashSet;

use super::body::Tables;
use super::expression::Run;
use super::patterns::named;
use super::{Reader, required, required_pair};
use crate::ast::*;
use crate::problem::Syntax;
use crate::tree::{Element, Kind};

impl<'t> Reader<'_> {
    pub(super) fn for_loop(
        &mut self,
        head: Element<'t>,
        run: &mut Peekable<impl Run<'t>>,
        tables: &mut Tables<'t>,
    ) -> ExprKind {
        let [from, to] =
            required_pair(head, Kind::expression).map(|end| self.expression(end, tables));
        let carried = head.child(Kind::accumulator);
        let first =
            carried.map(|carried| self.expression(required(carried, Kind::expression), tables));
        let kind = tables.in_scope(|tables| {
            let index = named(required(head, Kind::name), tables, Tables::scoped_variable);
            let accumulator = carried.zip(first).map(|(carried, first)| Accumulator {
                pattern: self.scoped_pattern(required(carried, Kind::pattern), tables),
                first,
            });
            let body = self.above(Precedence::If, run, tables);
            ExprKind::For(Box::new(Loop { index, from, to, accumulator, body }))
        });
        self.with_distinct_names(kind, tables)
    }

    /// It is a `match` with one arm.
    pub(super) fn binding(
        &mut self,
        head: Element<'t>,
        run: &mut Peekable<impl Run<'t>>,
        tables: &mut Tables<'t>,
    ) -> ExprKind {
        let subject = self.expression(required(head, Kind::expression), tables);
        let kind = tables.in_scope(|tables| {
            let case = self.case(required(head, Kind::case), tables);
            let value = self.above(Precedence::If, run, tables);
            ExprKind::Match { subject, arms: vec![Arm { case, value }] }
        });
        self.with_distinct_names(kind, tables)
    }

    pub(super) fn anonymous(
        &mut self,
        head: Element<'t>,
        run: &mut Peekable<impl Run<'t>>,
        tables: &mut Tables<'t>,
    ) -> ExprKind {
        let kind = tables.in_scope(|tables| {
            let input = self.scoped_pattern(required(head, Kind::pattern), tables);
            let body = self.above(Precedence::If, run, tables);
            let result = tables.variables.push_and_get_key("result".into());
            ExprKind::Anonymous(Box::new(Anonymous { input, body, result }))
        });
        self.with_distinct_names(kind, tables)
    }

    fn with_distinct_names(&mut self, kind: ExprKind, tables: &Tables) -> ExprKind {
        let mut seen = FxHashSet::default();
        for (variable, span) in kind.binds() {
            let name = &tables.variables[variable];
            if !seen.insert(name) {
                self.report.add(span, Syntax::NameTwiceInPattern(name.clone()));
            }
        }
        kind
    }
}
