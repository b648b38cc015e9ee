//! Wires nodes to channels, and checks what the channels start with.

mod ports;

use rustc_hash::FxHashSet;

pub use self::ports::{PortTypes, type_ports};
use super::constants::Constants;
use super::resolved::Resolved;
use super::type_reader::{TypeReader, TypeVariables};
use super::unify::Terms;
use crate::ast::{Channel, Name, Port, PortForm};
use crate::ids::IdVec;
use crate::imports::ModuleId;
use crate::problem::{Connection, Limit, Misfit, NameKind, PortSide, Report};
use crate::program::{ChannelId, NodeId};
use crate::source::Span;
use crate::types::{Type, TypeKind, Types};
use crate::value::Value;
use crate::{Wiring, limits, words};

/// What a channel carries, and between which nodes.
#[derive(Debug)]
pub struct Wire {
    /// `None` after an error.
    pub ty: Option<Type>,
    pub writers: Vec<ChannelEnd>,
    pub readers: Vec<ChannelEnd>,
}

#[derive(Debug)]
pub struct ChannelEnd {
    pub node: NodeId,
    pub port: Span,
}

impl Wire {
    fn ends(&self, side: PortSide) -> &[ChannelEnd] {
        match side {
            PortSide::Inputs => &self.readers,
            PortSide::Outputs => &self.writers,
        }
    }
}

pub fn wire(
    resolved: Resolved,
    constants: &Constants,
    wiring: Wiring,
    terms: &mut Terms,
    types: &mut Types,
    report: &mut Report,
) -> IdVec<ChannelId, Wire> {
    let written = resolved.written;
    let variables = &mut TypeVariables::only(&[]);
    let mut reader = TypeReader { resolved, constants, variables, terms, report };
    let mut wires = IdVec::from_iter(written.channels.iter().map(|channel| Wire {
        ty: reader.closed(&channel.ty, types),
        writers: Vec::new(),
        readers: Vec::new(),
    }));
    // A misspelt port would also leave its channel loose, which is not worth a second error.
    let mut has_misspelt_port = false;
    for (node, ports) in written.nodes.iter_enumerated() {
        for (side, ports) in
            [(PortSide::Inputs, &ports.inputs), (PortSide::Outputs, &ports.outputs)]
        {
            for &id in &ports.ids {
                let port = &written.ports[id];
                let Some(channel) = resolved.names.ports[id] else {
                    let Name { text, span } = &port.channel;
                    has_misspelt_port |=
                        !resolved.scopes.may_be_lost(NameKind::Channel, text, *span);
                    continue;
                };
                let end = ChannelEnd { node, port: port.span };
                match side {
                    PortSide::Inputs => wires[channel].readers.push(end),
                    PortSide::Outputs => wires[channel].writers.push(end),
                }
                if written.channels[channel].is_register {
                    check_register_port(port, side, report);
                }
            }
        }
    }
    let mut names = FxHashSet::default();
    let may_all_be_loose = wiring == Wiring::Open || has_misspelt_port;
    for (channel, wire) in written.channels.iter().zip(&wires) {
        let may_be_loose = may_all_be_loose || !names.insert(&channel.name.text);
        check_ends(resolved, channel, wire, PortSide::Outputs, may_be_loose, report);
        if !channel.is_register {
            check_ends(resolved, channel, wire, PortSide::Inputs, may_be_loose, report);
        }
        if let Some(ty) = &wire.ty {
            check_initial_values(channel, ty, constants, report);
        }
        check_capacity(resolved, channel, constants, report);
    }
    wires
}

fn check_register_port(port: &Port, side: PortSide, report: &mut Report) {
    let is_allowed = match port.form {
        PortForm::Plain => true,
        PortForm::Optional => side == PortSide::Outputs,
        PortForm::UpTo(_) => false,
    };
    if !is_allowed {
        report.add(port.span, Connection::RegisterPort { register: port.channel.text.clone() });
    }
}

fn check_ends(
    resolved: Resolved,
    Channel { name, is_register, .. }: &Channel,
    wire: &Wire,
    side: PortSide,
    may_be_loose: bool,
    report: &mut Report,
) {
    let is_register = *is_register;
    let node_name = |end: &ChannelEnd| resolved.written.nodes[end.node].name.text.clone();
    match wire.ends(side) {
        [] if !may_be_loose && !report.is_full() && !may_have_lost_end(resolved, name) => {
            report.add(
                name.span,
                Connection::Loose { channel: name.text.clone(), is_register, side },
            );
        }
        [first, second, ..] => {
            let problem = Connection::Shared {
                channel: name.text.clone(),
                is_register,
                side,
                first: Name { text: node_name(first), span: first.port },
                second: node_name(second),
            };
            report.add(second.port, problem);
        }
        _ => {}
    }
}

/// Whether a node that a syntax error has cost may have used the channel.
fn may_have_lost_end(resolved: Resolved, channel: &Name) -> bool {
    let gaps = &resolved.written.gaps;
    let may_use = |module: ModuleId| gaps[module].may_use_channel(channel.local());
    match ModuleId::at(resolved.scopes.source, channel.span) {
        // No file can import the main one.
        ModuleId::MAIN => may_use(ModuleId::MAIN),
        _ => gaps.keys().any(may_use),
    }
}

fn check_initial_values(channel: &Channel, ty: &Type, constants: &Constants, report: &mut Report) {
    let name = || channel.name.text.clone();
    let count = channel.initial.len() as u64;
    if count * ty.width() as u64 > limits::NETWORK_STATE_SCALARS {
        return report.add(channel.name.span, Limit::InitialValues { channel: name() });
    }
    let mut words = vec![0; if count == 0 { 0 } else { ty.width() }];
    for initial in &channel.initial {
        if let Some(value) = constants.initial(initial)
            && words::encode(ty, value, &mut words).is_err()
        {
            report.add_with(initial.span, || Connection::InitialValue {
                channel: name(),
                holds: ty.brief(),
                declared: channel.ty.span,
                found: misfit(value, ty),
                wants_option: matches!(ty.kind(), TypeKind::Option(_)),
            });
        }
    }
}

fn check_capacity(
    resolved: Resolved,
    channel: &Channel,
    constants: &Constants,
    report: &mut Report,
) {
    let count = channel.initial.len() as u64;
    if let Some(amount) = channel.capacity
        && let Some(capacity) = constants.amounts[amount].filter(|&capacity| capacity < count)
    {
        let problem =
            Connection::OverCapacity { channel: channel.name.text.clone(), count, capacity };
        report.add(resolved.written.amounts[amount].span, problem);
    }
}

fn misfit(value: &Value, ty: &Type) -> Misfit {
    match value {
        Value::Int(_) => Misfit::Int,
        Value::Float(_) => Misfit::Float,
        Value::Bool(_) => Misfit::Bool,
        Value::Tuple(_) if !matches!(ty.kind(), TypeKind::Tuple(_)) => Misfit::Tuple,
        Value::List(elements) if matches!(elements[..], [Value::Tuple(_)]) => {
            Misfit::ListOfOneTuple
        }
        Value::Array(elements) => Misfit::Array(elements.len()),
        Value::List(_) if matches!(ty.kind(), TypeKind::Array(..)) => Misfit::List,
        _ => Misfit::Other,
    }
}
