//! A first look at the text, before the grammar: where definitions start, and whether they are
//! safe to hand to a recursive parser.

use std::borrow::Cow;

use super::foreign;
use crate::diagnostic::{Diagnostic, Report};
use crate::limits;
use crate::source::{Source, Span};
use crate::text::grouped;

/// A word, a number, a string, or any other single character.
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
pub(super) fn tokens(source: &Source, within: Span) -> impl Iterator<Item = Token<'_>> + Clone {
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
                '"' if let Some(end) = rest[1..].find(['"', '\n'])
                    && rest[1 + end..].starts_with('"') =>
                {
                    (end + 2, true)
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

pub(crate) struct Import<'a> {
    /// `None` for the standard library.
    pub path: Option<&'a str>,
    pub alias: Option<&'a str>,
    pub span: Span,
}

/// The imports of one file, which are needed before it can be parsed with the others.
pub(crate) fn imports(source: &Source) -> impl Iterator<Item = Import<'_>> {
    let length = if source.text().contains("import") { source.text().len() } else { 0 };
    let (mut tokens, mut depth, mut previous) = (tokens(source, Span::new(0, length)), 0usize, "");
    std::iter::from_fn(move || {
        loop {
            let token = tokens.next()?;
            depth = (depth + usize::from(matches!(token.text, "(" | "{")))
                .saturating_sub(matches!(token.text, ")" | "}").into());
            let before = std::mem::replace(&mut previous, token.text);
            if token.text == "import"
                && depth == 0
                && starts_definition(before, token, tokens.clone())
            {
                let mut ahead = tokens.clone();
                let what = ahead.next()?;
                let alias = ahead
                    .next()
                    .filter(|word| word.text == "as")
                    .and(ahead.next())
                    .map(|alias| alias.text);
                return Some(Import {
                    path: what.text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')),
                    alias,
                    span: what.span,
                });
            }
        }
    })
}

/// Only `step`, `channel` and `node` are reserved. The other keywords go by what follows them.
fn starts_definition<'a>(
    previous: &str,
    token: Token,
    mut ahead: impl Iterator<Item = Token<'a>>,
) -> bool {
    let Some(next) =
        ahead.next().filter(|_| !matches!(previous, "step" | "channel" | "node" | "implements"))
    else {
        return false;
    };
    match token.text {
        "step" | "channel" | "node" => next.is_word(),
        "import" => next.text == "std" || (next.text.len() > 1 && next.text.starts_with('"')),
        _ => next.is_word() && ahead.next().is_some_and(|third| matches!(third.text, "=" | ":")),
    }
}

/// As a name, `with` never stands between two operands.
fn ends_subject(source: &Source, previous: &str, next: Option<Token>) -> bool {
    let is_operand = |text: &str| {
        text.starts_with(|c: char| c.is_ascii_alphanumeric() || c == '_')
            && !matches!(text, "if" | "then" | "else" | "either" | "or" | "pre" | "fby")
    };
    let starts_arm = |next: Token| {
        is_operand(next.text)
            || matches!(next.text, "(" | "{")
            || (next.text == "|" && !source.text()[next.span.end as usize..].starts_with('|'))
    };
    (matches!(previous, ")" | "]" | "}") || (is_operand(previous) && previous != "Some"))
        && next.is_some_and(starts_arm)
}

/// The inside of a bracket or conditional, since its last `;`.
#[derive(Default)]
struct Level {
    /// Each `match` that has no `with` yet.
    matches: Vec<Span>,
    /// With the `match`es whose arms have begun, which go on to the end.
    depth: usize,
}

/// Cuts a file before each definition, and marks in `marked` each `match` and `with` that is a
/// keyword. A piece with a foreign character, an open comment or too much nesting is reported and left out.
pub(super) fn pieces(
    source: &Source,
    whole: Span,
    marked: &mut Cow<str>,
    report: &mut Report,
) -> Vec<Span> {
    let mut pieces = Vec::new();
    let (mut start, mut is_sound) = (whole.start, true);
    let (mut level, mut outer) = (Level::default(), Vec::<Level>::new());
    let mut previous = "";
    let mut last_foreign_line = None;
    let mut tokens = tokens(source, whole);
    while let Some(token) = tokens.next() {
        let may_start = match token.text {
            // Elsewhere the keyword is a misused name, which the grammar will point out.
            "step" | "channel" | "node" => outer.is_empty() || token.starts_line,
            "register" | "const" | "type" | "import" => outer.is_empty(),
            _ => false,
        };
        match token.text {
            _ if may_start && starts_definition(previous, token, tokens.clone()) => {
                pieces.extend(is_sound.then_some(Span { start, end: token.span.start }));
                (start, level, outer, is_sound) =
                    (token.span.start, Level::default(), Vec::new(), true);
            }
            "(" | "[" | "{" | "if" | "either" => {
                let inner = Level { depth: level.depth + 1, ..Level::default() };
                outer.push(std::mem::replace(&mut level, inner));
            }
            ")" | "]" | "}" | "else" | "or" => level = outer.pop().unwrap_or_default(),
            ";" => {
                level = Level {
                    depth: outer.last().map_or(0, |outer| outer.depth + 1),
                    ..Level::default()
                }
            }
            "match" if previous != "." => level.matches.push(token.span),
            "with" if ends_subject(source, previous, tokens.clone().next()) => {
                // In `match match with`, the second is a variable.
                let variable = level.matches.pop_if(|_| previous == "match");
                if let Some(keyword) = level.matches.pop() {
                    [keyword, token.span]
                        .map(|span| span.start as usize)
                        .into_iter()
                        .for_each(|at| marked.to_mut().replace_range(at..=at, "\u{1}"));
                    level.depth += 1;
                } else {
                    level.matches.extend(variable);
                }
            }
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
        if level.depth > limits::NESTING && std::mem::take(&mut is_sound) {
            report.add(too_deep(token.span));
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
    let mut open = 0usize;
    for token in tokens.skip_while(|token| token.text != "{").skip(1) {
        match token.text {
            "}" if open == 0 => break,
            "[" | "{" => open += 1,
            "]" | "}" => open = open.saturating_sub(1),
            ";" if open == 0 && token.span.start >= offset => return Some(token.span.end),
            _ => {}
        }
    }
    None
}

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    let limit = grouped(limits::NESTING as u64);
    Diagnostic::error(span, format!("this is nested more deeply than the limit of {limit} levels"))
        .hint("give the inner parts equations of their own")
}

fn open_comment(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this comment is never closed")
        .label("it starts here")
        .hint("end it with `*)`")
}
