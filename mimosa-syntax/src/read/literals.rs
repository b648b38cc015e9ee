//! Numbers, counts and durations. `None` means that an error has been reported.

use super::{Reader, name, required};
use crate::ast::{Amount, AmountId, AmountKind, AmountValue};
use crate::problem::Syntax;
use crate::source::Span;
use crate::time::{self, DurationError, Time};
use crate::tree::{Element, Kind};
use crate::value::Value;

impl Reader<'_> {
    /// The number, duration or constant among the children of `parent`.
    pub(super) fn amount(&mut self, parent: Element, kind: AmountKind) -> AmountId {
        let amount = match parent.child(Kind::path) {
            Some(path) => {
                Amount { value: AmountValue::Constant(name(path)), kind, span: path.span() }
            }
            None => self.literal_amount(parent, kind),
        };
        self.all.amounts.push_and_get_key(amount)
    }

    pub(super) fn count_amount(&mut self, number: Element, kind: AmountKind) -> AmountId {
        let value = self.count(number, kind).map_or(AmountValue::Error, AmountValue::Literal);
        self.all.amounts.push_and_get_key(Amount { value, kind, span: number.span() })
    }

    fn literal_amount(&mut self, parent: Element, kind: AmountKind) -> Amount {
        let number = required(parent, Kind::number);
        let span = if kind.is_duration() { parent.span() } else { number.span() };
        let value = match parent.child(Kind::unit) {
            Some(unit) => {
                let unit = time::unit_length(unit.text());
                self.time(unit.and_then(|unit| time::scale(number.text(), unit)), span)
            }
            None => self.count(number, kind),
        };
        Amount { value: value.map_or(AmountValue::Error, AmountValue::Literal), kind, span }
    }

    pub(super) fn time(&mut self, time: Result<Time, DurationError>, span: Span) -> Option<Time> {
        time.map_err(|cause| self.report.add(span, Syntax::InvalidDuration(cause))).ok()
    }

    fn count(&mut self, number: Element, kind: AmountKind) -> Option<u64> {
        let count = integer(number.text()).map(|count| count as u64);
        let count = count.filter(|count| kind.range().contains(count));
        if count.is_none() {
            self.report.add(number.span(), Syntax::InvalidCount(kind));
        }
        count
    }

    pub(super) fn number(&mut self, text: &str, span: Span) -> Option<Value> {
        let value = if is_float(text) {
            let number = text.replace('_', "").parse().ok();
            let number = number.filter(|number: &f64| number.is_finite());
            number.map(Value::Float).ok_or(Syntax::FloatTooLarge)
        } else {
            integer(text).map(Value::Int).ok_or(Syntax::IntTooLarge)
        };
        value.map_err(|problem| self.report.add(span, problem)).ok()
    }
}

/// `true`, `false` or `None`.
pub(super) fn word(text: &str) -> Value {
    if text == "None" { Value::Option(None) } else { Value::Bool(text == "true") }
}

/// In hexadecimal and binary, all 64 bits can be written.
fn integer(text: &str) -> Option<i64> {
    let text = text.replace('_', "");
    let Some((sign, digits)) = text.split_once(['x', 'b']) else { return text.parse().ok() };
    let bits = u64::from_str_radix(digits, if text.contains('x') { 16 } else { 2 }).ok()? as i64;
    Some(if sign.starts_with('-') { bits.wrapping_neg() } else { bits })
}

pub(super) fn is_float(number: &str) -> bool {
    number.contains(['.', 'e', 'E']) && !number.contains('x')
}
