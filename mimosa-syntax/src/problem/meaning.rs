//! Problems with names, order, constants and limits, and the warnings.

use crate::ast::{AmountKind, Name};
pub use crate::check::effects::Effects;
use crate::source::Span;
use crate::types::Oversized;

/// A kind of thing that has a name. Things of different kinds may share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NameKind {
    Step,
    Constant,
    /// Registers too.
    Channel,
    Node,
    Type,
    Constructor,
    Field,
    Variable,
    State,
    Import,
}

impl NameKind {
    /// What a definition that starts with `keyword` gives a name to.
    pub fn defined_by(keyword: &str) -> Option<Self> {
        Some(match keyword {
            "step" => Self::Step,
            "const" => Self::Constant,
            "channel" | "register" => Self::Channel,
            "node" => Self::Node,
            "type" => Self::Type,
            "import" => Self::Import,
            _ => return None,
        })
    }
}

#[derive(Clone, Debug)]
pub enum Naming {
    DefinedTwice {
        kind: NameKind,
        name: String,
        first: Span,
    },
    Unknown {
        kind: NameKind,
        name: String,
        remedy: Remedy,
    },
    UnknownVariable {
        name: String,
        step: String,
        remedy: Remedy,
    },
    OutputWithoutEquation {
        name: String,
        similar: Option<String>,
    },
    OutputWithoutName,
    PrototypeWithoutType,
    IsBuiltin {
        name: String,
        place: StepUse,
    },
    TakesSteps {
        name: String,
        place: StepUse,
    },
    /// With the inputs that `callee` has, as they can be written.
    StepArguments {
        callee: String,
        inputs: String,
    },
    StepAsValue,
    UnknownState {
        name: String,
        similar: Option<String>,
    },
    UnsetInState {
        name: String,
        state: Name,
    },
    TypeNamedUnit,
}

/// A place that names a step without calling it.
#[derive(Clone, Copy, Debug)]
pub enum StepUse {
    Node,
    Argument,
}

/// What to do about a name that is not defined.
#[derive(Clone, Debug)]
pub enum Remedy {
    Define,
    DefineInImport {
        alias: String,
    },
    Import {
        alias: String,
    },
    ImportLibrary,
    /// The library has it, under this name.
    UseLibrary,
    WriteInstead(String),
    /// `not x`
    UseOperatorNot,
    /// A variable is called.
    AddOperator,
    /// An input is called.
    AddOperatorOrDeclareStep,
    /// `a[i]`
    Index,
    DeclareLast,
    /// An input is given where a step is needed.
    DeclareStep,
    /// `reset x`, with no `every`.
    AddEvery,
    /// An unknown constant is the size in a type.
    DefineOrUseSizeVariable,
    /// A step is used as a variable.
    CallStep,
    /// `_` is used as a variable.
    NameValue,
}

#[derive(Clone, Debug)]
pub enum Causality {
    Cycle {
        kind: CycleKind,
        links: Vec<CycleMember>,
    },
    /// The `pre` at `pre` leaves a value undefined in the first cycle.
    Uninitialized {
        place: NeedsValue,
        pre: Span,
        delayed: Delayed,
    },
}

/// The type of a `pre`, as far as it suggests an initial value.
#[derive(Clone, Copy, Debug)]
pub enum Delayed {
    Int,
    Float,
    /// Either of the two.
    Number,
    Bool,
    Option,
    List,
    Other,
}

#[derive(Clone, Copy, Debug)]
pub enum CycleKind {
    Constants,
    Steps,
    Types,
    Equations {
        passes_fby: bool,
    },
    /// Equations, of which one has an anonymous step with a `pre` of the next one's variable.
    Capture,
    /// Equations, of which one chooses the state of an automaton.
    Unless,
}

/// One member of a cycle uses the next one, `name`, at `span`. The last link leads to the first
/// member.
#[derive(Clone, Debug)]
pub struct CycleMember {
    pub name: String,
    pub span: Span,
}

/// The places where a value must be defined from the first cycle on.
#[derive(Clone, Debug)]
pub enum NeedsValue {
    Anonymous,
    Argument,
    Capture(String),
    Either,
    Fby,
    For,
    If,
    LeftOfArrow,
    Match,
    Output(String),
    Pre,
    Reset,
    State,
    Transition,
}

/// Problems with the value of a constant.
#[derive(Clone, Debug)]
pub enum Evaluation {
    Impure(Impurity),
    /// The interpreter met this fault at `place`.
    Fault {
        message: String,
        place: Span,
    },
    /// Its value gives a size that is needed to compute it.
    NeedsItself,
    DivisionByZero,
    DurationOverflow,
    /// The value that overrides it is not of the type that it has come to have.
    UnfitSetting {
        ty: String,
    },
    UnfitAmount {
        value: String,
        kind: AmountKind,
        is_product: bool,
        /// The expression of the constant.
        written: Span,
    },
}

/// What no constant can hold.
#[derive(Clone, Debug)]
pub struct Impurity {
    /// The step that has the effects, unless the expression has them itself.
    pub step: Option<String>,
    pub effects: Effects,
}

/// The limits that a program can exceed.
#[derive(Clone, Debug)]
pub enum Limit {
    Source,
    Nesting,
    Chain,
    Type(Oversized),
    Constants,
    ConstantWork,
    SizeChain,
    TypingWork { step: String },
    CoverageWork,
    InitialValues { channel: String },
    NetworkState,
    StepState { step: String },
    Operations { step: String },
    CallDepth { step: String },
}

/// Things that are sound, but probably not what was meant.
#[derive(Clone, Debug)]
pub enum Lint {
    ArmOfInnerMatch {
        inner: Span,
    },
    UnreachedArm,
    UnreachedState {
        name: String,
        first: String,
    },
    PatternLikeConstant {
        name: String,
    },
    PatternLikeConstructor {
        name: String,
        constructor: String,
    },
    /// With the text of those operands that are short enough to quote.
    FbyWithoutState {
        first: Option<String>,
        rest: Option<String>,
        rest_is_variable: bool,
        rest_span: Span,
    },
    PreInBranch {
        keyword: &'static str,
        variable: String,
    },
    ListOfOneTuple {
        components: usize,
        is_array: bool,
    },
    PushWithoutBound {
        room: usize,
        push: Span,
    },
    SkippedInConstant(Impurity),
    DurationOverflow,
    DurationAsCount {
        value: u64,
        kind: AmountKind,
    },
    CountAsDuration {
        value: u64,
        is_product: bool,
    },
    CountAsLibraryDuration {
        value: i64,
        callee: String,
    },
}
