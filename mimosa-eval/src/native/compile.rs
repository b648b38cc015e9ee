//! Drives Cranelift over the functions of a program.

use cranelift_codegen::ir::AbiParam;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::Module;

use super::plan::Plan;
use super::translate::{Compiled, Needs, Translator};
use crate::flat::Code;
use crate::{Fault, Unavailable};

/// A gigabyte of intermediate values.
const MOST_WORKSPACE_WORDS: usize = 1 << 27;

/// Executable code. Only [`compile`] makes one, and `machine` trusts its sizes.
pub struct Image {
    pub module: JITModule,
    pub functions: Vec<Option<Compiled>>,
    pub faults: Vec<Fault>,
}

fn unavailable(cause: impl std::fmt::Display) -> Unavailable {
    Unavailable(format!("Cranelift cannot compile for this machine ({cause})"))
}

pub fn compile(code: &Code, plan: &Plan) -> Result<Image, Unavailable> {
    let mut module = new_module(plan.sizes.iter().sum())?;
    let (mut functions, mut faults) = (Vec::new(), Vec::new());
    let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
    let mut signature = module.make_signature();
    signature.params = vec![AbiParam::new(I64); 3];
    signature.returns = vec![AbiParam::new(I32)];
    for function in 0..code.functions.len() {
        if !plan.is_compiled[function] {
            functions.push(None);
            continue;
        }
        context.func.signature = signature.clone();
        let translator = Translator {
            code,
            plan,
            compiled: &functions,
            faults: &mut faults,
            module: &mut module,
            builder: FunctionBuilder::new(&mut context.func, &mut scratch),
            needs: Needs::default(),
        };
        let Needs { workspace_words, callee_stack_bytes } = translator.function(function);
        if workspace_words > MOST_WORKSPACE_WORDS {
            return Err(Unavailable(
                "the program's intermediate values are too large for native code".into(),
            ));
        }
        // At worst, every value is spilled to a slot of its own.
        let stack_bytes = callee_stack_bytes + 256 + 16 * context.func.dfg.num_values();
        let id = module.declare_anonymous_function(&signature).map_err(unavailable)?;
        module.define_function(id, &mut context).map_err(unavailable)?;
        module.clear_context(&mut context);
        functions.push(Some(Compiled { id, workspace_words, stack_bytes }));
    }
    module.finalize_definitions().map_err(unavailable)?;
    Ok(Image { module, functions, faults })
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
