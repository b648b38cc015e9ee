//! A network's picture: a box for each node, channel and register, and an arrow for each port.

use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::{ChannelId, PortKind};
use mimosa_syntax::text::grouped;
use mimosa_syntax::time;
use rustc_hash::FxHashMap;

use super::WIDEST;
use super::drawing::{ArrowLook, BoxColours, Drawing, INK, PALE_INK, Shape, Stroke};
use super::layout::{BoxId, Graph, GraphArrow, GraphBox};
use crate::format::{Channel, Node, TraceHeader};
use crate::geometry::{Point, Size};
use crate::markup::shortened;

const LONGEST_LINE: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BoxKind {
    Node,
    Channel,
    Register,
}

impl BoxKind {
    pub fn colours(self) -> BoxColours {
        match self {
            Self::Node => BoxColours { fill: "#dcebf7", outline: "#0b5d97" },
            Self::Channel => BoxColours { fill: "#ffffff", outline: "#6b7280" },
            Self::Register => BoxColours { fill: "#fdf0d5", outline: "#a86a00" },
        }
    }
}

pub struct NetworkBox {
    pub kind: BoxKind,
    /// The first is its title.
    pub lines: Vec<String>,
}

pub struct PortArrow {
    pub from: BoxId,
    pub to: BoxId,
    pub kind: PortKind,
}

#[derive(Default)]
pub struct Network {
    pub boxes: IdVec<BoxId, NetworkBox>,
    pub arrows: Vec<PortArrow>,
}

impl Network {
    /// `notes` gives more lines for a channel.
    pub fn new(header: &TraceHeader, notes: impl Fn(ChannelId) -> Vec<String>) -> Self {
        let mut boxes: IdVec<BoxId, _> = header.nodes.iter().map(NetworkBox::of_node).collect();
        let nodes: Vec<_> = boxes.keys().zip(&header.nodes).collect();
        let mut channels = FxHashMap::default();
        for (id, channel) in header.channels.iter_enumerated() {
            let own = boxes.push_and_get_key(NetworkBox::of_channel(channel, notes(id)));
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

    pub fn draw(&self) -> Option<Drawing> {
        let texts: Vec<_> = self.boxes.iter().map(NetworkBox::text).collect();
        let boxes = self.boxes.iter().zip(&texts);
        let boxes = boxes
            .map(|(own, text)| GraphBox { size: text.size, is_relay: own.kind != BoxKind::Node });
        let arrows = self.arrows.iter().map(|&PortArrow { from, to, .. }| GraphArrow {
            from,
            to,
            label: None,
        });
        let layout = Graph { boxes: boxes.collect(), arrows: arrows.collect() }.lay_out(WIDEST)?;

        let mut drawing = Drawing::blank(layout.size);
        for ((own, text), place) in self.boxes.iter().zip(texts).zip(layout.boxes) {
            let radius = if own.kind == BoxKind::Node { 9.0 } else { 0.0 };
            drawing.add_box(place, radius, own.kind.colours());
            drawing.include_centred(text, place);
        }
        for (arrow, route) in self.arrows.iter().zip(layout.routes) {
            drawing.add(Point::default(), Shape::Arrow { path: route.path, look: arrow.look() });
        }
        Some(drawing)
    }
}

impl PortArrow {
    pub fn look(&self) -> ArrowLook {
        let stroke = match self.kind {
            PortKind::Plain => Stroke::Plain,
            PortKind::Optional => Stroke::Dashed,
            PortKind::UpTo(_) => Stroke::Thick,
        };
        ArrowLook { stroke, ..ArrowLook::PLAIN }
    }
}

fn port_note(kind: PortKind, verb: &str) -> Option<String> {
    match kind {
        PortKind::Plain => None,
        PortKind::Optional => Some(format!("optional {verb}")),
        PortKind::UpTo(most) => Some(format!("{verb} up to {most}")),
    }
}

impl NetworkBox {
    fn text(&self) -> Drawing {
        let title = Drawing::text(&self.lines[0], INK, self.kind == BoxKind::Node);
        let details = self.lines[1..].iter().map(|line| Drawing::text(line, PALE_INK, false));
        Drawing::stack([title].into_iter().chain(details), 0.0)
            .padded(Size { width: 8.0, height: 5.0 })
    }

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
