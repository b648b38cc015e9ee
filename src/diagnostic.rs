use std::fmt;

use mimosa_syntax::advice::Hint;
use mimosa_syntax::{Findings, Source};

/// An error or a warning, with its place in the source. It displays with the source's lines.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    inner: mimosa_syntax::Diagnostic,
    source: Source,
}

/// How serious a [`Diagnostic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// The program is rejected, or something is sure to go wrong.
    Error,
    /// The program may not mean what it says.
    Warning,
}

/// A part of a file. Lines and columns count from 1, and columns are characters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name under which the file was loaded.
    pub file: String,
    /// The line of its first character.
    pub line: usize,
    /// The column of its first character.
    pub column: usize,
    /// The line just after its last character.
    pub end_line: usize,
    /// The column just after its last character.
    pub end_column: usize,
}

/// A place, and what a [`Diagnostic`] says of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// What is underlined.
    pub place: Place,
    /// It may be empty.
    pub text: String,
}

impl Place {
    pub(crate) fn new(source: &Source, span: mimosa_syntax::Span) -> Self {
        let start = source.position(span.start);
        let end = source.position(span.end);
        Self {
            file: source.name_at(span.start).into(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        }
    }
}

/// `file:line:column`.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Diagnostic {
    #[doc(hidden)]
    pub fn all(findings: Findings) -> Vec<Self> {
        let Findings { source, diagnostics } = findings;
        diagnostics.into_iter().map(|inner| Self { inner, source: source.clone() }).collect()
    }

    /// A copy whose hints are in other words.
    #[doc(hidden)]
    pub fn reworded(&self, word: impl Fn(&Hint) -> String) -> Self {
        let mut copy = self.clone();
        copy.inner.hints.iter_mut().for_each(|hint| *hint = word(hint).into());
        copy
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        match self.inner.severity {
            mimosa_syntax::diagnostic::Severity::Error => Severity::Error,
            mimosa_syntax::diagnostic::Severity::Warning => Severity::Warning,
        }
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.inner.message
    }

    /// Where it is wrong.
    pub fn label(&self) -> Label {
        self.public(&self.inner.primary)
    }

    /// The other places involved.
    pub fn related(&self) -> impl Iterator<Item = Label> {
        self.inner.related.iter().map(|label| self.public(label))
    }

    /// What can be done about it.
    pub fn hints(&self) -> impl Iterator<Item = String> {
        self.inner.hints.iter().map(Hint::to_string)
    }

    /// As it displays, but with the colours of a terminal.
    pub fn coloured(&self) -> String {
        self.inner.render(&self.source, true)
    }

    fn public(&self, label: &mimosa_syntax::diagnostic::Label) -> Label {
        Label { place: Place::new(&self.source, label.span), text: label.text.clone() }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.inner.render(&self.source, false))
    }
}
