//! `mimosa trace summary`.

use std::path::Path;

use mimosa_syntax::text::{counted, excerpt, grouped, printable, quoted};
use mimosa_syntax::time::Time;
use mimosa_trace::TraceReader;
use mimosa_trace::format::Setting;
use mimosa_trace::summary::{Spread, TraceSummary, summarize};

use crate::arguments::Format;
use crate::console::{self, Outcome, Status};
use crate::stats::columns;

pub fn summary(path: &Path, format: Format) -> Outcome {
    let mut trace = TraceReader::open(path)?;
    let summary = summarize(&mut trace)?;
    trace.warning().into_iter().for_each(console::warning);
    match format {
        Format::Json => console::print(format_args!("{}\n", serde_json::json!(summary))),
        Format::Text => {
            let end = trace.end().map_or("the file is cut off".into(), ToString::to_string);
            console::print(format_args!("{}{}\n", tables(&summary), printable(&end)))
        }
    }?;
    Ok(Status::Fine)
}

pub fn listed_settings(settings: &[Setting]) -> String {
    let each = settings.iter().map(|own| format!("{}={}", excerpt(&own.name), excerpt(&own.value)));
    if settings.is_empty() { "none".into() } else { Vec::from_iter(each).join(", ") }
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

fn tables(summary: &TraceSummary) -> String {
    let TraceSummary { origin, settings, only, gaps, events, nodes, channels, .. } = summary;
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
        [
            excerpt(&channel.name),
            grouped(channel.writes),
            channel.reads.map_or("-".into(), grouped),
            channel.peak.map_or("-".into(), grouped),
            range(channel.wait),
            channel.wait.map_or("-".into(), |wait| duration(wait.mean_ns)),
        ]
    });
    text += &columns(["channel", "writes", "reads", "peak occupancy", "wait", "mean wait"], rows);
    if let gaps @ 1.. = *gaps {
        text += &format!(
            "the trace has {}, so its counts and peaks are not those of the run\n",
            counted(gaps, "gap")
        );
    }
    if let Some(names) = only {
        let names = quoted(names.iter().map(|name| excerpt(name)));
        text += &format!("the trace is partial: it holds only {names}\n");
    }
    if !settings.is_empty() {
        text += &format!("settings: {}\n", listed_settings(settings));
    }
    text + &format!("{}, {}; ", excerpt(origin), counted(*events, "event"))
}
