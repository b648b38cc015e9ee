//! `mimosa emulate`.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use mimosa_hw::cycles::time_of_cycle;
use mimosa_hw::emulate::emulator::Emulation;
use mimosa_hw::firmware::image::Image;
use mimosa_hw::link::{Culprit, Replay};
use mimosa_syntax::text::grouped;
use mimosa_syntax::{Diagnostic, Findings, Program, time};
use mimosa_trace::format::{EndReason, TraceHeader};

use super::Design;
use super::files::RecordFiles;
use super::recording::{Recording, warn_of_losses};
use crate::arguments::Emulate;
use crate::console::{self, Outcome, Status};
use crate::pacing::catch_interrupts;
use crate::progress::Progress;
use crate::records;
use crate::signals::SignalFiles;
use crate::stats::columns;

pub fn emulate(arguments: &Emulate) -> Outcome {
    let design = Design::load(&arguments.target)?;
    let horizon = arguments.horizon;
    let program = &design.program;
    let mut files = SignalFiles::new(&arguments.columns, arguments.pins.files.clone(), horizon)?;
    let stimulus = super::stimulus(&design.board, &arguments.pins, &mut files)?;
    files.finish()?;
    let stimuli = arguments.pins.files.iter().map(PathBuf::as_path);
    records::check_paths(
        &arguments.records,
        None,
        &Vec::from_iter(design.input_files().chain(stimuli)),
    )?;
    let pins = design.board.bindings.iter().map(|binding| binding.pin.into()).collect();
    let record_files = RecordFiles::new(&arguments.records, pins);
    let header = record_files.limited(&TraceHeader::new(program, "emulation"))?;
    records::warn_of_unrecorded(&arguments.records, false, &header);
    let longest_period = program.nodes.iter().map(|node| node.period).max().unwrap_or(0);
    let image = design.compile(arguments.quiet)?;
    let mut emulation = Emulation::new(&image, &design.board, stimulus, horizon, longest_period)?;
    let mut recording = Recording::new("emulation", record_files, arguments.quiet);

    let interrupted = catch_interrupts();
    let mut progress = Progress::new(horizon, "emulated", arguments.quiet);
    let mut is_complete = Ok(false);
    while matches!(is_complete, Ok(false))
        && !interrupted.load(Relaxed)
        && !recording.is_output_closed
    {
        is_complete = emulation.step(&mut recording);
        progress.around_output(|| recording.flush())?;
        progress.show(emulation.time().min(horizon));
    }
    drop(progress);
    tracing::info!("emulated");

    let replay = emulation.decoder.replay.as_ref();
    let reached = replay.map_or(0, Replay::reached);
    let fault = replay.and_then(|replay| replay.fault.as_ref());
    match is_complete {
        Ok(true) => recording.end(horizon, EndReason::Horizon, fault),
        _ => recording.end(reached, EndReason::Interrupt, None),
    }
    recording.flush()?;
    is_complete?;
    let has_run = fault.is_none_or(|fault| !matches!(fault.culprit, Culprit::Setup));
    if !arguments.quiet && has_run {
        console::message(usage(program, &emulation).trim_end());
        if design.board.rust.is_some() {
            report_stack(&emulation, &image);
        }
    }
    warn_of_losses(&emulation.decoder);
    let mut diagnostics: Vec<_> = beyond_wcet(program, &emulation).collect();
    if let Some(fault) = fault {
        match fault.culprit {
            Culprit::Node { span, .. } => {
                let error = Diagnostic::error(span, recording.describe(fault));
                diagnostics.push(error.hint(fault.explanation.hint.clone()));
            }
            Culprit::Setup | Culprit::Runtime => recording.report(fault),
        }
    }
    console::findings(&Findings { source: program.source.clone(), diagnostics });
    Ok(match fault {
        Some(_) => Status::Fault,
        None if interrupted.load(Relaxed) => Status::Interrupted,
        None => Status::Fine,
    })
}

fn report_stack(emulation: &Emulation, image: &Image) {
    let used = u64::from(emulation.stack_bytes());
    let room = image.stack.len() as u64;
    if used <= room {
        let used = grouped(used);
        console::message(format_args!("the stack reached {used} of {} bytes", grouped(room)));
    }
}

fn microseconds(cycles: u64) -> String {
    format!("{:.2}us", time_of_cycle(cycles) as f64 / 1e3)
}

fn usage(program: &Program, emulation: &Emulation) -> String {
    let rows = program.nodes.iter_enumerated().map(|(id, node)| {
        let usage = emulation.usage(id);
        [
            node.name.text.clone(),
            time::show(node.period).to_string(),
            microseconds(usage.longest_cycles),
            grouped(usage.preemptions),
        ]
    });
    columns(["node", "period", "longest execution", "times preempted"], rows)
}

fn beyond_wcet(program: &Program, emulation: &Emulation) -> impl Iterator<Item = Diagnostic> {
    program.nodes.iter_enumerated().filter_map(|(id, node)| {
        let cycles = emulation.usage(id).longest_cycles;
        let wcet = node.wcet.filter(|&wcet| wcet < time_of_cycle(cycles))?;
        let message = format!(
            "`{}` took {}, but its `wcet` is {}",
            node.name,
            microseconds(cycles),
            time::show(wcet)
        );
        Some(
            Diagnostic::warning(node.name.span, message)
                .hint("raise it: the schedulability check relies on it"),
        )
    })
}
