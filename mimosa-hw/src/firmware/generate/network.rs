//! `main.rs`: the channels, a function for each node's release, and the table of tasks.

use mimosa_flat::ports;
use mimosa_syntax::program::{ChannelId, NodeId, PortKind};
use mimosa_syntax::text::{file_name, printable};
use mimosa_syntax::time;

use super::names::{signature, user_function};
use super::text::{Text, bundle, commas, packed, unpacked};
use super::{Context, io};
use crate::link::description::initial_words;
use crate::logic::ticks::in_duration;
use crate::plan::board::{Job, Link};

pub fn write(context: &Context, identity: u32, description_bytes: usize) -> String {
    let Context { program, board, .. } = context;
    let mut out = Text::default();
    let file = file_name(program.source.name());
    out.line(format!(
        "//! The network of {}, for a Raspberry Pi Pico.",
        printable(file).escape_default()
    ));
    out.line("//! Times are in ticks of 62.5 ns.\n#![no_std]\n#![no_main]");
    out.line(
        "// Names keep their spelling, and which imports and variables are used depends on the \
         program.",
    );
    out.line(
        "#![allow(nonstandard_style, unused_imports, unused_mut, unused_variables)]\n\nmod \
         io;\nmod steps;",
    );
    board.rust.iter().for_each(|_| out.line("mod types;\nmod user;"));
    out.line(
        "\nuse mimosa_runtime::{Channel, Exclusive, Fault, Level, Log, Network, Release, Sample, \
         Task, Uart, Usb, concat, slice};\n",
    );
    for (id, channel) in program.channels.iter().enumerate() {
        let (width, ring) = (channel.ty.width(), context.plan.rings[id]);
        let (ty, slots) =
            ring.map_or(("Sample", String::new()), |ring| ("Channel", format!(", {}", ring.slots)));
        for name in &context.symbols.channels[id] {
            out.line(format!("/// `{} {} : {}`", channel.noun(), channel.name, channel.ty.brief()));
            out.line(format!("static {name}: {ty}<{id}, {width}{slots}> = {ty}::new();"));
        }
    }
    program.nodes.keys().for_each(|node| release(context, node, &mut out));
    tasks(context, &mut out);
    out.line("\n/// Stays in flash.\n#[unsafe(link_section = \".flash\")]");
    out.line(format!(
        "static DESCRIPTION: [u8; {description_bytes}] = *include_bytes!(\"description.json\");\n"
    ));
    out.line("static NETWORK: Network = Network {");
    let inputs = if io::taps(board).next().is_some() {
        "inputs: Some(&io::INPUTS),"
    } else {
        "inputs: None,"
    };
    let link = match board.link {
        Link::Usb => "link: &Usb,".into(),
        Link::Uart { pin, baud } => format!("link: &Uart {{ pin: {pin}, baud: {baud} }},"),
    };
    let fields = [
        "levels: &LEVELS,",
        inputs,
        "outputs: &io::OUTPUTS,",
        "adcs: &io::ADCS,",
        "pwms: &io::PWMS,",
        &link,
        "description: &DESCRIPTION,",
    ];
    fields
        .into_iter()
        .chain([format!("identity: {identity:#010x},").as_str(), "};"])
        .for_each(|line| out.line(line));
    prepare(context, &mut out);
    out.line("\n#[unsafe(no_mangle)]\nextern \"C\" fn main() -> ! {");
    out.line("mimosa_runtime::run(&NETWORK, prepare)");
    out.line("}");
    out.line("\n#[panic_handler]\nfn on_panic(panic: &core::panic::PanicInfo) -> ! {");
    // Only the user's Rust is expected to panic, and formatting a message takes kilobytes of RAM.
    out.line(match board.rust {
        Some(_) => "mimosa_runtime::panicked(Some(panic))",
        None => "mimosa_runtime::panicked(None)",
    });
    out.line("}");
    out.text
}

fn release(context: &Context, id: NodeId, out: &mut Text) {
    let Context { program, board, plan, symbols, .. } = context;
    let (node, entry) = (&program.nodes[id], plan.code.entries[program.nodes[id].instance]);
    let (instance, step) = (&program.instances[node.instance], &symbols.functions[entry]);
    out.line(format!("\n/// One release of `{}`, every {}.", node.name, time::show(node.period)));
    out.line(format!("fn {}(at: &mut Release) -> Result<(), Fault> {{", symbols.nodes[id.index()]));
    if symbols.has_state[entry] {
        out.line(format!(
            "static STATE: Exclusive<steps::{step}> = Exclusive::new(steps::{step}::NEW);"
        ));
    }
    let own_pins = || board.bindings.iter().filter(|binding| binding.callers.contains(&id));
    for pwm in own_pins().filter(|binding| matches!(binding.job, Job::Pwm { .. })) {
        out.line(format!("io::{}.apply();", io::static_of(board, pwm)));
    }
    for (tap, _) in io::taps(board).enumerate().filter(|&(_, (_, reader))| reader == id) {
        out.line(format!("io::INPUTS.latch(at, {tap});"));
    }
    inputs(context, id, out);
    let [parameters, results] = signature(&plan.code.functions[entry]);
    let arguments = commas(["at".into()].into_iter().chain(unpacked(&parameters, "argument")));
    let call = match symbols.has_state[entry] {
        true => format!("STATE.with(|state| state.step({arguments}))?;"),
        false => format!("steps::{step}({arguments})?;"),
    };
    let names: Vec<_> = (0..results.len()).map(|index| format!("y{index}")).collect();
    out.line(if names.is_empty() {
        call
    } else {
        format!("let {} = {call}", bundle(names.clone()))
    });
    if !node.outputs.is_empty() {
        out.line(format!(
            "let result: [u64; {}] = {};",
            instance.output.width(),
            packed(&results, &names)
        ));
        outputs(context, id, out);
    }
    for output in own_pins().filter(|binding| binding.job.is_timed_output()) {
        out.line(format!("io::{}.commit()?;", io::static_of(board, output)));
    }
    ["Ok(())", "}"].into_iter().for_each(|line| out.line(line));
}

/// The inputs and the outputs, each with the start and end of its words in the argument or the result.
fn laid_out(
    Context { program, .. }: &Context,
    id: NodeId,
) -> [Vec<(ports::PortLayout, usize, usize)>; 2] {
    let layout = ports::NodeLayout::new(program, &program.nodes[id]);
    [layout.inputs, layout.outputs].map(|links| {
        links
            .iter()
            .map(|&link| (link, link.start - links[0].start, link.end() - links[0].start))
            .collect()
    })
}

fn inputs(context: &Context, id: NodeId, out: &mut Text) {
    let Context { program, plan, symbols, .. } = context;
    let node = &program.nodes[id];
    let name = |channel: ChannelId| {
        let reader = program.channels[channel].readers.iter().position(|&reader| reader == id);
        &symbols.channels[channel.index()][reader.unwrap_or_default()]
    };
    let mut blockers = Vec::new();
    for port in &node.inputs {
        match plan.rings[port.channel.index()] {
            None => out.line(format!("{}.catch_up(at);", name(port.channel))),
            Some(ring) => {
                ring.checked.iter().for_each(|capacity| {
                    out.line(format!("{}.within(at, {capacity})?;", name(port.channel)))
                });
                blockers.extend(
                    (port.kind == PortKind::Plain)
                        .then(|| format!("{}.blocks(at)", name(port.channel))),
                );
            }
        }
    }
    if !blockers.is_empty() {
        // Not `||`: the trace names every input that the node waits for.
        [&format!("if {} {{", blockers.join(" | ")), "return Ok(());", "}"]
            .into_iter()
            .for_each(|line| out.line(line));
    }
    if !node.inputs.is_empty() {
        out.line(format!(
            "let mut argument = [0_u64; {}];",
            program.instances[node.instance].input.width()
        ));
    }
    let [links, _] = laid_out(context, id);
    for (port, start, end) in links {
        let call = match port.kind {
            PortKind::Plain => "read(at".into(),
            PortKind::Optional => "read_up_to(at, 1".into(),
            PortKind::UpTo(most) => format!("read_up_to(at, {most}"),
        };
        out.line(format!("{}.{call}, &mut argument[{start}..{end}]);", name(port.channel)));
    }
}

fn outputs(context: &Context, id: NodeId, out: &mut Text) {
    let Context { program, symbols, .. } = context;
    let [_, links] = laid_out(context, id);
    for (port, start, end) in links {
        let (channel, names, is_plain) = (
            &program.channels[port.channel],
            &symbols.channels[port.channel.index()],
            port.kind == PortKind::Plain,
        );
        if !channel.is_register {
            out.line(format!(
                "{}.{}(at, &result[{start}..{end}])?;",
                names[0],
                if is_plain { "write" } else { "write_all" }
            ));
            continue;
        }
        let value = format!("&result[{}..{end}]", start + usize::from(!is_plain));
        (!is_plain).then(|| out.line(format!("if result[{start}] != 0 {{")));
        out.line(format!("at.wrote({}, {value});", port.channel.index()));
        for (name, &reader) in names
            .iter()
            .zip(&channel.readers)
            .filter(|&(name, &reader)| *name == names[first(channel, reader)])
        {
            out.line(format!(
                "{name}.offer(at, {}, {value});",
                in_duration(program.nodes[reader].period)
            ));
        }
        (!is_plain).then(|| out.line("}"));
    }
}

/// A node that lists a register twice uses its first view of it for both.
fn first(register: &mimosa_syntax::program::Channel, reader: NodeId) -> usize {
    register.readers.iter().position(|&other| other == reader).unwrap_or_default()
}

fn tasks(Context { program, plan, symbols, .. }: &Context, out: &mut Text) {
    let (upkeep_level, upkeep_period) = plan.upkeep;
    for (level, nodes) in plan.levels.iter().enumerate() {
        let task = |&id: &NodeId| {
            let [period, offset] =
                [program.nodes[id].period, program.nodes[id].offset].map(in_duration);
            format!("Task::new({}, {period}, {offset}, {}),", id.index(), symbols.nodes[id.index()])
        };
        let mut tasks: Vec<_> = nodes.iter().map(task).collect();
        if level == upkeep_level {
            let place = nodes.partition_point(|&node| program.nodes[node].period <= upkeep_period);
            tasks.insert(place, format!("Task::upkeep({}),", in_duration(upkeep_period)));
        }
        out.line(format!("\nstatic TASKS_{level}: [Task; {}] = [", tasks.len()));
        tasks.iter().map(String::as_str).chain(["];"]).for_each(|line| out.line(line));
    }
    let count = plan.levels.len();
    let levels =
        commas((0..count).map(|level| format!("Level::new(&TASKS_{level}, &LOGS[{level}])")));
    out.line(format!("\nstatic LOGS: [Log; {count}] = [const {{ Log::new() }}; {count}];"));
    out.line(format!("static LEVELS: [Level; {count}] = [{levels}];"));
}

fn prepare(Context { program, board, symbols, .. }: &Context, out: &mut Text) {
    out.line("\nfn prepare() {");
    for (channel, names) in program.channels.iter().zip(&symbols.channels) {
        for (name, &reader) in names.iter().zip(&channel.readers) {
            let offset = if channel.is_register {
                format!("{}, ", in_duration(program.nodes[reader].offset))
            } else {
                String::new()
            };
            for words in initial_words(channel) {
                out.line(format!(
                    "{name}.start_with({offset}&[{}]);",
                    commas(words.iter().map(|word| format!("{word:#x}")))
                ));
            }
        }
    }
    if let Some(setup) = board.rust.as_ref().and_then(|rust| rust.setup.as_ref()) {
        out.line(format!("user::{}();", user_function(setup)));
    }
    out.line("}");
}
