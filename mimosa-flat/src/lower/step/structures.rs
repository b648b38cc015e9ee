//! Lowers the making of a record, and `match`.

use mimosa_syntax::Type;
use mimosa_syntax::ast::{Arm, ExprId, Labelled};

use super::{Lowered, Lowering};
use crate::code::*;
use crate::lower::data::{BoundVariable, position};
use crate::lower::regions::Defined;

impl Lowering<'_> {
    /// The fields are evaluated in the order in which they are written.
    pub(super) fn record(
        &mut self,
        base: Option<ExprId>,
        given: &[Labelled<ExprId>],
        ty: &Type,
    ) -> Lowered {
        let base = base.map(|base| self.expr(base));
        let values = Vec::from_iter(given.iter().map(|field| self.expr(field.item)));
        let defined = Vec::from_iter(base.iter().chain(&values).map(|value| value.defined.clone()));
        let mut fields = match base {
            Some(base) => self.code.components(ty, &base.parts),
            None => vec![Vec::new(); given.len()],
        };
        for (field, value) in given.iter().zip(values) {
            fields[position(ty, &field.name.text)] = value.parts;
        }
        Lowered { parts: self.code.join(ty, fields.concat()), defined: Defined::with_all(&defined) }
    }

    pub(super) fn matching(&mut self, subject: ExprId, written: &[Arm], ty: &Type) -> Vec<Part> {
        let matched_type = &self.types[subject];
        let matched = self.expr(subject).parts;
        // `let` runs in just the same cycles as what is around it, and so needs no block or copy.
        if let [Arm { case, value }] = written {
            let mut bound = Vec::new();
            self.code.takes(case, matched_type, &matched, &mut bound);
            bound.into_iter().for_each(|own| self.define(own.variable, own.value.into()));
            return self.expr(*value).parts;
        }
        let result = self.code.locals(ty);
        let mut arms = Vec::new();
        for arm in written {
            let mut bound = Vec::new();
            let is_taken = self.code.takes(&arm.case, matched_type, &matched, &mut bound);
            for BoundVariable { variable, value } in bound {
                self.define(variable, value.into());
            }
            arms.push((is_taken, self.branch(arm.value, &result)));
        }
        // The last arm takes whatever is left.
        let (_, last) = arms.pop().expect("the grammar requires an arm");
        let chain = arms
            .into_iter()
            .rfold(last, |rest, (is_taken, arm)| vec![Statement::If(is_taken, arm, rest)]);
        self.code.function.body.extend(chain);
        self.code.contents(&result)
    }
}
