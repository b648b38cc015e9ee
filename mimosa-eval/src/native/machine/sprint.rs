//! A stretch of a run in which whole releases are machine code, working on the queues directly.

use std::cell::UnsafeCell;

use mimosa_syntax::Program;
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::Time;
use rustc_hash::FxHashMap;

use super::{Context, Entry, Module, Native};
use crate::native::compile::{Compiler, Image};
use crate::native::translate::Shape;
use crate::ports::{Link, Role};
use crate::queue::Queue;
use crate::{Host, Stop};

/// The words of a node's record.
pub mod node {
    pub const FRAME: usize = 0;
    pub const PERIOD: usize = 1;
    pub const FIRES: usize = 2;
    pub const IDLES: usize = 3;
    /// The address of a ring for each port.
    pub const RINGS: usize = 4;
}

/// A [`Queue`] as generated code sees it. Positions only grow, and `mask` makes slots of them.
#[repr(C, align(64))]
pub struct Ring {
    pub base: *mut u64,
    pub mask: usize,
    pub head: usize,
    pub tail: usize,
    pub peak: usize,
    peak_time: Time,
    channel: ChannelId,
    weight: u64,
}

/// What the caller keeps count of for one channel.
#[derive(Clone, Copy)]
pub struct Load {
    pub peak: u64,
    pub peak_time: Time,
    /// What each slot of its queue takes of the sprint's room.
    pub weight: u64,
}

pub(super) struct Rules {
    module: Module,
    /// By node: its rule, and where its record starts.
    nodes: Vec<(Entry, usize)>,
    workspace_words: usize,
    stack_bytes: usize,
}

impl Rules {
    fn new(program: &Program, native: &Native) -> Option<Self> {
        let (code, plan) = (&native.shared.code, &native.shared.plan);
        let (mut shapes, mut known, mut start) = (Vec::new(), FxHashMap::default(), 0);
        let nodes = program.nodes.iter().map(|node| {
            let mut links = Link::all(program, node);
            links.iter_mut().flatten().for_each(|link| link.channel = 0);
            let shape = known.entry(Shape { function: code.entries[node.instance], links }).or_insert_with_key(|shape| {
                shapes.push(shape.clone());
                shapes.len() - 1
            });
            let next = start + node::RINGS + node.inputs.len() + node.outputs.len();
            (*shape, std::mem::replace(&mut start, next))
        });
        let nodes: Vec<_> = nodes.collect();
        let (image, rules): (Image, _) = Compiler::rules(code, plan, &shapes).ok()?;
        let module = Module::new(image);
        Some(Self {
            nodes: nodes.into_iter().map(|(shape, start)| (module.entry(rules[shape]), start)).collect(),
            workspace_words: rules.iter().map(|rule| rule.workspace_words).max().unwrap_or(0),
            stack_bytes: rules.iter().map(|rule| rule.stack_bytes).max().unwrap_or(0),
            module,
        })
    }
}

/// The context comes first, so that a pointer to it is one to all this.
#[repr(C)]
struct Shared<'a> {
    context: Context<'a>,
    queues: &'a mut [Queue],
    /// `None` once the queues have outgrown it.
    room: Option<u64>,
}

pub struct Sprint<'a> {
    rules: &'a Rules,
    shared: Shared<'a>,
    rings: Vec<UnsafeCell<Ring>>,
    records: Vec<u64>,
    workspace: Vec<u64>,
}

impl Native {
    /// Compiles the rules, the first time. `queues` are in the state between two instants, and
    /// `loads` are by channel. There is no sprint if the queues already take more than `room`.
    pub fn sprint<'a>(&'a mut self, queues: &'a mut [Queue], loads: impl Iterator<Item = Load>, room: u64, host: &'a mut dyn Host) -> Option<Sprint<'a>> {
        let program = &*self.shared.program;
        let rules = self.shared.rules.get_or_init(|| Rules::new(program, self)).as_ref()?;
        let mut room = Some(room);
        let rings = queues.iter_mut().zip(&program.channels).zip(loads).zip(0..).map(|(((queue, own), load), channel)| {
            assert_eq!(queue.width(), own.ty.width(), "the queues are those of the program");
            if queue.slots() == 0 && Role::of(own) != Role::Loose {
                queue.grow();
            }
            room = room.and_then(|room| room.checked_sub(queue.slots() as u64 * load.weight));
            let mut ring = Ring { base: std::ptr::null_mut(), mask: 0, head: 0, tail: 0, peak: load.peak as usize, peak_time: load.peak_time, channel, weight: load.weight };
            ring.attach(queue);
            UnsafeCell::new(ring)
        });
        let (rings, mut records): (Vec<_>, _) = (rings.collect(), Vec::new());
        let frames = self.frames.as_mut_ptr();
        for (node, &(_, start)) in program.nodes.iter().zip(&self.shared.nodes) {
            records.extend([frames.wrapping_add(start).expose_provenance() as u64, node.period, 0, 0]);
            records.extend(node.inputs.iter().chain(&node.outputs).map(|port| rings[port.channel].get().expose_provenance() as u64));
        }
        let shared = Shared { context: Context { now: 0, node: 0, host, panic: None }, queues, room: Some(room?) };
        Some(Sprint { rules, shared, rings, records, workspace: vec![0; rules.workspace_words] })
    }
}

impl Ring {
    fn attach(&mut self, queue: &mut Queue) {
        (self.head, self.tail) = queue.positions();
        (self.base, self.mask) = (queue.storage(), queue.slots().wrapping_sub(1));
    }

    fn tell(&self, queue: &mut Queue) {
        queue.set_positions(self.head, self.tail);
    }

    /// To be called when `queue` is up to date.
    fn raise_peak(&mut self, queue: &Queue, now: Time) {
        while queue.has_due(self.peak + 1, now) {
            (self.peak_time, self.peak) = (queue.get(self.peak).0, self.peak + 1);
        }
    }
}

impl Sprint<'_> {
    /// How much free stack [`Sprint::release`] needs.
    pub fn stack_bytes(&self) -> usize {
        self.rules.stack_bytes
    }

    /// Performs the releases of one instant, which is later than the last.
    #[inline]
    pub fn release(&mut self, nodes: &[NodeId], now: Time) -> Result<(), (NodeId, Stop)> {
        self.shared.context.now = now;
        let (records, workspace) = (self.records.as_mut_ptr(), self.workspace.as_mut_ptr());
        for &node in nodes {
            let (rule, start) = self.rules.nodes[node];
            self.shared.context.node = node;
            // SAFETY: the record was laid out for this rule. It leads to the node's frame and rings,
            // which this borrows, and the rule masks every position and clamps every index.
            let status = unsafe { rule((&raw mut self.shared).cast(), records.add(start), workspace) };
            if status != 0 {
                return Err((node, self.rules.module.stop(status, &mut self.shared.context)));
            }
        }
        Ok(())
    }

    #[inline]
    pub fn has_room(&self) -> bool {
        self.shared.room.is_some()
    }

    pub fn has_due(&mut self, channel: ChannelId, count: usize, now: Time) -> bool {
        self.rings[channel].get_mut().tell(&mut self.shared.queues[channel]);
        self.shared.queues[channel].has_due(count, now)
    }

    /// Brings the queues up to date as of the instant `now`. Gives each node's fires and idles,
    /// and each channel's load.
    pub fn finish(self, now: Time) -> (Vec<[u64; 2]>, Vec<Load>) {
        let loads = self.rings.into_iter().map(UnsafeCell::into_inner).zip(self.shared.queues).map(|(mut ring, queue)| {
            ring.tell(queue);
            if ring.weight > 0 {
                ring.raise_peak(queue, now);
            }
            Load { peak: ring.peak as u64, peak_time: ring.peak_time, weight: ring.weight }
        });
        (self.rules.nodes.iter().map(|&(_, start)| [node::FIRES, node::IDLES].map(|word| self.records[start + word])).collect(), loads.collect())
    }
}

/// # Safety
/// `context` is the one given to the running rule, and `ring` one of its record.
unsafe fn parts<'a>(context: *mut Context<'a>, ring: *mut Ring) -> (&'a mut Shared<'a>, &'a mut Ring) {
    // SAFETY: as required of the caller, which uses neither until the helper returns.
    let (shared, ring) = unsafe { (&mut *context.cast::<Shared>(), &mut *ring) };
    ring.tell(&mut shared.queues[ring.channel]);
    (shared, ring)
}

/// # Safety
/// As for [`parts`].
pub unsafe extern "C" fn raise_peak(context: *mut Context, ring: *mut Ring) -> u32 {
    // SAFETY: as required of the caller.
    let (shared, ring) = unsafe { parts(context, ring) };
    ring.raise_peak(&shared.queues[ring.channel], shared.context.now);
    0
}

/// # Safety
/// As for [`parts`].
pub unsafe extern "C" fn grow(context: *mut Context, ring: *mut Ring) -> u32 {
    // SAFETY: as required of the caller.
    let (shared, ring) = unsafe { parts(context, ring) };
    let queue = &mut shared.queues[ring.channel];
    shared.room = shared.room.and_then(|room| room.checked_sub(queue.slots() as u64 * ring.weight));
    queue.grow();
    ring.attach(queue);
    0
}
