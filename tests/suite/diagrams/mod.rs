//! `graph`.

mod geometry;

use std::path::Path;

use mimosa_syntax::Wiring;
use mimosa_syntax::imports::NoFiles;
use mimosa_trace::Diagram;
use mimosa_trace::format::TraceHeader;

use self::geometry::Picture;
use crate::generate::{Features, Generator};
use crate::observe::checked_with;
use crate::pictures::{Bitmap, assert_shows, bitmap, texts};
use crate::support::{ROOT, Scratch, seeds, snapshot};

const WASHER: &str = include_str!("washer.mim");

#[test]
fn a_graph_shows_periods_ports_initial_values_and_bounds() {
    let scratch = Scratch::with(
        "step f x --> (a, b) { a = Some 1; b = 2 }  step g (x, y) --> ()  {}
        channel c : int = { 7; 8 }  register r : int = 5
        node a implements f (r) --> (c?, r) every 1ms  node b implements g (c[4], r) --> () every 3ms offset 1ms",
    );
    scratch.mimosa("graph p.mim -o g.svg").ok();
    scratch.mimosa("graph p.mim -o g.dot").ok();
    let facts = [
        "every 3ms, offset 1ms",
        "optional write",
        "read up to 4",
        "initially 7; 8",
        "register",
        "initially 5",
        "holds at most 3",
    ];
    assert_shows(&scratch.read("g.svg"), &facts);
    assert!(
        facts.iter().all(|fact| scratch.read("g.dot").contains(fact))
            && scratch.read("g.dot").matches("->").count() == 5
    );
}

#[test]
fn a_png_has_the_boxes_and_arrowheads_of_the_svg() {
    let scratch = Scratch::new();
    for ending in ["svg", "png"] {
        scratch.mimosa(&format!("graph '{ROOT}/examples/pitch.mim' -o g.{ending}")).ok();
    }
    let Bitmap { width, bytes } = bitmap(&scratch, "g.png");
    let colour_at = |x: f64, y: f64| {
        let pixel = &bytes[3 * ((2.0 * y) as usize * width + (2.0 * x) as usize)..];
        format!("#{:02x}{:02x}{:02x}", pixel[0], pixel[1], pixel[2])
    };
    let svg = scratch.read("g.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let of_class = |class| {
        Vec::from_iter(document.descendants().filter(|own| own.attribute("class") == Some(class)))
    };
    assert!(of_class("box").len() > 3 && of_class("head").len() > 3);
    for shape in of_class("box") {
        let number = |name| shape.attribute(name).unwrap().parse::<f64>().unwrap();
        let inside = colour_at(number("x") + number("width") / 2.0, number("y") + 2.0);
        assert_eq!(inside, shape.attribute("fill").unwrap());
    }
    for head in of_class("head") {
        let numbers = head.attribute("d").unwrap().split(['M', 'L', 'z', ' ']);
        let numbers: Vec<f64> = numbers.filter_map(|text| text.parse().ok()).collect();
        let mean = |first| numbers.iter().skip(first).step_by(2).sum::<f64>() / 3.0;
        assert_eq!(colour_at(mean(0), mean(1)), head.attribute("fill").unwrap());
    }
}

fn drawn(text: &str) -> Picture {
    let program =
        checked_with(text, &NoFiles, Wiring::Open).unwrap_or_else(|error| panic!("{error}"));
    let mut diagram = Diagram::new(&TraceHeader::new(&program, ""), |_| Vec::new());
    for step in program.steps.iter().filter(|step| step.name.text == "machine") {
        diagram.add_automata(step, &program.source);
    }
    Picture::of(&diagram.svg().unwrap())
}

#[test]
fn nothing_overlaps_in_random_networks() {
    for seed in seeds(300) {
        let distinct_nodes = if seed % 30 == 0 { 20..=40 } else { 1..=5 };
        let features = Features { distinct_nodes, has_open_ends: true, ..Features::default() };
        let text = Generator::with(seed, features).network(0);
        assert_eq!(drawn(&text).fault(), None, "seed {seed}");
    }
}

/// Each of twice as many channels joins two nodes that are picked at random.
fn tangled_network(nodes: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let mut inputs = vec![Vec::new(); nodes];
    let mut outputs = inputs.clone();
    let mut text = String::new();
    for channel in 0..2 * nodes {
        inputs[random.usize(..nodes)].push(format!("c{channel}"));
        outputs[random.usize(..nodes)].push(format!("c{channel}"));
        text += &format!("channel c{channel} : int = {{ 0 }}\n");
    }
    for (node, (inputs, outputs)) in inputs.iter().zip(&outputs).enumerate() {
        let types = |ports: &[String]| vec!["_ : int"; ports.len()].join(", ");
        text += &format!("step s{node} ({}) --> ({})\n", types(inputs), types(outputs));
        let ports = format!("({}) --> ({})", inputs.join(", "), outputs.join(", "));
        text += &format!("node n{node} implements s{node} {ports} every 1ms\n");
    }
    text
}

#[test]
fn two_hundred_tangled_nodes_are_drawn_whole() {
    let picture = drawn(&tangled_network(200));
    assert_eq!(picture.boxes.len(), 600);
    assert_eq!(picture.arrows.len(), 800);
    assert_eq!(picture.fault(), None);
}

#[test]
fn what_is_too_large_for_svg_is_left_to_graphviz() {
    let scratch = Scratch::with(tangled_network(800) + "channel loose : int");
    scratch.mimosa("graph p.mim --open -o g.svg").says(1, &["too many boxes", "write g.dot"]);
    scratch.mimosa("graph p.mim --open -o g.png").says(1, &["too many boxes", "write g.dot"]);
    scratch.mimosa("graph p.mim --open -o g.dot").says(0, &[]);
    assert_eq!(scratch.read("g.dot").matches("->").count(), 3200);
}

fn random_automaton(random: &mut fastrand::Rng, depth: u32, names: &mut usize) -> String {
    let states = *names..*names + random.usize(1..=7);
    *names = states.end;
    let mut text = String::from("automaton {");
    for state in states.clone() {
        text += &format!(" state S{state} {{ ");
        while depth > 0 && random.u32(..5) == 0 {
            text += &random_automaton(random, depth - 1, names);
        }
        for _ in 0..random.usize(..5) {
            let keyword = if random.bool() { "unless" } else { "until" };
            let condition = vec!["go"; random.usize(1..=12)].join(" && ");
            let entry = if random.bool() { "resume" } else { "restart" };
            text +=
                &format!("{keyword} {condition} then {entry} S{}; ", random.usize(states.clone()));
        }
        text += "}";
    }
    text + " }; "
}

#[test]
fn nothing_overlaps_in_random_automata() {
    for seed in seeds(150) {
        let automaton = random_automaton(&mut fastrand::Rng::with_seed(seed), 2, &mut 0);
        let picture = drawn(&format!("step machine go --> () {{ {automaton} }}"));
        assert_eq!(picture.labels.len(), automaton.matches(" then ").count());
        assert_eq!(picture.fault(), None, "seed {seed}");
    }
}

#[test]
fn the_test_of_overlaps_finds_them() {
    let svg = |content: &str| {
        let square = |x| format!(r#"<rect class="box" x="{x}" y="0" width="10" height="10"/>"#);
        let squares = [0, 20, 40].map(square).concat();
        Picture::of(&format!(r#"<svg width="60" height="10">{squares}{content}</svg>"#)).fault()
    };
    assert_eq!(svg(r#"<path class="arrow" d="M10 5L19 5"/>"#), None);
    assert!(svg(r#"<path class="arrow" d="M10 5L39 5"/>"#).is_some());
    assert!(svg(r#"<rect class="label" x="8" y="0" width="5" height="5"/>"#).is_some());
}

#[test]
fn a_step_shows_its_states_inside_each_other_and_its_transitions() {
    let scratch = Scratch::with(WASHER);
    scratch.mimosa("graph p.mim --step washer -o g.svg").says(0, &[]);
    scratch.mimosa("graph p.mim --step washer -o g.dot").says(0, &[]);
    let facts = [
        "step washer, automaton program",
        "water",
        "unless start && !door_open",
        "2. unless door_open",
        "1. until temp > 60.0 &&",
        "level > 0.5 && !door_open &&",
    ];
    let svg = scratch.read("g.svg");
    assert_shows(&svg, &facts);
    assert_shows(&svg, &["until: in the next cycle", "resume"]);
    let picture = Picture::of(&svg);
    assert_eq!(picture.fault(), None);
    assert_eq!(picture.states_around("Left"), ["Running", "Wash", "Left"]);
    assert_eq!(picture.states_around("Open"), ["Running", "Open"]);
    assert_eq!(picture.arrow_with("1. until !door_open"), "Paused to Running, dashed, hollow");
    assert_eq!(picture.arrow_with("2. unless door_open"), "Running to Paused, solid, filled");
    assert_eq!(picture.arrow_with("until level < 0.05"), "Drain to Fill, dashed, filled");

    let dot = scratch.read("g.dot").replace("&amp;", "&");
    assert!(facts.iter().all(|fact| dot.contains(fact)), "{dot}");
    assert_eq!(dot.matches("arrowhead=empty").count(), 1);
    assert_eq!(dot.matches("shape=point").count(), WASHER.matches("automaton").count());
    assert_eq!(dot.matches("arrowhead=").count(), WASHER.matches(" then ").count());
}

#[test]
fn the_automaton_in_the_manual_is_current() {
    let docs = Path::new(ROOT).join("docs");
    let page = std::fs::read_to_string(docs.join("viewing.md")).unwrap();
    let (_, from_program) = page.split_once("```mimosa lamp.mim").unwrap();
    let scratch = Scratch::with(from_program.split_once("```").unwrap().0);
    scratch.mimosa("graph p.mim --step lamp -o g.svg").says(0, &[]);
    snapshot(&docs.join("lamp-automaton.svg"), &scratch.read("g.svg"));
}

#[test]
fn a_network_comes_with_the_automata_that_its_nodes_reach() {
    let scratch = Scratch::with(format!(
        "{WASHER}
        step toggle x --> y {{
            automaton {{ state Off {{ y = x; until true then On }} state On {{ y = x; until true then Off }} }}
        }}
        step main () --> () {{ _ = toggle 1; _ = toggle 1.0 }}
        node top implements main () --> () every 1ms"
    ));
    scratch.mimosa("graph p.mim -o g.svg").says(0, &[]);
    let shown = texts(&scratch.read("g.svg"));
    let titles = shown.iter().filter(|text| *text == "top" || text.starts_with("step "));
    assert_eq!(Vec::from_iter(titles), ["top", "step main", "step toggle"]);

    let step = |name: &str| scratch.mimosa(&format!("graph p.mim --step {name} -o g.svg"));
    step("toggle").says(0, &[]);
    assert!(!texts(&scratch.read("g.svg")).contains(&"top".into()));
    step("togle").says(1, &["there is no step `togle`", "did you mean `toggle`?"]);
    step("main").says(1, &["`main` has no automaton", "`washer` and `toggle`"]);
}
