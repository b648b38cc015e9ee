//! How functions are entered and called.
//!
//! A node's function has all the words of its argument and result in the workspace. One that a call
//! reaches has a word there for each scalar, and an address for each array.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::Module;
use mimosa_flat::code::*;
use mimosa_syntax::program::InstanceId;

use super::{Activation, Needs, Parameters, Piece, Place, Surroundings, Translator};
use crate::native::machine;

impl<'a> Translator<'a> {
    /// The function as a node runs it.
    pub fn entry(mut self, id: FunctionId) -> Needs {
        let Parameters { context, state: frame, workspace } = self.begin();
        let function = &self.code.functions[id];
        let kinds = function.parameters.iter().map(|&parameter| function.variables[parameter].kind);
        let results_at = Place::new(workspace, kinds.clone().map(Kind::width).sum());
        let arguments = self.load_all(kinds, Place::new(workspace, 0));
        let results = self.body_of_node(id, context, Place::new(frame, 0), results_at, &arguments);
        self.store_all(&results, results_at);
        self.end()
    }

    /// The arrays among the results are written to their places from `results_at` on.
    pub(super) fn body_of_node(
        &mut self,
        id: FunctionId,
        context: Value,
        frame: Place,
        results_at: Place,
        arguments: &[Piece],
    ) -> Vec<Piece> {
        let mut free = results_at;
        let mut destinations = Vec::new();
        for result in &self.code.functions[id].results {
            destinations.extend(result.array().map(|_| free));
            free = free.plus(result.width());
        }
        self.body(id, Surroundings { context, frame, free }, arguments, &destinations)
    }

    /// The function as a call that is not inlined runs it.
    pub fn callee(mut self, id: FunctionId) -> Needs {
        let Parameters { context, state: frame, workspace } = self.begin();
        let function = &self.code.functions[id];
        let arguments =
            Vec::from_iter(function.parameters.iter().enumerate().map(|(at, &parameter)| {
                match function.variables[parameter].kind {
                    Kind::Array(count) => Piece::Words(self.pointee(workspace, at), count),
                    kind => Piece::Scalar(self.load(kind, Place::new(workspace, at))),
                }
            }));
        let mut destinations = Vec::new();
        for (at, result) in (arguments.len()..).zip(&function.results) {
            let Some(array) = result.array() else { continue };
            destinations.push(match function.parameters.iter().position(|&own| own == array) {
                Some(own) if let Piece::Words(place, _) = arguments[own] => place,
                _ => self.pointee(workspace, at),
            });
        }
        let free = Place::new(workspace, arguments.len() + function.results.len());
        let surroundings = Surroundings { context, frame: Place::new(frame, 0), free };
        for (at, result) in
            (arguments.len()..).zip(self.body(id, surroundings, &arguments, &destinations))
        {
            if let Piece::Scalar(value) = result {
                self.set_word(workspace, at, value);
            }
        }
        self.end()
    }

    pub(super) fn frame(&mut self, own: &Activation, address: FrameAddress) -> Place {
        let Frames { function, count } = own.function.frames[address.frames];
        let first = own.frame.plus(self.plan.layouts[own.id].frames[address.frames]);
        let index = self.operand(own, address.index);
        self.indexed(first, index, count - 1, self.plan.layouts[function].words)
    }

    pub(super) fn call(
        &mut self,
        own: &Activation<'a>,
        target: CallTarget,
        arguments: &[Part],
        results: &[Part],
    ) {
        let arguments = Vec::from_iter(arguments.iter().map(|&part| self.part(own, part)));
        let pieces = match target {
            CallTarget::Prototype(prototype) => {
                self.call_prototype(own, prototype, &arguments, results)
            }
            CallTarget::Frame(address) => {
                let callee = own.function.frames[address.frames].function;
                let surroundings = Surroundings {
                    context: own.context,
                    frame: self.frame(own, address),
                    free: own.free,
                };
                let destinations =
                    Vec::from_iter(results.iter().filter_map(|&result| match result {
                        Part::Words(address, count) => Some(self.place(own, address, count)),
                        Part::Scalar(_) => None,
                    }));
                match self.plan.is_inlined[callee] {
                    true => self.body(callee, surroundings, &arguments, &destinations),
                    false => self.call_compiled(callee, surroundings, &arguments, &destinations),
                }
            }
        };
        for (&result, piece) in results.iter().zip(pieces) {
            match result {
                // A step has written it there itself.
                Part::Words(..) if matches!(target, CallTarget::Frame(_)) => {}
                Part::Words(address, count) => {
                    let place = self.place(own, address, count);
                    self.store_all(&[piece], place);
                }
                Part::Scalar(_) => self.assign_all(own, result.variable(), &[piece]),
            }
        }
    }

    fn call_compiled(
        &mut self,
        id: FunctionId,
        Surroundings { context, frame, free }: Surroundings,
        arguments: &[Piece],
        destinations: &[Place],
    ) -> Vec<Piece> {
        let function = &self.code.functions[id];
        let compiled = self.compiled[id].expect("callees are compiled first");
        self.reserve(free.plus(compiled.workspace_words));
        self.needs.callee_stack_bytes = self.needs.callee_stack_bytes.max(compiled.stack_bytes);
        let words = Vec::from_iter(arguments.iter().map(|&argument| match argument {
            Piece::Words(place, _) => Piece::Scalar(self.pointer(place)),
            Piece::Scalar(_) => argument,
        }));
        let results_at = self.store_all(&words, free);
        let arrays =
            function.results.iter().enumerate().filter(|(_, result)| result.array().is_some());
        for ((at, _), &place) in arrays.zip(destinations) {
            let address = self.pointer(place);
            self.store_all(&[Piece::Scalar(address)], results_at.plus(at));
        }
        let reference = self.module.declare_func_in_func(compiled.id, self.builder.func);
        let pointers = [context, self.pointer(frame), self.pointer(free)];
        let call = self.builder.ins().call(reference, &pointers);
        self.pass_on(self.builder.inst_results(call)[0]);
        let mut destinations = destinations.iter();
        let results = function.results.iter().enumerate().map(|(at, &result)| match result {
            Part::Scalar(operand) => {
                Piece::Scalar(self.load(function.kind_of(operand), results_at.plus(at)))
            }
            Part::Words(_, count) => {
                Piece::Words(*destinations.next().expect("each array has one"), count)
            }
        });
        results.collect()
    }

    fn call_prototype(
        &mut self,
        own: &Activation,
        prototype: InstanceId,
        arguments: &[Piece],
        results: &[Part],
    ) -> Vec<Piece> {
        let results_at = self.store_all(arguments, own.free);
        let result_words = results.iter().map(|result| result.width()).sum();
        self.reserve(results_at.plus(result_words));
        let [prototype, argument_words, result_words] =
            [prototype.index(), results_at.words - own.free.words, result_words]
                .map(|number| self.builder.ins().iconst(I64, number as i64));
        let parameters =
            [own.context, prototype, self.pointer(own.free), argument_words, result_words];
        let status = self.call_rust(machine::call_prototype as *const (), &parameters, I32);
        self.pass_on(status);
        self.load_all(results.iter().map(|&result| own.function.kind_of_part(result)), results_at)
    }
}
