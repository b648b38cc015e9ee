//! Lowers `reset`.
//!
//! The operands of `pre` are lowered last, and may have state too. So a reset is first an `if` with
//! no branches, which is filled in when the step is done.

use mimosa_syntax::ast::ExprId;
use mimosa_syntax::deeper;
use rustc_hash::FxHashMap;

use super::Lowering;
use crate::code::*;
use crate::lower::builder::scalar;
use crate::lower::cells::Round;
use crate::lower::regions::RegionId;

/// By the variable that is the condition of its `if`, and of no other.
pub type Pending = FxHashMap<VariableId, Reset>;

pub struct Reset {
    region: RegionId,
    rounds: Vec<Round>,
}

impl Lowering<'_> {
    pub(super) fn reset(&mut self, body: ExprId, condition: ExprId) -> Vec<Part> {
        let condition = scalar(&self.expr(condition).parts);
        let region = self.regions.open(self.region, &self.code);
        self.reset_if(condition, region);
        let mut value = Vec::new();
        let block = self.block_of(region, |lowering| value = lowering.expr(body).parts);
        self.code.function.body.extend(block);
        value
    }

    pub(super) fn reset_if(&mut self, condition: Operand, region: RegionId) {
        let own = self.code.local(Kind::Bool);
        self.code.set(own, condition);
        self.code.emit(Statement::If(Operand::Variable(own), Vec::new(), Vec::new()));
        self.resets.insert(own, Reset { region, rounds: self.code.rounds.clone() });
    }

    pub(super) fn fill_resets(&mut self) {
        if !self.resets.is_empty() {
            let mut body = std::mem::take(&mut self.code.function.body);
            self.fill_resets_in(&mut body);
            self.code.function.body = body;
        }
    }

    fn fill_resets_in(&mut self, block: &mut Block) {
        block.retain_mut(|statement| {
            match statement {
                Statement::If(Operand::Variable(own), then, _)
                    if let Some(reset) = self.resets.remove(own) =>
                {
                    self.code.rounds = reset.rounds;
                    *then = self.code.block(|code| self.regions.reset(reset.region, code));
                    return !then.is_empty();
                }
                Statement::If(_, then, otherwise) => {
                    deeper(|| self.fill_resets_in(then));
                    deeper(|| self.fill_resets_in(otherwise));
                }
                Statement::Repeat { body, .. } => deeper(|| self.fill_resets_in(body)),
                _ => {}
            }
            true
        });
    }
}
