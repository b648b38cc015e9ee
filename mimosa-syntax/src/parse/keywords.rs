//! Tells where a word that is not reserved is a keyword: only where no name could stand.

use super::tokens::Token;
use crate::source::{Source, Span};

/// In tokens. It keeps the time linear in the length of the text.
const FARTHEST_LOOK: usize = 256;

/// The forms that have begun inside one bracket, and still lack a keyword.
#[derive(Default)]
pub(super) struct OpenForms {
    /// Each `match` that has no `with` yet. It may turn out to be a name.
    matches: Vec<Span>,
    /// Each `reset` that has no `every` yet. Likewise.
    resets: Vec<Span>,
    /// Each `for` that has no `do` yet.
    loops: Vec<Span>,
    /// How many `let`s have no `in` yet.
    lets: usize,
    /// That of the last `for`, which no `let` can take.
    in_of_loop: Option<Span>,
    /// A `;` here parts elements, not equations.
    holds_elements: bool,
}

/// The words that one token shows to be keywords.
#[derive(Default)]
pub(super) struct Keywords {
    pub spans: Vec<Span>,
    /// What follows lies one level deeper.
    pub nests: bool,
}

impl OpenForms {
    pub fn inside(opening: &str) -> Self {
        Self { holds_elements: opening == "[", ..Self::default() }
    }

    /// At a `;`, which no form reaches across.
    pub fn restart(&mut self) {
        *self = Self { holds_elements: self.holds_elements, ..Self::default() };
    }

    pub fn meet<'a>(
        &mut self,
        source: &Source,
        previous: &str,
        token: Token,
        mut ahead: impl Iterator<Item = Token<'a>> + Clone,
    ) -> Keywords {
        let follows_operand = ends_operand(previous);
        let starts_equation = matches!(previous, ";" | "{" | "}") && !self.holds_elements;
        let mut keywords = Keywords::default();
        match token.text {
            _ if previous == "'" || is_field(source, token) => {}
            "match" => self.matches.push(token.span),
            "with" if follows_operand && self.loops.last() > self.matches.last() => {
                keywords.spans.push(token.span);
            }
            "with"
                if follows_operand && ahead.next().is_some_and(|next| starts_arm(source, next)) =>
            {
                if let Some(start) = self.take_match(previous) {
                    keywords = Keywords { spans: vec![start, token.span], nests: true };
                }
            }
            "for"
                if previous != "step"
                    && let Some(word) = in_of_loop(source, ahead.clone()) =>
            {
                self.loops.push(token.span);
                self.in_of_loop = Some(word);
                keywords = Keywords { spans: vec![token.span], nests: true };
            }
            "do" if follows_operand && self.loops.pop().is_some() => {
                keywords.spans.push(token.span)
            }
            // At the start of an equation it is a habit of other languages, which has its own hint.
            "let" if !starts_equation && starts_binding(source, &mut ahead) => {
                self.lets += 1;
                keywords = Keywords { spans: vec![token.span], nests: true };
            }
            "in" if follows_operand && self.lets > 0 && self.in_of_loop != Some(token.span) => {
                self.lets -= 1;
                keywords.spans.push(token.span);
            }
            "reset" if !matches!(previous, "step" | "node" | "implements") => {
                match ahead.next().map_or("", |next| next.text) {
                    "-" if self.resets.is_empty() => self.resets.push(token.span),
                    next if starts_operand(next) => self.resets.push(token.span),
                    _ => {}
                }
            }
            "every" => keywords.spans.extend(self.resets.pop()),
            _ => {}
        }
        keywords
    }

    /// At a `with`: the `match` that it belongs to, if there is one.
    fn take_match(&mut self, previous: &str) -> Option<Span> {
        // In `match match with`, the second is a variable.
        let variable = self.matches.pop_if(|_| previous == "match");
        let keyword = self.matches.pop();
        if keyword.is_none() {
            self.matches.extend(variable);
        }
        keyword
    }
}

/// A name or a literal.
fn is_operand(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '_')
        && !matches!(text, "if" | "then" | "else" | "either" | "or" | "pre" | "fby" | "every")
}

/// After a `for`: its `in`, if it starts a loop.
fn in_of_loop<'a>(source: &Source, mut ahead: impl Iterator<Item = Token<'a>>) -> Option<Span> {
    let index = ahead.next().map(|index| index.text).filter(|index| is_operand(index))?;
    let word = ahead.next().filter(|word| word.text == "in")?;
    // These can stand between two names, as in `every for offset in`. No such text has a range.
    let may_be_keyword = matches!(index, "with" | "implements" | "offset" | "wcet" | "capacity")
        || super::DEFINITION_KEYWORDS.contains(&index);
    let is_range = |token: Token| token.text == "." && text_after(source, token).starts_with('.');
    (!may_be_keyword || ahead.take(FARTHEST_LOOK).any(is_range)).then_some(word.span)
}

/// Whether the word follows a dot that is no part of an operator.
fn is_field(source: &Source, word: Token) -> bool {
    let before = source.text()[..word.span.start as usize].strip_suffix('.');
    before.is_some_and(|before| !before.ends_with(['+', '-', '*', '/', '<', '>', '=']))
}

fn ends_operand(text: &str) -> bool {
    matches!(text, ")" | "]" | "}") || (is_operand(text) && text != "Some")
}

fn starts_operand(text: &str) -> bool {
    is_operand(text) || matches!(text, "(" | "[" | "{" | "!" | "?" | "'" | "if" | "either" | "pre")
}

/// As a name, `with` never stands between two operands.
fn starts_arm(source: &Source, next: Token) -> bool {
    is_operand(next.text)
        || matches!(next.text, "(" | "{")
        || (next.text == "|" && !text_after(source, next).starts_with('|'))
}

/// Whether a name or a tuple of names comes next, and then `=`.
fn starts_binding<'a>(source: &Source, ahead: &mut impl Iterator<Item = Token<'a>>) -> bool {
    let mut depth = 0usize;
    let mut is_whole = false;
    for token in ahead.take(FARTHEST_LOOK) {
        match token.text {
            "=" if is_whole => return !text_after(source, token).starts_with(['=', '>']),
            "," if is_whole || depth > 0 => {}
            _ if is_whole => return false,
            "(" => depth += 1,
            ")" if depth > 0 => depth -= 1,
            _ if token.is_word() => {}
            _ => return false,
        }
        is_whole = depth == 0 && token.text != ",";
    }
    false
}

fn text_after<'s>(source: &'s Source, token: Token) -> &'s str {
    &source.text()[token.span.end as usize..]
}
