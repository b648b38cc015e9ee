//! Finds the files of a program, and joins them into one text so that a span can point into any.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Report};
use crate::parse::{self, Import};
use crate::source::{Source, Span};
use crate::text::excerpt;
use crate::{deeper, limits};

pub const STANDARD_LIBRARY: &str = include_str!("std.mim");
/// What messages call its file.
pub(crate) const LIBRARY_NAME: &str = "<std>";

/// Reads imported files.
pub trait Files {
    /// The file at `path`, from the folder of the one named `importer`; or why it cannot be read.
    fn read(&self, importer: &str, path: &str) -> Result<Source, String>;

    /// The same for all names of one file.
    fn identity(&self, name: &str) -> String;
}

/// For a program that is only text.
pub struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &str, _: &str) -> Result<Source, String> {
        Err("this program was not loaded from a file".into())
    }

    fn identity(&self, name: &str) -> String {
        name.into()
    }
}

/// One file. The first is the main one.
#[derive(Default)]
pub(crate) struct Module {
    /// What its names start with in messages and traces: nothing, or a name and a dot.
    pub prefix: String,
    pub imports: FxHashMap<String, usize>,
}

struct Gatherer<'a> {
    files: &'a dyn Files,
    sources: Vec<Source>,
    modules: Vec<Module>,
    known: FxHashMap<String, usize>,
    prefixes: FxHashSet<String>,
    /// The files that are being read, each imported by the one before.
    chain: Vec<usize>,
    bytes: usize,
    report: &'a mut Report,
}

pub(crate) fn gather(
    main: &Source,
    files: &dyn Files,
    report: &mut Report,
) -> (Source, Vec<Module>) {
    let (sources, modules, known, prefixes, chain, bytes) = Default::default();
    let mut gatherer = Gatherer { files, sources, modules, known, prefixes, chain, bytes, report };
    gatherer.add(main.clone(), files.identity(main.name()), String::new());
    (Source::joined(&gatherer.sources), gatherer.modules)
}

impl Gatherer<'_> {
    fn add(&mut self, source: Source, identity: String, prefix: String) -> usize {
        let (id, origin) = (self.sources.len(), self.bytes as u32);
        self.bytes += source.text().len() + 1;
        self.known.insert(identity, id);
        self.sources.push(source.clone());
        self.modules.push(Module { prefix, ..Module::default() });
        self.chain.push(id);
        // The parser reports a program that is too large.
        for import in parse::imports(&source)
            .take_while(|_| origin as usize + source.text().len() <= limits::SOURCE_BYTES)
        {
            if let Err([message, hint]) = deeper(|| self.follow(id, &import)) {
                let span =
                    Span { start: origin + import.span.start, end: origin + import.span.end };
                self.report.add(Diagnostic::error(span, message).hint(hint));
            }
        }
        self.chain.pop();
        id
    }

    fn follow(
        &mut self,
        importer: usize,
        Import { path, alias, .. }: &Import,
    ) -> Result<(), [String; 2]> {
        let shown = excerpt(path.unwrap_or("std"));
        let file_name = crate::text::file_name(path.unwrap_or("std"));
        let alias = alias.unwrap_or(file_name.strip_suffix(".mim").unwrap_or(file_name));
        let rename = || format!("give it a name: `import \"{shown}\" as NAME`");
        let (source, identity) = match path {
            None => (Source::new(LIBRARY_NAME, STANDARD_LIBRARY), String::new()),
            Some(path) => {
                let hint = if *path == "std" {
                    "write `import std`, with no quotes"
                } else {
                    "give its path, with `.mim`, from the folder of this file"
                };
                let source = self.files.read(self.sources[importer].name(), path);
                let source = source
                    .map_err(|cause| [format!("cannot import {shown}: {cause}"), hint.into()])?;
                let identity = self.files.identity(source.name());
                (source, identity)
            }
        };
        if !parse::is_name(alias) {
            return Err([
                format!("`{}` cannot be the name of an import", excerpt(alias)),
                rename(),
            ]);
        }
        if self.modules[importer].imports.contains_key(alias) {
            return Err([format!("two imports are named `{alias}`"), rename()]);
        }
        let module = match self.known.get(&identity) {
            Some(known) if let Some(start) = self.chain.iter().position(|open| open == known) => {
                let cycle: Vec<_> = self.chain[start..]
                    .iter()
                    .chain([known])
                    .map(|&id| self.sources[id].name())
                    .collect();
                return Err([
                    format!("files import each other in a cycle: {}", cycle.join(" -> ")),
                    "move what they share into a file of its own".into(),
                ]);
            }
            Some(&known) => known,
            None => {
                let mut prefixes = std::iter::once(format!("{alias}."))
                    .chain((2..).map(|number| format!("{alias}_{number}.")));
                let prefix = prefixes
                    .find(|prefix| self.prefixes.insert(prefix.clone()))
                    .unwrap_or_default();
                self.add(source, identity, prefix)
            }
        };
        self.modules[importer].imports.insert(alias.into(), module);
        Ok(())
    }
}
