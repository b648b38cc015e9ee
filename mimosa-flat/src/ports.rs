//! Where a node's ports stand in its argument and result.

use mimosa_syntax::Program;
use mimosa_syntax::program::{Channel, ChannelId, Node, Port, PortKind};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Fifo,
    Register,
    /// Nothing reads it, so nothing is kept.
    Loose,
}

impl Role {
    pub fn of(channel: &Channel) -> Self {
        match channel.is_register {
            _ if channel.readers.is_empty() => Self::Loose,
            true => Self::Register,
            false => Self::Fifo,
        }
    }
}

/// A port, and where its value stands in the workspace.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Link {
    pub channel: ChannelId,
    pub role: Role,
    pub kind: PortKind,
    /// Its count of values, unless the port is plain, and then the values.
    pub at: usize,
    pub width: usize,
}

impl Link {
    /// The inputs and the outputs.
    pub fn all(program: &Program, node: &Node) -> [Box<[Self]>; 2] {
        let mut at = 0;
        let mut link = |&Port { channel, kind, .. }: &Port| {
            let own = &program.channels[channel];
            let link = Self { channel, role: Role::of(own), kind, at, width: own.ty.width() };
            at = link.next_at();
            link
        };
        [&node.inputs, &node.outputs].map(|ports| ports.iter().map(&mut link).collect())
    }

    /// Where the next port starts.
    pub fn next_at(&self) -> usize {
        self.value(self.most()).start
    }

    #[inline]
    pub fn most(&self) -> usize {
        if let PortKind::UpTo(most) = self.kind { most } else { 1 }
    }

    #[inline]
    pub fn value(&self, index: usize) -> std::ops::Range<usize> {
        let start = self.at + usize::from(self.kind != PortKind::Plain) + index * self.width;
        start..start + self.width
    }
}
