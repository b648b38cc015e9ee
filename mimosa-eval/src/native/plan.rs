//! What is decided before any code is generated: frame layouts, and what is inlined and unrolled.

use mimosa_syntax::deeper;
use mimosa_syntax::ids::{IdSlice, IdVec, filled};

use crate::Unavailable;
use mimosa_flat::code::*;

/// Past these sizes, in statements, Cranelift takes longer than most runs would gain.
const LARGEST_FUNCTION: usize = 100_000;
const LARGEST_PROGRAM: usize = 2_000_000;

/// A longer loop gains little from being unrolled.
const MOST_UNROLLED_ROUNDS: usize = 16;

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
    /// Whether a call that is not inlined needs the function compiled by itself.
    pub is_called: IdVec<FunctionId, bool>,
    /// Statements, with those of inlined callees.
    pub sizes: IdVec<FunctionId, usize>,
    /// The same, once loops are unrolled.
    pub unrolled_sizes: IdVec<FunctionId, usize>,
    largest_unrolled: usize,
    /// Whether it can read the time or call a prototype.
    pub uses_context: IdVec<FunctionId, bool>,
    /// The frame that a function starts with, if anything resets it.
    pub initial_frames: IdVec<FunctionId, Vec<u64>>,
}

impl CodePlan {
    pub fn new(code: &Code, roots: &[FunctionId]) -> Result<Self, Unavailable> {
        let own_sizes: IdVec<FunctionId, usize> = code.functions.iter().map(size).collect();
        let written: usize = own_sizes.iter().sum();
        let mut plan = Self {
            layouts: IdVec::new(),
            is_inlined: IdVec::new(),
            is_called: IdVec::new(),
            sizes: IdVec::new(),
            unrolled_sizes: IdVec::new(),
            largest_unrolled: 0,
            uses_context: IdVec::new(),
            initial_frames: filled(&code.functions, Vec::new()),
        };
        let mut is_root = filled(&code.functions, false);
        roots.iter().for_each(|&root| is_root[root] = true);
        let total = |plan: &Self, sizes: &IdSlice<FunctionId, usize>| -> usize {
            sizes
                .iter_enumerated()
                .filter(|&(id, _)| is_root[id] || plan.is_called[id])
                .map(|(_, size)| size)
                .sum()
        };
        // Inline and unroll as much as keeps compile time in proportion to the program.
        for largest_inlined in [400, 40, 0] {
            plan.inline(code, &own_sizes, largest_inlined);
            if total(&plan, &plan.sizes) <= 2 * written + 10_000 {
                break;
            }
        }
        for largest_unrolled in [600, 100, 0] {
            plan.unroll(code, largest_unrolled);
            if total(&plan, &plan.unrolled_sizes) <= total(&plan, &plan.sizes) + 20_000 {
                break;
            }
        }
        if written > LARGEST_PROGRAM || own_sizes.iter().any(|&size| size > LARGEST_FUNCTION) {
            return Err(Unavailable::TooMuchCode);
        }
        for function in &code.functions {
            plan.layouts.push(plan.lay_out(function));
            let uses_context = function.statements().any(|statement| {
                matches!(
                    statement,
                    Statement::Set(_, Operation::Now)
                        | Statement::Call { target: CallTarget::Prototype(_), .. }
                )
            });
            plan.uses_context
                .push(uses_context || callees(function).any(|callee| plan.uses_context[callee]));
            for statement in function.statements() {
                let Statement::Reset(frame) = statement else { continue };
                let id = function.frames[frame.frames].function;
                if plan.initial_frames[id].is_empty() {
                    let mut words = vec![0; plan.layouts[id].words];
                    plan.initialize(code, id, &mut words);
                    plan.initial_frames[id] = words;
                }
            }
        }
        Ok(plan)
    }

    fn inline(&mut self, code: &Code, own_sizes: &IdSlice<FunctionId, usize>, largest: usize) {
        self.sizes.clear();
        self.is_inlined.clear();
        for (function, own) in code.functions.iter().zip(own_sizes) {
            let inlined = callees(function).filter(|&callee| self.is_inlined[callee]);
            let size = own + inlined.map(|callee| self.sizes[callee]).sum::<usize>();
            self.sizes.push(size);
            self.is_inlined.push(size <= largest);
        }
        self.is_called = filled(&code.functions, false);
        for callee in code.functions.iter().flat_map(callees) {
            self.is_called[callee] = !self.is_inlined[callee];
        }
    }

    fn unroll(&mut self, code: &Code, largest: usize) {
        self.largest_unrolled = largest;
        self.unrolled_sizes.clear();
        for function in &code.functions {
            self.unrolled_sizes.push(1 + self.unrolled_size(function, &function.body));
        }
    }

    /// Whether a loop is unrolled wherever its count is known.
    pub fn unrolls(&self, function: &Function, most: usize, body: &Block) -> bool {
        self.is_small(most, || self.unrolled_size(function, body))
    }

    fn is_small(&self, rounds: usize, size: impl FnOnce() -> usize) -> bool {
        rounds <= MOST_UNROLLED_ROUNDS && rounds * size() <= self.largest_unrolled
    }

    fn unrolled_size(&self, function: &Function, block: &Block) -> usize {
        let of = |block| deeper(|| self.unrolled_size(function, block));
        let sizes = block.iter().map(|statement| match *statement {
            Statement::If(_, ref then, ref otherwise) => 1 + of(then) + of(otherwise),
            Statement::Repeat { most, ref body, .. } => {
                let size = of(body);
                1 + if self.is_small(most, || size) { most * size } else { size }
            }
            Statement::Call { target: CallTarget::Frame(frame), .. }
                if let callee = function.frames[frame.frames].function
                    && self.is_inlined[callee] =>
            {
                own_size(statement) + self.unrolled_sizes[callee]
            }
            _ => own_size(statement),
        });
        sizes.sum()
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
            .map(|own| take(initial(own).map_or(0, |_| own.kind.width())))
            .collect();
        let frames = function
            .frames
            .iter()
            .map(|own| take(own.count * self.layouts[own.function].words))
            .collect();
        let starts_as_zeros = function.variables.iter().all(|own| initial(own).unwrap_or(0) == 0)
            && callees(function).all(|callee| self.layouts[callee].starts_as_zeros);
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
            if let Some(word) = initial(variable) {
                frame[offset] = word;
            }
        }
        for (&Frames { function: callee, count }, &offset) in
            function.frames.iter().zip(&layout.frames)
        {
            for start in (0..count).map(|index| offset + index * self.layouts[callee].words) {
                deeper(|| self.initialize(code, callee, &mut frame[start..]));
            }
        }
    }
}

fn initial(variable: &Variable) -> Option<u64> {
    if let Lifetime::State(word) = variable.lifetime { Some(word) } else { None }
}

fn callees(function: &Function) -> impl Iterator<Item = FunctionId> {
    function.frames.iter().map(|frames| frames.function)
}

fn size(function: &Function) -> usize {
    1 + function.statements().map(own_size).sum::<usize>()
}

fn own_size(statement: &Statement) -> usize {
    match statement {
        Statement::Call { arguments, results, .. } => 1 + arguments.len() + results.len(),
        _ => 1,
    }
}
