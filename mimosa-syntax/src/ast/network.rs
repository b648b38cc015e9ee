//! Channels and nodes as they are written.

use super::{AmountId, Name, StepId, TypeExpr};
use crate::id_type;
use crate::source::Span;
use crate::value::Value;

id_type! {
    /// A port of any node.
    pub struct PortId;
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub name: Name,
    pub is_register: bool,
    pub ty: TypeExpr,
    pub initial: Vec<Initial>,
    pub capacity: Option<AmountId>,
}

#[derive(Debug)]
pub(crate) struct Initial {
    pub value: InitialValue,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum InitialValue {
    Literal(Value),
    /// Any other expression is a constant without a name.
    Constant(StepId),
}

#[derive(Debug)]
pub(crate) struct Node {
    pub name: Name,
    pub step: Name,
    pub inputs: Ports,
    pub outputs: Ports,
    pub period: AmountId,
    pub offset: Option<AmountId>,
    pub wcet: Option<AmountId>,
}

#[derive(Debug)]
pub(crate) struct Ports {
    pub ids: Vec<PortId>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Port {
    pub channel: Name,
    pub form: PortForm,
    pub span: Span,
}

/// A [`PortKind`] whose count may not be known yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PortForm {
    Plain,
    Optional,
    UpTo(AmountId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PortKind {
    /// `c`
    Plain,
    /// `c?`
    Optional,
    /// `c[N]`
    UpTo(usize),
}
