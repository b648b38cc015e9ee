//! Arrays, and types with parameters, in traces and in all that reads them.

use serde_json::json;

use crate::pictures::{assert_shows, texts};
use crate::support::Scratch;

/// With `t.json`, in which `c` carries what `x` gives.
fn traced(ty: &str, values: &str) -> Scratch {
    let scratch = Scratch::with(format!(
        "type pair<'a> = {{ first : 'a; second : 'a }}
        step x () --> (_ : {ty})  step show (_ : {ty}) --> ()  channel c : {ty}
        node source implements x () --> (c) every 1ms
        node sink implements show (c) --> () every 1ms"
    ));
    scratch
        .mimosa(&format!("run p.mim --for 2ms --quiet --input 'x={values}' --trace t.json"))
        .ok();
    scratch
}

fn exported(scratch: &Scratch, name: &str) -> String {
    scratch.mimosa(&format!("trace export t.json -o {name}")).ok();
    scratch.read(name)
}

#[test]
fn a_trace_keeps_the_type_and_every_view_knows_it() {
    let values = "[{first = [1; 2]; second = [3; 4]}], [{first = [5; 6]; second = [7; 8]}]";
    let scratch = traced("pair<int^2>^1", values);
    let trace = scratch.json("t.json");
    assert_eq!(trace["channels"][0]["type"], "pair<int^2>^1");
    assert_eq!(trace["types"][0]["name"], "pair<int^2>");
    let write = trace["events"].as_array().unwrap().iter().find(|event| event["kind"] == "write");
    assert_eq!(write.unwrap()["value"], json!([{"first": [1, 2], "second": [3, 4]}]));

    assert!(exported(&scratch, "t.csv").contains("[|{ first = [|1; 2|]; second = [|3; 4|] }|]"));
    assert!(exported(&scratch, "t.vcd").contains(" c_0_second_1 "));
    assert!(exported(&scratch, "perfetto.json").contains("\"c.0.second.1\""));
    assert!(scratch.mimosa("trace summary t.json").ok().contains("sink"));
    scratch.mimosa("plot t.json -o t.svg").ok();
    assert_shows(&scratch.read("t.svg"), &["c.0.first.0", "show.0.second.1"]);

    scratch.write("other.json", scratch.read("t.json").replace("[7,8]", "[7,9]"));
    let difference = scratch.mimosa("trace diff t.json other.json");
    assert_eq!(difference.status, 1);
    assert!(difference.out.contains("[|7; 8|]") && difference.out.contains("[|7; 9|]"));
}

#[test]
fn a_large_array_is_exported_whole_and_leaves_room_in_a_plot() {
    let scratch = traced("float^100^50", "random");
    assert!(exported(&scratch, "t.vcd").contains(" c_49_99 "));
    scratch.mimosa("trace export t.json -o t.sr").ok();
    let lanes = |name: &str| {
        texts(&scratch.read("t.svg")).iter().filter(|text| text.starts_with(name)).count()
    };
    scratch.mimosa("plot t.json -o t.svg").says(0, &["no room for 14,952 more lanes"]);
    assert_eq!([lanes("x."), lanes("c."), lanes("show.")], [16, 16, 16]);
    scratch.mimosa("plot t.json --only c.49 -o t.svg").says(0, &["no room for 60 more lanes"]);
    assert_eq!(lanes("c.49."), 40);
}

#[test]
fn a_difference_deep_in_a_long_array_is_named() {
    let scratch = traced("int^100^2", "random(5,5)");
    scratch.write("other.json", scratch.read("t.json").replace("5]]", "6]]"));
    let difference = scratch.mimosa("trace diff t.json other.json").out;
    let endings = difference.lines().filter_map(|line| Some(line.split_once("…; ")?.1));
    assert_eq!(Vec::from_iter(endings), ["the part `.1.99` is 5", "the part `.1.99` is 6"]);
}

#[test]
fn a_host_takes_and_gives_arrays() {
    let scratch = Scratch::with(
        "step ask (_ : int^2) --> (_ : float^3)  step show (_ : float^3) --> ()
        step main () --> () { _ = show (ask [|1; 2|]) }
        node main implements main () --> () every 1ms",
    );
    let run = |answer: &str| {
        let script = format!(
            "read -r call; echo \"$call\" > call.json; echo '{answer}'; while read -r call; do echo null; done"
        );
        scratch.write("host.sh", script);
        scratch.mimosa("run p.mim --for 1ms --host 'sh host.sh'")
    };
    assert!(run("[1, 2.5, 3]").ok().contains("show [|1.0; 2.5; 3.0|]"));
    assert_eq!(scratch.json("call.json")["value"], json!([1, 2]));
    run("[1, 2]").says(3, &["expected an array of 3 elements, found one of 2"]);
}
