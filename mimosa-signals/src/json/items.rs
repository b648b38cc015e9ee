//! Walks JSON text one item at a time, so that no array is held in memory.

use mimosa_syntax::Span;
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::cell::Cell;
use crate::problem::{ProblemKind, Read};

/// One valid JSON value in a file.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub text: &'a str,
    start: usize,
}

/// The value at `offset`, after any blanks.
fn parse(text: &str, offset: usize) -> Result<Item<'_>, serde_json::Error> {
    let rest = text[offset..].trim_ascii_start();
    let value = <&RawValue>::deserialize(&mut serde_json::Deserializer::from_str(rest))?;
    Ok(Item { text: value.get(), start: text.len() - rest.len() })
}

/// The values of a file: one, or as in JSON Lines several after each other.
pub fn documents(text: &str) -> impl Iterator<Item = Read<Item<'_>>> + Clone {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let rest = text[offset..].trim_ascii_start();
        let start = text.len() - rest.len();
        let parsed = (!rest.is_empty()).then(|| parse(text, start))?;
        offset = parsed.as_ref().map_or(text.len(), |item| item.span().end as usize);
        Some(parsed.map_err(|error| {
            let lines = rest.split_inclusive('\n').take(error.line().saturating_sub(1));
            let within = (lines.map(str::len).sum::<usize>() + error.column()).saturating_sub(1);
            let at = start + rest.floor_char_boundary(within);
            let cause = error.to_string();
            let cause = cause.split(" at line ").next().unwrap_or_default().into();
            ProblemKind::NotJson { cause }.at(Span::new(at, at))
        }))
    })
}

impl<'a> Item<'a> {
    /// The value that starts at `offset`, which must be where one of the file's does.
    pub fn at(text: &'a str, offset: u32) -> Option<Self> {
        parse(text, offset as usize).ok()
    }

    pub fn span(self) -> Span {
        Span::new(self.start, self.start + self.text.len())
    }

    pub fn is_array(self) -> bool {
        self.text.starts_with('[')
    }

    pub fn is_object(self) -> bool {
        self.text.starts_with('{')
    }

    /// The elements of an array, or the keys and values of an object in turn.
    pub fn items(self) -> impl Iterator<Item = Item<'a>> + Clone {
        let mut offset = if self.is_array() || self.is_object() { 1 } else { self.text.len() };
        std::iter::from_fn(move || {
            let item = parse(self.text, offset).ok()?;
            let after = &self.text[item.span().end as usize..];
            // Past the comma, colon or closing bracket.
            offset = self.text.len() - after.trim_ascii_start().len() + 1;
            Some(Item { text: item.text, start: self.start + item.start })
        })
    }

    /// The members as they stand: a map would silently drop a repeated key.
    pub fn members(self) -> impl Iterator<Item = Member<'a>> + Clone {
        let mut items = self.items();
        let is_object = self.is_object();
        std::iter::from_fn(move || {
            let key = items.next().filter(|_| is_object)?.cell();
            Some(Member { key, value: items.next()? })
        })
    }

    pub fn get(self, key: &str) -> Option<Self> {
        self.members().find(|member| member.key.text == key).map(|member| member.value)
    }

    pub fn cell(self) -> Cell<'a> {
        let span = self.span();
        match self.text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
            Some(text) if !text.contains('\\') => Cell::new(text.trim(), span),
            Some(text) => {
                let unescaped = serde_json::from_str::<String>(self.text);
                Cell::new(unescaped.as_deref().unwrap_or(text).trim().to_owned(), span)
            }
            None => Cell { text: self.text.into(), span, is_json: true },
        }
    }
}

#[derive(Clone)]
pub struct Member<'a> {
    pub key: Cell<'a>,
    pub value: Item<'a>,
}
