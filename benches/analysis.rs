//! The time that `mimosa analyze` takes on large and on awkward networks.

use crate::measure::{analyze, median, saved};
use crate::wide;

/// A pipeline with these periods, closed into a loop if `initial` is given.
fn pipeline(periods: &[&str], initial: Option<&str>) -> String {
    let last = periods.len() - 1;
    let mut text =
        "step first () --> y { y = 0 }\nstep pass x --> y { y = x }\nstep last _ --> () { }\n"
            .to_owned();
    text.extend(initial.map(|values| format!("channel c{last} : int = {{ {values} }}\n")));
    text.extend((0..last).map(|index| format!("channel c{index} : int\n")));
    text.extend(periods.iter().enumerate().map(|(index, period)| {
        let before = (index + last) % periods.len();
        let wiring = match initial {
            None if index == 0 => "first () --> (c0)".into(),
            None if index == last => format!("last (c{before}) --> ()"),
            _ => format!("pass (c{before}) --> (c{index})"),
        };
        format!("node n{index} implements {wiring} every {period}\n")
    }));
    text
}

pub fn analysis() {
    for (name, text) in [
        ("wide, 1,000 nodes", wide::program(100)),
        ("pipeline at 1009ms, 1013us, 997ms", pipeline(&["1009ms", "1013us", "997ms"], None)),
        ("pipeline at 997ms, 1009ms, 1013us", pipeline(&["997ms", "1009ms", "1013us"], None)),
        ("loop at 997ms, 1009ms, 1013us", pipeline(&["997ms", "1009ms", "1013us"], Some("1; 2"))),
        (
            "loop at five such periods",
            pipeline(&["997ms", "1009ms", "1013us", "1019us", "991ms"], Some("1; 2")),
        ),
    ] {
        let path = saved("analysed.mim", &text);
        let run = median(5, || analyze(&format!("{path} --format json")));
        let result: serde_json::Value = serde_json::from_str(&run.output).unwrap();
        let channels = result["channels"].as_array().unwrap();
        let count =
            |bound: &str| channels.iter().filter(|channel| channel["bound"] == bound).count();
        let exact = channels.iter().filter(|channel| channel["exact"] == true).count();
        println!(
            "  {name}: {:.0?}; of {} channels, {exact} exact, {} unbounded, {} unknown",
            run.time,
            channels.len(),
            count("unbounded"),
            count("unknown")
        );
    }
}
