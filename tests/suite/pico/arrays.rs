//! Arrays on the chip.

use object::{Object, ObjectSymbol};

use super::{Bench, listen};
use crate::support::ROOT;

#[test]
fn the_kalman_filter_matches_bit_for_bit_in_little_ram() {
    let workload = std::fs::read_to_string(format!("{ROOT}/benches/workloads/kalman.mim")).unwrap();
    let whole_estimate = "step whole (_ : std.estimate<8>) --> ()\n";
    let program = workload
        .replace("every 1ms", "every 25ms")
        .replace("    _ = if", "    _ = whole estimate;\n    _ = if");
    let bench = Bench::new(&(program + whole_estimate), "");
    let emulated = bench.agrees("--for 300ms", "0");
    assert_eq!(emulated.out.matches("covariance").count(), 12, "{}", emulated.err);

    let mut chip = bench.chip();
    listen(&mut chip, 100);
    let stack = u64::from(chip.stack_bytes());
    let elf = std::fs::read(bench.folder.path().join("p.elf")).unwrap();
    let elf = object::File::parse(elf.as_slice()).unwrap();
    let is_state = |name: &str| name.contains("track") && name.contains("STATE");
    let state = elf.symbols().find(|symbol| symbol.name().is_ok_and(is_state)).unwrap().size();
    println!("{state} bytes of state and {stack} of stack");
    assert!(
        state >= 8 * (8 + 64) && stack > 8 * 64 && state + stack <= 12_000,
        "{state} and {stack}"
    );
}

#[test]
fn arrays_pass_through_ports_and_the_users_rust() {
    let bench = Bench::new(
        "type pair<'a> = { first : 'a; second : 'a }
        step flip (_ : pair<int^2>) --> (_ : (int * bool)^2^2)
        step show (_ : (int * bool)^2^2) --> ()
        step bump (a, k) --> (b, n) { b = { a with [k] = a.[k] + 1 }; n = 1 - k }
        step look a --> () { _ = show (flip { first = a; second = [|7; 8|] }) }
        register counts : int^2 = [|0; 0|]
        channel turns : int = { 0 }
        node bump implements bump (counts, turns) --> (counts, turns) every 1ms
        node look implements look (counts) --> () every 2ms",
        "[rust]\nfile = 'own.rs'\nfunctions = ['flip']",
    );
    bench.folder.write(
        "own.rs",
        "pub fn flip(rows: crate::types::PairInt2) -> [[(i64, bool); 2]; 2] {
            [0, 1].map(|i| [(rows.first[i], true), (rows.second[i], false)])
        }",
    );
    let out = bench.emulate("--for 6ms").ok();
    let last = "4ms show [|[|(2, true); (7, false)|]; [|(2, true); (8, false)|]|]";
    assert_eq!(out.lines().last(), Some(last));
}
