//! The commands for the Raspberry Pi Pico, and the reading of their files.

pub mod build;
pub mod deploy;
pub mod emulate;
pub mod monitor;
mod recording;
mod serial;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use mimosa_hw::emulate::ideal::{self, IdealPins};
use mimosa_hw::emulate::stimulus::{CLOCK, Stimulus, wanted};
use mimosa_hw::firmware::project::Project;
use mimosa_hw::plan::board::Board;
use mimosa_hw::plan::pwm;
use mimosa_hw::plan::{self, Plan};
use mimosa_sim::Inputs;
use mimosa_syntax::{Diagnostic, Findings, Program, Source};

use crate::arguments::{Pins, Target};
use crate::console::{self, Failure, Outcome};
use crate::signals::SignalFiles;
use crate::{load, outputs};

/// A network that fits the chip, with the sources of its firmware.
pub struct Design {
    program: Arc<Program>,
    board: Board,
    plan: Plan,
    project: Project,
    rust_file: Option<PathBuf>,
}

impl Design {
    fn load(target: &Target) -> Outcome<Self> {
        let program = load::program(&target.file, false)?.checked().clone();
        let path = target.board.clone().unwrap_or(target.file.with_extension("pico.toml"));
        // A network that only prints needs no board file.
        let source = match target.board.is_none() && !path.exists() {
            true => Source::new(path.display().to_string(), ""),
            false => load::text(&path)?,
        };
        let board = Board::new(source, &program)?;
        let plan = Plan::new(&program, &board)?;
        console::findings(&Findings {
            source: program.source.clone(),
            diagnostics: plan.warnings.clone(),
        });

        let rust_file = board.rust.as_ref().map(|rust| path.with_file_name("").join(&rust.file));
        let rust = board.rust.iter().zip(&rust_file).next().map(|(rust, path)| {
            mimosa::files::read(path).map_err(|cause| {
                let error = Diagnostic::error(
                    rust.span,
                    format!("cannot read {}: {cause}", path.display()),
                );
                Findings::one(
                    &board.source,
                    error.hint("give its path from the board file's folder"),
                )
            })
        });
        let project =
            Project::new(&program, &board, &plan, rust.transpose()?.as_ref().map(Source::text));
        Ok(Self { program, board, plan, project, rust_file })
    }

    fn input_files(&self) -> impl Iterator<Item = &Path> {
        outputs::files_of(&self.program)
            .chain([Path::new(self.board.source.name())])
            .chain(self.rust_file.as_deref())
    }
}

fn stimulus(board: &Board, pins: &Pins, files: &mut SignalFiles) -> Outcome<Stimulus> {
    let mut stimulus = Stimulus::new(board);
    for path in &pins.files {
        let (source, signals) = files.read(path, &wanted(board), CLOCK)?;
        stimulus.add_signals(board, &source, signals)?;
    }
    pins.squares.iter().try_for_each(|square| stimulus.add_square(board, square))?;
    pins.wires.iter().try_for_each(|wire| stimulus.add_wire(board, wire))?;
    Ok(stimulus)
}

/// Binds the prototypes of the board file at `path`, for `mimosa run`.
pub fn ideal_pins(
    program: &Program,
    path: &Path,
    pins: &Pins,
    files: &mut SignalFiles,
    inputs: &mut Inputs,
) -> Outcome<IdealPins> {
    let board = Board::new(load::text(path)?, program)?;
    let diagnostics: Vec<_> =
        plan::off_the_grid(program).take(mimosa_syntax::limits::DIAGNOSTICS).collect();
    if !diagnostics.is_empty() {
        return Err(Findings { source: program.source.clone(), diagnostics }.into());
    }
    let diagnostics = pwm::lost_duties(program, &board).collect();
    console::findings(&Findings { source: program.source.clone(), diagnostics });
    ideal::bind(program, &board, stimulus(&board, pins, files)?, inputs)
        .map_err(|error| mimosa::Error::from(error).into())
}

impl From<mimosa_hw::Problem> for Failure {
    fn from(problem: mimosa_hw::Problem) -> Self {
        Self::new(problem.message, problem.hint)
    }
}
