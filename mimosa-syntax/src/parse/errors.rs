//! Syntax errors in the user's words.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::outline::{self, Token};
use super::{Grammar, Rule};
use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};
use crate::text::{excerpt, listed, nearest};

pub(super) fn offset(error: &Error<Rule>) -> u32 {
    match error.location {
        InputLocation::Pos(at) | InputLocation::Span((at, _)) => at as u32,
    }
}

/// Words an `error` that pest found at `offset` in `piece`.
pub(super) fn explain(
    source: &Source,
    piece: Span,
    offset: u32,
    error: &Error<Rule>,
) -> Diagnostic {
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return outline::too_deep(Span { start: offset, end: offset });
    };
    let before: Vec<Token> = outline::tokens(source, Span { end: offset, ..piece }).collect();
    let end = source.files().nth(source.file_at(offset)).map_or(offset, |(_, file)| file.end);
    let found = found_at(source, Span { start: offset, end });
    let site = Site { source, wanted: wanted(positives), before: &before, found };
    site.missing_semicolon().unwrap_or_else(|| site.unexpected())
}

/// The next token, with the rest of the operator or number that it starts.
fn found_at(source: &Source, within: Span) -> Option<Token<'_>> {
    let first = outline::tokens(source, within).next()?;
    let rest = &source.text()[first.span.start as usize..];
    let pairs =
        ["-->", "->", "--", "=>", "==", "!=", "<>", "<=", ">=", ":=", "&&", "||", "*)", "/*"];
    let text = pairs.into_iter().find(|pair| rest.starts_with(pair)).unwrap_or(first.text);
    Some(Token {
        text,
        span: Span { end: first.span.start + text.len() as u32, ..first.span },
        ..first
    })
}

/// What could come next, without the optional continuations that would only distract.
fn wanted(rules: &[Rule]) -> Vec<&'static str> {
    let has = |rule| rules.contains(&rule);
    let starts_expression = has(Rule::prefix);
    let mut phrases = Vec::new();
    for rule in rules {
        let phrase = match rule {
            Rule::name
            | Rule::path
            | Rule::number
            | Rule::literal
            | Rule::parenthesized
            | Rule::list
            | Rule::open_brace
                if starts_expression =>
            {
                continue;
            }
            Rule::prefix | Rule::expression => "an expression",
            Rule::arm | Rule::case | Rule::case_item | Rule::kw_some => "a pattern",
            Rule::name | Rule::open_brace if has(Rule::kw_some) => continue,
            Rule::label | Rule::variant | Rule::enum_type => "a constructor such as `Idle`",
            Rule::member | Rule::field | Rule::case_field => "a field",
            Rule::string | Rule::kw_std => "a path in quotes or `std`",
            Rule::match_with => "`with`",
            Rule::arrow => "`->`",
            Rule::infix => "an operator",
            Rule::path if has(Rule::number) => continue,
            Rule::name | Rule::path | Rule::port => "a name",
            Rule::pattern | Rule::annotated if has(Rule::close_brace) => "an equation",
            Rule::pattern | Rule::annotated => "a name",
            Rule::equation => "an equation",
            Rule::type_ | Rule::type_factor | Rule::type_name => "a type",
            Rule::number => "a number",
            Rule::duration => "a duration such as `10ms`",
            Rule::unit => "a unit of time such as `ms`",
            Rule::EOI | Rule::definitions => "a definition",
            Rule::kw_implements => "`implements`",
            Rule::kw_every => "`every`",
            Rule::kw_offset | Rule::offset => "`offset`",
            Rule::kw_wcet | Rule::wcet => "`wcet`",
            Rule::kw_capacity => "`capacity`",
            Rule::kw_then => "`then`",
            Rule::kw_else => "`else`",
            Rule::kw_or => "`or`",
            Rule::record_type => "`{`",
            Rule::ports | Rule::open if rules.len() == 1 => "`(`",
            Rule::body | Rule::initial | Rule::open_brace => "`{`",
            Rule::close => "`)`",
            Rule::close_brace => "`}`",
            Rule::close_bracket => "`]`",
            Rule::comma if has(Rule::close) => "`,`",
            Rule::semicolon => "`;`",
            Rule::colon if rules.len() == 1 => "`:`",
            Rule::equals => "`=`",
            Rule::long_arrow => "`-->`",
            _ => continue,
        };
        if !phrases.contains(&phrase) {
            phrases.push(phrase);
        }
    }
    if phrases.is_empty() { vec!["a definition"] } else { phrases }
}

struct Site<'a> {
    source: &'a Source,
    wanted: Vec<&'static str>,
    before: &'a [Token<'a>],
    /// `None` at the end of the file.
    found: Option<Token<'a>>,
}

impl Site<'_> {
    fn wants(&self, phrase: &str) -> bool {
        self.wanted.contains(&phrase)
    }

    /// Without its `;`, an equation runs on into the next line until that line's `=`.
    fn missing_semicolon(&self) -> Option<Diagnostic> {
        let found = self.found.filter(|_| self.wants("`;`") && self.wants("`}`"))?;
        let line = self.source.line_at(found.span.start).1;
        let last = self.before.iter().rfind(|token| token.span.end <= line.start)?;
        let (left, _) =
            self.source.slice(line).split_once(" =").or(self.source.slice(line).split_once('='))?;
        let is_pattern = left.chars().all(|c| c.is_ascii_alphanumeric() || "_,(): \t".contains(c));
        let reaches = found.span.start as usize <= line.start as usize + left.len() + 1;
        (is_pattern && reaches && !matches!(last.text, ";" | "{")).then(|| {
            Diagnostic::error(last.span, "expected `;` after this equation")
                .label("add `;` after this")
                .hint("equations are separated by `;`")
        })
    }

    fn unexpected(&self) -> Diagnostic {
        let wanted = listed(&self.wanted, "or");
        let last = self.before.last().map_or(Span::default(), |token| token.span);
        let error = match self.found {
            None => Diagnostic::error(last, format!("expected {wanted}, but the file ends"))
                .label("after this"),
            Some(found) => {
                let message = format!("expected {wanted}, found `{}`", excerpt(found.text));
                let error = Diagnostic::error(found.span, message).hints(self.hint(found.text));
                let line = |span: Span| self.source.line_at(span.start).0;
                match line(last) < line(found.span) && !self.wants("a definition") {
                    true => error.related(last, "after this"),
                    false => error,
                }
            }
        };
        match self.unclosed() {
            Some(opener) => {
                error.related(opener.span, format!("this `{}` is still open", opener.text))
            }
            None => error,
        }
    }

    /// The innermost bracket or keyword whose other half is among the things wanted.
    fn unclosed(&self) -> Option<&Token<'_>> {
        let mut open = Vec::new();
        for token in self.before {
            match token.text {
                "(" | "[" | "{" | "if" | "either" => open.push(token),
                ")" | "]" | "}" | "else" | "or" => _ = open.pop(),
                _ => {}
            }
        }
        let ends_here = self.found.is_none_or(|found| {
            matches!(found.text, ";" | "}" | ")" | "]")
                || (matches!(found.text, "step" | "channel" | "node") && !self.wants("a name"))
        });
        open.pop().filter(|opener| {
            let closers: &[&str] = match opener.text {
                "(" => &["`)`"],
                "[" => &["`]`"],
                "{" => &["`}`"],
                "if" => &["`then`", "`else`"],
                _ => &["`or`"],
            };
            ends_here && closers.iter().any(|closer| self.wants(closer))
        })
    }

    fn is_in_match(&self) -> bool {
        let recent = self.before.iter().rev().take_while(|token| token.text != ";");
        self.wants("`->`")
            || self.wants("a pattern")
            || recent.take(12).any(|token| token.text == "match")
    }

    fn hint(&self, found: &str) -> Option<String> {
        use pest::Parser;
        let behind = |back: usize| self.before.iter().nth_back(back).map_or("", |token| token.text);
        let is_number = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
        let wants_name = self.wants("a name") || self.wants("an equation");
        let is_reserved = Grammar::parse(Rule::reserved, found).is_ok_and(|p| p.as_str() == found);
        let keywords = self.wanted.iter().filter_map(|p| p.strip_prefix('`')?.strip_suffix('`'));
        let definitions = ["step", "channel", "register", "node", "const", "type", "import"];
        let keywords =
            keywords.chain(definitions.into_iter().filter(|_| self.wants("a definition")));
        let misspelt = nearest(found, keywords.filter(|keyword| keyword.len() > 3));
        let misspelt = misspelt.filter(|&keyword| keyword != found);
        let written = [behind(1), behind(0), found];
        let other_language = |word: &str| written.contains(&word);
        let is_in_amount =
            (0..3).any(|back| ["every", "offset", "wcet", "capacity"].contains(&behind(back)));
        Some(match found {
            "->" | "=>" | "--" | "returns" if self.wants("`-->`") => {
                "inputs and outputs are separated by `-->`".into()
            }
            "*)" | ")" if found == "*)" || behind(0) == "*" => {
                "comments do not nest: the first `*)` ends them".into()
            }
            "*" | "/" | "+" | "-" | "(" if is_in_amount && !self.wants("an expression") => {
                "work it out in a constant, as in `const slow = 2 * period`, and write that name \
                 here"
                    .into()
            }
            "#" | "/*" | "--" => "a comment is `(* ... *)`, or `//` to the end of the line".into(),
            "*" if behind(0) == "/" => {
                "a comment is `(* ... *)`, or `//` to the end of the line".into()
            }
            "." if is_number(behind(0)) => {
                "a float has digits on both sides of its point: `1.0`".into()
            }
            "." if self.wants("an expression") => {
                "a float has digits on both sides of its point: `0.5`".into()
            }
            "." if behind(0) == "=" => "`==` and `!=` compare floats too, with no dot".into(),
            "=" if self.wants("an operator") => "`==` compares two values".into(),
            "==" | ":=" if self.wants("`=`") => "an equation is written `name = value`".into(),
            "=" | ">" if matches!((behind(0), found), (":", "=")) => {
                "an equation is written `name = value`".into()
            }
            ">" if behind(0) == "<" => "`!=` tests whether two values differ".into(),
            "%" => "the remainder of `a` by `b` is `rem (a, b)`".into(),
            "&" => "`&&` is the logical and, and `bit_and (a, b)` that of bits".into(),
            _ if self.is_in_match() => {
                "the form is `match value with | PATTERN -> a | PATTERN -> b`".into()
            }
            "|" => "`||` is the logical or".into(),
            "or" if self.wants("an operator") => "`||` is the logical or".into(),
            "else" if self.wants("`or`") => "the form is `either option or default`".into(),
            _ if behind(0) == "import" || found == "import" => {
                r#"write `import "file.mim"`, or `import std`"#.into()
            }
            _ if found.starts_with(['"', '\'']) => {
                "Mimosa has no strings, and names take no quotes".into()
            }
            ";" if self.wants("a definition") => "a definition does not end with `;`".into(),
            "," if self.wants("a unit of time such as `ms`") => {
                "a duration takes a decimal point, as in `2.5ms`".into()
            }
            _ if self.wants("`else`") => {
                "every `if` needs an `else`; `else ()` does nothing".into()
            }
            _ if misspelt.is_some() => format!("did you mean `{}`?", misspelt?),
            "True" | "False" | "TRUE" | "FALSE" => format!("write `{}`", found.to_lowercase()),
            "step" | "channel" | "node" if self.wants("`}`") && behind(0) == ";" => return None,
            _ if is_reserved && wants_name => format!("`{found}` is reserved: choose another name"),
            _ if self.wants("a type") => {
                "the basic types are `int`, `float`, `bool` and `unit`".into()
            }
            _ if self.wants("a definition") => "a definition starts with `step`, `channel`, \
                                                `register`, `node`, `const`, `type` or `import`"
                .into(),
            _ if found.starts_with(|c: char| c.is_ascii_uppercase()) => {
                "a name starts with a lower-case letter or `_`".into()
            }
            _ if other_language("and") => "`&&` is the logical and".into(),
            _ if other_language("let") || other_language("var") => {
                "variables need no declaration: write `name = value`".into()
            }
            _ if self.wants("an operator")
                && self.found.is_some_and(|f| f.is_word() || is_number(found)) =>
            {
                "a step takes one argument; several go in a tuple, as in `f (a, b)`".into()
            }
            _ => return None,
        })
    }
}
