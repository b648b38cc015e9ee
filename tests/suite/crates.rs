//! Which crates may depend on which.

use std::process::Command;

use crate::support::ROOT;
use crate::tools::succeed;

/// Whether building `package` builds a crate whose name starts with `prefix`.
fn depends_on(package: &str, prefix: &str) -> bool {
    let tree = succeed(
        Command::new(env!("CARGO"))
            .args(["tree", "--frozen", "--edges=no-dev", "--prefix=none", "--package", package])
            .current_dir(ROOT),
    );
    String::from_utf8(tree).unwrap().lines().any(|line| line.starts_with(prefix))
}

#[test]
fn the_pico_and_the_analyses_need_neither_the_simulator_nor_cranelift() {
    for heavy in ["mimosa-sim", "mimosa-eval", "cranelift"] {
        assert!(depends_on("mimosa", heavy), "the command does not depend on {heavy}");
        for package in ["mimosa-hw", "mimosa-analysis"] {
            assert!(!depends_on(package, heavy), "{package} depends on {heavy}");
        }
    }
}
