//! The elements of lists and arrays, and the built-in steps on lists.

use mimosa_syntax::{Span, Type, TypeKind};

use super::builder::{BodyBuilder, address, scalar};
use crate::code::*;
use crate::{Fault, FaultKind};

impl BodyBuilder<'_> {
    pub fn length(&mut self, list: &[Part]) -> Operand {
        self.compute(Kind::Int, Operation::Load(address(list)))
    }

    /// Where an element of the list or array at `start` lies.
    pub fn slot(&mut self, sequence: &Type, start: Address, index: Operand) -> Address {
        let words = self.times(index, sequence.children()[0].width());
        let has_length = matches!(sequence.kind(), TypeKind::List(..));
        let first = self.advance(start, Operand::int(has_length.into()));
        self.advance(first, words)
    }

    pub fn element(&mut self, sequence: &Type, value: &[Part], index: Operand) -> Vec<Part> {
        let element = &sequence.children()[0];
        if element.width() == 0 || sequence.most_elements() == 0 {
            return self.zeros(element);
        }
        let slot = self.slot(sequence, address(value), index);
        self.read(element, slot)
    }

    fn pair(&mut self, ty: &Type, value: &[Part]) -> [Vec<Part>; 2] {
        self.components(ty, value).try_into().expect("the argument is typed as a pair")
    }

    pub fn get(&mut self, input: &Type, argument: &[Part], option: &Type) -> Vec<Part> {
        let [list, index] = self.pair(input, argument);
        let index = scalar(&index);
        let length = self.length(&list);
        let above = self.test(Binary::GreaterOrEqual, index, Operand::int(0));
        let below = self.test(Binary::Less, index, length);
        let within = self.test(Binary::And, above, below);
        let none = self.join(option, vec![Part::Scalar(Operand::bool(false))]);
        let result = self.copy(option, &none);
        self.when(within, |code| {
            let element = code.element(&input.children()[0], &list, index);
            let some =
                code.join(option, [vec![Part::Scalar(Operand::bool(true))], element].concat());
            code.assign(&result, &some);
        });
        self.contents(&result)
    }

    pub fn push(&mut self, input: &Type, argument: &[Part], ty: &Type, span: Span) -> Vec<Part> {
        let bound = ty.most_elements();
        let [list, element] = self.pair(input, argument);
        let length = self.length(&list);
        let is_full = self.test(Binary::GreaterOrEqual, length, Operand::int(bound as i64));
        self.when(is_full, |code| {
            code.emit(Statement::Fault(Fault { kind: FaultKind::ListFull(bound), span }))
        });
        if bound == 0 {
            return list;
        }
        // An element that lies in the list itself would keep the old list alive.
        let element = self.apart_from(&list, element);
        let result = self.copy(ty, &list);
        let result = self.contents(&result);
        let longer =
            self.compute(Kind::Int, Operation::Binary(Binary::Add, length, Operand::int(1)));
        self.write(address(&result), &[Part::Scalar(longer)]);
        let slot = self.slot(ty, address(&result), length);
        self.write(slot, &element);
        result
    }

    /// `value`, with a copy of each part that lies in the array of `other`.
    pub fn apart_from(&mut self, other: &[Part], value: Vec<Part>) -> Vec<Part> {
        let array = other.first().and_then(|part| part.array());
        let parts = value.into_iter().map(|part| match part.array() {
            Some(own) if Some(own) == array => self.copy_part(part),
            _ => part,
        });
        parts.collect()
    }

    /// `call` runs the step on one element.
    pub fn map(
        &mut self,
        input: &Type,
        list: &[Part],
        output: &Type,
        call: impl FnOnce(&mut Self, Vec<Part>) -> Vec<Part>,
    ) -> Vec<Part> {
        let length = self.length(list);
        let result = self.join(output, vec![Part::Scalar(length)]);
        if input.most_elements() > 0 {
            self.repeat(length, input.most_elements(), |code, index| {
                let element = code.element(input, list, index);
                let mapped = call(code, element);
                let slot = code.slot(output, address(&result), index);
                code.write(slot, &mapped);
            });
        }
        result
    }

    /// `call` runs the step on the parts of the result so far and of one element.
    pub fn fold(
        &mut self,
        input: &Type,
        list: &[Part],
        so_far: &[VariableId],
        call: impl FnOnce(&mut Self, Vec<Part>) -> Vec<Part>,
    ) {
        let length = self.length(list);
        self.repeat(length, input.most_elements(), |code, index| {
            let pair = [code.contents(so_far), code.element(input, list, index)].concat();
            let next = call(code, pair);
            code.assign(so_far, &next);
        });
    }
}
