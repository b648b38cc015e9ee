//! The types that a program defines.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::order::Order;
use super::resolved::Resolved;
use super::type_reader::{TypeReader, TypeVariables};
use super::unify::{DefinedType, Form, Head, Substitution, Terms, TypeParameter};
use crate::ast::*;
use crate::problem::{NameKind, Naming, Problem, Report, Typing};
use crate::types::{Labels, Types};

pub struct Typedefs<'a> {
    pub resolved: Resolved<'a>,
    pub constants: &'a Constants,
    /// The records that have each field.
    pub fields: FxHashMap<&'a str, Vec<TypeDefinitionId>>,
}

impl<'a> Typedefs<'a> {
    /// It fills [`Terms::defined`].
    pub fn new(
        resolved: Resolved<'a>,
        order: &Order,
        constants: &'a Constants,
        terms: &mut Terms,
        types: &mut Types,
        report: &mut Report,
    ) -> Self {
        let mut typedefs = Self { resolved, constants, fields: FxHashMap::default() };
        for &id in &order.types {
            let TypeDefinition { name, body, .. } = &resolved.written.types[id];
            if name.local() == "unit" {
                report.add(name.span, Naming::TypeNamedUnit);
            }
            if let TypeBody::Record(fields) = body {
                typedefs.add_fields(id, fields, report);
            }
            let Some(defined) = typedefs.define(id, terms, report) else { continue };
            let whole = defined.whole;
            terms.defined[id] = Some(Arc::new(defined));
            if let Err(why) = terms.resolve(whole, &mut Substitution::default(), types) {
                report.push(Problem::unresolvable(name.span, why));
                terms.defined[id] = None;
            }
        }
        typedefs
    }

    fn define(
        &self,
        id: TypeDefinitionId,
        terms: &mut Terms,
        report: &mut Report,
    ) -> Option<DefinedType> {
        let TypeDefinition { name, parameters, body } = &self.resolved.written.types[id];
        let mut variables = TypeVariables::only(parameters);
        let mut reader = TypeReader {
            resolved: self.resolved,
            constants: self.constants,
            variables: &mut variables,
            terms,
            report,
        };
        let members = match body {
            TypeBody::Alias(other) => vec![reader.term(other)],
            _ => body.members().iter().map(|member| reader.term(&member.item)).collect(),
        };
        let members: Vec<_> = members.into_iter().collect::<Option<_>>()?;
        let parameters = Vec::from_iter(parameters.iter().map(|parameter| {
            let used = variables.take(&parameter.text);
            if used.is_none() {
                report.add(parameter.span, Typing::UnusedParameter(parameter.text.clone()));
            }
            used
        }));
        let parameters: Vec<TypeParameter> = parameters.into_iter().collect::<Option<_>>()?;
        let form = match body {
            TypeBody::Alias(_) => Form::Alias,
            TypeBody::Record(_) => Form::Record,
            TypeBody::Enum(_) => Form::Enum,
        };
        let parts = Vec::from_iter(parameters.iter().map(|parameter| parameter.term));
        let whole =
            if form == Form::Alias { members[0] } else { terms.make(Head::Named(id), &parts) };
        let labels = body.members().iter().map(|member| member.name.text.clone()).collect();
        Some(DefinedType {
            form,
            labels: Labels::new(&name.text, labels),
            parameters,
            whole,
            members,
        })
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
}
