//! The types that a program defines, with their parameters.

use std::sync::Arc;

use super::{Head, Terms, TypeTerm};
use crate::ast::TypeDefinitionId;
use crate::types::Labels;

#[derive(Debug)]
pub struct DefinedType {
    pub form: Form,
    pub labels: Labels,
    pub parameters: Vec<TypeParameter>,
    /// The type itself, in terms of its parameters.
    pub whole: TypeTerm,
    /// Likewise its fields, or what its constructors carry.
    pub members: Vec<TypeTerm>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Alias,
    Record,
    Enum,
}

#[derive(Clone, Copy, Debug)]
pub struct TypeParameter {
    pub term: TypeTerm,
    pub is_size: bool,
}

impl DefinedType {
    pub fn parameter_terms(&self) -> Vec<TypeTerm> {
        self.parameters.iter().map(|parameter| parameter.term).collect()
    }
}

impl Terms {
    /// The type, with a new variable for each parameter.
    pub fn use_of(&mut self, defined: &DefinedType) -> TypeTerm {
        let parameters = defined.parameter_terms();
        let arguments = self.fresh(&parameters);
        self.replace(defined.whole, &parameters, &arguments)
    }

    /// The type of a field or payload of `owner`, which is a use of `defined`.
    pub fn member(&mut self, defined: &DefinedType, owner: TypeTerm, index: usize) -> TypeTerm {
        let arguments = self.parts_of(owner).to_vec();
        self.replace(defined.members[index], &defined.parameter_terms(), &arguments)
    }

    /// That of a [`Head::Named`].
    pub fn definition(&self, id: TypeDefinitionId) -> Arc<DefinedType> {
        self.defined[id].clone().expect("only a sound definition is named by a term")
    }

    /// The record that `term` is, if it is one.
    pub fn record(&self, term: TypeTerm) -> Option<TypeDefinitionId> {
        let Head::Named(id) = self.head(term) else { return None };
        (self.definition(id).form == Form::Record).then_some(id)
    }
}
