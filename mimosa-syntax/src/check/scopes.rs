//! What a name means in the file that it stands in.

use std::borrow::Cow;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::ast::*;
use crate::ids::IdSlice;
use crate::imports::{LIBRARY_NAME, Module, ModuleId, STANDARD_LIBRARY};
use crate::problem::{NameKind, Naming, Remedy, Report};
use crate::program::ChannelId;
use crate::source::{Source, Span};
use crate::text::nearest;

pub struct Scopes<'a> {
    pub source: &'a Source,
    modules: &'a IdSlice<ModuleId, Module>,
    gaps: &'a IdSlice<ModuleId, Gaps>,
    pub steps: Namespace<'a, StepId>,
    pub constants: Namespace<'a, StepId>,
    pub channels: Namespace<'a, ChannelId>,
    pub types: Namespace<'a, TypeDefinitionId>,
    pub constructors: Namespace<'a, MemberId>,
}

/// The definitions of one kind, by full name.
pub struct Namespace<'a, T> {
    kind: NameKind,
    entries: FxHashMap<Cow<'a, str>, Defined<T>>,
}

struct Defined<T> {
    id: T,
    span: Span,
}

impl<'a, T> Namespace<'a, T> {
    fn new(kind: NameKind) -> Self {
        Self { kind, entries: FxHashMap::default() }
    }

    fn of(kind: NameKind, names: impl Iterator<Item = (T, &'a Name)>, report: &mut Report) -> Self {
        let mut namespace = Self::new(kind);
        namespace.entries.reserve(names.size_hint().0);
        for (id, name) in names {
            namespace.define(name.text.as_str().into(), Defined { id, span: name.span }, report);
        }
        namespace
    }

    fn define(&mut self, name: Cow<'a, str>, defined: Defined<T>, report: &mut Report) {
        match self.entries.entry(name) {
            Entry::Vacant(entry) => _ = entry.insert(defined),
            Entry::Occupied(entry) => {
                let name = entry.key().to_string();
                let first = entry.get().span;
                report.add(defined.span, Naming::DefinedTwice { kind: self.kind, name, first });
            }
        }
    }
}

/// How one file stands to another. The nearer comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Distance {
    SameFile,
    Imported,
}

impl<'a> Scopes<'a> {
    pub fn new(
        written: &'a Definitions,
        source: &'a Source,
        modules: &'a IdSlice<ModuleId, Module>,
        report: &mut Report,
    ) -> Self {
        let steps = |is_constant: bool| {
            let steps = written.steps.iter_enumerated();
            steps
                .filter(move |(_, step)| step.is_constant == is_constant)
                .map(|(id, step)| (id, &step.name))
                .filter(|(_, name)| !name.text.is_empty())
        };
        let channels = written.channels.iter_enumerated().map(|(id, channel)| (id, &channel.name));
        let types = written.types.iter_enumerated().map(|(id, ty)| (id, &ty.name));
        let nodes = written.nodes.iter_enumerated().map(|(id, node)| (id, &node.name));
        // Nothing refers to a node, but two must not share a name.
        Namespace::of(NameKind::Node, nodes, report);
        let mut constructors = Namespace::new(NameKind::Constructor);
        for (ty, definition) in written.types.iter_enumerated() {
            let TypeBody::Enum(members) = &definition.body else { continue };
            let prefix = &modules[ModuleId::at(source, definition.name.span)].prefix;
            for (index, Labelled { name, .. }) in members.iter().enumerate() {
                let defined = Defined { id: MemberId { ty, index }, span: name.span };
                constructors.define(format!("{prefix}{name}").into(), defined, report);
            }
        }
        Self {
            source,
            modules,
            gaps: &written.gaps,
            steps: Namespace::of(NameKind::Step, steps(false), report),
            constants: Namespace::of(NameKind::Constant, steps(true), report),
            channels: Namespace::of(NameKind::Channel, channels, report),
            types: Namespace::of(NameKind::Type, types, report),
            constructors,
        }
    }

    fn module_at(&self, span: Span) -> ModuleId {
        ModuleId::at(self.source, span)
    }

    pub fn is_import(&self, alias: &str, at: Span) -> bool {
        self.modules[self.module_at(at)].imports.contains_key(alias)
    }

    pub fn is_in_library(&self, span: Span) -> bool {
        self.source.name_at(span.start) == LIBRARY_NAME
    }

    /// `None` if the file of `user` cannot see that of `definition`.
    pub fn distance(&self, user: Span, definition: Span) -> Option<Distance> {
        let own = self.module_at(user);
        let other = self.module_at(definition);
        if own == other {
            return Some(Distance::SameFile);
        }
        let mut imports = self.modules[own].imports.values();
        imports.any(|import| import.module == other).then_some(Distance::Imported)
    }

    /// The file that `name` points into, and the name in that file.
    fn locate<'n>(&self, name: &'n str, at: Span) -> Option<(ModuleId, &'n str)> {
        let own = self.module_at(at);
        match name.split_once('.') {
            None => Some((own, name)),
            Some((alias, local)) => Some((self.modules[own].imports.get(alias)?.module, local)),
        }
    }

    /// What `name` means where it stands, `at`.
    pub fn find<T: Copy>(&self, namespace: &Namespace<T>, name: &str, at: Span) -> Option<T> {
        let (module, local) = self.locate(name, at)?;
        let defined = match self.modules[module].prefix.as_str() {
            "" => namespace.entries.get(local),
            prefix => namespace.entries.get(format!("{prefix}{local}").as_str()),
        };
        defined.map(|defined| defined.id)
    }

    /// Finds `name`, or else reports it. The `also` are further names to suggest.
    pub fn resolve<T: Copy>(
        &self,
        namespace: &Namespace<T>,
        name: &Name,
        also: &[&str],
        report: &mut Report,
    ) -> Option<T> {
        let found = self.find(namespace, &name.text, name.span);
        if found.is_none() && !self.may_be_lost(namespace.kind, &name.text, name.span) {
            report.add_with(name.span, || self.unknown(namespace, name, also));
        }
        found
    }

    /// Whether an error that has been reported may have cost the definition of `name`.
    pub fn may_be_lost(&self, kind: NameKind, name: &str, at: Span) -> bool {
        if let Some((alias, _)) = name.split_once('.')
            && self.may_be_lost_import(alias, at)
        {
            return true;
        }
        self.locate(name, at)
            .is_some_and(|(module, local)| self.gaps[module].may_define(kind, local))
    }

    pub fn may_be_lost_import(&self, alias: &str, at: Span) -> bool {
        let own = self.module_at(at);
        self.modules[own].has_failed_import || self.gaps[own].may_define(NameKind::Import, alias)
    }

    /// Whether a record with such a field may be lost from the file `at`, or from its imports.
    pub fn may_be_lost_field(&self, field: &str, at: Span) -> bool {
        let own = self.module_at(at);
        let module = &self.modules[own];
        let mut seen = module.imports.values().map(|import| import.module).chain([own]);
        module.has_failed_import || seen.any(|id| self.gaps[id].may_define(NameKind::Field, field))
    }

    /// Whether a broken definition has this name, which then hides a built-in one.
    pub fn is_broken(&self, kind: NameKind, name: &Name) -> bool {
        self.gaps[self.module_at(name.span)].declares(kind, &name.text)
    }

    /// The names that can be written at `at`.
    fn visible<T>(&self, namespace: &Namespace<T>, at: Span) -> Vec<String> {
        let defined_in = |module: ModuleId| {
            let prefix = &self.modules[module].prefix;
            let names = namespace.entries.keys().filter_map(move |name| name.strip_prefix(prefix));
            names.filter(|name| !name.contains('.'))
        };
        let own = self.module_at(at);
        let mut names = Vec::from_iter(defined_in(own).map(String::from));
        for (alias, import) in &self.modules[own].imports {
            names.extend(defined_in(import.module).map(|name| format!("{alias}.{name}")));
        }
        names
    }

    /// The same name in an import, or else a similar one.
    pub fn similar<T>(
        &self,
        namespace: &Namespace<T>,
        name: &Name,
        also: &[&str],
    ) -> Option<String> {
        let visible = self.visible(namespace, name.span);
        let names = || visible.iter().map(String::as_str).chain(also.iter().copied());
        let is_same =
            |other: &&str| other.split_once('.').is_some_and(|(_, rest)| rest == name.text);
        names().filter(is_same).min().or_else(|| nearest(&name.text, names())).map(String::from)
    }

    pub fn unknown<T>(&self, namespace: &Namespace<T>, name: &Name, also: &[&str]) -> Naming {
        let kind = namespace.kind;
        let alias = name.text.split_once('.').map(|(alias, _)| alias);
        let is_standard = || STANDARD_LIBRARY.contains(&format!("\nstep {name} "));
        let remedy = match alias {
            _ if let Some(other) = self.similar(namespace, name, also) => {
                Remedy::WriteInstead(other)
            }
            Some(alias) if self.is_import(alias, name.span) => {
                Remedy::DefineInImport { alias: alias.into() }
            }
            Some("std") => Remedy::ImportLibrary,
            Some(alias) => Remedy::Import { alias: alias.into() },
            None if kind == NameKind::Step && is_standard() => Remedy::UseLibrary,
            None if self.source.text()[..name.span.start as usize].ends_with('^') => {
                Remedy::DefineOrUseSizeVariable
            }
            None => Remedy::Define,
        };
        Naming::Unknown { kind, name: name.text.clone(), remedy }
    }
}
