//! The words of a value change dump.
//!
//! The `vcd` crate refuses VHDL's levels, such as `U` and `H`, which GHDL writes.

use mimosa_syntax::Span;

use crate::problem::{Problem, ProblemKind, Read};

#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Word<'_> {
    pub fn invalid(self, cause: &'static str) -> Problem {
        ProblemKind::NotVcd { cause }.at(self.span)
    }
}

pub struct Words<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> Words<'a> {
    /// From the first keyword on: sigrok-cli may print a line of its own before it.
    pub fn new(text: &'a str) -> Self {
        Self { text, offset: text.find('$').unwrap_or(0) }
    }

    pub fn skip_line(&mut self) {
        self.offset += self.text[self.offset..].find('\n').unwrap_or(self.text.len() - self.offset);
    }

    /// The words after `keyword`, up to its `$end`. Only the first few are kept.
    pub fn arguments(&mut self, keyword: Word) -> Read<Vec<Word<'a>>> {
        const MOST_KEPT: usize = 100_000;
        let mut arguments = Vec::new();
        loop {
            match self.next().ok_or_else(|| keyword.invalid("this has no `$end`"))? {
                word if word.text.ends_with("$end") && word.text.len() > "$end".len() => {
                    let text = &word.text[..word.text.len() - "$end".len()];
                    arguments.push(Word { text, ..word });
                    return Ok(arguments);
                }
                word if word.text == "$end" => return Ok(arguments),
                word if arguments.len() < MOST_KEPT => arguments.push(word),
                _ => {}
            }
        }
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = Word<'a>;

    fn next(&mut self) -> Option<Word<'a>> {
        let rest = self.text[self.offset..].trim_ascii_start();
        let start = self.text.len() - rest.len();
        let length = rest.bytes().take_while(|byte| !byte.is_ascii_whitespace()).count();
        self.offset = start + length;
        (length > 0).then(|| Word { text: &rest[..length], span: Span::new(start, self.offset) })
    }
}
