//! Puts what the passes have learnt of a sound program in the form that the engines read.

use super::SOUND;
use crate::ast::{self, Callee, EquationId, Expr, ExprKind, InitialValue};
use crate::check::constants::Constants;
use crate::check::network::Wire;
use crate::check::resolved::{Body, Resolved};
use crate::program::{Channel, InstanceId, Node, Port, Step};
use crate::{Value, words};

/// A constant that is a scalar takes the place of its name. Any other is called.
pub fn step(body: Body, order: &[EquationId], constants: &Constants) -> Step {
    let exprs = body.step.exprs.keys().map(|id| {
        let kind = match *body.kind(id) {
            ExprKind::Apply { call, argument: ast::NOTHING }
                if let Some(Callee::Step(constant)) = body.callee(call)
                    && let Some(value @ (Value::Int(_) | Value::Float(_) | Value::Bool(_))) =
                        constants.value(constant) =>
            {
                ExprKind::Literal(value.clone())
            }
            ref other => other.clone(),
        };
        Expr { kind, span: body.span(id) }
    });
    let written = body.step;
    Step {
        name: written.name.clone(),
        input: written.input.clone(),
        output: written.output.clone(),
        is_prototype: written.is_prototype,
        is_constant: written.is_constant,
        equations: body.equations(order).cloned().collect(),
        exprs: exprs.collect(),
        variables: written.variables.clone(),
    }
}

pub fn channel(written: &ast::Channel, wire: &Wire, constants: &Constants) -> Channel {
    let ty = wire.ty.clone().expect(SOUND);
    let initial = written.initial.iter().map(|initial| match &initial.value {
        InitialValue::Literal(value) => value.clone(),
        // The fields of a constant's records are in the order of their names, not as declared.
        InitialValue::Constant(constant) => {
            let value = constants.value(*constant).expect(SOUND);
            words::decode(&ty, &words::of(&ty, value).expect(SOUND))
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
