//! What a name means in the file that it stands in.

use rustc_hash::FxHashMap;

use crate::ast::*;
use crate::diagnostic::{Diagnostic, Report};
use crate::imports::Module;
use crate::source::{Source, Span};
use crate::text::nearest;

pub struct Scopes<'a> {
    source: &'a Source,
    modules: &'a [Module],
    pub steps: Namespace<StepId>,
    pub constants: Namespace<StepId>,
    pub channels: Namespace<usize>,
    pub types: Namespace<usize>,
    /// The type, and the place among its constructors.
    pub constructors: Namespace<(usize, usize)>,
}

/// By full name, which starts with the prefix of its file.
pub struct Namespace<T> {
    noun: &'static str,
    entries: FxHashMap<String, (T, Span)>,
}

impl<T: Copy> Namespace<T> {
    fn new(
        noun: &'static str,
        items: impl Iterator<Item = (Name, T)>,
        report: &mut Report,
    ) -> Self {
        let mut entries = FxHashMap::default();
        for (Name { text, span }, item) in items {
            match entries.get(&text) {
                Some(&(_, first)) => report.add(
                    defined_twice(&format!("the {noun} `{text}`"), span, first)
                        .hint("rename or remove one of the two"),
                ),
                None => _ = entries.insert(text, (item, span)),
            }
        }
        Self { noun, entries }
    }
}

pub fn defined_twice(what: &str, again: Span, first: Span) -> Diagnostic {
    Diagnostic::error(again, format!("{what} is defined twice"))
        .label("defined again here")
        .related(first, "first defined here")
}

impl<'a> Scopes<'a> {
    /// Also gives each definition its full name.
    pub fn new(
        file: &mut File,
        source: &'a Source,
        modules: &'a [Module],
        report: &mut Report,
    ) -> Self {
        let prefix = |name: &Name| &modules[source.file_at(name.span.start)].prefix;
        let steps = file
            .steps
            .iter_mut()
            .filter(|step| !step.name.text.is_empty())
            .map(|step| &mut step.name);
        let network = file
            .channels
            .iter_mut()
            .map(|channel| &mut channel.name)
            .chain(file.nodes.iter_mut().map(|node| &mut node.name));
        steps
            .chain(network)
            .chain(file.types.iter_mut().map(|ty| &mut ty.name))
            .for_each(|name| name.text.insert_str(0, prefix(name)));

        let steps = |is_constant: bool| {
            let named = file.steps.iter().zip(0..).filter(move |(step, _)| {
                step.is_constant == is_constant && !step.name.text.is_empty()
            });
            named.map(|(step, id)| (step.name.clone(), id))
        };
        let constructors = file.types.iter().enumerate().flat_map(|(id, ty)| {
            let members = if let TypeBody::Enum(members) = &ty.body { &members[..] } else { &[] };
            members.iter().enumerate().map(move |(index, (name, _))| {
                (Name { text: format!("{}{name}", prefix(name)), span: name.span }, (id, index))
            })
        });
        Namespace::new("node", file.nodes.iter().map(|node| (node.name.clone(), ())), report);
        Self {
            source,
            modules,
            steps: Namespace::new("step", steps(false), report),
            constants: Namespace::new("constant", steps(true), report),
            channels: Namespace::new(
                "channel",
                file.channels.iter().map(|channel| channel.name.clone()).zip(0..),
                report,
            ),
            types: Namespace::new(
                "type",
                file.types.iter().map(|ty| ty.name.clone()).zip(0..),
                report,
            ),
            constructors: Namespace::new("constructor", constructors, report),
        }
    }

    fn module(&self, at: Span) -> &Module {
        &self.modules[self.source.file_at(at.start)]
    }

    pub fn is_import(&self, name: &str, at: Span) -> bool {
        self.module(at).imports.contains_key(name)
    }

    pub fn is_in_library(&self, span: Span) -> bool {
        self.source.name_at(span.start) == crate::imports::LIBRARY_NAME
    }

    /// 0 if both are in one file, and 1 if the file of `user` imports that of `definition`.
    pub fn distance(&self, user: Span, definition: Span) -> Option<u8> {
        let [own, other] = [user, definition].map(|span| self.source.file_at(span.start));
        if own == other {
            Some(0)
        } else {
            self.modules[own].imports.values().any(|&imported| imported == other).then_some(1)
        }
    }

    pub fn find<T: Copy>(&self, namespace: &Namespace<T>, Name { text, span }: &Name) -> Option<T> {
        let (module, name) = match text.split_once('.') {
            None => (self.module(*span), text.as_str()),
            Some((alias, name)) => (&self.modules[*self.module(*span).imports.get(alias)?], name),
        };
        let entry = if module.prefix.is_empty() {
            namespace.entries.get(name)
        } else {
            namespace.entries.get(&format!("{}{name}", module.prefix))
        };
        entry.map(|&(item, _)| item)
    }

    /// The names that can be written at `at`.
    pub fn visible<T>(&self, namespace: &Namespace<T>, at: Span) -> Vec<String> {
        let module = self.module(at);
        let imported =
            module.imports.iter().map(|(alias, &id)| (format!("{alias}."), &self.modules[id]));
        let mut names = Vec::new();
        for (written, module) in [(String::new(), module)].into_iter().chain(imported) {
            let own = namespace
                .entries
                .keys()
                .filter_map(|name| name.strip_prefix(&module.prefix))
                .filter(|name| !name.contains('.'));
            names.extend(own.map(|name| format!("{written}{name}")));
        }
        names
    }

    /// "Did you mean": the same name in an import, or else a similar one.
    pub fn suggestion<'b, T>(
        &self,
        namespace: &Namespace<T>,
        name: &Name,
        also: impl IntoIterator<Item = &'b str>,
    ) -> Option<String> {
        let mut names = self.visible(namespace, name.span);
        names.extend(also.into_iter().map(String::from));
        let imported = names
            .iter()
            .filter(|other| other.split_once('.').is_some_and(|(_, rest)| rest == name.text))
            .min();
        let other = imported
            .map(String::as_str)
            .or_else(|| nearest(&name.text, names.iter().map(String::as_str)))?;
        Some(format!("did you mean `{other}`?"))
    }

    pub fn unknown<'b, T>(
        &self,
        namespace: &Namespace<T>,
        name: &Name,
        also: impl IntoIterator<Item = &'b str>,
    ) -> Diagnostic {
        let (noun, alias) = (namespace.noun, name.text.split_once('.').map(|(alias, _)| alias));
        let is_standard = || crate::imports::STANDARD_LIBRARY.contains(&format!("\nstep {name} "));
        let hint = match (alias, self.suggestion(namespace, name, also), noun) {
            (Some("std"), None, _) if !self.is_import("std", name.span) => {
                "add `import std`".into()
            }
            (_, Some(suggestion), _) => suggestion,
            (Some(alias), ..) if !self.is_import(alias, name.span) => {
                format!("add `import \"{alias}.mim\"`")
            }
            (Some(alias), ..) => format!("define it in the file that is imported as `{alias}`"),
            (.., "step") if is_standard() => format!("add `import std`, and write `std.{name}`"),
            (.., "step") => format!("define it: `step {name} INPUTS --> OUTPUTS {{ ... }}`"),
            (.., "channel") => format!("declare it: `channel {name} : TYPE`"),
            (.., "constant") => format!("define it: `const {name} = ...`"),
            (.., "type") => "the basic types are `int`, `float`, `bool` and `unit`".into(),
            _ => format!(
                "other names start with a lower-case letter; a constructor is defined by `type \
                 NAME = {name} | ...`"
            ),
        };
        Diagnostic::error(name.span, format!("there is no {noun} named `{name}`")).hint(hint)
    }

    pub fn resolve<T: Copy>(
        &self,
        namespace: &Namespace<T>,
        name: &Name,
        report: &mut Report,
    ) -> Option<T> {
        let found = self.find(namespace, name);
        if found.is_none() {
            report.add_with(|| self.unknown(namespace, name, []));
        }
        found
    }
}
