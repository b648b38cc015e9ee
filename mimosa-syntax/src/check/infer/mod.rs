//! Hindley-Milner type inference, one step at a time.
//!
//! What an error has left unknown gets a fresh variable. Types then only become more general, so
//! they clash nowhere else.

mod calls;
mod cases;
mod mismatch;
mod records;

use self::mismatch::Demand;
use self::records::RecordUse;
use super::order::Order;
use super::resolved::Body;
use super::typedefs::Typedefs;
use super::unify::{Head, Signature, Substitution, Terms, TypeTerm};
use crate::ast::*;
use crate::deeper;
use crate::ids::{IdVec, filled};
use crate::problem::{Alike, Limit, Report};
use crate::source::Span;
use crate::types::Types;
use crate::value::Value;

#[derive(Debug)]
pub struct Inference {
    pub terms: Terms,
    /// `None` once typing has reached its limit; and meanwhile for a step that is not typed yet,
    /// which only recursion can bring to light.
    pub steps: IdVec<StepId, Option<StepTypes>>,
}

/// The types in one step. Its remaining variables are general: users unify with copies only.
#[derive(Debug)]
pub struct StepTypes {
    pub signature: Signature<TypeTerm>,
    pub exprs: IdVec<ExprId, TypeTerm>,
    pub variables: IdVec<VariableId, TypeTerm>,
    pub fields: Vec<FieldUse>,
    /// An error elsewhere has left something unknown, so the types may be too general.
    pub is_partial: bool,
    pub has_errors: bool,
}

/// A place that names a field of `record`.
#[derive(Debug)]
pub struct FieldUse {
    pub span: Span,
    pub record: TypeTerm,
}

impl Inference {
    /// Of one use of `step`.
    pub fn signature(&mut self, step: StepId) -> Signature<TypeTerm> {
        match &self.steps[step] {
            Some(types) => self.terms.instantiate(types.signature),
            None => self.terms.open_signature(),
        }
    }
}

pub fn steps(
    typedefs: &Typedefs,
    order: &Order,
    types: &mut Types,
    report: &mut Report,
) -> Inference {
    let resolved = typedefs.resolved;
    let steps = resolved.written.steps.iter().map(|_| None).collect();
    let mut inference = Inference { terms: Terms::new(), steps };
    for &id in &order.steps {
        let body = resolved.body(id);
        let typer = Typer {
            body,
            variables: body.step.variables.iter().map(|_| inference.terms.variable()).collect(),
            exprs: filled(&body.step.exprs, TypeTerm::UNIT),
            fields: Vec::new(),
            delayed: Vec::new(),
            unsettled: Vec::new(),
            is_partial: body.step.lost.is_some(),
            inference: &mut inference,
            typedefs,
            types,
            report,
        };
        inference.steps[id] = typer.run(&order.equations[id]);
        if inference.steps[id].is_none() {
            let name = &body.step.name;
            report.add(name.span, Limit::TypingWork { step: name.text.clone() });
            break;
        }
    }
    inference
}

struct Typer<'a> {
    body: Body<'a>,
    variables: IdVec<VariableId, TypeTerm>,
    exprs: IdVec<ExprId, TypeTerm>,
    fields: Vec<FieldUse>,
    /// Typing these after the equations means that a variable is defined before it is used, so
    /// that errors blame the use.
    delayed: Vec<Delayed>,
    unsettled: Vec<RecordUse<'a>>,
    is_partial: bool,
    inference: &'a mut Inference,
    typedefs: &'a Typedefs<'a>,
    types: &'a mut Types,
    report: &'a mut Report,
}

/// A `pre` whose operand is still to be typed.
struct Delayed {
    pre: ExprId,
    operand: ExprId,
}

impl<'a> Typer<'a> {
    /// `None` if typing reaches its limit.
    fn run(mut self, order: &'a [EquationId]) -> Option<StepTypes> {
        let body = self.body;
        let errors_before = self.report.error_count();
        let input = self.pattern(&body.step.input);
        let mut signature = Signature { input, output: self.pattern(&body.step.output) };
        let left_sides = Vec::from_iter(body.equations(order).map(|e| self.pattern(&e.pattern)));
        for (equation, wanted) in body.equations(order).zip(left_sides) {
            self.check(equation.value, wanted, Demand::Equation(&equation.pattern));
        }
        while let Some(Delayed { pre, operand }) = self.delayed.pop() {
            self.check(operand, self.exprs[pre], Demand::Pre);
        }
        self.settle_all();
        if self.terms().is_exhausted() {
            return None;
        }
        if !self.are_sizes_within_limits(signature) {
            // Otherwise every caller would exceed them too.
            signature = self.terms().open_signature();
            self.is_partial = true;
        }
        let has_errors = self.report.error_count() > errors_before || self.report.is_full();
        let Self { exprs, variables, fields, is_partial, .. } = self;
        Some(StepTypes { signature, exprs, variables, fields, is_partial, has_errors })
    }

    fn are_sizes_within_limits(&mut self, signature: Signature<TypeTerm>) -> bool {
        let step = self.body.step;
        let exprs = self.exprs.iter().copied().zip(step.exprs.iter().map(|expr| expr.span));
        let ends = [(signature.input, step.input.span), (signature.output, step.output.span)];
        let mut least = Substitution::default();
        for (term, span) in exprs.chain(ends) {
            if let Err(why) = self.inference.terms.resolve(term, &mut least, self.types) {
                self.report.add(span, Limit::Type(why));
                return false;
            }
        }
        true
    }

    fn terms(&mut self) -> &mut Terms {
        &mut self.inference.terms
    }

    /// The type of what an error has left unknown.
    fn unknown(&mut self) -> TypeTerm {
        self.is_partial = true;
        self.terms().variable()
    }

    fn pattern(&mut self, pattern: &Pattern) -> TypeTerm {
        let term = match pattern.kind {
            PatternKind::Unit => TypeTerm::UNIT,
            PatternKind::Variable(variable) if !self.body.step.is_prototype => {
                self.variables[variable]
            }
            // The names in a prototype mean nothing, and may repeat.
            PatternKind::Variable(variable) => {
                self.variables[variable] = self.terms().variable();
                self.variables[variable]
            }
            PatternKind::Wildcard => self.terms().variable(),
            PatternKind::Tuple(ref items) => {
                let items = Vec::from_iter(items.iter().map(|item| deeper(|| self.pattern(item))));
                self.terms().make(Head::Tuple, &items)
            }
        };
        let Some(annotation) = &pattern.annotation else { return term };
        match self.typedefs.meaning(annotation, self.types, self.report) {
            Some(ty) => {
                let wanted = self.terms().of_type(&ty);
                self.expect(pattern.span, term, wanted, Demand::Annotation(annotation.span));
            }
            None => self.is_partial = true,
        }
        term
    }

    fn expect(&mut self, span: Span, found: TypeTerm, wanted: TypeTerm, demand: Demand) -> bool {
        let Err(clash) = self.terms().unify(found, wanted) else { return true };
        self.report.add_with(span, || {
            let reason = demand.reason(self.body.step);
            mismatch::problem(&self.inference.terms, found, wanted, clash, reason)
        });
        false
    }

    /// Enters tuples that are written out, to blame the one component that is wrong.
    fn check(&mut self, id: ExprId, wanted: TypeTerm, demand: Demand) -> bool {
        let layer = self.terms().layer(wanted);
        if let ExprKind::Tuple(items) = self.body.kind(id)
            && layer.head == Head::Tuple
            && layer.part_count() == items.len()
        {
            self.exprs[id] = wanted;
            let mut fits = true;
            for (index, &item) in items.iter().enumerate() {
                let part = self.terms().parts(layer)[index];
                fits &= deeper(|| self.check(item, part, demand.component(index)));
            }
            return fits;
        }
        let found = self.infer(id);
        self.expect(self.body.span(id), found, wanted, demand)
    }

    fn infer(&mut self, id: ExprId) -> TypeTerm {
        self.exprs[id] = deeper(|| self.infer_kind(id));
        self.exprs[id]
    }

    /// The type of `first`, which `second` must share.
    fn alike(&mut self, first: ExprId, second: ExprId, things: Alike) -> TypeTerm {
        let term = self.infer(first);
        let fits = self.check(second, term, Demand::Alike { things, first: self.body.span(first) });
        if fits { term } else { self.terms().variable() }
    }

    /// The content of `option`.
    fn content(&mut self, option: ExprId, operator: &'static str) -> TypeTerm {
        let content = self.terms().variable();
        let wanted = self.terms().make(Head::Option, &[content]);
        self.check(option, wanted, Demand::Operator(operator));
        content
    }

    /// After an error the result is left open: the remedy may be another operator.
    fn operator(
        &mut self,
        spelling: &'static str,
        operands: &[ExprId],
        own: Signature<TypeTerm>,
    ) -> TypeTerm {
        let mut fits = true;
        for &operand in operands {
            match fits {
                true => fits = self.check(operand, own.input, Demand::Operator(spelling)),
                false => _ = self.infer(operand),
            }
        }
        if fits { own.output } else { self.terms().variable() }
    }

    fn literal(&mut self, value: &Value) -> TypeTerm {
        match value {
            Value::Int(_) => TypeTerm::INT,
            Value::Float(_) => TypeTerm::FLOAT,
            Value::Bool(_) => TypeTerm::BOOL,
            Value::Option(_) => {
                let content = self.terms().variable();
                self.terms().make(Head::Option, &[content])
            }
            _ => TypeTerm::UNIT,
        }
    }

    fn infer_kind(&mut self, id: ExprId) -> TypeTerm {
        let body = self.body;
        match *body.kind(id) {
            ExprKind::Error => self.unknown(),
            ExprKind::Literal(ref value) => self.literal(value),
            ExprKind::Variable(variable) => self.variables[variable],
            ExprKind::Record { base, ref fields } => self.record(base, fields, body.span(id)),
            ExprKind::Field { record, ref name } => self.field(record, name),
            ExprKind::Match { subject, ref arms } => self.matching(subject, arms),
            ExprKind::Apply { call, argument } => self.call(call, argument),
            ExprKind::Construct { ref constructor, payload } => {
                let own = self.constructor(constructor, payload != NOTHING);
                let callee = &body.step.constructors[constructor.id];
                self.check(payload, own.input, Demand::Argument { callee, declared: None });
                own.output
            }
            ExprKind::Tuple(ref items) => {
                let items = Vec::from_iter(items.iter().map(|&item| self.infer(item)));
                self.terms().make(Head::Tuple, &items)
            }
            ExprKind::List(ref items) => {
                let element = self.terms().variable();
                for &item in items {
                    let first = body.span(items[0]);
                    self.check(item, element, Demand::Alike { things: Alike::Elements, first });
                }
                self.terms().list(element, Head::BoundAtLeast(items.len()))
            }
            ExprKind::Some(content) => {
                let content = self.infer(content);
                self.terms().make(Head::Option, &[content])
            }
            ExprKind::Unary(operator, operand) => {
                let term = match operator {
                    Unary::Not => TypeTerm::BOOL,
                    Unary::Negate => TypeTerm::INT,
                    Unary::NegateFloat => TypeTerm::FLOAT,
                    Unary::IsSome => {
                        self.content(operand, "?");
                        return TypeTerm::BOOL;
                    }
                };
                self.operator(
                    operator.spelling(),
                    &[operand],
                    Signature { input: term, output: term },
                )
            }
            ExprKind::Binary { operator, left, right } => match signature_of(operator) {
                Some(own) => self.operator(operator.spelling(), &[left, right], own),
                None => {
                    self.alike(left, right, Alike::SidesOfComparison);
                    TypeTerm::BOOL
                }
            },
            ExprKind::Pre(operand) => {
                self.delayed.push(Delayed { pre: id, operand });
                self.terms().variable()
            }
            ExprKind::Arrow { first, rest } => self.alike(first, rest, Alike::SidesOfArrow),
            ExprKind::Fby { first, rest } => self.alike(first, rest, Alike::SidesOfFby),
            ExprKind::If { condition, then, otherwise } => {
                self.check(condition, TypeTerm::BOOL, Demand::Operator("if"));
                self.alike(then, otherwise, Alike::Branches)
            }
            ExprKind::Either { option, default } => {
                let content = self.content(option, "either");
                self.check(default, content, Demand::DefaultOfEither { option: body.span(option) });
                content
            }
        }
    }
}

/// The input is that of each operand. `None` for the operators that take any type.
fn signature_of(operator: Binary) -> Option<Signature<TypeTerm>> {
    use Binary::*;
    let signature = |input, output| Some(Signature { input, output });
    match operator {
        Equal | NotEqual => None,
        Implies | Or | And => signature(TypeTerm::BOOL, TypeTerm::BOOL),
        Less | LessOrEqual | Greater | GreaterOrEqual => signature(TypeTerm::INT, TypeTerm::BOOL),
        LessFloat | LessOrEqualFloat | GreaterFloat | GreaterOrEqualFloat => {
            signature(TypeTerm::FLOAT, TypeTerm::BOOL)
        }
        Add | Subtract | Multiply | Divide => signature(TypeTerm::INT, TypeTerm::INT),
        AddFloat | SubtractFloat | MultiplyFloat | DivideFloat => {
            signature(TypeTerm::FLOAT, TypeTerm::FLOAT)
        }
    }
}
