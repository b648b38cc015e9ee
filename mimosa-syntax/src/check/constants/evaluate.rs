//! Works out the value of an expression that needs no run, together with its units.

use std::collections::BTreeMap;

use super::units::{Units, lenient_power};
use crate::ast::*;
use crate::check::resolved::{Body, Resolved};
use crate::ids::IdSlice;
use crate::operators::{self, Refused};
use crate::problem::{Evaluation, Limit, Lint, NeedsARun, Problem, ProblemKind};
use crate::source::Span;
use crate::value::Value;
use crate::{deeper, limits};

/// Scalars that all constants together may copy from one another.
const MOST_COPIED: u64 = 1 << 22;

#[derive(Clone)]
pub struct Quantity {
    pub value: Value,
    pub units: Units,
    /// See [`lenient_power`].
    pub lenient_power: i32,
}

/// A constant that has been worked out.
pub struct Known {
    pub quantity: Quantity,
    size: Size,
}

impl Known {
    pub fn new(quantity: Quantity) -> Self {
        Self { size: Size::of(&quantity.value), quantity }
    }
}

struct Size {
    scalars: u64,
    depth: usize,
}

impl Size {
    fn of(value: &Value) -> Self {
        value.parts().map(Self::of).fold(Self { scalars: 1, depth: 0 }, |whole, part| Self {
            scalars: whole.scalars + part.scalars,
            depth: whole.depth.max(part.depth + 1),
        })
    }
}

/// No error, where the type checker or an earlier pass has one to report.
type Evaluated = Result<Quantity, Option<Problem>>;

pub struct Evaluator<'a> {
    body: Body<'a>,
    steps: &'a IdSlice<StepId, Step>,
    known: &'a IdSlice<StepId, Option<Known>>,
    copied: &'a mut u64,
    pub warnings: Vec<Problem>,
}

fn refuse(span: Span, problem: impl Into<ProblemKind>) -> Evaluated {
    Err(Some(Problem::new(span, problem)))
}

impl<'a> Evaluator<'a> {
    /// For the expressions of `step`.
    pub fn new(
        resolved: Resolved<'a>,
        step: StepId,
        known: &'a IdSlice<StepId, Option<Known>>,
        copied: &'a mut u64,
    ) -> Self {
        let steps = &resolved.written.steps;
        Self { body: resolved.body(step), steps, known, copied, warnings: Vec::new() }
    }

    /// `depth` counts the tuples, lists and so on around it.
    pub fn quantity(&mut self, id: ExprId, depth: usize) -> Evaluated {
        let kind = self.body.kind(id);
        let span = self.body.span(id);
        if depth > limits::NESTING {
            return refuse(span, Limit::Nesting);
        }
        if let Some(what) = self.needs_a_run(kind) {
            return refuse(span, Evaluation::NeedsARun(what));
        }
        match *kind {
            ExprKind::Literal(ref value) => {
                let is_duration = self.body.step.durations.binary_search(&id).is_ok();
                let units = if is_duration { Units::DURATION } else { Units::PLAIN };
                Ok(Quantity { value: value.clone(), units, lenient_power: is_duration.into() })
            }
            ExprKind::Variable(_) | ExprKind::Error => Err(None),
            ExprKind::If { condition, then, otherwise } => {
                let condition = deeper(|| self.quantity(condition, depth))?;
                let holds = condition.value.as_bool().ok_or(None)?;
                self.check_skipped(if holds { otherwise } else { then });
                let chosen = if holds { then } else { otherwise };
                deeper(|| self.quantity(chosen, depth)).map(|chosen| passed_on(kind, chosen))
            }
            ExprKind::Apply { call, .. }
                if let Some(other) = self.body.callee(call).ok_or(None)?.step() =>
            {
                self.copy(other, span, depth).map(|other| passed_on(kind, other))
            }
            _ => self.combine(kind, span, depth),
        }
    }

    /// Why no constant can hold the expression, whatever its operands.
    fn needs_a_run(&self, kind: &ExprKind) -> Option<NeedsARun> {
        match *kind {
            ExprKind::Apply { call, .. } => match self.body.callee(call)? {
                Callee::Builtin(builtin) if builtin.is_mathematical() => None,
                Callee::Step(other) if self.steps[other].is_constant => None,
                _ => Some(NeedsARun::Call),
            },
            ExprKind::Pre(_)
            | ExprKind::Arrow { .. }
            | ExprKind::Fby { .. }
            | ExprKind::Either { .. }
            | ExprKind::Match { .. } => Some(NeedsARun::StateOrChoice),
            _ => None,
        }
    }

    /// What would be an error in the chosen branch of an `if` is a warning in the other.
    fn check_skipped(&mut self, branch: ExprId) {
        let warning = self.body.within(branch).find_map(|(id, kind)| {
            Some(Problem::new(self.body.span(id), Lint::SkippedInConstant(self.needs_a_run(kind)?)))
        });
        self.warnings.extend(warning);
    }

    /// An expression that evaluates all of its operands.
    fn combine(&mut self, kind: &ExprKind, span: Span, depth: usize) -> Evaluated {
        let is_data = matches!(
            kind,
            ExprKind::Tuple(_)
                | ExprKind::List(_)
                | ExprKind::Some(_)
                | ExprKind::Record { .. }
                | ExprKind::Construct { .. }
        );
        let mut values = Vec::new();
        let mut units = Vec::new();
        let mut lenient_powers = Vec::new();
        for operand in kind.operands() {
            let operand = deeper(|| self.quantity(operand, depth + usize::from(is_data)))?;
            values.push(operand.value);
            units.push(operand.units);
            lenient_powers.push(operand.lenient_power);
        }
        if wraps(kind, &values) && units.iter().any(|units| units.power() > 0.0) {
            if lenient_powers.iter().any(|&power| power > 0) {
                return refuse(span, Evaluation::DurationOverflow);
            }
            self.warnings.push(Problem::new(span, Lint::DurationOverflow));
        }
        let units = self.units(kind, units, &values);
        let lenient_power = lenient_power(kind, &lenient_powers);
        match self.value(kind, values) {
            Ok(value) => Ok(Quantity { value, units, lenient_power }),
            Err(Refused::DivisionByZero) => refuse(span, Evaluation::DivisionByZero),
            Err(Refused::WrongType) => Err(None),
        }
    }

    fn value(&self, kind: &ExprKind, mut operands: Vec<Value>) -> Result<Value, Refused> {
        let mut next = || operands.remove(0);
        match kind {
            ExprKind::Some(_) => Ok(Some(next()).into()),
            ExprKind::Construct { constructor, .. } => {
                Ok(Value::Case(constructor.label.clone(), next().into()))
            }
            ExprKind::Field { name, .. } => {
                next().field(&name.text).cloned().ok_or(Refused::WrongType)
            }
            ExprKind::Unary(operator, _) => operators::unary(*operator, next()),
            ExprKind::Binary { operator, .. } => operators::binary(*operator, next(), next()),
            ExprKind::Apply { call, .. } => match self.body.callee(*call) {
                Some(Callee::Builtin(Builtin::Math(function))) => operators::math(function, next()),
                Some(Callee::Builtin(Builtin::Numeric(function))) => {
                    operators::numeric(function, next())
                }
                _ => Err(Refused::WrongType),
            },
            ExprKind::Tuple(_) => Ok(Value::Tuple(operands)),
            ExprKind::List(_) => Ok(Value::List(operands)),
            ExprKind::Record { fields: given, .. } => {
                let fields = fields(operands, given, |base| match base {
                    Value::Record(fields) => fields.into_iter().collect(),
                    _ => BTreeMap::new(),
                });
                Ok(Value::Record(fields.into_iter().collect()))
            }
            _ => Err(Refused::WrongType),
        }
    }

    fn units(&self, kind: &ExprKind, mut operands: Vec<Units>, values: &[Value]) -> Units {
        match kind {
            ExprKind::Field { name, .. } => operands.remove(0).field(&name.text),
            ExprKind::Unary(..) => operands.remove(0),
            ExprKind::Binary { operator, .. } => {
                Units::of_binary(*operator, &operands[0], &operands[1])
            }
            ExprKind::Apply { call, .. }
                if let Some(Callee::Builtin(function)) = self.body.callee(*call) =>
            {
                operands[0].through(function, &values[0])
            }
            ExprKind::Tuple(_) => Units::Tuple(operands),
            ExprKind::Record { fields: given, .. } => {
                Units::Record(fields(operands, given, |base| match base {
                    Units::Record(fields) => fields,
                    _ => BTreeMap::new(),
                }))
            }
            _ => Units::PLAIN,
        }
    }

    fn copy(&mut self, constant: StepId, span: Span, depth: usize) -> Evaluated {
        let known = self.known[constant].as_ref().ok_or(None)?;
        *self.copied += known.size.scalars;
        if *self.copied > MOST_COPIED || depth + known.size.depth > limits::NESTING {
            return refuse(span, Limit::Constants);
        }
        Ok(known.quantity.clone())
    }
}

/// The result of an expression that gives `quantity` as it is.
fn passed_on(kind: &ExprKind, quantity: Quantity) -> Quantity {
    Quantity { lenient_power: lenient_power(kind, &[quantity.lenient_power]), ..quantity }
}

fn wraps(kind: &ExprKind, operands: &[Value]) -> bool {
    let (ExprKind::Binary { operator, .. }, &[Value::Int(a), Value::Int(b)]) = (kind, operands)
    else {
        return false;
    };
    match operator {
        Binary::Add => a.checked_add(b).is_none(),
        Binary::Subtract => a.checked_sub(b).is_none(),
        Binary::Multiply => a.checked_mul(b).is_none(),
        _ => false,
    }
}

/// A record's type is not known yet, so its fields are in the order of their names.
fn fields<T>(
    mut operands: Vec<T>,
    given: &[Labelled<ExprId>],
    fields_of_base: impl FnOnce(T) -> BTreeMap<String, T>,
) -> BTreeMap<String, T> {
    let base = (operands.len() > given.len()).then(|| operands.remove(0));
    let mut fields = base.map(fields_of_base).unwrap_or_default();
    fields.extend(given.iter().map(|field| field.name.text.clone()).zip(operands));
    fields
}
