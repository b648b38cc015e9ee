//! What the operators and the built-in functions give, in constants and in the interpreter.

use crate::Value::{self, Bool, Float, Int};
use crate::ast::{Binary, Numeric, Unary};
use crate::math::Math;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refused {
    DivisionByZero,
    /// Constants are worked out before their types are checked.
    WrongType,
}

pub fn unary(operator: Unary, operand: Value) -> Result<Value, Refused> {
    Ok(match (operator, operand) {
        (Unary::Not, Bool(a)) => Bool(!a),
        (Unary::Negate, Int(a)) => Int(a.wrapping_neg()),
        (Unary::Negate | Unary::NegateFloat, Float(a)) => Float(-a),
        (Unary::IsSome, Value::Option(a)) => Bool(a.is_some()),
        _ => return Err(Refused::WrongType),
    })
}

pub fn binary(operator: Binary, left: Value, right: Value) -> Result<Value, Refused> {
    use Binary::*;
    let operator = if matches!(left, Float(_)) { operator.on_floats() } else { operator };
    Ok(match (operator, left, right) {
        (Equal, a, b) => Bool(a == b),
        (NotEqual, a, b) => Bool(a != b),
        (Implies, Bool(a), Bool(b)) => Bool(!a || b),
        (Or, Bool(a), Bool(b)) => Bool(a || b),
        (And, Bool(a), Bool(b)) => Bool(a && b),
        (Less, Int(a), Int(b)) => Bool(a < b),
        (LessOrEqual, Int(a), Int(b)) => Bool(a <= b),
        (Greater, Int(a), Int(b)) => Bool(a > b),
        (GreaterOrEqual, Int(a), Int(b)) => Bool(a >= b),
        (Add, Int(a), Int(b)) => Int(a.wrapping_add(b)),
        (Subtract, Int(a), Int(b)) => Int(a.wrapping_sub(b)),
        (Multiply, Int(a), Int(b)) => Int(a.wrapping_mul(b)),
        (Divide, Int(_), Int(0)) => return Err(Refused::DivisionByZero),
        (Divide, Int(a), Int(b)) => Int(a.wrapping_div(b)),
        (LessFloat, Float(a), Float(b)) => Bool(a < b),
        (LessOrEqualFloat, Float(a), Float(b)) => Bool(a <= b),
        (GreaterFloat, Float(a), Float(b)) => Bool(a > b),
        (GreaterOrEqualFloat, Float(a), Float(b)) => Bool(a >= b),
        (AddFloat, Float(a), Float(b)) => Float(a + b),
        (SubtractFloat, Float(a), Float(b)) => Float(a - b),
        (MultiplyFloat, Float(a), Float(b)) => Float(a * b),
        (DivideFloat, Float(a), Float(b)) => Float(a / b),
        _ => return Err(Refused::WrongType),
    })
}

pub fn numeric(function: Numeric, argument: Value) -> Result<Value, Refused> {
    Ok(match (function, operands(&argument)) {
        (Numeric::Abs, [Int(a)]) => Int(a.wrapping_abs()),
        (Numeric::Abs, [Float(_)]) => return math(Math::Fabs, argument),
        (Numeric::Min, &[Int(a), Int(b)]) => Int(a.min(b)),
        (Numeric::Max, &[Int(a), Int(b)]) => Int(a.max(b)),
        (Numeric::Min, &[Float(a), Float(b)]) => Float(if b < a { b } else { a }),
        (Numeric::Max, &[Float(a), Float(b)]) => Float(if b > a { b } else { a }),
        (Numeric::Rem, [Int(_), Int(0)]) => return Err(Refused::DivisionByZero),
        (Numeric::Rem, &[Int(a), Int(b)]) => Int(a.wrapping_rem(b)),
        (Numeric::Rem, [Float(_), Float(_)]) => return math(Math::Fmod, argument),
        _ => return Err(Refused::WrongType),
    })
}

pub fn math(function: Math, argument: Value) -> Result<Value, Refused> {
    let takes_ints = function.takes_ints();
    let word = |index: usize| match operands(&argument).get(index) {
        Some(&Int(number)) if takes_ints => Ok(number as u64),
        Some(&Float(number)) if !takes_ints => Ok(number.to_bits()),
        _ => Err(Refused::WrongType),
    };
    let result = function.apply(word(0)?, word(function.takes_two().into())?);
    Ok(if function.gives_int() { Int(result as i64) } else { Float(f64::from_bits(result)) })
}

fn operands(argument: &Value) -> &[Value] {
    if let Value::Tuple(operands) = argument { operands } else { std::slice::from_ref(argument) }
}
