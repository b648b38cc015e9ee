//! Decides how a network goes onto the chip, or why it cannot.

pub mod board;
pub mod pwm;

use std::collections::HashSet;

use mimosa_analysis::{self as analysis, Bound, response};
use mimosa_flat::code::{Code, Kind};
use mimosa_syntax::diagnostic::Severity;
use mimosa_syntax::program::{Channel, NodeId, PortKind};
use mimosa_syntax::text::grouped;
use mimosa_syntax::time::{self, Time};
use mimosa_syntax::{Diagnostic, Findings, Program, Span};

use crate::plan::board::{Board, Job};

pub const RAM_BYTES: u64 = 264 << 10;
const LEVELS: usize = 4;
/// The shortest time that is a whole number both of ticks and of nanoseconds.
const GRID: Time = 125;

pub struct Plan {
    pub code: Code,
    /// The nodes at each priority, the most urgent first.
    pub levels: Vec<Vec<NodeId>>,
    /// The level and period of the runtime's own task.
    pub upkeep: (usize, Time),
    /// By channel; none for a register.
    pub rings: Vec<Option<Ring>>,
    /// An estimate from above, without the user's Rust.
    pub stack_bytes: u64,
    /// The largest user of RAM, for when there is too little.
    largest: (u64, Span, String),
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
pub struct Ring {
    pub slots: u64,
    /// The capacity, unless the analysis has shown that it holds.
    pub checked: Option<u64>,
}

/// A node's timing must be whole ticks, on ideal pins as on real ones.
pub fn off_the_grid(program: &Program) -> impl Iterator<Item = Diagnostic> {
    program.nodes.iter().flat_map(|node| {
        let times = [("period", node.period), ("offset", node.offset)].into_iter();
        times.filter(|(_, time)| !time.is_multiple_of(GRID)).map(|(what, time)| {
            let nearest = time::show(((time + GRID / 2) / GRID).max(1) * GRID);
            Diagnostic::error(
                node.name.span,
                format!(
                    "the {what} of `{}`, {}, is off the Pico's tick grid",
                    node.name,
                    time::show(time)
                ),
            )
            .hint(format!("use a multiple of {GRID}ns, such as {nearest}"))
        })
    })
}

impl Plan {
    pub fn new(program: &Program, board: &Board) -> Result<Self, Findings> {
        let mut problems = Vec::new();
        let bounds = analysis::bounds(program, &mut problems);
        let mut findings: Vec<_> =
            problems.iter().map(|problem| problem.diagnostic(program)).collect();
        // The device checks a capacity, so to exceed one is the same fault as in a simulation.
        let checked: HashSet<_> = program
            .channels
            .iter()
            .filter(|channel| channel.capacity.is_some())
            .map(|channel| channel.name.span)
            .collect();
        findings
            .iter_mut()
            .filter(|finding| checked.contains(&finding.primary.span))
            .for_each(|finding| finding.severity = Severity::Warning);
        findings.extend(off_the_grid(program).chain(unbound(program, board)));
        findings.extend(crate::plan::pwm::lost_duties(program, board));
        if program.nodes.is_empty() {
            findings.push(
                Diagnostic::error(Span::default(), "the program has no nodes")
                    .hint("add one: `node NAME implements STEP () --> () every 10ms`"),
            );
        }
        let has_inputs = board.bindings.iter().any(|binding| binding.job.is_captured());
        let (levels, upkeep) = priorities(program, has_inputs);
        let mut timing = Vec::new();
        response::analyse(program, &levels, &mut timing);
        let shared =
            "the Pico has four priority levels, and nodes that share one wait for each other";
        findings.extend(
            timing
                .into_iter()
                .map(|problem| problem.diagnostic(program))
                .filter(|late| late.severity == Severity::Error)
                .map(|late| late.hint(shared)),
        );
        let rings = program
            .channels
            .iter()
            .zip(bounds)
            .map(|(channel, bound)| Some(ring(program, channel, bound?)))
            .collect();
        let (code, largest) = (mimosa_flat::lower(program), Default::default());
        let mut plan =
            Self { code, levels, upkeep, rings, stack_bytes: 0, largest, warnings: Vec::new() };
        let data_bytes = plan.measure(program, board);
        let (mut errors, warnings): (Vec<_>, Vec<_>) =
            findings.into_iter().partition(|finding| finding.severity == Severity::Error);
        errors.extend(plan.too_little_ram(data_bytes).filter(|_| errors.is_empty()));
        errors.truncate(mimosa_syntax::limits::DIAGNOSTICS);
        plan.warnings = warnings;
        if errors.is_empty() {
            Ok(plan)
        } else {
            Err(Findings { source: program.source.clone(), diagnostics: errors })
        }
    }

    /// The error, if these bytes and the stack are more than there is.
    pub fn too_little_ram(&self, bytes: u64) -> Option<Diagnostic> {
        let (needed, (largest, span, what)) =
            (bytes.saturating_add(self.stack_bytes), &self.largest);
        (needed > RAM_BYTES).then(|| {
            let message = format!(
                "there is too little RAM: this needs {} bytes or more, and a Pico has {}",
                grouped(needed),
                grouped(RAM_BYTES)
            );
            Diagnostic::error(*span, message)
                .label(format!("{what} takes {} bytes", grouped(*largest)))
                .hint(
                    "use smaller capacities, lists and edge queues, or less code: that is in RAM \
                     too",
                )
        })
    }

    /// Estimates the stack, and gives the bytes of data that the program is sure to need.
    fn measure(&mut self, program: &Program, board: &Board) -> u64 {
        let (mut states, mut stacks) = (Vec::<u64>::new(), Vec::<u64>::new());
        for function in &self.code.functions {
            let bytes = |is_state: bool, of: fn(Kind) -> usize| -> u64 {
                function
                    .variables
                    .iter()
                    .filter(|v| v.initial.is_some() == is_state)
                    .map(|v| of(v.kind) as u64)
                    .sum()
            };
            let own = bytes(true, |kind| if kind == Kind::Bool { 1 } else { 8 * kind.width() });
            states.push(own + function.frames.iter().map(|&callee| states[callee]).sum::<u64>());
            // An array may be copied once more for a call, and most scalars stay in registers.
            let own =
                bytes(false, |kind| if let Kind::Array(words) = kind { 16 * words } else { 4 });
            stacks.push(
                64 + own + function.frames.iter().map(|&callee| stacks[callee]).max().unwrap_or(0),
            );
        }
        let stack_of = |&node: &NodeId| {
            let instance = program.nodes[node].instance;
            let ports = program.instances[instance].input.width()
                + program.instances[instance].output.width();
            512 + 24 * ports as u64 + stacks[self.code.entries[instance]]
        };
        self.stack_bytes = 4096
            + self.levels.iter().filter_map(|level| level.iter().map(stack_of).max()).sum::<u64>();

        let channels = program.channels.iter().zip(&self.rings).map(|(channel, ring)| {
            let slots = ring.map_or(5 * channel.readers.len() as u64, |ring| ring.slots);
            (
                slots.saturating_mul(8 + 8 * channel.ty.width() as u64),
                channel.name.span,
                format!("this {}", channel.noun()),
            )
        });
        let nodes = program.nodes.iter().map(|node| {
            (
                24 + states[self.code.entries[node.instance]],
                node.name.span,
                "this node's state".into(),
            )
        });
        let queues = board.bindings.iter().filter_map(|binding| {
            let Job::Edges(length) = binding.job else { return None };
            Some((
                8 * (length * binding.callers.len()) as u64,
                program.step_of(binding.prototype).name.span,
                "its queue of edges".into(),
            ))
        });
        let users: Vec<_> = channels.chain(nodes).chain(queues).collect();
        let on_stack = program.nodes.keys().map(|node| {
            (stack_of(&node), program.nodes[node].name.span, "this node's stack".into())
        });
        self.largest = users.iter().cloned().chain(on_stack).max().unwrap_or_default();
        users.iter().fold(0, |total, (bytes, ..)| bytes.saturating_add(total))
    }
}

fn unbound<'a>(program: &'a Program, board: &'a Board) -> impl Iterator<Item = Diagnostic> + 'a {
    let inputs = program
        .prototypes()
        .into_iter()
        .filter(|&id| !program.instances[id].output.is_unit() && !board.is_bound(id));
    inputs.map(|id| {
        let name = &program.step_of(id).name;
        let job = match program.instances[id].output.to_string().as_str() {
            "bool" => "level",
            "int" => "count",
            _ => "edges",
        };
        Diagnostic::error(
            name.span,
            format!("the input `{name}` is not bound to anything on the board"),
        )
        .hint(format!(
            "in {}, add a line like `{name} = {{ {job} = 15 }}` under `[pins]`, or a function \
             under `[rust]`",
            board.source.name()
        ))
    })
}

/// One level for each period. With more than four, the levels part where the periods differ most.
fn priorities(program: &Program, has_inputs: bool) -> (Vec<Vec<NodeId>>, (usize, Time)) {
    // The capture ring must be emptied often, even while a slow node is busy.
    let upkeep = if has_inputs { 1_000_000 } else { 1_000_000_000 };
    let mut periods: Vec<_> =
        program.nodes.iter().map(|node| node.period).chain(has_inputs.then_some(upkeep)).collect();
    periods.sort_unstable();
    periods.dedup();
    let mut steps: Vec<_> =
        periods.windows(2).map(|pair| (pair[1] as f64 / pair[0] as f64, pair[1])).collect();
    steps.sort_by(|a, b| b.0.total_cmp(&a.0));
    steps.truncate(LEVELS - 1);
    let level_of = |period: Time| steps.iter().filter(|&&(_, start)| start <= period).count();
    let mut levels = vec![Vec::new(); steps.len() + 1];
    for node in response::rate_monotonic(program).into_iter().flatten() {
        levels[level_of(program.nodes[node].period)].push(node);
    }
    (levels, (level_of(upkeep), upkeep))
}

/// A reader may run as late as its next release, so the ring holds what is due at two releases,
/// and one firing's values that are not due yet.
fn ring(program: &Program, channel: &Channel, bound: Bound) -> Ring {
    let writer = &program.nodes[channel.writer.unwrap_or_default()];
    let port =
        writer.outputs.iter().find(|port| std::ptr::eq(&program.channels[port.channel], channel));
    let batch =
        if let Some(PortKind::UpTo(most)) = port.map(|port| port.kind) { most as u64 } else { 1 };
    let proven =
        bound.values().filter(|&values| channel.capacity.is_none_or(|capacity| values <= capacity));
    let most = proven.or(channel.capacity).unwrap_or(0);
    let in_one_period =
        program.nodes[channel.readers[0]].period.div_ceil(writer.period).saturating_mul(batch);
    Ring {
        slots: most.saturating_add(in_one_period.min(most)).saturating_add(batch + 1),
        checked: channel.capacity.filter(|_| proven.is_none()),
    }
}
