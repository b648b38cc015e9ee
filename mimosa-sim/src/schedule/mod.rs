//! Orders in which to apply the rules.

mod journal;
pub mod parallel;
pub mod partition;
pub mod shuffled;
pub mod timeline;
mod worker;
