//! The diagram in Graphviz's language.

use std::fmt::Write;

use mimosa_syntax::deeper;

use super::Diagram;
use super::chart::{Chart, ChartState, OUTER_STATE_COLOURS, STATE_COLOURS};
use super::drawing::{BoxColours, Stroke};
use super::network::{BoxKind, Network, NetworkBox};

const LEGEND: &str = r"solid, unless: in this cycle\ldashed, until: in the next cycle\lfilled head: restart\lhollow head: resume\l";

impl Diagram {
    pub fn dot(&self) -> String {
        let mut writer = DotWriter::default();
        writer.line("rankdir=LR;");
        writer.line(r#"node [shape=box, fontname="sans-serif"];"#);
        writer.network(&self.network);
        if !self.charts.is_empty() {
            // Without `newrank`, arrows to and from a cluster can lie on top of each other.
            writer.line(r#"graph [newrank=true, fontname="sans-serif"];"#);
            writer.line(r#"edge [fontname="sans-serif"];"#);
            self.charts.iter().for_each(|chart| writer.chart(chart, "solid"));
            writer.line(&format!(r#"legend [shape=plaintext, label="{LEGEND}"];"#));
        }
        format!("digraph network {{\n{}}}\n", writer.text)
    }
}

#[derive(Default)]
struct DotWriter {
    text: String,
    /// How many clusters are open.
    depth: usize,
    charts_written: usize,
}

impl DotWriter {
    fn line(&mut self, line: &str) {
        const DEEPEST_INDENT: usize = 16;
        _ = writeln!(self.text, "{}{line}", "  ".repeat(1 + self.depth.min(DEEPEST_INDENT)));
    }

    fn network(&mut self, network: &Network) {
        for (id, NetworkBox { kind, lines }) in network.boxes.iter_enumerated() {
            let style = match kind {
                BoxKind::Node => "filled,rounded",
                BoxKind::Channel | BoxKind::Register => "filled",
            };
            let look = filling(style, kind.colours());
            self.line(&format!(r#"b{} [label="{}", {look}];"#, id.index(), label(lines)));
        }
        for arrow in &network.arrows {
            let style = match arrow.look().stroke {
                Stroke::Plain => String::new(),
                stroke => format!(" [style={}]", style(stroke)),
            };
            self.line(&format!("b{} -> b{}{style};", arrow.from.index(), arrow.to.index()));
        }
    }

    fn cluster(&mut self, name: &str, attributes: &str, content: impl FnOnce(&mut Self)) {
        self.line(&format!("subgraph cluster_{name} {{"));
        self.depth += 1;
        self.line(&format!("graph [{attributes}];"));
        deeper(|| content(self));
        self.depth -= 1;
        self.line("}");
    }

    fn chart(&mut self, chart: &Chart, border: &str) {
        let name = format!("a{}", self.charts_written);
        self.charts_written += 1;
        let title = label(chart.title.as_slice());
        let attributes = format!(r#"label="{title}", style={border}, color=gray"#);
        self.cluster(&name, &attributes, |writer| {
            for (index, state) in chart.states.iter().enumerate() {
                writer.state(state, &format!("{name}s{index}"));
            }
            writer.transitions(chart, &name);
        });
    }

    /// A state that holds automata is a cluster. Its arrows go on to a node with its name: cut off
    /// at the border, they would leave their labels behind.
    fn state(&mut self, state: &ChartState, name: &str) {
        let title = label(std::slice::from_ref(&state.name));
        let node =
            format!(r#"{name} [label="{title}", {}];"#, filling("filled,rounded", STATE_COLOURS));
        if state.inner.is_empty() {
            return self.line(&node);
        }
        let attributes = format!(r#"label="", {}"#, filling("filled,rounded", OUTER_STATE_COLOURS));
        self.cluster(name, &attributes, |writer| {
            writer.line(&node);
            state.inner.iter().for_each(|chart| writer.chart(chart, "dashed"));
        });
    }

    fn transitions(&mut self, chart: &Chart, name: &str) {
        self.line(&format!("{name}start [shape=point, width=0.12];"));
        self.line(&format!("{name}start -> {name}s0;"));
        for transition in &chart.transitions {
            let from = transition.from;
            let to = transition.to;
            let look = transition.look();
            let attributes = format!(
                r#"label="{}", style={}, color="{colour}", fontcolor="{colour}", arrowhead={}"#,
                label(&transition.label),
                style(look.stroke),
                if look.has_hollow_head { "empty" } else { "normal" },
                colour = look.colour
            );
            self.line(&format!("{name}s{from} -> {name}s{to} [{attributes}];"));
        }
    }
}

fn style(stroke: Stroke) -> &'static str {
    match stroke {
        Stroke::Plain => "solid",
        Stroke::Dashed => "dashed",
        Stroke::Thick => "bold",
    }
}

fn filling(style: &str, BoxColours { fill, outline }: BoxColours) -> String {
    format!(r#"style="{style}", fillcolor="{fill}", color="{outline}""#)
}

fn label(lines: &[String]) -> String {
    let escaped =
        |line: &String| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    Vec::from_iter(lines.iter().map(escaped)).join("\\n")
}
