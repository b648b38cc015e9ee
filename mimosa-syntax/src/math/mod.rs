//! The built-in steps of one or two scalars. Each is a function in `functions.rs` and a line of the
//! table below, and its type is that of the function.

mod functions;

use crate::ast::spelled;

/// The text of `functions.rs`, which firmware compiles as `mimosa_runtime::math`.
pub const FUNCTIONS_SOURCE: &str = include_str!("functions.rs");

macro_rules! maths_steps {
    ($($variant:ident = $spelling:literal => $function:ident,)*) => {
        spelled! { Math { $($variant = $spelling,)* } }

        impl Math {
            /// Its name in [`FUNCTIONS_SOURCE`].
            pub fn rust_name(self) -> &'static str {
                match self { $(Self::$variant => stringify!($function),)* }
            }

            /// On words. A step of one operand ignores `second`.
            pub fn apply(self, first: u64, second: u64) -> u64 {
                self.entry_point()(first, second)
            }

            /// [`Self::apply`], as machine code can call it.
            pub fn entry_point(self) -> extern "C" fn(u64, u64) -> u64 {
                $(extern "C" fn $function(first: u64, second: u64) -> u64 {
                    functions::$function.on_words(first, second)
                })*
                match self { $(Self::$variant => $function,)* }
            }

            fn math_type(self) -> MathType {
                match self { $(Self::$variant => functions::$function.math_type(),)* }
            }
        }
    };
}

maths_steps! {
    ToFloat = "to_float" => to_float,
    ToInt = "to_int" => to_int,
    BitAnd = "bit_and" => bit_and,
    BitOr = "bit_or" => bit_or,
    BitXor = "bit_xor" => bit_xor,
    BitNot = "bit_not" => bit_not,
    ShiftLeft = "shift_left" => shift_left,
    ShiftRight = "shift_right" => shift_right,
    Sqrt = "sqrt" => sqrt,
    Pow = "pow" => pow,
    Exp = "exp" => exp,
    Log = "log" => log,
    Log10 = "log10" => log10,
    Floor = "floor" => floor,
    Ceil = "ceil" => ceil,
    Round = "round" => round,
    Sin = "sin" => sin,
    Cos = "cos" => cos,
    Tan = "tan" => tan,
    Asin = "asin" => asin,
    Acos = "acos" => acos,
    Atan = "atan" => atan,
    Atan2 = "atan2" => atan2,
    Tanh = "tanh" => tanh,
    // What `abs` and `rem` are on floats. No name can be spelled so.
    Fabs = "abs." => fabs,
    Fmod = "rem." => fmod,
}

impl Math {
    pub fn takes_two(self) -> bool {
        self.math_type().takes_two
    }

    /// Otherwise it takes floats.
    pub fn takes_ints(self) -> bool {
        self.math_type().takes_ints
    }

    /// Otherwise it gives a float.
    pub fn gives_int(self) -> bool {
        self.math_type().gives_int
    }
}

struct MathType {
    takes_two: bool,
    takes_ints: bool,
    gives_int: bool,
}

/// `Operands` only tells the two implementations apart.
trait MathFunction<Operands> {
    fn math_type(self) -> MathType;

    fn on_words(self, first: u64, second: u64) -> u64;
}

impl<F: Fn(T) -> R, T: IntOrFloat, R: IntOrFloat> MathFunction<[T; 1]> for F {
    fn math_type(self) -> MathType {
        MathType { takes_two: false, takes_ints: T::IS_INT, gives_int: R::IS_INT }
    }

    fn on_words(self, first: u64, _: u64) -> u64 {
        self(T::from_word(first)).to_word()
    }
}

impl<F: Fn(T, T) -> R, T: IntOrFloat, R: IntOrFloat> MathFunction<[T; 2]> for F {
    fn math_type(self) -> MathType {
        MathType { takes_two: true, takes_ints: T::IS_INT, gives_int: R::IS_INT }
    }

    fn on_words(self, first: u64, second: u64) -> u64 {
        self(T::from_word(first), T::from_word(second)).to_word()
    }
}

trait IntOrFloat {
    const IS_INT: bool;

    fn from_word(word: u64) -> Self;

    fn to_word(self) -> u64;
}

impl IntOrFloat for i64 {
    const IS_INT: bool = true;

    fn from_word(word: u64) -> Self {
        word.cast_signed()
    }

    fn to_word(self) -> u64 {
        self.cast_unsigned()
    }
}

impl IntOrFloat for f64 {
    const IS_INT: bool = false;

    fn from_word(word: u64) -> Self {
        Self::from_bits(word)
    }

    fn to_word(self) -> u64 {
        self.to_bits()
    }
}
