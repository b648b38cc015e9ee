//! Indices, slices and changes of arrays.

use super::body::Tables;
use super::expression::select;
use super::{Reader, required, required_pair};
use crate::ast::*;
use crate::tree::{Element, Kind};

impl<'t> Reader<'_> {
    /// `array`, followed by `.[i]`, `.[i, j]` or `.[from..<to]`, and then perhaps by fields.
    pub(super) fn indexed(
        &mut self,
        array: ExprId,
        written: Element<'t>,
        tables: &mut Tables<'t>,
    ) -> ExprId {
        let span = tables.span(array).to(required(written, Kind::close_bracket).span());
        let element = if written.child(Kind::up_to).is_some() {
            let [from, to] =
                required_pair(written, Kind::expression).map(|end| self.expression(end, tables));
            tables.add(ExprKind::Slice { array, from, to }, span)
        } else {
            let indices = self.indices(required(written, Kind::expression), tables);
            indices
                .into_iter()
                .fold(array, |array, index| tables.add(ExprKind::Index { array, index }, span))
        };
        match written.child(Kind::selection) {
            Some(fields) => select(element, fields.text(), fields.span().start, tables),
            None => element,
        }
    }

    pub(super) fn update(
        &mut self,
        array: ExprId,
        written: Element<'t>,
        tables: &mut Tables<'t>,
    ) -> ExprKind {
        let changes = written.children_of(Kind::change).map(|change| {
            let [indices, value] = required_pair(change, Kind::expression);
            Change { indices: self.indices(indices, tables), value: self.expression(value, tables) }
        });
        ExprKind::Update { array, changes: changes.collect() }
    }

    fn indices(&mut self, written: Element<'t>, tables: &mut Tables<'t>) -> Vec<ExprId> {
        let id = self.expression(written, tables);
        match &tables.exprs[id].kind {
            ExprKind::Tuple(indices) => indices.clone(),
            _ => vec![id],
        }
    }
}
