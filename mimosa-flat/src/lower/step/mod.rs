//! Lowers the equations of one instance of a step.

use mimosa_syntax::ast::{
    self, Builtin, CallId, Callee, ExprId, ExprKind, Numeric, Pattern, PatternKind, Unary,
};
use mimosa_syntax::ids::{IdSlice, IdVec, filled};
use mimosa_syntax::program::{InstanceId, Step};
use mimosa_syntax::{Program, Span, Type, Value, deeper};

mod structures;

use super::Library;
use super::builder::{BodyBuilder, kinds, scalar};
use super::data::position;
use super::numbers::operands;
use super::regions::{BODY, Defined, RegionId, Regions};
use crate::code::*;
use crate::{Fault, FaultKind};

pub fn lower(program: &Program, id: InstanceId, library: &mut Library) -> Function {
    let instance = &program.instances[id];
    let step = program.step_of(id);
    let mut code = BodyBuilder::new(&step.name.text, library);
    let argument = code.parameter(&instance.input);
    if step.is_prototype {
        code.function.results = code.call(CallTarget::Prototype(id), argument, &instance.output);
        return code.function;
    }
    let mut lowering = Lowering {
        program,
        step,
        types: &instance.types,
        callees: &instance.callees,
        code,
        variables: filled(&step.variables, Lowered::default()),
        regions: Regions::new(),
        region: BODY,
        delayed: Vec::new(),
    };
    lowering.bind(&step.input, &instance.input, argument.into());
    for equation in &step.equations {
        let value = lowering.expr(equation.value);
        lowering.bind(&equation.pattern, &instance.types[equation.value], value);
    }
    lowering.update_memories();
    lowering.code.function.results = lowering.project(&step.output, &instance.output);
    lowering.regions.finish(&mut lowering.code);
    lowering.code.function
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

/// A `pre` whose operand is still to be stored.
struct Delayed {
    operand: ExprId,
    memory: Vec<VariableId>,
    region: RegionId,
    entered: Option<Operand>,
}

struct Lowering<'a> {
    program: &'a Program,
    step: &'a Step,
    types: &'a IdSlice<ExprId, Type>,
    callees: &'a IdSlice<CallId, Callee<InstanceId>>,
    code: BodyBuilder<'a>,
    variables: IdVec<ast::VariableId, Lowered>,
    regions: Regions,
    region: RegionId,
    delayed: Vec<Delayed>,
}

impl Lowering<'_> {
    fn bind(&mut self, pattern: &Pattern, ty: &Type, value: Lowered) {
        match &pattern.kind {
            PatternKind::Unit | PatternKind::Wildcard => {}
            PatternKind::Variable(variable) => {
                for part in &value.parts {
                    if let Part::Scalar(Operand::Variable(id))
                    | Part::Words(Address { array: id, .. }, _) = *part
                    {
                        let name = &mut self.code.function.variables[id].name;
                        name.get_or_insert_with(|| self.step.variables[*variable].clone());
                    }
                }
                self.variables[*variable] = value;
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

    fn project(&mut self, pattern: &Pattern, ty: &Type) -> Vec<Part> {
        match &pattern.kind {
            PatternKind::Unit | PatternKind::Wildcard => Vec::new(),
            PatternKind::Variable(variable) => self.variables[*variable].parts.clone(),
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
                Lowered { parts: self.pre(operand, 0), defined: Defined::after(self.region) }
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
                self.apply(self.callees[call], argument, ty, span)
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
            ExprKind::Error => unreachable!("a program with errors is not lowered"),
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
        Lowered { parts: self.code.join(ty, pieces), defined }
    }

    fn unary(&mut self, operator: Unary, operand: ExprId) -> Lowered {
        let Lowered { parts, defined } = self.expr(operand);
        let result = match operator {
            Unary::IsSome => self.code.is_some(&parts),
            Unary::Not => self.code.compute(Kind::Bool, Operation::Not(scalar(&parts))),
            Unary::NegateFloat => {
                self.code.compute(Kind::Float, Operation::NegateFloat(scalar(&parts)))
            }
            Unary::Negate => self.code.compute(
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
        let mut faults = self.code.test(Binary::Equal, divisor, Operand::int(0));
        if let Some(region) = operands.after {
            let started = self.regions.started(region, &mut self.code);
            faults = self.code.test(Binary::And, faults, started);
        }
        let fault = Fault { kind: FaultKind::DivisionByZero, span };
        self.code.when(faults, |code| code.emit(Statement::Fault(fault)));
    }

    /// A copy of the memory, because the memory is overwritten while the value is still in use.
    fn pre(&mut self, operand: ExprId, initial: u64) -> Vec<Part> {
        let name = match self.step.exprs[operand].kind {
            ExprKind::Variable(variable) => format!("pre_{}", self.step.variables[variable]),
            _ => "pre".into(),
        };
        let ty = &self.types[operand];
        let memory: Vec<_> = kinds(ty)
            .into_iter()
            .map(|kind| self.code.state(name.clone(), kind, initial))
            .collect();
        let remembered = self.code.contents(&memory);
        let value = self.code.copy(ty, &remembered);
        let entered = self.regions.entered(self.region, &mut self.code);
        self.delayed.push(Delayed { operand, memory, region: self.region, entered });
        self.code.contents(&value)
    }

    fn arrow(&mut self, first: ExprId, rest: ExprId, ty: &Type) -> Vec<Part> {
        let first_kind = &self.step.exprs[first].kind;
        let rest_kind = &self.step.exprs[rest].kind;
        // `constant -> pre e` needs no flag: the memory can start as the constant.
        if let (ExprKind::Literal(value), &ExprKind::Pre(operand)) = (first_kind, rest_kind) {
            let initial =
                if let Some(Operand::Constant(_, word)) = constant(value) { word } else { 0 };
            return self.pre(operand, initial);
        }
        let started = self.regions.started(self.region, &mut self.code);
        let at_first = if matches!(first_kind, ExprKind::Literal(_) | ExprKind::Variable(_)) {
            self.expr(first).parts
        } else {
            let at_first = self.code.blank(ty);
            let block = self.branch(first, &at_first);
            self.code.emit(Statement::If(started, Vec::new(), block));
            self.code.contents(&at_first)
        };
        let later = self.expr(rest).parts;
        let result = self.code.locals(ty);
        for ((&variable, later), at_first) in result.iter().zip(later).zip(at_first) {
            let statement = match (later, at_first) {
                (Part::Scalar(a), Part::Scalar(b)) => {
                    Statement::Set(variable, Operation::Select(started, a, b))
                }
                _ => {
                    let [a, b] = [later, at_first]
                        .map(|part| self.code.block(|code| code.assign(&[variable], &[part])));
                    Statement::If(started, a, b)
                }
            };
            self.code.emit(statement);
        }
        self.code.contents(&result)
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
        let region = self.regions.open();
        self.block_in(region, |lowering| {
            let value = lowering.expr(id).parts;
            lowering.code.assign(result, &value);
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

    /// Stores the operands of the `pre`s that were evaluated, each followed by those inside it.
    fn update_memories(&mut self) {
        for Delayed { operand, memory, region, entered } in std::mem::take(&mut self.delayed) {
            let block = self.block_in(region, |lowering| {
                let value = lowering.expr(operand).parts;
                lowering.code.assign(&memory, &value);
            });
            match entered {
                Some(entered) => self.code.emit(Statement::If(entered, block, Vec::new())),
                None => self.code.function.body.extend(block),
            }
            deeper(|| self.update_memories());
        }
    }

    fn apply(
        &mut self,
        callee: Callee<InstanceId>,
        argument: ExprId,
        ty: &Type,
        span: Span,
    ) -> Lowered {
        let input = &self.types[argument];
        let Lowered { parts: value, defined } = self.expr(argument);
        let program = self.program;
        let code = &mut self.code;
        let mut target = |instance: InstanceId| match program.step_of(instance).is_prototype {
            true => CallTarget::Prototype(instance),
            false => code.new_frame(code.library.code.entries[instance]),
        };
        let parts = match callee {
            Callee::Step(instance) => {
                let target = target(instance);
                code.call(target, value, ty)
            }
            Callee::Map(instance) => {
                let target = target(instance);
                code.map(target, input, &value, ty)
            }
            Callee::Fold(instance) => {
                let target = target(instance);
                code.fold(target, &program.instances[instance].input, input, &value)
            }
            Callee::Builtin(Builtin::Assert) => {
                let fault = Statement::Fault(Fault { kind: FaultKind::Assertion, span });
                code.emit(Statement::If(scalar(&value), Vec::new(), vec![fault]));
                Vec::new()
            }
            Callee::Builtin(Builtin::Math(function)) => {
                vec![Part::Scalar(code.math(function, operands(&value)))]
            }
            Callee::Builtin(Builtin::Numeric(function)) => {
                if function == Numeric::Rem && kinds(ty) == [Kind::Int] {
                    self.guard_division(operands(&value)[1], &defined, span);
                }
                vec![Part::Scalar(self.code.numeric(function, operands(&value)))]
            }
            Callee::Builtin(Builtin::Now) => {
                vec![Part::Scalar(code.compute(Kind::Int, Operation::Now))]
            }
            Callee::Builtin(Builtin::Length) => vec![Part::Scalar(code.length(&value))],
            Callee::Builtin(Builtin::Get) => code.get(input, &value, ty),
            Callee::Builtin(Builtin::Push) => code.push(input, &value, ty, span),
        };
        let passes_along = callee.is_mathematical();
        Lowered {
            parts,
            defined: if passes_along { Defined::with_all(&[defined]) } else { Defined::default() },
        }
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
