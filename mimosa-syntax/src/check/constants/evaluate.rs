//! Works out the value of an expression that needs no run, together with its units.

use std::collections::BTreeMap;

use super::units::{Units, lenient_power};
use crate::ast::*;
use crate::diagnostic::Diagnostic;
use crate::operators::{self, Refused};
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
type Evaluated<T = Quantity> = Result<T, Option<Box<Diagnostic>>>;

pub struct Evaluator<'a> {
    pub step: &'a Step,
    pub steps: &'a [Step],
    /// By step.
    pub known: &'a [Option<Known>],
    pub copied: &'a mut u64,
    pub warnings: Vec<Diagnostic>,
}

fn refuse<T>(span: Span, message: &str, hint: &str) -> Evaluated<T> {
    Err(Some(Diagnostic::error(span, message).hint(hint).into()))
}

impl Evaluator<'_> {
    /// `depth` counts the tuples, lists and so on around it.
    pub fn quantity(&mut self, id: ExprId, depth: usize) -> Evaluated {
        let expr = &self.step.exprs[id];
        if depth > limits::NESTING {
            return Err(Some(crate::parse::too_deep(expr.span).into()));
        }
        if let Some(error) = self.needs_a_run(expr) {
            return Err(Some(error.into()));
        }
        match expr.kind {
            ExprKind::Constant(ref value) => {
                let is_duration = self.step.durations.binary_search(&id).is_ok();
                let units = if is_duration { Units::DURATION } else { Units::PLAIN };
                Ok(Quantity { value: value.clone(), units, lenient_power: is_duration.into() })
            }
            ExprKind::Variable(_) => Err(None),
            ExprKind::If([condition, then, otherwise]) => {
                let condition = deeper(|| self.quantity(condition, depth))?;
                let holds = condition.value.as_bool().ok_or(None)?;
                self.check_skipped(if holds { otherwise } else { then });
                let chosen = if holds { then } else { otherwise };
                deeper(|| self.quantity(chosen, depth)).map(|chosen| passed_on(expr, chosen))
            }
            ExprKind::Apply(call, _)
                if let Some(other) = self.step.calls[call].callee.ok_or(None)?.step() =>
            {
                self.copy(other, expr.span, depth).map(|other| passed_on(expr, other))
            }
            _ => self.combine(expr, depth),
        }
    }

    /// The error for an expression that no constant can hold, whatever its operands.
    fn needs_a_run(&self, expr: &Expr) -> Option<Diagnostic> {
        let error = |message, hint| Some(Diagnostic::error(expr.span, message).hint(hint));
        match expr.kind {
            ExprKind::Apply(call, _) => match self.step.calls[call].callee? {
                Callee::Builtin(builtin) if builtin.is_mathematical() => None,
                Callee::Step(other) if self.steps[other].is_constant => None,
                _ => error(
                    "a constant cannot call this step",
                    "it may use operators, `if`, other constants, and mathematical functions such \
                     as `sqrt`",
                ),
            },
            ExprKind::Pre(_)
            | ExprKind::Arrow(_)
            | ExprKind::Fby(_)
            | ExprKind::Either(_)
            | ExprKind::Match(..) => error(
                "this cannot be a part of a constant",
                "move it into a step: a constant has no state, `either` or `match`",
            ),
            _ => None,
        }
    }

    /// What would be an error in the chosen branch of an `if` is a warning in the other.
    fn check_skipped(&mut self, branch: ExprId) {
        let mut inside = self.step.walk(branch, |_| true);
        if let Some(error) = inside.find_map(|(_, expr)| self.needs_a_run(expr)) {
            let warning = Diagnostic::warning(error.primary.span, error.message)
                .label("this never runs, and is an error once the `if` chooses it");
            self.warnings.push(warning.hints(error.hints));
        }
    }

    /// An expression that evaluates all of its operands.
    fn combine(&mut self, expr: &Expr, depth: usize) -> Evaluated {
        let is_data = matches!(
            expr.kind,
            ExprKind::Tuple(_)
                | ExprKind::List(_)
                | ExprKind::Some(_)
                | ExprKind::Record(..)
                | ExprKind::Construct(..)
        );
        let mut values = Vec::new();
        let mut units = Vec::new();
        let mut lenient_powers = Vec::new();
        for &operand in expr.kind.operands() {
            let operand = deeper(|| self.quantity(operand, depth + usize::from(is_data)))?;
            values.push(operand.value);
            units.push(operand.units);
            lenient_powers.push(operand.lenient_power);
        }
        if wraps(&expr.kind, &values) && units.iter().any(|units| units.power() > 0.0) {
            let message = "this duration is too long for an `int`";
            let hint = "keep it under 292 years";
            if lenient_powers.iter().any(|&power| power > 0) {
                return refuse(expr.span, message, hint);
            }
            self.warnings.push(Diagnostic::warning(expr.span, message).hint(hint));
        }
        let units = self.units(&expr.kind, units, &values);
        let lenient_power = lenient_power(&expr.kind, &lenient_powers);
        match self.value(&expr.kind, values) {
            Ok(value) => Ok(Quantity { value, units, lenient_power }),
            Err(Refused::DivisionByZero) => {
                refuse(expr.span, "this constant divides by zero", "change the divisor")
            }
            Err(Refused::WrongType) => Err(None),
        }
    }

    fn value(&self, kind: &ExprKind, mut operands: Vec<Value>) -> Result<Value, Refused> {
        let mut next = || operands.remove(0);
        match kind {
            ExprKind::Some(_) => Ok(Some(next()).into()),
            ExprKind::Construct(constructor, _) => {
                Ok(Value::Case(constructor.label().into(), next().into()))
            }
            ExprKind::Field(name, _) => next().field(&name.text).cloned().ok_or(Refused::WrongType),
            ExprKind::Unary(operator, _) => operators::unary(*operator, next()),
            ExprKind::Binary(operator, _) => operators::binary(*operator, next(), next()),
            ExprKind::Apply(call, _) => match self.step.calls[*call].callee {
                Some(Callee::Builtin(Builtin::Math(function))) => operators::math(function, next()),
                Some(Callee::Builtin(Builtin::Numeric(function))) => {
                    operators::numeric(function, next())
                }
                _ => Err(Refused::WrongType),
            },
            ExprKind::Tuple(_) => Ok(Value::Tuple(operands)),
            ExprKind::List(_) => Ok(Value::List(operands)),
            ExprKind::Record(_, names) => {
                let fields = fields(operands, names, |base| match base {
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
            ExprKind::Field(name, _) => operands.remove(0).field(&name.text),
            ExprKind::Unary(..) => operands.remove(0),
            ExprKind::Binary(operator, _) => {
                Units::of_binary(*operator, &operands[0], &operands[1])
            }
            ExprKind::Apply(call, _)
                if let Some(Callee::Builtin(function)) = self.step.calls[*call].callee =>
            {
                operands[0].through(function, &values[0])
            }
            ExprKind::Tuple(_) => Units::Tuple(operands),
            ExprKind::Record(_, names) => {
                Units::Record(fields(operands, names, |base| match base {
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
            return refuse(
                span,
                "the constants exceed the limit on their size",
                "use smaller tuples and lists",
            );
        }
        Ok(known.quantity.clone())
    }
}

/// The result of `expr`, which gives `quantity` as it is.
fn passed_on(expr: &Expr, quantity: Quantity) -> Quantity {
    Quantity { lenient_power: lenient_power(&expr.kind, &[quantity.lenient_power]), ..quantity }
}

fn wraps(kind: &ExprKind, operands: &[Value]) -> bool {
    let (ExprKind::Binary(operator, _), &[Value::Int(a), Value::Int(b)]) = (kind, operands) else {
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
    names: &[Name],
    fields_of_base: impl FnOnce(T) -> BTreeMap<String, T>,
) -> BTreeMap<String, T> {
    let base = (operands.len() > names.len()).then(|| operands.remove(0));
    let mut fields = base.map(fields_of_base).unwrap_or_default();
    fields.extend(names.iter().map(|name| name.text.clone()).zip(operands));
    fields
}
