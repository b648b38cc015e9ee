//! A trace's events with their names looked up, which is what every view of it starts from.

use mimosa_syntax::text::excerpt;
use rustc_hash::FxHashMap;

use crate::format::{Event, Header, Kind, Prototype};
use crate::reader::{ReadError, Reader};
use crate::shape::{Shape, Shapes};

/// The indices are into the header, and zero where the kind of event has no such thing.
pub struct Known {
    pub event: Event,
    /// For a read, the node that last fired.
    pub node: usize,
    pub channel: usize,
    pub prototype: usize,
    /// The channel's, after this event.
    pub occupancy: u64,
}

pub struct Walk<'a> {
    pub reader: &'a mut Reader,
    pub header: Header,
    pub channel_shapes: Vec<Shape>,
    /// Of the argument and the result.
    pub prototype_shapes: Vec<[Shape; 2]>,
    /// Of nodes, channels and prototypes.
    indices: [FxHashMap<String, usize>; 3],
    occupancies: Vec<u64>,
    last_fired: usize,
    latest: u64,
}

impl<'a> Walk<'a> {
    pub fn new(reader: &'a mut Reader) -> Self {
        let header = reader.header().clone();
        let shapes = Shapes::new(&header.types);
        let indices = [
            header.nodes.iter().map(|node| node.name.clone()).zip(0..).collect(),
            header.channels.iter().map(|channel| channel.name.clone()).zip(0..).collect(),
            header.prototypes.iter().map(|prototype| prototype.name.clone()).zip(0..).collect(),
        ];
        Self {
            reader,
            channel_shapes: header
                .channels
                .iter()
                .map(|channel| shapes.parse(&channel.ty))
                .collect(),
            prototype_shapes: header
                .prototypes
                .iter()
                .map(|prototype| [&prototype.input, &prototype.output].map(|ty| shapes.parse(ty)))
                .collect(),
            indices,
            occupancies: vec![0; header.channels.len()],
            last_fired: 0,
            latest: 0,
            header,
        }
    }

    /// The time at which the run ended, or that of the last event so far.
    pub fn reached(&self) -> u64 {
        self.reader.end().map_or(0, |end| end.t).max(self.latest)
    }

    pub fn next(&mut self) -> Result<Option<Known>, ReadError> {
        let Some((event, line)) = self.reader.next_event()? else { return Ok(None) };
        let find = |table: usize, name: &Option<String>| {
            let name = name.as_deref().unwrap_or_default();
            self.indices[table].get(name).copied().ok_or_else(|| {
                let cause =
                    format!("its header has no {} `{}`", ["node", "channel"][table], excerpt(name));
                ReadError::Damaged { name: self.reader.name().into(), line, cause }
            })
        };
        let mut known =
            Known { event, node: self.last_fired, channel: 0, prototype: 0, occupancy: 0 };
        let event = &known.event;
        match event.kind {
            Kind::Fire | Kind::Idle | Kind::Gap | Kind::Call => known.node = find(0, &event.node)?,
            Kind::Write | Kind::Read => {
                known.channel = find(1, &event.channel)?;
                let occupancy = &mut self.occupancies[known.channel];
                *occupancy = if event.kind == Kind::Write {
                    *occupancy + 1
                } else {
                    occupancy.saturating_sub(1)
                };
                known.occupancy = *occupancy;
            }
            Kind::Pin | Kind::Unknown => {}
        }
        if event.kind == Kind::Call {
            known.prototype = self.prototype(event.step.as_deref().unwrap_or_default());
        }
        (self.last_fired, self.latest) = (known.node, event.t);
        Ok(Some(known))
    }

    /// The header need not list the prototypes.
    fn prototype(&mut self, name: &str) -> usize {
        self.indices[2].get(name).copied().unwrap_or_else(|| {
            self.indices[2].insert(name.into(), self.header.prototypes.len());
            self.header.prototypes.push(Prototype {
                name: name.into(),
                input: String::new(),
                output: "unit".into(),
            });
            self.prototype_shapes.push([Shape::Unknown, Shape::Unit]);
            self.header.prototypes.len() - 1
        })
    }

    /// Whether values queue in the channel: it is no register, and is not known to lack a reader.
    pub fn queues(&self) -> Vec<bool> {
        let has_ports = self
            .header
            .nodes
            .iter()
            .any(|node| !node.inputs.is_empty() || !node.outputs.is_empty());
        let mut is_read = vec![!has_ports; self.header.channels.len()];
        for port in self.header.nodes.iter().flat_map(|node| &node.inputs) {
            self.channel(&port.channel).into_iter().for_each(|channel| is_read[channel] = true);
        }
        self.header
            .channels
            .iter()
            .zip(is_read)
            .map(|(channel, is_read)| is_read && !channel.register)
            .collect()
    }

    pub fn channel(&self, name: &str) -> Option<usize> {
        self.indices[1].get(name).copied()
    }

    /// The event's value and result, as they are written in the language.
    pub fn texts(&self, Known { event, channel, prototype, .. }: &Known) -> [String; 2] {
        let [value, result] = match event.kind {
            Kind::Write | Kind::Read => [&self.channel_shapes[*channel], &Shape::Unit],
            Kind::Call => self.prototype_shapes[*prototype].each_ref(),
            _ => [&Shape::Unknown; 2],
        };
        [(value, &event.value), (result, &event.result)]
            .map(|(shape, json)| json.as_ref().map(|json| shape.show(json)).unwrap_or_default())
    }
}
