//! The compiled rules of a network, for one choice of which channels are inline.

use std::cmp::Reverse;
use std::sync::Arc;

use mimosa_flat::ports::{NodeLayout, PortLayout};
use mimosa_syntax::ids::{IdSlice, IdVec, filled};
use mimosa_syntax::program::{ChannelId, NodeId, PortKind};
use mimosa_syntax::{Program, id_type};
use rustc_hash::FxHashMap;

use super::channels::ChannelUse;
use super::{EntryPoint, Module, Shared};
use crate::native::compile::{CompiledRules, Compiler};
use crate::native::record::{NodeForm, PortInRecord};

/// In words, for one value.
const WIDEST_INLINE: usize = 7;
/// A run or sweep whose channels keep changing their form gets rings for all of them after this many.
const MOST_VERSIONS: usize = 12;

id_type! {
    /// The busiest rule is the first.
    pub struct RuleId;
}

pub struct Rules {
    pub module: Module,
    pub dispatcher: EntryPoint,
    /// Those that the dispatcher holds have its address.
    pub entry_points: IdVec<RuleId, EntryPoint>,
    pub forms: IdVec<RuleId, NodeForm>,
    pub rule_of: IdVec<NodeId, RuleId>,
    pub is_inline: IdVec<ChannelId, bool>,
    pub workspace_words: usize,
    pub stack_bytes: usize,
}

/// The channels that have held one value at a time so far.
fn inline_channels(
    program: &Program,
    uses: &IdSlice<ChannelId, ChannelUse>,
) -> IdVec<ChannelId, bool> {
    // To exceed a capacity of one must be noticed before anything else happens, which an inline
    // channel cannot do.
    let each = program.channels.iter().zip(uses).map(|(channel, used)| {
        used.peak == 1 && channel.capacity != Some(1) && channel.ty.width() <= WIDEST_INLINE
    });
    let mut is_inline: IdVec<_, _> = each.collect();
    for port in program.nodes.iter().flat_map(|node| node.inputs.iter().chain(&node.outputs)) {
        match port.kind {
            PortKind::Plain | PortKind::Optional => {}
            PortKind::UpTo(_) => is_inline[port.channel] = false,
        }
    }
    is_inline
}

fn count(is_inline: &IdSlice<ChannelId, bool>) -> usize {
    is_inline.iter().filter(|&&is_inline| is_inline).count()
}

impl Shared {
    /// Compiles them, unless a version that is nearly as good has been compiled before.
    pub(super) fn rules(&self, uses: &IdSlice<ChannelId, ChannelUse>) -> Option<Arc<Rules>> {
        let wanted = inline_channels(&self.program, uses);
        let mut versions = self.rules.lock().ok()?;
        let fits = |rules: &&Arc<Rules>| {
            rules.is_inline.iter().zip(&wanted).all(|(&is_inline, &may_be)| may_be || !is_inline)
        };
        let is_full = versions.len() >= MOST_VERSIONS;
        let best = versions.iter().filter(fits).max_by_key(|rules| count(&rules.is_inline));
        if let Some(best) = best
            && (is_full || 16 * count(&best.is_inline) >= 15 * count(&wanted))
        {
            return Some(best.clone());
        }
        let is_inline = if is_full { filled(&wanted, false) } else { wanted };
        let rules = Arc::new(Rules::new(self, is_inline)?);
        Some(versions.push_mut(rules).clone())
    }
}

/// The nodes of one form.
#[derive(Default)]
struct Group {
    releases_in_1000_seconds: u64,
    nodes: Vec<NodeId>,
}

impl Rules {
    fn new(shared: &Shared, is_inline: IdVec<ChannelId, bool>) -> Option<Self> {
        let Shared { program, code, plan, .. } = shared;
        let port_form = |&layout: &PortLayout| PortInRecord {
            layout: PortLayout { channel: ChannelId::default(), ..layout },
            is_inline: is_inline[layout.channel],
        };
        let mut groups = FxHashMap::<NodeForm, Group>::default();
        for (id, node) in program.nodes.iter_enumerated() {
            let layout = NodeLayout::new(program, node);
            let form = NodeForm {
                function: code.entries[node.instance],
                inputs: layout.inputs.iter().map(port_form).collect(),
                outputs: layout.outputs.iter().map(port_form).collect(),
            };
            let group = groups.entry(form).or_default();
            group.releases_in_1000_seconds += 1_000_000_000_000 / node.period;
            group.nodes.push(id);
        }
        let mut groups = Vec::from_iter(groups);
        groups.sort_by_key(|(_, group)| (Reverse(group.releases_in_1000_seconds), group.nodes[0]));
        let mut forms = IdVec::new();
        let mut rule_of = filled(&program.nodes, RuleId::default());
        for (form, group) in groups {
            let rule = forms.push_and_get_key(form);
            group.nodes.iter().for_each(|&node| rule_of[node] = rule);
        }

        let CompiledRules { machine_code, dispatcher, separate } =
            Compiler::rules(code, plan, &forms.raw).ok()?;
        let module = Module::new(machine_code);
        let all = || separate.iter().chain([&dispatcher]);
        let inside = std::iter::repeat_n(&dispatcher, forms.len() - separate.len());
        Some(Self {
            dispatcher: module.entry_point(dispatcher),
            entry_points: inside.chain(&separate).map(|&rule| module.entry_point(rule)).collect(),
            workspace_words: all().map(|rule| rule.workspace_words).max()?,
            stack_bytes: dispatcher.stack_bytes + all().map(|rule| rule.stack_bytes).max()?,
            module,
            forms,
            rule_of,
            is_inline,
        })
    }
}
