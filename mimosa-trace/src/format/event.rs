//! What happens in a run, and how it ends.

use mimosa_syntax::time::Time;
use serde::{Deserialize, Deserializer, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EventKind {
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

impl EventKind {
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
    pub t: Time,
    pub kind: EventKind,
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
    pub written: Option<Time>,
    /// When a device began and ended the release.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<Time>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub finish: Option<Time>,
}

fn absent<V>() -> Option<V> {
    None
}

/// `null` is the value `None`, not the lack of a value.
fn present<'de, D: Deserializer<'de>, V: Deserialize<'de>>(from: D) -> Result<Option<V>, D::Error> {
    V::deserialize(from).map(Some)
}

impl<N, V> Event<N, V> {
    pub fn new(t: Time, kind: EventKind) -> Self {
        Self {
            t,
            kind,
            node: None,
            channel: None,
            step: None,
            pin: None,
            waiting: Vec::new(),
            value: None,
            result: None,
            written: None,
            start: None,
            finish: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct End {
    pub t: Time,
    pub reason: EndReason,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub node: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EndReason {
    Horizon,
    Input,
    Interrupt,
    Fault,
}

impl EndReason {
    pub fn name(self) -> &'static str {
        match self {
            Self::Horizon => "horizon",
            Self::Input => "input",
            Self::Interrupt => "interrupt",
            Self::Fault => "fault",
        }
    }
}
