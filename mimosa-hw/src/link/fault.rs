//! A fault as the device reports it, and as it is told to the user.

use mimosa_sim::Refusal;
use mimosa_syntax::Span;
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::text::counted;
use mimosa_syntax::time::Time;

use super::record::time_of;
use crate::faults::explain;
use crate::firmware::project::USER_FILE;
use crate::link::description::{Description, Place};
use crate::logic::frame::{IN_RUNTIME, IN_SETUP};
use crate::logic::{Fault, FaultKind};

#[derive(Clone, Debug)]
pub struct DeviceFault {
    pub culprit: Culprit,
    pub time: Time,
    pub cause: String,
    pub hint: String,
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

#[derive(Clone)]
pub struct Stop {
    fault: Fault,
    pub time: Time,
    /// Beyond all nodes, if it is none of them.
    pub node: NodeId,
    /// Of the instruction that caused a hard fault.
    address: u32,
    /// The place and the message of a panic.
    panic: String,
}

impl Stop {
    pub fn new(fault: Fault, time: Time, node: NodeId) -> Self {
        Self { fault, time, node, address: 0, panic: String::new() }
    }

    /// From the words of a frame, if they fit a network of so many `nodes`.
    pub fn read(words: &[u32], nodes: usize) -> Option<Self> {
        let (&[kind, subject, node, low, high], details) = words.split_first_chunk()?;
        let (&address, text) = details.split_first().unwrap_or((&0, &[]));
        let text: Vec<_> = text.iter().map(|&byte| byte as u8).collect();
        let is_known =
            (node as usize) < nodes || [IN_SETUP, IN_RUNTIME].map(u32::from).contains(&node);
        is_known.then_some(Self {
            fault: FaultKind::ALL.get(kind as usize)?.of(subject as u16),
            time: time_of(low, high),
            node: NodeId::new(node as usize),
            address,
            panic: String::from_utf8_lossy(&text).into(),
        })
    }

    pub fn is_in_setup(&self) -> bool {
        self.node.index() == usize::from(IN_SETUP)
    }

    /// Whether an earlier release with this deadline may never have finished. After other faults
    /// than a crash, all do.
    pub fn cuts_short(&self, deadline: Time) -> bool {
        use FaultKind::{BlockReset, HardFault, StackOverflow, StrayInterrupt};
        let is_crash = self.node.index() >= usize::from(IN_SETUP)
            || matches!(self.fault.kind, HardFault | StackOverflow | StrayInterrupt | BlockReset);
        is_crash && deadline > self.time
    }

    pub fn explain(&self, description: &Description) -> DeviceFault {
        let subject = usize::from(self.fault.subject);
        let Refusal { mut cause, mut hint } = explain(self.fault);
        let mut node = self.node;
        let mut place = description.nodes.get(node.index()).map(|node| node.place);
        match (self.fault.kind, description.sites.get(subject), description.channels.get(subject)) {
            (FaultKind::Step, Some(site), _) => {
                place = Some(site.place);
                cause.clone_from(&site.cause);
                hint.clone_from(&site.hint);
            }
            (FaultKind::ChannelFull, _, Some(channel)) => {
                let named = &description.header.channels[ChannelId::new(subject)];
                let capacity = counted(named.capacity.unwrap_or_default(), "value");
                node = NodeId::new(channel.writer);
                place = Some(channel.place);
                cause = format!("`{}` exceeds its capacity of {capacity}", named.name);
                hint = "raise the capacity, or make its reader keep up".into();
            }
            (FaultKind::Panic, ..) if !self.panic.is_empty() => {
                let file = description.rust_file.as_deref().unwrap_or(USER_FILE);
                let panic = self.panic.replace('\n', " ");
                cause += &match panic.strip_prefix(USER_FILE) {
                    Some(rest) => format!(" at {file}{rest}"),
                    None => format!(" at {panic}"),
                };
            }
            (FaultKind::HardFault, ..) => cause += &format!(" at address {:#010x}", self.address),
            _ => {}
        }
        let culprit = match description.header.nodes.get(node).zip(place) {
            Some((node, Place(file, line, column, start, end))) => {
                let file = description.files.get(file).map_or("", String::as_str);
                Culprit::Node {
                    name: node.name.clone(),
                    place: format!("{file}:{line}:{column}"),
                    span: Span { start, end },
                }
            }
            None if self.is_in_setup() => Culprit::Setup,
            None => Culprit::Runtime,
        };
        DeviceFault { culprit, time: self.time, cause, hint }
    }
}
