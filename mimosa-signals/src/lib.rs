//! Reads files of signals, for prototypes, channels and pins alike: CSV, JSON, VCD and traces.
//!
//! A reader goes through the text and packs each value into a [`Series`] at once. No table is
//! built on the way, which keeps memory below three times the size of the file.
//!
//! It is a part of `mimosa`, whose API is the stable one; items here serve the sibling crates.
#![doc(hidden)]

mod cell;
mod collector;
mod csv;
mod events;
mod json;
mod packing;
mod parts;
mod problem;
mod request;
mod series;
mod slots;
mod table;
mod times;
pub mod values;
mod vcd;
mod wording;

use mimosa_syntax::{Source, Span};

pub use problem::{Problem, Setting};
pub use request::{Choice, Clock, Input, Mark, Request, Role, Settings, TimeColumn, TimeZero};
pub use series::{Rows, Sampler, Series};
pub use times::TimeUnit;

use problem::ProblemKind;

/// What a file gives.
pub struct File {
    pub signals: Vec<Signal>,
    /// The names of all its columns.
    pub columns: Vec<String>,
    /// The indices of the [`Settings::columns`] that it has.
    pub choices_met: Vec<usize>,
    pub warnings: Vec<Problem>,
}

/// The values for one input.
pub struct Signal {
    /// An index into [`Request::inputs`].
    pub input: usize,
    /// Of its heading.
    pub span: Span,
    /// Its column was neither chosen nor plainly named, so any other binding goes before it.
    pub is_guess: bool,
    pub series: Series,
}

pub fn read(source: &Source, request: &Request) -> Result<File, Problem> {
    let text = source.text();
    if text.contains('\0') {
        return Err(ProblemKind::NotText.at(Span::default()));
    }
    if text.trim().is_empty() {
        return Err(ProblemKind::Empty.at(Span::default()));
    }
    let slots = slots::Slots::new(request);
    match Format::of(source) {
        Format::Csv => csv::read(text, &slots),
        Format::Json => json::read(text, &slots),
        Format::Vcd => vcd::read(text, &slots),
        Format::Trace => events::read_trace(source, &slots),
    }
}

enum Format {
    Csv,
    Json,
    Vcd,
    Trace,
}

impl Format {
    fn of(source: &Source) -> Self {
        let name = source.name().to_lowercase();
        let text = source.text().trim_start();
        let has_ending = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        if text.starts_with('{') && text.contains("\"mimosa-trace\"") {
            Self::Trace
        } else if has_ending(&[".vcd"])
            || (text.starts_with('$') && text.contains("$end") && !has_ending(&[".json"]))
        {
            Self::Vcd
        } else if has_ending(&[".json", ".jsonl"])
            || (text.starts_with(['{', '[']) && !has_ending(&[".csv", ".tsv"]))
        {
            Self::Json
        } else {
            Self::Csv
        }
    }
}
