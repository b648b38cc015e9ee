//! What is wanted from a file, and what the user has said about it.

use mimosa_syntax::Type;
use mimosa_syntax::time::Time;
use mimosa_trace::format::Prototype;

use crate::times::TimeUnit;

pub struct Request<'a> {
    pub inputs: &'a [Input],
    pub settings: &'a Settings,
    /// Where the run ends.
    pub horizon: Time,
    pub clock: Clock,
}

/// Something that takes values from a file.
#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    pub ty: Type,
    pub role: Role,
    /// If it is a prototype: its declaration, which gives the headings of our own tables.
    pub prototype: Option<Prototype>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A call gets the newest row.
    Prototype,
    /// Each row is a write.
    Channel {
        initial_values: usize,
    },
    /// `pull` is its level while nothing drives it.
    DigitalPin {
        number: u8,
        pull: Option<bool>,
    },
    AnalogPin {
        number: u8,
        most_counts: i64,
    },
}

impl Role {
    pub(crate) fn pin(self) -> Option<u8> {
        match self {
            Self::DigitalPin { number, .. } | Self::AnalogPin { number, .. } => Some(number),
            Self::Prototype | Self::Channel { .. } => None,
        }
    }

    /// Whether a value stays until the next, so that a row which repeats it says nothing.
    pub(crate) fn holds_its_value(self) -> bool {
        match self {
            Self::Prototype | Self::DigitalPin { .. } | Self::AnalogPin { .. } => true,
            Self::Channel { .. } => false,
        }
    }
}

/// What the times of a series count.
#[derive(Clone, Copy, Debug)]
pub enum Clock {
    Nanoseconds,
    /// A time becomes the first cycle that is not before it.
    Cycles {
        femtoseconds: u64,
    },
}

/// What a file cannot always say.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub columns: Vec<Choice>,
    pub time_column: Option<TimeColumn>,
    pub time_unit: Option<TimeUnit>,
    pub time_zero: Option<TimeZero>,
    pub decimal_mark: Option<Mark>,
    /// The numbers for pins and truth values are volts, with this many at full scale.
    pub volts: Option<f64>,
}

/// The column that feeds an input.
#[derive(Clone, Debug)]
pub struct Choice {
    pub input: String,
    /// A heading or, if no heading is that, a position from 1.
    pub column: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TimeColumn {
    /// As in [`Choice::column`].
    Named(String),
    /// The rows are one unit of time apart.
    RowNumber,
    /// The rows are lists of values.
    None,
}

#[derive(Clone, Debug)]
pub enum TimeZero {
    FirstRow,
    /// Written as a time in the file would be.
    At(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}
