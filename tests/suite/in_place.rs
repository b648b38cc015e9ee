//! Cost follows the work: the flat code copies no array that it could read or change in place.

use mimosa_flat::code::*;

use crate::observe::checked;

const PRELUDE: &str = "import std
    step show (_ : int) --> ()
    const table = for i in 0..<1000 do i * i
    type box = { items : int^1000; count : int }
    step set (a, i, x) --> b { b = { a with [i] = x } }
    step append (list, x) --> longer { longer = push (list, x) }
    step read (a, i) --> x { x = a.[i] }
    node main implements main () --> () every 1ms";

/// `equations` may use `n`, which counts, and `i`, which is an index. They define the `int` `y`.
fn lowered(equations: &str) -> Code {
    let main = format!(
        "step main () --> () {{ n = 0 -> pre n + 1; i = rem (n, 1000); _ = show y; {equations} }}"
    );
    mimosa_flat::lower(&checked(&format!("{PRELUDE}\n{main}")).unwrap())
}

/// The most words that one firing moves in blocks, after the first.
fn words_copied(code: &Code, function: &Function, block: &Block) -> usize {
    let of = |block| words_copied(code, function, block);
    let each = block.iter().map(|statement| match statement {
        Statement::Store(_, Part::Words(_, count)) => *count,
        // The left side of `->`.
        Statement::If(Operand::Variable(flag), then, _)
            if function.variables[*flag].name.as_deref() == Some("started") =>
        {
            of(then)
        }
        Statement::If(_, then, otherwise) => of(then).max(of(otherwise)),
        Statement::Repeat { most, body, .. } => most * of(body),
        Statement::Call { target: CallTarget::Frame(frame), .. } => {
            let callee = &code.functions[function.frames[frame.frames].function];
            words_copied(code, callee, &callee.body)
        }
        _ => 0,
    });
    each.sum()
}

#[test]
fn arrays_are_copied_only_while_both_versions_are_needed() {
    for (words, equations) in [
        (0, "y = table.[i] + read (table, i) + size table.[1..<900]"),
        (0, "a = { (table -> pre a) with [i] = n }; y = a.[0]"),
        (0, "a = set (set (table -> pre a, i, n), 0, 1); y = read (a, 1)"),
        (0, "old = table -> pre a; a = if n > 5 then set (old, i, n) else old; y = a.[0]"),
        (0, "old = { items = table; count = 0 } -> pre b; b = { old with items = set (old.items, i, n) }; y = b.items.[0]"),
        (0, "a = for k in 0..<1000 with a = std.fill (0, 1000) do { a with [k] = a.[i] + n }; y = a.[i]"),
        (0, "a, y = for k in 0..<1000 with a, sum = (std.fill (0, 1000), 0) do (set (a, k, n), sum + k)"),
        (0, "l : int[1000] = for k in 0..<1000 with l = [] do append (l, k); y = either get (l, i) or 0"),
        (0, "l : int[1000] = [1; n]; y = length (fold (append, ([] -> pre m), l)); m : int[1000] = []"),
        (0, "l : int[1000] = [1; n]; y = fold (step (sum, k) --> sum + (either get (l, k) or 0), 0, l)"),
        (0, "y = std.delay (n, 0, 1000)"),
        (0, "y = if n > 5 then to_int (std.delay (1.0, 0.0, 1000)) else 0"),
        (0, "last a = table; y = a.[0];
            automaton { state Run { a = set (last a, i, n); until n > 9 then Stop } state Stop { } }"),
        (1000, "y = to_int (std.fir (to_float n, std.zeros 1000))"),
        (20, "old = std.fill (std.fill (0, 5), 1000) -> pre m; m = { old with [i] = old.[0]; [0] = old.[i] }; y = m.[1, 1]"),
        // Once to change it, and once into the memory.
(2000, "old = table -> pre a; a = set (old, i, n); y = a.[0] + old.[0]"),
        (1000, "y = (set (table, i, n)).[0]"),
    ] {
        let code = lowered(equations);
        let main = code.functions.last().unwrap();
        assert_eq!(words_copied(&code, main, &main.body), words, "{equations}");
    }
}

#[test]
fn arrays_share_memory_and_a_constant_is_one_table() {
    let stages =
        (1..10).map(|k| format!("a{k} = for k in 0..<{} do a{}.[k] + table.[k];", 1000 - k, k - 1));
    let code =
        lowered(&format!("a0 = std.fill (n, 1000); {} y = a9.[0]", String::from_iter(stages)));
    let variables = code.functions.last().unwrap().variables.iter();
    let arrays = variables
        .filter(|own| own.lifetime == Lifetime::Call && matches!(own.kind, Kind::Array(_)));
    assert_eq!(Vec::from_iter(arrays.map(|array| array.kind.width())), [1000, 999]);
    assert_eq!(Vec::from_iter(code.tables.iter().map(|table| table.words.len())), [1000]);
}
