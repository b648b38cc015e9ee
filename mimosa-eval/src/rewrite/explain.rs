//! A firing in words: the node's variables, and its equations as the rules have rewritten them.

use std::fmt::Write;

use mimosa_syntax::ast::{Binary, Level, Step, infix_level};
use mimosa_syntax::{Program, Span, Value, deeper};

use super::partial::{Environment, Partial};
use super::term::{Function, Subterm, Term};

/// After a fault there are no rewritten `equations`, and only the variables that were reached.
pub fn firing(
    program: &Program,
    step: &Step,
    environment: &Environment,
    equations: Option<&[Subterm]>,
) -> String {
    let (mut printer, left_sides) = (
        Printer { program, step, text: String::new() },
        step.equations.iter().map(|equation| &equation.pattern),
    );
    for (variable, _) in
        [&step.input].into_iter().chain(left_sides.clone()).flat_map(|pattern| pattern.variables())
    {
        let value = &environment.0[variable];
        if equations.is_some() || !matches!(value, Partial::Undefined) {
            _ = writeln!(printer.text, "    {} is {}", step.variables[variable], partial(value));
        }
    }
    for (pattern, right_side) in left_sides.zip(equations.unwrap_or_default()) {
        printer.text += &format!(
            "    next, {} = ",
            if pattern.variables().next().is_none() {
                "_".into()
            } else {
                printer.source(pattern.span)
            }
        );
        printer.term(right_side, LOOSEST);
        printer.text.push('\n');
    }
    printer.text
}

fn partial(value: &Partial) -> String {
    match value {
        Partial::Defined(value) => value.to_string(),
        Partial::Undefined => "undefined".into(),
        Partial::Mixed(components) => {
            format!("({})", Vec::from_iter(components.iter().map(partial)).join(", "))
        }
    }
}

const LOOSEST: u8 = Level::Either as u8;
const MEMORY: u8 = Level::Memory as u8;
const PREFIX: u8 = Level::Prefix as u8;
const CALL: u8 = PREFIX + 1;
const ATOM: u8 = CALL + 1;

fn level_of(operator: Binary) -> u8 {
    infix_level(operator.spelling()) as u8
}

enum Piece<'a> {
    Text(String),
    /// In parentheses if it binds less tightly than this.
    Term(&'a Subterm, u8),
}

fn text<'a>(text: impl ToString) -> Piece<'a> {
    Piece::Text(text.to_string())
}

fn value<'a>(value: &Value) -> (u8, Vec<Piece<'a>>) {
    let shown = value.to_string();
    (
        if shown.starts_with(['(', '[', '{']) || !(shown.contains(' ') || shown.starts_with('-')) {
            ATOM
        } else {
            PREFIX
        },
        vec![text(shown)],
    )
}

fn enclosed<'a>(
    [open, separator, close]: [&str; 3],
    items: impl IntoIterator<Item = (String, &'a Subterm)>,
) -> (u8, Vec<Piece<'a>>) {
    let items = items.into_iter().enumerate().flat_map(|(index, (label, item))| {
        [
            text(format!("{}{label}", if index == 0 { "" } else { separator })),
            Piece::Term(item, MEMORY),
        ]
    });
    (ATOM, [text(open)].into_iter().chain(items).chain([text(close)]).collect())
}

struct Printer<'a> {
    program: &'a Program,
    step: &'a Step,
    text: String,
}

impl Printer<'_> {
    /// Patterns never change, so they are shown as they were written.
    fn source(&self, span: Span) -> String {
        Vec::from_iter(self.program.source.slice(span).split_whitespace()).join(" ")
    }

    fn term(&mut self, term: &Subterm, least: u8) {
        let operand =
            if let Term::Pre(operand) = &*term.term { Some(operand.borrow()) } else { None };
        let (level, pieces) = match &operand {
            Some(operand) => (PREFIX, vec![text("pre "), Piece::Term(operand, CALL)]),
            None => self.pieces(&term.term),
        };
        self.text.extend((level < least).then_some('('));
        for piece in pieces {
            match piece {
                Piece::Text(text) => self.text += &text,
                Piece::Term(inner, least) => deeper(|| self.term(inner, least)),
            }
        }
        self.text.extend((level < least).then_some(')'));
    }

    fn pieces<'a>(&self, term: &'a Term) -> (u8, Vec<Piece<'a>>) {
        let infix = |level, left, operator, right, [before, after]: [u8; 2]| {
            (
                level,
                vec![
                    Piece::Term(left, before),
                    text(format!(" {operator} ")),
                    Piece::Term(right, after),
                ],
            )
        };
        let unlabelled = |items: &'a [Subterm]| items.iter().map(|item| (String::new(), item));
        match term {
            Term::Variable(variable) => (ATOM, vec![text(&self.step.variables[*variable])]),
            Term::Constant(constant) => value(constant),
            Term::Hole(hole) => hole.get().map_or((ATOM, vec![text("undefined")]), value),
            Term::None | Term::Pre(_) => (ATOM, vec![text("None")]),
            Term::Tuple(items) => enclosed(["(", ", ", ")"], unlabelled(items)),
            Term::List(items) => enclosed(["[", "; ", "]"], unlabelled(items)),
            Term::Some(content) => (PREFIX, vec![text("Some "), Piece::Term(content, ATOM)]),
            Term::Fby(first, rest) => infix(MEMORY, first, "fby", rest, [MEMORY + 1, MEMORY]),
            Term::Init(first, rest) => infix(MEMORY, first, "->", rest, [MEMORY + 1, MEMORY]),
            Term::Binary(operator, left, right) => infix(
                level_of(*operator),
                left,
                operator.spelling(),
                right,
                [0, 1].map(|tighter| level_of(*operator) + tighter),
            ),
            Term::Unary(operator, operand) => (
                if operator.spelling() == "!" { Level::Not as u8 } else { PREFIX },
                vec![text(operator.spelling()), Piece::Term(operand, CALL)],
            ),
            Term::If(condition, then, otherwise) => (
                LOOSEST,
                vec![
                    text("if "),
                    Piece::Term(condition, MEMORY),
                    text(" then "),
                    Piece::Term(then, MEMORY),
                    text(" else "),
                    Piece::Term(otherwise, LOOSEST),
                ],
            ),
            Term::Either(option, default) => (
                LOOSEST,
                vec![
                    text("either "),
                    Piece::Term(option, MEMORY),
                    text(" or "),
                    Piece::Term(default, LOOSEST),
                ],
            ),
            Term::Apply(function @ Function::Fold(_), argument)
                if let (Term::Tuple(items), Ok([before, after])) =
                    (&*argument.term, function.written(self.program)) =>
            {
                (CALL, enclosed([&before, ", ", &after], unlabelled(items)).1)
            }
            Term::Apply(function, argument) => function.written(self.program).map_or_else(
                |constant| (ATOM, vec![text(constant)]),
                |[before, after]| {
                    (
                        CALL,
                        vec![
                            text(before),
                            Piece::Term(argument, if after.is_empty() { ATOM } else { MEMORY }),
                            text(after),
                        ],
                    )
                },
            ),
            Term::Record(_, base, fields) => {
                let (level, mut pieces) = enclosed(
                    ["{ ", "; ", " }"],
                    fields.iter().map(|(name, field)| (format!("{name} = "), field)),
                );
                pieces.splice(
                    1..1,
                    base.iter().flat_map(|base| [Piece::Term(base, ATOM), text(" with ")]),
                );
                (level, pieces)
            }
            Term::Field(name, record) => {
                (ATOM, vec![Piece::Term(record, ATOM), text(format!(".{name}"))])
            }
            Term::Construct(label, payload)
                if matches!(*payload.term, Term::Constant(Value::Unit)) =>
            {
                (ATOM, vec![text(label)])
            }
            Term::Construct(label, payload) => {
                (CALL, vec![text(format!("{label} ")), Piece::Term(payload, ATOM)])
            }
            Term::Match(subject, arms) => {
                let arms = arms.iter().flat_map(|(case, arm)| {
                    [
                        text(format!(" | {} -> ", self.source(case.span))),
                        Piece::Term(arm, MEMORY + 1),
                    ]
                });
                (
                    LOOSEST,
                    [text("match "), Piece::Term(subject, MEMORY), text(" with")]
                        .into_iter()
                        .chain(arms)
                        .collect(),
                )
            }
        }
    }
}
