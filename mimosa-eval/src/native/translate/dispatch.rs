//! The loop over instants and their releases, with the busiest rules inside it.
//!
//! It is `fn(context, state, workspace) -> status`.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData};
use cranelift_frontend::Switch;

use super::{Needs, Parameters, Translator};
use crate::native::machine::Context;
use crate::native::machine::compiled_loop::{LoopState, RawRow};
use crate::native::record::{self, NodeForm};

/// So many rules are found by comparing, which is quicker than a jump through a table.
const COMPARED: usize = 4;

impl Translator<'_> {
    /// The rules after those of `forms` are functions, whose addresses the loop's state has.
    pub fn dispatcher(mut self, forms: &[NodeForm]) -> Needs {
        let Parameters { context, state, workspace } = self.begin();
        let instant = self.builder.create_block();
        let release = self.builder.create_block();
        let released = self.builder.create_block();
        let finished = self.builder.create_block();
        let cursor = self.builder.declare_var(I64);
        let records = self.word(state, word!(LoopState, records));
        self.builder.ins().jump(instant, &[]);

        self.builder.switch_to_block(instant);
        let row = self.word(state, word!(LoopState, row));
        let now = self.word(state, word!(LoopState, next));
        let first = self.word(row, word!(RawRow, first));
        let end = self.word(row, word!(RawRow, end));
        self.set_word(context, word!(Context, now), now);
        self.builder.def_var(cursor, first);
        self.builder.ins().jump(release, &[]);

        self.builder.switch_to_block(release);
        let entry = self.builder.use_var(cursor);
        let offset = self.builder.ins().uload32(MemFlagsData::trusted(), entry, 0);
        let next = self.builder.ins().iadd_imm_s(entry, 4);
        self.builder.def_var(cursor, next);
        let record = self.builder.ins().iadd(records, offset);
        let head = self.word(record, record::HEAD);
        let rule = self.builder.ins().ireduce(I32, head);
        let node = self.builder.ins().ushr_imm_u(head, 32);
        self.set_word(context, word!(Context, node), node);
        let mut switch = Switch::new();
        let cases = Vec::from_iter(forms.iter().map(|_| self.builder.create_block()));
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
        for (form, case) in forms.iter().zip(cases) {
            self.enter(case);
            self.rule(form, Parameters { context, state: record, workspace }, now, released);
        }
        self.enter(outside);
        let table = self.word(state, word!(LoopState, rules));
        let number = self.builder.ins().uextend(I64, rule);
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
        let row = self.word(state, word!(LoopState, row));
        let following = self.word(row, word!(RawRow, following));
        let gap = self.word(row, word!(RawRow, gap));
        let later = self.builder.ins().iadd(now, gap);
        let limit = self.word(context, word!(Context, limit));
        self.set_word(state, word!(LoopState, row), following);
        self.set_word(state, word!(LoopState, next), later);
        let is_within = self.builder.ins().icmp(IntCC::UnsignedLessThan, later, limit);
        self.require(is_within, finished);
        let flag = self.word(state, word!(LoopState, pause));
        let is_paused = self.builder.ins().atomic_load(I8, MemFlagsData::trusted(), flag);
        self.builder.ins().brif(is_paused, finished, &[], instant, &[]);
        [instant, release].into_iter().for_each(|block| self.builder.seal_block(block));
        self.enter(finished);
        self.end()
    }

    /// A rule as `fn(context, record, workspace) -> status`.
    pub fn rule_function(mut self, form: &NodeForm) -> Needs {
        let parameters = self.begin();
        let released = self.builder.create_block();
        let now = self.word(parameters.context, word!(Context, now));
        self.rule(form, parameters, now, released);
        self.enter(released);
        self.end()
    }
}
