//! Specializes each step to the types that the nodes use it at, and measures what results.

mod assemble;

use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::infer::Inference;
use super::network::{PortTypes, Wire};
use super::order::Order;
use super::resolved::Resolved;
use super::unify::{Signature, Substitution};
use crate::ast::{Builtin, Callee, ExprId, ExprKind, StepId};
use crate::ids::{IdSlice, IdVec, filled};
use crate::problem::{Limit, Problem};
use crate::program::{ChannelId, Instance, InstanceId, Program, Step};
use crate::types::{Type, TypeKind, Types};
use crate::{deeper, limits};

const SOUND: &str = "a program with errors is not specialized";

/// Fails at the first limit that the program exceeds.
pub fn instantiate(
    resolved: Resolved,
    order: &Order,
    constants: &Constants,
    wires: &IdSlice<ChannelId, Wire>,
    ports: PortTypes,
    inference: &mut Inference,
    types: &mut Types,
) -> Result<Program, Problem> {
    let written = resolved.written;
    let steps =
        resolved.bodies().map(|(id, body)| assemble::step(body, &order.equations[id], constants));
    let steps = IdVec::from_iter(steps);
    let mut specializer = Specializer {
        resolved,
        steps: &steps,
        inference,
        types,
        known: FxHashMap::default(),
        instances: IdVec::new(),
        costs: IdVec::new(),
    };
    let mut nodes = IdVec::with_capacity(written.nodes.len());
    let mut total_state = 0;
    for ((id, node), Signature { input, output }) in written.nodes.iter_enumerated().zip(ports) {
        let signature = Signature { input: input.expect(SOUND), output: output.expect(SOUND) };
        let instance = specializer.instance(resolved.names.nodes[id].expect(SOUND), signature)?;
        total_state += specializer.costs[instance].state;
        if total_state > limits::NETWORK_STATE_SCALARS {
            return Err(Problem::new(node.name.span, Limit::NetworkState));
        }
        nodes.push(assemble::node(resolved, node, instance, constants));
    }
    let channels = written.channels.iter().zip(wires);
    let channels = channels.map(|(channel, wire)| assemble::channel(channel, wire, constants));
    Ok(Program {
        source: resolved.scopes.source.clone(),
        instances: specializer.instances,
        steps,
        channels: channels.collect(),
        nodes,
    })
}

/// What one firing of an instance takes, with everything that it calls.
#[derive(Clone, Copy, Default)]
struct Cost {
    state: u64,
    operations: u64,
    call_depth: u64,
}

impl Cost {
    fn check(self, step: &Step) -> Result<(), Problem> {
        let name = || step.name.text.clone();
        let exceeded = if self.state > limits::NODE_STATE_SCALARS {
            Limit::StepState { step: name() }
        } else if self.operations > limits::FIRING_OPERATIONS {
            Limit::Operations { step: name() }
        } else if self.call_depth > limits::CALL_DEPTH {
            Limit::CallDepth { step: name() }
        } else {
            return Ok(());
        };
        Err(Problem::new(step.name.span, exceeded))
    }
}

struct Specializer<'a> {
    resolved: Resolved<'a>,
    steps: &'a IdSlice<StepId, Step>,
    inference: &'a mut Inference,
    types: &'a mut Types,
    known: FxHashMap<(StepId, Signature<Type>), InstanceId>,
    instances: IdVec<InstanceId, Instance>,
    costs: IdVec<InstanceId, Cost>,
}

impl Specializer<'_> {
    fn instance(&mut self, id: StepId, signature: Signature<Type>) -> Result<InstanceId, Problem> {
        if let Some(&instance) = self.known.get(&(id, signature.clone())) {
            return Ok(instance);
        }
        let step = &self.steps[id];
        let body = self.resolved.body(id);
        let types = self.types_of_exprs(id, &signature)?;
        // The entry of a constant that has been replaced by its value stays like this, unused.
        let mut callees = filled(&body.names.calls, Callee::Builtin(Builtin::Now));
        let mut cost = Cost::default();
        let mut expanded_size = 1;
        for (expr, kind) in step.all_exprs() {
            let width = types[expr].width() as u64;
            cost.operations += width.max(1);
            expanded_size += 1;
            match *kind {
                ExprKind::Pre(_) => cost.state += width,
                ExprKind::Arrow { .. } | ExprKind::Fby { .. } => cost.state += 1,
                ExprKind::Apply { call, argument } => {
                    let written = body.callee(call).expect(SOUND);
                    callees[call] =
                        deeper(|| self.callee(written, &types[argument], &types[expr]))?;
                    if let Some(callee) = callees[call].step() {
                        let own = self.costs[callee];
                        cost.state += own.state;
                        cost.operations += own.operations * most_runs(written, &types[argument]);
                        cost.call_depth = cost.call_depth.max(own.call_depth + 1);
                        expanded_size += self.instances[callee].expanded_size;
                    }
                }
                _ => {}
            }
            cost.check(step)?;
        }
        let Signature { input, output } = signature.clone();
        let operations = cost.operations;
        let instance =
            Instance { step: id, input, output, types, callees, expanded_size, operations };
        let instance = self.instances.push_and_get_key(instance);
        self.costs.push(cost);
        self.known.insert((id, signature), instance);
        Ok(instance)
    }

    fn types_of_exprs(
        &mut self,
        id: StepId,
        signature: &Signature<Type>,
    ) -> Result<IdVec<ExprId, Type>, Problem> {
        let Inference { terms, steps } = self.inference;
        let step = &self.steps[id];
        let general = steps[id].as_ref().expect(SOUND);
        if terms.is_exhausted() {
            let limit = Limit::TypingWork { step: step.name.text.clone() };
            return Err(Problem::new(step.name.span, limit));
        }
        // An instance takes memory and compile time, however few its expressions.
        terms.charge(200 + 4 * step.exprs.len() as u64);
        let mut substitution = Substitution::default();
        terms.assume(general.signature.input, &signature.input, &mut substitution);
        terms.assume(general.signature.output, &signature.output, &mut substitution);
        let types = general.exprs.iter().zip(&step.exprs).map(|(&term, expr)| {
            let ty = terms.resolve(term, &mut substitution, self.types);
            ty.map_err(|why| Problem::new(expr.span, Limit::Type(why)))
        });
        types.collect()
    }

    fn callee(
        &mut self,
        written: Callee<StepId>,
        argument: &Type,
        result: &Type,
    ) -> Result<Callee<InstanceId>, Problem> {
        let element = |list: &Type| list.children()[0].clone();
        Ok(match written {
            Callee::Builtin(builtin) => Callee::Builtin(builtin),
            Callee::Step(step) => {
                let signature = Signature { input: argument.clone(), output: result.clone() };
                Callee::Step(self.instance(step, signature)?)
            }
            Callee::Map(step) => {
                let signature = Signature { input: element(argument), output: element(result) };
                Callee::Map(self.instance(step, signature)?)
            }
            Callee::Fold(step) => {
                let input =
                    self.types.bundle(vec![result.clone(), element(list_of_fold(argument))]);
                let span = self.steps[step].input.span;
                let input = input.map_err(|why| Problem::new(span, Limit::Type(why)))?;
                Callee::Fold(self.instance(step, Signature { input, output: result.clone() })?)
            }
        })
    }
}

fn list_of_fold(argument: &Type) -> &Type {
    &argument.children()[1]
}

/// How often one call can run its step, and at least once.
fn most_runs(callee: Callee<StepId>, argument: &Type) -> u64 {
    let list = match callee {
        Callee::Step(_) | Callee::Builtin(_) => return 1,
        Callee::Map(_) => argument,
        Callee::Fold(_) => list_of_fold(argument),
    };
    let TypeKind::List(_, most) = *list.kind() else {
        unreachable!("`map` and `fold` are typed with lists")
    };
    most.max(1) as u64
}
