//! Where a node's ports stand in its argument and result.

use std::ops::Range;

use mimosa_syntax::Program;
use mimosa_syntax::program::{Channel, ChannelId, Node, Port, PortKind};

/// How a channel keeps what is written to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Storage {
    Fifo,
    Register,
    /// Nothing reads it, so nothing is kept.
    Discarded,
}

impl Storage {
    pub fn of(channel: &Channel) -> Self {
        match channel.is_register {
            _ if channel.readers.is_empty() => Self::Discarded,
            true => Self::Register,
            false => Self::Fifo,
        }
    }
}

/// A port, and where its values stand among the words of its node's argument and result.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PortLayout {
    pub channel: ChannelId,
    pub storage: Storage,
    pub kind: PortKind,
    /// Here stands the count of its values, if that can vary, and then the values.
    pub start: usize,
    /// Of one value.
    pub width: usize,
}

impl PortLayout {
    /// Where the next port starts.
    pub fn end(&self) -> usize {
        self.start + usize::from(self.kind.count_varies()) + self.kind.most_values() * self.width
    }

    #[inline]
    pub fn value(&self, index: usize) -> Range<usize> {
        let start = self.start + usize::from(self.kind.count_varies()) + index * self.width;
        start..start + self.width
    }
}

#[derive(Clone)]
pub struct NodeLayout {
    pub inputs: Box<[PortLayout]>,
    pub outputs: Box<[PortLayout]>,
}

impl NodeLayout {
    pub fn new(program: &Program, node: &Node) -> Self {
        let mut start = 0;
        let mut lay_out = |&Port { channel, kind, .. }: &Port| {
            let own = &program.channels[channel];
            let port = PortLayout {
                channel,
                storage: Storage::of(own),
                kind,
                start,
                width: own.ty.width(),
            };
            start = port.end();
            port
        };
        let inputs = node.inputs.iter().map(&mut lay_out).collect();
        let outputs = node.outputs.iter().map(&mut lay_out).collect();
        Self { inputs, outputs }
    }
}
