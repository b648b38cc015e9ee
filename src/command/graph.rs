//! `mimosa graph`.

use mimosa_analysis::{self as analysis, Bound};
use mimosa_syntax::ids::filled;
use mimosa_syntax::program::ChannelId;
use mimosa_syntax::text::{excerpt, grouped};
use mimosa_trace::Diagram;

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
    let diagram = Diagram::new(&mimosa_trace::header(&program, ""), |id| {
        let id = ChannelId::new(id);
        let initial: Vec<_> = program.channels[id]
            .initial
            .iter()
            .take(20)
            .map(|value| excerpt(&value.to_string()))
            .collect();
        let initial = (!initial.is_empty()).then(|| format!("initially {}", initial.join("; ")));
        let bound = bounds[id].map(|bound| match (bound.values(), bound) {
            (Some(most), _) => format!("holds at most {}", grouped(most)),
            (_, Bound::Unknown) => "bound unknown".into(),
            _ if program.channels[id].capacity.is_some() => "can overflow".into(),
            _ => "unbounded".into(),
        });
        initial.into_iter().chain(bound).collect()
    });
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
