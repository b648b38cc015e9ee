//! A fault as the device reports it, and as it is told to the user.

use mimosa_syntax::Span;
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;

use super::description::{Description, SourcePlace, USER_FILE};
use super::record::time_of_tick;
use crate::logic::frame::{IN_RUNTIME, IN_SETUP};
use crate::logic::{Fault, FaultKind};
use crate::wording::{self, Explanation};

#[derive(Clone, Debug)]
pub struct DeviceFault {
    pub culprit: Culprit,
    pub time: Time,
    pub explanation: Explanation,
}

#[derive(Clone, Debug)]
pub enum Culprit {
    Node {
        name: String,
        /// `file:line:column`.
        place: String,
        span: Span,
    },
    Setup,
    Runtime,
}

/// What a fault frame holds.
#[derive(Clone)]
pub struct FaultReport {
    fault: Fault,
    pub time: Time,
    /// Beyond all nodes, if it is none of them.
    pub node: NodeId,
    /// Of the instruction that caused a hard fault.
    address: u32,
    /// The place and the message of a panic.
    panic: String,
}

impl FaultReport {
    pub fn over_capacity(description: &Description, channel: ChannelId, time: Time) -> Self {
        let fault = FaultKind::ChannelFull.of(channel.index() as u16);
        let node = description.channel(channel).writer();
        Self { fault, time, node, address: 0, panic: String::new() }
    }

    /// From the words of a frame, if they fit a network of so many `nodes`.
    pub fn read(words: &[u32], nodes: usize) -> Option<Self> {
        let (&[kind, subject, node, low, high], details) = words.split_first_chunk()?;
        let panic: Vec<_> = details.iter().skip(1).map(|&byte| byte as u8).collect();
        let is_known =
            (node as usize) < nodes || [IN_SETUP, IN_RUNTIME].map(u32::from).contains(&node);
        is_known.then_some(Self {
            fault: FaultKind::ALL.get(kind as usize)?.of(subject as u16),
            time: time_of_tick(low, high),
            node: NodeId::new(node as usize),
            address: details.first().copied().unwrap_or(0),
            panic: String::from_utf8_lossy(&panic).into(),
        })
    }

    pub fn is_in_setup(&self) -> bool {
        self.node.index() == usize::from(IN_SETUP)
    }

    fn is_in_node(&self) -> bool {
        self.node.index() < usize::from(IN_SETUP)
    }

    /// Whether an earlier release with this deadline may never have finished. After other faults
    /// than a crash, all do.
    pub fn cuts_short(&self, deadline: Time) -> bool {
        use FaultKind::{BlockReset, HardFault, StackOverflow, StrayInterrupt};
        let is_crash = !self.is_in_node()
            || matches!(self.fault.kind, HardFault | StackOverflow | StrayInterrupt | BlockReset);
        is_crash && deadline > self.time
    }

    pub fn explain(&self, description: &Description) -> DeviceFault {
        let subject = usize::from(self.fault.subject);
        let channel = ChannelId::new(subject);
        let mut node = self.node;
        let mut place = None;
        let explanation = match self.fault.kind {
            FaultKind::Step if let Some(site) = description.sites.get(subject) => {
                place = Some(site.place);
                Explanation { message: site.cause.clone(), hint: (&site.hint).into() }
            }
            FaultKind::ChannelFull if let Some(full) = description.header.channels.get(channel) => {
                node = description.channel(channel).writer();
                place = Some(description.channel(channel).place);
                wording::over_capacity(&full.name, full.capacity.unwrap_or_default())
            }
            FaultKind::Panic if !self.panic.is_empty() => {
                wording::panic(self.fault, &self.panic_in_users_file(description))
            }
            FaultKind::HardFault => wording::hard_fault(self.fault, self.address),
            _ => self.fault.explain(),
        };
        DeviceFault {
            culprit: self.culprit(description, node, place),
            time: self.time,
            explanation,
        }
    }

    fn panic_in_users_file(&self, description: &Description) -> String {
        match (&description.rust_file, self.panic.strip_prefix(USER_FILE)) {
            (Some(file), Some(rest)) => format!("{file}{rest}"),
            _ => self.panic.clone(),
        }
    }

    /// With no `place`, it is that of the node.
    fn culprit(
        &self,
        description: &Description,
        node: NodeId,
        place: Option<SourcePlace>,
    ) -> Culprit {
        match description.header.nodes.get(node) {
            Some(declared) => {
                let place = place.unwrap_or(description.node(node).place);
                let name = declared.name.clone();
                Culprit::Node { name, place: description.show(place), span: place.span() }
            }
            None if self.is_in_setup() => Culprit::Setup,
            None => Culprit::Runtime,
        }
    }
}
