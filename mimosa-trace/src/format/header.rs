//! The network that a trace is of.

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::{self, ChannelId, NodeId, PortKind};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, Type};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::PartNames;
use super::stored::{StoredHeader, StoredPort};

mimosa_syntax::id_type! {
    /// Prototypes are numbered in the order of [`Program::prototypes`].
    pub struct PrototypeId;
}

/// Nodes and channels have the ids that they have in their program. A type that a later release
/// wrote is [opaque](Type::is_opaque), or holds one that is.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "StoredHeader", into = "StoredHeader")]
pub struct TraceHeader {
    pub origin: String,
    pub settings: Vec<Setting>,
    pub nodes: IdVec<NodeId, Node>,
    pub channels: IdVec<ChannelId, Channel>,
    pub prototypes: IdVec<PrototypeId, Prototype>,
}

/// A constant that was overridden, with its value as the language writes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node {
    pub name: String,
    pub step: String,
    pub period_ns: Time,
    #[serde(default)]
    pub offset_ns: Time,
    #[serde(default)]
    pub inputs: Vec<Port>,
    #[serde(default)]
    pub outputs: Vec<Port>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredPort", into = "StoredPort")]
pub struct Port {
    pub channel: String,
    pub kind: PortKind,
}

#[derive(Clone, Debug)]
pub struct Channel {
    pub name: String,
    pub ty: Type,
    pub is_register: bool,
    pub capacity: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Prototype {
    pub name: String,
    pub input: Type,
    pub output: Type,
    pub input_names: PartNames,
    pub output_names: PartNames,
}

impl TraceHeader {
    pub fn new(program: &Program, origin: &str) -> Self {
        let port = |port: &program::Port| Port {
            channel: program.channels[port.channel].name.text.clone(),
            kind: port.kind,
        };
        let nodes = program.nodes.iter().map(|node| Node {
            name: node.name.text.clone(),
            step: program.step_of(node.instance).name.text.clone(),
            period_ns: node.period,
            offset_ns: node.offset,
            inputs: node.inputs.iter().map(port).collect(),
            outputs: node.outputs.iter().map(port).collect(),
        });
        let channels = program.channels.iter().map(|channel| Channel {
            name: channel.name.text.clone(),
            ty: channel.ty.clone(),
            is_register: channel.is_register,
            capacity: channel.capacity,
        });
        let prototypes = program.prototypes().into_iter().map(|id| Prototype {
            name: program.step_of(id).name.text.clone(),
            input: program.instances[id].input.clone(),
            output: program.instances[id].output.clone(),
            input_names: PartNames::new(program.step_of(id), &program.step_of(id).input),
            output_names: PartNames::new(program.step_of(id), &program.step_of(id).output),
        });
        let settings = (program.settings.iter())
            .map(|setting| Setting { name: setting.name.clone(), value: setting.value.clone() });
        Self {
            origin: origin.into(),
            settings: settings.collect(),
            nodes: nodes.collect(),
            channels: channels.collect(),
            prototypes: prototypes.collect(),
        }
    }

    /// Whether values queue in each channel: it is no register, and is not known to lack a reader.
    pub fn queues(&self) -> IdVec<ChannelId, bool> {
        let Self { nodes, channels, .. } = self;
        let has_ports =
            nodes.iter().any(|node| !node.inputs.is_empty() || !node.outputs.is_empty());
        let inputs = nodes.iter().flat_map(|node| &node.inputs);
        let read: FxHashSet<_> = inputs.map(|port| &port.channel).collect();
        let is_read = |channel: &Channel| !has_ports || read.contains(&channel.name);
        channels.iter().map(|channel| is_read(channel) && !channel.is_register).collect()
    }

    /// Those of the channels, and then those of the prototypes.
    pub fn types(&self) -> impl Iterator<Item = &Type> {
        let signatures =
            self.prototypes.iter().flat_map(|prototype| [&prototype.input, &prototype.output]);
        self.channels.iter().map(|channel| &channel.ty).chain(signatures)
    }
}

/// Types are equal only within one program or trace, so they are compared as they are written.
impl PartialEq for Channel {
    fn eq(&self, other: &Self) -> bool {
        let Self { name, ty, is_register, capacity } = self;
        *name == other.name
            && *is_register == other.is_register
            && *capacity == other.capacity
            && ty.to_string() == other.ty.to_string()
    }
}
