//! Lowers the equations of one instance of a step.

mod arrays;
mod automata;
mod calls;
mod loops;
mod memories;
mod resets;
mod structures;

use mimosa_syntax::ast::{self, Equation, ExprId, ExprKind, Pattern, PatternKind, Unary};
use mimosa_syntax::ids::{IdSlice, IdVec, filled};
use mimosa_syntax::program::{Instance, InstanceId, Step};
use mimosa_syntax::{Program, Span, Type, TypeKind, Value, deeper};

use self::memories::Delayed;
use super::Library;
use super::builder::{BodyBuilder, is_array, kinds, scalar};
use super::data::position;
use super::regions::{BODY, Defined, RegionId, Regions};
use crate::code::*;
use crate::{Fault, FaultKind};

pub fn lower(program: &Program, id: InstanceId, library: &mut Library) -> FunctionId {
    let instance = &program.instances[id];
    let step = program.step_of(id);
    let mut code = BodyBuilder::new(&step.name.text, step.name.span, library);
    let argument = code.parameter(&instance.input);
    // Its users take a constant's value directly, so that this function is never called.
    if instance.value.is_some() {
        return code.finish();
    }
    if step.is_prototype {
        let results = code.call(CallTarget::Prototype(id), argument, &instance.output);
        code.set_results(results);
        return code.finish();
    }
    let mut lowering = Lowering {
        program,
        step,
        instance,
        types: &instance.types,
        code,
        variables: filled(&step.variables, Lowered::default()),
        regions: Regions::new(),
        region: BODY,
        delayed: Vec::new(),
        automata: automata::Automata::default(),
        resets: resets::Pending::default(),
    };
    lowering.bind(&step.input, &instance.input, argument.into());
    lowering.declare_automata();
    lowering.equations(&Vec::from_iter(&step.equations), None);
    lowering.update_memories();
    let results = lowering.project(&step.output, &instance.output);
    lowering.code.set_results(results);
    lowering.regions.finish(&mut lowering.code);
    lowering.restart_states();
    lowering.fill_resets();
    lowering.code.finish()
}

#[derive(Clone, Default)]
struct Lowered {
    parts: Vec<Part>,
    defined: Defined,
}

impl From<Vec<Part>> for Lowered {
    fn from(parts: Vec<Part>) -> Self {
        Self { parts, defined: Defined::default() }
    }
}

struct Lowering<'a> {
    program: &'a Program,
    step: &'a Step,
    instance: &'a Instance,
    types: &'a IdSlice<ExprId, Type>,
    code: BodyBuilder<'a>,
    variables: IdVec<ast::VariableId, Lowered>,
    regions: Regions,
    region: RegionId,
    delayed: Vec<Delayed>,
    automata: automata::Automata,
    resets: resets::Pending,
}

impl Lowering<'_> {
    fn equation(&mut self, equation: &Equation) {
        let value = self.expr(equation.value);
        self.bind(&equation.pattern, &self.types[equation.value], value);
    }

    fn bind(&mut self, pattern: &Pattern, ty: &Type, value: Lowered) {
        match &pattern.kind {
            PatternKind::Unit | PatternKind::Wildcard | PatternKind::Size(_) => {}
            PatternKind::Variable(variable)
                if let Some(shared) = self.automata.shared.get(variable) =>
            {
                self.code.assign(shared, &value.parts);
            }
            PatternKind::Variable(variable) | PatternKind::Step(variable) => {
                self.define(*variable, value)
            }
            PatternKind::Tuple(items) => {
                for (index, parts) in self.code.components(ty, &value.parts).into_iter().enumerate()
                {
                    let component = Lowered { parts, defined: value.defined.component(index) };
                    deeper(|| self.bind(&items[index], &ty.children()[index], component));
                }
            }
        }
    }

    fn define(&mut self, variable: ast::VariableId, value: Lowered) {
        for id in value.parts.iter().filter_map(|part| part.variable()) {
            let name = &mut self.code.function.variables[id].name;
            name.get_or_insert_with(|| self.step.variables[variable].clone());
        }
        self.variables[variable] = value;
    }

    fn project(&mut self, pattern: &Pattern, ty: &Type) -> Vec<Part> {
        match &pattern.kind {
            PatternKind::Unit | PatternKind::Wildcard | PatternKind::Size(_) => Vec::new(),
            PatternKind::Variable(variable) | PatternKind::Step(variable) => {
                self.variables[*variable].parts.clone()
            }
            PatternKind::Tuple(items) => {
                let components = items.iter().zip(ty.children());
                let pieces =
                    components.flat_map(|(item, ty)| deeper(|| self.project(item, ty))).collect();
                self.code.join(ty, pieces)
            }
        }
    }

    fn expr(&mut self, id: ExprId) -> Lowered {
        deeper(|| self.expr_kind(id))
    }

    fn expr_kind(&mut self, id: ExprId) -> Lowered {
        let step = self.step;
        let types = self.types;
        let ty = &types[id];
        let span = step.exprs[id].span;
        match step.exprs[id].kind {
            ExprKind::Literal(ref value) => {
                self.code.join(ty, constant(value).map(Part::Scalar).into_iter().collect()).into()
            }
            ExprKind::Variable(variable) => self.variables[variable].clone(),
            ExprKind::Tuple(ref items) => self.construct(ty, None, items, Defined::tuple),
            ExprKind::List(ref items) => {
                let length = Operand::int(items.len() as i64);
                self.construct(ty, Some(length), items, Defined::with_all)
            }
            ExprKind::Some(content) => {
                self.construct(ty, Some(Operand::bool(true)), &[content], Defined::with_all)
            }
            ExprKind::Unary(operator, operand) => self.unary(operator, operand),
            ExprKind::Binary { operator, left, right } => {
                self.binary(operator, left, right, ty, span)
            }
            ExprKind::Pre(operand) => {
                Lowered { parts: self.pre(operand), defined: Defined::after(self.region) }
            }
            ExprKind::Arrow { first, rest } => self.arrow(first, rest, ty).into(),
            ExprKind::Fby { first, rest } => {
                let started = self.regions.started(self.region, &mut self.code);
                self.choose(started, rest, first, ty).into()
            }
            ExprKind::If { condition, then, otherwise } => {
                let condition = scalar(&self.expr(condition).parts);
                self.choose(condition, then, otherwise, ty).into()
            }
            ExprKind::Either { option, default } => {
                let value = self.expr(option).parts;
                let is_some = self.code.is_some(&value);
                let result = self.code.locals(ty);
                let then = self.code.block(|code| {
                    let content = code.content(&types[option], &value);
                    code.assign(&result, &content);
                });
                let otherwise = self.branch(default, &result);
                self.code.emit(Statement::If(is_some, then, otherwise));
                self.code.contents(&result).into()
            }
            ExprKind::Apply { call, argument } => {
                self.apply(self.instance.callees[call], argument, ty, span)
            }
            ExprKind::Record { base, ref fields } => self.record(base, fields, ty),
            ExprKind::Field { record, ref name } => {
                let Lowered { parts, defined } = self.expr(record);
                let index = position(&types[record], &name.text);
                Lowered { parts: self.code.member(&types[record], &parts, index), defined }
            }
            ExprKind::Construct { ref constructor, payload } => {
                let Lowered { parts, defined } = self.expr(payload);
                let parts = self.code.construct(ty, position(ty, &constructor.label), parts);
                Lowered { parts, defined: Defined::with_all(&[defined]) }
            }
            ExprKind::Match { subject, ref arms } => self.matching(subject, arms, ty).into(),
            ExprKind::Array(ref items) => self.construct(ty, None, items, Defined::with_all),
            ExprKind::Concatenate { left, right } => {
                self.construct(ty, None, &[left, right], Defined::with_all)
            }
            ExprKind::Index { array, index } => self.index(array, index, span),
            ExprKind::Slice { array, from, to } => self.slice(array, [from, to], ty, span),
            ExprKind::Update { array, ref changes } => self.update(array, changes),
            ExprKind::For(ref own) => self.for_loop(id, own).into(),
            ExprKind::Size(_) => {
                vec![Part::Scalar(Operand::int(self.instance.ranges.sizes[&id]))].into()
            }
            ExprKind::Reset { body, condition } => self.reset(body, condition).into(),
            ExprKind::Closure { ref captures, .. } => {
                let pieces = captures
                    .iter()
                    .flat_map(|&used| &self.variables[used].parts)
                    .copied()
                    .collect();
                self.code.join(ty, pieces).into()
            }
            ExprKind::Enter { automaton, .. } => {
                self.enter(automaton);
                Lowered::default()
            }
            ExprKind::Leave { state, .. } => {
                self.leave(state);
                Lowered::default()
            }
            ExprKind::Anonymous(_) | ExprKind::StepName(_) | ExprKind::Error => {
                unreachable!("a checked program has none of these")
            }
        }
    }

    /// The value whose words are `head`, then those of `items`.
    fn construct(
        &mut self,
        ty: &Type,
        head: Option<Operand>,
        items: &[ExprId],
        combine: fn(&[Defined]) -> Defined,
    ) -> Lowered {
        let mut pieces: Vec<_> = head.map(Part::Scalar).into_iter().collect();
        let defined = items.iter().map(|&item| {
            let Lowered { parts, defined } = self.expr(item);
            pieces.extend(parts);
            defined
        });
        let defined = combine(&Vec::from_iter(defined));
        let known = is_array(ty).then(|| self.code.words_of(&pieces)).flatten();
        let parts = match known.filter(|words| words.len() == ty.width() && words.len() > 1) {
            Some(words) => {
                let span = self.step.exprs[items[0]].span;
                vec![self.code.table(&ast::Name { text: "literal".into(), span }, &words)]
            }
            None => self.code.join(ty, pieces),
        };
        Lowered { parts, defined }
    }

    fn unary(&mut self, operator: Unary, operand: ExprId) -> Lowered {
        let Lowered { parts, defined } = self.expr(operand);
        let result = match operator {
            Unary::IsSome => self.code.is_some(&parts),
            Unary::Not => self.code.compute(Kind::Bool, Operation::Not(scalar(&parts))),
            Unary::Negate | Unary::NegateFloat
                if *self.types[operand].kind() == TypeKind::Float =>
            {
                self.code.compute(Kind::Float, Operation::NegateFloat(scalar(&parts)))
            }
            Unary::Negate | Unary::NegateFloat => self.code.compute(
                Kind::Int,
                Operation::Binary(Binary::Subtract, Operand::int(0), scalar(&parts)),
            ),
        };
        Lowered { parts: vec![Part::Scalar(result)], defined }
    }

    fn binary(
        &mut self,
        operator: Binary,
        left: ExprId,
        right: ExprId,
        ty: &Type,
        span: Span,
    ) -> Lowered {
        let compared = &self.types[left];
        let operator =
            if *compared.kind() == TypeKind::Float { operator.on_floats() } else { operator };
        let left = self.expr(left);
        let right = self.expr(right);
        let defined = Defined::with_all(&[left.defined, right.defined]);
        let result = match (operator, &left.parts[..], &right.parts[..]) {
            (_, &[Part::Scalar(left)], &[Part::Scalar(right)]) => {
                if operator == Binary::Divide {
                    self.guard_division(right, &defined, span);
                }
                self.code.compute(kinds(ty)[0], Operation::Binary(operator, left, right))
            }
            (Binary::Equal, left, right) => self.code.equal(compared, left, right),
            (_, left, right) => {
                let equal = self.code.equal(compared, left, right);
                self.code.compute(Kind::Bool, Operation::Not(equal))
            }
        };
        Lowered { parts: vec![Part::Scalar(result)], defined }
    }

    fn guard_division(&mut self, divisor: Operand, operands: &Defined, span: Span) {
        if matches!(divisor, Operand::Constant(_, 1..)) {
            return;
        }
        let is_zero = self.code.test(Binary::Equal, divisor, Operand::int(0));
        self.fault_if(is_zero, operands, Fault { kind: FaultKind::DivisionByZero, span });
    }

    /// Undefined operands cause no fault.
    fn fault_if(&mut self, mut condition: Operand, operands: &Defined, fault: Fault) {
        if let Some(region) = operands.after {
            let started = self.regions.started(region, &mut self.code);
            condition = self.code.test(Binary::And, condition, started);
        }
        self.code.when(condition, |code| code.emit(Statement::Fault(fault)));
    }

    fn choose(
        &mut self,
        condition: Operand,
        then: ExprId,
        otherwise: ExprId,
        ty: &Type,
    ) -> Vec<Part> {
        let result = self.code.locals(ty);
        let then = self.branch(then, &result);
        let otherwise = self.branch(otherwise, &result);
        self.code.emit(Statement::If(condition, then, otherwise));
        self.code.contents(&result)
    }

    /// The block that evaluates `id` into `result`, as a region of its own.
    fn branch(&mut self, id: ExprId, result: &[VariableId]) -> Block {
        let region = self.regions.open(self.region, &self.code);
        self.block_of(region, |lowering| {
            let value = lowering.expr(id).parts;
            lowering.code.assign(result, &value);
        })
    }

    /// A block that counts as running the region.
    fn block_of(&mut self, region: RegionId, fill: impl FnOnce(&mut Self)) -> Block {
        self.block_in(region, |lowering| {
            fill(lowering);
            lowering.regions.close(region, &mut lowering.code);
        })
    }

    fn block_in(&mut self, region: RegionId, fill: impl FnOnce(&mut Self)) -> Block {
        let outer_block = std::mem::take(&mut self.code.function.body);
        let outer_region = std::mem::replace(&mut self.region, region);
        fill(self);
        self.region = outer_region;
        std::mem::replace(&mut self.code.function.body, outer_block)
    }
}

/// The first word of a literal, if it has any.
fn constant(value: &Value) -> Option<Operand> {
    match *value {
        Value::Int(number) => Some(Operand::int(number)),
        Value::Float(number) => Some(Operand::Constant(Kind::Float, number.to_bits())),
        Value::Bool(truth) => Some(Operand::bool(truth)),
        Value::Option(_) => Some(Operand::bool(false)),
        _ => None,
    }
}
