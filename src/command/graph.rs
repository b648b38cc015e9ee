//! `mimosa graph`.

use std::collections::BTreeSet;

use mimosa_analysis::{self as analysis, Bound};
use mimosa_syntax::Program;
use mimosa_syntax::ids::filled;
use mimosa_syntax::program::{Channel, Step};
use mimosa_syntax::text::{did_you_mean, excerpt, grouped, nearest, quoted};
use mimosa_trace::format::TraceHeader;
use mimosa_trace::{Diagram, PngError};

use crate::arguments::Graph;
use crate::console::{Failure, Outcome, Status};
use crate::{load, outputs};

pub fn graph(arguments: &Graph) -> Outcome {
    let ending = outputs::ending(&arguments.output, &["svg", "png", "dot", "gv"])?;
    let is_open = arguments.open || arguments.step.is_some();
    let program = load::program(&arguments.file, is_open, &arguments.settings)?.checked().clone();
    let diagram = match &arguments.step {
        Some(name) => of_step(&program, name)?,
        None => of_program(&program),
    };
    let too_large = || {
        let dot = arguments.output.with_extension("dot");
        let remedy = format!("write {} instead, for Graphviz", dot.display());
        Failure::new("this diagram has too many boxes and arrows to be laid out", remedy)
    };
    let too_many_pixels = || {
        let remedy = format!("write {} instead", arguments.output.with_extension("svg").display());
        Failure::new("this diagram is too large to be read as a PNG", remedy)
    };
    let bytes = match ending {
        "svg" => diagram.svg().ok_or_else(too_large)?.into_bytes(),
        "png" => diagram.png().map_err(|error| match error {
            PngError::NoLayout => too_large(),
            PngError::TooManyPixels => too_many_pixels(),
        })?,
        _ => diagram.dot().into_bytes(),
    };
    outputs::write(&arguments.output, &bytes, outputs::files_of(&program)).map(|()| Status::Fine)
}

fn has_automata(step: &Step) -> bool {
    !step.is_anonymous && !step.automata.all.is_empty()
}

fn of_step(program: &Program, name: &str) -> Outcome<Diagram> {
    let drawable = || program.steps.iter().filter(|step| has_automata(step));
    if let Some(step) = drawable().find(|step| step.name.text == name) {
        let mut diagram = Diagram::default();
        diagram.add_automata(step, &program.source);
        return Ok(diagram);
    }
    let names: Vec<_> = drawable().map(|step| step.name.text.as_str()).collect();
    let exists = program.steps.iter().any(|step| !step.is_constant && step.name.text == name);
    let message = match exists {
        true => format!("the step `{name}` has no automaton"),
        false => format!("there is no step `{}`", excerpt(name)),
    };
    let remedy = match nearest(name, names.iter().copied()) {
        Some(other) if !exists => did_you_mean(other),
        _ if names.is_empty() => "leave out `--step` to draw the network".into(),
        _ => format!("there are automata in {}", quoted(&names)),
    };
    Err(Failure::new(message, remedy))
}

/// The network, and the automata of the steps that its nodes reach.
fn of_program(program: &Program) -> Diagram {
    // Bounds depend on both ends of every channel.
    let is_closed = program.channels.iter().all(|channel| {
        channel.writer.is_some() && (channel.is_register || !channel.readers.is_empty())
    });
    let bounds = if is_closed {
        analysis::bounds(program, &mut Vec::new())
    } else {
        filled(&program.channels, None)
    };
    let header = TraceHeader::new(program, "");
    let mut diagram = Diagram::new(&header, |id| notes(&program.channels[id], bounds[id]));
    let reached: BTreeSet<_> = program.instances.iter().map(|instance| instance.step).collect();
    for step in reached.into_iter().map(|id| &program.steps[id]).filter(|step| has_automata(step)) {
        diagram.add_automata(step, &program.source);
    }
    diagram
}

/// What the diagram says of a channel beyond what a trace's header knows.
fn notes(channel: &Channel, bound: Option<Bound>) -> Vec<String> {
    let mut notes = Vec::new();
    if !channel.initial.is_empty() {
        let values = channel.initial.iter().take(20).map(|value| excerpt(&value.to_string()));
        notes.push(format!("initially {}", Vec::from_iter(values).join("; ")));
    }
    notes.extend(bound.map(|bound| match bound.values() {
        Some(most) => format!("holds at most {}", grouped(most)),
        None if matches!(bound, Bound::Unknown) => "bound unknown".into(),
        None if channel.capacity.is_some() => "can overflow".into(),
        None => "unbounded".into(),
    }));
    notes
}
