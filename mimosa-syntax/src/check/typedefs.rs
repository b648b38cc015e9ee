//! From types as they are written to the types that they mean.

use rustc_hash::FxHashMap;

use super::mismatch;
use super::scopes::{Scopes, defined_twice};
use crate::ast::*;
use crate::deeper;
use crate::diagnostic::{Diagnostic, Report};
use crate::types::{Labels, Type, TypeKind, Types};

const BASIC: [(&str, TypeKind); 4] = [
    ("unit", TypeKind::Unit),
    ("int", TypeKind::Int),
    ("float", TypeKind::Float),
    ("bool", TypeKind::Bool),
];

pub struct Typedefs<'a> {
    pub scopes: &'a Scopes<'a>,
    pub written: &'a [TypeDefinition],
    /// By definition. `None` after an error.
    pub defined: Vec<Option<Type>>,
    /// The definitions of the records that have each field.
    pub fields: FxHashMap<&'a str, Vec<usize>>,
}

impl<'a> Typedefs<'a> {
    pub fn new(
        written: &'a [TypeDefinition],
        scopes: &'a Scopes,
        types: &mut Types,
        report: &mut Report,
    ) -> Self {
        let mut typedefs = Self {
            scopes,
            written,
            defined: vec![None; written.len()],
            fields: FxHashMap::default(),
        };
        for id in super::order::types(written, scopes, report) {
            typedefs.defined[id] = typedefs.define(id, types, report);
        }
        typedefs
    }

    fn define(&mut self, id: usize, types: &mut Types, report: &mut Report) -> Option<Type> {
        let TypeDefinition { name, body } = &self.written[id];
        if name.text.rsplit('.').next() == Some("unit") {
            report.add(
                Diagnostic::error(name.span, "`unit` is a basic type").hint("choose another name"),
            );
        }
        let members = match body {
            TypeBody::Alias(other) => return self.meaning(other, types, report),
            TypeBody::Record(members) | TypeBody::Enum(members) => members,
        };
        let is_record = matches!(body, TypeBody::Record(_));
        let mut seen = FxHashMap::default();
        for (field, _) in members.iter().filter(|_| is_record) {
            match seen.insert(&field.text, field.span) {
                Some(first) => report.add(
                    defined_twice(&format!("the field `{field}`"), field.span, first)
                        .hint("rename or remove one of the two"),
                ),
                None => self.fields.entry(&field.text).or_default().push(id),
            }
        }
        let parts: Vec<_> = members.iter().map(|(_, ty)| self.meaning(ty, types, report)).collect();
        let (labels, parts) = (
            Labels::new(&name.text, members.iter().map(|(name, _)| name.text.clone()).collect()),
            parts.into_iter().collect::<Option<_>>()?,
        );
        let kind =
            if is_record { TypeKind::Record(labels, parts) } else { TypeKind::Enum(labels, parts) };
        types.intern(kind).map_err(|why| report.add(mismatch::oversized(why, name.span))).ok()
    }

    /// The type that `written` denotes, or `None` once it has been reported why there is none.
    pub fn meaning(
        &self,
        written: &TypeExpr,
        types: &mut Types,
        report: &mut Report,
    ) -> Option<Type> {
        let mut inner = |inner: &TypeExpr| deeper(|| self.meaning(inner, types, report));
        let kind = match &written.kind {
            TypeExprKind::Tuple(items) => {
                TypeKind::Tuple(items.iter().map(inner).collect::<Option<_>>()?)
            }
            TypeExprKind::Option(content) => TypeKind::Option(inner(content)?),
            TypeExprKind::List(element, most) => {
                TypeKind::List(inner(element)?, most.value as usize)
            }
            TypeExprKind::Named(name)
                if let Some((_, kind)) = BASIC.iter().find(|(basic, _)| *basic == name.text) =>
            {
                kind.clone()
            }
            TypeExprKind::Named(name) => {
                let id = self.scopes.find(&self.scopes.types, name);
                if id.is_none() {
                    report.add_with(|| {
                        self.scopes.unknown(&self.scopes.types, name, BASIC.map(|(basic, _)| basic))
                    });
                }
                return self.defined[id?].clone();
            }
        };
        types.intern(kind).map_err(|why| report.add(mismatch::oversized(why, written.span))).ok()
    }
}
