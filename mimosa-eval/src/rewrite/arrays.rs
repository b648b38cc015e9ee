//! The rules for arrays and `for`.

use std::sync::Arc;

use mimosa_syntax::Value;
use mimosa_syntax::ast::{Change, ExprKind};
use mimosa_syntax::program::Rounds;

use super::constants::weight;
use super::partial::Partial;
use super::primitives::TYPED;
use super::rules::{Firing, Scope};
use super::term::{ForTerm, Subterm};
use crate::{Fault, FaultKind, Stop};

fn elements(array: &Value) -> &[Value] {
    array.elements().expect(TYPED)
}

/// A negative one is too large for any array.
fn position(index: &Value) -> usize {
    usize::try_from(index.as_int().expect(TYPED)).unwrap_or(usize::MAX)
}

pub fn index(operands: &[Value]) -> Result<Value, FaultKind> {
    let all = elements(&operands[0]);
    all.get(position(&operands[1])).cloned().ok_or(FaultKind::IndexOutOfRange(all.len()))
}

pub fn slice(operands: &[Value], length: usize) -> Result<Value, FaultKind> {
    let all = elements(&operands[0]);
    let slice = all.get(position(&operands[1])..).and_then(|rest| rest.get(..length));
    slice
        .map(|slice| Value::Array(slice.into()))
        .ok_or(FaultKind::SliceOutOfRange { length, size: all.len() })
}

pub fn concatenate(operands: &[Value]) -> Value {
    Value::array(operands.iter().flat_map(elements).cloned())
}

impl Firing<'_> {
    /// Counts the elements of a new array as work.
    pub(super) fn built(&mut self, array: Option<Value>) -> Result<Partial, Stop> {
        self.spend(|| array.iter().flat_map(elements).map(weight).sum())?;
        Ok(array.into())
    }

    /// The changes are made in order, so the last one for an element holds.
    pub(super) fn update(
        &mut self,
        operands: Vec<Value>,
        changes: &[Change],
        scope: &Scope,
    ) -> Result<Value, Stop> {
        let step = self.program.step_of(scope.instance);
        let mut operands = operands.into_iter();
        let mut whole = operands.next().expect(TYPED);
        for change in changes {
            let mut place = &mut whole;
            for (&expr, index) in change.indices.iter().zip(&mut operands) {
                let Value::Array(all) = place else { unreachable!("{TYPED}") };
                self.spend(|| all.iter().map(weight).sum::<usize>() / 8)?;
                let fault = Fault {
                    kind: FaultKind::IndexOutOfRange(all.len()),
                    span: step.exprs[expr].span,
                };
                place = Arc::make_mut(all).get_mut(position(&index)).ok_or(Stop::Fault(fault))?;
            }
            *place = operands.next().expect(TYPED);
        }
        Ok(whole)
    }

    /// Each round rewrites its own copy of the body. Rounds that do not take place keep theirs.
    pub(super) fn for_loop(
        &mut self,
        term: &mut ForTerm,
        scope: &mut Scope,
    ) -> Result<Value, Stop> {
        let program = self.program;
        let instance = &program.instances[scope.instance];
        let ExprKind::For(written) = &program.step_of(scope.instance).exprs[term.source].kind
        else {
            unreachable!("the term descends from a `for`")
        };
        let from = self.defined(&mut term.from, scope)?.as_int().expect(TYPED);
        let to = self.defined(&mut term.to, scope)?.as_int().expect(TYPED);
        let mut carried =
            term.first.as_mut().map(|first| self.defined(first, scope)).transpose()?;
        // A range of a fixed length keeps it even where its ends wrap.
        let Rounds { is_exact, .. } = instance.ranges.loops[&term.source];
        let count = if is_exact { to.wrapping_sub(from) } else { to.saturating_sub(from) };
        let has_state = instance.loops_with_state.contains(&term.source);
        let mut elements = Vec::new();
        for round in 0..count {
            scope
                .environment
                .update(&written.index, Partial::Defined(Value::Int(from.wrapping_add(round))));
            if let Some(accumulator) = &written.accumulator {
                scope.environment.update(&accumulator.pattern, carried.take().into());
            }
            let copy = if has_state { round as usize } else { 0 };
            if copy == term.bodies.len() {
                term.bodies.push(Subterm::from_source(program, scope.instance, written.body));
            }
            let value = self.defined(&mut term.bodies[copy], scope)?;
            match written.accumulator {
                Some(_) => carried = Some(value),
                None => elements.push(value),
            }
        }
        Ok(carried.unwrap_or_else(|| Value::array(elements)))
    }
}
