//! What a device tells of its program, so that a monitor needs no source file.

use mimosa_flat::Fault;
use mimosa_syntax::text::file_name;
use mimosa_syntax::time::LATEST;
use mimosa_syntax::{Program, Span, Type, words};
use mimosa_trace::format::TraceHeader;
use serde::{Deserialize, Serialize};

use crate::plan::Plan;
use crate::plan::board::Board;

/// The lists follow those of the header, which has the types. Released firmware also sends the
/// types as a table of their own, which is passed over.
#[derive(Serialize, Deserialize)]
pub struct Description {
    pub header: TraceHeader,
    pub files: Vec<String>,
    pub nodes: Vec<Node>,
    pub channels: Vec<Channel>,
    pub prototypes: Vec<Prototype>,
    pub sites: Vec<Site>,
    /// The name of the user's Rust file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rust_file: Option<String>,
}

/// A file, a line, a column, and the bytes of the source.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Place(pub usize, pub usize, pub usize, pub u32, pub u32);

#[derive(Serialize, Deserialize)]
pub struct Node {
    pub level: usize,
    pub place: Place,
}

#[derive(Serialize, Deserialize)]
pub struct Channel {
    pub initial: Vec<Vec<u64>>,
    pub writer: usize,
    pub place: Place,
}

#[derive(Serialize, Deserialize)]
pub struct Prototype {
    pub is_printed: bool,
}

/// A place at which a step can fault.
#[derive(Serialize, Deserialize)]
pub struct Site {
    pub cause: String,
    pub hint: String,
    pub place: Place,
}

pub fn initial_words(channel: &mimosa_syntax::program::Channel) -> impl Iterator<Item = Vec<u64>> {
    channel
        .initial
        .iter()
        .map(|value| words::of(&channel.ty, value).expect("initial values have been checked"))
}

impl Description {
    pub fn new(program: &Program, board: &Board, plan: &Plan, faults: &[Fault]) -> Self {
        let place = |span: Span| {
            let position = program.source.position(span.start);
            Place(
                program.source.file_at(span.start),
                position.line,
                position.column,
                span.start,
                span.end,
            )
        };
        let level_of =
            |node| plan.levels.iter().position(|level| level.contains(&node)).unwrap_or_default();
        let nodes = program
            .nodes
            .iter_enumerated()
            .map(|(id, node)| Node { level: level_of(id), place: place(node.name.span) });
        let channels = program.channels.iter().map(|channel| Channel {
            initial: initial_words(channel).collect(),
            writer: channel.writer.unwrap_or_default().index(),
            place: place(channel.name.span),
        });
        let prototypes = program
            .prototypes()
            .into_iter()
            .map(|id| Prototype { is_printed: !board.is_bound(id) });
        let sites = faults.iter().map(|fault| Site {
            cause: fault.kind.to_string(),
            hint: fault.kind.remedy().to_string(),
            place: place(fault.span),
        });
        // The bare name, so that the image is the same wherever it is built.
        let files = program.source.files().map(|(name, _)| file_name(name).into()).collect();
        Self {
            header: TraceHeader::new(program, "device"),
            files,
            nodes: nodes.collect(),
            channels: channels.collect(),
            prototypes: prototypes.collect(),
            sites: sites.collect(),
            rust_file: board.rust.as_ref().map(|rust| file_name(&rust.file).into()),
        }
    }

    /// Whether it holds together, so that records can be decoded by it.
    pub fn is_sound(&self) -> bool {
        let header = &self.header;
        let lists_agree = self.nodes.len() == header.nodes.len()
            && self.channels.len() == header.channels.len()
            && self.prototypes.len() == header.prototypes.len();
        let times_fit = header
            .nodes
            .iter()
            .all(|node| (1..=LATEST).contains(&node.period_ns) && node.offset_ns <= LATEST);
        lists_agree
            && times_fit
            // The words of an opaque type cannot be counted, let alone read.
            && !header.types().any(Type::holds_opaque)
            && self.channels.iter().zip(&header.channels).all(|(channel, declared)| {
                channel.writer < self.nodes.len()
                    && channel.initial.iter().all(|value| words::is_valid(&declared.ty, value))
            })
    }
}
