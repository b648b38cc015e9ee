//! The loop over instants and their releases, with the busiest rules inside it.
//!
//! It is `fn(context, course, workspace) -> status`.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData};
use cranelift_frontend::Switch;

use super::{Needs, Translator};
use crate::native::machine::sprint::{Course, Row};
use crate::native::shape::{Shape, record};

/// So many rules are found by comparing, which is quicker than a jump through a table.
const COMPARED: usize = 4;

macro_rules! word {
    ($ty:ty, $field:ident) => {
        offset_of!($ty, $field) / 8
    };
}

impl Translator<'_> {
    /// The rules after those of `shapes` are functions, whose addresses the course has.
    pub fn dispatcher(mut self, shapes: &[Shape]) -> Needs {
        let [context, course, workspace] = self.begin();
        let [instant, release, released, finished] = [(); 4].map(|()| self.builder.create_block());
        let (cursor, records) =
            (self.builder.declare_var(I64), self.word(course, word!(Course, records)));
        self.builder.ins().jump(instant, &[]);

        self.builder.switch_to_block(instant);
        let (row, now) =
            (self.word(course, word!(Course, row)), self.word(course, word!(Course, next)));
        let (first, end) = (self.word(row, word!(Row, first)), self.word(row, word!(Row, end)));
        self.set_word(context, 0, now);
        self.builder.def_var(cursor, first);
        self.builder.ins().jump(release, &[]);

        self.builder.switch_to_block(release);
        let entry = self.builder.use_var(cursor);
        let (offset, next) = (
            self.builder.ins().uload32(MemFlagsData::trusted(), entry, 0),
            self.builder.ins().iadd_imm_s(entry, 4),
        );
        self.builder.def_var(cursor, next);
        let record = self.builder.ins().iadd(records, offset);
        let head = self.word(record, record::HEAD);
        let (rule, node) =
            (self.builder.ins().ireduce(I32, head), self.builder.ins().ushr_imm_u(head, 32));
        self.set_word(context, 1, node);
        let (mut switch, cases) =
            (Switch::new(), Vec::from_iter(shapes.iter().map(|_| self.builder.create_block())));
        for (number, &case) in cases.iter().enumerate() {
            if number < COMPARED {
                let is_other = self.builder.ins().icmp_imm_s(IntCC::NotEqual, rule, number as i64);
                self.require(is_other, case);
            } else {
                switch.set_entry(number as u128, case);
            }
        }
        let outside = self.builder.create_block();
        switch.emit(&mut self.builder, rule, outside);
        for (shape, case) in shapes.iter().zip(cases) {
            self.enter(case);
            self.rule(shape, [context, record, workspace], now, released);
        }
        self.enter(outside);
        let (table, number) =
            (self.word(course, word!(Course, rules)), self.builder.ins().uextend(I64, rule));
        let bytes = self.builder.ins().ishl_imm_u(number, 3);
        let place = self.builder.ins().iadd(table, bytes);
        let address = self.word(place, 0);
        let status = self.call_address(address, &[context, record, workspace], I32);
        self.pass_on(status);
        self.builder.ins().jump(released, &[]);

        self.enter(released);
        let has_more = self.builder.ins().icmp(IntCC::NotEqual, next, end);
        let last = self.builder.create_block();
        self.builder.ins().brif(has_more, release, &[], last, &[]);
        self.enter(last);
        let row = self.word(course, word!(Course, row));
        let (following, gap) =
            (self.word(row, word!(Row, following)), self.word(row, word!(Row, gap)));
        let (later, limit) = (self.builder.ins().iadd(now, gap), self.word(context, 2));
        self.set_word(course, word!(Course, row), following);
        self.set_word(course, word!(Course, next), later);
        let is_within = self.builder.ins().icmp(IntCC::UnsignedLessThan, later, limit);
        self.require(is_within, finished);
        let flag = self.word(course, word!(Course, pause));
        let is_paused = self.builder.ins().atomic_load(I8, MemFlagsData::trusted(), flag);
        self.builder.ins().brif(is_paused, finished, &[], instant, &[]);
        [instant, release].into_iter().for_each(|block| self.builder.seal_block(block));
        self.enter(finished);
        self.end()
    }

    /// A rule as `fn(context, record, workspace) -> status`.
    pub fn rule_function(mut self, shape: &Shape) -> Needs {
        let (parameters, released) = (self.begin(), self.builder.create_block());
        let now = self.word(parameters[0], 0);
        self.rule(shape, parameters, now, released);
        self.enter(released);
        self.end()
    }
}
