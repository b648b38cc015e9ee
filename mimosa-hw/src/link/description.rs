//! What a device tells of its program, so that a monitor needs no source file.

use std::collections::HashMap;

use mimosa_flat::Fault;
use mimosa_syntax::text::file_name;
use mimosa_syntax::types::{Labels, Types};
use mimosa_syntax::{Program, Span, Type, TypeKind, deeper, words};
use mimosa_trace::format::Header;
use serde::{Deserialize, Serialize};

use crate::plan::Plan;
use crate::plan::board::Board;

/// The lists follow those of the header.
#[derive(Serialize, Deserialize)]
pub struct Description {
    pub header: Header,
    pub files: Vec<String>,
    /// Each refers only to those before it.
    types: Vec<Shape>,
    pub nodes: Vec<Node>,
    pub channels: Vec<Channel>,
    pub prototypes: Vec<Prototype>,
    pub sites: Vec<Site>,
    /// The name of the user's Rust file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rust_file: Option<String>,
}

#[derive(Serialize, Deserialize)]
enum Shape {
    Unit,
    Int,
    Float,
    Bool,
    Tuple(Vec<usize>),
    Option(usize),
    List(usize, usize),
    /// With its name, and those of its members.
    Record(String, Vec<String>, Vec<usize>),
    Enum(String, Vec<String>, Vec<usize>),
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
    pub ty: usize,
    pub initial: Vec<Vec<u64>>,
    pub writer: usize,
    pub place: Place,
}

#[derive(Serialize, Deserialize)]
pub struct Prototype {
    pub types: [usize; 2],
    pub is_printed: bool,
}

/// A place at which a step can fault.
#[derive(Serialize, Deserialize)]
pub struct Site {
    pub cause: String,
    pub hint: String,
    pub place: Place,
}

#[derive(Default)]
struct Table {
    shapes: Vec<Shape>,
    known: HashMap<Type, usize>,
}

impl Table {
    fn add(&mut self, ty: &Type) -> usize {
        if let Some(&index) = self.known.get(ty) {
            return index;
        }
        let children: Vec<_> =
            ty.children().iter().map(|child| deeper(|| self.add(child))).collect();
        self.known.insert(ty.clone(), self.shapes.len());
        self.shapes.push(match ty.kind() {
            TypeKind::Unit => Shape::Unit,
            TypeKind::Int => Shape::Int,
            TypeKind::Float => Shape::Float,
            TypeKind::Bool => Shape::Bool,
            TypeKind::Tuple(_) => Shape::Tuple(children),
            TypeKind::Option(_) => Shape::Option(children[0]),
            TypeKind::List(_, most) => Shape::List(children[0], *most),
            TypeKind::Record(..) => Shape::Record(ty.to_string(), ty.labels().into(), children),
            TypeKind::Enum(..) => Shape::Enum(ty.to_string(), ty.labels().into(), children),
        });
        self.shapes.len() - 1
    }
}

pub fn initial_words(channel: &mimosa_syntax::program::Channel) -> impl Iterator<Item = Vec<u64>> {
    channel
        .initial
        .iter()
        .map(|value| words::of(&channel.ty, value).expect("initial values have been checked"))
}

impl Description {
    pub fn new(program: &Program, board: &Board, plan: &Plan, faults: &[Fault]) -> Self {
        let mut table = Table::default();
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
            ty: table.add(&channel.ty),
            initial: initial_words(channel).collect(),
            writer: channel.writer.unwrap_or_default().index(),
            place: place(channel.name.span),
        });
        let channels = channels.collect();
        let prototypes = program.prototypes().into_iter().map(|id| {
            let instance = &program.instances[id];
            Prototype {
                types: [table.add(&instance.input), table.add(&instance.output)],
                is_printed: !board.is_bound(id),
            }
        });
        let prototypes = prototypes.collect();
        let sites = faults.iter().map(|fault| Site {
            cause: fault.kind.to_string(),
            hint: fault.kind.remedy().to_string(),
            place: place(fault.span),
        });
        // The bare name, so that the image is the same wherever it is built.
        let files = program.source.files().map(|(name, _)| file_name(name).into()).collect();
        let header = mimosa_trace::header(program, "device");
        Self {
            header,
            files,
            types: table.shapes,
            nodes: nodes.collect(),
            channels,
            prototypes,
            sites: sites.collect(),
            rust_file: board.rust.as_ref().map(|rust| file_name(&rust.file).into()),
        }
    }

    /// The types, if the description holds together.
    pub fn types(&self) -> Option<Vec<Type>> {
        let (mut maker, mut types) = (Types::default(), Vec::<Type>::new());
        for shape in &self.types {
            let known = |&index: &usize| types.get(index).cloned();
            let kind = match shape {
                Shape::Unit => TypeKind::Unit,
                Shape::Int => TypeKind::Int,
                Shape::Float => TypeKind::Float,
                Shape::Bool => TypeKind::Bool,
                Shape::Tuple(components) => {
                    TypeKind::Tuple(components.iter().map(known).collect::<Option<_>>()?)
                }
                Shape::Option(content) => TypeKind::Option(known(content)?),
                Shape::List(element, most) => TypeKind::List(known(element)?, *most),
                Shape::Record(name, labels, members) | Shape::Enum(name, labels, members) => {
                    let members = members.iter().map(known).collect::<Option<Vec<_>>>().filter(
                        |members| members.len() == labels.len().max(1) && !labels.is_empty(),
                    )?;
                    let make = if let Shape::Record(..) = shape {
                        TypeKind::Record
                    } else {
                        TypeKind::Enum
                    };
                    make(Labels::new(name, labels.clone()), members)
                }
            };
            types.push(maker.intern(kind).ok()?);
        }
        let Header { nodes, channels, prototypes, .. } = &self.header;
        let is_time = |time| time <= mimosa_syntax::time::LATEST;
        let is_sound = (nodes.len(), channels.len(), prototypes.len())
            == (self.nodes.len(), self.channels.len(), self.prototypes.len())
            && nodes.iter().all(|node| {
                node.period_ns > 0 && is_time(node.period_ns) && is_time(node.offset_ns)
            })
            && self
                .prototypes
                .iter()
                .flat_map(|prototype| prototype.types)
                .all(|ty| ty < types.len())
            && self.channels.iter().all(|channel| {
                channel.writer < nodes.len()
                    && types.get(channel.ty).is_some_and(|ty| {
                        channel.initial.iter().all(|value| words::is_valid(ty, value))
                    })
            });
        is_sound.then_some(types)
    }
}
