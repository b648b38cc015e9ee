//! `plot`, and what it shares with `graph`.

use std::collections::HashSet;
use std::path::Path;

use crate::support::{ROOT, Scratch, files, snapshot};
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

pub fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .map(|node| node.text().unwrap().trim().into())
        .collect()
}

#[track_caller]
pub fn assert_shows(svg: &str, wanted: &[&str]) {
    let texts = texts(svg);
    assert!(
        wanted.iter().all(|text| texts.iter().any(|own| own == text)),
        "{wanted:?} in {texts:?}"
    );
}

/// How many columns and rows of pixels hold the first trace's colour.
struct Inked {
    columns: usize,
    rows: usize,
}

pub struct Bitmap {
    pub width: usize,
    /// Red, green and blue, row by row.
    pub bytes: Vec<u8>,
}

pub fn bitmap(scratch: &Scratch, name: &str) -> Bitmap {
    let file = std::io::BufReader::new(std::fs::File::open(scratch.path().join(name)).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width as usize;
    Bitmap { width, bytes }
}

fn inked(scratch: &Scratch, name: &str) -> Inked {
    let Bitmap { width, bytes } = bitmap(scratch, name);
    let mut columns = HashSet::new();
    let mut rows = HashSet::new();
    for (index, pixel) in bytes.chunks(3).enumerate() {
        if pixel == [0, 104, 173] {
            columns.insert(index % width);
            rows.insert(index / width);
        }
    }
    Inked { columns: columns.len(), rows: rows.len() }
}

#[test]
fn the_pictures_in_the_readme_are_current() {
    let scratch = Scratch::new();
    scratch.mimosa(&format!("graph '{ROOT}/examples/pitch.mim' -o pitch-network.svg")).ok();
    scratch.mimosa(&format!("plot '{ROOT}/traces/pitch.json' --only control,driver,commands,tailplane -o pitch-plot.svg")).ok();
    for name in ["pitch-network.svg", "pitch-plot.svg"] {
        snapshot(&Path::new(ROOT).join("docs").join(name), &scratch.read(name));
    }
}

#[test]
fn every_example_is_drawn_with_all_its_nodes() {
    let scratch = Scratch::new();
    for path in files("traces", "json") {
        let trace: serde_json::Value =
            serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        for ending in ["svg", "png"] {
            scratch.mimosa(&format!("plot '{}' -o t.{ending}", path.display())).ok();
        }
        let nodes = trace["nodes"].as_array().unwrap();
        let names: Vec<_> = nodes.iter().map(|node| node["name"].as_str().unwrap()).collect();
        let texts = texts(&scratch.read("t.svg"));
        let words: HashSet<_> = texts.iter().flat_map(|text| text.split([' ', ','])).collect();
        assert!(names.iter().all(|name| words.contains(name)), "{names:?} in {texts:?}");
        assert!(inked(&scratch, "t.png").columns > 1000);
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
        inked(&scratch, "t.png").rows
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
    plot(&format!("--against '{ROOT}/traces/tank.json'"))
        .says(1, &["a node or signal of the same name"]);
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
    scratch.write("p.mim", crate::lanes::LAG);
    scratch.mimosa("run p.mim --plot lag.html --overlay log.goal,log.1.level").ok();
    succeed(
        node("page.mjs")
            .arg(chromium())
            .args(["pitch.html", "hostile.html", "lag.html"])
            .current_dir(scratch.path()),
    );
}
