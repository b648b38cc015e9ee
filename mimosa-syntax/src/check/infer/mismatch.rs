//! Describes two types that do not fit.

use crate::ast::*;
use crate::check::show::TypePrinter;
use crate::check::unify::{Head, Terms, TypeClash, TypeTerm};
use crate::problem::{Alike, Conversion, Reason, Typing};
use crate::source::Span;

/// A [`Reason`] that costs nothing until the types clash.
#[derive(Clone, Copy)]
pub enum Demand<'a> {
    Operator(&'static str),
    Alike {
        things: Alike,
        first: Span,
    },
    DefaultOfEither {
        option: Span,
    },
    Argument {
        callee: &'a Name,
        declared: Option<&'a Pattern>,
    },
    Equation(&'a Pattern),
    Annotation(Span),
    Pre,
    /// This form takes an array.
    Array(&'static str),
    Index,
    Field(&'a Name),
}

impl Demand<'_> {
    /// The demand on one component of a tuple.
    pub fn component(self, index: usize) -> Self {
        match self {
            Self::Argument { callee, declared } => {
                Self::Argument { callee, declared: declared.map(|input| input.component(index)) }
            }
            Self::Equation(pattern) => Self::Equation(pattern.component(index)),
            other => other,
        }
    }

    pub fn reason(self, step: &Step) -> Reason {
        match self {
            Self::Operator(operator) => Reason::Operator(operator),
            Self::Alike { things, first } => Reason::Alike { things, first },
            Self::DefaultOfEither { option } => Reason::DefaultOfEither { option },
            Self::Argument { callee, declared } => Reason::Argument {
                callee: callee.text.clone(),
                declared: declared.map(|input| input.span),
            },
            Self::Equation(pattern @ &Pattern { kind: PatternKind::Variable(variable), .. }) => {
                let mut outputs = step.output.walk().filter(|output| output.annotation.is_some());
                let declared =
                    outputs.find(|output| output.variables().any(|(v, _)| v == variable));
                let origin = declared.unwrap_or(pattern).type_span();
                Reason::Equation { variable: Some(step.variables[variable].clone()), origin }
            }
            Self::Equation(pattern) => {
                Reason::Equation { variable: None, origin: pattern.type_span() }
            }
            Self::Annotation(span) => Reason::Annotation(span),
            Self::Pre => Reason::Pre,
            Self::Array(form) => Reason::Array(form),
            Self::Index => Reason::Index,
            Self::Field(name) => Reason::Field(name.text.clone()),
        }
    }
}

pub fn problem(
    terms: &Terms,
    found: TypeTerm,
    wanted: TypeTerm,
    clash: TypeClash,
    reason: Reason,
) -> Typing {
    let mut printer = TypePrinter::for_messages(terms);
    match clash {
        TypeClash::Infinite => Typing::Infinite,
        TypeClash::Different => Typing::Mismatch {
            found: printer.show(found),
            wanted: printer.show(wanted),
            reason,
            conversion: other_size(terms, found, wanted, &mut printer)
                .or_else(|| conversion(terms, found, wanted)),
        },
    }
}

/// The first two sizes that stand in the same place and differ.
fn other_size(
    terms: &Terms,
    found: TypeTerm,
    wanted: TypeTerm,
    printer: &mut TypePrinter,
) -> Option<Conversion> {
    const MOST_LOOKED_AT: usize = 1000;
    let mut pending = vec![(found, wanted)];
    for _ in 0..MOST_LOOKED_AT {
        let (found, wanted) = pending.pop()?;
        match terms.head(found) {
            head if head.is_size() && terms.head(wanted).is_size() => {
                let found = printer.show(found);
                let wanted = printer.show(wanted);
                if found != wanted {
                    return Some(Conversion::OtherSize { found, wanted });
                }
            }
            head if head == terms.head(wanted) => {
                let parts = terms
                    .parts_of(found)
                    .iter()
                    .copied()
                    .zip(terms.parts_of(wanted).iter().copied());
                let count = if head == Head::List { 1 } else { usize::MAX };
                pending.extend(parts.take(count).rev());
            }
            Head::Variable | Head::Number => {}
            _ if matches!(terms.head(wanted), Head::Variable | Head::Number) => {}
            _ => return None,
        }
    }
    None
}

fn conversion(terms: &Terms, mut found: TypeTerm, mut wanted: TypeTerm) -> Option<Conversion> {
    while terms.head(found) == Head::Option && terms.head(wanted) == Head::Option {
        found = terms.parts_of(found)[0];
        wanted = terms.parts_of(wanted)[0];
    }
    let found = terms.layer(found);
    let wanted = terms.layer(wanted);
    Some(match (found.head, wanted.head) {
        (Head::Int, Head::Float) | (Head::Float, Head::Int) => Conversion::BetweenNumbers,
        (Head::Int | Head::Float, Head::Bool) => Conversion::NumberToBool,
        (Head::Option, _) => Conversion::OutOfOption,
        (_, Head::Option) => Conversion::IntoOption,
        (Head::Tuple, Head::Tuple) if found.part_count() == wanted.part_count() => return None,
        (Head::Tuple, Head::Tuple) => {
            Conversion::OtherTupleSize { found: found.part_count(), wanted: wanted.part_count() }
        }
        (_, Head::Tuple) => Conversion::IntoTuple { wanted: wanted.part_count() },
        (Head::List, Head::List) => Conversion::OtherBound,
        (Head::List, Head::Array) => Conversion::ListToArray,
        (Head::Array, Head::List) => Conversion::ArrayToList,
        (Head::Array, Head::Number | Head::Int | Head::Float) => Conversion::ArrayToNumber,
        (Head::Step, Head::Step) => Conversion::OtherStep,
        _ => return None,
    })
}
