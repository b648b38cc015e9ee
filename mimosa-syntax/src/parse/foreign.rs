//! Characters that arrive by pasting from a PDF or a word processor, and what to type instead.

use crate::diagnostic::Diagnostic;
use crate::source::{Source, Span};

pub(super) fn character(source: &Source, span: Span) -> Diagnostic {
    let found = source.slice(span).chars().next().unwrap_or_default();
    let code = format!("U+{:04X}", found as u32);
    let shown = format!("`{found}` ({code})");
    let instead = |typed: &str| (shown.clone(), format!("type `{typed}` instead"));
    let (what, remedy) = match found {
        '→' | '⟶' | '➔' | '➝' => (
            shown.clone(),
            "type `->` in an expression, or `-->` between inputs and outputs".into(),
        ),
        '–' | '—' | '−' | '‐' | '‑' | '‒' => {
            (shown.clone(), "type `-` instead, or `-->` between inputs and outputs".into())
        }
        '⇒' | '⟹' => instead("=>"),
        '≤' | '⩽' => instead("<="),
        '≥' | '⩾' => instead(">="),
        '≠' => instead("!="),
        '×' | '∗' | '·' | '⋅' => instead("*"),
        '÷' | '∕' | '⁄' => instead("/"),
        '¬' => instead("!"),
        '∧' => instead("&&"),
        '∨' => instead("||"),
        'ﬀ' => instead("ff"),
        'ﬁ' => instead("fi"),
        'ﬂ' => instead("fl"),
        '！'..='～' => instead(&char::from((found as u32 - 0xfee0) as u8).to_string()),
        '‘' | '’' | '‚' | '“' | '”' | '„' | '«' | '»' | '′' | '″' => (
            format!("a curly quote, {shown},"),
            "delete it: names and values take no quotes, and a remark goes in `(* ... *)`".into(),
        ),
        '\u{a0}' | '\u{202f}' | '\u{2007}' => {
            (format!("a non-breaking space ({code})"), "type an ordinary space instead".into())
        }
        _ if found.is_whitespace() => {
            (format!("a special space ({code})"), "type an ordinary space instead".into())
        }
        '\u{ad}'
        | '\u{200b}'..='\u{200f}'
        | '\u{202a}'..='\u{202e}'
        | '\u{2060}'..='\u{2069}'
        | '\u{feff}'
        | '\0'..='\u{9f}' => {
            (format!("an invisible character ({code})"), "delete it, or type the line again".into())
        }
        _ if found.is_alphanumeric() => {
            (shown.clone(), "spell names with `a` to `z`, `A` to `Z`, digits and `_`".into())
        }
        _ => (shown.clone(), "delete it, or put it in a comment: `(* ... *)`".into()),
    };
    Diagnostic::error(span, format!("{what} cannot be used outside a comment")).hint(remedy)
}

pub(super) fn not_text(span: Span) -> Diagnostic {
    Diagnostic::error(span, "this is not a text file: it holds a NUL byte")
        .hint("save the program as plain text")
}
