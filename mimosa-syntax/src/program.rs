//! A checked program: what the front end hands to the engines and the coordinator.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use crate::ast::PortKind;
use crate::ast::{
    self, Automata, Builtin, CallId, Equation, Expr, ExprId, ExprKind, Name, Pattern, PatternKind,
    StepId, VariableId,
};
use crate::id_type;
use crate::ids::IdVec;
use crate::overrides::Setting;
use crate::source::{Source, Span};
use crate::time::{Time, Unit};
use crate::types::Type;
use crate::value::Value;

id_type! {
    pub struct InstanceId;
}

id_type! {
    pub struct ChannelId;
}

id_type! {
    /// Nodes are numbered as they are declared, which is the order of effects within an instant.
    pub struct NodeId;
}

#[derive(Clone, Debug)]
pub struct Program {
    pub source: Source,
    /// Those that are written, and after them the anonymous ones and the hidden ones.
    pub steps: IdVec<StepId, Step>,
    /// Those that a node can reach, callees before their callers.
    pub instances: IdVec<InstanceId, Instance>,
    /// Registers too.
    pub channels: IdVec<ChannelId, Channel>,
    pub nodes: IdVec<NodeId, Node>,
    /// Where its constants differ from the source.
    pub settings: Vec<Setting>,
    /// Its only node has been taken out of its network by [`Program::alone`].
    pub is_node_alone: bool,
}

/// A step with its names resolved. It holds no [`ExprKind::Error`] that an equation leads to.
#[derive(Clone, Debug)]
pub struct Step {
    pub name: Name,
    pub input: Pattern,
    pub output: Pattern,
    pub is_prototype: bool,
    /// A prototype that [`Program::probing`] has added. Nothing binds it, and it is not printed.
    pub is_probe: bool,
    /// The prototype that one `assume` calls when its condition is false. Its name has the span of
    /// the `assume` with that condition. Nothing binds it, and it is not printed.
    pub is_assumption: bool,
    /// A constant has one equation. That of an initial value has no name.
    pub is_constant: bool,
    /// It takes a pair: the variables that it uses around it, and its argument.
    pub is_anonymous: bool,
    /// In the order of evaluation.
    pub equations: Vec<Equation>,
    pub automata: Automata,
    /// A step shares these with the anonymous ones inside it.
    pub exprs: Arc<IdVec<ExprId, Expr>>,
    pub variables: Arc<IdVec<VariableId, String>>,
    /// The variables of arms and loops. One may have several values within a cycle.
    pub scoped: Arc<FxHashSet<VariableId>>,
    /// The variables that a `pre` leaves undefined in the first cycle, wholly or in part.
    pub undefined_at_first: Vec<VariableId>,
}

impl Step {
    /// It takes, does and gives nothing.
    pub(crate) fn empty(name: Name) -> Self {
        Self {
            input: Pattern::plain(PatternKind::Unit, name.span),
            output: Pattern::plain(PatternKind::Unit, name.span),
            name,
            is_prototype: false,
            is_probe: false,
            is_assumption: false,
            is_constant: false,
            is_anonymous: false,
            equations: Vec::new(),
            automata: Automata::default(),
            exprs: Arc::default(),
            variables: Arc::default(),
            scoped: Arc::default(),
            undefined_at_first: Vec::new(),
        }
    }

    /// A prototype with no result that the source does not declare. The caller says of which kind.
    pub(crate) fn hidden_prototype(name: Name, input: PatternKind) -> Self {
        Self { input: Pattern::plain(input, name.span), is_prototype: true, ..Self::empty(name) }
    }

    /// Whether it is a prototype that the source does not declare.
    pub fn is_hidden(&self) -> bool {
        self.is_probe || self.is_assumption
    }

    /// `root` and the expressions inside it, from left to right.
    pub fn within(&self, root: ExprId) -> impl Iterator<Item = (ExprId, &ExprKind)> {
        ast::walk([root], |id| &self.exprs[id].kind, |_| true)
    }

    /// The scoped variables that `root` uses from around it. A `pre` has to keep their values until
    /// it computes its operand.
    pub fn scoped_in(&self, root: ExprId) -> Vec<VariableId> {
        if self.scoped.is_empty() {
            return Vec::new();
        }
        let mut free = ast::free_variables(self.within(root).map(|(_, kind)| kind));
        free.retain(|variable| self.scoped.contains(variable));
        free
    }

    /// Every expression of every equation.
    pub fn all_exprs(&self) -> impl Iterator<Item = (ExprId, &ExprKind)> {
        let roots = self.equations.iter().map(|equation| equation.value);
        ast::walk(roots, |id| &self.exprs[id].kind, |_| true)
    }
}

/// A step at one of the types that it is used at.
#[derive(Clone, Debug)]
pub struct Instance {
    pub step: StepId,
    pub input: Type,
    pub output: Type,
    /// The type of each of the step's expressions.
    pub types: Arc<IdVec<ExprId, Type>>,
    pub ranges: Arc<Ranges>,
    /// What each of the step's calls runs, and each step that it passes on.
    pub callees: IdVec<CallId, Callee>,
    /// The loops with state in their body, of which each round has its own.
    pub loops_with_state: FxHashSet<ExprId>,
    /// That of a constant, once it is computed. The tables above are then empty.
    pub value: Option<Value>,
    /// The number of expressions once every call is replaced by its callee's body.
    pub expanded_size: u64,
    /// Of one firing, at most.
    pub operations: u64,
}

/// What the sizes of one instance tell of its `int`s.
#[derive(Debug, Default)]
pub struct Ranges {
    /// The value of each `'n`.
    pub sizes: FxHashMap<ExprId, i64>,
    pub loops: FxHashMap<ExprId, Rounds>,
    /// The indices, and the starts of slices, that are always in range.
    pub safe_indices: FxHashSet<ExprId>,
}

/// Those of a `for`.
#[derive(Clone, Copy, Debug)]
pub struct Rounds {
    pub most: u64,
    /// It always makes that many.
    pub is_exact: bool,
}

/// What a call runs.
#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Step(InstanceId),
    /// The step that was given for an input. That variable holds what it uses around it.
    Parameter {
        instance: InstanceId,
        variable: VariableId,
    },
    Map(InstanceId),
    Fold(InstanceId),
    /// An `assume`, with the prototype that it calls if its argument is false.
    Assume(InstanceId),
    /// Any other.
    Builtin(Builtin),
}

impl Callee {
    pub fn step(self) -> Option<InstanceId> {
        match self {
            Self::Step(instance) | Self::Parameter { instance, .. } => Some(instance),
            Self::Map(instance) | Self::Fold(instance) | Self::Assume(instance) => Some(instance),
            Self::Builtin(_) => None,
        }
    }

    pub(crate) fn redirect(&mut self, target: impl FnOnce(InstanceId) -> InstanceId) {
        match self {
            Self::Step(instance)
            | Self::Parameter { instance, .. }
            | Self::Map(instance)
            | Self::Fold(instance)
            | Self::Assume(instance) => *instance = target(*instance),
            Self::Builtin(_) => {}
        }
    }
}

/// Runs an instance that is pure and takes `()`. It counts its work down from the last argument.
pub type Interpreter = fn(&Program, InstanceId, &mut u64) -> Result<Value, Unfinished>;

/// Why an [`Interpreter`] gives no value.
pub enum Unfinished {
    Fault { message: String, place: Span },
    OutOfWork,
}

#[derive(Clone, Debug)]
pub struct Channel {
    pub name: Name,
    pub is_register: bool,
    pub ty: Type,
    pub initial: Vec<Value>,
    pub capacity: Option<u64>,
    /// `None` only in an open network.
    pub writer: Option<NodeId>,
    pub readers: Vec<NodeId>,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: Name,
    pub instance: InstanceId,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub period: Time,
    pub offset: Time,
    pub wcet: Option<Time>,
}

#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub channel: ChannelId,
    pub kind: PortKind,
    pub span: Span,
}

impl Program {
    pub fn step_of(&self, instance: InstanceId) -> &Step {
        &self.steps[self.instances[instance].step]
    }

    /// The prototypes that a node can reach, in the order of their declaration, and then the hidden
    /// ones. A prototype's types are all given, so it has one instance, which stands for it from here on.
    pub fn prototypes(&self) -> Vec<InstanceId> {
        let all = self.instances.keys();
        let mut prototypes: Vec<_> = all.filter(|&id| self.step_of(id).is_prototype).collect();
        prototypes.sort_by_key(|&id| self.instances[id].step);
        prototypes
    }

    /// For each instance, whether it is one of the `chosen` or can call one.
    pub fn reaching(&self, chosen: impl Fn(InstanceId) -> bool) -> IdVec<InstanceId, bool> {
        let mut reaches = IdVec::with_capacity(self.instances.len());
        for (id, instance) in self.instances.iter_enumerated() {
            let mut callees = instance.callees.iter().filter_map(|callee| callee.step());
            reaches.push(chosen(id) || callees.any(|callee| reaches[callee]));
        }
        reaches
    }

    /// The unit in which a run prints its times.
    pub fn time_unit(&self) -> Unit {
        Unit::dividing(self.nodes.iter().flat_map(|node| [node.period, node.offset]))
    }
}

impl Channel {
    /// Whether it lacks an end. A register needs no reader.
    pub fn is_loose(&self) -> bool {
        self.writer.is_none() || (self.readers.is_empty() && !self.is_register)
    }

    /// What messages call it.
    pub fn noun(&self) -> &'static str {
        if self.is_register { "register" } else { "channel" }
    }
}

/// What the rest of the toolchain asks of a port. No other code compares a kind with `==`, so a new
/// kind is a compile error until these, and each `match` on it, handle it.
impl PortKind {
    /// That one firing reads or writes.
    #[inline]
    pub fn most_values(self) -> usize {
        match self {
            Self::Plain | Self::Optional => 1,
            Self::UpTo(most) => most,
        }
    }

    /// Whether a firing may read or write fewer than that. The step then sees a count.
    #[inline]
    pub fn count_varies(self) -> bool {
        match self {
            Self::Plain => false,
            Self::Optional | Self::UpTo(_) => true,
        }
    }

    /// Whether a node idles while this input has no value.
    #[inline]
    pub fn is_required(self) -> bool {
        match self {
            Self::Plain => true,
            Self::Optional | Self::UpTo(_) => false,
        }
    }
}
