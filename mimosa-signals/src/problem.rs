//! What can be wrong with a file. `wording` puts it into words.

use mimosa_syntax::advice::Hint;
use mimosa_syntax::time::Time;
use mimosa_syntax::{Span, Type};

use crate::request::Mark;
use crate::times::{Femtoseconds, TimeError};
use crate::values::{Mismatch, WrongSize};

pub(crate) type Read<T> = Result<T, Problem>;

/// An error or a warning, and its place.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) span: Span,
    pub(crate) kind: Box<ProblemKind>,
}

#[derive(Clone, Debug)]
pub(crate) enum ProblemKind {
    NotText,
    Empty,
    NotJson {
        cause: String,
    },
    NotVcd {
        cause: &'static str,
    },
    NotATrace {
        cause: String,
        remedy: Hint,
    },
    TooManyColumns {
        limit: usize,
    },
    /// `inputs` are those that could be fed, and `columns` those that could feed them.
    NoInputNamed {
        inputs: Vec<String>,
        columns: Vec<String>,
    },
    NoHeader {
        input: String,
        has_several_columns: bool,
    },
    NoSuchColumn {
        name: String,
        columns: Vec<String>,
    },
    TwoColumnsForInput {
        input: String,
        first: String,
    },
    PartMissing {
        input: String,
        part: String,
    },
    /// `wanted` and `found` count columns. There is a `missing` one, a `stray` one, or both.
    ElementColumns {
        input: String,
        ty: Type,
        wanted: usize,
        found: usize,
        missing: Option<String>,
        stray: Option<String>,
    },
    TooManyParts {
        input: String,
    },
    KeyRepeated {
        key: String,
    },
    LabelsDiffer,
    SecondHeader,
    CellCount {
        cells: usize,
        columns: usize,
    },
    ValueCount {
        input: String,
        values: u64,
        times: u64,
    },
    ValueMissing {
        input: String,
    },
    BadValue {
        input: String,
        ty: Type,
        mismatch: Mismatch,
    },
    BadJsonValue {
        input: String,
        ty: Type,
        wrong_size: Option<WrongSize>,
    },
    NotALevel {
        input: String,
        found: String,
    },
    NotCounts {
        input: String,
        found: String,
        most: i64,
    },
    AmbiguousNumber {
        text: String,
    },
    BracketedNumber {
        number: String,
    },
    GroupedNumber {
        text: String,
    },
    BadGrouping {
        text: String,
        decimal_mark: Mark,
    },
    TwoTimeColumns {
        first: String,
    },
    InputsOnSeveralClocks,
    UnknownTimeUnit {
        heading: String,
    },
    NoTimes,
    TimeMissing,
    BadTime(TimeError),
    BadTimeZero {
        text: String,
        cause: TimeError,
    },
    /// `is_guessed` says that the column may not hold times at all.
    TimeGoesBack {
        is_guessed: bool,
    },

    // Warnings.
    UnusedColumns {
        columns: Vec<String>,
        unfed_inputs: Vec<String>,
    },
    MaybeTimeColumn {
        heading: String,
        has_unit: bool,
    },
    MaybeColumnNumbers,
    TimeUnitNotUsed,
    OutsideTheRun {
        first: Femtoseconds,
        last: Femtoseconds,
        horizon: Time,
    },
    NoValues {
        input: String,
    },
    MaybeThousands {
        text: String,
    },
    EmptyRowSkipped,
    RowSkipped,
    RowsOrderedByLabel,
    Undefined {
        input: String,
        count: u64,
    },
    TraceIncomplete {
        cause: String,
    },
    TraceHasGap,
}

impl ProblemKind {
    pub fn at(self, span: Span) -> Problem {
        Problem { span, kind: Box::new(self) }
    }
}

/// A value for one of the [`crate::Settings`], which a message advises.
#[derive(Clone, Copy, Debug)]
pub enum Setting<'a> {
    Column { input: &'a str, column: &'a str },
    TimeColumn(&'a str),
    RowNumberAsTime,
    NoTimeColumn,
    TimeUnit(&'a str),
    TimeZero(&'a str),
    TimeZeroAtFirstRow,
    DecimalMark(Mark),
    Volts(&'a str),
}
