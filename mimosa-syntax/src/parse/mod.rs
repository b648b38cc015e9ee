//! From text to syntax tree.

mod cases;
mod definitions;
mod errors;
mod expression;
mod foreign;
mod outline;

use std::borrow::Cow;

use pest::Parser;
use pest::iterators::Pairs;

pub(crate) use self::outline::{Import, imports, too_deep};
use crate::ast::File;
use crate::diagnostic::{Diagnostic, Report};
use crate::limits;
use crate::source::{Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "parse/mimosa.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Enough for pest to recurse [`limits::NESTING`] brackets deep, even unoptimized.
const STACK_BYTES: usize = 64 << 20;

/// Parses each definition by itself, so that an error in one hides no error in another.
pub(crate) fn file(source: &Source, report: &mut Report) -> Option<File> {
    if source.text().len() > limits::SOURCE_BYTES {
        let message =
            format!("this program exceeds the limit of {} MiB", limits::SOURCE_BYTES >> 20);
        report.add(Diagnostic::error(Span::default(), message).hint("is it a Mimosa program?"));
        return None;
    }
    let mut file = File::default();
    stacker::maybe_grow(STACK_BYTES, STACK_BYTES, || {
        let mut marked = Cow::Borrowed(source.text());
        let pieces: Vec<_> = source
            .files()
            .flat_map(|(_, file)| outline::pieces(source, file, &mut marked, report))
            .collect();
        for piece in pieces {
            if let Some(pairs) = parse_piece(source, &marked, piece, report) {
                definitions::Builder { origin: piece.start, report }.add_to(&mut file, pairs);
            }
        }
    });
    (!report.has_errors()).then_some(file)
}

/// After an error in an equation, goes on at the next one in search of more.
fn parse_piece<'a>(
    source: &Source,
    marked: &'a str,
    piece: Span,
    report: &mut Report,
) -> Option<Pairs<'a, Rule>> {
    let (mut rule, mut rest) = (Rule::definitions, piece);
    while !report.is_full() {
        match Grammar::parse(rule, &marked[rest.range()]) {
            Ok(pairs) => return (rest == piece).then_some(pairs),
            Err(error) => {
                let at = errors::offset(&error) + rest.start;
                report.add(errors::explain(source, piece, at, &error));
                rest.start = outline::next_equation(source, piece, at)?;
                rule = Rule::rest_of_step;
            }
        }
    }
    None
}

pub(crate) fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|name| name.as_str() == text)
}
