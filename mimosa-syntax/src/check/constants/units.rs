//! Tells the durations in a constant from its plain numbers. Both are `int`s to the type checker.

use std::collections::BTreeMap;

use crate::ast::*;
use crate::math::Math;
use crate::value::Value;

/// The units of a value, part by part. No constant can take an option, a list or a constructor
/// apart, so what is inside those is not kept.
#[derive(Clone)]
pub enum Units {
    /// Time to this power: 1 for a duration, and 0 for a plain number.
    Power(f64),
    /// Of what the interpreter computed, which passes for either.
    Unknown,
    Tuple(Vec<Units>),
    Record(BTreeMap<String, Units>),
}

impl Units {
    pub const PLAIN: Self = Self::Power(0.0);
    pub const DURATION: Self = Self::Power(1.0);

    pub fn power(&self) -> f64 {
        if let Self::Power(power) = *self { power } else { 0.0 }
    }

    pub fn is_duration(&self) -> bool {
        self.power() == 1.0 || matches!(self, Self::Unknown)
    }

    pub fn is_plain(&self) -> bool {
        self.power() == 0.0
    }

    pub fn of_binary(operator: Binary, left: &Self, right: &Self) -> Self {
        use Binary::*;
        match operator {
            Multiply | MultiplyFloat => Self::Power(left.power() + right.power()),
            Divide | DivideFloat => Self::Power(left.power() - right.power()),
            Add | Subtract | AddFloat | SubtractFloat => Self::shared([left, right]),
            _ => Self::PLAIN,
        }
    }

    /// `self` belongs to the `argument`.
    pub fn through(&self, function: Builtin, argument: &Value) -> Self {
        use Math::*;
        let operands = match self {
            Self::Tuple(operands) => operands,
            single => std::slice::from_ref(single),
        };
        let first = operands.first().map_or(0.0, Self::power);
        match function {
            Builtin::Numeric(_) | Builtin::Math(BitAnd | BitOr | BitXor) => Self::shared(operands),
            Builtin::Math(ToFloat | ToInt | Floor | Ceil | Round) => Self::Power(first),
            Builtin::Math(BitNot | ShiftLeft | ShiftRight) => Self::Power(first),
            Builtin::Math(Sqrt) => Self::Power(first / 2.0),
            Builtin::Math(Pow) if first != 0.0 => {
                let exponent = argument.parts().last().and_then(Value::as_float);
                Self::Power(first * exponent.unwrap_or(1.0))
            }
            _ => Self::PLAIN,
        }
    }

    /// A plain number takes the unit of what it is added to or compared with, as in `period - 1`.
    fn shared<'a>(operands: impl IntoIterator<Item = &'a Self>) -> Self {
        let timed = operands.into_iter().filter(|units| !units.is_plain());
        Self::Power(timed.map(Self::power).reduce(f64::max).unwrap_or(0.0))
    }

    /// Those of a field or a component.
    pub fn at(&mut self, path: &[String]) -> Option<&mut Self> {
        path.iter().try_fold(self, |units, part| match units {
            Self::Record(fields) => fields.get_mut(part),
            Self::Tuple(components) => components.get_mut(crate::overrides::position(part)?),
            Self::Power(_) | Self::Unknown => None,
        })
    }

    /// Adds the path to each duration in `self`, which is itself at `path`.
    pub fn find_durations(&self, path: &mut Vec<String>, found: &mut Vec<Vec<String>>) {
        let mut enter = |part: String, units: &Self| {
            path.push(part);
            crate::deeper(|| units.find_durations(path, found));
            path.pop();
        };
        match self {
            Self::Record(fields) => fields.iter().for_each(|(name, own)| enter(name.clone(), own)),
            Self::Tuple(components) => {
                components.iter().enumerate().for_each(|(index, own)| enter(index.to_string(), own))
            }
            Self::Power(1.0) => found.push(path.clone()),
            Self::Power(_) | Self::Unknown => {}
        }
    }

    pub fn field(self, name: &str) -> Self {
        let Self::Record(mut fields) = self else { return Self::PLAIN };
        fields.remove(name).unwrap_or(Self::PLAIN)
    }
}

/// One power for a whole value, in which a record or tuple lends its highest to all its parts.
///
/// Programs that pass by this measure must keep working. So a wrong unit is an error only if this
/// measure finds it too, and is otherwise a warning.
pub fn lenient_power(kind: &ExprKind, operands: &[i32]) -> i32 {
    use Binary::*;
    match (kind, operands) {
        (ExprKind::Binary { operator: Multiply | MultiplyFloat, .. }, &[a, b]) => {
            a.saturating_add(b)
        }
        (ExprKind::Binary { operator: Divide | DivideFloat, .. }, &[a, b]) => a.saturating_sub(b),
        _ => operands.iter().copied().fold(0, i32::max),
    }
}
