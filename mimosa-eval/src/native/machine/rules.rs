//! The compiled rules of a network, for one choice of its short channels.

use std::cmp::Reverse;
use std::sync::Arc;

use mimosa_syntax::Program;
use mimosa_syntax::program::PortKind;
use rustc_hash::FxHashMap;

use super::channels::Load;
use super::{Entry, Module, Shared};
use crate::native::compile::Compiler;
use crate::native::shape::Shape;
use mimosa_flat::ports::Link;

const WIDEST_SHORT: usize = 7;
/// A run or sweep whose channels keep changing their form gets rings for all of them after this many.
const MOST_VERSIONS: usize = 12;

pub struct Rules {
    pub module: Module,
    pub dispatcher: Entry,
    /// By shape. Those that the dispatcher holds have its address.
    pub entries: Vec<Entry>,
    /// The busiest first.
    pub shapes: Vec<Shape>,
    /// By node.
    pub shape_of: Vec<usize>,
    /// By channel.
    pub is_short: Vec<bool>,
    pub workspace_words: usize,
    pub stack_bytes: usize,
}

/// The channels that have held one value at a time so far.
fn short_channels(program: &Program, loads: &[Load]) -> Vec<bool> {
    // To exceed a capacity of one must be noticed before anything else happens, which a short channel cannot do.
    let each = program.channels.iter().zip(loads).map(|(channel, load)| {
        load.peak == 1 && channel.capacity != Some(1) && channel.ty.width() <= WIDEST_SHORT
    });
    let mut is_short: Vec<_> = each.collect();
    let ports = program.nodes.iter().flat_map(|node| node.inputs.iter().chain(&node.outputs));
    ports
        .filter(|port| matches!(port.kind, PortKind::UpTo(_)))
        .for_each(|port| is_short[port.channel] = false);
    is_short
}

impl Shared {
    /// Compiles them, unless it has done so before.
    pub(super) fn rules(&self, loads: &[Load]) -> Option<Arc<Rules>> {
        let (wanted, mut versions) =
            (short_channels(&self.program, loads), self.rules.lock().ok()?);
        let fits = |rules: &&Arc<Rules>| {
            rules.is_short.iter().zip(&wanted).all(|(&is_short, &may_be)| may_be || !is_short)
        };
        let count = |is_short: &[bool]| is_short.iter().filter(|&&is_short| is_short).count();
        let is_full = versions.len() >= MOST_VERSIONS;
        let best = versions.iter().filter(fits).max_by_key(|rules| count(&rules.is_short));
        if let Some(best) =
            best.filter(|best| is_full || 16 * count(&best.is_short) >= 15 * count(&wanted))
        {
            return Some(best.clone());
        }
        let rules =
            Arc::new(Rules::new(self, if is_full { vec![false; wanted.len()] } else { wanted })?);
        Some(versions.push_mut(rules).clone())
    }
}

impl Rules {
    fn new(Shared { program, code, plan, .. }: &Shared, is_short: Vec<bool>) -> Option<Self> {
        // Each shape with its releases in a thousand seconds, and its nodes.
        let mut known = FxHashMap::<Shape, (u64, Vec<usize>)>::default();
        for (id, node) in program.nodes.iter().enumerate() {
            let ports = Link::all(program, node).map(|links| {
                links
                    .iter()
                    .map(|&link| (Link { channel: 0, ..link }, is_short[link.channel]))
                    .collect()
            });
            let (releases, nodes) =
                known.entry(Shape { function: code.entries[node.instance], ports }).or_default();
            *releases += 1_000_000_000_000 / node.period;
            nodes.push(id);
        }
        let (mut known, mut shape_of): (Vec<_>, _) =
            (known.into_iter().collect(), vec![0; program.nodes.len()]);
        known.sort_by_key(|(_, (releases, nodes))| (Reverse(*releases), nodes[0]));
        known.iter().enumerate().for_each(|(number, (_, (_, nodes)))| {
            nodes.iter().for_each(|&node| shape_of[node] = number)
        });
        let shapes: Vec<_> = known.into_iter().map(|(shape, _)| shape).collect();
        let (image, dispatcher, outside) = Compiler::rules(code, plan, &shapes).ok()?;
        let (module, all) = (Module::new(image), || outside.iter().chain([&dispatcher]));
        let inside = std::iter::repeat_n(&dispatcher, shapes.len() - outside.len());
        Some(Self {
            dispatcher: module.entry(dispatcher),
            entries: inside.chain(&outside).map(|&rule| module.entry(rule)).collect(),
            workspace_words: all().map(|rule| rule.workspace_words).max()?,
            stack_bytes: dispatcher.stack_bytes + all().map(|rule| rule.stack_bytes).max()?,
            module,
            shapes,
            shape_of,
            is_short,
        })
    }
}
