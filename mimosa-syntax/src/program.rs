//! A checked program: what the front end hands to the engines and the coordinator.

pub use crate::ast::PortKind;
use crate::ast::{
    self, CallId, Callee, Equation, Expr, ExprId, ExprKind, Name, Pattern, StepId, VariableId,
};
use crate::id_type;
use crate::ids::IdVec;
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

#[derive(Debug)]
pub struct Program {
    pub source: Source,
    pub steps: IdVec<StepId, Step>,
    /// Those that a node can reach, callees before their callers.
    pub instances: IdVec<InstanceId, Instance>,
    /// Registers too.
    pub channels: IdVec<ChannelId, Channel>,
    pub nodes: IdVec<NodeId, Node>,
}

/// A step with its names resolved. It holds no [`ExprKind::Error`] that an equation leads to.
#[derive(Debug)]
pub struct Step {
    pub name: Name,
    pub input: Pattern,
    pub output: Pattern,
    pub is_prototype: bool,
    /// A constant has one equation. That of an initial value has no name.
    pub is_constant: bool,
    /// In the order of evaluation.
    pub equations: Vec<Equation>,
    pub exprs: IdVec<ExprId, Expr>,
    pub variables: IdVec<VariableId, String>,
}

impl Step {
    /// `root` and the expressions inside it, from left to right.
    pub fn within(&self, root: ExprId) -> impl Iterator<Item = (ExprId, &ExprKind)> {
        ast::walk([root], |id| &self.exprs[id].kind, |_| true)
    }

    /// Every expression of every equation.
    pub fn all_exprs(&self) -> impl Iterator<Item = (ExprId, &ExprKind)> {
        let roots = self.equations.iter().map(|equation| equation.value);
        ast::walk(roots, |id| &self.exprs[id].kind, |_| true)
    }
}

/// A step at one of the types that it is used at.
#[derive(Debug)]
pub struct Instance {
    pub step: StepId,
    pub input: Type,
    pub output: Type,
    /// The type of each of the step's expressions.
    pub types: IdVec<ExprId, Type>,
    /// What each of the step's calls runs.
    pub callees: IdVec<CallId, Callee<InstanceId>>,
    /// The number of expressions once every call is replaced by its callee's body.
    pub expanded_size: u64,
    /// Of one firing, at most.
    pub operations: u64,
}

#[derive(Debug)]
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

#[derive(Debug)]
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

    /// The prototypes that a node can reach, in the order of their declaration. A prototype's
    /// types are all given, so it has one instance, which stands for it from here on.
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
