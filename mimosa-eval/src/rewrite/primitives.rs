//! The operators and built-in steps, which the paper leaves to a standard library.

use mimosa_syntax::Value::{Bool, Float, Int, List, Tuple};
use mimosa_syntax::ast::{Binary, Builtin, Unary};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Type, TypeKind, Value};

use crate::FaultKind;

pub const TYPED: &str = "the checker has typed this operation";

pub fn unary(operator: Unary, operand: Value) -> Value {
    match (operator, operand) {
        (Unary::Not, Bool(a)) => Bool(!a),
        (Unary::Negate, Int(a)) => Int(a.wrapping_neg()),
        (Unary::NegateFloat, Float(a)) => Float(-a),
        (Unary::IsSome, Value::Option(a)) => Bool(a.is_some()),
        _ => unreachable!("{TYPED}"),
    }
}

pub fn binary(operator: Binary, left: Value, right: Value) -> Result<Value, FaultKind> {
    use Binary::*;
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
        (Divide, Int(_), Int(0)) => return Err(FaultKind::DivisionByZero),
        (Divide, Int(a), Int(b)) => Int(a.wrapping_div(b)),
        (LessFloat, Float(a), Float(b)) => Bool(a < b),
        (LessOrEqualFloat, Float(a), Float(b)) => Bool(a <= b),
        (GreaterFloat, Float(a), Float(b)) => Bool(a > b),
        (GreaterOrEqualFloat, Float(a), Float(b)) => Bool(a >= b),
        (AddFloat, Float(a), Float(b)) => Float(a + b),
        (SubtractFloat, Float(a), Float(b)) => Float(a - b),
        (MultiplyFloat, Float(a), Float(b)) => Float(a * b),
        (DivideFloat, Float(a), Float(b)) => Float(a / b),
        _ => unreachable!("{TYPED}"),
    })
}

pub fn builtin(
    builtin: Builtin,
    argument: Value,
    result: &Type,
    now: Time,
) -> Result<Value, FaultKind> {
    Ok(match builtin {
        Builtin::Now => Int(now as i64),
        Builtin::Length => Int(elements(argument).len() as i64),
        Builtin::Get => {
            let [list, Int(index)] = pair(argument) else { unreachable!("{TYPED}") };
            usize::try_from(index)
                .ok()
                .and_then(|index| elements(list).into_iter().nth(index))
                .into()
        }
        Builtin::Push => {
            let &TypeKind::List(_, bound) = result.kind() else { unreachable!("{TYPED}") };
            let [list, element] = pair(argument);
            let mut elements = elements(list);
            if elements.len() == bound {
                return Err(FaultKind::ListFull(bound));
            }
            elements.push(element);
            List(elements)
        }
    })
}

pub fn elements(list: Value) -> Vec<Value> {
    let List(elements) = list else { unreachable!("{TYPED}") };
    elements
}

pub fn pair(pair: Value) -> [Value; 2] {
    let Tuple(components) = pair else { unreachable!("{TYPED}") };
    components.try_into().expect(TYPED)
}
