//! From one flat function to Cranelift's IR.
//!
//! Every compiled function is `fn(context, frame, workspace) -> status`. Its workspace holds its
//! argument, then its result, then its arrays, then the workspace of whatever it calls.

/// The index of a field among the words of a `repr(C)` struct.
macro_rules! word {
    ($ty:ty, $field:ident) => {
        std::mem::offset_of!($ty, $field) / 8
    };
}

mod calls;
mod cycle;
mod dispatch;
mod known;
mod loops;
mod maths;
mod memory;
mod queues;
mod rules;

use std::cell::Cell;

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use mimosa_syntax::deeper;
use mimosa_syntax::ids::{IdSlice, IdVec, filled};
use rustc_hash::FxHashMap;

use self::known::Known;
use self::maths::MathCall;
use super::machine::{self, FIRST_FAULT};
use super::plan::CodePlan;
use super::scalars;
use crate::Fault;
use mimosa_flat::code::*;

/// Building SSA form takes variables times blocks, so a larger function keeps in memory the
/// variables that would need it.
const LARGEST_IN_REGISTERS: usize = 2000;

/// A function that has been compiled.
#[derive(Clone, Copy)]
pub struct CompiledFunction {
    pub id: FuncId,
    pub workspace_words: usize,
    pub stack_bytes: usize,
}

pub struct Translator<'a> {
    pub code: &'a Code,
    pub plan: &'a CodePlan,
    pub compiled: &'a IdSlice<FunctionId, Option<CompiledFunction>>,
    pub faults: &'a mut Vec<Fault>,
    pub module: &'a mut JITModule,
    pub builder: FunctionBuilder<'a>,
    pub needs: Needs,
    pub known: FxHashMap<Value, Known>,
    pub math_calls: Vec<MathCall>,
}

/// The most that the function being translated uses.
#[derive(Default)]
pub struct Needs {
    pub workspace_words: usize,
    pub callee_stack_bytes: usize,
}

/// The word that stands `words` after the address `base`.
#[derive(Clone, Copy, PartialEq)]
struct Place {
    base: Value,
    words: usize,
}

impl Place {
    fn new(base: Value, words: usize) -> Self {
        Self { base, words }
    }

    fn plus(self, words: usize) -> Self {
        Self::new(self.base, self.words + words)
    }

    /// In bytes. The limits on state and workspace keep it in range for any code that gets to run.
    fn offset(self) -> i32 {
        (self.words * 8) as i32
    }
}

/// What every compiled function takes.
#[derive(Clone, Copy)]
struct Parameters {
    context: Value,
    /// A step's frame, a rule's record, or the dispatcher's `LoopState`.
    state: Value,
    workspace: Value,
}

/// Where a variable is kept.
enum Home {
    /// Written by one statement, which needs no merging of control flow.
    Value(Cell<Option<Value>>),
    Register(Variable),
    Memory(Place),
}

/// A [`Part`], evaluated.
#[derive(Clone, Copy)]
enum Piece {
    Scalar(Value),
    Words(Place, usize),
}

/// Where a function's body runs.
#[derive(Clone, Copy)]
struct Surroundings {
    context: Value,
    frame: Place,
    /// The start of the workspace that it may use.
    free: Place,
}

/// One copy of a function's body: the compiled function's own, or an inlined one.
struct Activation<'a> {
    id: FunctionId,
    function: &'a Function,
    context: Value,
    frame: Place,
    homes: IdVec<VariableId, Home>,
    /// The start of the workspace that it leaves free.
    free: Place,
}

impl<'a> Translator<'a> {
    fn begin(&mut self) -> Parameters {
        let entry = self.builder.create_block();
        self.builder.append_block_params_for_function_params(entry);
        self.enter(entry);
        let values = self.builder.block_params(entry);
        Parameters { context: values[0], state: values[1], workspace: values[2] }
    }

    fn end(mut self) -> Needs {
        self.leave_with(0);
        self.builder.finalize(self.module.target_config());
        self.needs
    }

    /// Starts filling a block whose predecessors are all known.
    fn enter(&mut self, block: ir::Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    fn leave_with(&mut self, status: usize) {
        let status = self.builder.ins().iconst(I32, status as i64);
        self.builder.ins().return_(&[status]);
    }

    /// `destinations` has the place of each result that is an array.
    fn body(
        &mut self,
        id: FunctionId,
        Surroundings { context, frame, mut free }: Surroundings,
        arguments: &[Piece],
        destinations: &[Place],
    ) -> Vec<Piece> {
        let function = &self.code.functions[id];
        let mut given = filled(&function.variables, None);
        for (&parameter, &argument) in function.parameters.iter().zip(arguments) {
            if let Piece::Words(place, _) = argument {
                given[parameter] = Some(place);
            }
        }
        for (result, &place) in
            function.results.iter().filter_map(|result| result.array()).zip(destinations)
        {
            given[result] = Some(place);
        }
        let is_mutable = function.mutable();
        let homes = function.variables.iter_enumerated().map(|(own, variable)| {
            let is_scalar = !matches!(variable.kind, Kind::Array(_));
            match variable.lifetime {
                Lifetime::State(_) => Home::Memory(frame.plus(self.plan.layouts[id].state[own])),
                Lifetime::Table(table) => Home::Memory(self.table(&self.code.tables[table].words)),
                Lifetime::Call if let Some(place) = given[own] => Home::Memory(place),
                Lifetime::Call if is_scalar && !is_mutable[own] => Home::Value(Cell::new(None)),
                Lifetime::Call
                    if is_scalar
                        && self.plan.sizes[id].max(self.builder.func.dfg.num_blocks())
                            <= LARGEST_IN_REGISTERS =>
                {
                    Home::Register(self.builder.declare_var(scalars::type_of(variable.kind)))
                }
                Lifetime::Call => {
                    let next = free.plus(variable.kind.width());
                    Home::Memory(std::mem::replace(&mut free, next))
                }
            }
        });
        let own = Activation { id, function, context, frame, homes: homes.collect(), free };
        self.reserve(free);
        // An argument is copied only where it is changed in place, and is not at its destination yet.
        self.assign_all(&own, function.parameters.iter().copied(), arguments);
        self.block(&own, &function.body);
        function.results.iter().map(|&part| self.part(&own, part)).collect()
    }

    fn reserve(&mut self, end: Place) {
        self.needs.workspace_words = self.needs.workspace_words.max(end.words);
    }

    fn block(&mut self, own: &Activation<'a>, block: &Block) {
        let made_before = self.math_calls.len();
        block.iter().for_each(|statement| deeper(|| self.statement(own, statement)));
        self.math_calls.truncate(made_before);
    }

    fn statement(&mut self, own: &Activation<'a>, statement: &Statement) {
        match statement {
            Statement::Set(variable, operation) => {
                let value = self.operation(own, *operation, own.function.variables[*variable].kind);
                self.assign_all(own, [*variable], &[Piece::Scalar(value)]);
            }
            Statement::Store(address, part) => {
                let piece = self.part(own, *part);
                let place = self.place(own, *address, part.width());
                self.store_all(&[piece], place);
            }
            Statement::If(condition, then, otherwise) => {
                let condition = self.operand(own, *condition);
                if let Some(holds) = self.known(condition).values.value() {
                    return self.block(own, if holds == 0 { otherwise } else { then });
                }
                let yes = self.builder.create_block();
                let no = self.builder.create_block();
                let after = self.builder.create_block();
                self.builder.ins().brif(condition, yes, &[], no, &[]);
                for (start, block) in [(yes, then), (no, otherwise)] {
                    self.enter(start);
                    self.block(own, block);
                    self.builder.ins().jump(after, &[]);
                }
                self.enter(after);
            }
            Statement::Repeat { counter, count, most, body } => {
                self.repeat(own, *counter, *count, *most, body)
            }
            Statement::Call { target, arguments, results } => {
                self.call(own, *target, arguments, results)
            }
            Statement::Reset(frame) => {
                let words = &self.plan.initial_frames[own.function.frames[frame.frames].function];
                let initial = Piece::Words(self.table(words), words.len());
                let place = self.frame(own, *frame);
                self.store_all(&[initial], place);
            }
            Statement::Forget(_) => {}
            Statement::Fault(fault) => {
                let entry = self.builder.func.layout.entry_block();
                if let Some(current) = self
                    .builder
                    .current_block()
                    .filter(|&own| entry.is_some_and(|entry| own != entry))
                {
                    self.builder.set_cold_block(current);
                }
                self.leave_with(FIRST_FAULT + self.faults.len());
                self.faults.push(*fault);
                let unreachable = self.builder.create_block();
                self.enter(unreachable);
            }
        }
    }

    /// Returns a callee's status, unless it is success.
    fn pass_on(&mut self, status: Value) {
        let stopped = self.builder.create_block();
        let finished = self.builder.create_block();
        self.builder.set_cold_block(stopped);
        self.builder.ins().brif(status, stopped, &[], finished, &[]);
        self.enter(stopped);
        self.builder.ins().return_(&[status]);
        self.enter(finished);
    }

    /// Calls a function of `machine` that takes words.
    fn call_rust(&mut self, function: *const (), arguments: &[Value], result: ir::Type) -> Value {
        let address = self.builder.ins().iconst(I64, function as i64);
        self.call_address(address, arguments, result)
    }

    fn call_address(&mut self, address: Value, arguments: &[Value], result: ir::Type) -> Value {
        let mut signature = self.module.make_signature();
        signature.params = vec![AbiParam::new(I64); arguments.len()];
        signature.returns = vec![AbiParam::new(result)];
        let signature = self.builder.import_signature(signature);
        let call = self.builder.ins().call_indirect(signature, address, arguments);
        self.builder.inst_results(call)[0]
    }

    fn operation(&mut self, own: &Activation, operation: Operation, kind: Kind) -> Value {
        match operation {
            Operation::Copy(operand) => self.operand(own, operand),
            Operation::Not(operand) => {
                let value = self.operand(own, operand);
                match self.known(value).values.value() {
                    Some(holds) => {
                        scalars::constant(&mut self.builder, kind, u64::from(holds == 0))
                    }
                    None => self.builder.ins().bxor_imm_u(value, 1),
                }
            }
            Operation::NegateFloat(operand) => {
                let value = self.operand(own, operand);
                self.builder.ins().fneg(value)
            }
            Operation::Binary(operator, left, right) => {
                let values = [left, right].map(|operand| self.operand(own, operand));
                self.simplified(operator, values)
                    .unwrap_or_else(|| scalars::binary(&mut self.builder, operator, values, right))
            }
            Operation::Select(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|o| self.operand(own, o));
                self.select(condition, then, otherwise)
            }
            Operation::Math(function, a, b) => {
                let operands = [a, b].map(|operand| self.operand(own, operand));
                self.math(function, operands, kind)
            }
            Operation::Load(address) => {
                let place = self.place(own, address, 1);
                self.load(kind, place)
            }
            Operation::Now => {
                self.load(Kind::Int, Place::new(own.context, word!(machine::Context, now)))
            }
        }
    }

    fn operand(&mut self, own: &Activation, operand: Operand) -> Value {
        match operand {
            Operand::Constant(kind, word) => scalars::constant(&mut self.builder, kind, word),
            Operand::Variable(variable) => match own.homes[variable] {
                Home::Value(ref value) => value.get().expect("it is written before it is used"),
                Home::Register(register) => self.builder.use_var(register),
                Home::Memory(place) => self.load(own.function.kind_of(operand), place),
            },
        }
    }

    fn part(&mut self, own: &Activation, part: Part) -> Piece {
        match part {
            Part::Scalar(operand) => Piece::Scalar(self.operand(own, operand)),
            Part::Words(address, count) => Piece::Words(self.place(own, address, count), count),
        }
    }

    /// Where `count` words start.
    fn place(&mut self, own: &Activation, address: Address, count: usize) -> Place {
        let Home::Memory(array) = own.homes[address.array] else {
            unreachable!("arrays are in memory")
        };
        let last = own.function.variables[address.array].kind.width().checked_sub(count);
        let index = self.operand(own, address.index);
        self.indexed(array, index, last.expect("a part is no wider than its array"), 1)
    }

    fn assign_all(
        &mut self,
        own: &Activation,
        variables: impl IntoIterator<Item = VariableId>,
        pieces: &[Piece],
    ) {
        for (variable, &piece) in variables.into_iter().zip(pieces) {
            match (&own.homes[variable], piece) {
                (Home::Value(home), Piece::Scalar(value)) => home.set(Some(value)),
                (Home::Register(register), Piece::Scalar(value)) => {
                    self.builder.def_var(*register, value)
                }
                (Home::Memory(place), _) => _ = self.store_all(&[piece], *place),
                (_, Piece::Words(..)) => unreachable!("arrays are in memory"),
            }
        }
    }
}
