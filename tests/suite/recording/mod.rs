//! Probes, partial traces and tables.

mod only;
mod probes;
pub mod random;
mod tables;

use crate::support::Scratch;

impl Scratch {
    /// What `run p.mim` writes to its table with these flags.
    #[track_caller]
    fn table_of_run(&self, flags: &str) -> String {
        self.mimosa(&format!("run p.mim {flags} --table t.csv")).ok();
        self.read("t.csv")
    }
}
