//! A cycle of firings as straight code, in a loop.
//!
//! It is `fn(context, record, workspace) -> status`.

use std::ops::Range;

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::Module;
use mimosa_flat::code::{FunctionId, Kind};
use mimosa_syntax::ids::IdSlice;

use super::{CompiledFunction, Needs, Parameters, Piece, Place, Translator};
use crate::native::cycles::{self, Action, Cycle, Firing, Input};
use crate::native::machine::{self, Context};
use crate::native::scalars;

impl Translator<'_> {
    /// The functions that have `entries` are called, and the others inlined.
    pub fn cycle(
        mut self,
        cycle: &Cycle,
        entries: &IdSlice<FunctionId, Option<CompiledFunction>>,
    ) -> Needs {
        let parameters = self.begin();
        let Parameters { context, state: record, .. } = parameters;
        let round = self.builder.create_block();
        let after = self.builder.create_block();
        self.builder.ins().jump(round, &[]);
        self.builder.switch_to_block(round);
        let mut time_set = None;
        for action in &cycle.actions {
            let time = match *action {
                Action::Fire(ref firing) => {
                    self.plan.uses_context[firing.function].then_some(firing.time)
                }
                Action::Tap { time, .. } => Some(time),
                Action::Move { .. } => None,
            };
            if let Some(time) = time.filter(|&time| time_set.replace(time) != Some(time)) {
                let now = self.time_in_cycle(record, time);
                self.set_word(context, word!(Context, now), now);
            }
            match *action {
                Action::Fire(ref firing) => {
                    self.firing(firing, parameters, entries[firing.function])
                }
                Action::Move { ref from, to } => {
                    _ = self.store_all(&[words(record, from)], Place::new(record, to))
                }
                Action::Tap { channel, ref value, .. } => {
                    let [channel, count] = [channel.index(), value.len()]
                        .map(|number| self.builder.ins().iconst(I64, number as i64));
                    let arguments =
                        [context, channel, self.pointer(Place::new(record, value.start)), count];
                    self.call_rust(machine::tap as *const (), &arguments, I32);
                }
            }
        }
        let next = self.time_in_cycle(record, cycle.length);
        self.set_word(record, cycles::START, next);
        let left = self.word(record, cycles::CYCLES);
        let left = self.builder.ins().iadd_imm_s(left, -1);
        self.set_word(record, cycles::CYCLES, left);
        self.builder.ins().brif(left, round, &[], after, &[]);
        self.builder.seal_block(round);
        self.enter(after);
        self.end()
    }

    fn time_in_cycle(&mut self, record: Value, units: u64) -> Value {
        let start = self.word(record, cycles::START);
        let unit = self.word(record, cycles::UNIT);
        let passed = self.builder.ins().imul_imm_s(unit, units as i64);
        self.builder.ins().iadd(start, passed)
    }

    fn firing(&mut self, firing: &Firing, parameters: Parameters, entry: Option<CompiledFunction>) {
        let Parameters { context, state: record, workspace } = parameters;
        let function = &self.code.functions[firing.function];
        if self.plan.uses_context[firing.function] {
            let node = self.word(record, firing.id);
            self.set_word(context, word!(Context, node), node);
        }
        let kinds = function.parameters.iter().map(|&parameter| function.variables[parameter].kind);
        let results_at = Place::new(workspace, kinds.clone().map(Kind::width).sum());
        let frame = Place::new(record, firing.frame);
        let results = match entry {
            None => {
                let mut start = 0;
                let arguments = Vec::from_iter(kinds.map(|kind| {
                    start += kind.width();
                    self.argument(firing, kind, start - kind.width(), parameters)
                }));
                self.body_of_node(firing.function, context, frame, results_at, &arguments)
            }
            Some(entry) => {
                self.gather(firing, 0..results_at.words, parameters);
                self.reserve(Place::new(workspace, entry.workspace_words));
                self.needs.callee_stack_bytes =
                    self.needs.callee_stack_bytes.max(entry.stack_bytes);
                let reference = self.module.declare_func_in_func(entry.id, self.builder.func);
                let pointers = [context, self.pointer(frame), workspace];
                let call = self.builder.ins().call(reference, &pointers);
                self.pass_on(self.builder.inst_results(call)[0]);
                vec![Piece::Words(
                    results_at,
                    function.results.iter().map(|result| result.width()).sum(),
                )]
            }
        };
        let mut start = 0;
        for piece in results {
            let own = start..start + if let Piece::Words(_, count) = piece { count } else { 1 };
            for output in &firing.outputs {
                let Some(shared) = overlap(&own, &output.from) else { continue };
                let part = match piece {
                    Piece::Words(place, _) => {
                        Piece::Words(place.plus(shared.start - start), shared.len())
                    }
                    Piece::Scalar(_) => piece,
                };
                self.store_all(
                    &[part],
                    Place::new(record, output.to + shared.start - output.from.start),
                );
            }
            start = own.end;
        }
    }

    /// The parameter that starts at the word `start` of the argument, from where it lies if it can.
    fn argument(
        &mut self,
        firing: &Firing,
        kind: Kind,
        start: usize,
        parameters: Parameters,
    ) -> Piece {
        let wanted = start..start + kind.width();
        for input in &firing.inputs {
            match *input {
                Input::Count { at, count } if at == start && !matches!(kind, Kind::Array(_)) => {
                    return Piece::Scalar(scalars::constant(&mut self.builder, kind, count as u64));
                }
                Input::Values { at, ref from } if at <= start && wanted.end <= at + from.len() => {
                    let place = Place::new(parameters.state, from.start + start - at);
                    return self.load_all([kind].into_iter(), place)[0];
                }
                Input::Count { .. } | Input::Values { .. } => {}
            }
        }
        if !matches!(kind, Kind::Array(_)) {
            return Piece::Scalar(scalars::constant(&mut self.builder, kind, 0));
        }
        self.gather(firing, wanted, parameters);
        Piece::Words(Place::new(parameters.workspace, start), kind.width())
    }

    /// Puts these words of the argument in the workspace.
    fn gather(&mut self, firing: &Firing, wanted: Range<usize>, parameters: Parameters) {
        let Parameters { state: record, workspace, .. } = parameters;
        for input in &firing.inputs {
            match *input {
                Input::Count { at, count } if wanted.contains(&at) => {
                    let count = self.builder.ins().iconst(I64, count as i64);
                    self.set_word(workspace, at, count);
                }
                Input::Values { at, ref from }
                    if let Some(shared) = overlap(&wanted, &(at..at + from.len())) =>
                {
                    let first = from.start + shared.start - at;
                    self.store_all(
                        &[words(record, &(first..first + shared.len()))],
                        Place::new(workspace, shared.start),
                    );
                }
                Input::Count { .. } | Input::Values { .. } => {}
            }
        }
    }
}

fn words(record: Value, places: &Range<usize>) -> Piece {
    Piece::Words(Place::new(record, places.start), places.len())
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> Option<Range<usize>> {
    Some(a.start.max(b.start)..a.end.min(b.end)).filter(|shared| !shared.is_empty())
}
