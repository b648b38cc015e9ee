//! Reading and writing the two forms of a channel: a short one, and a ring.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::{Piece, Place, Translator};
use crate::native::machine::channels::{self, Ring};
use crate::native::shape::EMPTY;
use mimosa_flat::code::Kind;
use mimosa_flat::ports::{Link, Role};

const BASE: usize = offset_of!(Ring, base) / 8;
const MASK: usize = offset_of!(Ring, mask) / 8;
const HEAD: usize = offset_of!(Ring, head) / 8;
const TAIL: usize = offset_of!(Ring, tail) / 8;
const PEAK: usize = offset_of!(Ring, peak) / 8;

#[derive(Clone, Copy)]
pub struct Port<'a> {
    pub link: &'a Link,
    pub is_short: bool,
    /// Of the two slots, or of the ring.
    pub(super) place: Place,
    pub context: Value,
}

impl Port<'_> {
    fn second(self) -> Place {
        self.place.plus(1 + self.link.width)
    }
}

impl Translator<'_> {
    pub(super) fn word(&mut self, base: Value, at: usize) -> Value {
        self.load(Kind::Int, Place(base, at))
    }

    pub(super) fn set_word(&mut self, base: Value, at: usize, value: Value) {
        self.store_all(&[Piece::Scalar(value)], Place(base, at));
    }

    pub(super) fn add_to(&mut self, base: Value, at: usize, amount: i64) {
        let before = self.word(base, at);
        let after = self.builder.ins().iadd_imm_s(before, amount);
        self.set_word(base, at, after);
    }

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

    fn slot(&mut self, Port { link, place: Place(ring, _), .. }: Port, position: Value) -> Place {
        let (base, mask) = (self.word(ring, BASE), self.word(ring, MASK));
        let index = self.builder.ins().band(position, mask);
        let bytes = self.builder.ins().imul_imm_s(index, 8 * (1 + link.width as i64));
        Place(self.builder.ins().iadd(base, bytes), 0)
    }

    fn is_due(&mut self, slot: Place, now: Value) -> Value {
        let tag = self.load(Kind::Int, slot);
        self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, tag, now)
    }

    /// Goes on if the ring has a value at `position`.
    fn require_slot(&mut self, port: Port, position: Value, otherwise: Block) -> Place {
        let tail = self.word(port.place.0, TAIL);
        let is_there = self.builder.ins().icmp(IntCC::UnsignedLessThan, position, tail);
        self.require(is_there, otherwise);
        self.slot(port, position)
    }

    /// Goes on if a value is due.
    pub(super) fn require_oldest(&mut self, port: Port, now: Value, otherwise: Block) {
        let slot = if port.is_short {
            port.place
        } else {
            let head = self.word(port.place.0, HEAD);
            self.require_slot(port, head, otherwise)
        };
        let is_due = self.is_due(slot, now);
        self.require(is_due, otherwise);
    }

    /// The value that a read gives.
    pub(super) fn current(&mut self, port: Port, now: Value) -> Place {
        let position = match port.link.role {
            _ if port.is_short => return port.place.plus(1),
            // Only the last value written can still be to come.
            Role::Register => {
                let tail = self.word(port.place.0, TAIL);
                let [last, before] = [-1, -2].map(|back| self.builder.ins().iadd_imm_s(tail, back));
                let slot = self.slot(port, last);
                let is_due = self.is_due(slot, now);
                self.builder.ins().select(is_due, last, before)
            }
            _ => self.word(port.place.0, HEAD),
        };
        self.slot(port, position).plus(1)
    }

    pub(super) fn consume(&mut self, port: Port) {
        if port.is_short {
            let empty = self.builder.ins().iconst(I64, EMPTY as i64);
            self.store_all(&[Piece::Words(port.second(), 1 + port.link.width)], port.place);
            self.store_all(&[Piece::Scalar(empty)], port.second());
        } else if port.link.role == Role::Fifo {
            self.add_to(port.place.0, HEAD, 1);
        }
    }

    /// Occupancy only rises between reads, so a peak can be left until just before one.
    pub(super) fn note_peak(&mut self, port: Port, now: Value) {
        if port.link.role != Role::Fifo {
            return;
        }
        let after = self.builder.create_block();
        let (beyond, helper) = if port.is_short {
            (port.second(), channels::two_are_due as *const ())
        } else {
            let (head, peak) = (self.word(port.place.0, HEAD), self.word(port.place.0, PEAK));
            let position = self.builder.ins().iadd(head, peak);
            (self.require_slot(port, position, after), channels::raise_peak as *const ())
        };
        let is_due = self.is_due(beyond, now);
        self.require(is_due, after);
        let address = self.pointer(port.place);
        self.cold_call(helper, &[port.context, address], after);
    }

    pub(super) fn push(
        &mut self,
        port @ Port { place: Place(address, _), .. }: Port,
        tag: Value,
        value: &[Piece],
    ) {
        let (tagged, after) =
            ([&[Piece::Scalar(tag)], value].concat(), self.builder.create_block());
        if port.is_short {
            for slot in [port.place, port.second()] {
                let (taken, held) = (self.builder.create_block(), self.load(Kind::Int, slot));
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
            self.store_all(&tagged, Place(spare, 0));
            self.builder.ins().jump(after, &[]);
            return self.enter(after);
        }
        let tail = self.word(address, TAIL);
        if port.link.role == Role::Register {
            // The last value is due by now, so it alone is still needed.
            let last = self.builder.ins().iadd_imm_s(tail, -1);
            self.set_word(address, HEAD, last);
            self.builder.ins().jump(after, &[]);
            self.enter(after);
        } else {
            let (head, mask) = (self.word(address, HEAD), self.word(address, MASK));
            let length = self.builder.ins().isub(tail, head);
            let is_full = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, length, mask);
            self.require(is_full, after);
            self.cold_call(channels::grow as *const (), &[port.context, address], after);
        }
        let tail = self.word(address, TAIL);
        let (slot, next) = (self.slot(port, tail), self.builder.ins().iadd_imm_s(tail, 1));
        self.store_all(&tagged, slot);
        self.set_word(address, TAIL, next);
    }
}
