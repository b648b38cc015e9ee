//! What `mimosa analyze` and the planning of a board find, for diagnostics and hover.

use std::collections::BTreeMap;

use mimosa_analysis::{Bound, Liveness, Response, Worst};
use mimosa_hw::plan::{Plan, Priorities, bus_time};
use mimosa_syntax::program::Node;
use mimosa_syntax::text::{counted, file_name};
use mimosa_syntax::time::{Time, Unit};
use mimosa_syntax::{Wiring, limits};

use crate::diagnostics::Reported;
use crate::files::Files;
use crate::program::Program;

#[derive(Default)]
pub struct Analysis {
    pub diagnostics: Vec<Reported>,
    /// For each channel and node, by the offset of its name in the joined text.
    pub notes: BTreeMap<u32, String>,
}

impl Analysis {
    /// It is empty if the program has errors, or channels whose ends are in other files.
    pub fn of(whole: &Program, files: &Files) -> Self {
        let Some(program) = &whole.checked.program else { return Self::default() };
        if whole.wiring == Wiring::Open && program.channels.iter().any(|channel| channel.is_loose())
        {
            return Self::default();
        }
        let found = match &whole.board {
            None => mimosa_analysis::analyse(program, &[]),
            Some(board) => {
                let processor =
                    bus_time::processor(program, board, &Priorities::new(program, board));
                mimosa_analysis::analyse_on(program, &processor, &[])
            }
        };

        let mut diagnostics =
            Vec::from_iter(found.problems.iter().map(|problem| problem.diagnostic(program)));
        if let Some(board) = &whole.board {
            let planned = Plan::new(program, board)
                .map_or_else(|errors| errors.diagnostics, |plan| plan.warnings);
            // Where both speak, the plan knows what it means for the chip.
            diagnostics.retain(|general| {
                planned.iter().all(|own| own.primary.span != general.primary.span)
            });
            diagnostics.splice(..0, planned);
        }
        diagnostics.truncate(limits::DIAGNOSTICS);

        let mut notes = BTreeMap::new();
        for (channel, bound) in program.channels.iter().zip(&found.bounds) {
            notes.extend(bound.map(|bound| (channel.name.span.start, bound_note(bound))));
        }
        let board = whole.board.as_ref().map(|board| file_name(board.source.name()));
        for (id, node) in program.nodes.iter_enumerated() {
            let note = match found.liveness[id] {
                Liveness::Live => response_note(node, found.timing.responses[id], board),
                Liveness::Deadlocked => "It never fires: it is deadlocked.".into(),
                Liveness::Starved => "It never fires: it waits for a deadlocked node.".into(),
            };
            notes.insert(node.name.span.start, note);
        }
        Self {
            diagnostics: diagnostics.iter().map(|found| whole.report(found, files)).collect(),
            notes,
        }
    }
}

fn bound_note(bound: Bound) -> String {
    match bound {
        Bound::Exact(values) => format!("Bound: exactly {}.", counted(values, "value")),
        Bound::AtMost(values) => format!("Bound: at most {}.", counted(values, "value")),
        Bound::Unbounded(_) => "Bound: none, since its writer can outrun its reader.".into(),
        Bound::Unknown => "Bound: unknown, since the analysis reached its work limit.".into(),
    }
}

fn response_note(node: &Node, response: Option<Response>, board: Option<&str>) -> String {
    let time = match response {
        Some(Response { worst: Worst::Time(time), is_exact }) => {
            let hedge = if is_exact { "" } else { "at most " };
            format!("{hedge}{}, in a period of {}", duration(time), duration(node.period))
        }
        Some(Response { worst: Worst::Unbounded, .. }) => {
            "unbounded, since the processor is overloaded".into()
        }
        Some(Response { worst: Worst::Unknown, .. }) => {
            "unknown, since the analysis reached its work limit".into()
        }
        None if node.wcet.is_none() => "unknown, since it has no `wcet`".into(),
        None => "unknown, since a node that can delay it has no `wcet`".into(),
    };
    match board {
        Some(board) => format!("Worst response time with `{board}`: {time}."),
        None => format!("Worst response time: {time}."),
    }
}

/// In milliseconds or less, as `mimosa analyze` has it.
fn duration(time: Time) -> String {
    Unit::dividing([time, 1_000_000]).show(time).to_string()
}
