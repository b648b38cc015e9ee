//! Drives Cranelift over the functions of a program.

use cranelift_codegen::Context;
use cranelift_codegen::ir::AbiParam;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::Module;

use super::plan::Plan;
use super::shape::Shape;
use super::translate::{Compiled, Needs, Translator};
use crate::{Fault, Unavailable};
use mimosa_flat::code::{Code, FunctionId};

/// A gigabyte of intermediate values.
const MOST_WORKSPACE_WORDS: usize = 1 << 27;
/// In statements.
const LARGEST_RULES: usize = 2_000_000;
const LARGEST_DISPATCHER: usize = 1500;

/// Executable code. Only a [`Compiler`] makes one, and `machine` trusts the sizes that come with it.
pub struct Image {
    pub module: JITModule,
    pub faults: Vec<Fault>,
}

fn unavailable(cause: impl std::fmt::Display) -> Unavailable {
    Unavailable(format!("Cranelift cannot compile for this machine ({cause})"))
}

pub struct Compiler<'a> {
    code: &'a Code,
    plan: &'a Plan,
    image: Image,
    functions: Vec<Option<Compiled>>,
    context: Context,
    scratch: FunctionBuilderContext,
}

impl<'a> Compiler<'a> {
    /// The functions that the plan asks for.
    pub fn steps(
        code: &'a Code,
        plan: &'a Plan,
    ) -> Result<(Image, Vec<Option<Compiled>>), Unavailable> {
        let mut compiler = Self::new(code, plan, 0, |function| plan.is_compiled[function])?;
        compiler.image.module.finalize_definitions().map_err(unavailable)?;
        Ok((compiler.image, compiler.functions))
    }

    /// The dispatcher, with the rules of the first shapes inside it; and functions for the rest.
    pub fn rules(
        code: &'a Code,
        plan: &'a Plan,
        shapes: &[Shape],
    ) -> Result<(Image, Compiled, Vec<Compiled>), Unavailable> {
        let totals = shapes.iter().scan(0, |total, shape| {
            *total +=
                plan.sizes[shape.function] + 24 * (1 + shape.ports[0].len() + shape.ports[1].len());
            Some(*total)
        });
        let (size, (inside, outside)) = (
            totals.clone().last().unwrap_or(0),
            shapes.split_at(totals.take_while(|&total| total <= LARGEST_DISPATCHER).count()),
        );
        if size > LARGEST_RULES {
            return Err(Unavailable("the rules are too large to compile quickly".into()));
        }
        let mut is_called = vec![false; code.functions.len()];
        code.functions
            .iter()
            .flat_map(|function| &function.frames)
            .for_each(|&callee| is_called[callee] = !plan.is_inlined[callee]);
        let mut compiler = Self::new(code, plan, size, |function| is_called[function])?;
        let rules = outside
            .iter()
            .map(|shape| compiler.add(|translator| translator.rule_function(shape)))
            .collect::<Result<_, _>>()?;
        let dispatcher = compiler.add(|translator| translator.dispatcher(inside))?;
        compiler.image.module.finalize_definitions().map_err(unavailable)?;
        Ok((compiler.image, dispatcher, rules))
    }

    fn new(
        code: &'a Code,
        plan: &'a Plan,
        more_statements: usize,
        is_wanted: impl Fn(FunctionId) -> bool,
    ) -> Result<Self, Unavailable> {
        let module = new_module(plan.sizes.iter().sum::<usize>() + more_statements)?;
        let (context, scratch) = (module.make_context(), FunctionBuilderContext::new());
        let mut compiler = Self {
            code,
            plan,
            image: Image { module, faults: Vec::new() },
            functions: Vec::new(),
            context,
            scratch,
        };
        for function in 0..code.functions.len() {
            let compiled = is_wanted(function)
                .then(|| compiler.add(|translator| translator.function(function)))
                .transpose()?;
            compiler.functions.push(compiled);
        }
        Ok(compiler)
    }

    fn add(
        &mut self,
        translate: impl FnOnce(Translator) -> Needs,
    ) -> Result<Compiled, Unavailable> {
        let Self { code, plan, image: Image { module, faults }, functions, context, scratch } =
            self;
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
        });
        if workspace_words > MOST_WORKSPACE_WORDS {
            return Err(Unavailable(
                "the program's intermediate values are too large for native code".into(),
            ));
        }
        // At worst, every value is spilled to a slot of its own.
        let stack_bytes = callee_stack_bytes + 256 + 16 * context.func.dfg.num_values();
        let id = module.declare_anonymous_function(&signature).map_err(unavailable)?;
        module.define_function(id, context).map_err(unavailable)?;
        module.clear_context(context);
        Ok(Compiled { id, workspace_words, stack_bytes })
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
