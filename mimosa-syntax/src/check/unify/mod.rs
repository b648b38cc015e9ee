//! Types with variables, and their unification.
//!
//! Terms form a graph with sharing, and every traversal here visits a shared term once: written
//! out as a tree, a type can be exponentially larger than its program.

mod defined;
mod resolve;
mod sizes;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::defined::{DefinedType, Form, TypeParameter};
pub use self::resolve::{Argument, Substitution, Unresolvable};
use crate::ast::TypeDefinitionId;
use crate::ids::IdVec;
use crate::types::Type;
use crate::{deeper, limits};

/// A type or a size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeTerm(u32);

impl TypeTerm {
    pub const UNIT: Self = Self(0);
    pub const INT: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    pub const BOOL: Self = Self(3);
}

/// What a step or an operator takes and gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signature<T> {
    pub input: T,
    pub output: T,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Variable,
    /// A variable for `int` or `float`. If nothing fixes it, it is `int`.
    Number,
    /// A record or an enumeration. Its parts stand for its parameters.
    Named(TypeDefinitionId),
    Unit,
    Int,
    Float,
    Bool,
    Tuple,
    Option,
    /// Its parts are the [`ELEMENT`] and the [`SIZE`].
    List,
    /// Likewise.
    Array,
    /// A step as an argument: its input, its output, and the variables that it uses around it.
    Step,
    /// An `int` whose value is the size that is its part.
    Count,
    /// This and the rest are sizes.
    Size(i64),
    /// A variable for the bound of a list. If nothing fixes it, it is this least one.
    BoundAtLeast(usize),
    /// Something has to fix it.
    SizeVariable,
    Sum,
    Times(i64),
}

impl Head {
    pub fn is_size(self) -> bool {
        use Head::*;
        matches!(self, Size(_) | BoundAtLeast(_) | SizeVariable | Sum | Times(_))
    }

    fn is_variable(self) -> bool {
        matches!(self, Self::Variable | Self::Number | Self::BoundAtLeast(_) | Self::SizeVariable)
    }
}

pub const ELEMENT: usize = 0;
pub const SIZE: usize = 1;

/// The outermost layer of a term. It stays valid when the term is unified with another.
#[derive(Clone, Copy, Debug)]
pub struct TypeLayer {
    pub head: Head,
    first_part: u32,
    part_count: u32,
}

impl TypeLayer {
    pub fn part_count(self) -> usize {
        self.part_count as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeClash {
    Different,
    /// A type would have to contain itself.
    Infinite,
}

#[derive(Debug)]
pub struct Terms {
    classes: UnionFind<u32>,
    /// Meaningful at the root of each class.
    layers: Vec<TypeLayer>,
    /// Those of all layers.
    parts: Vec<TypeTerm>,
    known: FxHashMap<Type, TypeTerm>,
    /// `None` after an error.
    pub defined: IdVec<TypeDefinitionId, Option<Arc<DefinedType>>>,
    named_types: resolve::NamedTypes,
    work: u64,
    /// More work, which even a reader of sizes adds to.
    spent_on_sizes: AtomicU64,
}

impl Terms {
    pub fn new(definitions: usize) -> Self {
        let mut terms = Self {
            classes: UnionFind::new(0),
            layers: Vec::new(),
            parts: Vec::new(),
            known: FxHashMap::default(),
            defined: vec![None; definitions].into(),
            named_types: resolve::NamedTypes::default(),
            work: 0,
            spent_on_sizes: AtomicU64::new(0),
        };
        for head in [Head::Unit, Head::Int, Head::Float, Head::Bool] {
            terms.make(head, &[]);
        }
        terms
    }

    /// Once this holds, traversals cut their work short and results mean nothing.
    pub fn is_exhausted(&self) -> bool {
        self.work + self.spent_on_sizes.load(Ordering::Relaxed) > limits::TYPING_WORK
    }

    pub fn charge(&mut self, work: u64) {
        self.work += work;
    }

    pub fn make(&mut self, head: Head, parts: &[TypeTerm]) -> TypeTerm {
        // A new term weighs more than a visit, since it also takes memory.
        self.work += 4;
        let first_part = self.parts.len() as u32;
        self.parts.extend_from_slice(parts);
        self.layers.push(TypeLayer { head, first_part, part_count: parts.len() as u32 });
        TypeTerm(self.classes.new_set())
    }

    pub fn variable(&mut self) -> TypeTerm {
        self.make(Head::Variable, &[])
    }

    /// The signature of a step of which nothing is known.
    pub fn open_signature(&mut self) -> Signature<TypeTerm> {
        Signature { input: self.variable(), output: self.variable() }
    }

    pub fn list(&mut self, element: TypeTerm, bound: Head) -> TypeTerm {
        let bound = self.make(bound, &[]);
        self.make(Head::List, &[element, bound])
    }

    pub fn size(&mut self, size: i64) -> TypeTerm {
        self.make(Head::Size(size), &[])
    }

    pub fn size_variable(&mut self) -> TypeTerm {
        self.make(Head::SizeVariable, &[])
    }

    pub fn array(&mut self, element: TypeTerm, size: TypeTerm) -> TypeTerm {
        self.make(Head::Array, &[element, size])
    }

    /// The same for all terms that have been unified.
    pub fn root(&self, term: TypeTerm) -> TypeTerm {
        TypeTerm(self.classes.find(term.0))
    }

    pub fn layer(&self, term: TypeTerm) -> TypeLayer {
        self.layers[self.root(term).0 as usize]
    }

    pub fn head(&self, term: TypeTerm) -> Head {
        self.layer(term).head
    }

    pub fn parts(&self, layer: TypeLayer) -> &[TypeTerm] {
        &self.parts[layer.first_part as usize..][..layer.part_count()]
    }

    pub fn parts_of(&self, term: TypeTerm) -> &[TypeTerm] {
        self.parts(self.layer(term))
    }

    /// Like `root`, for a traversal, whose work counts.
    fn visit(&mut self, term: TypeTerm) -> TypeTerm {
        self.work += 1;
        TypeTerm(self.classes.find_mut(term.0))
    }

    pub fn unify(&mut self, a: TypeTerm, b: TypeTerm) -> Result<(), TypeClash> {
        let a = self.visit(a);
        let b = self.visit(b);
        if a == b || self.is_exhausted() {
            return Ok(());
        }
        let of_a = self.layer(a);
        let of_b = self.layer(b);
        let kept = match (of_a.head, of_b.head) {
            (Head::Variable, _) if self.occurs(a, of_b) => return Err(TypeClash::Infinite),
            (_, Head::Variable) if self.occurs(b, of_a) => return Err(TypeClash::Infinite),
            (Head::Variable, _) => b,
            (_, Head::Variable) => a,
            (Head::Number, Head::Int | Head::Float) => b,
            (Head::Int | Head::Float, Head::Number) => a,
            _ if of_a.head.is_size() && of_b.head.is_size() => return self.equate(a, b),
            _ if of_a.head == of_b.head && of_a.part_count == of_b.part_count => {
                for index in 0..of_a.part_count() {
                    deeper(|| self.unify(self.parts(of_a)[index], self.parts(of_b)[index]))?;
                }
                a
            }
            _ => return Err(TypeClash::Different),
        };
        self.join(if kept == a { b } else { a }, kept);
        Ok(())
    }

    /// From now on, `dropped` is `kept`.
    fn join(&mut self, dropped: TypeTerm, kept: TypeTerm) {
        let layer = self.layer(kept);
        self.classes.union(kept.0, dropped.0);
        let root = self.visit(kept);
        self.layers[root.0 as usize] = layer;
    }

    fn occurs(&mut self, variable: TypeTerm, within: TypeLayer) -> bool {
        let mut pending = self.parts(within).to_vec();
        let mut seen = FxHashSet::default();
        while let Some(term) = pending.pop() {
            let root = self.visit(term);
            if root == variable {
                return true;
            }
            let parts = self.parts_of(root);
            if !parts.is_empty() && seen.insert(root) {
                pending.extend_from_slice(parts);
            }
        }
        false
    }

    /// The variables in `terms` that are not `seen` yet. It adds what it visits to those.
    pub fn variables_in(
        &mut self,
        terms: &[TypeTerm],
        seen: &mut FxHashSet<TypeTerm>,
    ) -> Vec<TypeTerm> {
        let mut variables = Vec::new();
        let mut pending = Vec::from_iter(terms.iter().rev().copied());
        while let Some(term) = pending.pop() {
            let root = self.visit(term);
            let layer = self.layer(root);
            if (layer.part_count == 0 && !layer.head.is_variable()) || !seen.insert(root) {
                continue;
            }
            match layer.head {
                head if head.is_variable() => variables.push(root),
                // Some may cancel out.
                Head::Sum | Head::Times(_) => pending.extend(self.linear(root).multiples.keys()),
                _ => pending.extend(self.parts(layer).iter().rev()),
            }
        }
        variables
    }

    /// A new variable for each of these.
    pub fn fresh(&mut self, variables: &[TypeTerm]) -> Vec<TypeTerm> {
        variables.iter().map(|&variable| self.make(self.head(variable), &[])).collect()
    }

    /// `term`, with `arguments` in the place of `variables`.
    pub fn replace(
        &mut self,
        term: TypeTerm,
        variables: &[TypeTerm],
        arguments: &[TypeTerm],
    ) -> TypeTerm {
        if variables.is_empty() {
            return term;
        }
        let roots = variables.iter().map(|&variable| self.root(variable));
        let mut copies = roots.zip(arguments.iter().copied()).collect();
        self.copy(term, &mut copies)
    }

    fn copy(&mut self, term: TypeTerm, copies: &mut FxHashMap<TypeTerm, TypeTerm>) -> TypeTerm {
        let root = self.visit(term);
        let layer = self.layer(root);
        let is_variable = layer.head.is_variable();
        if (layer.part_count == 0 && !is_variable) || self.is_exhausted() {
            return term;
        }
        if let Some(&copy) = copies.get(&root) {
            return copy;
        }
        let copy_part = |index| deeper(|| self.copy(self.parts(layer)[index], copies));
        let copied = Vec::from_iter((0..layer.part_count()).map(copy_part));
        let is_ground = !is_variable && copied == self.parts(layer);
        let copy = if is_ground { term } else { self.make(layer.head, &copied) };
        copies.insert(root, copy);
        copy
    }
}
