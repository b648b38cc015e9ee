//! Results on standard output, messages on standard error, and the exit status.

use std::fmt::Display;
use std::io::{self, Write};

use clap::builder::styling::{AnsiColor, Style};
use mimosa::Diagnostic;
use mimosa_syntax::Findings;
use mimosa_trace::{ChoiceError, ReadError, SelectionError};

use crate::advice;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Fine = 0,
    Rejected = 1,
    Fault = 3,
    /// A replay has found no difference, but could not get to the end of the recorded run.
    Incomplete = 4,
    Interrupted = 130,
}

pub type Outcome<T = Status> = Result<T, Failure>;

/// Something that ends a command with [`Status::Rejected`].
pub enum Failure {
    Diagnostics(Vec<Diagnostic>),
    Plain { message: String, hint: String },
}

impl Failure {
    pub fn new(message: impl Display, hint: impl Display) -> Self {
        Self::Plain { message: message.to_string(), hint: hint.to_string() }
    }

    pub fn report(&self) -> Status {
        match self {
            Self::Diagnostics(found) => diagnostics(found),
            Self::Plain { message, hint } => {
                say("error", AnsiColor::BrightRed, message);
                help(hint);
            }
        }
        Status::Rejected
    }
}

impl From<Findings> for Failure {
    fn from(findings: Findings) -> Self {
        Self::Diagnostics(Diagnostic::all(findings))
    }
}

impl From<mimosa::Error> for Failure {
    fn from(error: mimosa::Error) -> Self {
        match error.diagnostics() {
            [] => Self::new(
                error.message(),
                error.reworded_hint(advice::with_flags).unwrap_or_default(),
            ),
            diagnostics => Self::Diagnostics(diagnostics.to_vec()),
        }
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self::new(&error, advice::with_flags(&error.hint()))
    }
}

impl From<ChoiceError> for Failure {
    fn from(error: ChoiceError) -> Self {
        Self::new(&error, advice::with_flags(&error.hint()))
    }
}

impl From<SelectionError> for Failure {
    fn from(error: SelectionError) -> Self {
        Self::new(error.message(advice::RANGE_FLAGS), error.hint(advice::RANGE_FLAGS))
    }
}

/// There is nowhere to report a failure to write a message.
pub fn message(text: impl Display) {
    _ = writeln!(anstream::stderr(), "{text}");
}

fn say(label: &str, colour: AnsiColor, text: impl Display) {
    let style = Style::new().bold().fg_color(Some(colour.into()));
    message(format_args!("{style}{label}{style:#}: {text}"));
}

pub fn note(text: impl Display) {
    say("note", AnsiColor::BrightGreen, text);
}

pub fn warning(text: impl Display) {
    say("warning", AnsiColor::Yellow, text);
}

/// As it is typed into a shell, for a command that a message suggests.
pub fn shell_word(word: &str) -> String {
    shlex::try_quote(word).map_or(word.into(), String::from)
}

/// Goes below an error or a warning.
pub fn help(text: impl Display) {
    say("  = help", AnsiColor::BrightCyan, text);
}

pub fn diagnostics(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        message(diagnostic.reworded(advice::with_flags).coloured() + "\n");
    }
}

pub fn findings(findings: &Findings) {
    diagnostics(&Diagnostic::all(findings.clone()));
}

/// A closed pipe is no error: its reader has all that it wants.
pub fn output_failure(error: &io::Error) -> Outcome<()> {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Ok(()),
        _ => Err(Failure::new(
            format!("cannot write the output: {error}"),
            "send it somewhere with room",
        )),
    }
}

pub fn print(text: impl Display) -> Outcome<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    write!(out, "{text}").and_then(|()| out.flush()).or_else(|error| output_failure(&error))
}

pub fn print_bytes(bytes: &[u8]) -> Outcome<()> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush()).or_else(|error| output_failure(&error))
}
