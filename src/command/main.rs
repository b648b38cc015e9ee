//! The `mimosa` command: arguments, files and the terminal.

mod advice;
mod analyze;
mod arguments;
mod check;
mod console;
mod graph;
mod load;
mod outputs;
mod pacing;
mod pico;
mod plot;
mod progress;
mod run;
mod seeds;
mod signals;
mod stats;
mod summary;
mod test;
mod trace;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use tracing_subscriber::EnvFilter;

use crate::arguments::{Arguments, Command};
use crate::console::{Outcome, Status};

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let level =
        ["warn", "warn,mimosa=info", "warn,mimosa=debug"][usize::from(arguments.verbose.min(2))];
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new(level));
    let uptime = tracing_subscriber::fmt::time::uptime();
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_timer(uptime)
        .with_writer(std::io::stderr)
        .init();
    let status = stacker::grow(mimosa::STACK_BYTES, || dispatch(arguments.command))
        .unwrap_or_else(|failure| failure.report());
    ExitCode::from(status as u8)
}

fn dispatch(command: Command) -> Outcome {
    match command {
        Command::Check(arguments) => check::check(&arguments),
        Command::Run(arguments) => run::run(&arguments),
        Command::Analyze(arguments) => analyze::analyze(&arguments),
        Command::Build(arguments) => pico::build::build(&arguments),
        Command::Deploy(arguments) => pico::deploy::deploy(&arguments),
        Command::Emulate(arguments) => pico::emulate::emulate(&arguments),
        Command::Monitor(arguments) => pico::monitor::monitor(&arguments),
        Command::Plot(arguments) => plot::plot(&arguments),
        Command::Graph(arguments) => graph::graph(&arguments),
        Command::Test(arguments) => test::test(&arguments),
        Command::Trace(command) => trace::dispatch(command),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "mimosa", &mut script);
            console::print(String::from_utf8_lossy(&script)).map(|()| Status::Fine)
        }
    }
}
