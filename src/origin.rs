//! The text that a program came from, which can be checked again with other constants.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Mutex, OnceLock, PoisonError};

use mimosa_syntax::imports::Files;
use mimosa_syntax::overrides::{Constant, Override};
use mimosa_syntax::{Checked, Findings, Source, Wiring};

use crate::Setting;

pub(crate) struct Origin {
    main: Source,
    files: ReadOnce,
    wiring: Wiring,
    /// As the source has them.
    constants: OnceLock<Vec<Constant>>,
}

/// So that an edit during a sweep does not change its later runs.
struct ReadOnce {
    files: &'static (dyn Files + Sync + std::panic::RefUnwindSafe),
    /// By the importer and the path.
    known: Mutex<HashMap<(String, String), Source>>,
}

impl Files for ReadOnce {
    fn read(&self, importer: &str, path: &str) -> Result<Source, String> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (importer.to_owned(), path.to_owned());
        if !known.contains_key(&key) {
            known.insert(key.clone(), self.files.read(importer, path)?);
        }
        Ok(known[&key].clone())
    }

    fn identity(&self, name: &str) -> String {
        self.files.identity(name)
    }
}

impl Origin {
    pub fn new(
        main: Source,
        files: &'static (dyn Files + Sync + std::panic::RefUnwindSafe),
        wiring: Wiring,
    ) -> Self {
        let files = ReadOnce { files, known: Mutex::default() };
        Self { main, files, wiring, constants: OnceLock::new() }
    }

    pub fn wiring(&self) -> Wiring {
        self.wiring
    }

    pub fn constants(&self) -> &[Constant] {
        self.constants.get_or_init(|| self.check(&[]).constants)
    }

    pub fn check_as_written(&self) -> Checked {
        let checked = self.check(&[]);
        self.constants.get_or_init(|| checked.constants.clone());
        checked
    }

    /// Fails with the settings that cannot be read.
    ///
    /// A value is read by the type of its constant, and one setting may change a size in the type of
    /// another. So this goes round until the types hold still.
    pub fn check_with(&self, settings: &[Setting]) -> Result<Checked, Vec<Findings>> {
        let mut constants = self.constants().to_vec();
        let mut rounds_left = settings.len();
        loop {
            let mut overrides = Vec::new();
            let mut unread = Vec::new();
            for setting in settings {
                match setting.read(&constants) {
                    Ok(own) => overrides.push(own),
                    Err(findings) => unread.push(findings),
                }
            }
            let checked = self.check(&overrides);
            let mut has_changed = false;
            for (old, new) in constants.iter_mut().zip(&checked.constants) {
                let is_set = settings.iter().any(|own| own.name().starts_with(&old.name));
                let written = |constant: &Constant| constant.ty.as_ref().map(ToString::to_string);
                if is_set && new.ty.is_some() && written(old) != written(new) {
                    old.ty.clone_from(&new.ty);
                    has_changed = true;
                }
            }
            if !has_changed || rounds_left == 0 {
                return if unread.is_empty() { Ok(checked) } else { Err(unread) };
            }
            rounds_left -= 1;
        }
    }

    fn check(&self, overrides: &[Override]) -> Checked {
        let interpreter = mimosa_sim::compute_constant;
        mimosa_syntax::check_with(&self.main, &self.files, self.wiring, interpreter, overrides)
    }
}

impl fmt::Debug for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.main.fmt(f)
    }
}
