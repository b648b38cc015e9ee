//! `mimosa graph`.

use mimosa_analysis::{self as analysis, Bound};
use mimosa_syntax::ids::filled;
use mimosa_syntax::program::Channel;
use mimosa_syntax::text::{excerpt, grouped};
use mimosa_trace::Diagram;
use mimosa_trace::format::TraceHeader;

use crate::arguments::Graph;
use crate::console::{Failure, Outcome, Status};
use crate::{load, outputs};

pub fn graph(arguments: &Graph) -> Outcome {
    let ending = outputs::ending(&arguments.output, &["svg", "dot", "gv"])?;
    let program = load::program(&arguments.file, arguments.open)?.checked().clone();
    // Bounds depend on both ends of every channel.
    let is_closed = program.channels.iter().all(|channel| {
        channel.writer.is_some() && (channel.is_register || !channel.readers.is_empty())
    });
    let bounds = if is_closed {
        analysis::bounds(&program, &mut Vec::new())
    } else {
        filled(&program.channels, None)
    };
    let header = TraceHeader::new(&program, "");
    let diagram = Diagram::new(&header, |id| notes(&program.channels[id], bounds[id]));
    let too_large = || {
        let message =
            format!("an SVG diagram can have at most {} boxes and arrows", Diagram::MOST_LAID_OUT);
        Failure::new(
            message,
            format!(
                "write {} instead, for Graphviz",
                arguments.output.with_extension("dot").display()
            ),
        )
    };
    let text = if ending == "svg" { diagram.svg().ok_or_else(too_large)? } else { diagram.dot() };
    outputs::write(&arguments.output, text.as_bytes(), outputs::files_of(&program))
        .map(|()| Status::Fine)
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
