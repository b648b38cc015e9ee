//! Reading and writing the two forms of a channel: two inline slots, and a ring.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::{Piece, Place, Translator};
use crate::native::machine::channels::{self, Ring};
use crate::native::record::EMPTY;
use mimosa_flat::code::Kind;
use mimosa_flat::ports::{PortLayout, Storage};

const BASE: usize = word!(Ring, base);
const MASK: usize = word!(Ring, mask);
const HEAD: usize = word!(Ring, head);
const TAIL: usize = word!(Ring, tail);
const PEAK: usize = word!(Ring, peak);

#[derive(Clone, Copy)]
pub struct PortAccess<'a> {
    pub layout: &'a PortLayout,
    pub is_inline: bool,
    /// Of the two slots, or of the ring.
    pub(super) place: Place,
    pub context: Value,
}

impl PortAccess<'_> {
    fn second(self) -> Place {
        self.place.plus(1 + self.layout.width)
    }
}

impl Translator<'_> {
    /// Goes on if `condition` holds, and otherwise jumps.
    pub(super) fn require(&mut self, condition: Value, otherwise: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], otherwise, &[]);
        self.enter(next);
    }

    /// Ends a block that seldom runs with a call, and goes on at `after`.
    fn cold_call(&mut self, function: *const (), arguments: &[Value], after: Block) {
        self.builder
            .current_block()
            .into_iter()
            .for_each(|current| self.builder.set_cold_block(current));
        self.call_rust(function, arguments, I32);
        self.builder.ins().jump(after, &[]);
        self.enter(after);
    }

    fn slot(&mut self, port: PortAccess, position: Value) -> Place {
        let ring = port.place.base;
        let base = self.word(ring, BASE);
        let mask = self.word(ring, MASK);
        let index = self.builder.ins().band(position, mask);
        let bytes = self.builder.ins().imul_imm_s(index, 8 * (1 + port.layout.width as i64));
        Place::new(self.builder.ins().iadd(base, bytes), 0)
    }

    fn is_due(&mut self, slot: Place, now: Value) -> Value {
        let tag = self.load(Kind::Int, slot);
        self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, tag, now)
    }

    /// Goes on if the ring has a value at `position`.
    fn require_slot(&mut self, port: PortAccess, position: Value, otherwise: Block) -> Place {
        let tail = self.word(port.place.base, TAIL);
        let is_there = self.builder.ins().icmp(IntCC::UnsignedLessThan, position, tail);
        self.require(is_there, otherwise);
        self.slot(port, position)
    }

    /// Goes on if a value is due.
    pub(super) fn require_oldest(&mut self, port: PortAccess, now: Value, otherwise: Block) {
        let slot = if port.is_inline {
            port.place
        } else {
            let head = self.word(port.place.base, HEAD);
            self.require_slot(port, head, otherwise)
        };
        let is_due = self.is_due(slot, now);
        self.require(is_due, otherwise);
    }

    /// The value that a read gives.
    pub(super) fn current(&mut self, port: PortAccess, now: Value) -> Place {
        let position = match port.layout.storage {
            _ if port.is_inline => return port.place.plus(1),
            // Only the last value written can still be to come.
            Storage::Register => {
                let tail = self.word(port.place.base, TAIL);
                let last = self.builder.ins().iadd_imm_s(tail, -1);
                let before = self.builder.ins().iadd_imm_s(tail, -2);
                let slot = self.slot(port, last);
                let is_due = self.is_due(slot, now);
                self.builder.ins().select(is_due, last, before)
            }
            Storage::Fifo | Storage::Discarded => self.word(port.place.base, HEAD),
        };
        self.slot(port, position).plus(1)
    }

    pub(super) fn consume(&mut self, port: PortAccess) {
        if port.is_inline {
            let empty = self.builder.ins().iconst(I64, EMPTY as i64);
            self.store_all(&[Piece::Words(port.second(), 1 + port.layout.width)], port.place);
            self.store_all(&[Piece::Scalar(empty)], port.second());
        } else if port.layout.storage == Storage::Fifo {
            self.add_to(port.place.base, HEAD, 1);
        }
    }

    /// Occupancy only rises between reads, so a peak can be left until just before one.
    pub(super) fn note_peak(&mut self, port: PortAccess, now: Value) {
        if port.layout.storage != Storage::Fifo {
            return;
        }
        let after = self.builder.create_block();
        let (beyond, helper) = if port.is_inline {
            (port.second(), channels::two_are_due as *const ())
        } else {
            let head = self.word(port.place.base, HEAD);
            let peak = self.word(port.place.base, PEAK);
            let position = self.builder.ins().iadd(head, peak);
            (self.require_slot(port, position, after), channels::raise_peak as *const ())
        };
        let is_due = self.is_due(beyond, now);
        self.require(is_due, after);
        let address = self.pointer(port.place);
        self.cold_call(helper, &[port.context, address], after);
    }

    pub(super) fn push(&mut self, port: PortAccess, tag: Value, value: &[Piece]) {
        let address = port.place.base;
        let tagged = [&[Piece::Scalar(tag)], value].concat();
        let after = self.builder.create_block();
        if port.is_inline {
            for slot in [port.place, port.second()] {
                let taken = self.builder.create_block();
                let held = self.load(Kind::Int, slot);
                let is_empty = self.builder.ins().icmp_imm_s(IntCC::Equal, held, EMPTY as i64);
                self.require(is_empty, taken);
                self.store_all(&tagged, slot);
                self.builder.ins().jump(after, &[]);
                self.enter(taken);
            }
            self.builder
                .current_block()
                .into_iter()
                .for_each(|current| self.builder.set_cold_block(current));
            let spare =
                self.call_rust(channels::spare_slot as *const (), &[port.context, address], I64);
            self.store_all(&tagged, Place::new(spare, 0));
            self.builder.ins().jump(after, &[]);
            return self.enter(after);
        }
        let tail = self.word(address, TAIL);
        if port.layout.storage == Storage::Register {
            // The last value is due by now, so it alone is still needed.
            let last = self.builder.ins().iadd_imm_s(tail, -1);
            self.set_word(address, HEAD, last);
            self.builder.ins().jump(after, &[]);
            self.enter(after);
        } else {
            let head = self.word(address, HEAD);
            let mask = self.word(address, MASK);
            let length = self.builder.ins().isub(tail, head);
            let is_full = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, length, mask);
            self.require(is_full, after);
            self.cold_call(channels::grow as *const (), &[port.context, address], after);
        }
        let tail = self.word(address, TAIL);
        let slot = self.slot(port, tail);
        let next = self.builder.ins().iadd_imm_s(tail, 1);
        self.store_all(&tagged, slot);
        self.set_word(address, TAIL, next);
    }
}
