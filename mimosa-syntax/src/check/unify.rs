//! Types with variables, and their unification.
//!
//! Terms form a graph with sharing, and every traversal here visits a shared term once: written
//! out as a tree, a type can be exponentially larger than its program.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ids::IdVec;
use crate::types::{Oversized, Type, TypeKind, Types};
use crate::{deeper, id_type, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeTerm(u32);

impl TypeTerm {
    pub const UNIT: Self = Self(0);
    pub const INT: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    pub const BOOL: Self = Self(3);
}

id_type! {
    /// A record or enumeration, by its place among those met so far.
    pub struct NamedId;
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
    Named(NamedId),
    Unit,
    Int,
    Float,
    Bool,
    Tuple,
    Option,
    /// Its parts are the [`ELEMENT`] and the [`BOUND`].
    List,
    Bound(usize),
    /// A variable for a bound. If nothing fixes it, it is this least one.
    BoundAtLeast(usize),
}

pub const ELEMENT: usize = 0;
pub const BOUND: usize = 1;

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

/// What the variables of one instance of a step stand for.
#[derive(Default)]
pub struct Substitution {
    types: FxHashMap<TypeTerm, Type>,
    bounds: FxHashMap<TypeTerm, usize>,
}

#[derive(Debug)]
pub struct Terms {
    classes: UnionFind<u32>,
    /// Meaningful at the root of each class.
    layers: Vec<TypeLayer>,
    /// Those of all layers.
    parts: Vec<TypeTerm>,
    known: FxHashMap<Type, TypeTerm>,
    pub named: IdVec<NamedId, Type>,
    work: u64,
}

impl Terms {
    pub fn new() -> Self {
        let mut terms = Self {
            classes: UnionFind::new(0),
            layers: Vec::new(),
            parts: Vec::new(),
            known: FxHashMap::default(),
            named: IdVec::new(),
            work: 0,
        };
        for head in [Head::Unit, Head::Int, Head::Float, Head::Bool] {
            terms.make(head, &[]);
        }
        terms
    }

    /// Once this holds, traversals cut their work short and results mean nothing.
    pub fn is_exhausted(&self) -> bool {
        self.work > limits::TYPING_WORK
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
            (Head::BoundAtLeast(least), Head::Bound(n) | Head::BoundAtLeast(n)) if least <= n => b,
            (Head::Bound(n) | Head::BoundAtLeast(n), Head::BoundAtLeast(least)) if least <= n => a,
            _ if of_a.head == of_b.head && of_a.part_count == of_b.part_count => {
                for index in 0..of_a.part_count() {
                    deeper(|| self.unify(self.parts(of_a)[index], self.parts(of_b)[index]))?;
                }
                a
            }
            _ => return Err(TypeClash::Different),
        };
        let layer = self.layer(kept);
        self.classes.union(a.0, b.0);
        let root = self.visit(a);
        self.layers[root.0 as usize] = layer;
        Ok(())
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

    /// A copy with fresh variables.
    pub fn instantiate(&mut self, signature: Signature<TypeTerm>) -> Signature<TypeTerm> {
        let mut copies = FxHashMap::default();
        let input = self.copy(signature.input, &mut copies);
        Signature { input, output: self.copy(signature.output, &mut copies) }
    }

    fn copy(&mut self, term: TypeTerm, copies: &mut FxHashMap<TypeTerm, TypeTerm>) -> TypeTerm {
        let root = self.visit(term);
        let layer = self.layer(root);
        let is_variable =
            matches!(layer.head, Head::Variable | Head::Number | Head::BoundAtLeast(_));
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

    pub fn of_type(&mut self, ty: &Type) -> TypeTerm {
        if let Some(&term) = self.known.get(ty) {
            return term;
        }
        let parts =
            Vec::from_iter(ty.children().iter().map(|child| deeper(|| self.of_type(child))));
        let term = match ty.kind() {
            TypeKind::Unit => TypeTerm::UNIT,
            TypeKind::Int => TypeTerm::INT,
            TypeKind::Float => TypeTerm::FLOAT,
            TypeKind::Bool => TypeTerm::BOOL,
            TypeKind::Tuple(_) => self.make(Head::Tuple, &parts),
            TypeKind::Option(_) => self.make(Head::Option, &parts),
            TypeKind::List(_, most) => self.list(parts[ELEMENT], Head::Bound(*most)),
            TypeKind::Record(..) | TypeKind::Enum(..) => {
                let id = self.named.push_and_get_key(ty.clone());
                self.make(Head::Named(id), &[])
            }
        };
        self.known.insert(ty.clone(), term);
        term
    }

    /// The record that `term` is, if it is one.
    pub fn record(&self, term: TypeTerm) -> Option<&Type> {
        let Head::Named(id) = self.head(term) else { return None };
        Some(&self.named[id]).filter(|ty| matches!(ty.kind(), TypeKind::Record(..)))
    }

    /// Records what the variables of `term` must be for it to equal `ty`.
    pub fn assume(&mut self, term: TypeTerm, ty: &Type, substitution: &mut Substitution) {
        let root = self.visit(term);
        if substitution.types.insert(root, ty.clone()).is_some() {
            return;
        }
        let layer = self.layer(root);
        for (index, child) in ty.children().iter().enumerate().take(layer.part_count()) {
            deeper(|| self.assume(self.parts(layer)[index], child, substitution));
        }
        if let (TypeKind::List(_, most), Head::List) = (ty.kind(), layer.head) {
            substitution.bounds.insert(self.root(self.parts(layer)[BOUND]), *most);
        }
    }

    /// The type that `term` stands for. A variable that nothing constrains is `unit`.
    pub fn resolve(
        &mut self,
        term: TypeTerm,
        substitution: &mut Substitution,
        types: &mut Types,
    ) -> Result<Type, Oversized> {
        let root = self.visit(term);
        if let Some(ty) = substitution.types.get(&root) {
            return Ok(ty.clone());
        }
        let layer = self.layer(root);
        let mut part =
            |index| deeper(|| self.resolve(self.parts(layer)[index], substitution, types));
        let kind = match layer.head {
            Head::Variable | Head::Unit | Head::Bound(_) | Head::BoundAtLeast(_) => TypeKind::Unit,
            Head::Named(id) => return Ok(self.named[id].clone()),
            Head::Int | Head::Number => TypeKind::Int,
            Head::Float => TypeKind::Float,
            Head::Bool => TypeKind::Bool,
            Head::Tuple => {
                TypeKind::Tuple((0..layer.part_count()).map(part).collect::<Result<_, _>>()?)
            }
            Head::Option => TypeKind::Option(part(0)?),
            Head::List => {
                let element = part(ELEMENT)?;
                let bound = self.root(self.parts(layer)[BOUND]);
                let assumed = substitution.bounds.get(&bound).copied();
                TypeKind::List(element, assumed.unwrap_or_else(|| self.least(bound)))
            }
        };
        let ty = types.intern(kind)?;
        substitution.types.insert(root, ty.clone());
        Ok(ty)
    }

    fn least(&self, bound: TypeTerm) -> usize {
        match self.head(bound) {
            Head::Bound(most) | Head::BoundAtLeast(most) => most,
            _ => 0,
        }
    }
}
