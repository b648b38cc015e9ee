//! How large a program may be. `docs/language.md` lists the same numbers.

pub const SOURCE_BYTES: usize = 32 << 20;
/// Brackets and conditionals inside one another, and the depth of a type.
pub const NESTING: usize = 1024;
/// Operators on the longest path through one expression.
pub const EXPRESSION_DEPTH: usize = 100_000;
/// Steps on the longest chain of calls.
pub const CALL_DEPTH: u64 = 10_000;
/// Scalars in one value, counting one for each option's tag and each list's length.
pub const VALUE_SCALARS: u64 = 1 << 18;
pub const NODE_STATE_SCALARS: u64 = 1 << 22;
pub const NETWORK_STATE_SCALARS: u64 = 1 << 27;
/// Operations on scalars in one firing, with every call and every list spelled out.
pub const FIRING_OPERATIONS: u64 = 1 << 30;
/// Units of work in type inference and specialization, which can be exponential in the source.
pub const TYPING_WORK: u64 = 1 << 27;
/// Errors reported in one run, and warnings likewise.
pub const DIAGNOSTICS: usize = 100;
/// Rules applied and scalars copied, while the interpreter works out all the constants.
pub const CONSTANT_WORK: u64 = 1 << 26;
/// Computed constants in a chain, of which each gives a size that the next one needs.
pub const SIZE_CHAIN: usize = 32;
