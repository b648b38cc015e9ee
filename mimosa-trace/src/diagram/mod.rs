//! A picture of a network: a box for each node, channel and register, and an arrow for each port.

mod svg;

use std::fmt::Write;

use mimosa_syntax::text::grouped;
use mimosa_syntax::time;
use rustc_hash::FxHashMap;

use crate::format::{Header, Port};
use crate::markup::shortened;

const LONGEST_LINE: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Node,
    Channel,
    Register,
}

impl Role {
    /// Of the inside and of the outline.
    fn colours(self) -> [&'static str; 2] {
        match self {
            Self::Node => ["#dcebf7", "#0b5d97"],
            Self::Channel => ["#ffffff", "#6b7280"],
            Self::Register => ["#fdf0d5", "#a86a00"],
        }
    }
}

struct Block {
    role: Role,
    /// The first is its title.
    lines: Vec<String>,
}

struct Wire {
    from: usize,
    to: usize,
    is_optional: bool,
    is_up_to: bool,
}

pub struct Diagram {
    blocks: Vec<Block>,
    wires: Vec<Wire>,
}

impl Diagram {
    /// `notes` gives more lines for the channel with that index.
    pub fn new(header: &Header, notes: impl Fn(usize) -> Vec<String>) -> Self {
        let nodes = header.nodes.iter().map(|node| {
            let offset = if node.offset_ns == 0 {
                String::new()
            } else {
                format!(", offset {}", time::show(node.offset_ns))
            };
            let step = (node.step != node.name).then(|| format!("step {}", node.step));
            let lines =
                [node.name.clone(), format!("every {}{offset}", time::show(node.period_ns))];
            Block { role: Role::Node, lines: lines.into_iter().chain(step).collect() }
        });
        let channels = header.channels.iter().enumerate().map(|(id, channel)| {
            let title = format!("{} : {}", channel.name, channel.ty);
            let facts = [
                channel.register.then(|| "register".into()),
                channel.capacity.map(|most| format!("capacity {}", grouped(most))),
            ];
            let lines = [title].into_iter().chain(facts.into_iter().flatten()).chain(notes(id));
            Block {
                role: if channel.register { Role::Register } else { Role::Channel },
                lines: lines.collect(),
            }
        });
        let mut diagram = Self { blocks: nodes.chain(channels).collect(), wires: Vec::new() };
        let blocks: FxHashMap<_, _> =
            header.channels.iter().map(|channel| &channel.name).zip(header.nodes.len()..).collect();
        for is_output in [true, false] {
            for (id, node) in header.nodes.iter().enumerate() {
                for port in if is_output { &node.outputs } else { &node.inputs } {
                    blocks
                        .get(&port.channel)
                        .inspect(|&&channel| diagram.connect(id, channel, port, is_output));
                }
            }
        }
        diagram
            .blocks
            .iter_mut()
            .flat_map(|block| &mut block.lines)
            .for_each(|line| *line = shortened(line, LONGEST_LINE));
        diagram
    }

    fn connect(&mut self, node: usize, channel: usize, port: &Port, is_output: bool) {
        let (from, to, verb) =
            if is_output { (node, channel, "write") } else { (channel, node, "read") };
        let note = port
            .up_to
            .map(|most| format!("{verb} up to {most}"))
            .or(port.optional.then(|| format!("optional {verb}")));
        self.blocks[channel].lines.extend(note);
        self.wires.push(Wire {
            from,
            to,
            is_optional: port.optional,
            is_up_to: port.up_to.is_some(),
        });
    }

    pub fn dot(&self) -> String {
        let mut dot = String::from(
            "digraph network {\n  rankdir=LR;\n  node [shape=box, fontname=\"sans-serif\"];\n",
        );
        for (id, Block { role, lines }) in self.blocks.iter().enumerate() {
            let lines: Vec<_> = lines
                .iter()
                .map(|line| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
                .collect();
            let ([fill, outline], style) =
                (role.colours(), if *role == Role::Node { "filled,rounded" } else { "filled" });
            _ = writeln!(
                dot,
                r#"  b{id} [label="{}", style="{style}", fillcolor="{fill}", color="{outline}"];"#,
                lines.join("\\n")
            );
        }
        for Wire { from, to, is_optional, is_up_to } in &self.wires {
            let style = if *is_optional {
                " [style=dashed]"
            } else if *is_up_to {
                " [style=bold]"
            } else {
                ""
            };
            _ = writeln!(dot, "  b{from} -> b{to}{style};");
        }
        dot + "}\n"
    }
}
