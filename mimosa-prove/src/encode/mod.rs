//! A network as one transition system: its flat code and its rules, run on terms in place of values.

mod channels;
mod memory;
mod network;
mod numbers;
mod steps;

use std::cell::OnceCell;
use std::collections::BTreeSet;

use mimosa_flat::code::{Code, Statement};
use mimosa_flat::ports::Storage;
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::{Program, Span, Type};

use rustc_hash::FxHashSet;

use crate::formula::{Latch, Term, Terms, dependent_on_inputs};
use crate::{Property, PropertyKind};

/// One transition is a hyperperiod if that is short, and otherwise one instant.
#[derive(Default)]
pub struct System {
    pub terms: Terms,
    pub latches: Vec<Latch>,
    /// In the order of the run.
    pub checks: Vec<Check>,
    /// Likewise.
    pub inputs: Vec<Input>,
    /// The time at which the transition starts.
    pub start: Term,
    /// The variables of the latches that keep the time.
    pub clocks: Vec<Term>,
    /// The variables for values that wait further back in a channel than is kept.
    pub forgotten: FxHashSet<Term>,
    dependent: OnceCell<FxHashSet<Term>>,
}

impl System {
    /// Whether it has the same values in every run.
    pub fn is_determined(&self, term: Term) -> bool {
        !self
            .dependent
            .get_or_init(|| dependent_on_inputs(&self.terms, &self.latches))
            .contains(&term)
    }
}

/// What can end a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Subject {
    Fault(Property),
    Assumption(Span),
}

/// One occasion for that. The terms after it go on as if the run had not ended.
pub struct Check {
    pub subject: Subject,
    pub fails: Term,
    pub node: NodeId,
    pub time: Term,
}

pub struct Input {
    pub source: Source,
    pub happens: Term,
    pub time: Term,
    pub ty: Type,
    pub words: Vec<Term>,
}

#[derive(Clone, Copy)]
pub enum Source {
    Prototype(InstanceId),
    /// One that no node writes.
    Channel(ChannelId),
}

/// The program has more state or work than a solver could take.
pub struct TooLarge;

pub fn system(program: &Program, code: &Code) -> Result<System, TooLarge> {
    network::encode(program, code)
}

/// Every place that can fault, in the order of the source.
pub fn properties(program: &Program, code: &Code) -> BTreeSet<Property> {
    let statements = code.functions.iter().flat_map(|function| function.statements());
    let faults = statements.filter_map(|statement| match statement {
        Statement::Fault(fault) => Some(Property::of(*fault)),
        _ => None,
    });
    faults.chain(program.channels.keys().filter_map(|id| capacity_property(program, id))).collect()
}

fn capacity_property(program: &Program, id: ChannelId) -> Option<Property> {
    let channel = &program.channels[id];
    (channel.capacity.is_some() && Storage::of(channel) == Storage::Fifo)
        .then_some(Property { span: channel.name.span, kind: PropertyKind::Capacity })
}
