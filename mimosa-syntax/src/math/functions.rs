//! What the maths steps compute. The simulator and the firmware both compile this file, so it needs
//! only `core` and `libm`, which gives the same bits on every machine.

pub use libm::{
    acos, asin, atan, atan2, ceil, cos, exp, fabs, floor, fmod, log, log10, pow, round, sin, sqrt,
    tan, tanh,
};

pub fn to_float(a: i64) -> f64 {
    a as f64
}

pub fn to_int(x: f64) -> i64 {
    x as i64
}

pub fn bit_and(a: i64, b: i64) -> i64 {
    a & b
}

pub fn bit_or(a: i64, b: i64) -> i64 {
    a | b
}

pub fn bit_xor(a: i64, b: i64) -> i64 {
    a ^ b
}

pub fn bit_not(a: i64) -> i64 {
    !a
}

pub fn shift_left(a: i64, places: i64) -> i64 {
    if (0..64).contains(&places) { a << places } else { 0 }
}

pub fn shift_right(a: i64, places: i64) -> i64 {
    a >> places.cast_unsigned().min(63)
}
