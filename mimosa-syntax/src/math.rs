//! The built-in functions of one or two scalars. They go through `libm`, which gives the same bits
//! on every machine and on the Pico.

use crate::ast::spelled;

spelled! {
    Math {
        ToFloat = "to_float", ToInt = "to_int",
        BitAnd = "bit_and", BitOr = "bit_or", BitXor = "bit_xor", BitNot = "bit_not",
        ShiftLeft = "shift_left", ShiftRight = "shift_right",
        Sqrt = "sqrt", Pow = "pow", Exp = "exp", Log = "log", Log10 = "log10",
        Floor = "floor", Ceil = "ceil", Round = "round",
        Sin = "sin", Cos = "cos", Tan = "tan", Asin = "asin", Acos = "acos", Atan = "atan", Atan2 = "atan2", Tanh = "tanh",
        // What `abs` and `rem` are on floats. No name can be spelled so.
        Fabs = "abs.", Fmod = "rem.",
    }
}

impl Math {
    pub fn takes_two(self) -> bool {
        use Math::*;
        matches!(self, BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight | Pow | Atan2 | Fmod)
    }

    /// For its operands and its result, whether that is `int` and not `float`.
    pub fn is_on_ints(self) -> [bool; 2] {
        use Math::*;
        let bits = matches!(self, BitAnd | BitOr | BitXor | BitNot | ShiftLeft | ShiftRight);
        [bits || self == ToFloat, bits || self == ToInt]
    }

    /// On words. A function of one operand ignores `b`.
    pub fn apply(self, a: u64, b: u64) -> u64 {
        let (x, y) = (f64::from_bits(a), f64::from_bits(b));
        f64::to_bits(match self {
            Self::ToInt => return x as i64 as u64,
            Self::BitAnd => return a & b,
            Self::BitOr => return a | b,
            Self::BitXor => return a ^ b,
            Self::BitNot => return !a,
            Self::ShiftLeft => return if b < 64 { a << b } else { 0 },
            Self::ShiftRight => return (a as i64 >> b.min(63)) as u64,
            Self::ToFloat => a as i64 as f64,
            Self::Sqrt => libm::sqrt(x),
            Self::Pow => libm::pow(x, y),
            Self::Exp => libm::exp(x),
            Self::Log => libm::log(x),
            Self::Log10 => libm::log10(x),
            Self::Floor => libm::floor(x),
            Self::Ceil => libm::ceil(x),
            Self::Round => libm::round(x),
            Self::Sin => libm::sin(x),
            Self::Cos => libm::cos(x),
            Self::Tan => libm::tan(x),
            Self::Asin => libm::asin(x),
            Self::Acos => libm::acos(x),
            Self::Atan => libm::atan(x),
            Self::Atan2 => libm::atan2(x, y),
            Self::Tanh => libm::tanh(x),
            Self::Fabs => libm::fabs(x),
            Self::Fmod => libm::fmod(x, y),
        })
    }
}
