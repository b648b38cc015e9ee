//! The maths functions. Those that are not one instruction are calls, whose results are used again.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::I64;
use mimosa_flat::code::{Kind, Math};

use super::Translator;
use crate::native::scalars;

/// Looking further back would make compile time quadratic.
const MOST_COMPARED: usize = 32;

/// A call that every path to the code being translated has made.
pub struct MathCall {
    function: Math,
    operands: [Value; 2],
    result: Value,
}

impl Translator<'_> {
    pub(super) fn math(&mut self, function: Math, operands: [Value; 2], kind: Kind) -> Value {
        if let Some(result) = scalars::math(&mut self.builder, function, operands) {
            return result;
        }
        let operands = operands.map(|value| self.builder.func.dfg.resolve_aliases(value));
        let mut recent = self.math_calls.iter().rev().take(MOST_COMPARED);
        if let Some(made) =
            recent.find(|made| (made.function, made.operands) == (function, operands))
        {
            return made.result;
        }
        let words = operands.map(|value| scalars::reinterpret(&mut self.builder, value, I64));
        let word = self.call_rust(function.entry_point() as *const (), &words, I64);
        let result = scalars::reinterpret(&mut self.builder, word, scalars::type_of(kind));
        self.math_calls.push(MathCall { function, operands, result });
        result
    }
}
