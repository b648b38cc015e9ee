//! Hindley-Milner type inference, one step at a time.
//!
//! What an error has left unknown gets a fresh variable. Types then only become more general, so
//! they clash nowhere else.

mod arrays;
mod calls;
mod cases;
mod mismatch;
mod operators;
mod records;
mod sizes;

use rustc_hash::{FxHashMap, FxHashSet};

use self::mismatch::Demand;
use self::records::RecordUse;
use super::order::Order;
use super::resolved::Body;
use super::type_reader::{TypeReader, TypeVariables};
use super::typedefs::Typedefs;
use super::unify::{Head, Signature, Substitution, Terms, TypeTerm};
use crate::ast::*;
use crate::deeper;
use crate::ids::{IdVec, filled};
use crate::problem::{Alike, Limit, Problem, Report};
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
    /// The variables in the signature.
    pub generics: Vec<TypeTerm>,
    /// For each step that is called or passed, what its generics stand for.
    pub arguments: IdVec<CallId, Vec<TypeTerm>>,
    pub exprs: IdVec<ExprId, TypeTerm>,
    pub variables: IdVec<VariableId, TypeTerm>,
    /// The value of each `'n`, and the number of rounds of each `for` that always makes as many.
    pub sizes: FxHashMap<ExprId, TypeTerm>,
    pub fields: Vec<FieldUse>,
    /// An error elsewhere has left something unknown, so the types may be too general.
    pub is_partial: bool,
    pub has_errors: bool,
}

/// One use of a step.
pub struct StepUse {
    pub signature: Signature<TypeTerm>,
    pub arguments: Vec<TypeTerm>,
}

/// A place that names a field of `record`.
#[derive(Debug)]
pub struct FieldUse {
    pub span: Span,
    pub record: TypeTerm,
}

impl Inference {
    pub fn use_of(&mut self, step: StepId) -> StepUse {
        let Some(StepTypes { signature, generics, .. }) = &self.steps[step] else {
            return StepUse { signature: self.terms.open_signature(), arguments: Vec::new() };
        };
        let arguments = self.terms.fresh(generics);
        let input = self.terms.replace(signature.input, generics, &arguments);
        let output = self.terms.replace(signature.output, generics, &arguments);
        StepUse { signature: Signature { input, output }, arguments }
    }
}

pub fn steps(
    typedefs: &Typedefs,
    order: &Order,
    terms: Terms,
    types: &mut Types,
    report: &mut Report,
) -> Inference {
    let resolved = typedefs.resolved;
    let steps = resolved.written.steps.iter().map(|_| None).collect();
    let mut inference = Inference { terms, steps };
    for &id in &order.steps {
        let body = resolved.body(id);
        let typer = Typer {
            body,
            variables: body.step.variables.iter().map(|_| inference.terms.variable()).collect(),
            exprs: filled(&body.step.exprs, TypeTerm::UNIT),
            arguments: filled(&body.names.calls, Vec::new()),
            type_variables: if body.step.is_prototype {
                TypeVariables::only(&[])
            } else {
                TypeVariables::default()
            },
            sizes: sizes::Sizes::default(),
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
    arguments: IdVec<CallId, Vec<TypeTerm>>,
    type_variables: TypeVariables<'a>,
    sizes: sizes::Sizes,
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
            if !body.step.is_replaced {
                self.check(equation.value, wanted, Demand::Equation(&equation.pattern));
            }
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
        let mut seen = FxHashSet::default();
        let generics = self.terms().variables_in(&[signature.input, signature.output], &mut seen);
        if self.report.error_count() == errors_before && !self.is_partial {
            // A constant has one value, so its users cannot choose its size.
            self.check_sizes_are_fixed(if body.step.is_constant {
                FxHashSet::default()
            } else {
                seen
            });
        }
        let has_errors = self.report.error_count() > errors_before || self.report.is_full();
        let Self { arguments, exprs, variables, sizes, fields, is_partial, .. } = self;
        let sizes = sizes.of_exprs;
        Some(StepTypes {
            signature,
            generics,
            arguments,
            exprs,
            variables,
            sizes,
            fields,
            is_partial,
            has_errors,
        })
    }

    fn are_sizes_within_limits(&mut self, signature: Signature<TypeTerm>) -> bool {
        let step = self.body.step;
        let exprs = self.exprs.iter().copied().zip(step.exprs.iter().map(|expr| expr.span));
        let ends = [(signature.input, step.input.span), (signature.output, step.output.span)];
        let mut least = Substitution::default();
        for (term, span) in exprs.chain(ends) {
            if let Err(why) = self.inference.terms.resolve(term, &mut least, self.types) {
                self.report.push(Problem::unresolvable(span, why));
                return false;
            }
        }
        true
    }

    fn terms(&mut self) -> &mut Terms {
        &mut self.inference.terms
    }

    fn type_reader(&mut self) -> TypeReader<'_, 'a> {
        TypeReader {
            resolved: self.typedefs.resolved,
            constants: self.typedefs.constants,
            variables: &mut self.type_variables,
            terms: &mut self.inference.terms,
            report: self.report,
        }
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
            PatternKind::Step(variable) => {
                let own = self.terms().open_signature();
                self.variables[variable] = self.step_with_any_captures(own);
                self.variables[variable]
            }
            PatternKind::Size(ref name) => {
                let size = self.size_variable(name);
                self.terms().make(Head::Count, &[size])
            }
            PatternKind::Tuple(ref items) => {
                let items = Vec::from_iter(items.iter().map(|item| deeper(|| self.pattern(item))));
                self.terms().make(Head::Tuple, &items)
            }
        };
        let Some(annotation) = &pattern.annotation else { return term };
        match self.type_reader().term(annotation) {
            Some(wanted) => {
                _ = self.expect(pattern.span, term, wanted, Demand::Annotation(annotation.span))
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
        let mut found = self.infer(id);
        if layer.head == Head::Count && self.terms().unify(found, TypeTerm::INT).is_ok() {
            let size = self.required_size(id);
            found = self.terms().make(Head::Count, &[size]);
        }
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

    /// The type that all of `items` share.
    fn element(&mut self, items: &[ExprId], things: Alike) -> TypeTerm {
        let element = self.terms().variable();
        for &item in items {
            self.check(item, element, Demand::Alike { things, first: self.body.span(items[0]) });
        }
        element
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

    fn conditions(&mut self, conditions: &[ExprId], keyword: &'static str) -> TypeTerm {
        for &condition in conditions {
            self.check(condition, TypeTerm::BOOL, Demand::Operator(keyword));
        }
        TypeTerm::UNIT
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
                let element = self.element(items, Alike::Elements);
                self.terms().list(element, Head::BoundAtLeast(items.len()))
            }
            ExprKind::Some(content) => {
                let content = self.infer(content);
                self.terms().make(Head::Option, &[content])
            }
            ExprKind::Unary(operator, operand) => self.unary(operator, operand),
            ExprKind::Binary { operator, left, right } => self.binary(operator, left, right),
            ExprKind::Array(ref items) => {
                let element = self.element(items, Alike::ArrayElements);
                let size = self.terms().size(items.len() as i64);
                self.terms().array(element, size)
            }
            ExprKind::Index { array, index } => {
                let whole = self.infer(array);
                self.indexed(whole, body.span(array), index)
            }
            ExprKind::Slice { array, from, to } => self.slice(array, from, to),
            ExprKind::Update { array, ref changes } => self.update(array, changes),
            ExprKind::Concatenate { left, right } => self.concatenation(left, right),
            ExprKind::For(ref own) => self.for_loop(id, own),
            ExprKind::Size(ref name) => {
                let size = self.size_variable(name);
                self.sizes.of_exprs.insert(id, size);
                TypeTerm::INT
            }
            ExprKind::Reset { body, condition } => {
                self.check(condition, TypeTerm::BOOL, Demand::Operator("every"));
                self.infer(body)
            }
            ExprKind::Anonymous(ref step) => self.anonymous(id, step),
            ExprKind::StepName(call) => self.step_name(call),
            ExprKind::Closure { .. } => unreachable!("only a checked program has closures"),
            ExprKind::Enter { ref conditions, .. } => self.conditions(conditions, "unless"),
            ExprKind::Leave { ref conditions, .. } => self.conditions(conditions, "until"),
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
