//! Source text, and places in it.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The limit on source size keeps every offset within 32 bits.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn contains(self, offset: u32) -> bool {
        (self.start..self.end).contains(&offset)
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// A named text, or several that have been joined. Clones share it.
#[derive(Clone)]
pub struct Source(Arc<Text>);

struct Text {
    /// The name of each file, and where it starts.
    files: Vec<(String, u32)>,
    text: String,
    /// The number of line breaks before each block. An entry for each line could take more memory
    /// than the text.
    breaks_before_block: OnceLock<Vec<u32>>,
}

const BLOCK_BYTES: usize = 256;

fn count_breaks(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&&byte| byte == b'\n').count() as u32
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let text = crate::text::normalize(text.into());
        Self(Arc::new(Text {
            files: vec![(name.into(), 0)],
            text,
            breaks_before_block: OnceLock::new(),
        }))
    }

    /// The texts one after the other, with a line break between them.
    pub(crate) fn joined(sources: &[Self]) -> Self {
        if let [only] = sources {
            return only.clone();
        }
        let starts = sources.iter().scan(0, |at, source| {
            Some(std::mem::replace(at, *at + source.text().len() as u32 + 1))
        });
        let files = sources.iter().map(|source| source.name().to_owned()).zip(starts).collect();
        Self(Arc::new(Text {
            files,
            text: Vec::from_iter(sources.iter().map(Self::text)).join("\n"),
            breaks_before_block: OnceLock::new(),
        }))
    }

    /// Of the first file.
    pub fn name(&self) -> &str {
        self.name_at(0)
    }

    pub fn name_at(&self, offset: u32) -> &str {
        &self.0.files[self.file_at(offset)].0
    }

    pub fn file_at(&self, offset: u32) -> usize {
        self.0.files.partition_point(|&(_, start)| start <= offset) - 1
    }

    /// The name and extent of each file.
    pub fn files(&self) -> impl Iterator<Item = (&str, Span)> {
        let ends =
            self.0.files.iter().skip(1).map(|(_, next)| next - 1).chain([self.text().len() as u32]);
        self.0
            .files
            .iter()
            .zip(ends)
            .map(|((name, start), end)| (name.as_str(), Span { start: *start, end }))
    }

    pub fn text(&self) -> &str {
        &self.0.text
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text()[span.range()]
    }

    pub fn position(&self, offset: u32) -> Position {
        let (line, span) = self.line_at(offset);
        let column = self.slice(Span { start: span.start, end: offset }).chars().count() + 1;
        Position { line, column }
    }

    /// `file:line:column`.
    pub fn place(&self, span: Span) -> String {
        let Position { line, column } = self.position(span.start);
        format!("{}:{line}:{column}", self.name_at(span.start))
    }

    /// The number of the line that holds `offset`, and its extent without the line break.
    pub fn line_at(&self, offset: u32) -> (usize, Span) {
        let file_start = self.0.files[self.file_at(offset)].1;
        let line = self.breaks_before(offset) - self.breaks_before(file_start) + 1;
        let (before, after) =
            self.text().split_at(self.text().floor_char_boundary(offset as usize));
        let start = before.rfind('\n').map_or(0, |at| at + 1);
        let end = before.len() + after.find('\n').unwrap_or(after.len());
        (line as usize, Span::new(start, end))
    }

    fn breaks_before(&self, offset: u32) -> u32 {
        let bytes = self.text().as_bytes();
        let blocks = self.0.breaks_before_block.get_or_init(|| {
            let totals = bytes.chunks(BLOCK_BYTES).scan(0, |total, block| {
                *total += count_breaks(block);
                Some(*total)
            });
            std::iter::once(0).chain(totals).collect()
        });
        let offset = bytes.len().min(offset as usize);
        let block = offset / BLOCK_BYTES;
        blocks[block] + count_breaks(&bytes[block * BLOCK_BYTES..offset])
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Source").field(&self.name()).finish()
    }
}
