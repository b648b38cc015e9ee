//! The diagram in Graphviz's language.

use std::fmt::Write;

use mimosa_syntax::program::PortKind;

use super::{BoxColours, BoxKind, Diagram, DiagramBox, PortArrow};

impl Diagram {
    pub fn dot(&self) -> String {
        let mut dot = String::from(
            "digraph network {\n  rankdir=LR;\n  node [shape=box, fontname=\"sans-serif\"];\n",
        );
        for (id, DiagramBox { kind, lines }) in self.boxes.iter_enumerated() {
            let label = Vec::from_iter(lines.iter().map(|line| escaped(line))).join("\\n");
            let BoxColours { fill, outline } = kind.colours();
            let style = match kind {
                BoxKind::Node => "filled,rounded",
                BoxKind::Channel | BoxKind::Register => "filled",
            };
            _ = writeln!(
                dot,
                r#"  b{} [label="{label}", style="{style}", fillcolor="{fill}", color="{outline}"];"#,
                id.index()
            );
        }
        for PortArrow { from, to, kind } in &self.arrows {
            let style = match kind {
                PortKind::Plain => "",
                PortKind::Optional => " [style=dashed]",
                PortKind::UpTo(_) => " [style=bold]",
            };
            _ = writeln!(dot, "  b{} -> b{}{style};", from.index(), to.index());
        }
        dot + "}\n"
    }
}

fn escaped(line: &str) -> String {
    line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
