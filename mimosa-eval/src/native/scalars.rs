//! Scalars and their operators in Cranelift's IR.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};
use cranelift_frontend::FunctionBuilder;

use mimosa_flat::code::{Binary, Kind, Math, Operand};

pub fn type_of(kind: Kind) -> Type {
    if kind == Kind::Bool { I8 } else { type_in_memory(kind) }
}

pub fn type_in_memory(kind: Kind) -> Type {
    if kind == Kind::Float { F64 } else { I64 }
}

pub fn from_memory(builder: &mut FunctionBuilder, kind: Kind, word: Value) -> Value {
    if kind == Kind::Bool { builder.ins().ireduce(I8, word) } else { word }
}

pub fn to_memory(builder: &mut FunctionBuilder, value: Value) -> Value {
    if builder.func.dfg.value_type(value) == I8 { builder.ins().uextend(I64, value) } else { value }
}

pub fn constant(builder: &mut FunctionBuilder, kind: Kind, word: u64) -> Value {
    match kind {
        Kind::Float => builder.ins().f64const(f64::from_bits(word)),
        _ => builder.ins().iconst(type_of(kind), word as i64),
    }
}

/// `right` is where `b` came from: a constant divisor needs no guard.
pub fn binary(
    builder: &mut FunctionBuilder,
    operator: Binary,
    [a, b]: [Value; 2],
    right: Operand,
) -> Value {
    let is_float = builder.func.dfg.value_type(a) == F64;
    let emit = builder.ins();
    match operator {
        Binary::Or => emit.bor(a, b),
        Binary::And => emit.band(a, b),
        Binary::Implies => emit.icmp(IntCC::UnsignedLessThanOrEqual, a, b),
        Binary::Equal if is_float => emit.fcmp(FloatCC::Equal, a, b),
        Binary::NotEqual if is_float => emit.fcmp(FloatCC::NotEqual, a, b),
        Binary::Equal => emit.icmp(IntCC::Equal, a, b),
        Binary::NotEqual => emit.icmp(IntCC::NotEqual, a, b),
        Binary::Less => emit.icmp(IntCC::SignedLessThan, a, b),
        Binary::LessOrEqual => emit.icmp(IntCC::SignedLessThanOrEqual, a, b),
        Binary::Greater => emit.icmp(IntCC::SignedGreaterThan, a, b),
        Binary::GreaterOrEqual => emit.icmp(IntCC::SignedGreaterThanOrEqual, a, b),
        Binary::LessFloat => emit.fcmp(FloatCC::LessThan, a, b),
        Binary::LessOrEqualFloat => emit.fcmp(FloatCC::LessThanOrEqual, a, b),
        Binary::GreaterFloat => emit.fcmp(FloatCC::GreaterThan, a, b),
        Binary::GreaterOrEqualFloat => emit.fcmp(FloatCC::GreaterThanOrEqual, a, b),
        Binary::Add => emit.iadd(a, b),
        Binary::Subtract => emit.isub(a, b),
        Binary::Multiply => emit.imul(a, b),
        Binary::Divide if matches!(right, Operand::Constant(_, word) if !matches!(word as i64, 0 | -1)) => {
            emit.sdiv(a, b)
        }
        Binary::Divide => divide(builder, a, b),
        Binary::AddFloat => emit.fadd(a, b),
        Binary::SubtractFloat => emit.fsub(a, b),
        Binary::MultiplyFloat => emit.fmul(a, b),
        Binary::DivideFloat => emit.fdiv(a, b),
    }
}

/// The processor traps on a divisor of 0, and of -1 with the least integer; for both it is `a * b`.
fn divide(builder: &mut FunctionBuilder, a: Value, b: Value) -> Value {
    let one = builder.ins().iconst(I64, 1);
    let successor = builder.ins().iadd_imm_s(b, 1);
    let could_trap = builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, successor, one);
    let divisor = builder.ins().select(could_trap, one, b);
    let quotient = builder.ins().sdiv(a, divisor);
    let product = builder.ins().imul(a, b);
    builder.ins().select(could_trap, product, quotient)
}

pub fn reinterpret(builder: &mut FunctionBuilder, value: Value, ty: Type) -> Value {
    if builder.func.dfg.value_type(value) == ty {
        value
    } else {
        builder.ins().bitcast(ty, MemFlagsData::new(), value)
    }
}

/// The functions that are one instruction, whose result IEEE 754 fixes.
pub fn math(builder: &mut FunctionBuilder, function: Math, [a, b]: [Value; 2]) -> Option<Value> {
    let emit = builder.ins();
    Some(match function {
        Math::ToFloat => emit.fcvt_from_sint(F64, a),
        Math::ToInt => emit.fcvt_to_sint_sat(I64, a),
        Math::BitAnd => emit.band(a, b),
        Math::BitOr => emit.bor(a, b),
        Math::BitXor => emit.bxor(a, b),
        Math::BitNot => emit.bnot(a),
        Math::Sqrt => emit.sqrt(a),
        Math::Fabs => emit.fabs(a),
        _ => return None,
    })
}
