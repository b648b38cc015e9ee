//! The types of trace version 1. Keys may be added; none may be removed or change its meaning.

use serde::{Deserialize, Deserializer, Serialize};

pub const FORMAT: &str = "mimosa-trace";
pub const VERSION: u64 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub origin: String,
    pub nodes: Vec<Node>,
    pub channels: Vec<Channel>,
    pub prototypes: Vec<Prototype>,
    /// Each after those that it holds.
    pub types: Vec<Definition>,
}

/// A record, which has fields, or an enumeration, which has cases.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Definition {
    pub name: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<Member>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cases: Vec<Member>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Member {
    pub name: String,
    #[serde(rename = "type")]
    pub ty: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node {
    pub name: String,
    pub step: String,
    pub period_ns: u64,
    #[serde(default)]
    pub offset_ns: u64,
    #[serde(default)]
    pub inputs: Vec<Port>,
    #[serde(default)]
    pub outputs: Vec<Port>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Port {
    pub channel: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub optional: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub up_to: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Channel {
    pub name: String,
    #[serde(rename = "type")]
    pub ty: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub register: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacity: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Prototype {
    pub name: String,
    pub input: String,
    pub output: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Write,
    Fire,
    Idle,
    Read,
    Call,
    Pin,
    /// The trace link lost this release of the node, and any up to its next event.
    Gap,
    /// A kind that a later release added.
    #[serde(other)]
    Unknown,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Write => "write",
            Self::Fire => "fire",
            Self::Idle => "idle",
            Self::Read => "read",
            Self::Call => "call",
            Self::Pin => "pin",
            Self::Gap => "gap",
            Self::Unknown => "unknown",
        }
    }
}

/// One line of `events`. A writer borrows its names `N` and values `V`; a reader owns them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound(deserialize = "N: Deserialize<'de>, V: Deserialize<'de>"))]
pub struct Event<N = String, V = serde_json::Value> {
    pub t: u64,
    pub kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<N>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<N>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<N>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pin: Option<u32>,
    #[serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")]
    pub waiting: Vec<N>,
    #[serde(
        default = "absent",
        deserialize_with = "present",
        skip_serializing_if = "Option::is_none"
    )]
    pub value: Option<V>,
    #[serde(
        default = "absent",
        deserialize_with = "present",
        skip_serializing_if = "Option::is_none"
    )]
    pub result: Option<V>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub written: Option<u64>,
    /// When a device began and ended the release.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finish: Option<u64>,
}

fn absent<V>() -> Option<V> {
    None
}

/// `null` is the value `None`, not the lack of a value.
fn present<'de, D: Deserializer<'de>, V: Deserialize<'de>>(from: D) -> Result<Option<V>, D::Error> {
    V::deserialize(from).map(Some)
}

impl<N, V> Event<N, V> {
    pub fn new(t: u64, kind: Kind) -> Self {
        let (node, channel, step, value, result) = (None, None, None, None, None);
        Self {
            t,
            kind,
            node,
            channel,
            step,
            pin: None,
            waiting: Vec::new(),
            value,
            result,
            written: None,
            start: None,
            finish: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct End {
    pub t: u64,
    pub reason: Reason,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reason {
    Horizon,
    Input,
    Interrupt,
    Fault,
}
