//! The answers to an editor's questions.

use mimosa_syntax::imports::{Files, STANDARD_LIBRARY};
use mimosa_syntax::{Checked, Source, Wiring};

use crate::syntax::check;

#[test]
fn each_step_has_its_effects() {
    let text = "step sense () --> (_ : int)
step twice (step f, x) --> y { y = f (f x) }
step squares () --> y { y = for i in 0..<4 do twice (step x --> x * x, i) }
step delayed x --> y { y = 0 -> pre x }
step passes x --> y { y = twice (delayed, x) }
step modes () --> y { automaton { state Only { y = 1 } } }
step clock () --> t { t = now () }
step all () --> y { y = twice (step x --> passes x + clock (), sense ()) }
const table = squares ()";
    let semantics = check(text).semantics;
    let effects = |name: &str| {
        let symbol = semantics.symbol_at(text.find(&format!(" {name} ")).unwrap() as u32 + 1);
        semantics.effects_of(symbol.unwrap()).map(|effects| effects.to_string())
    };
    for (step, expected) in [
        ("sense", "calls prototypes"),
        ("twice", "pure"),
        ("squares", "pure"),
        ("delayed", "has state"),
        ("passes", "has state"),
        ("modes", "has state"),
        ("clock", "reads the time"),
        ("all", "has state, reads the time and calls prototypes"),
    ] {
        assert_eq!(effects(step).as_deref(), Some(expected), "{step}");
    }
    assert_eq!(effects("table"), None);
}

const SHAPES: &str = "type point = { x : float; y : float }
type shape = Dot of point | Empty
const origin = { x = 0.0; y = 0.0 }";

struct Shapes;

impl Files for Shapes {
    fn read(&self, _: &str, path: &str) -> Result<Source, String> {
        Ok(Source::new(path, SHAPES))
    }

    fn identity(&self, name: &str) -> String {
        name.into()
    }
}

/// Nothing reaches `unused`, which is half typed.
const MAIN: &str = r#"import std
import "shapes.mim"
const period = 10ms
step swap (a, b) --> c { c = (b, (a)) }
step unused (s : shapes.shape, on) --> far
{
    half : int = 1 + ;
    edge = std.rising on;
    p = match s with shapes.Dot at -> at | shapes.Empty -> (shapes.origin);
    far = abs p.x >. 2.5 && edge;
    all = map (swap, [(half, true)]);
    lost = missing
}
channel pairs : int * int
node turn implements swap (pairs) --> (pairs) every period"#;

fn main_program() -> Checked {
    mimosa_syntax::check(
        &Source::new("main.mim", MAIN),
        &Shapes,
        Wiring::Closed,
        mimosa_sim::compute_constant,
    )
}

/// The offset of the `^` in `context`.
fn offset(context: &str) -> u32 {
    (MAIN.find(&context.replace('^', "")).unwrap() + context.find('^').unwrap()) as u32
}

#[test]
fn each_name_has_its_kind_definition_and_type() {
    let semantics = main_program().semantics;
    let source = semantics.source();
    let library_line = STANDARD_LIBRARY.lines().position(|line| line.starts_with("step rising "));
    let rising = format!("Step std.rising at <std>:{}:6: bool --> bool", library_line.unwrap() + 1);
    for (context, expected) in [
        ("import ^\"shapes", "Import \"shapes.mim\" at shapes.mim:1:1: -"),
        ("step sw^ap", "Step swap at main.mim:4:6: 'a * 'b --> 'b * 'a"),
        ("(^b, (a", "Variable b at main.mim:4:15: 'b"),
        ("(b, (^a", "Variable a at main.mim:4:12: 'a"),
        ("step ^unused", "Step unused at main.mim:5:6: shapes.shape * bool --> bool"),
        (": shapes.^shape", "Type shapes.shape at shapes.mim:2:6: shapes.shape"),
        ("--> ^far", "Variable far at main.mim:10:5: bool"),
        ("std.^rising", &rising),
        ("shapes.^Dot", "Constructor shapes.Dot at shapes.mim:2:14: shapes.shape"),
        ("-> ^at", "Variable at at main.mim:9:33: shapes.point"),
        ("(^shapes.origin", "Constant shapes.origin at shapes.mim:3:7: shapes.point"),
        ("^abs", "Step abs at -: float --> float"),
        ("p.^x", "Field x at shapes.mim:1:16: float"),
        ("map (^swap", "Step swap at main.mim:4:6: 'a * 'b --> 'b * 'a"),
        ("[(^half", "Variable half at main.mim:7:5: int"),
        ("^missing", "Variable missing at -: -"),
        ("(pairs^) -->", "Channel pairs at main.mim:14:9: int * int"),
        ("^turn", "Node turn at main.mim:15:6: -"),
        ("every ^period", "Constant period at main.mim:3:7: int"),
    ] {
        let symbol = semantics.symbol_at(offset(context)).expect(context);
        let definition = symbol.definition.map_or("-".into(), |span| source.place(span));
        let ty = semantics.type_of(symbol).unwrap_or("-".into());
        let name = source.slice(symbol.span);
        assert_eq!(format!("{:?} {name} at {definition}: {ty}", symbol.kind), expected);
    }
    assert!(semantics.symbol_at(offset("impl^ements")).is_none());
}

#[test]
fn an_expression_has_a_type_and_a_definition_has_its_uses() {
    let semantics = main_program().semantics;
    let type_at = |context| semantics.type_at(offset(context));
    assert_eq!(type_at("^2.5").unwrap(), "float");
    assert_eq!(type_at("^>.").unwrap(), "bool");
    assert_eq!(type_at("(half^, true").unwrap(), "int * bool");
    assert_eq!(type_at("^match").unwrap(), "shapes.point");
    assert_eq!(type_at("1 ^+ ;"), None);
    assert_eq!(type_at("^channel"), None);

    let swap = semantics.symbol_at(offset("step ^swap")).unwrap().span;
    let uses = Vec::from_iter(semantics.references(swap).map(|symbol| symbol.span.start));
    assert_eq!(uses, ["step ^swap", "map (^swap", "implements ^swap"].map(offset));
}

#[test]
fn an_editor_may_ask_from_another_thread() {
    let semantics = &main_program().semantics;
    let ask = || semantics.type_at(offset("^2.5"));
    let answer = std::thread::scope(|scope| scope.spawn(ask).join().unwrap());
    assert_eq!(answer.unwrap(), "float");
}
