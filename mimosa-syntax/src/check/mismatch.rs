//! The wording of type errors.

use super::unify::{Clash, Head, Term, Terms};
use crate::ast::*;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::Span;
use crate::text::grouped;
use crate::types::Oversized;

/// Why a type is wanted.
#[derive(Clone, Copy)]
pub enum Demand<'a> {
    Operator(&'static str),
    /// These things must have one type, and the first of them is here.
    Like(&'static str, Span),
    /// The default of an `either`, whose option is here.
    Default(Span),
    Argument(&'a Name, Option<&'a Pattern>),
    Equation(&'a Pattern),
    Annotation(Span),
    Pre,
    Folder(&'a Step),
    Field(&'a Name),
}

impl<'a> Demand<'a> {
    /// The demand on one component of a tuple.
    pub fn component(self, index: usize) -> Self {
        match self {
            Self::Argument(name, declared) => {
                Self::Argument(name, declared.map(|p| component(p, index)))
            }
            Self::Equation(pattern) => Self::Equation(component(pattern, index)),
            other => other,
        }
    }
}

/// The part of `pattern` that receives a tuple's component.
pub fn component(pattern: &Pattern, index: usize) -> &Pattern {
    match &pattern.kind {
        PatternKind::Tuple(items) => items.get(index).unwrap_or(pattern),
        _ => pattern,
    }
}

pub fn explain(
    step: &Step,
    terms: &mut Terms,
    span: Span,
    pair: [Term; 2],
    clash: Clash,
    demand: Demand,
) -> Diagnostic {
    if clash == Clash::Infinite {
        return Diagnostic::error(span, "the type of this value would have to contain itself")
            .hint("look for a `Some`, a tuple or a list on one side that the other side lacks");
    }
    let [found, wanted] = terms.show(pair);
    let error =
        |message: String| Diagnostic::error(span, message).label(format!("this is `{found}`"));
    let error = match demand {
        Demand::Operator(operator @ ("?" | "either")) => {
            return error(format!("`{operator}` takes an option, but is given `{found}`"))
                .hint("options come from `Some x`, `None`, or an optional port such as `c?`");
        }
        Demand::Operator(operator) => {
            error(format!("`{operator}` takes `{wanted}`, but is given `{found}`"))
                .hints(other_operator(operator, &found))
        }
        Demand::Like(what, first) => {
            error(format!("{what} differ in type: `{wanted}` and `{found}`"))
                .related(first, "this sets the type")
        }
        Demand::Default(option) => {
            error(format!("the default of `either` is `{found}`, but the option holds `{wanted}`"))
                .related(option, "the option")
        }
        Demand::Argument(name, declared) => {
            let error = error(format!("`{name}` takes `{wanted}` here, but is given `{found}`"));
            declared
                .into_iter()
                .fold(error, |error, input| error.related(input.span, "declared here"))
        }
        Demand::Equation(pattern) => {
            let (what, origin) = match pattern.kind {
                PatternKind::Variable(variable) => {
                    let mut outputs =
                        step.output.walk().filter(|output| output.annotation.is_some());
                    let declared = outputs.find(|p| p.variables().any(|(v, _)| v == variable));
                    (format!("`{}`", step.variables[variable]), declared.unwrap_or(pattern))
                }
                _ => ("the left side".into(), pattern),
            };
            error(format!("{what} is `{wanted}`, but its equation gives `{found}`")).related(
                origin.annotation.as_ref().map_or(origin.span, |ty| ty.span),
                format!("this asks for `{wanted}`"),
            )
        }
        Demand::Annotation(annotation) => {
            error(format!("this is `{found}`, but is declared as `{wanted}`"))
                .related(annotation, "declared here")
        }
        Demand::Field(name) => {
            error(format!("the field `{name}` is `{wanted}`, but is used as `{found}`"))
        }
        Demand::Pre => {
            error(format!("this `pre` is used as `{wanted}`, but its operand is `{found}`"))
        }
        Demand::Folder(folder) => {
            let message = format!(
                "`fold` needs a step that takes `{wanted}`, but `{}` takes `{found}`",
                folder.name
            );
            return Diagnostic::error(span, message)
                .related(folder.input.span, "declared here")
                .hint(
                    "the step takes the result so far and an element, and gives the next result",
                );
        }
    };
    error.hints(conversion(terms, pair))
}

fn other_operator(operator: &str, found: &str) -> Option<String> {
    let is_numeric = operator.starts_with(['+', '-', '*', '/', '<', '>']);
    match (operator.strip_suffix('.'), found) {
        (None, "float") if is_numeric => Some(format!("the operator for floats is `{operator}.`")),
        (Some(plain), "int") => Some(format!("the operator for integers is `{plain}`")),
        _ => None,
    }
}

/// How to get from the type found to the type wanted.
pub fn conversion(terms: &mut Terms, pair: [Term; 2]) -> Option<String> {
    let [(found, found_parts), (wanted, wanted_parts)] = pair.map(|term| terms.shape(term));
    Some(match (found, wanted) {
        (Head::Int, Head::Float) | (Head::Float, Head::Int) => {
            "`int` and `float` do not mix: `1` is an `int` and `1.0` is a `float`; `to_float` and \
             `to_int` convert"
                .into()
        }
        (Head::Int | Head::Float, Head::Bool) => "compare it with something, as in `x != 0`".into(),
        (Head::Option, Head::Option) => {
            return conversion(terms, [found_parts[0], wanted_parts[0]]);
        }
        (Head::Option, _) => "take the value out of the option: `(either x or DEFAULT)`".into(),
        (_, Head::Option) => "make it an option: `Some x`".into(),
        (Head::Tuple, Head::Tuple) if found_parts.len() != wanted_parts.len() => {
            format!(
                "there are {} values where {} are needed",
                found_parts.len(),
                wanted_parts.len()
            )
        }
        (_, Head::Tuple) if found != Head::Tuple => {
            format!("{} values are needed, as in `(a, b)`", wanted_parts.len())
        }
        (Head::List, Head::List) => "the bound of a list is a part of its type".into(),
        _ => return None,
    })
}

pub fn oversized(why: Oversized, span: Span) -> Diagnostic {
    let message = match why {
        Oversized::Size => {
            format!(
                "this value is larger than the limit of {} scalars",
                grouped(limits::VALUE_SCALARS)
            )
        }
        Oversized::Depth => {
            format!(
                "this type is nested more deeply than the limit of {} levels",
                grouped(limits::NESTING as u64)
            )
        }
    };
    Diagnostic::error(span, message)
        .hint("use smaller tuples and lists: nested steps can double a value each time")
}

pub fn too_much_work(name: &Name) -> Diagnostic {
    let limit = grouped(limits::TYPING_WORK);
    Diagnostic::error(
        name.span,
        format!("typing reached its limit of {limit} operations at `{name}`"),
    )
    .hint("use smaller types, or use polymorphic steps at fewer different types")
}
