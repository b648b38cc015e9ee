//! Orders in which to apply the rules.

pub mod shuffled;
pub mod timeline;
