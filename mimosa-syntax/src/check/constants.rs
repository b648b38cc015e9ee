//! Works out the constants, and puts them where they are used.
//!
//! A constant is a step with one equation and no input, so it is typed like any other. Where it is
//! a scalar, its value takes the place of the call.

use super::scopes::Scopes;
use crate::ast::*;
use crate::diagnostic::{Diagnostic, Report};
use crate::operators::{self, Refused};
use crate::source::Span;
use crate::text::grouped;
use crate::value::Value;
use crate::{deeper, limits};

/// Scalars that all constants together may copy from one another.
const MOST_COPIED: u64 = 1 << 22;

struct Known {
    value: Value,
    size: u64,
    depth: usize,
    /// The power of time in its unit: 1 for a duration, and 0 for a plain number.
    power: i32,
}

/// No error, where the type checker or an earlier pass has one to report.
type Evaluated<T = Value> = Result<T, Option<Box<Diagnostic>>>;

pub fn evaluate(file: &mut File, callees_first: &[StepId], scopes: &Scopes, report: &mut Report) {
    let (mut known, mut copied) = (Vec::from_iter(file.steps.iter().map(|_| None)), 0);
    for &id in callees_first.iter().filter(|&&id| file.steps[id].is_constant) {
        let step = &file.steps[id];
        let mut evaluator = Evaluator {
            step,
            steps: &file.steps,
            known: &known,
            copied: &mut copied,
            powers: vec![0; step.exprs.len()],
        };
        known[id] = match evaluator.value(step.equations[0].value, 0) {
            Ok(value) => {
                let (size, depth) = measure(&value);
                Some(Known { value, size, depth, power: evaluator.powers[step.equations[0].value] })
            }
            Err(error) => {
                error.into_iter().for_each(|error| report.add(*error));
                None
            }
        };
    }
    for Step { exprs, calls, .. } in &mut file.steps {
        for expr in exprs {
            if let ExprKind::Apply(call, NOTHING) = expr.kind
                && let Some(Callee::Step(id)) = calls[call].callee
                && let Some(Known {
                    value: value @ (Value::Int(_) | Value::Float(_) | Value::Bool(_)),
                    ..
                }) = &known[id]
            {
                expr.kind = ExprKind::Constant(value.clone());
            }
        }
    }
    for channel in &mut file.channels {
        channel.initial.retain_mut(|initial| {
            initial.constant.is_none_or(|id| {
                known[id].as_ref().map(|known| initial.value = known.value.clone()).is_some()
            })
        });
    }
    file.each_amount(&mut |amount| {
        let constant = amount
            .constant
            .as_ref()
            .and_then(|name| scopes.resolve(&scopes.constants, name, report));
        if let Some(known) = constant.and_then(|id| known[id].as_ref()) {
            fill(amount, known).unwrap_or_else(|error| report.add(*error));
        }
    });
}

fn fill(amount: &mut Amount, Known { value, power, .. }: &Known) -> Result<(), Box<Diagnostic>> {
    let (least, most) = amount.role.range();
    let number = value.as_int().and_then(|number| u64::try_from(number).ok());
    let hint = match number.filter(|number| (least..=most).contains(number)) {
        Some(number) if *power == 1 || number == 0 || !amount.role.is_duration() => {
            amount.value = number;
            return Ok(());
        }
        _ if amount.role.is_duration() && *power > 1 => {
            "it is a product of durations: leave out all units but one".into()
        }
        _ if amount.role.is_duration() => {
            "define it as a duration, with its unit: `const NAME = 10ms`".into()
        }
        _ => format!("define it as a whole number from 1 to the limit of {}", grouped(most)),
    };
    let message = format!(
        "this is {}, which cannot be {}",
        crate::text::excerpt(&value.to_string()),
        amount.role.noun()
    );
    Err(Diagnostic::error(amount.span, message).hint(hint).into())
}

fn wraps(operator: Binary, a: &Value, b: &Value) -> bool {
    a.as_int().zip(b.as_int()).is_some_and(|(a, b)| match operator {
        Binary::Add => a.checked_add(b).is_none(),
        Binary::Subtract => a.checked_sub(b).is_none(),
        Binary::Multiply => a.checked_mul(b).is_none(),
        _ => false,
    })
}

fn measure(value: &Value) -> (u64, usize) {
    value
        .parts()
        .map(measure)
        .fold((1, 0), |(size, depth), (more, below)| (size + more, depth.max(below + 1)))
}

struct Evaluator<'a> {
    step: &'a Step,
    steps: &'a [Step],
    known: &'a [Option<Known>],
    copied: &'a mut u64,
    /// By expression, as in [`Known`].
    powers: Vec<i32>,
}

fn refuse<T>(span: Span, message: &str, hint: &str) -> Evaluated<T> {
    Err(Some(Diagnostic::error(span, message).hint(hint).into()))
}

impl Evaluator<'_> {
    /// `depth` counts the tuples, lists and so on around it.
    fn value(&mut self, id: ExprId, depth: usize) -> Evaluated {
        let value = self.compute(id, depth)?;
        let (kind, powers) = (&self.step.exprs[id].kind, &self.powers);
        self.powers[id] = match *kind {
            ExprKind::Constant(_) => self.step.durations.binary_search(&id).is_ok().into(),
            ExprKind::Binary(Binary::Multiply | Binary::MultiplyFloat, [a, b]) => {
                powers[a].saturating_add(powers[b])
            }
            ExprKind::Binary(Binary::Divide | Binary::DivideFloat, [a, b]) => {
                powers[a].saturating_sub(powers[b])
            }
            ExprKind::If([_, then, otherwise]) => powers[then].max(powers[otherwise]),
            _ => kind.operands().iter().map(|&operand| powers[operand]).fold(powers[id], i32::max),
        };
        Ok(value)
    }

    fn compute(&mut self, id: ExprId, depth: usize) -> Evaluated {
        let Expr { kind, span } = &self.step.exprs[id];
        let is_data = matches!(
            kind,
            ExprKind::Tuple(_)
                | ExprKind::List(_)
                | ExprKind::Some(_)
                | ExprKind::Record(..)
                | ExprKind::Construct(..)
        );
        if depth > limits::NESTING {
            return Err(Some(crate::parse::too_deep(*span).into()));
        }
        if let ExprKind::If([condition, then, otherwise]) = *kind {
            let chosen = if deeper(|| self.value(condition, depth))?.as_bool().ok_or(None)? {
                then
            } else {
                otherwise
            };
            return deeper(|| self.value(chosen, depth));
        }
        let all = |this: &mut Self| {
            kind.operands()
                .iter()
                .map(|&operand| deeper(|| this.value(operand, depth + usize::from(is_data))))
                .collect::<Evaluated<Vec<_>>>()
        };
        let only = |this: &mut Self| all(this).map(|mut values| values.remove(0));
        let computed = match kind {
            ExprKind::Constant(value) => Ok(value.clone()),
            ExprKind::Some(_) => Ok(Some(only(self)?).into()),
            ExprKind::Construct(constructor, _) => {
                Ok(Value::Case(constructor.label().into(), only(self)?.into()))
            }
            ExprKind::Field(name, _) => {
                only(self)?.field(&name.text).cloned().ok_or(Refused::WrongType)
            }
            ExprKind::Unary(operator, _) => operators::unary(*operator, only(self)?),
            ExprKind::Apply(call, _) => match self.step.calls[*call].callee.ok_or(None)? {
                Callee::Builtin(Builtin::Math(function)) => operators::math(function, only(self)?),
                Callee::Builtin(Builtin::Numeric(function)) => {
                    operators::numeric(function, only(self)?)
                }
                Callee::Step(other) if self.steps[other].is_constant => {
                    return self.other(other, id, depth);
                }
                _ => {
                    return refuse(
                        *span,
                        "a constant cannot call this step",
                        "it may use operators, `if`, other constants, and mathematical functions \
                         such as `sqrt`",
                    );
                }
            },
            ExprKind::Tuple(_) => Ok(Value::Tuple(all(self)?)),
            ExprKind::List(_) => Ok(Value::List(all(self)?)),
            ExprKind::Record(_, names) => Ok(record(all(self)?, names)),
            ExprKind::Binary(operator, operands) => {
                let [a, b] = <[Value; 2]>::try_from(all(self)?).or(Err(None))?;
                if operands.iter().any(|&operand| self.powers[operand] > 0)
                    && wraps(*operator, &a, &b)
                {
                    return refuse(
                        *span,
                        "this duration is too long for an `int`",
                        "keep it under 292 years",
                    );
                }
                operators::binary(*operator, a, b)
            }
            ExprKind::Variable(_) => return Err(None),
            _ => {
                return refuse(
                    *span,
                    "this cannot be a part of a constant",
                    "move it into a step: a constant has no state, `either` or `match`",
                );
            }
        };
        computed.or_else(|why| match why {
            Refused::DivisionByZero => {
                refuse(*span, "this constant divides by zero", "change the divisor")
            }
            Refused::WrongType => Err(None),
        })
    }

    fn other(&mut self, id: StepId, user: ExprId, depth: usize) -> Evaluated {
        let (known, span) = (self.known[id].as_ref().ok_or(None)?, self.step.exprs[user].span);
        *self.copied += known.size;
        if *self.copied > MOST_COPIED || depth + known.depth > limits::NESTING {
            return refuse(
                span,
                "the constants exceed the limit on their size",
                "use smaller tuples and lists",
            );
        }
        self.powers[user] = known.power;
        Ok(known.value.clone())
    }
}

/// Its type is not known yet, so the fields are in the order of their names.
fn record(mut values: Vec<Value>, names: &[Name]) -> Value {
    let base = (values.len() > names.len()).then(|| values.remove(0));
    let mut fields =
        std::collections::BTreeMap::from_iter(if let Some(Value::Record(fields)) = base {
            fields
        } else {
            Vec::new()
        });
    fields.extend(names.iter().map(|name| name.text.clone()).zip(values));
    Value::Record(fields.into_iter().collect())
}
