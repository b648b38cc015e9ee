//! `mimosa run --sweep`: a table with a row for each run.

mod csv;
mod plot;
mod row;
mod tally;
mod text;

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use mimosa::{Axis, Builder, Program};
use mimosa_syntax::text::{counted, grouped};
use mimosa_trace::format::TraceHeader;

use self::csv::CsvTable;
use self::plot::SweepPlot;
use self::row::{Headings, Row};
use self::tally::Tally;
use self::text::TextTable;
use crate::arguments::Run;
use crate::console::{self, Outcome, Status};
use crate::pacing::catch_interrupts;
use crate::progress::Progress;
use crate::{records, run};

/// Plain `--seeds` only lists its faults, but with signals to show it gets the table too.
pub fn is_asked_for(arguments: &Run) -> bool {
    let records = &arguments.records;
    let has_signals = records.table.is_some()
        || arguments.plot.is_some()
        || !records.only.is_empty()
        || !arguments.probes.probed.is_empty();
    !arguments.sweeps.is_empty() || (arguments.seeds.is_some() && has_signals)
}

pub fn sweep(
    builder: Builder,
    program: &Program,
    arguments: &Run,
    horizon: Duration,
    inputs: &[&Path],
) -> Outcome {
    // Checked here too, for the error that names flags.
    TraceHeader::new(program.checked(), "simulation")
        .limited_to(&arguments.records.only, |_| false)?;
    let axes = arguments.sweeps.iter().map(|text| Axis::parse("--sweep", text));
    let grid = builder.only(&arguments.records.only).grid(axes)?;
    let seeds = arguments.seeds.clone().unwrap_or(arguments.seed..=arguments.seed);
    let count = grid.count(&seeds)?;
    let has_seed = arguments.seeds.is_some();
    let headings = Headings::new(&grid, has_seed);
    records::check_paths(&arguments.records, arguments.plot.as_deref(), inputs)?;
    let plot = arguments
        .plot
        .as_deref()
        .map(|path| SweepPlot::new(path, &grid, program, arguments, inputs));
    let plot = plot.transpose()?;
    let csv = arguments.records.table.as_deref().map(|path| CsvTable::create(path, &headings));
    let mut csv = csv.transpose()?;
    let mut text = (!arguments.quiet).then(|| TextTable::new(&headings));
    run::note_defaults(arguments);
    if grid.signals().is_empty() && !arguments.quiet {
        console::note(
            "the program prints nothing; choose signals for the table with `--only` or `--probe`",
        );
    }
    let writes_files = csv.is_some() || plot.is_some();

    let stop = catch_interrupts();
    let mut progress = Progress::counting(count, arguments.quiet);
    let mut tally = Tally::default();
    let mut plotted = Vec::new();
    let mut printed = Ok(());
    let mut written = Ok(());
    let watch = |number, simulation: &mut _| match &plot {
        Some(plot) => plot.watch(number, simulation),
        None => Ok(None),
    };
    grid.run_watched(seeds, horizon, &stop, watch, |run, recorder| {
        let row = Row { number: tally.runs + 1, run, has_seed };
        progress.show(row.number);
        let values = row.values(grid.signals());
        if let Some(lines) = text.as_mut().and_then(|text| text.add(&row, &values)) {
            printed = progress.around_output(|| io::stdout().write_all(lines.as_bytes()));
            // The files are still wanted after `| head`.
            if writes_files
                && printed.as_ref().is_err_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
            {
                printed = Ok(());
            }
        }
        if let Some(csv) = &mut csv {
            written = csv.add(&row, &values);
        }
        plotted.extend(recorder.flatten().map(|recorder| recorder.into_run(&row.name())));
        tally.add(row, grid.signals());
        stop.fetch_or(printed.is_err() || written.is_err(), Relaxed);
    })?;
    drop(progress);
    let was_interrupted = tally.runs < count && printed.is_ok();
    printed.or_else(|error| console::output_failure(&error))?;
    text.iter_mut().try_for_each(|text| console::print(text.take_lines()))?;
    written.and(csv.map_or(Ok(()), CsvTable::finish))?;
    let status = tally.report(arguments.quiet);
    if let Some(plot) = &plot {
        plot.save(plotted, tally.runs - tally.rejections)?;
    }
    if was_interrupted {
        console::note(format_args!(
            "interrupted after {} of {}",
            grouped(tally.runs),
            counted(count, "run")
        ));
        return Ok(Status::Interrupted);
    }
    status
}
