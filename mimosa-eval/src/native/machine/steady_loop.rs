//! A part of a run in which each group of nodes repeats its compiled cycle.
//!
//! The groups run one after the other, so calls do not come in time order. A stretch that does not
//! finish is undone as a whole, and is left to a loop that can stop at any release.

use std::sync::Arc;

use mimosa_syntax::ids::{IdSlice, IdVec, filled};
use mimosa_syntax::program::{ChannelId, NodeId};
use mimosa_syntax::time::{Time, hyperperiod};
use rustc_hash::FxHashMap;

use super::{Context, EntryPoint, Module, Native, Shared};
use crate::native::compile::{CompiledCycles, Compiler, CyclePlan};
use crate::native::cycles::{self, Cycle, Group, Standing};
use crate::queue::Queue;
use crate::{Prototypes, Stop};

/// A run that keeps entering at other points of its cycles compiles no more than this many.
const MOST_VERSIONS: usize = 8;
const MOST_STATEMENTS: usize = 50_000;

pub struct CycleCode {
    cycles: Vec<Cycle>,
    module: Module,
    entry_points: Vec<EntryPoint>,
    workspace_words: usize,
    stack_bytes: usize,
}

struct Placed {
    /// Its cycle has moved to the code.
    group: Group,
    length: Time,
    entry_point: EntryPoint,
    /// Where its record starts.
    record: usize,
}

pub struct SteadyLoop {
    code: Arc<CycleCode>,
    /// The tables that the code reads.
    shared: Arc<Shared>,
    groups: Vec<Placed>,
    records: Vec<u64>,
    /// As they were before the stretch at hand.
    saved: Vec<u64>,
    workspace: Vec<u64>,
    /// The shortest time that is a whole number of cycles of every group.
    pub period: Time,
    /// What it has run so far.
    pub passed: Time,
}

impl Shared {
    fn cycle_code(&self, cycles: Vec<Cycle>, most_statements: usize) -> Option<Arc<CycleCode>> {
        let mut versions = self.cycles.lock().ok()?;
        if let Some(known) = versions.iter().find(|known| known.cycles == cycles) {
            return Some(known.clone());
        }
        let plan = CyclePlan::new(&self.plan, &cycles);
        if versions.len() >= MOST_VERSIONS || plan.statements > most_statements.min(MOST_STATEMENTS)
        {
            return None;
        }
        let CompiledCycles { machine_code, cycles: compiled } =
            Compiler::cycles(&self.code, &self.plan, &cycles, &plan).ok()?;
        let module = Module::new(machine_code);
        let code = CycleCode {
            entry_points: compiled.iter().map(|&cycle| module.entry_point(cycle)).collect(),
            workspace_words: compiled.iter().map(|cycle| cycle.workspace_words).max()?,
            stack_bytes: compiled.iter().map(|cycle| cycle.stack_bytes).max()?,
            cycles,
            module,
        };
        Some(versions.push_mut(Arc::new(code)).clone())
    }
}

impl Native {
    pub fn can_be_steady(&self) -> bool {
        cycles::can_repeat(&self.shared.program)
    }

    /// There is none unless the network repeats within `longest`, and needs no more than
    /// `most_statements` to be compiled.
    pub fn steady_loop(
        &self,
        standing: Standing,
        longest: Time,
        most_statements: usize,
    ) -> Option<SteadyLoop> {
        let shared = self.shared.clone();
        let Shared { program, code, plan, .. } = &*shared;
        let mut groups =
            self.can_be_steady().then(|| cycles::find(program, code, plan, standing))??;
        let lengths = Vec::from_iter(groups.iter().map(Group::length));
        let period = hyperperiod(lengths.iter().copied()).filter(|&period| period <= longest)?;
        let mut numbers = FxHashMap::default();
        let mut distinct = Vec::new();
        let shapes = Vec::from_iter(groups.iter_mut().map(|group| {
            *numbers.entry(std::mem::take(&mut group.cycle)).or_insert_with_key(|cycle| {
                distinct.push(cycle.clone());
                distinct.len() - 1
            })
        }));
        let code = shared.cycle_code(distinct, most_statements)?;
        let mut records = Vec::new();
        let groups = groups.into_iter().zip(shapes).zip(lengths).map(|((group, shape), length)| {
            let record = records.len();
            records.resize(record + code.cycles[shape].words, 0);
            self.fill_record(&group, standing.queues, &mut records[record..]);
            Placed { group, length, entry_point: code.entry_points[shape], record }
        });
        let groups = groups.collect();
        let workspace = vec![0; code.workspace_words];
        Some(SteadyLoop {
            code,
            shared,
            groups,
            saved: records.clone(),
            records,
            workspace,
            period,
            passed: 0,
        })
    }

    fn fill_record(&self, group: &Group, queues: &IdSlice<ChannelId, Queue>, record: &mut [u64]) {
        record[cycles::START] = group.start;
        record[cycles::UNIT] = group.unit;
        for (index, member) in group.nodes.iter().enumerate() {
            let frame = &self.frames[self.shared.nodes[member.node].frame.clone()];
            record[cycles::IDS + index] = member.node.index() as u64;
            record[member.frame..][..frame.len()].copy_from_slice(frame);
        }
        for held in &group.channels {
            let queue = &queues[held.channel];
            for index in 0..held.tags.len() {
                record[held.at + index * queue.width()..][..queue.width()]
                    .copy_from_slice(queue.value(held.first + index));
            }
        }
    }
}

impl SteadyLoop {
    /// How much free stack [`Self::run`] needs.
    pub fn stack_bytes(&self) -> usize {
        self.code.stack_bytes
    }

    /// Each stretch starts by saving so many.
    pub fn words(&self) -> usize {
        self.records.len()
    }

    /// Runs for `periods` times [`Self::period`]. If a firing stops, it is as if it had not run at all.
    pub fn run(&mut self, periods: u64, prototypes: &mut dyn Prototypes) -> Result<(), Stop> {
        assert!(periods > 0, "the code runs at least one cycle");
        self.saved.copy_from_slice(&self.records);
        let mut context =
            Context { now: 0, node: NodeId::default(), limit: 0, prototypes, panic: None };
        for placed in &self.groups {
            let record = &mut self.records[placed.record..];
            record[cycles::CYCLES] = periods * (self.period / placed.length);
            // SAFETY: the module is alive, and the record and workspace have the sizes of its cycle.
            // All the places in that are constants, and the steps keep every index in range.
            let status = unsafe {
                (placed.entry_point)(&mut context, record.as_mut_ptr(), self.workspace.as_mut_ptr())
            };
            if status != 0 {
                std::mem::swap(&mut self.records, &mut self.saved);
                return Err(self.code.module.stop(status, &mut context));
            }
        }
        self.passed += periods * self.period;
        Ok(())
    }

    /// Puts frames and queues back. It gives how often each node has fired.
    pub fn finish(
        self,
        native: &mut Native,
        queues: &mut IdSlice<ChannelId, Queue>,
    ) -> IdVec<NodeId, u64> {
        let mut fires = filled(&self.shared.nodes, 0);
        for Placed { group, length, record, .. } in &self.groups {
            let record = &self.records[*record..];
            for member in &group.nodes {
                let frame = &mut native.frames[self.shared.nodes[member.node].frame.clone()];
                frame.copy_from_slice(&record[member.frame..][..frame.len()]);
                fires[member.node] = member.fires * (self.passed / length);
            }
            for held in group.channels.iter().filter(|held| held.is_renewed) {
                let queue = &mut queues[held.channel];
                queue.discard(queue.len());
                for (index, tag) in held.tags.iter().enumerate() {
                    queue.push(
                        tag + self.passed,
                        &record[held.at + index * queue.width()..][..queue.width()],
                    );
                }
            }
        }
        fires
    }
}
