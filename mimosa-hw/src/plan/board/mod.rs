//! The board file: what each prototype is connected to.

mod check;
mod parse;

use mimosa_syntax::program::{InstanceId, NodeId};
use mimosa_syntax::{Findings, Program, Source, Span};

pub use self::parse::millihertz;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pull {
    None,
    Up,
    Down,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Job {
    Level,
    /// With the number of edges that can wait to be read.
    Edges(usize),
    Count,
    Output,
    OutputAt,
    Adc,
    /// The clock's divider in sixteenths, and the counts in a period.
    Pwm {
        divider: u16,
        steps: u16,
    },
}

impl Job {
    pub fn is_captured(self) -> bool {
        matches!(self, Self::Level | Self::Edges(_) | Self::Count)
    }

    pub fn is_timed_output(self) -> bool {
        matches!(self, Self::Output | Self::OutputAt)
    }
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub name: String,
    pub prototype: InstanceId,
    pub callers: Vec<NodeId>,
    pub job: Job,
    pub pin: u8,
    pub pull: Pull,
    /// Of the pin's number.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    Usb,
    Uart { pin: u8, baud: u32 },
}

/// The user's own Rust.
#[derive(Clone, Debug)]
pub struct Rust {
    /// Relative to the board file.
    pub file: String,
    pub span: Span,
    pub functions: Vec<InstanceId>,
    pub setup: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Board {
    pub source: Source,
    pub bindings: Vec<Binding>,
    pub link: Link,
    pub rust: Option<Rust>,
}

impl Board {
    /// An empty `source` gives a board with nothing connected.
    pub fn new(source: Source, program: &Program) -> Result<Self, Findings> {
        let mut diagnostics = Vec::new();
        let board = parse::board(source, program, &mut diagnostics);
        check::pins(&board, program, &mut diagnostics);
        diagnostics.sort_by_key(|error| error.primary.span);
        diagnostics.truncate(mimosa_syntax::limits::DIAGNOSTICS);
        if diagnostics.is_empty() {
            Ok(board)
        } else {
            Err(Findings { source: board.source, diagnostics })
        }
    }

    pub fn binding(&self, prototype: InstanceId) -> Option<&Binding> {
        self.bindings.iter().find(|binding| binding.prototype == prototype)
    }

    pub fn is_rust(&self, prototype: InstanceId) -> bool {
        self.rust.as_ref().is_some_and(|rust| rust.functions.contains(&prototype))
    }

    pub fn is_bound(&self, prototype: InstanceId) -> bool {
        self.binding(prototype).is_some() || self.is_rust(prototype)
    }
}
