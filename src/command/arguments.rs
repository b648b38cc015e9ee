//! The command line. The comments here are the text of `--help`.

use std::path::PathBuf;

use clap::{ArgAction, Args, Parser, Subcommand, ValueEnum, ValueHint};
use mimosa_sim::Options;
use mimosa_syntax::time::{Time, parse_duration};

/// Checks, simulates and analyses Mimosa networks.
#[derive(Parser)]
#[command(name = "mimosa", version, max_term_width = 100)]
#[command(
    after_help = "Exit status: 0 fine, 1 rejected or a problem found, 2 usage, 3 fault at run time, 130 interrupted."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Log each phase and its time; twice for more (or set RUST_LOG)
    #[arg(short, long, global = true, action = ArgAction::Count, display_order = 100)]
    pub verbose: u8,
}

#[derive(Subcommand)]
pub enum Command {
    /// Look for errors in programs without running them
    Check(Check),
    /// Simulate a network
    Run(Run),
    /// Find channel bounds, deadlocks, latencies and response times
    Analyze(Analyze),
    /// Work with timing traces
    #[command(subcommand)]
    Trace(Trace),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Check {
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Allow channels that lack a writer or a reader
    #[arg(long)]
    pub open: bool,
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Args)]
pub struct Run {
    /// The program
    pub file: PathBuf,
    /// Cover the releases before this time, such as 200ms [default: 1s]
    #[arg(long = "for", value_name = "DURATION", value_parser = parse_duration, allow_hyphen_values = true)]
    pub horizon: Option<Time>,
    /// Give values to a prototype or loose channel: NAME=3,1,4, NAME=random, NAME=random(0,9), or a
    /// CSV or JSON file. May be repeated
    #[arg(long = "input", value_name = "INPUT", value_hint = ValueHint::FilePath)]
    pub inputs: Vec<String>,
    /// The seed of random inputs and of the random schedule
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Allow loose channels: --input fills those with no writer, and those with no reader print
    #[arg(long)]
    pub open: bool,
    /// Write the timing trace to this file
    #[arg(long, value_name = "OUT.json")]
    pub trace: Option<PathBuf>,
    /// What runs the steps; both give the same results
    #[arg(long, value_enum, default_value_t)]
    pub engine: Engine,
    /// The order of applying the rules; both give the same results
    #[arg(long, value_enum, default_value_t)]
    pub schedule: Schedule,
    /// Keep pace with the clock on the wall
    #[arg(long)]
    pub realtime: bool,
    /// Report fires, idles, peak occupancy and speed
    #[arg(long)]
    pub stats: bool,
    /// Print no values, notes or progress; warnings and errors remain
    #[arg(long, short)]
    pub quiet: bool,
    /// How many values may wait in all channels together
    #[arg(long, value_name = "N", default_value_t = Options::MOST_WAITING)]
    pub max_waiting: u64,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Engine {
    #[default]
    Native,
    Rewrite,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Schedule {
    #[default]
    Timeline,
    Random,
}

#[derive(Args)]
pub struct Analyze {
    /// The program
    pub file: PathBuf,
    /// Find the best and worst delay from one node to another. May be repeated
    #[arg(long = "latency", value_name = "FROM:TO", value_parser = two_names)]
    pub latencies: Vec<[String; 2]>,
    /// How to report
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

fn two_names(text: &str) -> Result<[String; 2], &'static str> {
    let (from, to) = text.split_once(':').ok_or("name two nodes, as in `sensor:motor`")?;
    Ok([from, to].map(|name| name.trim().into()))
}

#[derive(Subcommand)]
pub enum Trace {
    /// Describe the first difference between two traces
    Diff { a: PathBuf, b: PathBuf },
}
