//! What is decided before any code is generated: frame layouts, and which calls are inlined.

use mimosa_syntax::deeper;
use mimosa_syntax::ids::{IdSlice, IdVec};

use crate::Unavailable;
use mimosa_flat::code::{Code, FrameId, Function, FunctionId, Statement, VariableId};

/// Past these sizes, in statements, Cranelift takes longer than most runs would gain.
const LARGEST_FUNCTION: usize = 100_000;
const LARGEST_PROGRAM: usize = 2_000_000;

/// Offsets in words from the start of a function's frame.
pub struct FrameLayout {
    /// Meaningful for state only.
    pub state: IdVec<VariableId, usize>,
    pub frames: IdVec<FrameId, usize>,
    pub words: usize,
    starts_as_zeros: bool,
}

pub struct CodePlan {
    pub layouts: IdVec<FunctionId, FrameLayout>,
    pub is_inlined: IdVec<FunctionId, bool>,
    /// Whether a node or a real call needs the function compiled by itself.
    pub is_compiled: IdVec<FunctionId, bool>,
    /// Statements, with those of inlined callees.
    pub sizes: IdVec<FunctionId, usize>,
}

impl CodePlan {
    pub fn new(code: &Code, roots: &[FunctionId]) -> Result<Self, Unavailable> {
        let own_sizes: IdVec<FunctionId, usize> = code.functions.iter().map(size).collect();
        let written: usize = own_sizes.iter().sum();
        let mut plan = Self {
            layouts: IdVec::new(),
            is_inlined: IdVec::new(),
            is_compiled: IdVec::new(),
            sizes: IdVec::new(),
        };
        // Inline as much as keeps compile time in proportion to the program.
        for largest_inlined in [400, 40, 0] {
            plan.inline(code, roots, &own_sizes, largest_inlined);
            let compiled = plan.sizes.iter().zip(&plan.is_compiled).filter(|(_, is)| **is);
            if compiled.map(|(size, _)| size).sum::<usize>() <= 2 * written + 10_000 {
                break;
            }
        }
        if written > LARGEST_PROGRAM || own_sizes.iter().any(|&size| size > LARGEST_FUNCTION) {
            return Err(Unavailable::TooMuchCode);
        }
        for function in &code.functions {
            plan.layouts.push(plan.lay_out(function));
        }
        Ok(plan)
    }

    fn inline(
        &mut self,
        code: &Code,
        roots: &[FunctionId],
        own_sizes: &IdSlice<FunctionId, usize>,
        largest: usize,
    ) {
        self.sizes.clear();
        self.is_inlined.clear();
        for (function, own) in code.functions.iter().zip(own_sizes) {
            let inlined = function.frames.iter().filter(|&&callee| self.is_inlined[callee]);
            let size = own + inlined.map(|&callee| self.sizes[callee]).sum::<usize>();
            self.sizes.push(size);
            self.is_inlined.push(size <= largest);
        }
        self.is_compiled = self.is_inlined.iter().map(|inlined| !inlined).collect();
        roots.iter().for_each(|&root| self.is_compiled[root] = true);
    }

    fn lay_out(&self, function: &Function) -> FrameLayout {
        let mut words = 0;
        let mut take = |count: usize| {
            words += count;
            words - count
        };
        let state = function
            .variables
            .iter()
            .map(|v| take(v.initial.map_or(0, |_| v.kind.width())))
            .collect();
        let frames =
            function.frames.iter().map(|&callee| take(self.layouts[callee].words)).collect();
        let starts_as_zeros = function.variables.iter().all(|v| v.initial.unwrap_or(0) == 0)
            && function.frames.iter().all(|&callee| self.layouts[callee].starts_as_zeros);
        FrameLayout { state, frames, words, starts_as_zeros }
    }

    /// Turns a frame of zeros into the one that `function` starts with.
    pub fn initialize(&self, code: &Code, id: FunctionId, frame: &mut [u64]) {
        let function = &code.functions[id];
        let layout = &self.layouts[id];
        if layout.starts_as_zeros {
            return;
        }
        for (variable, &offset) in function.variables.iter().zip(&layout.state) {
            if let Some(word) = variable.initial {
                frame[offset] = word;
            }
        }
        for (&callee, &offset) in function.frames.iter().zip(&layout.frames) {
            deeper(|| self.initialize(code, callee, &mut frame[offset..]));
        }
    }
}

fn size(function: &Function) -> usize {
    let statements = function.statements().map(|statement| match statement {
        Statement::Call { arguments, results, .. } => 1 + arguments.len() + results.len(),
        _ => 1,
    });
    1 + statements.sum::<usize>()
}
