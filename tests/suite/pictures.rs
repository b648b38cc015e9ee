//! `plot` and `graph`.

use std::path::Path;

use crate::generate::Generator;
use crate::support::{ROOT, Scratch, files, seeds, snapshot};
use crate::tools::{chromium, node, succeed};

pub const HOSTILE: &str = "=\"</script><img src=x>&\\@@data@@\u{1}";

/// With `t.json`, in which every name is `HOSTILE` and more.
pub fn hostile() -> Scratch {
    let scratch = Scratch::with(
        "step zzshow (_ : float) --> ()  step zzone () --> x { x = -1.0 /. 0.0 -> 1.0 }  channel zzc : float
        node zza implements zzone () --> (zzc) every 1ms  node zzb implements zzshow (zzc) --> () every 1ms",
    );
    scratch.mimosa("run p.mim --for 3ms --trace t.json").ok();
    let quoted = serde_json::to_string(HOSTILE).unwrap();
    scratch.write("t.json", scratch.read("t.json").replace("\"zz", &quoted[..quoted.len() - 1]));
    scratch
}

fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .map(|node| node.text().unwrap().trim().into())
        .collect()
}

#[track_caller]
fn assert_shows(svg: &str, wanted: &[&str]) {
    let texts = texts(svg);
    assert!(
        wanted.iter().all(|text| texts.iter().any(|own| own == text)),
        "{wanted:?} in {texts:?}"
    );
}

/// The number of columns and rows that hold the first trace's colour.
fn inked(scratch: &Scratch, name: &str) -> [usize; 2] {
    let file = std::io::BufReader::new(std::fs::File::open(scratch.path().join(name)).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width as usize;
    let blue = || bytes.chunks(3).enumerate().filter(|(_, pixel)| *pixel == [0, 104, 173]);
    [|at, width| at % width, |at, width| at / width].map(|axis: fn(usize, usize) -> usize| {
        std::collections::HashSet::<_>::from_iter(blue().map(|(at, _)| axis(at, width))).len()
    })
}

#[test]
fn the_pictures_in_the_readme_are_current() {
    let scratch = Scratch::new();
    scratch.mimosa(&format!("graph '{ROOT}/examples/pitch.mim' -o pitch-network.svg")).ok();
    scratch.mimosa(&format!("plot '{ROOT}/traces/pitch.json' --only control,driver,commands,tailplane -o pitch-plot.svg")).ok();
    ["pitch-network.svg", "pitch-plot.svg"]
        .into_iter()
        .for_each(|name| snapshot(&Path::new(ROOT).join("docs").join(name), &scratch.read(name)));
}

#[test]
fn every_example_is_drawn_with_all_its_nodes() {
    let scratch = Scratch::new();
    for path in files("traces", "json") {
        let trace: serde_json::Value =
            serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        ["svg", "png"].into_iter().for_each(|ending| {
            _ = scratch.mimosa(&format!("plot '{}' -o t.{ending}", path.display())).ok()
        });
        assert_shows(
            &scratch.read("t.svg"),
            &Vec::from_iter(
                trace["nodes"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|node| node["name"].as_str().unwrap()),
            ),
        );
        assert!(inked(&scratch, "t.png")[0] > 1000);
    }
}

#[test]
fn one_glitch_in_a_million_samples_is_visible() {
    let rows = |glitch: u32| {
        let scratch = Scratch::with(format!(
            "step one () --> x {{ x = if now () == 0 then 0.0 else if now () == {glitch}000 then 0.0 else 1.0 }}
            register r : float = 0.0  node n implements one () --> (r) every 1us"
        ));
        scratch.mimosa("run p.mim --trace t.json").ok();
        scratch.mimosa("plot t.json --from 1ms --only r -o t.png").ok();
        inked(&scratch, "t.png")[1]
    };
    assert!(rows(654_321) > 100 && rows(0) < 10);
}

#[test]
fn odd_numbers_and_faults_leave_the_axes_whole() {
    let scratch = Scratch::with(
        "step show (_ : float * float * float * int?) --> ()
        step f () --> () { n = 3 -> pre n - 1; _ = show (0.0 /. 0.0, 1.0 /. 0.0 -> (0.0 fby 2.0), 1e308 -> -1e308, None -> Some (6 / n)) }
        node f implements f () --> () every 1s",
    );
    scratch.mimosa("run p.mim --for 9s --plot t.svg").says(3, &["division by zero"]);
    let svg = scratch.read("t.svg");
    assert_shows(
        &svg,
        &[
            "p.mim (simulation)",
            "NaN or infinite",
            "-1e308",
            "2",
            "time (s)",
            "at 3s, the run ends in a fault in `f`: division by zero",
        ],
    );
    assert_eq!(svg.matches("NaN").count() + svg.matches("inf").count(), 2);
}

#[test]
fn a_window_lanes_and_a_second_trace_can_be_chosen() {
    let scratch = Scratch::new();
    let plot =
        |flags: &str| scratch.mimosa(&format!("plot '{ROOT}/traces/button.json' -o t.svg {flags}"));
    let whole = std::fs::read_to_string(format!("{ROOT}/traces/button.json")).unwrap();
    scratch.write("cut.json", &whole[..whole.len() / 2]);
    plot("--from 100ms --to 130ms --only light,15 --against cut.json")
        .says(0, &["cut.json is cut off"]);
    let svg = scratch.read("t.svg");
    assert_shows(&svg, &["light", "GP15", "100", "130", "cut.json (simulation, cut off)"]);
    assert!(!svg.contains("debounce") && svg.contains("#FABA6E"));
    plot("--only lihgt").says(1, &["named `lihgt`", "did you mean `light`?"]);
    plot("--from 1h").says(1, &["the trace ends at 400ms"]);
    plot("--from 2ms --to 1ms").says(1, &["not after"]);
    plot(&format!("--against '{ROOT}/traces/tank.json'")).says(1, &["the same network"]);
    plot(&format!("--against '{ROOT}/README.md'")).says(1, &["not a Mimosa trace"]);
    scratch.mimosa("plot cut.json -o t.pdf").says(1, &["`.svg`, `.png` or `.html`"]);
    assert_eq!(scratch.read("t.svg"), svg);
}

#[test]
fn names_stay_text_in_svg_and_dot() {
    let scratch = hostile();
    scratch.mimosa("plot t.json -o t.svg").ok();
    assert!(texts(&scratch.read("t.svg")).iter().any(|text| text.starts_with(&HOSTILE[..20])));
    let diagram = mimosa_trace::Diagram::new(
        mimosa_trace::TraceReader::open(&scratch.path().join("t.json")).unwrap().header(),
        |_| Vec::new(),
    );
    assert!(texts(&diagram.svg().unwrap())[0].starts_with(&HOSTILE[..30]));
    assert!(
        diagram.dot().contains(r#"[label="=\"</script><img src=x>&amp;\\@@data@@ a\nevery 1ms"#)
    );
}

#[test]
fn the_page_zooms_pans_and_tells_values_in_chromium() {
    let scratch = hostile();
    scratch.mimosa("plot t.json -o hostile.html").ok();
    scratch.mimosa(&format!("plot '{ROOT}/traces/pitch.json' -o pitch.html")).ok();
    succeed(
        node("page.mjs")
            .arg(chromium())
            .args(["pitch.html", "hostile.html"])
            .current_dir(scratch.path()),
    );
}

#[test]
fn a_graph_shows_periods_ports_initial_values_and_bounds() {
    let scratch = Scratch::with(
        "step f x --> (a, b) { a = Some 1; b = 2 }  step g (x, y) --> ()  {}
        channel c : int = { 7; 8 }  register r : int = 5
        node a implements f (r) --> (c?, r) every 1ms  node b implements g (c[4], r) --> () every 3ms offset 1ms",
    );
    ["svg", "dot"]
        .into_iter()
        .for_each(|ending| _ = scratch.mimosa(&format!("graph p.mim -o g.{ending}")).ok());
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
fn boxes_of_random_networks_never_overlap() {
    for seed in seeds(300) {
        let program = crate::properties::checked(&Generator::new(seed).network(0)).unwrap();
        let svg = mimosa_trace::Diagram::new(
            &mimosa_trace::format::TraceHeader::new(&program, ""),
            |_| Vec::new(),
        )
        .svg()
        .unwrap();
        let document = roxmltree::Document::parse(&svg).unwrap();
        let boxes = document.descendants().filter(|node| node.has_attribute("rx"));
        let boxes: Vec<_> = boxes
            .map(|node| {
                ["x", "y", "width", "height"]
                    .map(|key| node.attribute(key).unwrap().parse::<f64>().unwrap())
            })
            .collect();
        assert_eq!(boxes.len(), program.nodes.len() + program.channels.len());
        for (index, a) in boxes.iter().enumerate() {
            assert!(
                boxes[..index].iter().all(|b| {
                    (0..2).any(|axis| {
                        a[axis] + a[axis + 2] < b[axis] || b[axis] + b[axis + 2] < a[axis]
                    })
                }),
                "seed {seed}"
            );
        }
    }
}
