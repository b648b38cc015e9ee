//! What answers each prototype during a run.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use mimosa_syntax::program::{InstanceId, NodeId};
use mimosa_syntax::time::Time;
use mimosa_syntax::{Program, TypeKind, Value, words};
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

pub struct Bindings {
    program: Arc<Program>,
    seed: u64,
    /// By instance.
    bindings: Vec<Option<Binding>>,
    streams: FxHashMap<(NodeId, InstanceId), Stream>,
}

impl Bindings {
    pub fn new(program: Arc<Program>, seed: u64, bindings: Vec<Option<Binding>>) -> Self {
        Self { program, seed, bindings, streams: FxHashMap::default() }
    }

    /// By instance, whether its calls are printed.
    pub fn printed(&self) -> Vec<bool> {
        let each = self.bindings.iter().zip(&self.program.instances);
        each.map(|(binding, instance)| {
            matches!(binding, None | Some(Binding::Host(_))) && instance.output.is_unit()
        })
        .collect()
    }

    /// For each node, whether it can call a binding whose answers depend on the order of calls.
    pub fn order_matters(&self) -> Vec<bool> {
        let reaches = self.program.reaching(|id| {
            matches!(
                self.bindings[id],
                Some(
                    Binding::Closure(_) | Binding::Host(_) | Binding::Stimulus(Stimulus::Listed(_))
                )
            )
        });
        self.program.nodes.iter().map(|node| reaches[node.instance]).collect()
    }

    pub fn answer(
        &mut self,
        node: NodeId,
        now: Time,
        prototype: InstanceId,
        argument: &[u64],
        result: &mut [u64],
    ) -> Result<(), Cause> {
        let Some(binding) = &mut self.bindings[prototype] else { return Ok(()) };
        let (instance, node_name) =
            (&self.program.instances[prototype], &self.program.nodes[node].name.text);
        let none =
            || matches!(instance.output.kind(), TypeKind::Option(_)).then_some(Value::Option(None));
        let call = || Call {
            time: now,
            node: node_name,
            node_id: node,
            argument: words::decode(&instance.input, argument),
        };
        let refused = |refusal| Cause::Refused(prototype, refusal);
        let value = match binding {
            Binding::Closure(closure) => closure(call()).map_err(refused)?,
            Binding::Host(host) => host
                .borrow_mut()
                .answer(&self.program.step_of(prototype).name.text, instance, call())
                .map_err(refused)?,
            Binding::Stimulus(Stimulus::Listed(values)) => {
                values.pop_front().or_else(none).ok_or(Cause::InputEnded(prototype))?
            }
            Binding::Stimulus(Stimulus::Timed(rows)) => {
                let newest = rows.partition_point(|&(time, _)| time <= now).checked_sub(1);
                let too_early = || match rows.front() {
                    Some(&(first, _)) => Cause::NoRowYet { prototype, first },
                    None => Cause::InputEnded(prototype),
                };
                newest.map(|row| rows[row].1.clone()).or_else(none).ok_or_else(too_early)?
            }
            Binding::Stimulus(Stimulus::Random(range)) => {
                let fresh = || {
                    Stream::new(self.seed, &[node_name, &self.program.step_of(prototype).name.text])
                };
                self.streams
                    .entry((node, prototype))
                    .or_insert_with(fresh)
                    .value(&instance.output, *range)
            }
        };
        words::encode(&instance.output, &value, result)
            .map_err(|_| Cause::WrongAnswer(prototype, value))
    }
}
