//! Lowers indices, slices and changes of arrays. An element or a slice is read where it lies.

use mimosa_syntax::ast::{Change, ExprId};
use mimosa_syntax::{Span, Type};

use super::{Lowered, Lowering};
use crate::code::*;
use crate::lower::builder::{address, scalar};
use crate::lower::regions::Defined;
use crate::{Fault, FaultKind};

/// An index, or the start of a slice.
#[derive(Clone, Copy)]
struct Position {
    expr: ExprId,
    value: Operand,
    /// The highest that is in range, which is negative if none is.
    last: i64,
    fault: Fault,
}

impl Position {
    fn in_array(array: &Type, expr: ExprId, value: Operand, span: Span) -> Self {
        let size = array.most_elements();
        Self {
            expr,
            value,
            last: size as i64 - 1,
            fault: Fault { kind: FaultKind::IndexOutOfRange(size), span },
        }
    }
}

impl Lowering<'_> {
    pub(super) fn index(&mut self, array: ExprId, index: ExprId, span: Span) -> Lowered {
        let ty = &self.types[array];
        let whole = self.expr(array);
        let own = self.expr(index);
        let defined = Defined::with_all(&[whole.defined, own.defined]);
        let index =
            self.in_range(Position::in_array(ty, index, scalar(&own.parts), span), &defined);
        Lowered { parts: self.code.element(ty, &whole.parts, index), defined }
    }

    pub(super) fn slice(
        &mut self,
        array: ExprId,
        range: [ExprId; 2],
        ty: &Type,
        span: Span,
    ) -> Lowered {
        let whole = self.expr(array);
        let [from, to] = range.map(|end| self.expr(end));
        let defined = Defined::with_all(&[whole.defined, from.defined, to.defined]);
        let size = self.types[array].most_elements();
        let length = ty.most_elements();
        let position = Position {
            expr: range[0],
            value: scalar(&from.parts),
            last: size as i64 - length as i64,
            fault: Fault { kind: FaultKind::SliceOutOfRange { length, size }, span },
        };
        let from = self.in_range(position, &defined);
        if ty.width() == 0 || length > size {
            return Lowered { parts: self.code.zeros(ty), defined };
        }
        let start = self.code.slot(ty, address(&whole.parts), from);
        Lowered { parts: vec![Part::Words(start, ty.width())], defined }
    }

    pub(super) fn update(&mut self, array: ExprId, changes: &[Change]) -> Lowered {
        let whole = self.expr(array);
        let operands =
            Vec::from_iter(changes.iter().flat_map(Change::operands).map(|id| self.expr(id)));
        let defined =
            Vec::from_iter(operands.iter().chain([&whole]).map(|own| own.defined.clone()));
        let defined = Defined::with_all(&defined);
        // A row of the array itself would keep the old array alive.
        let operands =
            operands.into_iter().map(|own| self.code.apart_from(&whole.parts, own.parts));
        let mut operands = Vec::from_iter(operands).into_iter();
        let result = self.code.copy(&self.types[array], &whole.parts);
        for change in changes {
            let mut ty = &self.types[array];
            let mut at = result.first().map(|&array| Address::start_of(array));
            for (&index, value) in change.indices.iter().zip(&mut operands) {
                let position =
                    Position::in_array(ty, index, scalar(&value), self.step.exprs[index].span);
                let index = self.in_range(position, &defined);
                at = at.map(|start| self.code.slot(ty, start, index));
                ty = &ty.children()[0];
            }
            if let Some((at, value)) = at.zip(operands.next()) {
                self.code.write(at, &value);
            }
        }
        Lowered { parts: self.code.contents(&result), defined }
    }

    /// Faults unless the position is in range. An undefined one is replaced by one that is.
    fn in_range(
        &mut self,
        Position { expr, value, last, fault }: Position,
        operands: &Defined,
    ) -> Operand {
        if self.instance.ranges.safe_indices.contains(&expr) {
            return value;
        }
        let is_below = self.code.test(Binary::Less, value, Operand::int(0));
        let is_above = self.code.test(Binary::Greater, value, Operand::int(last));
        let is_outside = self.code.test(Binary::Or, is_below, is_above);
        self.fault_if(is_outside, operands, fault);
        match operands.after {
            Some(_) => {
                self.code.compute(Kind::Int, Operation::Select(is_outside, Operand::int(0), value))
            }
            None => value,
        }
    }
}
