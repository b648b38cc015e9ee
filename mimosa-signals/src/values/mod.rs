//! Values as people and tools write them.

mod json;
pub(crate) mod marks;
pub mod numbers;
mod text;

pub use self::json::{WrongSize, from_json, wrong_size};
pub use self::text::{Mismatch, Numbers, list, single, single_with};
