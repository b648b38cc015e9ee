//! What answers each prototype during a run.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use mimosa_signals::Sampler;
use mimosa_syntax::program::{InstanceId, NodeId};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, Type, TypeKind, Value, words};
use rustc_hash::FxHashMap;

use crate::ending::Cause;
use crate::host::Host;
use crate::random::Stream;
use crate::stimulus::Stimulus;

/// One call of a prototype.
pub struct Call<'a> {
    pub time: Time,
    pub node: &'a str,
    pub node_id: NodeId,
    pub argument: Value,
}

/// Why a binding cannot answer: a fault of its own making.
#[derive(Debug)]
pub struct Refusal {
    pub cause: String,
    pub hint: String,
}

pub type Closure = Box<dyn FnMut(Call) -> Result<Value, Refusal>>;

pub enum Binding {
    Stimulus(Stimulus),
    Closure(Closure),
    /// It hears of every call that nothing else answers, and those with no result are still printed.
    Host(Rc<RefCell<Host>>),
}

pub trait Answers {
    fn answer(
        &mut self,
        node: NodeId,
        now: Time,
        prototype: InstanceId,
        argument: &[u64],
        result: &mut [u64],
    ) -> Result<(), Cause>;
}

pub struct Bindings {
    /// By instance: those whose answers depend on the order of calls.
    ordered: Vec<Option<Binding>>,
    pub unordered: Unordered,
}

/// The bindings whose answers depend only on the node and the time, which any thread can give.
#[derive(Clone)]
pub struct Unordered {
    program: Arc<Program>,
    seed: u64,
    /// By instance.
    stimuli: Arc<[Option<Stimulus>]>,
    samplers: FxHashMap<InstanceId, Sampler>,
    streams: FxHashMap<(NodeId, InstanceId), Stream>,
}

impl Unordered {
    /// Takes back the random streams of the `chosen` nodes from a clone.
    pub fn adopt(&mut self, other: Self, chosen: impl Fn(NodeId) -> bool) {
        self.streams.extend(other.streams.into_iter().filter(|&((node, _), _)| chosen(node)));
    }
}

impl Bindings {
    pub fn new(program: Arc<Program>, seed: u64, bindings: Vec<Option<Binding>>) -> Self {
        let (ordered, stimuli): (_, Vec<_>) = bindings
            .into_iter()
            .map(|binding| match binding {
                Some(Binding::Stimulus(stimulus @ (Stimulus::Timed(_) | Stimulus::Random(_)))) => {
                    (None, Some(stimulus))
                }
                other => (other, None),
            })
            .unzip();
        Self {
            ordered,
            unordered: Unordered {
                program,
                seed,
                stimuli: stimuli.into(),
                samplers: FxHashMap::default(),
                streams: FxHashMap::default(),
            },
        }
    }

    /// By instance, whether its calls are printed.
    pub fn printed(&self) -> Vec<bool> {
        let each = self.ordered.iter().zip(&self.unordered.program.instances);
        each.map(|(binding, instance)| {
            matches!(binding, None | Some(Binding::Host(_))) && instance.output.is_unit()
        })
        .collect()
    }

    /// For each node, whether it can call a binding whose answers depend on the order of calls.
    pub fn order_matters(&self) -> Vec<bool> {
        let program = &self.unordered.program;
        let reaches = program.reaching(|id| self.ordered[id].is_some());
        program.nodes.iter().map(|node| reaches[node.instance]).collect()
    }
}

fn none(result: &Type) -> Option<Value> {
    matches!(result.kind(), TypeKind::Option(_)).then_some(Value::Option(None))
}

impl Answers for Bindings {
    fn answer(
        &mut self,
        node: NodeId,
        now: Time,
        prototype: InstanceId,
        argument: &[u64],
        result: &mut [u64],
    ) -> Result<(), Cause> {
        let (program, refused) =
            (&self.unordered.program, |refusal| Cause::Refused(prototype, refusal));
        let instance = &program.instances[prototype];
        let call = || Call {
            time: now,
            node: &program.nodes[node].name.text,
            node_id: node,
            argument: words::decode(&instance.input, argument),
        };
        let value = match &mut self.ordered[prototype] {
            Some(Binding::Closure(closure)) => closure(call()).map_err(refused)?,
            Some(Binding::Host(host)) => host
                .borrow_mut()
                .answer(&program.step_of(prototype).name.text, instance, call())
                .map_err(refused)?,
            Some(Binding::Stimulus(Stimulus::Listed(values))) => values
                .next()
                .map(|(_, value)| value)
                .or_else(|| none(&instance.output))
                .ok_or(Cause::InputEnded(prototype))?,
            _ => return self.unordered.answer(node, now, prototype, argument, result),
        };
        words::encode(&instance.output, &value, result)
            .map_err(|_| Cause::WrongAnswer(prototype, value))
    }
}

impl Answers for Unordered {
    fn answer(
        &mut self,
        node: NodeId,
        now: Time,
        prototype: InstanceId,
        _: &[u64],
        result: &mut [u64],
    ) -> Result<(), Cause> {
        let (program, ty) = (&self.program, &self.program.instances[prototype].output);
        let value = match &self.stimuli[prototype] {
            Some(Stimulus::Timed(series)) => {
                let sampler = self.samplers.entry(prototype).or_insert_with(|| series.sampler());
                let too_early = || match series.rows().next_time() {
                    Some(first) => Cause::NoRowYet { prototype, first },
                    None => Cause::InputEnded(prototype),
                };
                sampler.at(now).cloned().or_else(|| none(ty)).ok_or_else(too_early)?
            }
            Some(Stimulus::Random(range)) => {
                let fresh = || {
                    Stream::new(
                        self.seed,
                        &[&program.nodes[node].name.text, &program.step_of(prototype).name.text],
                    )
                };
                self.streams.entry((node, prototype)).or_insert_with(fresh).value(ty, *range)
            }
            _ => return Ok(()),
        };
        words::encode(ty, &value, result).map_err(|_| Cause::WrongAnswer(prototype, value))
    }
}
