//! Recovery inside an automaton. While its braces match, an error there costs one equation too.

use pest::iterators::Pairs;

use super::body::balancing_brace;
use super::recovery::Ending;
use super::tokens::Token;
use super::{Parser, Rule};
use crate::source::Span;

/// An automaton or a state.
struct Block<'a, 't> {
    /// What the grammar has found from `start` up to the `{`.
    head: Pairs<'a, Rule>,
    start: u32,
    inside: &'t [Token<'t>],
    closing: Span,
    after: &'t [Token<'t>],
}

impl<'a> Parser<'a, '_> {
    /// Adds the automaton that `tokens` start with, and gives the rest. `None` if there is none, or
    /// if its states cannot be told apart.
    pub(super) fn automaton<'t>(
        &mut self,
        piece: Span,
        tokens: &'t [Token<'t>],
    ) -> Option<&'t [Token<'t>]> {
        // Each level reads all the tokens inside it again.
        const DEEPEST: usize = 32;
        if self.tree.depth() > DEEPEST {
            return None;
        }
        let automaton = self.block(Rule::automaton_opening, tokens)?;
        let mut states = vec![self.block(Rule::state_opening, automaton.inside)?];
        while let rest @ [_, ..] = states[states.len() - 1].after {
            states.push(self.block(Rule::state_opening, rest)?);
        }
        self.tree.open(Rule::automaton, automaton.start);
        self.tree.parsed(automaton.head, automaton.start);
        for state in states {
            self.tree.open(Rule::state, state.start);
            self.tree.parsed(state.head, state.start);
            let ending = Ending::Delimiter(state.closing.start);
            self.items(piece, Rule::lone_state_item, state.inside, ending);
            self.tree.token(Rule::close_brace, state.closing);
            self.tree.close();
        }
        self.tree.token(Rule::close_brace, automaton.closing);
        self.tree.close();
        match automaton.after {
            [semicolon, rest @ ..] if semicolon.text == ";" => {
                self.tree.token(Rule::semicolon, semicolon.span);
                Some(rest)
            }
            rest => Some(rest),
        }
    }

    fn block<'t>(&self, opening: Rule, tokens: &'t [Token<'t>]) -> Option<Block<'a, 't>> {
        const LONGEST_HEAD: usize = 3;
        let brace = tokens.iter().take(LONGEST_HEAD).position(|token| token.text == "{")?;
        let head = self.attempt(opening, tokens[0].span.to(tokens[brace].span)).ok()?;
        let rest = &tokens[brace + 1..];
        let closing = balancing_brace(rest)?;
        Some(Block {
            head,
            start: tokens[0].span.start,
            inside: &rest[..closing],
            closing: rest[closing].span,
            after: &rest[closing + 1..],
        })
    }
}
