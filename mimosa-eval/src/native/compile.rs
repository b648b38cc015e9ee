//! Drives Cranelift over the functions of a program.

use std::collections::BTreeMap;

use cranelift_codegen::Context;
use cranelift_codegen::ir::AbiParam;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::Module;

use super::cycles::{Action, Cycle};
use super::plan::CodePlan;
use super::record::NodeForm;
use super::translate::{CompiledFunction, Needs, Translator};
use crate::{Fault, Unavailable};
use mimosa_flat::code::{Code, FunctionId};
use mimosa_syntax::ids::{IdVec, filled};

/// A gigabyte of intermediate values.
const MOST_WORKSPACE_WORDS: usize = 1 << 27;
/// In statements.
const LARGEST_RULES: usize = 2_000_000;
const LARGEST_DISPATCHER: usize = 1500;
const STATEMENTS_FOR_A_PORT: usize = 24;

/// Executable code. Only a [`Compiler`] makes one, and `machine` trusts the sizes that come with it.
pub struct MachineCode {
    pub module: JITModule,
    pub faults: Vec<Fault>,
}

pub struct CompiledSteps {
    pub machine_code: MachineCode,
    /// Those that nodes run.
    pub entries: IdVec<FunctionId, Option<CompiledFunction>>,
}

pub struct CompiledRules {
    pub machine_code: MachineCode,
    /// It has the rules of the first forms inside it.
    pub dispatcher: CompiledFunction,
    /// The rules of the other forms.
    pub separate: Vec<CompiledFunction>,
}

pub struct CompiledCycles {
    pub machine_code: MachineCode,
    pub cycles: Vec<CompiledFunction>,
}

/// How some cycles are to be compiled.
pub struct CyclePlan {
    /// The functions that are called, since they would take too long to compile for each firing.
    called: Vec<FunctionId>,
    pub statements: usize,
}

impl CyclePlan {
    pub fn new(plan: &CodePlan, cycles: &[Cycle]) -> Self {
        /// A call takes about as long as this many statements.
        const ALWAYS_INLINED: usize = 24;
        const MOST_REPEATED: usize = 200;
        let mut firings = BTreeMap::<FunctionId, usize>::new();
        let mut statements = 0;
        for action in cycles.iter().flat_map(|cycle| &cycle.actions) {
            statements += 4;
            if let Action::Fire(firing) = action {
                *firings.entry(firing.function).or_default() += 1;
                statements += firing.inputs.len() + firing.outputs.len();
            }
        }
        let mut called = Vec::new();
        for (function, count) in firings {
            let size = plan.unrolled_sizes[function];
            let is_inlined = size <= ALWAYS_INLINED || size * (count - 1) <= MOST_REPEATED;
            statements += if is_inlined { size * count } else { size };
            called.extend((!is_inlined).then_some(function));
        }
        Self { called, statements }
    }
}

fn unavailable(cause: impl std::fmt::Display) -> Unavailable {
    Unavailable::UnsupportedMachine { cause: cause.to_string() }
}

pub struct Compiler<'a> {
    code: &'a Code,
    plan: &'a CodePlan,
    machine_code: MachineCode,
    functions: IdVec<FunctionId, Option<CompiledFunction>>,
    context: Context,
    scratch: FunctionBuilderContext,
}

impl<'a> Compiler<'a> {
    pub fn steps(
        code: &'a Code,
        plan: &'a CodePlan,
        roots: &[FunctionId],
    ) -> Result<CompiledSteps, Unavailable> {
        let mut compiler = Self::new(code, plan, 0)?;
        let entries = compiler.entries(roots)?;
        Ok(CompiledSteps { machine_code: compiler.finish()?, entries })
    }

    pub fn cycles(
        code: &'a Code,
        plan: &'a CodePlan,
        cycles: &[Cycle],
        own: &CyclePlan,
    ) -> Result<CompiledCycles, Unavailable> {
        let mut compiler = Self::new(code, plan, own.statements)?;
        let entries = compiler.entries(&own.called)?;
        let cycles =
            cycles.iter().map(|cycle| compiler.add(|translator| translator.cycle(cycle, &entries)));
        let cycles = cycles.collect::<Result<_, _>>()?;
        Ok(CompiledCycles { machine_code: compiler.finish()?, cycles })
    }

    fn entries(
        &mut self,
        roots: &[FunctionId],
    ) -> Result<IdVec<FunctionId, Option<CompiledFunction>>, Unavailable> {
        let mut entries = filled(&self.code.functions, None);
        for &root in roots {
            if entries[root].is_none() {
                entries[root] = Some(self.add(|translator| translator.entry(root))?);
            }
        }
        Ok(entries)
    }

    fn finish(mut self) -> Result<MachineCode, Unavailable> {
        self.machine_code.module.finalize_definitions().map_err(unavailable)?;
        Ok(self.machine_code)
    }

    pub fn rules(
        code: &'a Code,
        plan: &'a CodePlan,
        forms: &[NodeForm],
    ) -> Result<CompiledRules, Unavailable> {
        let totals = forms.iter().scan(0, |total, form| {
            let ports = form.inputs.len() + form.outputs.len();
            *total += plan.sizes[form.function] + STATEMENTS_FOR_A_PORT * (1 + ports);
            Some(*total)
        });
        let size = totals.clone().last().unwrap_or(0);
        if size > LARGEST_RULES {
            return Err(Unavailable::TooMuchCode);
        }
        let (inside, outside) =
            forms.split_at(totals.take_while(|&total| total <= LARGEST_DISPATCHER).count());
        let unrolled = forms.iter().map(|form| plan.unrolled_sizes[form.function]).sum::<usize>();
        let mut compiler = Self::new(code, plan, size + unrolled)?;
        let separate = outside
            .iter()
            .map(|form| compiler.add(|translator| translator.rule_function(form)))
            .collect::<Result<_, _>>()?;
        let dispatcher = compiler.add(|translator| translator.dispatcher(inside))?;
        Ok(CompiledRules { machine_code: compiler.finish()?, dispatcher, separate })
    }

    fn new(
        code: &'a Code,
        plan: &'a CodePlan,
        more_statements: usize,
    ) -> Result<Self, Unavailable> {
        let module = new_module(2 * plan.unrolled_sizes.iter().sum::<usize>() + more_statements)?;
        let context = module.make_context();
        let scratch = FunctionBuilderContext::new();
        let mut compiler = Self {
            code,
            plan,
            machine_code: MachineCode { module, faults: Vec::new() },
            functions: IdVec::new(),
            context,
            scratch,
        };
        for function in code.functions.keys() {
            let compiled = plan.is_called[function]
                .then(|| compiler.add(|translator| translator.callee(function)))
                .transpose()?;
            compiler.functions.push(compiled);
        }
        Ok(compiler)
    }

    fn add(
        &mut self,
        translate: impl FnOnce(Translator) -> Needs,
    ) -> Result<CompiledFunction, Unavailable> {
        let Self {
            code,
            plan,
            machine_code: MachineCode { module, faults },
            functions,
            context,
            scratch,
        } = self;
        let mut signature = module.make_signature();
        signature.params = vec![AbiParam::new(I64); 3];
        signature.returns = vec![AbiParam::new(I32)];
        context.func.signature = signature.clone();
        let builder = FunctionBuilder::new(&mut context.func, scratch);
        let Needs { workspace_words, callee_stack_bytes } = translate(Translator {
            code,
            plan,
            compiled: functions,
            faults,
            module,
            builder,
            needs: Needs::default(),
            known: Default::default(),
            math_calls: Vec::new(),
        });
        if workspace_words > MOST_WORKSPACE_WORDS {
            return Err(Unavailable::ValuesTooLarge);
        }
        // At worst, every value is spilled to a slot of its own.
        let stack_bytes = callee_stack_bytes + 256 + 16 * context.func.dfg.num_values();
        let id = module.declare_anonymous_function(&signature).map_err(unavailable)?;
        module.define_function(id, context).map_err(unavailable)?;
        module.clear_context(context);
        Ok(CompiledFunction { id, workspace_words, stack_bytes })
    }
}

fn new_module(statements: usize) -> Result<JITModule, Unavailable> {
    let mut flags = settings::builder();
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    let choices = [
        ("opt_level", "speed"),
        ("enable_verifier", verify),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ];
    choices.iter().try_for_each(|(name, value)| flags.set(name, value)).map_err(unavailable)?;
    let isa = cranelift_native::builder().map_err(unavailable)?;
    let isa = isa.finish(settings::Flags::new(flags)).map_err(unavailable)?;
    if isa.pointer_type() != I64 {
        return Err(unavailable("its addresses are not 64 bits wide"));
    }
    // One reservation keeps the functions within reach of each other's relative calls.
    let arena =
        ArenaMemoryProvider::new_with_size((1 << 20) + 256 * statements).map_err(unavailable)?;
    let mut builder = JITBuilder::with_isa(isa, cranelift_module::default_libcall_names());
    builder.memory_provider(Box::new(arena));
    Ok(JITModule::new(builder))
}
