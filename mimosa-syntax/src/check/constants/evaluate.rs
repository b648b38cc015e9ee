//! Works out a simple constant, together with its units. It needs no types, which may depend on it.

use std::collections::BTreeMap;

use super::Progress;
use super::units::{Units, lenient_power};
use crate::ast::*;
use crate::check::effects::{self, Effects};
use crate::check::resolved::{Body, Resolved};
use crate::ids::IdSlice;
use crate::operators::{self, Refused};
use crate::problem::{Evaluation, Impurity, Limit, Lint, Problem, ProblemKind};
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

/// Why an expression has no value here.
pub enum NoValue {
    Error(Problem),
    /// The type checker or an earlier pass has an error to report.
    Unsound,
    /// It is left to the interpreter, once the program is typed.
    NotSimple,
}

type Evaluated = Result<Quantity, NoValue>;

pub struct Evaluator<'a> {
    body: Body<'a>,
    steps: &'a IdSlice<StepId, Step>,
    effects: &'a IdSlice<StepId, Effects>,
    known: &'a IdSlice<StepId, Progress>,
    copied: &'a mut u64,
    pub warnings: Vec<Problem>,
}

fn refuse(span: Span, problem: impl Into<ProblemKind>) -> Evaluated {
    Err(NoValue::Error(Problem::new(span, problem)))
}

impl<'a> Evaluator<'a> {
    /// For the expressions of `step`.
    pub fn new(
        resolved: Resolved<'a>,
        step: StepId,
        effects: &'a IdSlice<StepId, Effects>,
        known: &'a IdSlice<StepId, Progress>,
        copied: &'a mut u64,
    ) -> Self {
        let steps = &resolved.written.steps;
        Self { body: resolved.body(step), steps, effects, known, copied, warnings: Vec::new() }
    }

    /// `depth` counts the tuples, lists and so on around it.
    pub fn quantity(&mut self, id: ExprId, depth: usize) -> Evaluated {
        let kind = self.body.kind(id);
        let span = self.body.span(id);
        if depth > limits::NESTING {
            return refuse(span, Limit::Nesting);
        }
        if !self.is_simple(kind) {
            return Err(NoValue::NotSimple);
        }
        match *kind {
            ExprKind::Literal(ref value) => {
                let is_duration = self.body.step.durations.binary_search(&id).is_ok();
                let units = if is_duration { Units::DURATION } else { Units::PLAIN };
                Ok(Quantity { value: value.clone(), units, lenient_power: is_duration.into() })
            }
            ExprKind::Variable(_) | ExprKind::Error => Err(NoValue::Unsound),
            ExprKind::If { condition, then, otherwise } => {
                let condition = deeper(|| self.quantity(condition, depth))?;
                let holds = condition.value.as_bool().ok_or(NoValue::Unsound)?;
                self.check_skipped(if holds { otherwise } else { then });
                let chosen = if holds { then } else { otherwise };
                deeper(|| self.quantity(chosen, depth)).map(|chosen| passed_on(kind, chosen))
            }
            ExprKind::Apply { call, .. }
                if let Some(other) = self.body.callee(call).ok_or(NoValue::Unsound)?.step() =>
            {
                self.copy(other, span, depth).map(|other| passed_on(kind, other))
            }
            _ => self.combine(kind, span, depth),
        }
    }

    /// Whatever its operands are.
    fn is_simple(&self, kind: &ExprKind) -> bool {
        match *kind {
            ExprKind::Apply { call, .. } => match self.body.callee(call) {
                Some(Called::Step(other)) => self.steps[other].is_constant,
                other => other.is_none_or(Called::is_mathematical),
            },
            ExprKind::Literal(_)
            | ExprKind::Variable(_)
            | ExprKind::Error
            | ExprKind::If { .. } => true,
            ExprKind::Unary(..) | ExprKind::Binary { .. } | ExprKind::Field { .. } => true,
            _ => is_data(kind),
        }
    }

    /// The first thing under `root` that no constant can hold, and why.
    pub fn impurity(&self, root: ExprId) -> Option<(Span, Impurity)> {
        self.body.within(root).find_map(|(id, kind)| {
            let effects = effects::of_expr(self.body, id, self.effects);
            let step = match *kind {
                ExprKind::Apply { call, .. } | ExprKind::StepName(call) => {
                    Some(&self.body.names.calls[call].name)
                }
                _ => None,
            };
            let impurity = || Impurity { step: step.map(|name| name.text.clone()), effects };
            (!effects.is_pure()).then(|| (self.body.span(id), impurity()))
        })
    }

    /// What would be an error in the chosen branch of an `if` is a warning in the other.
    fn check_skipped(&mut self, branch: ExprId) {
        if let Some((span, impurity)) = self.impurity(branch) {
            self.warnings.push(Problem::new(span, Lint::SkippedInConstant(impurity)));
        }
    }

    /// An expression that evaluates all of its operands.
    fn combine(&mut self, kind: &ExprKind, span: Span, depth: usize) -> Evaluated {
        let mut values = Vec::new();
        let mut units = Vec::new();
        let mut lenient_powers = Vec::new();
        for operand in kind.operands() {
            let operand = deeper(|| self.quantity(operand, depth + usize::from(is_data(kind))))?;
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
            Err(Refused::WrongType) => Err(NoValue::Unsound),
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
                Some(Called::Builtin(Builtin::Math(function))) => operators::math(function, next()),
                Some(Called::Builtin(Builtin::Numeric(function))) => {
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
                if let Some(Called::Builtin(function)) = self.body.callee(*call) =>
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
        let known = match &self.known[constant] {
            Progress::Known(known) => known,
            Progress::Pending => return Err(NoValue::NotSimple),
            Progress::Unknown => return Err(NoValue::Unsound),
        };
        *self.copied += known.size.scalars;
        if *self.copied > MOST_COPIED || depth + known.size.depth > limits::NESTING {
            return refuse(span, Limit::Constants);
        }
        Ok(known.quantity.clone())
    }
}

fn is_data(kind: &ExprKind) -> bool {
    use ExprKind::*;
    matches!(kind, Tuple(_) | List(_) | Some(_) | Record { .. } | Construct { .. })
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
