//! `mimosa trace`.

use std::path::Path;

use mimosa_syntax::text::{counted, printable};
use mimosa_trace::{Comparison, Difference, Reader};

use crate::arguments::Trace;
use crate::console::{self, Outcome, Status};

pub fn dispatch(command: Trace) -> Outcome {
    match command {
        Trace::Diff { a, b, tolerance } => diff(&a, &b, tolerance),
    }
}

fn diff(a: &Path, b: &Path, tolerance: u64) -> Outcome {
    let mut traces = [Reader::open(a)?, Reader::open(b)?];
    let comparison = mimosa_trace::diff(&mut traces, tolerance)?;
    traces.iter().filter_map(Reader::warning).for_each(console::warning);
    match comparison {
        Comparison::Same { events } => {
            console::print(format_args!(
                "the traces are the same: {}\n",
                counted(events, "event")
            ))?;
            Ok(Status::Fine)
        }
        Comparison::Different(Difference { what, sides }) => {
            let [a, b] = sides.map(|(place, content)| printable(&format!("{place}: {content}")));
            console::print(format_args!("the traces differ {what}\n  {a}\n  {b}\n"))?;
            Ok(Status::Rejected)
        }
    }
}
