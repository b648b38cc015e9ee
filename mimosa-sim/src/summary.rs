//! The counts of a run, and what they reveal.

use mimosa_syntax::program::{Channel, Node, PortKind};
use mimosa_syntax::text::{counted, quoted};
use mimosa_syntax::time::{Time, Unit};
use mimosa_syntax::{Diagnostic, Program};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary {
    pub end: Time,
    pub nodes: Vec<NodeSummary>,
    pub channels: Vec<ChannelSummary>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NodeSummary {
    pub fires: u64,
    pub idles: u64,
}

/// All zero for a register, and for a channel that nothing reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ChannelSummary {
    pub occupancy: u64,
    pub peak: u64,
    /// When the peak was first reached.
    pub peak_time: Time,
}

impl Summary {
    /// Warnings about channels that were still growing, and nodes that never fired.
    pub fn warnings<'a>(&'a self, program: &'a Program) -> impl Iterator<Item = Diagnostic> + 'a {
        let unit = program.time_unit();
        let growing = (0..self.channels.len()).filter_map(move |id| self.growth(program, id, unit));
        let silent =
            program.nodes.iter().zip(&self.nodes).filter(|(_, summary)| summary.fires == 0);
        growing.chain(silent.map(move |(node, summary)| self.silence(program, node, summary, unit)))
    }

    /// A channel grows if it set its record in the second half of the run, and is left with more
    /// than it started with and more than its reader takes at once.
    fn growth(&self, program: &Program, id: usize, unit: Unit) -> Option<Diagnostic> {
        let (channel @ Channel { name, .. }, summary) = (&program.channels[id], self.channels[id]);
        let reader = &program.nodes[*channel.readers.first()?];
        if summary.peak_time <= self.end / 2 || summary.occupancy <= channel.initial.len() as u64 {
            return None;
        }
        let port = reader.inputs.iter().find(|port| port.channel == id)?;
        let taken = if let PortKind::UpTo(most) = port.kind { most as u64 } else { 1 };
        let message = format!(
            "`{name}` was still growing when the run ended, with {} waiting",
            counted(summary.occupancy, "value")
        );
        let every = |node: &Node, verb| {
            (node.name.span, format!("{verb} every {}", unit.show(node.period)))
        };
        let ends = channel.writer.map(|writer| every(&program.nodes[writer], "writes")).into_iter();
        let hint = match self.nodes[channel.readers[0]].idles {
            0 => format!(
                "make `{}` keep up: a shorter period, an up-to port, or a register",
                reader.name
            ),
            _ => format!(
                "`{}` reads only when all its plain inputs hold a value: make slow ones optional",
                reader.name
            ),
        };
        let warning = Diagnostic::warning(name.span, message).hint(hint);
        (summary.occupancy > taken).then(|| {
            ends.chain([every(reader, "reads")])
                .fold(warning, |w, (span, text)| w.related(span, text))
        })
    }

    fn silence(
        &self,
        program: &Program,
        node: &Node,
        summary: &NodeSummary,
        unit: Unit,
    ) -> Diagnostic {
        let warning =
            Diagnostic::warning(node.name.span, format!("the node `{}` never fired", node.name));
        let plain = node.inputs.iter().filter(|port| port.kind == PortKind::Plain);
        let empty = plain
            .filter(|port| self.channels[port.channel].peak == 0)
            .map(|port| &program.channels[port.channel]);
        let empty: Vec<_> = empty.filter(|channel| !channel.is_register).collect();
        if summary.idles == 0 || empty.is_empty() {
            let next = unit.show(node.offset + summary.idles * node.period);
            return warning.hint(format!("its next release is at {next}: run for longer"));
        }
        let hint = match empty[0].writer {
            None => format!("fill the channel: `--input {}=VALUE,VALUE,...`", empty[0].name),
            Some(writer) if self.nodes[writer].fires > 0 => format!(
                "`{}` fired, but nothing from it was due before the end",
                program.nodes[writer].name
            ),
            Some(_) => "run for longer; or, if it is part of a loop, give a channel an initial \
                        value: `= { ... }`"
                .into(),
        };
        warning
            .label(format!(
                "nothing arrived on {}",
                quoted(empty.iter().map(|channel| &channel.name))
            ))
            .hint(hint)
    }
}
