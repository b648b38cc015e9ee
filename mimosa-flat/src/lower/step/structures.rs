//! Lowers the making of a record, and `match`.

use mimosa_syntax::Type;
use mimosa_syntax::ast::{Case, ExprId, ExprKind, Name};

use super::{Lowered, Lowering};
use crate::code::*;
use crate::lower::data::position;
use crate::lower::regions::Defined;

impl Lowering<'_> {
    /// The fields are evaluated in the order in which they are written.
    pub(super) fn record(&mut self, operands: &[ExprId], names: &[Name], ty: &Type) -> Lowered {
        let (mut values, defined): (Vec<_>, Vec<_>) = operands
            .iter()
            .map(|&id| self.expr(id))
            .map(|value| (value.parts, value.defined))
            .unzip();
        let mut fields = match values.len() > names.len() {
            true => self.code.components(ty, &values.remove(0)),
            false => vec![Vec::new(); names.len()],
        };
        names.iter().zip(values).for_each(|(name, value)| fields[position(ty, &name.text)] = value);
        Lowered { parts: self.code.join(ty, fields.concat()), defined: Defined::with_all(&defined) }
    }

    pub(super) fn matching(&mut self, operands: &[ExprId], cases: &[Case], ty: &Type) -> Vec<Part> {
        let (subject, types, result) =
            (self.expr(operands[0]).parts, self.types, self.code.locals(ty));
        let mut arms = Vec::new();
        for (case, &arm) in cases.iter().zip(&operands[1..]) {
            let mut bound = Vec::new();
            let is_taken = self.code.takes(case, &types[operands[0]], &subject, &mut bound);
            // The operand of a `pre` runs at the end of the step, outside the block in hand.
            let outlives = self
                .step
                .walk(arm, |_| true)
                .any(|(_, expr)| matches!(expr.kind, ExprKind::Pre(_)));
            for (variable, ty, mut value) in bound {
                if outlives {
                    let lasting = self.code.blank(ty);
                    self.code.assign(&lasting, &value);
                    value = self.code.contents(&lasting);
                }
                self.variables[variable] = value.into();
            }
            arms.push((is_taken, self.branch(arm, &result)));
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
