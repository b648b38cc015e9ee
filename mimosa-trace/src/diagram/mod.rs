//! A picture of a network: a box for each node, channel and register, and an arrow for each port.

mod dot;
mod svg;

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::{ChannelId, PortKind};
use mimosa_syntax::text::grouped;
use mimosa_syntax::time;
use rustc_hash::FxHashMap;

use crate::format::{Channel, Node, TraceHeader};
use crate::markup::shortened;

const LONGEST_LINE: usize = 40;

mimosa_syntax::id_type! {
    struct BoxId;
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum BoxKind {
    Node,
    Channel,
    Register,
}

struct BoxColours {
    fill: &'static str,
    outline: &'static str,
}

impl BoxKind {
    fn colours(self) -> BoxColours {
        match self {
            Self::Node => BoxColours { fill: "#dcebf7", outline: "#0b5d97" },
            Self::Channel => BoxColours { fill: "#ffffff", outline: "#6b7280" },
            Self::Register => BoxColours { fill: "#fdf0d5", outline: "#a86a00" },
        }
    }
}

struct DiagramBox {
    kind: BoxKind,
    /// The first is its title.
    lines: Vec<String>,
}

struct PortArrow {
    from: BoxId,
    to: BoxId,
    kind: PortKind,
}

pub struct Diagram {
    boxes: IdVec<BoxId, DiagramBox>,
    arrows: Vec<PortArrow>,
}

impl Diagram {
    /// `notes` gives more lines for a channel.
    pub fn new(header: &TraceHeader, notes: impl Fn(ChannelId) -> Vec<String>) -> Self {
        let mut boxes: IdVec<BoxId, _> = header.nodes.iter().map(DiagramBox::of_node).collect();
        let nodes: Vec<_> = boxes.keys().zip(&header.nodes).collect();
        let mut channels = FxHashMap::default();
        for (id, channel) in header.channels.iter_enumerated() {
            let own = boxes.push_and_get_key(DiagramBox::of_channel(channel, notes(id)));
            channels.insert(&channel.name, own);
        }

        let mut arrows = Vec::new();
        for &(from, node) in &nodes {
            for port in &node.outputs {
                let Some(&to) = channels.get(&port.channel) else { continue };
                boxes[to].lines.extend(port_note(port.kind, "write"));
                arrows.push(PortArrow { from, to, kind: port.kind });
            }
        }
        for &(to, node) in &nodes {
            for port in &node.inputs {
                let Some(&from) = channels.get(&port.channel) else { continue };
                boxes[from].lines.extend(port_note(port.kind, "read"));
                arrows.push(PortArrow { from, to, kind: port.kind });
            }
        }
        for line in boxes.iter_mut().flat_map(|own| &mut own.lines) {
            *line = shortened(line, LONGEST_LINE);
        }
        Self { boxes, arrows }
    }
}

fn port_note(kind: PortKind, verb: &str) -> Option<String> {
    match kind {
        PortKind::Plain => None,
        PortKind::Optional => Some(format!("optional {verb}")),
        PortKind::UpTo(most) => Some(format!("{verb} up to {most}")),
    }
}

impl DiagramBox {
    fn of_node(node: &Node) -> Self {
        let mut timing = format!("every {}", time::show(node.period_ns));
        if node.offset_ns > 0 {
            timing += &format!(", offset {}", time::show(node.offset_ns));
        }
        let mut lines = vec![node.name.clone(), timing];
        if node.step != node.name {
            lines.push(format!("step {}", node.step));
        }
        Self { kind: BoxKind::Node, lines }
    }

    fn of_channel(channel: &Channel, notes: Vec<String>) -> Self {
        let mut lines = vec![format!("{} : {}", channel.name, channel.ty)];
        if channel.is_register {
            lines.push("register".into());
        }
        lines.extend(channel.capacity.map(|most| format!("capacity {}", grouped(most))));
        lines.extend(notes);
        let kind = if channel.is_register { BoxKind::Register } else { BoxKind::Channel };
        Self { kind, lines }
    }
}
