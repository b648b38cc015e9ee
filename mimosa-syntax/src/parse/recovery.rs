//! Keeps all that it can of a piece that the grammar has refused, so that an error costs one
//! equation or one definition.

use super::body::balancing_brace;
use super::expected::{self, Found};
use super::tokens::{Token, tokens};
use super::{Failure, Parser, Rule};
use crate::problem::{Limit, Syntax};
use crate::source::Span;

/// What comes after the tokens of an equation.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    /// A `;`, or the `}` of the body, which starts here.
    Delimiter(u32),
    /// The next equation, with no `;` before it.
    NextEquation,
    /// The next definition or the end of the file, with no `}` before it.
    NextDefinition,
}

impl Parser<'_, '_> {
    pub(super) fn recover(&mut self, piece: Span, failure: Failure) {
        let Some(first) = tokens(self.source, piece).next() else { return };
        let column = first.indentation(self.source);
        if let Ok(head) = self.attempt(Rule::step_opening, piece) {
            self.tree.open(Rule::step, first.span.start);
            self.tree.parsed(head, piece.start);
            self.body(piece, column);
            self.tree.close();
            let rest = self.rest_of(piece);
            return match self.attempt(Rule::definitions, rest) {
                Ok(pairs) => self.tree.parsed(pairs, rest.start),
                Err(failure) => self.broken_definition(piece, failure),
            };
        }
        // A definition with a misspelt keyword is in one piece with the sound one before it.
        let before_failure = tokens(self.source, piece).skip(1);
        let before_failure = before_failure.take_while(|token| token.span.start <= failure.offset);
        let next = before_failure.filter(|token| self.leaves_definition(token, column)).last();
        if let Some(next) = next
            && let Ok(sound) =
                self.attempt(Rule::definitions, Span { end: next.span.start, ..piece })
        {
            self.tree.parsed(sound, piece.start);
        }
        self.broken_definition(piece, failure);
    }

    /// What is not in the tree yet.
    fn rest_of(&self, span: Span) -> Span {
        Span { start: span.start.max(self.tree.reached()), ..span }
    }

    /// Makes an `error` of the rest of `piece`.
    fn broken_definition(&mut self, piece: Span, failure: Failure) {
        let rest = self.rest_of(piece);
        let Some(first) = tokens(self.source, rest).next() else { return };
        let brace = self.brace_of_whole_body(rest, failure.offset);
        let head = Span { end: brace.unwrap_or(rest.end), ..rest };
        self.report_failure(piece, head, failure, Found::NextToken);
        self.tree.open(Rule::error, first.span.start);
        if let Ok(ports) = self.attempt(Rule::node_opening, rest) {
            self.tree.parsed(ports, rest.start);
        }
        self.skip(head);
        if brace.is_some() {
            self.body(piece, 0);
        }
        self.tree.close();
    }

    /// Where the body starts, if `definition` is a step whose failure leaves that whole.
    fn brace_of_whole_body(&self, definition: Span, failure: u32) -> Option<u32> {
        let mut tokens = tokens(self.source, definition);
        tokens.next().filter(|first| first.text == "step")?;
        let brace = tokens.find(|token| token.text == "{")?.span.start;
        let inside = Vec::from_iter(tokens);
        (failure < brace && balancing_brace(&inside)? == inside.len() - 1).then_some(brace)
    }

    /// Adds the body that the rest of `piece` starts with. Its step is indented by `column`.
    fn body(&mut self, piece: Span, column: usize) {
        let all = Vec::from_iter(tokens(self.source, self.rest_of(piece)));
        let (opening, all) = all.split_first().expect("the caller has seen the brace");
        self.tree.open(Rule::body, opening.span.start);
        self.tree.token(Rule::open_brace, opening.span);
        let closing = self.closing_brace(all, column);
        let inside = &all[..closing.unwrap_or(all.len())];
        let closing = closing.map(|index| all[index].span);
        let last_ending = closing.map_or(Ending::NextDefinition, |at| Ending::Delimiter(at.start));
        let last_is_sound = self.items(piece, Rule::lone_equation, inside, last_ending);
        match closing {
            Some(closing) => self.tree.token(Rule::close_brace, closing),
            None if inside.last().is_none_or(|last| last.text == ";") => {
                self.unclosed_body(piece, vec![Rule::equation, Rule::close_brace]);
            }
            None if last_is_sound => {
                self.unclosed_body(piece, vec![Rule::infix, Rule::close_brace, Rule::semicolon]);
            }
            // The brace may be a part of what is wrong with the last equation.
            None => {}
        }
        self.tree.close();
    }

    /// Adds the `inside` of a body or a state, each of whose items should fit the `rule`. Tells
    /// whether the last one does.
    pub(super) fn items(
        &mut self,
        piece: Span,
        rule: Rule,
        inside: &[Token],
        last_ending: Ending,
    ) -> bool {
        let mut equations = self.equations(inside).into_iter().peekable();
        let mut last_is_sound = true;
        while let Some(mut equation) = equations.next() {
            // No `;` needs to part an automaton from what follows it.
            while let Some(rest) = self.automaton(piece, equation) {
                equation = rest;
                last_is_sound = true;
            }
            let Some(&last) = equation.last() else { continue };
            let start = equation[0].span.start;
            let ending = match (last.text, equations.peek()) {
                (";", _) => Ending::Delimiter(last.span.start),
                (_, Some(_)) => Ending::NextEquation,
                (_, None) => last_ending,
            };
            let end = match ending {
                Ending::Delimiter(at) => at,
                Ending::NextEquation => last.span.end,
                Ending::NextDefinition => piece.end,
            };
            last_is_sound = self.equation(piece, rule, Span { start, end }, ending, last);
            if last.text == ";" {
                self.tree.token(Rule::semicolon, last.span);
            }
        }
        last_is_sound
    }

    fn unclosed_body(&mut self, piece: Span, wanted: Vec<Rule>) {
        let failure = Failure { offset: piece.end, wanted: Some(wanted) };
        self.report_failure(piece, self.rest_of(piece), failure, Found::NextToken);
        self.missing();
    }

    /// Adds the equation at `span`, and tells whether the grammar accepts it.
    fn equation(
        &mut self,
        piece: Span,
        rule: Rule,
        span: Span,
        ending: Ending,
        last: Token,
    ) -> bool {
        let mut failure = match self.attempt(rule, span) {
            Ok(pairs) => {
                self.tree.parsed(pairs, span.start);
                if let Ending::NextEquation = ending {
                    self.report.add(last.span, Syntax::MissingSemicolon);
                    self.missing();
                }
                return true;
            }
            Err(failure) => failure,
        };
        if let Some(wanted) = &mut failure.wanted {
            // The grammar was given the equation alone, and so knows nothing of what may end it.
            if wanted.contains(&Rule::EOI) {
                wanted.retain(|&rule| rule != Rule::EOI);
                wanted.extend([Rule::close_brace, Rule::semicolon]);
            } else if failure.offset == span.start {
                wanted.push(Rule::close_brace);
            }
        }
        let found = match ending {
            Ending::NextEquation if failure.offset == span.end => Found::EndOfEquation,
            _ => Found::NextToken,
        };
        self.report_failure(piece, span, failure, found);
        self.tree.open(Rule::error, span.start);
        if let Ok(head) = self.attempt(Rule::equation_head, span) {
            self.tree.parsed(head, span.start);
        }
        self.skip(span);
        self.tree.close();
        false
    }

    /// Leaves an empty `error` after the last token.
    fn missing(&mut self) {
        let at = self.tree.reached();
        self.tree.token(Rule::error, Span { start: at, end: at });
    }

    /// Adds the rest of `span` as tokens that mean nothing.
    fn skip(&mut self, span: Span) {
        for token in tokens(self.source, self.rest_of(span)) {
            match token.text {
                "(*" => self.tree.token(Rule::open_comment, token.span.to(span)),
                _ => self.tree.token(Rule::skipped, token.span),
            }
        }
    }

    /// Reports what made the text of `broken` fail. The hints look back to the start of `piece`.
    fn report_failure(&mut self, piece: Span, broken: Span, failure: Failure, found: Found) {
        if self.outline.explains(broken) || self.report.is_full() {
            return;
        }
        let Failure { offset, wanted } = failure;
        match wanted {
            None => self.report.add(Span { start: offset, end: offset }, Limit::Nesting),
            Some(wanted) => {
                let before = Span { start: piece.start, end: offset };
                self.report.push(expected::problem(self.source, before, &wanted, found));
            }
        }
    }
}
