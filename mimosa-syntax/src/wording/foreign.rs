//! Characters that arrive by pasting from a PDF or a word processor, and what to type instead.

use crate::diagnostic::Diagnostic;
use crate::source::Span;

pub(super) fn character(span: Span, found: char) -> Diagnostic {
    let code = format!("U+{:04X}", found as u32);
    let what = match found {
        _ if is_curly_quote(found) => format!("a curly quote, `{found}` ({code}),"),
        '\u{a0}' | '\u{202f}' | '\u{2007}' => format!("a non-breaking space ({code})"),
        _ if found.is_whitespace() => format!("a special space ({code})"),
        _ if is_invisible(found) => format!("an invisible character ({code})"),
        _ => format!("`{found}` ({code})"),
    };
    Diagnostic::error(span, format!("{what} cannot be used outside a comment")).hint(remedy(found))
}

fn remedy(found: char) -> String {
    let instead = |typed: &str| format!("type `{typed}` instead");
    match found {
        '→' | '⟶' | '➔' | '➝' => {
            "type `->` in an expression, or `-->` between inputs and outputs".into()
        }
        '–' | '—' | '−' | '‐' | '‑' | '‒' => {
            "type `-` instead, or `-->` between inputs and outputs".into()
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
        _ if is_curly_quote(found) => {
            "delete it: names and values take no quotes, and a remark goes in `(* ... *)`".into()
        }
        _ if found.is_whitespace() => "type an ordinary space instead".into(),
        _ if is_invisible(found) => "delete it, or type the line again".into(),
        _ if found.is_alphanumeric() => {
            "spell names with `a` to `z`, `A` to `Z`, digits and `_`".into()
        }
        _ => "delete it, or put it in a comment: `(* ... *)`".into(),
    }
}

fn is_curly_quote(character: char) -> bool {
    "‘’‚“”„«»′″".contains(character)
}

fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\0'..='\u{9f}'
            | '\u{ad}'
            | '\u{200b}'..='\u{200f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{2069}'
            | '\u{feff}'
    )
}
