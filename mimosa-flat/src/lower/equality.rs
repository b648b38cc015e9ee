//! `==` at any type. It follows the type, because unused words may differ between equal values.

use mimosa_syntax::{Type, TypeKind, deeper};

use super::builder::{BodyBuilder, is_array, scalar};
use crate::code::*;

impl BodyBuilder<'_> {
    pub fn equal(&mut self, ty: &Type, left: &[Part], right: &[Part]) -> Operand {
        if !is_array(ty) || ty.width() == 0 {
            return deeper(|| self.compare(ty, left, right));
        }
        let function = self.comparison(ty);
        let target = CallTarget::Frame(self.new_frame(function));
        let result = self.local(Kind::Bool);
        self.emit(Statement::Call {
            target,
            arguments: [left, right].concat(),
            results: vec![self.function.whole(result)],
        });
        Operand::Variable(result)
    }

    /// One function for each array type keeps the code linear in the size of the program.
    fn comparison(&mut self, ty: &Type) -> FunctionId {
        if let Some(&known) = self.library.comparisons.get(ty) {
            return known;
        }
        let mut own = BodyBuilder::new("equal", self.span, self.library);
        let left = own.parameter(ty);
        let right = own.parameter(ty);
        own.function.results = vec![Part::Scalar(deeper(|| own.compare(ty, &left, &right)))];
        let id = own.finish();
        self.library.comparisons.insert(ty.clone(), id);
        id
    }

    fn compare(&mut self, ty: &Type, left: &[Part], right: &[Part]) -> Operand {
        match ty.kind() {
            TypeKind::Int | TypeKind::Float | TypeKind::Bool => {
                self.test(Binary::Equal, scalar(left), scalar(right))
            }
            TypeKind::Enum(_, payloads) => {
                let left_tag = self.tag(left);
                let right_tag = self.tag(right);
                let same = self.local(Kind::Bool);
                let same_tag = self.test(Binary::Equal, left_tag, right_tag);
                self.emit(Statement::Set(same, Operation::Copy(same_tag)));
                for (index, payload) in
                    payloads.iter().enumerate().filter(|(_, payload)| payload.width() > 0)
                {
                    let is_this = self.test(Binary::Equal, left_tag, Operand::int(index as i64));
                    let both = self.test(Binary::And, same_tag, is_this);
                    self.when(both, |code| {
                        let [left, right] =
                            [left, right].map(|value| code.member(ty, value, index));
                        let payloads = code.equal(payload, &left, &right);
                        code.emit(Statement::Set(same, Operation::Copy(payloads)));
                    });
                }
                Operand::Variable(same)
            }
            TypeKind::Unit | TypeKind::Tuple(_) | TypeKind::Record(..) => {
                let pairs = self.components(ty, left).into_iter().zip(self.components(ty, right));
                let mut all = None;
                for (component, (left, right)) in
                    ty.children().iter().zip(pairs).filter(|(c, _)| c.width() > 0)
                {
                    let same = self.equal(component, &left, &right);
                    all = Some(all.map_or(same, |so_far| self.test(Binary::And, so_far, same)));
                }
                all.unwrap_or(Operand::bool(true))
            }
            TypeKind::Option(content) => {
                let left_tag = self.is_some(left);
                let right_tag = self.is_some(right);
                let same = self.local(Kind::Bool);
                let both = self.test(Binary::And, left_tag, right_tag);
                self.emit(Statement::Set(
                    same,
                    Operation::Binary(Binary::Equal, left_tag, right_tag),
                ));
                self.when(both, |code| {
                    let [left, right] = [left, right].map(|option| code.content(ty, option));
                    let contents = code.equal(content, &left, &right);
                    code.emit(Statement::Set(same, Operation::Copy(contents)));
                });
                Operand::Variable(same)
            }
            TypeKind::Array(..) if ty.width() == 0 => Operand::bool(true),
            &TypeKind::Array(_, size) => self.equal_elements(
                ty,
                [left, right],
                Operand::bool(true),
                Operand::int(size as i64),
            ),
            TypeKind::List(..) => {
                let left_length = self.length(left);
                let right_length = self.length(right);
                let same_length = self.test(Binary::Equal, left_length, right_length);
                self.equal_elements(ty, [left, right], same_length, left_length)
            }
        }
    }

    fn equal_elements(
        &mut self,
        ty: &Type,
        both: [&[Part]; 2],
        same_length: Operand,
        length: Operand,
    ) -> Operand {
        let same = self.local(Kind::Bool);
        self.set(same, same_length);
        self.when(same_length, |code| {
            code.repeat(length, ty.most_elements(), |code, index| {
                let [left, right] = both.map(|sequence| code.element(ty, sequence, index));
                let elements = code.equal(&ty.children()[0], &left, &right);
                code.emit(Statement::Set(
                    same,
                    Operation::Binary(Binary::And, Operand::Variable(same), elements),
                ));
            });
        });
        Operand::Variable(same)
    }
}
