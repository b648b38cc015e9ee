//! From types as they are written to the types that they mean.

use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::names::NamedType;
use super::order::Order;
use super::resolved::Resolved;
use crate::ast::*;
use crate::deeper;
use crate::ids::{IdVec, filled};
use crate::problem::{Limit, NameKind, Naming, Report};
use crate::source::Span;
use crate::types::{Labels, Type, TypeKind, Types};

pub struct Typedefs<'a> {
    pub resolved: Resolved<'a>,
    constants: &'a Constants,
    /// `None` after an error.
    pub defined: IdVec<TypeDefinitionId, Option<Type>>,
    /// The records that have each field.
    pub fields: FxHashMap<&'a str, Vec<TypeDefinitionId>>,
}

impl<'a> Typedefs<'a> {
    pub fn new(
        resolved: Resolved<'a>,
        order: &Order,
        constants: &'a Constants,
        types: &mut Types,
        report: &mut Report,
    ) -> Self {
        let defined = filled(&resolved.written.types, None);
        let mut typedefs = Self { resolved, constants, defined, fields: FxHashMap::default() };
        for &id in &order.types {
            typedefs.defined[id] = typedefs.define(id, types, report);
        }
        typedefs
    }

    fn define(
        &mut self,
        id: TypeDefinitionId,
        types: &mut Types,
        report: &mut Report,
    ) -> Option<Type> {
        let TypeDefinition { name, body } = &self.resolved.written.types[id];
        if name.local() == "unit" {
            report.add(name.span, Naming::TypeNamedUnit);
        }
        let make = match body {
            TypeBody::Alias(other) => return self.meaning(other, types, report),
            TypeBody::Enum(_) => TypeKind::Enum,
            TypeBody::Record(fields) => {
                self.add_fields(id, fields, report);
                TypeKind::Record
            }
        };
        let members = body.members().iter();
        let labels = members.clone().map(|member| member.name.text.clone()).collect();
        let parts = Vec::from_iter(members.map(|member| self.meaning(&member.item, types, report)));
        let parts = parts.into_iter().collect::<Option<_>>()?;
        intern(make(Labels::new(&name.text, labels), parts), name.span, types, report)
    }

    fn add_fields(
        &mut self,
        record: TypeDefinitionId,
        fields: &'a [Labelled<TypeExpr>],
        report: &mut Report,
    ) {
        let mut seen = FxHashMap::default();
        for Labelled { name: Name { text, span }, .. } in fields {
            match seen.insert(text, *span) {
                None => self.fields.entry(text).or_default().push(record),
                Some(first) => {
                    let name = text.clone();
                    report.add(*span, Naming::DefinedTwice { kind: NameKind::Field, name, first });
                }
            }
        }
    }

    /// The records that have `field`.
    pub fn owners(&self, field: &str) -> &[TypeDefinitionId] {
        self.fields.get(field).map_or(&[], Vec::as_slice)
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
            TypeExprKind::Error => return None,
            TypeExprKind::Unit => TypeKind::Unit,
            TypeExprKind::Tuple(items) => {
                TypeKind::Tuple(items.iter().map(inner).collect::<Option<_>>()?)
            }
            TypeExprKind::Option(content) => TypeKind::Option(inner(content)?),
            TypeExprKind::List { element, bound } => {
                TypeKind::List(inner(element)?, self.constants.amounts[*bound]? as usize)
            }
            TypeExprKind::Named(name) => match *self.resolved.names.types[*name].as_ref()? {
                NamedType::Basic(kind) => kind.clone(),
                NamedType::Defined(id) => return self.defined[id].clone(),
            },
        };
        intern(kind, written.span, types, report)
    }
}

fn intern(kind: TypeKind, span: Span, types: &mut Types, report: &mut Report) -> Option<Type> {
    types.intern(kind).map_err(|why| report.add(span, Limit::Type(why))).ok()
}
