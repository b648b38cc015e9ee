//! The border between Rust and generated code, and the only `unsafe` on the host.
#![allow(unsafe_code)]

pub mod channels;
pub mod compiled_loop;
mod rules;
pub mod steady_loop;

use std::any::Any;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex};

use cranelift_jit::JITModule;
use mimosa_syntax::Program;
use mimosa_syntax::ids::IdVec;
use mimosa_syntax::program::{ChannelId, InstanceId, NodeId};
use mimosa_syntax::time::Time;

use super::compile::{CompiledSteps, Compiler, MachineCode};
use super::plan::CodePlan;
use super::translate::CompiledFunction;
use crate::{Engine, Fault, PrototypeCall, Prototypes, Stop, Unavailable};
use mimosa_flat::code::Code;

/// Statuses: 0 is success, 1 a halt by a prototype, and the rest number the faults.
const HALTED: u32 = 1;
pub const FIRST_FAULT: usize = 2;

#[repr(C)]
pub struct Context<'a> {
    pub now: Time,
    pub node: NodeId,
    /// The compiled loop begins no instant from this time on.
    pub limit: Time,
    prototypes: &'a mut dyn Prototypes,
    /// A panic in a prototype, held back because it cannot unwind through generated code.
    panic: Option<Box<dyn Any + Send>>,
}

type EntryPoint = unsafe extern "C" fn(*mut Context, *mut u64, *mut u64) -> u32;

/// Owns the memory that entries point into.
struct Module {
    /// `None` only while being dropped.
    jit: Option<JITModule>,
    faults: Vec<Fault>,
}

// SAFETY: once finalized, the module is only asked for addresses, by the thread that made it, and
// then freed. Its code keeps all its state behind its parameters.
unsafe impl Sync for Module {}
// SAFETY: as above; nothing in it belongs to a thread.
unsafe impl Send for Module {}

impl Module {
    fn new(MachineCode { module, faults }: MachineCode) -> Self {
        Self { jit: Some(module), faults }
    }

    fn entry_point(&self, compiled: CompiledFunction) -> EntryPoint {
        let address =
            self.jit.as_ref().expect("it is not being dropped").get_finalized_function(compiled.id);
        // SAFETY: every function is compiled with this signature, in the host's C convention.
        unsafe { std::mem::transmute::<*const u8, EntryPoint>(address) }
    }

    #[cold]
    fn stop(&self, status: u32, context: &mut Context) -> Stop {
        match status {
            HALTED => context.panic.take().map_or(Stop::Halted, |panic| resume_unwind(panic)),
            _ => Stop::Fault(self.faults[status as usize - FIRST_FAULT]),
        }
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        if let Some(jit) = self.jit.take() {
            // SAFETY: no entry is running, and the pointers to them go with its owner.
            unsafe { jit.free_memory() }
        }
    }
}

struct NodeCode {
    entry_point: EntryPoint,
    /// Its part of [`Native::frames`].
    frame: Range<usize>,
}

/// What the clones of a [`Native`] share.
struct Shared {
    program: Arc<Program>,
    code: Code,
    plan: CodePlan,
    module: Module,
    nodes: IdVec<NodeId, NodeCode>,
    workspace_words: usize,
    stack_bytes: usize,
    rules: Mutex<Vec<Arc<rules::Rules>>>,
    cycles: Mutex<Vec<Arc<steady_loop::CycleCode>>>,
}

/// The engine that runs steps as machine code. A clone shares the code, and has state of its own.
#[derive(Clone)]
pub struct Native {
    shared: Arc<Shared>,
    frames: Vec<u64>,
}

impl Native {
    pub fn new(program: Arc<Program>) -> Result<Self, Unavailable> {
        let code = mimosa_flat::lower(&program);
        let roots: Vec<_> = program.nodes.iter().map(|node| code.entries[node.instance]).collect();
        let plan = CodePlan::new(&code, &roots)?;
        let CompiledSteps { machine_code, entries } = Compiler::steps(&code, &plan, &roots)?;
        let module = Module::new(machine_code);
        let mut frames = vec![0; roots.iter().map(|&root| plan.layouts[root].words).sum()];
        let mut nodes = IdVec::new();
        let mut start = 0;
        let mut workspace_words = 0;
        let mut stack_bytes = 0;
        for root in roots {
            let compiled = entries[root].expect("every root is compiled");
            let frame = start..start + plan.layouts[root].words;
            plan.initialize(&code, root, &mut frames[frame.clone()]);
            start = frame.end;
            nodes.push(NodeCode { entry_point: module.entry_point(compiled), frame });
            workspace_words = compiled.workspace_words.max(workspace_words);
            stack_bytes = compiled.stack_bytes.max(stack_bytes);
        }
        Ok(Self {
            shared: Arc::new(Shared {
                program,
                code,
                plan,
                module,
                nodes,
                workspace_words,
                stack_bytes,
                rules: Mutex::default(),
                cycles: Mutex::default(),
            }),
            frames,
        })
    }

    /// `other` is a clone of this.
    pub fn copy_state(&mut self, node: NodeId, other: &Self) {
        let frame = self.shared.nodes[node].frame.clone();
        self.frames[frame.clone()].copy_from_slice(&other.frames[frame]);
    }
}

impl Engine for Native {
    fn workspace_words(&self) -> usize {
        self.shared.workspace_words
    }

    fn stack_bytes(&self) -> usize {
        self.shared.stack_bytes
    }

    #[inline]
    fn fire(
        &mut self,
        node: NodeId,
        now: Time,
        workspace: &mut [u64],
        prototypes: &mut dyn Prototypes,
    ) -> Result<(), Stop> {
        assert!(workspace.len() >= self.shared.workspace_words, "the workspace is too small");
        let NodeCode { entry_point, ref frame } = self.shared.nodes[node];
        let mut context = Context { now, node, limit: 0, prototypes, panic: None };
        // SAFETY: the module is alive. The code touches only its frame, which `new` sized from the
        // same plan, and the workspace up to the length just checked; it clamps every index that
        // it has not proved to be in range, and only reads the tables of the code and the plan.
        let status = unsafe {
            entry_point(
                &mut context,
                self.frames[frame.start..].as_mut_ptr(),
                workspace.as_mut_ptr(),
            )
        };
        if status == 0 { Ok(()) } else { Err(self.shared.module.stop(status, &mut context)) }
    }

    fn native(&mut self) -> Option<&mut Native> {
        Some(self)
    }
}

/// # Safety
/// `context` is the one given to the running entry, and `words` has room for both counts.
pub unsafe extern "C" fn call_prototype(
    context: *mut Context,
    prototype: InstanceId,
    words: *mut u64,
    argument_words: usize,
    result_words: usize,
) -> u32 {
    // SAFETY: as required of the caller, which uses neither until this returns.
    let context = unsafe { &mut *context };
    // SAFETY: likewise.
    let words = unsafe { std::slice::from_raw_parts_mut(words, argument_words + result_words) };
    let (argument, result) = words.split_at_mut(argument_words);
    match catch_unwind(AssertUnwindSafe(|| {
        let call = PrototypeCall { node: context.node, now: context.now, prototype, argument };
        context.prototypes.call(call, result)
    })) {
        Ok(Ok(())) => 0,
        Ok(Err(_)) => HALTED,
        Err(panic) => {
            context.panic = Some(panic);
            HALTED
        }
    }
}

/// # Safety
/// `context` is the one given to the running entry, and `words` is valid for `count` words.
pub unsafe extern "C" fn tap(
    context: *mut Context,
    channel: ChannelId,
    words: *const u64,
    count: usize,
) -> u32 {
    // SAFETY: as required of the caller, which uses neither until this returns.
    let context = unsafe { &mut *context };
    // SAFETY: likewise.
    let value = unsafe { std::slice::from_raw_parts(words, count) };
    context.prototypes.tapped(context.now, channel, value);
    0
}

/// # Safety
/// Both pointers are valid for `count` words.
pub unsafe extern "C" fn copy_words(to: *mut u64, from: *const u64, count: usize) -> u32 {
    // SAFETY: as required of the caller.
    unsafe { std::ptr::copy(from, to, count) };
    0
}
