//! The tables of `--stats`.

use std::time::Duration;

use mimosa::{Program, Statistics};
use mimosa_syntax::text::{counted, grouped};

pub fn table(program: &Program, statistics: &Statistics, elapsed: Duration) -> String {
    let nodes = (statistics.nodes.iter())
        .map(|node| [node.name.clone(), grouped(node.fires), grouped(node.idles)]);
    let channels = (statistics.channels.iter())
        .map(|channel| [channel.name.clone(), grouped(channel.peak), grouped(channel.waiting)]);
    let releases: u64 = statistics.nodes.iter().map(|node| node.fires + node.idles).sum();
    let per_second = |amount: f64| grouped((amount / elapsed.as_secs_f64()).round() as u64);
    format!(
        "{}{}simulated {} in {elapsed:.1?}: {}, {} a second, {} times real time",
        columns(["node", "fires", "idles"], nodes),
        columns(["channel", "peak occupancy", "left at end"], channels),
        program.show_time(statistics.duration),
        counted(releases, "release"),
        per_second(releases as f64),
        per_second(statistics.duration.as_secs_f64()),
    )
}

/// Names on the left and figures on the right, then a blank line. Nothing if there are no rows.
pub fn columns<const N: usize>(
    headings: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> String {
    let rows: Vec<_> = std::iter::once(headings.map(String::from)).chain(rows).collect();
    let widths: [usize; N] = std::array::from_fn(|i| {
        rows.iter().map(|row| row[i].chars().count().min(60)).max().unwrap_or(0)
    });
    let line = |row: &[String; N]| {
        let figures =
            row.iter().zip(widths).skip(1).map(|(cell, width)| format!("  {cell:>width$}"));
        format!("{:<1$}{2}", row[0], widths[0], figures.collect::<String>()).trim_end().to_owned()
            + "\n"
    };
    if rows.len() == 1 { String::new() } else { rows.iter().map(line).collect::<String>() + "\n" }
}
