//! From types and sizes as they are written to the terms that they mean.

use rustc_hash::FxHashMap;

use super::constants::Constants;
use super::names::NamedType;
use super::resolved::Resolved;
use super::unify::{Head, Substitution, Terms, TypeParameter, TypeTerm};
use crate::ast::*;
use crate::deeper;
use crate::problem::{Problem, Report, Typing};
use crate::types::{Type, Types};

/// The `'a` and `'n` of one definition. Its first use tells whether one is a type or a size.
#[derive(Default)]
pub struct TypeVariables<'a> {
    /// `None` if any name is allowed.
    declared: Option<&'a [Name]>,
    used: FxHashMap<String, TypeParameter>,
}

impl<'a> TypeVariables<'a> {
    pub fn only(declared: &'a [Name]) -> Self {
        Self { declared: Some(declared), used: FxHashMap::default() }
    }

    pub fn take(&mut self, name: &str) -> Option<TypeParameter> {
        self.used.remove(name)
    }
}

/// Its methods give `None` once it has been reported why there is no term.
pub struct TypeReader<'a, 'b> {
    pub resolved: Resolved<'a>,
    pub constants: &'a Constants,
    pub variables: &'a mut TypeVariables<'b>,
    pub terms: &'a mut Terms,
    pub report: &'a mut Report,
}

impl TypeReader<'_, '_> {
    pub fn term(&mut self, written: &TypeExpr) -> Option<TypeTerm> {
        deeper(|| self.type_term(written))
    }

    /// The type of a channel, which has no variables.
    pub fn closed(&mut self, written: &TypeExpr, types: &mut Types) -> Option<Type> {
        let term = self.term(written)?;
        let ty = self.terms.resolve(term, &mut Substitution::default(), types);
        ty.map_err(|why| self.report.push(Problem::unresolvable(written.span, why))).ok()
    }

    fn type_term(&mut self, written: &TypeExpr) -> Option<TypeTerm> {
        match &written.kind {
            TypeExprKind::Error => None,
            TypeExprKind::Unit => Some(TypeTerm::UNIT),
            TypeExprKind::Variable(name) => self.variable(name, false),
            TypeExprKind::Tuple(items) => {
                let items = Vec::from_iter(items.iter().map(|item| self.term(item)));
                Some(self.terms.make(Head::Tuple, &items.into_iter().collect::<Option<Vec<_>>>()?))
            }
            TypeExprKind::Option(content) => {
                self.term(content).map(|content| self.terms.make(Head::Option, &[content]))
            }
            TypeExprKind::List { element, bound } => self.sequence(Head::List, element, bound),
            TypeExprKind::Array { element, size } => self.sequence(Head::Array, element, size),
            TypeExprKind::Named { name, arguments } => {
                match *self.resolved.names.types[*name].as_ref()? {
                    NamedType::Basic(term) => self.applied(written, term, &[], arguments),
                    NamedType::Defined(id) => {
                        let defined = self.terms.defined[id].clone()?;
                        self.applied(written, defined.whole, &defined.parameters, arguments)
                    }
                    NamedType::Constant(_) => self.refuse(written, Typing::SizeForType),
                }
            }
            TypeExprKind::Amount(_)
            | TypeExprKind::Sum(_)
            | TypeExprKind::Negated(_)
            | TypeExprKind::Product(_) => self.refuse(written, Typing::SizeForType),
        }
    }

    fn sequence(&mut self, head: Head, element: &TypeExpr, size: &TypeExpr) -> Option<TypeTerm> {
        let element = self.term(element);
        let size = self.size(size);
        Some(self.terms.make(head, &[element?, size?]))
    }

    fn applied(
        &mut self,
        written: &TypeExpr,
        whole: TypeTerm,
        parameters: &[TypeParameter],
        arguments: &[TypeExpr],
    ) -> Option<TypeTerm> {
        if parameters.len() != arguments.len() {
            let problem =
                Typing::ArgumentCount { wanted: parameters.len(), given: arguments.len() };
            return self.refuse(written, problem);
        }
        let arguments = parameters.iter().zip(arguments).map(|(parameter, argument)| {
            if parameter.is_size { self.size(argument) } else { self.term(argument) }
        });
        let arguments: Vec<_> = arguments.collect::<Option<_>>()?;
        let parameters = Vec::from_iter(parameters.iter().map(|parameter| parameter.term));
        Some(self.terms.replace(whole, &parameters, &arguments))
    }

    fn size(&mut self, written: &TypeExpr) -> Option<TypeTerm> {
        let Self { resolved, constants, .. } = *self;
        match &written.kind {
            TypeExprKind::Error => None,
            TypeExprKind::Variable(name) => self.variable(name, true),
            TypeExprKind::Amount(amount) => {
                Some(self.terms.size(constants.amounts[*amount]? as i64))
            }
            TypeExprKind::Named { name, .. } => match *resolved.names.types[*name].as_ref()? {
                NamedType::Constant(id) => {
                    match constants.needed_for_types(id, written.span)?.as_int() {
                        Some(size) => Some(self.terms.size(size)),
                        None => self.refuse(written, Typing::TypeForSize),
                    }
                }
                NamedType::Basic(_) | NamedType::Defined(_) => {
                    self.refuse(written, Typing::TypeForSize)
                }
            },
            TypeExprKind::Negated(inner) => {
                self.size(inner).map(|inner| self.terms.make(Head::Times(-1), &[inner]))
            }
            TypeExprKind::Sum(items) | TypeExprKind::Product(items) => {
                let mut total = deeper(|| self.size(&items[0]))?;
                for item in &items[1..] {
                    let next = deeper(|| self.size(item))?;
                    total = match written.kind {
                        TypeExprKind::Sum(_) => self.terms.sum(total, next),
                        _ => self
                            .terms
                            .product(total, next)
                            .or_else(|| self.refuse(written, Typing::ProductOfSizes))?,
                    };
                }
                Some(total)
            }
            _ => self.refuse(written, Typing::TypeForSize),
        }
    }

    pub fn variable(&mut self, name: &Name, is_size: bool) -> Option<TypeTerm> {
        let Name { text, span } = name;
        if self.variables.declared.is_some_and(|all| all.iter().all(|other| other.text != *text)) {
            self.report.add(*span, Typing::UndeclaredParameter(text.clone()));
            return None;
        }
        let used = *self.variables.used.entry(text.clone()).or_insert_with(|| TypeParameter {
            term: if is_size { self.terms.size_variable() } else { self.terms.variable() },
            is_size,
        });
        if used.is_size != is_size {
            self.report.add(*span, Typing::TypeAndSize(text.clone()));
            return None;
        }
        Some(used.term)
    }

    fn refuse(&mut self, written: &TypeExpr, problem: Typing) -> Option<TypeTerm> {
        self.report.add(written.span, problem);
        None
    }
}
