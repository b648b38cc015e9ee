//! Each fix gives the text that was meant, and so ends its diagnostic.

use mimosa_hw::plan::board::Board;
use mimosa_syntax::fix::{Fix, edited};
use mimosa_syntax::{Diagnostic, Source, Span};

use super::check;

const PRELUDE: &str = "type point = { left : int; right : int } type mode = Idle | Busy of int
step add (a : int, b : int) --> (_ : int) step hold (_ : int?) --> () step sink (_ : float) --> ()
";

fn apply(text: &str, fix: &Fix) -> String {
    edited(text, Span::new(0, text.len()), &fix.edits)
}

/// One of the fixes for `wrong` gives `right`, about which nothing is left to say.
#[track_caller]
fn assert_fixed(wrong: &str, right: &str) {
    let findings = check(wrong).findings;
    let fixes = findings.diagnostics.iter().flat_map(Diagnostic::fixes);
    let results = Vec::from_iter(fixes.map(|fix| apply(wrong, fix)));
    assert!(
        results.iter().any(|result| result == right),
        "{right}\nis not in {results:#?}\n{findings}"
    );
    assert_eq!(check(right).findings.to_string(), "");
}

#[test]
fn slips_in_equations_are_undone() {
    for (wrong, right) in [
        ("a = 1\n    y = a", "a = 1;\n    y = a"),
        ("y = 1.", "y = 1.0"),
        ("y = .5", "y = 0.5"),
        ("y = 9223372036854775808", "y = 9223372036854775808.0"),
        ("y = if n = 1 then 2 else 3", "y = if n == 1 then 2 else 3"),
        ("y = n <> 1", "y = n != 1"),
        ("y = x ==. 1.0", "y = x == 1.0"),
        ("y = on & on", "y = on && on"),
        ("y = on and on", "y = on && on"),
        ("y = n > 1 and on", "y = n > 1 && on"),
        ("y = on or on", "y = on || on"),
        ("y = on | on", "y = on || on"),
        ("y = not on", "y = !on"),
        ("y = True", "y = true"),
        ("y := 1", "y = 1"),
        ("y == 1", "y = 1"),
        ("Y = 1", "y = 1"),
        ("let y = 1", "y = 1"),
        ("y = n % 2 == 0", "y = rem (n, 2) == 0"),
        ("y = add n 2", "y = add (n, 2)"),
        ("y = either Some n else 0", "y = either Some n or 0"),
        ("y = if on then sink x", "y = if on then sink x else ()"),
        ("y = [|1|] @ [|2|]", "y = [|1|] ++ [|2|]"),
        ("a = [|1|]; y = a[0]", "a = [|1|]; y = a.[0]"),
        ("y = [|1|][0]", "y = [|1|].[0]"),
        ("y = [|1; 2|].[0:1]", "y = [|1; 2|].[0..<1]"),
        ("y = for i in 0..3 do i", "y = for i in 0..<3 do i"),
        ("y = 1; # one", "y = 1; // one"),
        ("y = 1 /* one */", "y = 1 (* one *)"),
        ("y = n ≤ 1", "y = n <= 1"),
        ("y = 0 → n", "y = 0 -> n"),
        ("y =\u{a0}1", "y = 1"),
        ("y = \u{200b}1", "y = 1"),
        (
            "automaton { state A { y = 1 + 2 until on then A } }",
            "automaton { state A { y = 1 + 2; until on then A } }",
        ),
        ("y = n + pre y", "y = n + (0 -> pre y)"),
        ("y = sink (pre x)", "y = sink (0.0 -> pre x)"),
        ("y = on && !pre on", "y = on && !(true -> pre on)"),
        ("y = hold (pre (Some n))", "y = hold (None -> pre (Some n))"),
        ("y = pre [n]", "y = ([] -> pre [n])"),
        ("y = 0 -> pre pre n", "y = 0 -> pre (0 -> pre n)"),
        ("y = 0 fby n", "y = 0 -> pre n"),
        ("y = 0 fby n", "y = 0 -> n"),
        ("y = 0 fby n + 1", "y = 0 -> pre (n + 1)"),
        ("y = 0 fby y + 1", "y = 0 -> pre (y + 1)"),
        ("y = [1, 2, add (3, 4)]", "y = [1; 2; add (3, 4)]"),
        ("y = ([|1, 2|])", "y = ([|(1, 2)|])"),
        (
            "y = match Idle with Busy _ -> 1 | idle -> 0",
            "y = match Idle with Busy _ -> 1 | Idle -> 0",
        ),
        ("y = match Idle with Busy _ -> 1 | idle -> 0", "y = match Idle with Busy _ -> 1 | _ -> 0"),
        ("y = match Busy 1 with Busy k | Idle -> 0", "y = match Busy 1 with Busy _ | Idle -> 0"),
        (
            "y = match n with\n| 0 -> match on with true -> 1 | false -> 2\n| _ -> 3",
            "y = match n with\n| 0 -> (match on with true -> 1 | false -> 2)\n| _ -> 3",
        ),
        ("level = 1; y = abs(levle)", "level = 1; y = abs(level)"),
        ("lift = 1; y = { left; right = 2 }", "lift = 1; y = { left = lift; right = 2 }"),
        ("lift = 1; y = { lift; right = 2 }", "lift = 1; y = { left = lift; right = 2 }"),
        ("y = p.rihgt", "y = p.right"),
        ("y = sqr x", "y = sqrt x"),
        ("y = Bussy 1", "y = Busy 1"),
        ("y = Idle 1", "y = Idle"),
        (
            "automaton { state Off { y = 1; until on then Of } }",
            "automaton { state Off { y = 1; until on then Off } }",
        ),
        ("y = x + 1", "y = x + 1.0"),
        ("y = x + n", "y = x + to_float n"),
        ("y = sink n", "y = sink (to_float n)"),
        ("y = add (x * x, 1)", "y = add (to_int (x * x), 1)"),
        ("left = x; y = { p with left }", "left = x; y = { p with left = to_int left }"),
        ("y = n +. 1", "y = n + 1"),
        ("y = if n then 1 else 2", "y = if (n != 0) then 1 else 2"),
        ("y = hold n", "y = hold (Some n)"),
        ("y = size [1; 2]", "y = size [|1; 2|]"),
    ] {
        let step = |equations| {
            format!(
                "{PRELUDE}step f (n : int, x : float, on : bool, p : point) --> y\n{{\n    {equations}\n}}"
            )
        };
        assert_fixed(&step(wrong), &step(right));
    }
}

#[test]
fn slips_in_definitions_are_undone() {
    let node = |ports: &str| format!("node n implements {ports} --> () every 1s");
    for (wrong, right) in [
        ("chanel c : int", "channel c : int"),
        ("channel c : int;", "channel c : int"),
        ("channel c : flaot", "channel c : float"),
        ("step f x --> y { y = x - pre x }", "step f x --> y { y = x - (0.0 -> pre x) }"),
        ("step f x -> y { y = x }", "step f x --> y { y = x }"),
        ("step f x --> levle { level = x }", "step f x --> level { level = x }"),
        ("step f (g, x) --> y { y = g x }", "step f (step g, x) --> y { y = g x }"),
        ("step f (a : int^n) --> () { }", "step f (a : int^'n) --> () { }"),
        ("channel c : int = { 1, 2 }", "channel c : int = { 1; 2 }"),
        ("channel c : float = { 1 }", "channel c : float = { 1.0 }"),
        ("channel c : int? = { 1 }", "channel c : int? = { Some 1 }"),
        ("channel c : int[2] = { [1, 2] }", "channel c : int[2] = { [1; 2] }"),
        ("channel c : int^2 = { [1; 2] }", "channel c : int^2 = { [|1; 2|] }"),
        ("channel c : int = { 1; 2 } capacity 1", "channel c : int = { 1; 2 } capacity 2"),
        (
            &format!("channel c : int {}", node("hold (c)")),
            &format!("channel c : int {}", node("hold (c?)")),
        ),
        (
            &format!("channel c : float {}", node("sink (c?)")),
            &format!("channel c : float {}", node("sink (c)")),
        ),
        (
            &format!("register c : float = 0.0 {}", node("sink (c[2])")),
            &format!("register c : float = 0.0 {}", node("sink (c)")),
        ),
    ] {
        assert_fixed(&format!("{PRELUDE}{wrong}"), &format!("{PRELUDE}{right}"));
    }
}

#[test]
fn units_and_imports_are_added() {
    let node = "step f () --> () { } node n implements f () --> () every";
    for (wrong, right) in
        [("10", "10ms"), ("2,5ms", "2.5ms"), ("p const p = 10", "p const p = 10us")]
    {
        assert_fixed(&format!("{node} {wrong}"), &format!("{node} {right}"));
    }
    for (wrong, right) in [
        (
            "import std step f x --> y { y = std.debounce (x, 20) }",
            "import std step f x --> y { y = std.debounce (x, 20ms) }",
        ),
        ("import \"std\"", "import std"),
        ("// é\n\n// c\nconst c = std.pi", "// é\n\nimport std\n\n// c\nconst c = std.pi"),
        (
            "// f\nstep f x --> y { y = rising x }",
            "import std\n\n// f\nstep f x --> y { y = std.rising x }",
        ),
        (
            "import std\nconst c = shapes.Empty",
            "import \"shapes.mim\"\nimport std\nconst c = shapes.Empty",
        ),
    ] {
        assert_fixed(wrong, right);
    }
}

#[test]
fn a_remainder_of_unclear_operands_has_no_fix() {
    for value in ["2 * n % 3", "abs n % 3", "n % abs n"] {
        let findings = check(&format!("step f n --> y {{ y = {value} }}")).findings;
        assert!(findings.to_string().contains("rem (a, b)"), "{findings}");
        assert_eq!(findings.diagnostics[0].fixes().next(), None);
    }
}

#[test]
fn a_misspelling_in_the_board_file_is_corrected() {
    let text = "step lamp (_ : bool) --> () step send (_ : int[2]) --> (_ : bool)
step f () --> () { _ = lamp (send [1]) } node n implements f () --> () every 10ms";
    let program = check(text).program.unwrap();
    let right = "[pins]\nlamp = { output = 2 }\n[i2c.main]\nsda = 4\nscl = 5\npull = \"up\"\n\
                 [transfers]\n\"send\" = { bus = \"main\", address = 0x20 }\n";
    for (word, slip) in [
        ("lamp", "lamb"),
        ("output", "outptu"),
        ("\"send\"", "\"sned\""),
        ("\"main\"", "\"mian\""),
        ("\"up\"", "\"upp\""),
    ] {
        let wrong = right.replace(word, slip);
        let Err(findings) = Board::new(Source::new("board", &wrong), &program) else {
            panic!("{wrong}")
        };
        let fix = findings.diagnostics.iter().flat_map(Diagnostic::fixes).next().expect(slip);
        assert_eq!(apply(&wrong, fix), right);
    }
}
