//! Types with no variables left in them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits;

/// A type of one program or trace. Equal types share one allocation, so a type that doubles with
/// each step stays small, and comparing two is comparing pointers.
#[derive(Clone)]
pub struct Type(Arc<Measured>);

struct Measured {
    kind: TypeKind,
    width: usize,
    /// Like `width`, but `unit` counts too: it takes time to print.
    size: u64,
    depth: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    Unit,
    Int,
    Float,
    Bool,
    Tuple(Vec<Type>),
    Option(Type),
    /// At most so many elements.
    List(Type, usize),
    /// Exactly so many elements.
    Array(Type, usize),
    Record(Labels, Vec<Type>),
    /// With what each constructor carries, or `unit`.
    Enum(Labels, Vec<Type>),
}

/// The name of a record or enumeration, which is unique in its program, and those of its members.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Labels {
    pub name: String,
    pub members: Vec<String>,
    /// The indices of the members, by name.
    sorted: Vec<usize>,
}

impl Labels {
    pub fn new(name: &str, members: Vec<String>) -> Self {
        let mut sorted: Vec<_> = (0..members.len()).collect();
        sorted.sort_by_key(|&index| &members[index]);
        Self { name: name.into(), members, sorted }
    }

    /// The index of the member of that name.
    pub fn position(&self, label: &str) -> Option<usize> {
        let found = self.sorted.binary_search_by_key(&label, |&index| &self.members[index]);
        found.ok().map(|at| self.sorted[at])
    }
}

impl Type {
    pub fn kind(&self) -> &TypeKind {
        &self.0.kind
    }

    /// The number of words that a value takes: see [`crate::words`].
    pub fn width(&self) -> usize {
        self.0.width
    }

    pub fn is_unit(&self) -> bool {
        matches!(self.kind(), TypeKind::Unit)
    }

    /// Whether only its name is known: see [`Types::opaque`].
    pub fn is_opaque(&self) -> bool {
        matches!(self.kind(), TypeKind::Enum(_, payloads) if payloads.is_empty())
    }

    /// Whether it is opaque, or any type inside it is.
    pub fn holds_opaque(&self) -> bool {
        self.is_opaque() || crate::deeper(|| self.children().iter().any(Self::holds_opaque))
    }

    /// The components, fields or payloads, or what an option, a list or an array holds.
    pub fn children(&self) -> &[Type] {
        self.kind().children()
    }

    /// The size of an array, or the bound of a list. Other types have no elements.
    pub fn most_elements(&self) -> usize {
        match *self.kind() {
            TypeKind::List(_, count) | TypeKind::Array(_, count) => count,
            _ => 0,
        }
    }

    /// The names of a record's fields, or of an enumeration's constructors.
    pub fn labels(&self) -> &[String] {
        if let TypeKind::Record(labels, _) | TypeKind::Enum(labels, _) = self.kind() {
            &labels.members
        } else {
            &[]
        }
    }

    /// The index of the field or constructor of that name.
    pub fn position(&self, label: &str) -> Option<usize> {
        let (TypeKind::Record(labels, _) | TypeKind::Enum(labels, _)) = self.kind() else {
            return None;
        };
        labels.position(label)
    }

    /// The records and enumerations in `types`, each after those that it holds.
    pub fn named_within<'a>(types: impl IntoIterator<Item = &'a Type>) -> Vec<&'a Type> {
        fn visit<'a>(ty: &'a Type, seen: &mut FxHashSet<&'a Type>, named: &mut Vec<&'a Type>) {
            if seen.insert(ty) {
                ty.children().iter().for_each(|child| crate::deeper(|| visit(child, seen, named)));
                named.extend((!ty.labels().is_empty()).then_some(ty));
            }
        }
        let mut seen = FxHashSet::default();
        let mut named = Vec::new();
        types.into_iter().for_each(|ty| visit(ty, &mut seen, &mut named));
        named
    }

    /// For messages: the start of a type that may be enormous.
    pub fn brief(&self) -> String {
        crate::text::excerpt(&self.to_string())
    }
}

impl TypeKind {
    fn children(&self) -> &[Type] {
        match self {
            Self::Tuple(components) | Self::Record(_, components) | Self::Enum(_, components) => {
                components
            }
            Self::Option(inner) | Self::List(inner, _) | Self::Array(inner, _) => {
                std::slice::from_ref(inner)
            }
            Self::Unit | Self::Int | Self::Float | Self::Bool => &[],
        }
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let operand = |f: &mut fmt::Formatter, inner: &Type| match inner.kind() {
            TypeKind::Tuple(_) => write!(f, "({inner})"),
            _ => write!(f, "{inner}"),
        };
        match self.kind() {
            TypeKind::Unit => f.write_str("unit"),
            TypeKind::Int => f.write_str("int"),
            TypeKind::Float => f.write_str("float"),
            TypeKind::Bool => f.write_str("bool"),
            TypeKind::Record(labels, _) | TypeKind::Enum(labels, _) => f.write_str(&labels.name),
            TypeKind::Option(inner) => operand(f, inner).and_then(|()| f.write_str("?")),
            TypeKind::List(inner, most) => operand(f, inner).and_then(|()| write!(f, "[{most}]")),
            TypeKind::Array(inner, size) => operand(f, inner).and_then(|()| write!(f, "^{size}")),
            TypeKind::Tuple(components) => components.iter().enumerate().try_for_each(|(i, c)| {
                f.write_str(if i == 0 { "" } else { " * " }).and_then(|()| operand(f, c))
            }),
        }
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.brief())
    }
}

/// The limit that a type exceeds.
#[derive(Clone, Copy, Debug)]
pub enum Oversized {
    Size,
    Depth,
}

/// The one maker of a program's types.
#[derive(Default)]
pub struct Types(FxHashMap<TypeKind, Type>);

impl Types {
    pub fn intern(&mut self, kind: TypeKind) -> Result<Type, Oversized> {
        if let Some(known) = self.0.get(&kind) {
            return Ok(known.clone());
        }
        let measure = |unit: u64, of: fn(&Type) -> u64| match &kind {
            TypeKind::Unit => unit,
            TypeKind::Int | TypeKind::Float | TypeKind::Bool => 1,
            TypeKind::Tuple(components) | TypeKind::Record(_, components) => {
                components.iter().map(of).sum()
            }
            TypeKind::Enum(_, payloads) => 1 + payloads.iter().map(of).sum::<u64>(),
            TypeKind::Option(inner) => 1 + of(inner),
            TypeKind::Array(inner, size) => of(inner).saturating_mul(*size as u64),
            TypeKind::List(inner, most) => of(inner).saturating_mul(*most as u64).saturating_add(1),
        };
        let size = measure(1, |child| child.0.size).max(1);
        let depth = kind.children().iter().map(|child| child.0.depth + 1).max().unwrap_or(0);
        // An empty list takes one word, but its element type can still be printed.
        let size = kind.children().iter().map(|child| child.0.size).fold(size, u64::max);
        if size > limits::VALUE_SCALARS {
            return Err(Oversized::Size);
        }
        if depth > limits::NESTING {
            return Err(Oversized::Depth);
        }
        let width = measure(0, |child| child.width() as u64) as usize;
        let made = Type(Arc::new(Measured { kind: kind.clone(), width, size, depth }));
        self.0.insert(kind, made.clone());
        Ok(made)
    }

    pub fn scalar(&mut self, kind: TypeKind) -> Type {
        self.intern(kind).expect("a scalar is within every limit")
    }

    /// A type that a trace names and this release does not know. It is an enumeration with no
    /// constructors, which no program can have, so only the readers of traces meet it.
    pub fn opaque(&mut self, name: &str) -> Type {
        self.scalar(TypeKind::Enum(Labels::new(name, Vec::new()), Vec::new()))
    }

    /// No types are `unit`, one is itself, several are a tuple.
    pub fn bundle(&mut self, mut types: Vec<Type>) -> Result<Type, Oversized> {
        match types.len() {
            0 => self.intern(TypeKind::Unit),
            1 => Ok(types.remove(0)),
            _ => self.intern(TypeKind::Tuple(types)),
        }
    }
}
