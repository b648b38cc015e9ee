//! Between terms and the types that have no variables.

use std::fmt;

use rustc_hash::FxHashMap;

use super::{ELEMENT, Form, Head, SIZE, Terms, TypeTerm};
use crate::ast::TypeDefinitionId;
use crate::deeper;
use crate::types::{Labels, Oversized, Type, TypeKind, Types};

/// The part of a step's type that comes after its input and its output.
const CAPTURES: usize = 2;

/// What a variable stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    Type(Type),
    Size(i64),
}

/// What the variables of one instance of a step stand for.
#[derive(Default)]
pub struct Substitution {
    types: FxHashMap<TypeTerm, Type>,
    sizes: FxHashMap<TypeTerm, i64>,
    /// A size that nothing has fixed yet was needed, so a negative one may be no mistake.
    has_open_size: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Unresolvable {
    Oversized(Oversized),
    NegativeSize(i64),
}

/// A record or an enumeration, at the arguments of one use.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Applied {
    definition: TypeDefinitionId,
    arguments: Vec<Argument>,
}

#[derive(Debug, Default)]
pub(super) struct NamedTypes {
    made: FxHashMap<Applied, Type>,
    origins: FxHashMap<Type, Applied>,
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Type(ty) => ty.fmt(f),
            Self::Size(size) => size.fmt(f),
        }
    }
}

impl Terms {
    pub fn substitution(&self, variables: &[TypeTerm], arguments: &[Argument]) -> Substitution {
        let mut substitution = Substitution::default();
        for (&variable, argument) in variables.iter().zip(arguments) {
            match argument {
                Argument::Type(ty) => {
                    _ = substitution.types.insert(self.root(variable), ty.clone())
                }
                Argument::Size(size) => _ = substitution.sizes.insert(self.root(variable), *size),
            }
        }
        substitution
    }

    pub fn arguments(
        &mut self,
        terms: &[TypeTerm],
        substitution: &mut Substitution,
        types: &mut Types,
    ) -> Result<Vec<Argument>, Unresolvable> {
        let argument = |&term: &TypeTerm| match self.head(term).is_size() {
            true => Ok(Argument::Size(self.resolve_size(term, substitution))),
            false => deeper(|| self.resolve(term, substitution, types)).map(Argument::Type),
        };
        terms.iter().map(argument).collect()
    }

    /// The type that `term` stands for. A variable that nothing constrains is `unit`.
    pub fn resolve(
        &mut self,
        term: TypeTerm,
        substitution: &mut Substitution,
        types: &mut Types,
    ) -> Result<Type, Unresolvable> {
        let root = self.visit(term);
        if let Some(ty) = substitution.types.get(&root) {
            return Ok(ty.clone());
        }
        let layer = self.layer(root);
        let mut part =
            |index| deeper(|| self.resolve(self.parts(layer)[index], substitution, types));
        let kind = match layer.head {
            Head::Variable | Head::Unit => TypeKind::Unit,
            Head::Int | Head::Number | Head::Count => TypeKind::Int,
            Head::Float => TypeKind::Float,
            Head::Bool => TypeKind::Bool,
            Head::Tuple => {
                TypeKind::Tuple((0..layer.part_count()).map(part).collect::<Result<_, _>>()?)
            }
            Head::Option => TypeKind::Option(part(0)?),
            Head::List => TypeKind::List(part(ELEMENT)?, self.count(root, substitution)?),
            Head::Array => TypeKind::Array(part(ELEMENT)?, self.count(root, substitution)?),
            // Only the values that it uses are passed. The step itself is a part of the instance.
            Head::Step => return part(CAPTURES),
            Head::Named(definition) => {
                let parts = self.parts(layer).to_vec();
                let arguments = self.arguments(&parts, substitution, types)?;
                let applied = Applied { definition, arguments };
                let ty = self.named(applied, substitution.has_open_size, types)?;
                substitution.types.insert(root, ty.clone());
                return Ok(ty);
            }
            Head::Size(_)
            | Head::BoundAtLeast(_)
            | Head::SizeVariable
            | Head::Sum
            | Head::Times(_) => {
                unreachable!("a size is no type")
            }
        };
        let ty = types.intern(kind).map_err(Unresolvable::Oversized)?;
        substitution.types.insert(root, ty.clone());
        Ok(ty)
    }

    pub fn resolve_size(&self, size: TypeTerm, substitution: &mut Substitution) -> i64 {
        let linear = self.linear(size);
        linear.multiples.iter().fold(linear.constant, |total, (&variable, &multiple)| {
            let value = substitution.sizes.get(&variable).copied().unwrap_or_else(|| {
                substitution.has_open_size |= self.head(variable) == Head::SizeVariable;
                if let Head::BoundAtLeast(least) = self.head(variable) { least as i64 } else { 0 }
            });
            total.saturating_add(value.saturating_mul(multiple))
        })
    }

    /// The size of an array, or the bound of a list.
    fn count(
        &self,
        sequence: TypeTerm,
        substitution: &mut Substitution,
    ) -> Result<usize, Unresolvable> {
        match self.resolve_size(self.parts_of(sequence)[SIZE], substitution) {
            size @ 0.. => Ok(usize::try_from(size).unwrap_or(usize::MAX)),
            _ if substitution.has_open_size => Ok(0),
            size => Err(Unresolvable::NegativeSize(size)),
        }
    }

    fn named(
        &mut self,
        applied: Applied,
        has_open_size: bool,
        types: &mut Types,
    ) -> Result<Type, Unresolvable> {
        if let Some(ty) = self.named_types.made.get(&applied) {
            return Ok(ty.clone());
        }
        let defined = self.definition(applied.definition);
        let own = self.substitution(&defined.parameter_terms(), &applied.arguments);
        let mut own = Substitution { has_open_size, ..own };
        let members =
            defined.members.iter().map(|&member| deeper(|| self.resolve(member, &mut own, types)));
        let members = members.collect::<Result<_, _>>()?;
        let mut name = defined.labels.name.clone();
        if !applied.arguments.is_empty() {
            let arguments = Vec::from_iter(applied.arguments.iter().map(Argument::to_string));
            name += &format!("<{}>", arguments.join(", "));
        }
        let labels = Labels::new(&name, defined.labels.members.clone());
        let kind = match defined.form {
            Form::Record => TypeKind::Record(labels, members),
            Form::Enum | Form::Alias => TypeKind::Enum(labels, members),
        };
        let ty = types.intern(kind).map_err(Unresolvable::Oversized)?;
        // With an open size it is only a trial, in which a negative size went unnoticed.
        if !has_open_size || applied.arguments.is_empty() {
            self.named_types.origins.insert(ty.clone(), applied.clone());
            self.named_types.made.insert(applied, ty.clone());
        }
        Ok(ty)
    }

    pub fn of_type(&mut self, ty: &Type) -> TypeTerm {
        if let Some(&term) = self.known.get(ty) {
            return term;
        }
        let children = ty.children().iter().cloned().map(Argument::Type);
        let with_size =
            |size: usize| children.clone().chain([Argument::Size(size as i64)]).collect();
        let term = match ty.kind() {
            TypeKind::Unit => TypeTerm::UNIT,
            TypeKind::Int => TypeTerm::INT,
            TypeKind::Float => TypeTerm::FLOAT,
            TypeKind::Bool => TypeTerm::BOOL,
            TypeKind::Tuple(_) => self.applied(Head::Tuple, children.collect()),
            TypeKind::Option(_) => self.applied(Head::Option, children.collect()),
            TypeKind::List(_, most) => self.applied(Head::List, with_size(*most)),
            TypeKind::Array(_, size) => self.applied(Head::Array, with_size(*size)),
            TypeKind::Record(..) | TypeKind::Enum(..) => {
                let Applied { definition, arguments } = self.named_types.origins[ty].clone();
                self.applied(Head::Named(definition), arguments)
            }
        };
        self.known.insert(ty.clone(), term);
        term
    }

    fn applied(&mut self, head: Head, arguments: Vec<Argument>) -> TypeTerm {
        let parts = Vec::from_iter(arguments.iter().map(|argument| match argument {
            Argument::Type(ty) => deeper(|| self.of_type(ty)),
            Argument::Size(size) => self.size(*size),
        }));
        self.make(head, &parts)
    }
}
