//! The sizes that expressions stand for.
//!
//! What only a run can tell gets a variable of its own. It may still cancel out, as in `i..<i + 4`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Typer;
use crate::ast::*;
use crate::check::unify::{Head, SIZE, TypeTerm};
use crate::deeper;
use crate::problem::Typing;
use crate::source::Span;

#[derive(Default)]
pub struct Sizes {
    pub of_exprs: FxHashMap<ExprId, TypeTerm>,
    /// The value that `let` gives each of its variables.
    pub bound: FxHashMap<VariableId, ExprId>,
    of_variables: FxHashMap<VariableId, TypeTerm>,
    /// The variables for what only a run can tell, each with its place.
    unknown: FxHashMap<TypeTerm, Span>,
}

impl Typer<'_> {
    pub(super) fn size_variable(&mut self, name: &Name) -> TypeTerm {
        self.type_reader().variable(name, true).unwrap_or_else(|| self.size_after_error())
    }

    fn size_after_error(&mut self) -> TypeTerm {
        self.is_partial = true;
        self.terms().size_variable()
    }

    /// That of a range. Otherwise the place of what keeps it from being known.
    pub(super) fn length(&mut self, from: ExprId, to: ExprId) -> Result<TypeTerm, Span> {
        let from = self.size(from);
        let to = self.size(to);
        let length = self.terms().difference(to, from);
        self.known(length)
    }

    pub(super) fn required_length(&mut self, from: ExprId, to: ExprId) -> TypeTerm {
        self.length(from, to).unwrap_or_else(|span| self.refuse_size(span))
    }

    pub(super) fn required_size(&mut self, id: ExprId) -> TypeTerm {
        let size = self.size(id);
        self.known(size).unwrap_or_else(|span| self.refuse_size(span))
    }

    fn refuse_size(&mut self, span: Span) -> TypeTerm {
        if !self.is_partial {
            self.report.add(span, Typing::SizeNeedsARun);
        }
        self.size_after_error()
    }

    fn known(&mut self, size: TypeTerm) -> Result<TypeTerm, Span> {
        let variables = self.terms().linear(size).multiples.into_keys();
        variables
            .rev()
            .find_map(|variable| self.sizes.unknown.get(&variable))
            .map_or(Ok(size), |&span| Err(span))
    }

    fn size(&mut self, id: ExprId) -> TypeTerm {
        deeper(|| self.size_of_kind(id)).unwrap_or_else(|| self.unknown_size(id))
    }

    fn unknown_size(&mut self, id: ExprId) -> TypeTerm {
        let variable = self.terms().size_variable();
        self.sizes.unknown.insert(variable, self.body.span(id));
        variable
    }

    fn size_of_kind(&mut self, id: ExprId) -> Option<TypeTerm> {
        match *self.body.kind(id) {
            ExprKind::Error => Some(self.size_after_error()),
            ExprKind::Literal(ref value) => Some(self.terms().size(value.as_int()?)),
            ExprKind::Size(_) => self.sizes.of_exprs.get(&id).copied(),
            ExprKind::Variable(variable) => Some(self.size_of_variable(variable, id)),
            ExprKind::Unary(Unary::Negate, operand) => {
                let operand = self.size(operand);
                Some(self.terms().make(Head::Times(-1), &[operand]))
            }
            ExprKind::Binary { operator, left, right } => {
                let left = self.size(left);
                let right = self.size(right);
                let terms = self.terms();
                match operator {
                    Binary::Add => Some(terms.sum(left, right)),
                    Binary::Subtract => Some(terms.difference(left, right)),
                    Binary::Multiply => terms.product(left, right),
                    Binary::Divide => Some(
                        terms.size(terms.known_size(left)?.checked_div(terms.known_size(right)?)?),
                    ),
                    _ => None,
                }
            }
            ExprKind::Apply { call, argument }
                if let Some(Called::Builtin(Builtin::Size)) = self.body.callee(call) =>
            {
                let terms = &self.inference.terms;
                let array = self.exprs[argument];
                (terms.head(array) == Head::Array).then(|| terms.parts_of(array)[SIZE])
            }
            ExprKind::Apply { .. } | ExprKind::Field { .. } => self.size_of_constant(id),
            _ => None,
        }
    }

    /// That of a constant, or of one of its fields.
    fn size_of_constant(&mut self, id: ExprId) -> Option<TypeTerm> {
        let mut fields = Vec::new();
        let mut head = id;
        while let ExprKind::Field { record, name } = self.body.kind(head) {
            fields.push(&name.text);
            head = *record;
        }
        let ExprKind::Apply { call, argument: NOTHING } = *self.body.kind(head) else {
            return None;
        };
        let constant = self.body.callee(call).and_then(Called::step);
        let constants = self.typedefs.constants;
        let Some(whole) =
            constant.and_then(|own| constants.needed_for_types(own, self.body.span(id)))
        else {
            return Some(self.size_after_error());
        };
        let value = fields.into_iter().try_rfold(whole, |record, field| record.field(field))?;
        Some(self.terms().size(value.as_int()?))
    }

    fn size_of_variable(&mut self, variable: VariableId, used: ExprId) -> TypeTerm {
        if let Some(&size) = self.sizes.of_variables.get(&variable) {
            return size;
        }
        // It stays so if its equation is in a cycle, or does not help.
        let unknown = self.unknown_size(used);
        self.sizes.of_variables.insert(variable, unknown);
        let step = self.body.step;
        let value = match step.definers.of(variable) {
            [only] => {
                let equation = &step.equations[only.equation];
                matches!(equation.pattern.kind, PatternKind::Variable(_)).then_some(equation.value)
            }
            _ => self.sizes.bound.get(&variable).copied(),
        };
        let size = value.and_then(|value| deeper(|| self.size_of_kind(value))).unwrap_or(unknown);
        self.sizes.of_variables.insert(variable, size);
        size
    }

    /// Reports a size that is neither known nor among those `seen` in the signature.
    pub(super) fn check_sizes_are_fixed(&mut self, mut seen: FxHashSet<TypeTerm>) {
        let body = self.body;
        for (id, kind) in body.exprs() {
            if matches!(kind, ExprKind::Literal(_) | ExprKind::Unary(..) | ExprKind::Binary { .. })
            {
                continue;
            }
            let mut used = vec![self.exprs[id]];
            used.extend(self.sizes.of_exprs.get(&id));
            if let ExprKind::Apply { call, .. } | ExprKind::StepName(call) = *kind {
                used.extend(&self.arguments[call]);
            }
            let terms = self.terms();
            let open = terms.variables_in(&used, &mut seen);
            if open.iter().any(|&variable| terms.head(variable) == Head::SizeVariable) {
                self.is_partial = true;
                let problem = match kind {
                    ExprKind::Size(name) => Typing::OpenSizeVariable(name.text.clone()),
                    _ => Typing::OpenSize,
                };
                return self.report.add(body.span(id), problem);
            }
        }
    }
}
