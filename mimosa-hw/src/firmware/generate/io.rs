//! `io.rs`: the pins, and a function for each prototype.

use mimosa_flat::code::Kind;
use mimosa_syntax::TypeKind;
use mimosa_syntax::program::{InstanceId, NodeId};

use super::Context;
use super::names::{signature, user_function};
use super::text::{Text, bundle, commas, packed, type_name, unpacked};
use crate::logic::ticks;
use crate::plan::board::{Binding, Board, Job};

/// Each input with each node that reads it, in the order of `TAPS`.
pub fn taps(board: &Board) -> impl Iterator<Item = (&Binding, NodeId)> {
    let inputs = board.bindings.iter().filter(|binding| binding.job.is_captured());
    inputs.flat_map(|binding| binding.callers.iter().map(move |&node| (binding, node)))
}

/// The element of the static for its kind of pin.
pub fn static_of(board: &Board, binding: &Binding) -> String {
    let array = |job: Job| match job {
        Job::Output | Job::OutputAt => "OUTPUTS",
        Job::Adc => "ADCS",
        Job::Pwm { .. } => "PWMS",
        Job::Level | Job::Edges(_) | Job::Count => "TAPS",
    };
    let earlier = board.bindings.iter().take_while(|other| other.pin != binding.pin);
    format!(
        "{}[{}]",
        array(binding.job),
        earlier.filter(|other| array(other.job) == array(binding.job)).count()
    )
}

pub fn write(context: &Context) -> String {
    let mut out = Text::default();
    out.line("//! The pins, and what each prototype does with them.");
    out.line(
        "#![allow(clippy::too_many_arguments, clippy::type_complexity, clippy::let_unit_value, \
         clippy::unit_arg)]\n",
    );
    out.line("use mimosa_runtime::*;\n");
    pins(context, &mut out);
    for (number, (id, name)) in context.symbols.prototypes.iter().enumerate() {
        let [parameters, results] =
            signature(&context.plan.code.functions[context.plan.code.entries[*id]]);
        let names: Vec<_> = (0..parameters.len()).map(|index| format!("x{index}")).collect();
        let typed: String = names
            .iter()
            .zip(&parameters)
            .map(|(name, &kind)| format!(", {name}: {}", type_name(kind)))
            .collect();
        let width = |kinds: &[Kind]| kinds.iter().map(|kind| kind.width()).sum::<usize>();
        out.line(format!(
            "\npub fn {name}(at: &mut Release{typed}) -> Result<{}, Fault> {{",
            bundle(results.iter().map(|&kind| type_name(kind)))
        ));
        out.line(format!(
            "let argument: [u64; {}] = {};",
            width(&parameters),
            packed(&parameters, &names)
        ));
        let result = answer(context, *id, &mut out);
        out.line(format!("let result: [u64; {}] = {result};", width(&results)));
        out.line(format!("at.called({number}, &argument, &result);"));
        out.line(format!("Ok({})", bundle(unpacked(&results, "result"))));
        out.line("}");
    }
    out.text
}

fn pins(Context { program, board, .. }: &Context, out: &mut Text) {
    let mut array = |name: &str, ty: &str, items: Vec<(String, &Binding)>| {
        out.line(format!("pub static {name}: [{ty}; {}] = [", items.len()));
        items.iter().for_each(|(item, binding)| out.line(format!("{item}, // {}", binding.name)));
        out.line("];");
    };
    let bindings = || board.bindings.iter();
    let outputs = bindings().filter(|binding| binding.job.is_timed_output()).zip(1..);
    array(
        "OUTPUTS",
        "Output",
        outputs.map(|(b, machine)| (format!("Output::new({}, {machine})", b.pin), b)).collect(),
    );
    array(
        "ADCS",
        "Adc",
        bindings().filter(|b| b.job == Job::Adc).map(|b| (format!("Adc({})", b.pin), b)).collect(),
    );
    let pwms = bindings().filter_map(|b| match b.job {
        Job::Pwm { divider, steps } => {
            Some((format!("Pwm::new({}, {divider}, {steps})", b.pin), b))
        }
        _ => None,
    });
    array("PWMS", "Pwm", pwms.collect());
    if taps(board).next().is_none() {
        return;
    }
    let each = taps(board).enumerate().map(|(index, (binding, node))| {
        let queue = if matches!(binding.job, Job::Edges(_)) {
            format!("QUEUE_{index}")
        } else {
            "[]".into()
        };
        (
            format!(
                "Tap::new({}, {}, {}, &{queue})",
                binding.pin,
                node.index(),
                ticks::in_duration(program.nodes[node].offset)
            ),
            binding,
        )
    });
    array("TAPS", "Tap", each.collect());
    for (index, (binding, _)) in taps(board).enumerate() {
        if let Job::Edges(length) = binding.job {
            out.line(format!(
                "static QUEUE_{index}: [Wide; {length}] = [const {{ Wide::new(0) }}; {length}];"
            ));
        }
    }
    let pads = commas(
        bindings()
            .filter(|b| b.job.is_captured())
            .map(|b| format!("({}, Pull::{:?})", b.pin, b.pull)),
    );
    out.line(
        "#[unsafe(link_section = \".capture\")]\nstatic RING: CaptureRing = CaptureRing::new();",
    );
    out.line(format!("pub static INPUTS: Inputs = Inputs::new(&[{pads}], &TAPS, &RING);"));
}

/// Writes what the prototype does, and gives the expression for the words of its result.
fn answer(
    Context { program, board, types, .. }: &Context,
    id: InstanceId,
    out: &mut Text,
) -> String {
    if board.is_rust(id) {
        let instance = &program.instances[id];
        let count = match instance.input.kind() {
            TypeKind::Unit => 0,
            TypeKind::Tuple(components) => components.len(),
            _ => 1,
        };
        let names: Vec<_> = (0..count).map(|index| format!("a{index}")).collect();
        out.line(format!(
            "let {}: {} = Value::from_words(&argument);",
            bundle(names.clone()),
            types.name(&instance.input)
        ));
        let function = user_function(&program.step_of(id).name.text);
        out.line(format!(
            "let answer: {} = crate::user::{function}({});",
            types.name(&instance.output),
            commas(names)
        ));
        out.line("check_blocks(&crate::NETWORK);");
        return "pack(answer)".into();
    }
    let Some(binding) = board.binding(id) else { return "[]".into() };
    let own = static_of(board, binding);
    let tap = || {
        let mut own = taps(board)
            .enumerate()
            .filter(|(_, (other, _))| other.prototype == id)
            .map(|(index, (_, node))| (node, index));
        let first = own.next().unwrap_or_default().1;
        let others: String =
            own.map(|(node, index)| format!("{} => {index}, ", node.index())).collect();
        if others.is_empty() {
            format!("TAPS[{first}]")
        } else {
            format!("TAPS[match at.node {{ {others}_ => {first} }}]")
        }
    };
    out.line(match binding.job {
        Job::Level => return format!("{}.level()", tap()),
        Job::Count => return format!("{}.count()", tap()),
        Job::Edges(_) => return format!("{}.edges()", tap()),
        Job::Adc => return format!("{own}.read()"),
        Job::Output => format!("{own}.set(at, x0)?;"),
        Job::OutputAt => format!("{own}.set_at(at, x0, x1)?;"),
        Job::Pwm { .. } => format!("{own}.set(x0);"),
    });
    "[]".into()
}
