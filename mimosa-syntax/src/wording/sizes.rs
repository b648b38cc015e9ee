//! Indices, slices and loops that do not fit the sizes.

use crate::diagnostic::Diagnostic;
use crate::problem::{SizeFault, Sizing};
use crate::source::Span;
use crate::text::counted;

pub(super) fn sizing(span: Span, Sizing { fault, calls }: &Sizing) -> Diagnostic {
    const CALLS_SHOWN: usize = 4;
    let error = |message: String| Diagnostic::error(span, message);
    let elements = |size: usize| counted(size as u64, "element");
    let error = match *fault {
        SizeFault::Negative(size) => error(format!("this array would have {size} elements"))
            .hint("a range must not end before it starts"),
        SizeFault::Index { index, size } => {
            error(format!("the index {index} is out of range for an array of {}", elements(size)))
                .hint(match size {
                    0 => "an empty array has no index".into(),
                    _ => format!("its indices are 0 to {}", size - 1),
                })
        }
        SizeFault::Slice { from, length, size } => {
            let to = from.saturating_add(length as i64);
            error(format!(
                "the slice {from}..<{to} is out of range for an array of {}",
                elements(size)
            ))
            .hint(format!("keep it within 0..<{size}"))
        }
        SizeFault::UnboundedLoop => error(
            "nothing bounds the number of rounds of this `for`".into(),
        )
        .hint(
            "a firing has a bounded cost: limit the range, as in `max (from, 0)..<min (to, 100)`",
        ),
    };
    let outermost = calls.iter().rev().take(CALLS_SHOWN);
    outermost.fold(error, |error, &call| error.related(call, "with the sizes of this use"))
}
