//! A first look at the text, before the grammar: where definitions start, and whether they are
//! safe to hand to a recursive parser.

use super::foreign;
use crate::diagnostic::{Diagnostic, Report};
use crate::limits;
use crate::source::{Source, Span};
use crate::text::grouped;

/// A word, a number, or any other single character.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub span: Span,
    pub starts_line: bool,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
    }
}

/// The tokens of `within`. A comment that is never closed comes last, as the token `(*`.
pub(super) fn tokens(source: &Source, within: Span) -> impl Iterator<Item = Token<'_>> {
    let mut rest = source.slice(within);
    let mut starts_line = true;
    std::iter::from_fn(move || {
        loop {
            let start = within.end as usize - rest.len();
            let run = |part: fn(char) -> bool| rest.find(|c| !part(c)).unwrap_or(rest.len());
            let (length, is_token) = match rest.chars().next()? {
                ' ' | '\t' | '\n' | '\u{b}' | '\u{c}' => (1, false),
                '/' if rest.starts_with("//") => (run(|c| c != '\n'), false),
                '(' if rest.starts_with("(*") => {
                    rest[2..].find("*)").map_or((2, true), |end| (end + 4, false))
                }
                '0'..='9' => (run(|c| c.is_ascii_digit()), true),
                'a'..='z' | 'A'..='Z' | '_' => {
                    (run(|c| c.is_ascii_alphanumeric() || c == '_'), true)
                }
                other => (other.len_utf8(), true),
            };
            let text = &rest[..length];
            rest = if text == "(*" { "" } else { &rest[length..] };
            if is_token {
                let starts_line = std::mem::take(&mut starts_line);
                return Some(Token { text, span: Span::new(start, start + length), starts_line });
            }
            starts_line |= text == "\n";
        }
    })
}

/// Cuts the text before each `step`, `channel` and `node`. A piece with a foreign character, an
/// open comment or too much nesting is reported and left out.
pub(super) fn pieces(source: &Source, report: &mut Report) -> Vec<Span> {
    let whole = Span::new(0, source.text().len());
    let mut pieces = Vec::new();
    let (mut start, mut depth, mut is_sound) = (0, 0usize, true);
    let mut previous = "";
    let mut last_foreign_line = None;
    let mut tokens = tokens(source, whole).peekable();
    while let Some(token) = tokens.next() {
        let next = tokens.peek();
        match token.text {
            // Elsewhere the keyword is a misused name, which the grammar will point out.
            "step" | "channel" | "node"
                if (depth == 0 || token.starts_line)
                    && next.is_some_and(Token::is_word)
                    && !matches!(previous, "step" | "channel" | "node" | "implements") =>
            {
                pieces.extend(is_sound.then_some(Span { start, end: token.span.start }));
                (start, depth, is_sound) = (token.span.start, 0, true);
            }
            "(" | "[" | "{" | "if" | "either" => {
                depth += 1;
                if depth > limits::NESTING && std::mem::take(&mut is_sound) {
                    report.add(too_deep(token.span));
                }
            }
            ")" | "]" | "}" | "else" | "or" => depth = depth.saturating_sub(1),
            "(*" => {
                is_sound = false;
                report.add(open_comment(token.span));
            }
            "µ" | "μ" if previous.starts_with(|c: char| c.is_ascii_digit()) => {}
            "\0" => {
                report.add(foreign::not_text(token.span));
                return Vec::new();
            }
            text if !text.starts_with(|c: char| c.is_ascii_graphic()) => {
                is_sound = false;
                let line = source.line_at(token.span.start).0;
                if last_foreign_line.replace((line, text)) != Some((line, text)) {
                    report.add_with(|| foreign::character(source, token.span));
                }
            }
            _ => {}
        }
        previous = token.text;
    }
    pieces.extend(is_sound.then_some(Span { start, end: whole.end }));
    pieces
}

/// If `piece` is a step, where the first equation that starts after `offset` does so.
pub(super) fn next_equation(source: &Source, piece: Span, offset: u32) -> Option<u32> {
    let mut tokens = tokens(source, piece);
    tokens.next().filter(|first| first.text == "step")?;
    let mut open_lists = 0usize;
    for token in tokens.skip_while(|token| token.text != "{").take_while(|t| t.text != "}") {
        match token.text {
            "[" => open_lists += 1,
            "]" => open_lists = open_lists.saturating_sub(1),
            ";" if open_lists == 0 && token.span.start >= offset => return Some(token.span.end),
            _ => {}
        }
    }
    None
}

pub(super) fn too_deep(span: Span) -> Diagnostic {
    let limit = grouped(limits::NESTING as u64);
    Diagnostic::error(span, format!("this is nested more deeply than the limit of {limit} levels"))
        .hint("give the inner parts equations of their own")
}

fn open_comment(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this comment is never closed")
        .label("it starts here")
        .hint("end it with `*)`")
}
