//! Puts the channels and nodes of a sound program in the form that the engines read.

use super::SOUND;
use crate::ast::{self, InitialValue};
use crate::check::constants::Constants;
use crate::check::network::Wire;
use crate::check::resolved::Resolved;
use crate::program::{Channel, InstanceId, Node, Port};
use crate::{Type, Value, words};

/// The fields of a simple constant's records are in the order of their names, not as declared.
pub fn with_declared_fields(value: &Value, ty: &Type) -> Result<Value, words::WrongType> {
    Ok(words::decode(ty, &words::of(ty, value)?))
}

pub fn channel(written: &ast::Channel, wire: &Wire, constants: &Constants) -> Channel {
    let ty = wire.ty.clone().expect(SOUND);
    let initial = written.initial.iter().map(|initial| match &initial.value {
        InitialValue::Literal(value) => value.clone(),
        InitialValue::Constant(constant) => {
            with_declared_fields(constants.value(*constant).expect(SOUND), &ty).expect(SOUND)
        }
    });
    Channel {
        name: written.name.clone(),
        is_register: written.is_register,
        initial: initial.collect(),
        ty,
        capacity: written.capacity.map(|amount| constants.amounts[amount].expect(SOUND)),
        writer: wire.writers.first().map(|end| end.node),
        readers: wire.readers.iter().map(|end| end.node).collect(),
    }
}

pub fn node(
    resolved: Resolved,
    written: &ast::Node,
    instance: InstanceId,
    constants: &Constants,
) -> Node {
    let amount = |id: ast::AmountId| constants.amounts[id].expect(SOUND);
    let port = |&id: &ast::PortId| {
        let port = &resolved.written.ports[id];
        let kind = constants.port_kind(port).expect(SOUND);
        Port { channel: resolved.names.ports[id].expect(SOUND), kind, span: port.span }
    };
    Node {
        name: written.name.clone(),
        instance,
        inputs: written.inputs.ids.iter().map(port).collect(),
        outputs: written.outputs.ids.iter().map(port).collect(),
        period: amount(written.period),
        offset: written.offset.map_or(0, amount),
        wcet: written.wcet.map(amount),
    }
}
