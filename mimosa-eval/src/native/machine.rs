//! The border between Rust and generated code, and the only `unsafe` on the host.
#![allow(unsafe_code)]

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use cranelift_jit::JITModule;
use mimosa_syntax::Program;
use mimosa_syntax::program::NodeId;
use mimosa_syntax::time::Time;

use super::compile::{Image, compile};
use super::plan::Plan;
use crate::{Engine, Fault, Host, Stop, Unavailable};

/// Statuses: 0 is success, 1 a halt by the host, and the rest number the faults.
const HALTED: u32 = 1;
pub const FIRST_FAULT: usize = 2;

#[repr(C)]
pub struct Context<'a> {
    /// Generated code reads this as the context's first word.
    now: Time,
    host: &'a mut dyn Host,
    /// A panic in the host, held back because it cannot unwind through generated code.
    panic: Option<Box<dyn Any + Send>>,
}

type Entry = unsafe extern "C" fn(*mut Context, *mut u64, *mut u64) -> u32;

/// The engine that runs steps as machine code.
pub struct Native {
    /// Owns the memory that the entries point into. `None` only while being dropped.
    module: Option<JITModule>,
    faults: Vec<Fault>,
    /// Each node's code, and where its frame starts in `frames`.
    nodes: Vec<(Entry, usize)>,
    frames: Vec<u64>,
    workspace_words: usize,
    stack_bytes: usize,
}

impl Native {
    pub fn new(program: &Program) -> Result<Self, Unavailable> {
        let code = crate::lower(program);
        let roots: Vec<_> = program.nodes.iter().map(|node| code.entries[node.instance]).collect();
        let plan = Plan::new(&code, &roots)?;
        let Image { module, functions, faults } = compile(&code, &plan)?;
        let mut frames = vec![0; roots.iter().map(|&root| plan.layouts[root].words).sum()];
        let (mut nodes, mut start, mut workspace_words, mut stack_bytes) = (Vec::new(), 0, 0, 0);
        for root in roots {
            let compiled = functions[root].expect("the plan compiles every root");
            let address = module.get_finalized_function(compiled.id);
            // SAFETY: every function is compiled with this signature, in the host's C convention.
            nodes.push((unsafe { std::mem::transmute::<*const u8, Entry>(address) }, start));
            plan.initialize(&code, root, &mut frames[start..]);
            start += plan.layouts[root].words;
            workspace_words = compiled.workspace_words.max(workspace_words);
            stack_bytes = compiled.stack_bytes.max(stack_bytes);
        }
        Ok(Self { module: Some(module), faults, nodes, frames, workspace_words, stack_bytes })
    }
}

impl Engine for Native {
    fn workspace_words(&self) -> usize {
        self.workspace_words
    }

    fn stack_bytes(&self) -> usize {
        self.stack_bytes
    }

    fn fire(
        &mut self,
        node: NodeId,
        now: Time,
        workspace: &mut [u64],
        host: &mut dyn Host,
    ) -> Result<(), Stop> {
        assert!(workspace.len() >= self.workspace_words, "the workspace is too small");
        let (entry, start) = self.nodes[node];
        let mut context = Context { now, host, panic: None };
        // SAFETY: the module is alive. The code touches only its frame, which `new` sized from the
        // same plan, and the workspace up to the length just checked; it clamps every index.
        let status = unsafe {
            entry(&mut context, self.frames[start..].as_mut_ptr(), workspace.as_mut_ptr())
        };
        match status {
            0 => Ok(()),
            HALTED => context.panic.map_or(Err(Stop::Halted), |panic| resume_unwind(panic)),
            _ => Err(Stop::Fault(self.faults[status as usize - FIRST_FAULT])),
        }
    }
}

impl Drop for Native {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: no entry is running, and the pointers to them go with `self`.
            unsafe { module.free_memory() }
        }
    }
}

/// # Safety
/// `context` is the one given to the running entry, and `words` has room for both counts.
pub unsafe extern "C" fn ask_host(
    context: *mut Context,
    prototype: usize,
    words: *mut u64,
    argument_words: usize,
    result_words: usize,
) -> u32 {
    // SAFETY: as required of the caller, which uses neither until this returns.
    let (context, words) = unsafe {
        (&mut *context, std::slice::from_raw_parts_mut(words, argument_words + result_words))
    };
    let (argument, result) = words.split_at_mut(argument_words);
    match catch_unwind(AssertUnwindSafe(|| context.host.call(prototype, argument, result))) {
        Ok(Ok(())) => 0,
        Ok(Err(_)) => HALTED,
        Err(panic) => {
            context.panic = Some(panic);
            HALTED
        }
    }
}

/// # Safety
/// Both pointers are valid for `count` words.
pub unsafe extern "C" fn copy_words(to: *mut u64, from: *const u64, count: usize) -> u32 {
    // SAFETY: as required of the caller.
    unsafe { std::ptr::copy(from, to, count) };
    0
}

pub extern "C" fn compute(function: usize, a: u64, b: u64) -> u64 {
    crate::flat::Math::ALL[function].apply(a, b)
}
