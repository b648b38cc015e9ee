use std::fmt;

/// Why a program could not be loaded, started or run on. It displays as the command would print
/// it, with the place in the source and a remedy.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    text: String,
}

/// The sort of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program could not be read, or the trace could not be written.
    Io,
    /// The program has errors.
    Program,
    /// A binding is missing, repeated, or names no prototype.
    Binding,
    /// The run ended in a fault.
    Fault,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, text: impl fmt::Display) -> Self {
        Self { kind, text: text.to_string() }
    }

    /// The sort of error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The same as `Display`, so that `unwrap` and `?` in `main` show a readable message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Error {}
