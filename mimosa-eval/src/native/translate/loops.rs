//! Loops. A short one is unrolled, which makes its indices constants.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use mimosa_flat::code::{Block, Operand, VariableId};
use mimosa_syntax::interval::Interval;

use super::{Activation, Piece, Translator};

impl<'a> Translator<'a> {
    pub(super) fn repeat(
        &mut self,
        own: &Activation<'a>,
        counter: VariableId,
        count: Operand,
        most: usize,
        body: &Block,
    ) {
        let count = self.operand(own, count);
        let counts = self.known(count).values;
        if counts.most <= 0 {
            return;
        }
        if let Some(rounds) = counts.value().filter(|&rounds| rounds <= most as i64)
            && self.plan.unrolls(own.function, most, body)
        {
            for round in 0..rounds {
                let index = self.builder.ins().iconst(I64, round);
                self.assign_all(own, [counter], &[Piece::Scalar(index)]);
                self.block(own, body);
            }
            return;
        }
        let round = self.builder.create_block();
        let after = self.builder.create_block();
        let index = self.builder.append_block_param(round, I64);
        let zero = self.builder.ins().iconst(I64, 0);
        if counts.least <= 0 {
            let has_rounds = self.builder.ins().icmp(IntCC::SignedGreaterThan, count, zero);
            self.require(has_rounds, after);
        }
        self.builder.ins().jump(round, &[zero.into()]);
        self.builder.switch_to_block(round);
        self.note_range(index, Interval { least: 0, most: counts.most - 1 });
        self.assign_all(own, [counter], &[Piece::Scalar(index)]);
        self.block(own, body);
        let next = self.builder.ins().iadd_imm_s(index, 1);
        let goes_on = self.builder.ins().icmp(IntCC::SignedLessThan, next, count);
        self.builder.ins().brif(goes_on, round, &[next.into()], after, &[]);
        self.builder.seal_block(round);
        self.enter(after);
    }
}
