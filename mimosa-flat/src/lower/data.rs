//! Records and enumerations, and the tests that patterns make.

use mimosa_syntax::ast::{self, Case, CaseKind};
use mimosa_syntax::words::member_offset;
use mimosa_syntax::{Type, Value, deeper};

use super::builder::{BodyBuilder, is_array, kinds, scalar};
use crate::code::*;

/// A variable of a pattern, with what it takes.
pub struct BoundVariable {
    pub variable: ast::VariableId,
    pub value: Vec<Part>,
}

pub fn position(ty: &Type, label: &str) -> usize {
    ty.position(label).expect("the checker has found this field or constructor")
}

impl BodyBuilder<'_> {
    /// The number of the value's constructor.
    pub fn tag(&mut self, value: &[Part]) -> Operand {
        match value[0] {
            Part::Scalar(tag) => tag,
            Part::Words(start, _) => self.compute(Kind::Int, Operation::Load(start)),
        }
    }

    /// One field of a record, or the room for one constructor's payload.
    pub fn member(&mut self, ty: &Type, value: &[Part], index: usize) -> Vec<Part> {
        let earlier = &ty.children()[..index];
        let own = &ty.children()[index];
        let tags = usize::from(matches!(ty.kind(), mimosa_syntax::TypeKind::Enum(..)));
        if let [Part::Words(start, _)] = *value
            && is_array(ty)
        {
            let at = self.advance(start, Operand::int(member_offset(ty, index) as i64));
            return self.read(own, at);
        }
        let start = tags + earlier.iter().map(|ty| kinds(ty).len()).sum::<usize>();
        value[start..][..kinds(own).len()].to_vec()
    }

    pub fn construct(&mut self, ty: &Type, index: usize, payload: Vec<Part>) -> Vec<Part> {
        let mut pieces = vec![Part::Scalar(Operand::int(index as i64))];
        let earlier = &ty.children()[..index];
        if !is_array(ty) {
            pieces.extend(earlier.iter().flat_map(|other| self.join(other, Vec::new())));
            return self.join(ty, [pieces, payload].concat());
        }
        let value = self.join(ty, pieces);
        let at = self.advance(
            super::builder::address(&value),
            Operand::int(member_offset(ty, index) as i64),
        );
        self.write(at, &payload);
        value
    }

    /// Whether `case` takes the value. Room that is unused may be looked at, since the test of the
    /// tag above it then fails.
    pub fn takes(
        &mut self,
        case: &Case,
        ty: &Type,
        value: &[Part],
        bound: &mut Vec<BoundVariable>,
    ) -> Operand {
        let mut tests = Vec::new();
        let mut inner = |code: &mut Self, case, index: usize, value: Vec<Part>| {
            deeper(|| code.takes(case, &ty.children()[index], &value, bound))
        };
        match &case.kind {
            CaseKind::Any | CaseKind::Literal(Value::Unit) => {}
            CaseKind::Variable(variable) => {
                bound.push(BoundVariable { variable: *variable, value: value.to_vec() })
            }
            CaseKind::Literal(Value::Int(number)) => {
                tests.push(self.test(Binary::Equal, scalar(value), Operand::int(*number)))
            }
            CaseKind::Literal(Value::Bool(true)) => tests.push(scalar(value)),
            CaseKind::Literal(_) => {
                // `false` and `None` both start with a zero.
                let first = self.is_some(value);
                tests.push(self.compute(Kind::Bool, Operation::Not(first)));
            }
            CaseKind::Some(content) => {
                let is_some = self.is_some(value);
                let value = self.content(ty, value);
                tests.extend([is_some, inner(self, content, 0, value)]);
            }
            CaseKind::Tuple(items) => {
                for (index, value) in self.components(ty, value).into_iter().enumerate() {
                    tests.push(inner(self, &items[index], index, value));
                }
            }
            CaseKind::Record(fields) => {
                for field in fields {
                    let index = position(ty, &field.name.text);
                    let value = self.member(ty, value, index);
                    tests.push(inner(self, &field.item, index, value));
                }
            }
            CaseKind::Construct { constructor, payload } => {
                let index = position(ty, &constructor.label);
                let tag = self.tag(value);
                tests.push(self.test(Binary::Equal, tag, Operand::int(index as i64)));
                if let Some(payload) = payload {
                    let value = self.member(ty, value, index);
                    tests.push(inner(self, payload, index, value));
                }
            }
            CaseKind::OneOf(choices) => {
                let each: Vec<_> =
                    choices.iter().map(|choice| self.takes(choice, ty, value, bound)).collect();
                tests.extend(each.into_iter().reduce(|a, b| self.test(Binary::Or, a, b)));
            }
        }
        tests.retain(|&test| test != Operand::bool(true));
        tests.into_iter().reduce(|a, b| self.test(Binary::And, a, b)).unwrap_or(Operand::bool(true))
    }
}
