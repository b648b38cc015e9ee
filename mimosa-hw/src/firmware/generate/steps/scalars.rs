//! Scalars and their operations as Rust expressions.

use mimosa_flat::code::{Binary, Kind, Operand, Operation};

use super::StepWriter;
use crate::firmware::generate::text::{from_words, literal};

impl StepWriter<'_> {
    pub(super) fn operation(&self, operation: Operation, kind: Kind) -> String {
        let value = |operand| self.value(operand);
        match operation {
            Operation::Copy(operand) => value(operand),
            Operation::Not(operand) => format!("!{}", self.operand(operand)),
            Operation::NegateFloat(operand) => format!("-{}", self.operand(operand)),
            Operation::Select(test, a, b) => {
                format!("if {} {{ {} }} else {{ {} }}", value(test), value(a), value(b))
            }
            Operation::Load(from) => {
                from_words(kind, &self.spellings[from.array], self.index(from))
            }
            Operation::Now => "at.nanoseconds()".into(),
            Operation::Math(step, a, b) if step.takes_two() => {
                format!("math::{}({}, {})", step.rust_name(), value(a), value(b))
            }
            Operation::Math(step, a, _) => format!("math::{}({})", step.rust_name(), value(a)),
            Operation::Binary(operator, left, right) => self.binary(operator, left, right),
        }
    }

    fn binary(&self, operator: Binary, left: Operand, right: Operand) -> String {
        let method = |name| format!("{}.{name}({})", self.operand(left), self.value(right));
        let infix = |symbol| format!("{} {symbol} {}", self.operand(left), self.operand(right));
        match operator {
            Binary::Add => method("wrapping_add"),
            Binary::Subtract => method("wrapping_sub"),
            Binary::Multiply => method("wrapping_mul"),
            Binary::Divide => format!("divide({}, {})", self.value(left), self.value(right)),
            Binary::Implies => format!("!{}", infix("||")),
            _ => infix(operator.spelling().trim_end_matches('.')),
        }
    }

    /// Fit to stand beside any operator.
    pub(super) fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Variable(variable) => self.spellings[variable].clone(),
            Operand::Constant(kind, word) if word.cast_signed() < 0 => {
                format!("({})", literal(kind, word))
            }
            Operand::Constant(kind, word) => literal(kind, word),
        }
    }

    /// Fit to stand alone.
    pub(super) fn value(&self, operand: Operand) -> String {
        without_parentheses(&self.operand(operand)).into()
    }
}

/// Whether `text`, which stands for `operation`, needs no parentheses beside an operator.
pub fn binds_tightly(operation: Operation, text: &str) -> bool {
    use Binary::{Add, Divide, Multiply, Subtract};
    let is_call = matches!(operation, Operation::Binary(Add | Subtract | Multiply | Divide, ..));
    let is_one_word = !text.contains(' ') && !text.starts_with(['-', '!']);
    is_call || is_one_word
}

/// Takes off a pair that encloses it all.
fn without_parentheses(text: &str) -> &str {
    let Some(inner) = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) else {
        return text;
    };
    let mut depth = 0;
    for character in inner.chars() {
        match character {
            '(' => depth += 1,
            ')' if depth == 0 => return text,
            ')' => depth -= 1,
            _ => {}
        }
    }
    inner
}
