use std::path::Path;
use std::sync::Arc;

use mimosa_syntax::imports::{Files, NoFiles};
use mimosa_syntax::{Source, Wiring};

use crate::{Builder, Error, ErrorKind, files};

/// A checked program. Any number of simulations can be started from it.
#[derive(Clone, Debug)]
pub struct Program {
    checked: Arc<mimosa_syntax::Program>,
    warnings: Vec<String>,
}

impl Program {
    /// Reads and checks a `.mim` file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let unreadable =
            |cause| Error::new(ErrorKind::Io, format!("cannot read {}: {cause}", path.display()));
        Self::check(files::read(path).map_err(unreadable)?, &files::Disk)
    }

    /// Checks `text`, calling it `name` in messages. It can import `std`, but no file.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        Self::check(Source::new(name, text), &NoFiles)
    }

    fn check(source: Source, files: &dyn Files) -> Result<Self, Error> {
        let mimosa_syntax::Checked { program, findings } =
            mimosa_syntax::check(&source, files, Wiring::Closed);
        let program = program.ok_or_else(|| Error::new(ErrorKind::Program, &findings))?;
        let warnings =
            findings.diagnostics.iter().map(|warning| warning.render(&findings.source, false));
        Ok(Self { checked: program.into(), warnings: warnings.collect() })
    }

    /// The checker's warnings, as the command would print them.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    /// Begins to set up a simulation.
    pub fn simulation(&self) -> Builder {
        Builder::new(self.checked.clone())
    }
}
