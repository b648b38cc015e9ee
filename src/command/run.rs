//! `mimosa run`.

use std::path::PathBuf;
use std::time::Instant;

use mimosa_sim::{Ending, EngineKind, Options, Simulation, Summary, Sweep};
use mimosa_syntax::text::counted;
use mimosa_syntax::time::Time;
use mimosa_syntax::{Findings, Program};
use tempfile::{NamedTempFile, TempPath};

use crate::arguments::{Engine, Run, Schedule};
use crate::console::{self, Failure, Outcome, Status};
use crate::pacing::Pacer;
use crate::signals::SignalFiles;
use crate::{load, outputs, pico, plot, seeds, stats};

const DEFAULT_HORIZON: Time = 1_000_000_000;
const MOST_WARNINGS: usize = 10;

pub fn run(arguments: &Run) -> Outcome {
    let program = load::program(&arguments.file, arguments.open)?;
    let horizon = arguments.horizon.unwrap_or(DEFAULT_HORIZON);
    let mut signal_files = SignalFiles::new(&arguments.columns, signal_paths(arguments), horizon)?;
    let mut inputs = load::inputs(&program, &arguments.inputs, &mut signal_files)?;
    let pins = (arguments.board.as_ref())
        .map(|board| {
            pico::ideal_pins(&program, board, &arguments.pins, &mut signal_files, &mut inputs)
        })
        .transpose()?;
    signal_files.finish()?;
    if let Some(seeds) = arguments.seeds.clone() {
        let sweep = Sweep::new(inputs, options(arguments))?;
        note_default_horizon(arguments);
        if !arguments.inputs.iter().any(|input| input.contains("random")) {
            console::warning("no input is `random`, so every seed gives the same run");
        }
        return seeds::sweep(
            &sweep,
            seeds,
            horizon,
            arguments.threads.map(usize::from),
            arguments.quiet,
        );
    }
    if let Some(name) = arguments.explain.clone() {
        let (node, unit) = (load::node(&program, &name)?, program.time_unit());
        inputs.explain((
            node,
            Box::new(move |time, text| {
                console::message(
                    format!("`{name}` fires at {}\n{text}", unit.show(time)).trim_end(),
                )
            }),
        ));
    }
    let host = arguments
        .host
        .as_ref()
        .map(|command| load::host(command, arguments.host_timeout))
        .transpose()?
        .map(|host| inputs.bind_rest(host));
    let mut simulation = Simulation::new(inputs, options(arguments))?;
    pins.into_iter().for_each(|pins| simulation.connect(Box::new(pins)));
    tracing::info!("compiled");
    if let Some(why) = simulation.fallback() {
        console::warning(format_args!("{why}, so the slower rewriting interpreter runs it"));
    }
    let mut pacer = Pacer::new(&mut simulation, &program, arguments, horizon);
    // Last of all, so that a run that cannot start leaves an older trace alone.
    let files = input_files(arguments, &program);
    let trace = trace_file(arguments, &files)?;
    if let Some((path, _)) = &trace {
        let file = outputs::create(path, files.iter().map(PathBuf::as_path))?;
        simulation.trace_to(Box::new(file)).map_err(|cause| outputs::unwritable(path, &cause))?;
    }
    note_default_horizon(arguments);
    let started = Instant::now();
    let ending = pacer.run(&mut simulation).err();
    let written = simulation.finish(pacer.was_interrupted() || ending.is_some());
    let (elapsed, summary) = (started.elapsed(), simulation.summary());
    tracing::info!("simulated");
    let status = conclude(&program, &summary, ending, pacer.was_interrupted(), arguments.quiet);
    if arguments.stats {
        console::message(stats::table(&program, &summary, elapsed));
    }
    if let Some((path, _)) = &trace {
        written.map_err(|cause| outputs::unwritable(path, &cause))?;
        arguments.plot.iter().try_for_each(|output| plot::of_run(path, &arguments.file, output))?;
    }
    match host.and_then(|host| host.borrow_mut().finish()) {
        Some(how) if matches!(status, Ok(Status::Fine)) => Err(Failure::new(
            format!("after the run, the host {how}"),
            "when its input ends, it should exit with status 0",
        )),
        _ => status,
    }
}

fn note_default_horizon(arguments: &Run) {
    if arguments.horizon.is_none() && !arguments.quiet {
        console::note("simulating 1s; choose another duration with `--for`");
    }
}

fn signal_paths(arguments: &Run) -> Vec<PathBuf> {
    let inputs = arguments.inputs.iter().filter_map(|input| load::input_file(input));
    inputs.map(PathBuf::from).chain(arguments.pins.files.iter().cloned()).collect()
}

/// All that the run may read.
fn input_files(arguments: &Run, program: &Program) -> Vec<PathBuf> {
    let of_the_host = arguments.host.iter().flat_map(|command| shlex::split(command)).flatten();
    outputs::files_of(program)
        .map(PathBuf::from)
        .chain(of_the_host.map(PathBuf::from))
        .chain(signal_paths(arguments))
        .chain(arguments.board.clone())
        .collect()
}

/// Where the trace goes. A plot is made from one, so it may need a file that is deleted afterwards.
fn trace_file(arguments: &Run, files: &[PathBuf]) -> Outcome<Option<(PathBuf, Option<TempPath>)>> {
    let Some(output) = &arguments.plot else {
        return Ok(arguments.trace.clone().map(|path| (path, None)));
    };
    outputs::ending(output, plot::ENDINGS)?;
    outputs::check(output, files.iter().map(PathBuf::as_path))?;
    match &arguments.trace {
        Some(path) if path == output || (path.exists() && !path.is_file()) => Err(Failure::new(
            "`--plot` reads the trace back, so that needs a file of its own",
            "give `--trace` another name, or leave it out",
        )),
        Some(path) => Ok(Some((path.clone(), None))),
        None => {
            let file = NamedTempFile::new()
                .map_err(|cause| outputs::unwritable(&std::env::temp_dir(), &cause))?;
            Ok(Some((file.path().into(), Some(file.into_temp_path()))))
        }
    }
}

fn options(arguments: &Run) -> Options {
    Options {
        engine: match arguments.engine {
            Engine::Native => EngineKind::Native,
            Engine::Rewrite => EngineKind::Rewrite,
        },
        schedule: match arguments.schedule {
            Schedule::Timeline => mimosa_sim::Schedule::Timeline,
            Schedule::Random => mimosa_sim::Schedule::Random,
        },
        seed: arguments.seed,
        most_waiting: arguments.max_waiting,
        open: arguments.open,
        threads: arguments.threads.map_or(1, usize::from),
        is_eager: false,
    }
}

/// Tells how the run ended.
fn conclude(
    program: &Program,
    summary: &Summary,
    ending: Option<Ending>,
    was_interrupted: bool,
    quiet: bool,
) -> Outcome {
    let end = program.time_unit().show(summary.end);
    match ending {
        Some(Ending::Fault(fault)) => {
            console::findings(&fault.findings);
            return Ok(Status::Fault);
        }
        Some(Ending::Output(error)) => {
            return console::output_failure(&error).map(|()| Status::Fine);
        }
        Some(Ending::Trace) => return Ok(Status::Rejected),
        Some(Ending::Input { .. }) if quiet => {}
        Some(Ending::Input { prototype, node }) => {
            console::note(format_args!(
                "the run ends at {end}, where `{node}` calls `{prototype}` and its input has run \
                 out"
            ));
        }
        None if was_interrupted => console::note(format_args!("interrupted at {end}")),
        None if program.nodes.is_empty() => {
            console::warning(
                "the program has no nodes: add one with `node NAME implements STEP () --> () \
                 every 10ms`",
            );
        }
        None => {}
    }
    let mut warnings = summary.warnings(program);
    let diagnostics = warnings.by_ref().take(MOST_WARNINGS).collect();
    console::findings(&Findings { source: program.source.clone(), diagnostics });
    if let more @ 1.. = warnings.count() {
        console::warning(format_args!(
            "{} left out; `--stats` lists every node and channel",
            counted(more as u64, "more warning")
        ));
    }
    Ok(if was_interrupted { Status::Interrupted } else { Status::Fine })
}
