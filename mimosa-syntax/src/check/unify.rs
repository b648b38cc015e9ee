//! Types with variables, and their unification.
//!
//! Terms form a graph with sharing, and every traversal here visits a shared term once: written
//! out as a tree, a type can be exponentially larger than its program.

use std::rc::Rc;

use ena::unify::{InPlaceUnificationTable, UnifyKey};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::types::{Oversized, Type, TypeKind, Types};
use crate::{deeper, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term(u32);

impl Term {
    pub const UNIT: Self = Self(0);
    pub const INT: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    pub const BOOL: Self = Self(3);
}

impl UnifyKey for Term {
    type Value = ();

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "Term"
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Variable,
    /// A variable for `int` or `float`. If nothing fixes it, it is `int`.
    Number,
    /// A record or enumeration, by its place among those met so far.
    Named(usize),
    Unit,
    Int,
    Float,
    Bool,
    Tuple,
    Option,
    /// Its parts are the element and the bound.
    List,
    Bound(usize),
    /// A variable for a bound. If nothing fixes it, it is this least one.
    BoundAtLeast(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clash {
    Different,
    /// A type would have to contain itself.
    Infinite,
}

/// What the variables of one instance of a step stand for.
#[derive(Default)]
pub struct Substitution {
    types: FxHashMap<Term, Type>,
    bounds: FxHashMap<Term, usize>,
}

pub struct Terms {
    classes: InPlaceUnificationTable<Term>,
    /// Meaningful at the root of each class.
    shapes: Vec<(Head, Rc<[Term]>)>,
    no_parts: Rc<[Term]>,
    known: FxHashMap<Type, Term>,
    named: Vec<Type>,
    work: u64,
}

impl Terms {
    pub fn new() -> Self {
        let (classes, known) = Default::default();
        let mut terms = Self {
            classes,
            shapes: Vec::new(),
            no_parts: Rc::new([]),
            known,
            named: Vec::new(),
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

    pub fn make(&mut self, head: Head, parts: &[Term]) -> Term {
        // A new term weighs more than a visit, since it also takes memory.
        self.work += 4;
        let parts = if parts.is_empty() { self.no_parts.clone() } else { parts.into() };
        self.shapes.push((head, parts));
        self.classes.new_key(())
    }

    pub fn variable(&mut self) -> Term {
        self.make(Head::Variable, &[])
    }

    pub fn list(&mut self, element: Term, bound: Head) -> Term {
        let bound = self.make(bound, &[]);
        self.make(Head::List, &[element, bound])
    }

    /// The same for all terms that have been unified.
    pub fn root(&mut self, term: Term) -> Term {
        self.work += 1;
        self.classes.find(term)
    }

    pub fn shape(&mut self, term: Term) -> (Head, Rc<[Term]>) {
        let root = self.root(term);
        self.shapes[root.0 as usize].clone()
    }

    pub fn unify(&mut self, a: Term, b: Term) -> Result<(), Clash> {
        let (a, b) = (self.root(a), self.root(b));
        if a == b || self.is_exhausted() {
            return Ok(());
        }
        let ((a_head, a_parts), (b_head, b_parts)) = (self.shape(a), self.shape(b));
        let kept = match (a_head, b_head) {
            (Head::Variable, _) if self.occurs(a, &b_parts) => return Err(Clash::Infinite),
            (_, Head::Variable) if self.occurs(b, &a_parts) => return Err(Clash::Infinite),
            (Head::Variable, _) => b,
            (_, Head::Variable) => a,
            (Head::Number, Head::Int | Head::Float) => b,
            (Head::Int | Head::Float, Head::Number) => a,
            (Head::BoundAtLeast(least), Head::Bound(n) | Head::BoundAtLeast(n)) if least <= n => b,
            (Head::Bound(n) | Head::BoundAtLeast(n), Head::BoundAtLeast(least)) if least <= n => a,
            _ if a_head == b_head && a_parts.len() == b_parts.len() => {
                let mut pairs = a_parts.iter().zip(b_parts.iter());
                pairs.try_for_each(|(&a, &b)| deeper(|| self.unify(a, b)))?;
                a
            }
            _ => return Err(Clash::Different),
        };
        let shape = self.shape(kept);
        self.classes.union(a, b);
        let root = self.root(a);
        self.shapes[root.0 as usize] = shape;
        Ok(())
    }

    fn occurs(&mut self, variable: Term, within: &[Term]) -> bool {
        let (mut pending, mut seen) = (within.to_vec(), FxHashSet::default());
        while let Some(term) = pending.pop() {
            let root = self.root(term);
            if root == variable {
                return true;
            }
            let parts = &self.shapes[root.0 as usize].1;
            if !parts.is_empty() && seen.insert(root) {
                pending.extend_from_slice(parts);
            }
        }
        false
    }

    /// A copy of a step's input and output with fresh variables.
    pub fn instantiate(&mut self, signature: [Term; 2]) -> [Term; 2] {
        let mut copies = FxHashMap::default();
        signature.map(|term| self.copy(term, &mut copies))
    }

    fn copy(&mut self, term: Term, copies: &mut FxHashMap<Term, Term>) -> Term {
        let root = self.root(term);
        let (head, parts) = self.shape(root);
        let is_variable = matches!(head, Head::Variable | Head::Number | Head::BoundAtLeast(_));
        if (parts.is_empty() && !is_variable) || self.is_exhausted() {
            return term;
        }
        if let Some(&copy) = copies.get(&root) {
            return copy;
        }
        let copied: Vec<_> = parts.iter().map(|&part| deeper(|| self.copy(part, copies))).collect();
        let is_ground = !is_variable && copied[..] == parts[..];
        let copy = if is_ground { term } else { self.make(head, &copied) };
        copies.insert(root, copy);
        copy
    }

    pub fn of_type(&mut self, ty: &Type) -> Term {
        if let Some(&term) = self.known.get(ty) {
            return term;
        }
        let parts: Vec<_> =
            ty.children().iter().map(|child| deeper(|| self.of_type(child))).collect();
        let term = match ty.kind() {
            TypeKind::Unit => Term::UNIT,
            TypeKind::Int => Term::INT,
            TypeKind::Float => Term::FLOAT,
            TypeKind::Bool => Term::BOOL,
            TypeKind::Tuple(_) => self.make(Head::Tuple, &parts),
            TypeKind::Option(_) => self.make(Head::Option, &parts),
            TypeKind::List(_, most) => self.list(parts[0], Head::Bound(*most)),
            TypeKind::Record(..) | TypeKind::Enum(..) => {
                self.named.push(ty.clone());
                self.make(Head::Named(self.named.len() - 1), &[])
            }
        };
        self.known.insert(ty.clone(), term);
        term
    }

    /// The record or enumeration that `term` is, if it is one.
    pub fn named(&mut self, term: Term) -> Option<Type> {
        if let Head::Named(index) = self.shape(term).0 {
            Some(self.named[index].clone())
        } else {
            None
        }
    }

    /// Records what the variables of `term` must be for it to equal `ty`.
    pub fn assume(&mut self, term: Term, ty: &Type, substitution: &mut Substitution) {
        let root = self.root(term);
        if substitution.types.insert(root, ty.clone()).is_some() {
            return;
        }
        let parts = self.shape(root).1;
        for (&part, child) in parts.iter().zip(ty.children()) {
            deeper(|| self.assume(part, child, substitution));
        }
        if let (TypeKind::List(_, most), [_, bound]) = (ty.kind(), &parts[..]) {
            substitution.bounds.insert(self.root(*bound), *most);
        }
    }

    /// The type that `term` stands for. A variable that nothing constrains is `unit`.
    pub fn resolve(
        &mut self,
        term: Term,
        substitution: &mut Substitution,
        types: &mut Types,
    ) -> Result<Type, Oversized> {
        let root = self.root(term);
        if let Some(ty) = substitution.types.get(&root) {
            return Ok(ty.clone());
        }
        let (head, parts) = self.shape(root);
        let mut part = |part: &Term| deeper(|| self.resolve(*part, substitution, types));
        let kind = match head {
            Head::Variable | Head::Unit | Head::Bound(_) | Head::BoundAtLeast(_) => TypeKind::Unit,
            Head::Named(index) => return Ok(self.named[index].clone()),
            Head::Int | Head::Number => TypeKind::Int,
            Head::Float => TypeKind::Float,
            Head::Bool => TypeKind::Bool,
            Head::Tuple => TypeKind::Tuple(parts.iter().map(part).collect::<Result<_, _>>()?),
            Head::Option => TypeKind::Option(part(&parts[0])?),
            Head::List => {
                let element = part(&parts[0])?;
                let assumed = substitution.bounds.get(&self.root(parts[1])).copied();
                TypeKind::List(element, assumed.unwrap_or_else(|| self.least(parts[1])))
            }
        };
        let ty = types.intern(kind)?;
        substitution.types.insert(root, ty.clone());
        Ok(ty)
    }

    fn least(&mut self, bound: Term) -> usize {
        match self.shape(bound).0 {
            Head::Bound(most) | Head::BoundAtLeast(most) => most,
            _ => 0,
        }
    }

    /// The terms as a user would write them, with the same letter for the same variable.
    pub fn show<const N: usize>(&mut self, terms: [Term; N]) -> [String; N] {
        let mut variables = Vec::new();
        terms.map(|term| {
            let mut text = String::new();
            self.write(term, 0, &mut variables, &mut text);
            crate::text::excerpt(&text)
        })
    }

    fn write(&mut self, term: Term, depth: usize, variables: &mut Vec<Term>, text: &mut String) {
        const LONGEST: usize = 64;
        if text.len().max(depth) > LONGEST {
            return text.push('.');
        }
        let (head, parts) = self.shape(term);
        let mut part = |terms: &mut Self, index: usize, text: &mut String| {
            terms.write(parts[index], depth + 1, variables, text);
        };
        match head {
            Head::Unit => text.push_str("unit"),
            Head::Int => text.push_str("int"),
            Head::Number => text.push_str("int or float"),
            Head::Named(index) => text.push_str(&self.named[index].to_string()),
            Head::Float => text.push_str("float"),
            Head::Bool => text.push_str("bool"),
            Head::BoundAtLeast(0 | 1) => text.push_str("[N]"),
            Head::Bound(most) | Head::BoundAtLeast(most) => text.push_str(&format!("[{most}]")),
            Head::List => (0..2).for_each(|index| part(self, index, text)),
            Head::Option => {
                part(self, 0, text);
                text.push('?');
            }
            Head::Tuple => {
                text.extend((depth > 0).then_some('('));
                for index in 0..parts.len().min(LONGEST) {
                    text.extend((index > 0).then_some(" * "));
                    part(self, index, text);
                }
                text.extend((depth > 0).then_some(')'));
            }
            Head::Variable => {
                let root = self.root(term);
                if !variables.contains(&root) {
                    variables.push(root);
                }
                let index = variables.iter().take_while(|&&other| other != root).count();
                text.extend(['\'', char::from(b'a' + (index % 26) as u8)]);
            }
        }
    }
}
