//! The fire and idle rules, compiled together with a step. They are right only if releases come in
//! time order.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use mimosa_flat::code::Kind;
use mimosa_flat::ports::{PortLayout, Storage};

use super::queues::PortAccess;
use super::{Parameters, Piece, Place, Translator};
use crate::native::record::{self, NodeForm, PortInRecord};

impl Translator<'_> {
    /// Performs the release of the node whose record is the state, and jumps to `released`.
    pub(super) fn rule(
        &mut self,
        form: &NodeForm,
        parameters: Parameters,
        now: Value,
        released: Block,
    ) {
        let Parameters { context, state: own, workspace } = parameters;
        let function = &self.code.functions[form.function];
        let offsets = form.record_layout(self.plan);
        let inputs = form.inputs.iter().zip(&offsets.inputs).map(|(port, &at)| {
            let place = if port.is_inline { Place::new(own, at) } else { self.pointee(own, at) };
            PortAccess { layout: &port.layout, is_inline: port.is_inline, place, context }
        });
        let inputs: Vec<_> = inputs.collect();
        for &port in &inputs {
            if port.layout.storage == Storage::Fifo && port.layout.kind.is_required() {
                self.require_oldest(port, now, released);
            }
        }
        self.add_to(own, record::FIRES, 1);

        let kinds: Vec<_> = function
            .parameters
            .iter()
            .map(|&parameter| function.variables[parameter].kind)
            .collect();
        let arguments = self.arguments(&inputs, &kinds, workspace, now);
        let results_at = Place::new(workspace, kinds.iter().map(|kind| kind.width()).sum());
        let frame = match form.frame_inside(self.plan) {
            Some(_) => Place::new(own, record::FRAME),
            None => self.pointee(own, record::FRAME),
        };
        let results = self.body_of_node(form.function, context, frame, results_at, &arguments);

        // Scalars go straight to a port that takes one value, and all else through the workspace.
        let are_scalars = results.iter().all(|piece| matches!(piece, Piece::Scalar(_)));
        if !are_scalars || form.outputs.iter().any(|port| port.layout.kind.count_varies()) {
            self.store_all(&results, results_at);
        }
        let period = self.word(own, record::PERIOD);
        let tag = self.builder.ins().iadd(now, period);
        for (&PortInRecord { ref layout, is_inline }, &at) in
            form.outputs.iter().zip(&offsets.outputs)
        {
            if layout.storage == Storage::Discarded {
                continue;
            }
            let port = PortAccess { layout, is_inline, place: self.pointee(own, at), context };
            let first = layout.value(0).start;
            if layout.kind.count_varies() {
                self.push_counted(port, tag, workspace);
            } else if are_scalars {
                self.push(port, tag, &results[first - results_at.words..][..layout.width]);
            } else {
                self.push(port, tag, &[Piece::Words(Place::new(workspace, first), layout.width)]);
            }
        }
        self.builder.ins().jump(released, &[]);
    }

    /// The place whose address is the word `at` of `base`.
    pub(super) fn pointee(&mut self, base: Value, at: usize) -> Place {
        Place::new(self.word(base, at), 0)
    }

    /// Writes as many values as the port's count in the workspace says.
    fn push_counted(&mut self, port: PortAccess, tag: Value, workspace: Value) {
        let count = self.word(workspace, port.layout.start);
        self.for_each_value(port.layout, |this, index, done| {
            let is_there = this.builder.ins().icmp(IntCC::UnsignedLessThan, index, count);
            this.require(is_there, done);
            let value = this.element(port.layout, workspace, index);
            this.push(port, tag, &[Piece::Words(value, port.layout.width)]);
        });
    }

    /// Consumes the inputs. Scalars come straight from a port that gives one value, and all else
    /// through the workspace.
    fn arguments(
        &mut self,
        inputs: &[PortAccess],
        kinds: &[Kind],
        workspace: Value,
        now: Value,
    ) -> Vec<Piece> {
        let are_scalars = kinds.iter().all(|kind| !matches!(kind, Kind::Array(_)));
        let mut direct = Vec::new();
        for &port in inputs {
            let layout = port.layout;
            self.note_peak(port, now);
            if layout.kind.count_varies() {
                let count = self.for_each_value(layout, |this, index, done| {
                    this.require_oldest(port, now, done);
                    let value = this.current(port, now);
                    let place = this.element(layout, workspace, index);
                    this.store_all(&[Piece::Words(value, layout.width)], place);
                    this.consume(port);
                });
                self.set_word(workspace, layout.start, count);
                continue;
            }
            let value = self.current(port, now);
            if are_scalars {
                let own_kinds = kinds[layout.start..][..layout.width].iter().copied();
                direct.extend((layout.start..).zip(self.load_all(own_kinds, value)));
            } else {
                let place = Place::new(workspace, layout.start);
                self.store_all(&[Piece::Words(value, layout.width)], place);
            }
            self.consume(port);
        }
        let mut arguments = self.load_all(kinds.iter().copied(), Place::new(workspace, 0));
        direct.into_iter().for_each(|(index, piece)| arguments[index] = piece);
        arguments
    }

    fn element(&mut self, port: &PortLayout, workspace: Value, index: Value) -> Place {
        let bytes = self.builder.ins().imul_imm_s(index, 8 * port.width as i64);
        Place::new(self.builder.ins().iadd(workspace, bytes), port.value(0).start)
    }

    /// Runs `round` until it jumps to its block, and at most once for each value of the port.
    /// Gives how often it finished.
    fn for_each_value(
        &mut self,
        port: &PortLayout,
        round: impl FnOnce(&mut Self, Value, Block),
    ) -> Value {
        let most = port.kind.most_values();
        let counter = self.builder.declare_var(I64);
        let start = self.builder.create_block();
        let done = self.builder.create_block();
        let zero = self.builder.ins().iconst(I64, 0);
        self.builder.def_var(counter, zero);
        self.builder.ins().jump(start, &[]);
        self.builder.switch_to_block(start);
        let index = if most == 1 { zero } else { self.builder.use_var(counter) };
        round(self, index, done);
        let next = self.builder.ins().iadd_imm_s(index, 1);
        self.builder.def_var(counter, next);
        if most == 1 {
            self.builder.ins().jump(done, &[]);
        } else {
            let has_room =
                self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, next, most as i64);
            self.builder.ins().brif(has_room, start, &[], done, &[]);
        }
        self.builder.seal_block(start);
        self.enter(done);
        self.builder.use_var(counter)
    }
}
