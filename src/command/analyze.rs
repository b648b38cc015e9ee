//! `mimosa analyze`.

use mimosa_analysis::response::Response;
use mimosa_analysis::{self as analysis, Analysis, Bound, Delay, Latency, Liveness, Worst};
use mimosa_syntax::diagnostic::Severity;
use mimosa_syntax::program::{Channel, NodeId};
use mimosa_syntax::text::{counted, grouped};
use mimosa_syntax::time::{self, Time};
use mimosa_syntax::{Findings, Program};
use serde_json::{Value, json};

use crate::arguments::{Analyze, Format};
use crate::console::{self, Outcome, Status};
use crate::stats::columns;
use crate::{check, load};

const MOST_FINDINGS_SHOWN: usize = 20;

pub fn analyze(arguments: &Analyze) -> Outcome {
    let program = load::program(&arguments.file, false)?;
    let pairs = arguments
        .latencies
        .iter()
        .map(|[from, to]| Ok([load::node(&program, from)?, load::node(&program, to)?]));
    let mut analysis = analysis::analyse(&program, &pairs.collect::<Outcome<Vec<_>>>()?);
    tracing::info!("analysed");
    analysis.findings.sort_by_key(|finding| finding.severity == Severity::Warning);
    let has_problem = analysis.findings.iter().any(|finding| finding.severity == Severity::Error);
    if arguments.format == Format::Json {
        console::print(format_args!("{}\n", to_json(&program, &analysis)))?;
    } else {
        console::print(to_text(&program, &analysis))?;
        let hidden = analysis.findings.split_off(analysis.findings.len().min(MOST_FINDINGS_SHOWN));
        if !analysis.findings.is_empty() {
            console::message("");
        }
        console::findings(&Findings {
            source: program.source.clone(),
            diagnostics: analysis.findings,
        });
        if !hidden.is_empty() {
            console::note(format_args!(
                "`--format json` has {}",
                counted(hidden.len() as u64, "more finding")
            ));
        }
    }
    Ok(if has_problem { Status::Rejected } else { Status::Fine })
}

fn state(liveness: Liveness) -> &'static str {
    match liveness {
        Liveness::Live => "live",
        Liveness::Deadlocked => "deadlocked",
        Liveness::Starved => "starved",
    }
}

/// Milliseconds and below stay as they are: `1500ms` is easier to compare with `900ms`.
fn duration(time: Time) -> String {
    time::Unit::dividing([time, 1_000_000]).show(time).to_string()
}

fn bound_text(bound: Bound) -> String {
    match bound {
        Bound::Exact(values) => format!("exactly {}", grouped(values)),
        Bound::AtMost(values) => format!("at most {}", grouped(values)),
        Bound::Unbounded { .. } => "unbounded".into(),
        Bound::Unknown => "unknown".into(),
    }
}

fn worst_text(worst: Worst) -> String {
    match worst {
        Worst::Time(time) => duration(time),
        Worst::Unknown => "unknown".into(),
        Worst::Unbounded => "unbounded".into(),
    }
}

fn response_text(response: Response) -> String {
    match response.worst {
        Worst::Time(time) if !response.is_exact => format!("at most {}", duration(time)),
        worst => worst_text(worst),
    }
}

fn delay_text(Delay { best, worst, is_exact }: Delay) -> String {
    match (worst == Worst::Time(best), is_exact) {
        (true, _) => duration(best),
        (false, true) => format!("{} to {}", duration(best), worst_text(worst)),
        (false, false) => format!("{} to {} (safe bounds)", duration(best), worst_text(worst)),
    }
}

fn to_text(program: &Program, analysis: &Analysis) -> String {
    let dash = || "-".to_owned();
    let channels = program.channels.iter().zip(&analysis.bounds).filter_map(|(channel, bound)| {
        let bound = bound_text((*bound)?);
        Some([channel.name.text.clone(), bound, channel.capacity.map_or_else(dash, grouped)])
    });
    let timing = &analysis.timing;
    let nodes = program.nodes.iter().zip(&analysis.liveness).zip(&timing.responses).map(
        |((node, &liveness), response)| {
            let (wcet, response) =
                (node.wcet.map_or_else(dash, duration), response.map_or_else(dash, response_text));
            [node.name.text.clone(), state(liveness).into(), duration(node.period), wcet, response]
        },
    );
    let mut text = columns(["channel", "bound", "capacity"], channels)
        + &columns(["node", "state", "period", "wcet", "response"], nodes);
    for latency in &analysis.latencies {
        text += &latency_text(program, latency);
    }
    if has_loose_bound(analysis) {
        text += "\"at most\" and \"safe bounds\" hold in every run, but may not be tight\n";
    }
    let utilization = format!("{}% utilization", (timing.utilization * 1000.0).round() / 10.0);
    text + &match timing.is_schedulable {
        Some(true) => format!("schedulable, at {utilization}\n"),
        Some(false) => format!("not schedulable, at {utilization}\n"),
        None if program.nodes.iter().all(|node| node.wcet.is_none()) => {
            "schedulability is not checked: no node has a `wcet`\n".into()
        }
        None => format!("schedulability is unknown, at {utilization} or more\n"),
    }
}

fn has_loose_bound(analysis: &Analysis) -> bool {
    let is_time = |worst: Worst| matches!(worst, Worst::Time(_));
    let mut responses = analysis.timing.responses.iter().flatten();
    let mut delays = analysis.latencies.iter().filter_map(|latency| latency.delay);
    analysis.bounds.iter().any(|bound| matches!(bound, Some(Bound::AtMost(_))))
        || responses.any(|response| !response.is_exact && is_time(response.worst))
        || delays.any(|delay| !delay.is_exact && delay.worst != Worst::Time(delay.best))
}

fn latency_text(program: &Program, latency: &Latency) -> String {
    let name = |node: NodeId| &program.nodes[node].name;
    let delay = latency.delay.map_or("no path".into(), delay_text);
    let mut text =
        format!("latency from {} to {}: {delay}\n", name(latency.from), name(latency.to));
    if latency.delay.is_some() && latency.paths.is_empty() {
        text += "  there are too many paths to list\n";
    }
    for path in &latency.paths {
        let route: String =
            path.hops.iter().map(|hop| format!(" -> {}", name(hop.reader))).collect();
        text += &format!("  {}{route}: {}\n", name(latency.from), delay_text(path.delay));
        for hop in &path.hops {
            let channel = &program.channels[hop.channel];
            text += &format!(
                "    {} in {}: {}\n",
                if channel.is_register { "age" } else { "wait" },
                channel.name,
                delay_text(hop.wait)
            );
        }
    }
    text + "\n"
}

fn worst_json(worst: Worst) -> Value {
    if let Worst::Time(time) = worst { time.into() } else { worst_text(worst).into() }
}

fn with_delay(mut object: Value, delay: Option<Delay>) -> Value {
    object["best_ns"] = delay.map(|delay| delay.best).into();
    object["worst_ns"] = delay.map(|delay| worst_json(delay.worst)).into();
    object["exact"] = delay.is_some_and(|delay| delay.is_exact).into();
    object
}

fn channel_json(channel: &Channel, bound: Bound) -> Value {
    let is_exact = matches!(bound, Bound::Exact(_));
    let mut object =
        json!({ "name": channel.name.text, "exact": is_exact, "capacity": channel.capacity });
    object["bound"] = bound.values().map_or("unknown".into(), Value::from);
    if let Bound::Unbounded { written, read, .. } = bound {
        object["bound"] = "unbounded".into();
        object["written_per_s"] = written.per_second().into();
        object["read_per_s"] = read.per_second().into();
    }
    object
}

fn to_json(program: &Program, analysis: &Analysis) -> Value {
    let name = |node: NodeId| &program.nodes[node].name.text;
    let channels = program
        .channels
        .iter()
        .zip(&analysis.bounds)
        .filter_map(|(channel, &bound)| Some(channel_json(channel, bound?)));
    let nodes = analysis.liveness.iter().enumerate().map(|(id, &liveness)| {
        let response = analysis.timing.responses[id];
        json!({
            "name": name(id),
            "live": liveness == Liveness::Live,
            "state": state(liveness),
            "response_ns": response.map(|response| worst_json(response.worst)),
            "response_exact": response.is_some_and(|response| response.is_exact),
        })
    });
    let latencies = analysis.latencies.iter().map(|latency| {
        let paths = latency.paths.iter().map(|path| {
            let hops = path.hops.iter().map(|hop| {
                let channel = &program.channels[hop.channel];
                let object = json!({
                    "channel": channel.name.text,
                    "register": channel.is_register,
                    "reader": name(hop.reader),
                });
                with_delay(object, Some(hop.wait))
            });
            with_delay(json!({ "hops": Value::from_iter(hops) }), Some(path.delay))
        });
        let (from, to) = (name(latency.from), name(latency.to));
        with_delay(
            json!({ "from": from, "to": to, "paths": Value::from_iter(paths) }),
            latency.delay,
        )
    });
    let findings = analysis.findings.iter().map(|finding| check::to_json(finding, &program.source));
    json!({
        "channels": Value::from_iter(channels),
        "nodes": Value::from_iter(nodes),
        "latencies": Value::from_iter(latencies),
        "schedulable": analysis.timing.is_schedulable,
        "utilization": (analysis.timing.utilization * 1e12).round() / 1e12,
        "diagnostics": Value::from_iter(findings),
    })
}
