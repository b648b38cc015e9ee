//! Problems with types, and with the ends of channels. Types are given as a user writes them.

use crate::ast::Name;
use crate::source::Span;

#[derive(Clone, Debug)]
pub enum Typing {
    Mismatch {
        found: String,
        wanted: String,
        reason: Reason,
        conversion: Option<Conversion>,
    },
    Infinite,
    FieldGivenTwice(String),
    NotARecord {
        found: String,
    },
    NoSuchField {
        record: String,
        field: String,
        similar: Option<String>,
        all: Vec<String>,
    },
    MissingFields {
        record: String,
        fields: Vec<String>,
    },
    NoRecordWithField {
        field: String,
        similar: Option<String>,
    },
    UnclearRecord {
        candidates: Vec<String>,
    },
    UnwantedPayload {
        constructor: String,
    },
    MissingPayload {
        constructor: String,
        payload: String,
    },
    MissingArm {
        pattern: String,
    },
    ArgumentCount {
        wanted: usize,
        given: usize,
    },
    UndeclaredParameter(String),
    UnusedParameter(String),
    TypeAndSize(String),
    SizeForType,
    TypeForSize,
    ProductOfSizes,
    SizeNeedsARun,
    OpenSize,
    /// A `'n` in an expression that nothing ties to an array or an input.
    OpenSizeVariable(String),
}

/// A problem that shows once the sizes are known.
#[derive(Clone, Debug)]
pub struct Sizing {
    pub fault: SizeFault,
    /// The calls that gave the step its sizes, the innermost first.
    pub calls: Vec<Span>,
}

#[derive(Clone, Debug)]
pub enum SizeFault {
    Negative(i64),
    /// The index can be `index`.
    Index {
        index: i64,
        size: usize,
    },
    Slice {
        from: i64,
        length: usize,
        size: usize,
    },
    UnboundedLoop,
}

impl From<SizeFault> for Sizing {
    fn from(fault: SizeFault) -> Self {
        Self { fault, calls: Vec::new() }
    }
}

/// Why a type is wanted.
#[derive(Clone, Debug)]
pub enum Reason {
    Operator(&'static str),
    /// These things must have one type, and the first of them is at `first`.
    Alike {
        things: Alike,
        first: Span,
    },
    DefaultOfEither {
        option: Span,
    },
    Argument {
        callee: String,
        declared: Option<Span>,
    },
    /// The left side, which may be one `variable`, gets its type at `origin`.
    Equation {
        variable: Option<String>,
        origin: Span,
    },
    Annotation(Span),
    Pre,
    /// This form takes an array.
    Array(&'static str),
    Index,
    Field(String),
}

#[derive(Clone, Copy, Debug)]
pub enum Alike {
    AccumulatorAndBody,
    Arms,
    ArrayElements,
    Branches,
    Elements,
    SidesOf(&'static str),
    SidesOfArrow,
    SidesOfComparison,
    SidesOfFby,
    ValueAndPattern,
}

/// How to get from the type found to the type wanted.
#[derive(Clone, Debug)]
pub enum Conversion {
    BetweenNumbers,
    NumberToBool,
    OutOfOption,
    IntoOption,
    OtherTupleSize { found: usize, wanted: usize },
    IntoTuple { wanted: usize },
    OtherBound,
    OtherSize { found: String, wanted: String },
    OtherStep,
    ListToArray,
    ArrayToList,
    ArrayToNumber,
}

/// Problems with channels and ports.
#[derive(Clone, Debug)]
pub enum Connection {
    RegisterPort {
        register: String,
    },
    /// No node has the channel on that side.
    Loose {
        channel: String,
        is_register: bool,
        side: PortSide,
    },
    /// Two nodes have it on that side. The span of `first` is that of its port.
    Shared {
        channel: String,
        is_register: bool,
        side: PortSide,
        first: Name,
        second: String,
    },
    InitialValue {
        channel: String,
        holds: String,
        declared: Span,
        found: Misfit,
        wants_option: bool,
    },
    OverCapacity {
        channel: String,
        count: u64,
        capacity: u64,
    },
    PortCount {
        node: String,
        ports: usize,
        values: usize,
        of_step: StepSide,
    },
    PortType {
        port: String,
        found: String,
        remedy: PortRemedy,
        of_step: StepSide,
    },
}

/// Of a node or a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortSide {
    Inputs,
    Outputs,
}

/// What a step takes or gives.
#[derive(Clone, Debug)]
pub struct StepSide {
    pub step: String,
    pub side: PortSide,
    pub ty: String,
    pub span: Span,
}

/// An initial value that does not fit its channel.
#[derive(Clone, Copy, Debug)]
pub enum Misfit {
    Int,
    Float,
    Bool,
    Tuple,
    ListOfOneTuple,
    List,
    /// With its size.
    Array(usize),
    Other,
}

#[derive(Clone, Copy, Debug)]
pub enum PortRemedy {
    MakeOptional,
    MakeUpTo,
    MakePlain,
    ChangeType,
}
