//! What is known of integers and truth values while they are translated.
//!
//! It comes from constants and the counters of loops. It decides tests, keeps the constant part of an
//! index in the instruction's offset, and proves indices to be in range.

use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value};
use mimosa_flat::code::Binary;
use mimosa_syntax::interval::Interval;

use super::{Place, Translator};

/// The value is `base + offset`, which may wrap.
#[derive(Clone, Copy)]
pub struct Known {
    pub values: Interval,
    base: Option<Value>,
    offset: i64,
}

impl Known {
    fn within(value: Value, values: Interval) -> Self {
        Self { values, base: Some(value), offset: 0 }
    }
}

impl Translator<'_> {
    pub(super) fn known(&self, value: Value) -> Known {
        let dfg = &self.builder.func.dfg;
        let value = dfg.resolve_aliases(value);
        match dfg.value_def(value).inst().map(|inst| dfg.insts[inst]) {
            Some(InstructionData::UnaryImm { opcode: Opcode::Iconst, imm }) => {
                Known { values: Interval::only(imm.bits()), base: None, offset: imm.bits() }
            }
            _ => self.known.get(&value).copied().unwrap_or(Known::within(value, Interval::ALL)),
        }
    }

    pub(super) fn note_range(&mut self, value: Value, values: Interval) {
        self.known.insert(value, Known::within(value, values));
    }

    /// The operation, if what is known of its operands helps with it.
    pub(super) fn simplified(&mut self, operator: Binary, operands: [Value; 2]) -> Option<Value> {
        let [a, b] = operands.map(|operand| self.known(operand));
        if let Binary::And | Binary::Or = operator {
            let deciding = i64::from(operator == Binary::Or);
            let own = [a, b].iter().position(|side| side.values.value().is_some())?;
            let decides = [a, b][own].values.value() == Some(deciding);
            return Some(operands[if decides { own } else { 1 - own }]);
        }
        if a.values == Interval::ALL || b.values == Interval::ALL {
            return None;
        }
        let (values, base, offset) = match (operator, a.base, b.base) {
            (Binary::Add, Some(x), Some(y)) => (
                a.values.plus(b.values),
                Some(self.builder.ins().iadd(x, y)),
                a.offset.wrapping_add(b.offset),
            ),
            (Binary::Add, x, y) => {
                (a.values.plus(b.values), x.or(y), a.offset.wrapping_add(b.offset))
            }
            (Binary::Subtract, x, None) => {
                (a.values.minus(b.values), x, a.offset.wrapping_sub(b.offset))
            }
            (Binary::Subtract, ..) => (
                a.values.minus(b.values),
                Some(self.builder.ins().isub(operands[0], operands[1])),
                0,
            ),
            (Binary::Multiply, x, None) => {
                let base = x.map(|x| self.builder.ins().imul_imm_s(x, b.offset));
                (a.values.times(b.values), base, a.offset.wrapping_mul(b.offset))
            }
            (Binary::Multiply, ..) => (
                a.values.times(b.values),
                Some(self.builder.ins().imul(operands[0], operands[1])),
                0,
            ),
            _ => {
                return compared(operator, a.values, b.values)
                    .map(|holds| self.builder.ins().iconst(I8, i64::from(holds)));
            }
        };
        let value = match base {
            _ if let Some(only) = values.value() => {
                return Some(self.builder.ins().iconst(I64, only));
            }
            None => return Some(self.builder.ins().iconst(I64, offset)),
            Some(base) if offset == 0 => base,
            Some(base) => self.builder.ins().iadd_imm_s(base, offset),
        };
        self.known.insert(value, Known { values, base, offset });
        Some(value)
    }

    pub(super) fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        if let Some(holds) = self.known(condition).values.value() {
            return if holds == 0 { otherwise } else { then };
        }
        let value = self.builder.ins().select(condition, then, otherwise);
        let values = self.known(then).values.or(self.known(otherwise).values);
        if values != Interval::ALL && values.value().is_none() {
            self.note_range(value, values);
        }
        value
    }

    /// The place that lies `index` strides after `first`. An index that is not known to be at most
    /// `last` is clamped, so that memory safety does not rest on the words that the code is handed.
    pub(super) fn indexed(
        &mut self,
        first: Place,
        index: Value,
        last: usize,
        stride: usize,
    ) -> Place {
        let Known { values, base, offset } = self.known(index);
        let allowed = Interval::below(last + 1);
        let (varying, fixed) = match base {
            None => return first.plus(stride * last.min(offset as usize)),
            _ if !values.lies_within(allowed) => {
                let last = self.builder.ins().iconst(I64, last as i64);
                (self.builder.ins().umin(index, last), 0)
            }
            Some(base) if Interval::only(offset).lies_within(allowed) => (base, offset as usize),
            Some(_) => (index, 0),
        };
        let bytes = self.builder.ins().imul_imm_s(varying, 8 * stride as i64);
        Place::new(self.builder.ins().iadd(first.base, bytes), first.words + stride * fixed)
    }
}

/// The result of a comparison, if it is the same for all the values.
fn compared(operator: Binary, a: Interval, b: Interval) -> Option<bool> {
    let less = |a: Interval, b: Interval| {
        (a.most < b.least || a.least >= b.most).then_some(a.most < b.least)
    };
    let equal = || match a.value().zip(b.value()) {
        Some((a, b)) => Some(a == b),
        None => (a.most < b.least || b.most < a.least).then_some(false),
    };
    match operator {
        Binary::Less => less(a, b),
        Binary::Greater => less(b, a),
        Binary::LessOrEqual => less(b, a).map(|holds| !holds),
        Binary::GreaterOrEqual => less(a, b).map(|holds| !holds),
        Binary::Equal => equal(),
        Binary::NotEqual => equal().map(|holds| !holds),
        _ => None,
    }
}
