//! `mimosa trace summary`.

use std::path::Path;

use mimosa_syntax::text::{counted, excerpt, grouped};
use mimosa_syntax::time::Time;
use mimosa_trace::Reader;
use mimosa_trace::summary::{Spread, Summary, summarize};

use crate::arguments::Format;
use crate::console::{self, Outcome, Status};
use crate::stats::columns;

pub fn summary(path: &Path, format: Format) -> Outcome {
    let mut trace = Reader::open(path)?;
    let summary = summarize(&mut trace)?;
    trace.warning().into_iter().for_each(console::warning);
    match format {
        Format::Json => console::print(format_args!("{}\n", serde_json::json!(summary))),
        Format::Text => console::print(
            tables(&summary)
                + &trace.end().map_or("the file is cut off\n".into(), |end| {
                    mimosa_syntax::text::printable(&end.to_string()) + "\n"
                }),
        ),
    }?;
    Ok(Status::Fine)
}

/// To a thousandth of the largest unit that it reaches.
fn duration(time: Time) -> String {
    let (length, unit) = [(1e9, "s"), (1e6, "ms"), (1e3, "us")]
        .into_iter()
        .find(|&(length, _)| time as f64 >= length)
        .unwrap_or((1.0, "ns"));
    if time == 0 {
        "0".into()
    } else {
        format!("{}{unit}", (time as f64 / length * 1e3).round() / 1e3)
    }
}

fn range(spread: Option<Spread>) -> String {
    match spread {
        None => "-".into(),
        Some(Spread { min_ns, max_ns, .. }) if min_ns == max_ns => duration(min_ns),
        Some(Spread { min_ns, max_ns, .. }) => {
            format!("{} to {}", duration(min_ns), duration(max_ns))
        }
    }
}

fn tables(Summary { origin, events, nodes, channels, .. }: &Summary) -> String {
    let rows = nodes.iter().map(|node| {
        [
            excerpt(&node.name),
            grouped(node.fires),
            grouped(node.idles),
            range(node.interval),
            duration(node.jitter_ns),
            range(node.response),
        ]
    });
    let mut text = columns(["node", "fires", "idles", "between fires", "jitter", "response"], rows);
    let rows = channels.iter().map(|channel| {
        let [peak, mean] =
            [channel.peak.map(grouped), channel.wait.map(|wait| duration(wait.mean_ns))]
                .map(|cell| cell.unwrap_or("-".into()));
        [
            excerpt(&channel.name),
            grouped(channel.writes),
            grouped(channel.reads),
            peak,
            range(channel.wait),
            mean,
        ]
    });
    text += &columns(["channel", "writes", "reads", "peak occupancy", "wait", "mean wait"], rows);
    if let gaps @ 1.. = nodes.iter().map(|node| node.gaps).sum() {
        text += &format!(
            "the trace has {}, so its counts and peaks are not those of the run\n",
            counted(gaps, "gap")
        );
    }
    text + &format!("{}, {}; ", excerpt(origin), counted(*events, "event"))
}
