//! The fire and idle rules, compiled together with a step.
//!
//! A rule is `fn(context, node, workspace) -> status`, and performs one release. It serves all the
//! nodes of one shape, and is right only if releases come in time order.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use mimosa_syntax::program::PortKind;

use super::{Needs, Piece, Place, Translator};
use crate::flat::{FunctionId, Kind};
use crate::native::machine::sprint::{self, Ring, node};
use crate::ports::{Link, Role};

/// A step and its ports, whose channels are all zero.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Shape {
    pub function: FunctionId,
    pub links: [Box<[Link]>; 2],
}

const BASE: usize = offset_of!(Ring, base) / 8;
const MASK: usize = offset_of!(Ring, mask) / 8;
const HEAD: usize = offset_of!(Ring, head) / 8;
const TAIL: usize = offset_of!(Ring, tail) / 8;
const PEAK: usize = offset_of!(Ring, peak) / 8;

/// A port, and the address of its ring.
#[derive(Clone, Copy)]
struct Port<'a>(&'a Link, Value);

impl Translator<'_> {
    pub fn rule(mut self, Shape { function: id, links: [inputs, outputs] }: &Shape) -> Needs {
        let ([context, record, workspace], function) = (self.begin(), &self.code.functions[*id]);
        let now = self.word(context, 0);
        let inputs: Vec<_> = inputs.iter().zip(node::RINGS..).map(|(link, at)| Port(link, self.word(record, at))).collect();
        self.idle_unless_ready(&inputs, record, now);
        self.add_to(record, node::FIRES, 1);

        let kinds: Vec<_> = function.parameters.iter().map(|&parameter| function.variables[parameter].kind).collect();
        let arguments = self.arguments(&inputs, &kinds, context, workspace, now);
        let results_at = Place(workspace, kinds.iter().map(|kind| kind.width()).sum());
        let (frame, free) = (self.word(record, node::FRAME), results_at.plus(function.results.iter().map(|part| part.width()).sum()));
        let results = self.body(*id, context, Place(frame, 0), free, &arguments);

        // Scalars go straight to a plain port, and all else through the workspace.
        let are_scalars = results.iter().all(|piece| matches!(piece, Piece::Scalar(_)));
        if !are_scalars || outputs.iter().any(|link| link.kind != PortKind::Plain) {
            self.store_all(&results, results_at);
        }
        let (now, period) = (self.word(context, 0), self.word(record, node::PERIOD));
        let tag = self.builder.ins().iadd(now, period);
        for (link, at) in outputs.iter().zip(node::RINGS + inputs.len()..).filter(|(link, _)| link.role != Role::Loose) {
            let (port, first) = (Port(link, self.word(record, at)), link.value(0).start);
            match link.kind {
                PortKind::Plain if are_scalars => self.push(port, tag, &results[first - results_at.1..][..link.width], context),
                PortKind::Plain => self.push(port, tag, &[Piece::Words(Place(workspace, first), link.width)], context),
                _ => {
                    let count = self.word(workspace, link.at);
                    self.up_to(link, |this, index| this.builder.ins().icmp(IntCC::UnsignedLessThan, index, count), |this, index| {
                        let value = this.element(link, workspace, index);
                        this.push(port, tag, &[Piece::Words(value, link.width)], context);
                    });
                }
            }
        }
        self.end()
    }

    fn word(&mut self, base: Value, at: usize) -> Value {
        self.load(Kind::Int, Place(base, at))
    }

    fn set_word(&mut self, base: Value, at: usize, value: Value) {
        self.store_all(&[Piece::Scalar(value)], Place(base, at));
    }

    fn add_to(&mut self, base: Value, at: usize, amount: i64) {
        let before = self.word(base, at);
        let after = self.builder.ins().iadd_imm_s(before, amount);
        self.set_word(base, at, after);
    }

    /// Goes on if `condition` holds, and otherwise jumps.
    fn require(&mut self, condition: Value, otherwise: cranelift_codegen::ir::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], otherwise, &[]);
        self.enter(next);
    }

    /// The tag and value at a position of the ring.
    fn slot(&mut self, Port(link, ring): Port, position: Value) -> Place {
        let (base, mask) = (self.word(ring, BASE), self.word(ring, MASK));
        let index = self.builder.ins().band(position, mask);
        let bytes = self.builder.ins().imul_imm_s(index, 8 * (1 + link.width as i64));
        Place(self.builder.ins().iadd(base, bytes), 0)
    }

    /// Goes on if more than `skipped` values are due, and gives the slot of the next one.
    fn require_due(&mut self, port: Port, skipped: Option<Value>, now: Value, otherwise: cranelift_codegen::ir::Block) -> Place {
        let (head, tail) = (self.word(port.1, HEAD), self.word(port.1, TAIL));
        let position = skipped.map_or(head, |skipped| self.builder.ins().iadd(head, skipped));
        let is_there = self.builder.ins().icmp(IntCC::UnsignedLessThan, position, tail);
        self.require(is_there, otherwise);
        let slot = self.slot(port, position);
        let tag = self.word(slot.0, 0);
        let is_due = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, tag, now);
        self.require(is_due, otherwise);
        slot
    }

    fn idle_unless_ready(&mut self, inputs: &[Port], record: Value, now: Value) {
        let [idle, fire] = [(); 2].map(|()| self.builder.create_block());
        for &port in inputs.iter().filter(|Port(link, _)| (link.role, link.kind) == (Role::Fifo, PortKind::Plain)) {
            self.require_due(port, None, now, idle);
        }
        self.builder.ins().jump(fire, &[]);
        self.enter(idle);
        self.add_to(record, node::IDLES, 1);
        self.leave_with(0);
        self.enter(fire);
    }

    /// Consumes the inputs. Scalars come straight from a plain port, and all else through the workspace.
    fn arguments(&mut self, inputs: &[Port], kinds: &[Kind], context: Value, workspace: Value, now: Value) -> Vec<Piece> {
        let (are_scalars, mut direct) = (kinds.iter().all(|kind| !matches!(kind, Kind::Array(_))), Vec::new());
        for &port @ Port(link, ring) in inputs {
            if link.role == Role::Fifo {
                self.note_peak(port, context, now);
            }
            if link.kind != PortKind::Plain {
                let count = self.read_up_to(port, workspace, now);
                self.set_word(workspace, link.at, count);
                continue;
            }
            let value = if link.role == Role::Register { self.newest(port, now) } else { self.word(ring, HEAD) };
            let value = self.slot(port, value).plus(1);
            match are_scalars {
                true => direct.extend((link.at..).zip(self.load_all(kinds[link.at..][..link.width].iter().copied(), value).0)),
                false => _ = self.store_all(&[Piece::Words(value, link.width)], Place(workspace, link.at)),
            }
            if link.role == Role::Fifo {
                self.add_to(ring, HEAD, 1);
            }
        }
        let mut arguments = self.load_all(kinds.iter().copied(), Place(workspace, 0)).0;
        direct.into_iter().for_each(|(index, piece)| arguments[index] = piece);
        arguments
    }

    /// Only the last value written can still be to come.
    fn newest(&mut self, port: Port, now: Value) -> Value {
        let tail = self.word(port.1, TAIL);
        let [last, before] = [-1, -2].map(|back| self.builder.ins().iadd_imm_s(tail, back));
        let slot = self.slot(port, last);
        let tag = self.word(slot.0, 0);
        let is_due = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, tag, now);
        self.builder.ins().select(is_due, last, before)
    }

    /// Occupancy only rises between reads, so a peak can be left until just before one.
    fn note_peak(&mut self, port: Port, context: Value, now: Value) {
        let (peak, after) = (self.word(port.1, PEAK), self.builder.create_block());
        self.require_due(port, Some(peak), now, after);
        self.cold_call(sprint::raise_peak as *const (), [context, port.1], after);
    }

    fn cold_call(&mut self, function: *const (), arguments: [Value; 2], after: cranelift_codegen::ir::Block) {
        self.builder.current_block().into_iter().for_each(|current| self.builder.set_cold_block(current));
        self.call_rust(function, &arguments, I32);
        self.builder.ins().jump(after, &[]);
        self.enter(after);
    }

    fn element(&mut self, link: &Link, workspace: Value, index: Value) -> Place {
        let bytes = self.builder.ins().imul_imm_s(index, 8 * link.width as i64);
        Place(self.builder.ins().iadd(workspace, bytes), link.value(0).start)
    }

    fn read_up_to(&mut self, port @ Port(link, ring): Port, workspace: Value, now: Value) -> Value {
        self.rounds(link, |this, index, done| {
            let (value, place) = (this.require_due(port, None, now, done).plus(1), this.element(link, workspace, index));
            this.store_all(&[Piece::Words(value, link.width)], place);
            this.add_to(ring, HEAD, 1);
        })
    }

    fn up_to(&mut self, link: &Link, goes_on: impl FnOnce(&mut Self, Value) -> Value, round: impl FnOnce(&mut Self, Value)) {
        self.rounds(link, |this, index, done| {
            let condition = goes_on(this, index);
            this.require(condition, done);
            round(this, index);
        });
    }

    /// Runs `round` until it jumps to its block, and at most once for each value of the port. Gives how often it finished.
    fn rounds(&mut self, link: &Link, round: impl FnOnce(&mut Self, Value, cranelift_codegen::ir::Block)) -> Value {
        let (counter, [start, done]) = (self.builder.declare_var(I64), [(); 2].map(|()| self.builder.create_block()));
        let zero = self.builder.ins().iconst(I64, 0);
        self.builder.def_var(counter, zero);
        self.builder.ins().jump(start, &[]);
        self.builder.switch_to_block(start);
        let index = if link.most() == 1 { zero } else { self.builder.use_var(counter) };
        round(self, index, done);
        let next = self.builder.ins().iadd_imm_s(index, 1);
        self.builder.def_var(counter, next);
        if link.most() == 1 {
            self.builder.ins().jump(done, &[]);
        } else {
            let has_room = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, next, link.most() as i64);
            self.builder.ins().brif(has_room, start, &[], done, &[]);
        }
        self.builder.seal_block(start);
        self.enter(done);
        self.builder.use_var(counter)
    }

    fn push(&mut self, port @ Port(link, ring): Port, tag: Value, value: &[Piece], context: Value) {
        let tail = self.word(ring, TAIL);
        if link.role == Role::Register {
            // The last value is due by now, so it alone is still needed.
            let last = self.builder.ins().iadd_imm_s(tail, -1);
            self.set_word(ring, HEAD, last);
        } else {
            let (head, mask, after) = (self.word(ring, HEAD), self.word(ring, MASK), self.builder.create_block());
            let length = self.builder.ins().isub(tail, head);
            let is_full = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, length, mask);
            self.require(is_full, after);
            self.cold_call(sprint::grow as *const (), [context, ring], after);
        }
        let tail = self.word(ring, TAIL);
        let (slot, next) = (self.slot(port, tail), self.builder.ins().iadd_imm_s(tail, 1));
        self.store_all(&[&[Piece::Scalar(tag)], value].concat(), slot);
        self.set_word(ring, TAIL, next);
    }
}
