//! Wires nodes to channels, and checks each node's ports against its step.

use super::infer::Inference;
use super::mismatch;
use super::typedefs::Typedefs;
use super::unify::{Head, Terms};
use crate::ast::{self, File, PortKind};
use crate::diagnostic::{Diagnostic, Report};
use crate::program::NodeId;
use crate::source::Span;
use crate::text::{counted, grouped};
use crate::types::{Type, TypeKind, Types};
use crate::value::Value;
use crate::{Wiring, words};

pub struct Network {
    pub channels: Vec<Ends>,
    /// The types of each node's ports. `None` only in a program with errors.
    pub ports: Vec<[Option<Type>; 2]>,
}

#[derive(Default)]
pub struct Ends {
    pub ty: Option<Type>,
    pub writers: Vec<(NodeId, Span)>,
    pub readers: Vec<(NodeId, Span)>,
}

pub fn wire(
    file: &File,
    wiring: Wiring,
    typedefs: &Typedefs,
    types: &mut Types,
    report: &mut Report,
) -> Network {
    let ends = |channel: &ast::Channel| Ends {
        ty: typedefs.meaning(&channel.ty, types, report),
        ..Ends::default()
    };
    let mut channels: Vec<_> = file.channels.iter().map(ends).collect();
    // A misspelt port would also leave its channel loose, which is not worth a second error.
    let mut all_ports_known = true;
    for (id, node) in file.nodes.iter().enumerate() {
        for (ports, is_output) in [(&node.inputs, false), (&node.outputs, true)] {
            for port in &ports.ports {
                all_ports_known &= port.channel.is_some();
                let Some(channel) = port.channel else { continue };
                let Ends { writers, readers, .. } = &mut channels[channel];
                if is_output { writers } else { readers }.push((NodeId::new(id), port.span));
                if file.channels[channel].is_register {
                    check_register_port(port, is_output, report);
                }
            }
        }
    }
    let mut names = rustc_hash::FxHashSet::default();
    for (channel, ends) in file.channels.iter().zip(&channels) {
        let may_be_loose =
            wiring == Wiring::Open || !all_ports_known || !names.insert(&channel.name.text);
        check_ends(file, channel, ends, may_be_loose, report);
        check_initial_values(channel, ends, report);
    }
    Network { channels, ports: Vec::new() }
}

fn check_register_port(port: &ast::Port, is_output: bool, report: &mut Report) {
    let name = &port.name;
    if !matches!((port.kind(), is_output), (PortKind::Plain, _) | (PortKind::Optional, true)) {
        let message = format!("the register `{name}` always holds exactly one value");
        let hint = format!("write plain `{name}` here, or declare `{name}` as a channel");
        report.add(Diagnostic::error(port.span, message).hint(hint));
    }
}

fn check_ends(
    file: &File,
    channel: &ast::Channel,
    ends: &Ends,
    may_be_loose: bool,
    report: &mut Report,
) {
    let name = &channel.name;
    let noun = if channel.is_register { "register" } else { "channel" };
    let sides = [
        ("writer", "outputs", &ends.writers, "give each writer a channel of its own"),
        (
            "reader",
            "inputs",
            &ends.readers,
            "give each reader a channel of its own, or use a `register`",
        ),
    ];
    for (role, side, users, remedy) in &sides[..if channel.is_register { 1 } else { 2 }] {
        match users[..] {
            [] if !may_be_loose => report.add(
                Diagnostic::error(name.span, format!("the {noun} `{name}` has no {role}"))
                    .hint(crate::advice::Advice::ConnectOrOpen { side }),
            ),
            [(first, first_span), (second, span), ..] => report.add(
                Diagnostic::error(span, format!("the {noun} `{name}` has more than one {role}"))
                    .label(format!("`{}` is a second {role}", file.nodes[second.index()].name))
                    .related(
                        first_span,
                        format!("`{}` is the first", file.nodes[first.index()].name),
                    )
                    .hint(*remedy),
            ),
            _ => {}
        }
    }
}

fn check_initial_values(channel: &ast::Channel, ends: &Ends, report: &mut Report) {
    let (name, Some(ty)) = (&channel.name, &ends.ty) else { return };
    let count = channel.initial.len() as u64;
    if count * ty.width() as u64 > crate::limits::NETWORK_STATE_SCALARS {
        let limit = grouped(crate::limits::NETWORK_STATE_SCALARS);
        let message = format!("the initial values of `{name}` exceed the limit of {limit} scalars");
        return report
            .add(Diagnostic::error(name.span, message).hint("use fewer or smaller values"));
    }
    let mut words = vec![0; if count == 0 { 0 } else { ty.width() }];
    for ast::Initial { value, span, .. } in &channel.initial {
        if words::encode(ty, value, &mut words).is_err() {
            let (found, hint) = match value {
                Value::Int(_) => ("`int`", "`1` is an `int`, and `1.0` is a `float`"),
                Value::Float(_) => ("`float`", "`1` is an `int`, and `1.0` is a `float`"),
                Value::Bool(_) => ("`bool`", "change the value or the type"),
                Value::Tuple(_) if !matches!(ty.kind(), TypeKind::Tuple(_)) => {
                    ("a tuple", "`,` makes a tuple, and `;` separates values")
                }
                Value::List(elements) if matches!(elements[..], [Value::Tuple(_)]) => {
                    ("a list of one tuple", "`,` makes a tuple, and `;` separates elements")
                }
                _ => ("something else", "change the value or the type"),
            };
            let hint = if matches!(ty.kind(), TypeKind::Option(_)) {
                "an option is `None` or `Some x`"
            } else {
                hint
            };
            let message =
                format!("`{name}` holds `{}`, but this initial value is {found}", ty.brief());
            report.add(
                Diagnostic::error(*span, message)
                    .related(channel.ty.span, "declared here")
                    .hint(hint),
            );
        }
    }
    if let Some(ast::Amount { value: capacity, span, .. }) = channel.capacity
        && capacity < count
    {
        let message = format!(
            "`{name}` starts with {}, but its capacity is {capacity}",
            counted(count, "value")
        );
        report.add(
            Diagnostic::error(span, message).hint(format!("make the capacity at least {count}")),
        );
    }
}

pub fn type_ports(
    file: &File,
    network: &mut Network,
    inference: &mut Inference,
    types: &mut Types,
    report: &mut Report,
) {
    for node in &file.nodes {
        let sides = [&node.inputs, &node.outputs];
        let given = sides.map(|ports| type_of_ports(ports, &network.channels, types, report));
        if let Some(id) = node.step {
            let (step, signature) = (&file.steps[id], inference.signature(id));
            let patterns = [(&step.input, "takes"), (&step.output, "gives")];
            for (side, ty) in given.iter().enumerate() {
                let Some(ty) = ty else { continue };
                let terms = &mut inference.terms;
                let pair = [terms.of_type(ty), signature[side]];
                if terms.unify(pair[0], pair[1]).is_err() {
                    report.add_with(|| wrong_ports(node, sides[side], patterns[side], pair, terms));
                }
            }
        }
        network.ports.push(given);
    }
}

fn type_of_ports(
    ports: &ast::Ports,
    channels: &[Ends],
    types: &mut Types,
    report: &mut Report,
) -> Option<Type> {
    let each = ports.ports.iter().map(|port| {
        let carried = channels[port.channel?].ty.clone()?;
        Some(match port.kind() {
            PortKind::Plain => Ok(carried),
            PortKind::Optional => types.intern(TypeKind::Option(carried)),
            PortKind::UpTo(most) => types.intern(TypeKind::List(carried, most)),
        })
    });
    let each = each.collect::<Option<Result<Vec<_>, _>>>()?;
    let all = each.and_then(|each| types.bundle(each));
    all.map_err(|why| report.add(mismatch::oversized(why, ports.span))).ok()
}

fn wrong_ports(
    node: &ast::Node,
    ports: &ast::Ports,
    (mut pattern, verb): (&ast::Pattern, &str),
    mut pair: [super::unify::Term; 2],
    terms: &mut Terms,
) -> Diagnostic {
    let step = &node.step_name;
    let [(_, given), (head, needed)] = pair.map(|term| terms.shape(term));
    let needed_count = match head {
        Head::Tuple => needed.len(),
        Head::Unit => 0,
        _ => 1,
    };
    let count = ports.ports.len();
    if count != needed_count {
        let [_, wanted] = terms.show(pair);
        let (has, needs) = (counted(count as u64, "port"), counted(needed_count as u64, "value"));
        let message =
            format!("`{step}` {verb} {needs}, but the node `{}` has {has} here", node.name);
        return Diagnostic::error(ports.span, message)
            .related(pattern.span, format!("`{step}` {verb} `{wanted}`"))
            .hint("list one channel for each value");
    }
    let mut port = &ports.ports[0];
    if count > 1 {
        let index = (0..count).find(|&i| terms.unify(given[i], needed[i]).is_err()).unwrap_or(0);
        (port, pattern) = (&ports.ports[index], mismatch::component(pattern, index));
        pair = [given[index], needed[index]];
    }
    let ([found, wanted], name) = (terms.show(pair), &port.name);
    let hint = match (port.kind(), terms.shape(pair[1]).0) {
        (PortKind::Plain, Head::Option) if !found.ends_with('?') => {
            format!("make the port optional: `{name}?`")
        }
        (PortKind::Plain, Head::List) if !found.ends_with(']') => {
            format!("make it an up-to port: `{name}[N]`")
        }
        (PortKind::Optional, Head::Option)
        | (PortKind::UpTo(_), Head::List)
        | (PortKind::Plain, _) => {
            format!("change the type of `{name}`, or of the step")
        }
        _ => format!("write plain `{name}`, or change the step to use `{found}`"),
    };
    Diagnostic::error(
        port.span,
        format!("the port `{name}` is `{found}`, but `{step}` {verb} `{wanted}`"),
    )
    .label(format!("this is `{found}`"))
    .related(
        pattern.annotation.as_ref().map_or(pattern.span, |ty| ty.span),
        format!("this is `{wanted}`"),
    )
    .hint(hint)
}
