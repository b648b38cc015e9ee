//! Cuts text into rows and cells.
//!
//! The `csv` crate gives no place for a cell, cannot split at runs of blanks, and lets one stray
//! quote swallow the rest of a file.

use mimosa_syntax::Span;

use crate::cell::Cell;
use crate::table::MOST_COLUMNS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// A file of one column may use commas and semicolons inside its values.
    None,
    Byte(u8),
    Blanks,
}

impl Separator {
    pub const COMMA: Self = Self::Byte(b',');
    pub const SEMICOLON: Self = Self::Byte(b';');
    /// Those that occur least often inside a value come first.
    pub const BYTES: [Self; 4] =
        [Self::Byte(b'\t'), Self::SEMICOLON, Self::Byte(b'|'), Self::COMMA];

    fn is(self, byte: u8) -> bool {
        match self {
            Self::None => false,
            Self::Byte(own) => byte == own,
            Self::Blanks => byte == b' ' || byte == b'\t',
        }
    }
}

#[derive(Clone, Default)]
pub struct Row<'a> {
    /// At least one, and at most one more than [`MOST_COLUMNS`].
    pub cells: Vec<Cell<'a>>,
    /// All of it, without blanks around it.
    pub text: &'a str,
    pub span: Span,
}

impl Row<'_> {
    /// It has no value, though it may have separators.
    pub fn is_empty(&self) -> bool {
        self.cells.iter().all(|cell| cell.text.trim_matches([',', ';']).is_empty())
    }

    /// It starts with a comment's mark and a blank.
    pub fn is_comment(&self) -> bool {
        let rest = self.text.trim_start_matches('"');
        let rest = rest.strip_prefix(['#', '%']).or_else(|| rest.strip_prefix("//"));
        // `# ,x` is a header, with a column of row numbers.
        let is_heading = |rest: &str| rest.trim_start_matches(' ').starts_with([',', ';', '|']);
        rest.is_some_and(|rest| rest.is_empty() || (rest.starts_with(' ') && !is_heading(rest)))
    }

    pub fn starts_with_a_value(&self) -> bool {
        self.cells[0].looks_like_a_value()
    }

    /// The number of cells, without the blank ones at the end.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1)
    }
}

#[derive(Clone)]
pub struct RowReader<'a> {
    text: &'a str,
    /// Where the next row starts.
    offset: usize,
    separator: Separator,
}

impl<'a> RowReader<'a> {
    pub fn new(text: &'a str, offset: usize, separator: Separator) -> Self {
        Self { text, offset, separator }
    }

    /// Reads the next row into `row`, whose memory is used again. False at the end.
    pub fn read(&mut self, row: &mut Row<'a>) -> bool {
        let bytes = self.text.as_bytes();
        let start = self.offset;
        if start >= bytes.len() {
            return false;
        }
        row.cells.clear();
        loop {
            let cell = self.cell();
            if row.cells.len() <= MOST_COLUMNS {
                row.cells.push(cell);
            }
            if self.separator == Separator::Blanks {
                self.offset = self.after_blanks(self.offset);
            }
            match bytes.get(self.offset) {
                None | Some(b'\n') => break,
                Some(_) => self.offset += usize::from(self.separator != Separator::Blanks),
            }
        }
        row.text = self.text[start..self.offset].trim();
        row.span = Span::new(start, self.offset);
        self.offset += 1;
        true
    }

    fn after_blanks(&self, offset: usize) -> usize {
        let is_blank =
            |byte: &&u8| matches!(byte, b' ' | b'\t') && self.separator != Separator::Byte(**byte);
        offset + self.text.as_bytes()[offset..].iter().take_while(is_blank).count()
    }

    /// Leaves `offset` at what ends the cell.
    fn cell(&mut self) -> Cell<'a> {
        let bytes = self.text.as_bytes();
        let start = self.after_blanks(self.offset);
        if let Some(close) = self.closing_quote(start) {
            self.offset = self.after_blanks(close + 1);
            let text = self.text[start + 1..close].trim();
            let span = Span::new(start, close + 1);
            return match text.contains('"') {
                true => Cell::new(text.replace("\"\"", "\""), span),
                false => Cell::new(text, span),
            };
        }
        let end_from = |from: usize| {
            let rest = &bytes[from..];
            from + rest
                .iter()
                .take_while(|&&byte| byte != b'\n' && !self.separator.is(byte))
                .count()
        };
        let mut end = end_from(start);
        // Between blanks, a unit belongs to the name before it: `time (s)`.
        if self.separator == Separator::Blanks
            && bytes.get(start).is_some_and(u8::is_ascii_alphabetic)
            && matches!(bytes.get(self.after_blanks(end)), Some(b'(' | b'['))
        {
            end = end_from(self.after_blanks(end));
        }
        self.offset = end;
        let text = self.text[start..end].trim_end();
        Cell::new(text.trim_start(), Span::new(start, start + text.len()))
    }

    /// If a quoted cell starts here. A quote that no other closes at the end of a cell is text.
    fn closing_quote(&self, start: usize) -> Option<usize> {
        let bytes = self.text.as_bytes();
        if bytes.get(start) != Some(&b'"') {
            return None;
        }
        let mut close = start + 1;
        loop {
            close += self.text[close..].find('"')?;
            if bytes.get(close + 1) != Some(&b'"') {
                break;
            }
            close += 2;
        }
        let after = self.after_blanks(close + 1);
        let ends_cell =
            bytes.get(after).is_none_or(|&byte| byte == b'\n' || self.separator.is(byte))
                || (self.separator == Separator::Blanks && after > close + 1);
        ends_cell.then_some(close)
    }
}

impl<'a> Iterator for RowReader<'a> {
    type Item = Row<'a>;

    fn next(&mut self) -> Option<Row<'a>> {
        let mut row = Row::default();
        self.read(&mut row).then_some(row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(text: &str, separator: Separator) -> Vec<String> {
        let joined =
            |row: Row| row.cells.iter().map(|cell| &*cell.text).collect::<Vec<_>>().join("/");
        RowReader::new(text, 0, separator).map(joined).collect()
    }

    #[test]
    fn quotes_hold_separators_but_a_stray_one_swallows_nothing() {
        assert_eq!(cells("a, \"b,\"\"c\"\"\n\" ,\n\"\"", Separator::COMMA), ["a/b,\"c\"/", ""]);
        assert_eq!(
            cells("1,\"note\n2,5\" pipe\n3,x", Separator::COMMA),
            ["1/\"note", "2/5\" pipe", "3/x"]
        );
    }

    #[test]
    fn blanks_separate_however_many_there_are() {
        assert_eq!(
            cells("  t (s)\t \"a b\" c \n 1  2 3", Separator::Blanks),
            ["t (s)/a b/c", "1/2/3"]
        );
    }
}
