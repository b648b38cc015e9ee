//! The built-in steps on lists.

use mimosa_syntax::{Span, Type, TypeKind};

use super::builder::{BodyBuilder, address, scalar};
use crate::code::*;
use crate::{Fault, FaultKind};

impl BodyBuilder<'_> {
    pub fn length(&mut self, list: &[Part]) -> Operand {
        self.compute(Kind::Int, Operation::Load(address(list)))
    }

    fn slot(&mut self, element: &Type, list: &[Part], index: Operand) -> Address {
        let words = match element.width() {
            1 => index,
            width => self.compute(
                Kind::Int,
                Operation::Binary(Binary::Multiply, index, Operand::int(width as i64)),
            ),
        };
        let first = self.advance(address(list), Operand::int(1));
        self.advance(first, words)
    }

    pub fn element(&mut self, element: &Type, list: &[Part], index: Operand) -> Vec<Part> {
        let slot = self.slot(element, list, index);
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
            let element = code.element(&option.children()[0], &list, index);
            let some =
                code.join(option, [vec![Part::Scalar(Operand::bool(true))], element].concat());
            code.assign(&result, &some);
        });
        self.contents(&result)
    }

    pub fn push(&mut self, input: &Type, argument: &[Part], ty: &Type, span: Span) -> Vec<Part> {
        let TypeKind::List(element_type, bound) = ty.kind() else {
            unreachable!("`push` gives a list")
        };
        let [list, element] = self.pair(input, argument);
        let length = self.length(&list);
        let is_full = self.test(Binary::GreaterOrEqual, length, Operand::int(*bound as i64));
        self.when(is_full, |code| {
            code.emit(Statement::Fault(Fault { kind: FaultKind::ListFull(*bound), span }))
        });
        let result = self.copy(ty, &list);
        let result = self.contents(&result);
        let longer =
            self.compute(Kind::Int, Operation::Binary(Binary::Add, length, Operand::int(1)));
        self.write(address(&result), &[Part::Scalar(longer)]);
        let slot = self.slot(element_type, &result, length);
        self.write(slot, &element);
        result
    }

    pub fn map(
        &mut self,
        step: CallTarget,
        input: &Type,
        list: &[Part],
        output: &Type,
    ) -> Vec<Part> {
        let from = &input.children()[0];
        let to = &output.children()[0];
        let length = self.length(list);
        let result = self.join(output, vec![Part::Scalar(length)]);
        self.repeat(length, |code, index| {
            let element = code.element(from, list, index);
            let mapped = code.call(step, element, to);
            let slot = code.slot(to, &result, index);
            code.write(slot, &mapped);
        });
        result
    }

    /// `step_input` is the pair of a result and an element.
    pub fn fold(
        &mut self,
        step: CallTarget,
        step_input: &Type,
        input: &Type,
        argument: &[Part],
    ) -> Vec<Part> {
        let [output, element] = step_input.children() else { unreachable!("`fold` passes a pair") };
        let [first, list] = self.pair(input, argument);
        let so_far = self.copy(output, &first);
        let length = self.length(&list);
        self.repeat(length, |code, index| {
            let pair = [code.contents(&so_far), code.element(element, &list, index)].concat();
            let pair = code.join(step_input, pair);
            let next = code.call(step, pair, output);
            code.assign(&so_far, &next);
        });
        self.contents(&so_far)
    }
}
