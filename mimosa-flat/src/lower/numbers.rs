//! The built-in steps on numbers.

use mimosa_syntax::ast::Numeric;

use super::builder::{BodyBuilder, scalar};
use crate::code::*;

/// The first and the last, which are the same if there is one.
pub fn operands(argument: &[Part]) -> [Operand; 2] {
    [scalar(&argument[..1]), scalar(&argument[argument.len() - 1..])]
}

impl BodyBuilder<'_> {
    pub fn math(&mut self, function: Math, [a, b]: [Operand; 2]) -> Operand {
        self.compute(
            if function.gives_int() { Kind::Int } else { Kind::Float },
            Operation::Math(function, a, b),
        )
    }

    /// A zero divisor has been ruled out.
    pub fn numeric(&mut self, function: Numeric, [a, b]: [Operand; 2]) -> Operand {
        let kind = self.function.kind_of(a);
        let less = if kind == Kind::Int { Binary::Less } else { Binary::LessFloat };
        let mut int = |operator, a, b| self.compute(Kind::Int, Operation::Binary(operator, a, b));
        match (function, kind) {
            (Numeric::Abs, Kind::Float) => self.math(Math::Fabs, [a, b]),
            (Numeric::Rem, Kind::Float) => self.math(Math::Fmod, [a, b]),
            (Numeric::Rem, _) => {
                let quotient = int(Binary::Divide, a, b);
                let whole = int(Binary::Multiply, quotient, b);
                int(Binary::Subtract, a, whole)
            }
            (Numeric::Abs, _) => {
                let negated = int(Binary::Subtract, Operand::int(0), a);
                let is_negative = self.test(less, a, Operand::int(0));
                self.compute(kind, Operation::Select(is_negative, negated, a))
            }
            (Numeric::Min, _) => {
                let is_smaller = self.test(less, b, a);
                self.compute(kind, Operation::Select(is_smaller, b, a))
            }
            (Numeric::Max, _) => {
                let is_larger = self.test(less, a, b);
                self.compute(kind, Operation::Select(is_larger, b, a))
            }
        }
    }
}
