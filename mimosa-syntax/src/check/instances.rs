//! Specializes each step to the types that the nodes use it at, and measures what results.

use rustc_hash::FxHashMap;

use super::infer::Inference;
use super::mismatch;
use super::network::Network;
use super::unify::Substitution;
use crate::ast::{self, Callee, ExprKind, File, Step, StepId};
use crate::diagnostic::{Diagnostic, Report};
use crate::ids::IdVec;
use crate::program::{Channel, ChannelId, Instance, InstanceId, Node, Port, Program};
use crate::source::Source;
use crate::text::grouped;
use crate::types::{Type, TypeKind, Types};
use crate::{Value, deeper, limits, words};

type Limited<T> = Result<T, Box<Diagnostic>>;

const SOUND: &str = "a program with errors is not specialized";

pub fn instantiate(
    source: &Source,
    file: File,
    network: Network,
    inference: Inference,
    types: Types,
    report: &mut Report,
) -> Option<Program> {
    let File { steps, channels, nodes, .. } = file;
    let (known, instances, costs) = Default::default();
    let mut maker =
        Maker { steps: &steps, inference, types, known, instances, costs, total_state: 0 };
    let nodes = nodes.into_iter().zip(network.ports).map(|(node, ports)| maker.node(node, ports));
    let nodes = nodes.collect::<Limited<_>>().map_err(|error| report.add(*error)).ok()?;
    let channels = channels.into_iter().zip(network.channels).map(|(channel, ends)| Channel {
        name: channel.name,
        is_register: channel.is_register,
        initial: channel
            .initial
            .into_iter()
            .map(|initial| in_declared_order(initial, ends.ty.as_ref().expect(SOUND)))
            .collect(),
        ty: ends.ty.expect(SOUND),
        capacity: channel.capacity.map(|capacity| capacity.value),
        writer: ends.writers.first().map(|&(node, _)| node),
        readers: ends.readers.into_iter().map(|(node, _)| node).collect(),
    });
    let instances = maker.instances;
    Some(Program { source: source.clone(), steps, instances, channels: channels.collect(), nodes })
}

/// The fields of a constant's records are in the order of their names.
fn in_declared_order(initial: ast::Initial, ty: &Type) -> Value {
    if initial.constant.is_none() {
        return initial.value;
    }
    words::decode(ty, &words::of(ty, &initial.value).expect(SOUND))
}

/// What one firing of an instance takes, with everything that it calls.
#[derive(Clone, Copy, Default)]
struct Cost {
    state: u64,
    operations: u64,
    call_depth: u64,
}

struct Maker<'a> {
    steps: &'a [Step],
    inference: Inference,
    types: Types,
    known: FxHashMap<(StepId, [Type; 2]), InstanceId>,
    instances: IdVec<InstanceId, Instance>,
    costs: IdVec<InstanceId, Cost>,
    total_state: u64,
}

impl Maker<'_> {
    fn node(&mut self, node: ast::Node, ports: [Option<Type>; 2]) -> Limited<Node> {
        let instance = self.instance(node.step.expect(SOUND), ports.map(|ty| ty.expect(SOUND)))?;
        self.total_state += self.costs[instance].state;
        if self.total_state > limits::NETWORK_STATE_SCALARS {
            let limit = grouped(limits::NETWORK_STATE_SCALARS);
            let message = format!("the state of all nodes exceeds the limit of {limit} scalars");
            return Err(Diagnostic::error(node.name.span, message)
                .hint("use fewer or smaller nodes")
                .into());
        }
        let [inputs, outputs] = [node.inputs, node.outputs].map(|side| {
            let port = |p: ast::Port| Port {
                channel: ChannelId::new(p.channel.expect(SOUND)),
                kind: p.kind(),
                span: p.span,
            };
            side.ports.into_iter().map(port).collect()
        });
        let ast::Node { name, period, offset, wcet, .. } = node;
        let (period, offset, wcet) =
            (period.value, offset.map_or(0, |offset| offset.value), wcet.map(|wcet| wcet.value));
        Ok(Node { name, instance, inputs, outputs, period, offset, wcet })
    }

    fn instance(&mut self, id: StepId, signature: [Type; 2]) -> Limited<InstanceId> {
        let key = (id, signature);
        if let Some(&instance) = self.known.get(&key) {
            return Ok(instance);
        }
        let step = &self.steps[id];
        let types = self.types_of_exprs(id, &key.1)?;
        let mut callees = vec![Callee::Builtin(ast::Builtin::Now); step.calls.len()];
        let (mut cost, mut expanded_size) = (Cost::default(), 1);
        for (expr, ast::Expr { kind, .. }) in step.all_exprs() {
            let width = types[expr].width() as u64;
            cost.operations += width.max(1);
            expanded_size += 1;
            match *kind {
                ExprKind::Pre(_) => cost.state += width,
                ExprKind::Arrow(_) | ExprKind::Fby(_) => cost.state += 1,
                ExprKind::Apply(call, argument) => {
                    let written = step.calls[call].callee.expect(SOUND);
                    let repeats;
                    (callees[call], repeats) =
                        self.callee(written, &types[argument], &types[expr])?;
                    if let Some(callee) = callees[call].step() {
                        let own = self.costs[callee];
                        cost.state += own.state;
                        cost.operations += own.operations * repeats.max(1) as u64;
                        cost.call_depth = cost.call_depth.max(own.call_depth + 1);
                        expanded_size += self.instances[callee].expanded_size;
                    }
                }
                _ => {}
            }
            within_limits(step, cost)?;
        }
        let [input, output] = key.1.clone();
        self.known.insert(key, self.instances.next_key());
        self.costs.push(cost);
        Ok(self.instances.push_and_get_key(Instance {
            step: id,
            input,
            output,
            types,
            callees,
            expanded_size,
            operations: cost.operations,
        }))
    }

    fn types_of_exprs(&mut self, id: StepId, signature: &[Type; 2]) -> Limited<Vec<Type>> {
        let Inference { terms, steps } = &mut self.inference;
        let (step, scheme) = (&self.steps[id], steps[id].as_ref().expect(SOUND));
        if terms.is_exhausted() {
            return Err(mismatch::too_much_work(&step.name).into());
        }
        // An instance takes memory and compile time, however few its expressions.
        terms.charge(200 + 4 * step.exprs.len() as u64);
        let mut substitution = Substitution::default();
        for (&term, ty) in scheme.signature.iter().zip(signature) {
            terms.assume(term, ty, &mut substitution);
        }
        let types = scheme.exprs.iter().zip(&step.exprs).map(|(&term, expr)| {
            let ty = terms.resolve(term, &mut substitution, &mut self.types);
            ty.map_err(|why| mismatch::oversized(why, expr.span).into())
        });
        types.collect()
    }

    /// The specialized callee, and how often one call can run it.
    fn callee(
        &mut self,
        written: Callee<StepId>,
        argument: &Type,
        result: &Type,
    ) -> Limited<(Callee<InstanceId>, usize)> {
        let elements = |list: &Type| match list.kind() {
            TypeKind::List(element, most) => (element.clone(), *most),
            _ => unreachable!("`map` and `fold` are typed with lists"),
        };
        deeper(|| {
            Ok(match written {
                Callee::Builtin(builtin) => (Callee::Builtin(builtin), 1),
                Callee::Step(step) => {
                    (Callee::Step(self.instance(step, [argument.clone(), result.clone()])?), 1)
                }
                Callee::Map(step) => {
                    let (element, most) = elements(argument);
                    (Callee::Map(self.instance(step, [element, elements(result).0])?), most)
                }
                Callee::Fold(step) => {
                    let (element, most) = elements(&argument.children()[1]);
                    let input = self.types.bundle(vec![result.clone(), element]);
                    let input = input
                        .map_err(|why| mismatch::oversized(why, self.steps[step].input.span))?;
                    (Callee::Fold(self.instance(step, [input, result.clone()])?), most)
                }
            })
        })
    }
}

fn within_limits(step: &Step, cost: Cost) -> Limited<()> {
    const DOUBLING: &str =
        "each call counts by itself, so steps that call another twice double it at every level";
    let limits = [
        (cost.state, limits::NODE_STATE_SCALARS, "the state of", "scalars", DOUBLING),
        (cost.operations, limits::FIRING_OPERATIONS, "one run of", "operations", DOUBLING),
        (
            cost.call_depth,
            limits::CALL_DEPTH,
            "the chain of calls from",
            "steps",
            "merge some of the steps",
        ),
    ];
    match limits.into_iter().find(|(amount, limit, ..)| amount > limit) {
        None => Ok(()),
        Some((_, limit, what, unit, hint)) => {
            let message =
                format!("{what} `{}` exceeds the limit of {} {unit}", step.name, grouped(limit));
            Err(Diagnostic::error(step.name.span, message).hint(hint).into())
        }
    }
}
