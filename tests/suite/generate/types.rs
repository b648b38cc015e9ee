//! Random types, and constants of them.

use super::{Generator, join};

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Unit,
    Int,
    Float,
    Bool,
    Tuple(Vec<Type>),
    Option(Box<Type>),
    List(Box<Type>, usize),
    Array(Box<Type>, usize),
    /// With its number, which is in the names of its members too.
    Record(usize, Vec<Type>),
    Enum(usize, Vec<Type>),
}

/// The number of the one record that has parameters.
const GENERIC: usize = 0;
/// An array has no more scalars, unless one element does.
const MOST_SCALARS: usize = 72;

impl Type {
    pub fn array(&self, size: usize) -> Self {
        Self::Array(self.clone().into(), size)
    }

    /// Roughly, and at least 1.
    pub fn scalars(&self) -> usize {
        match self {
            Self::Unit | Self::Int | Self::Float | Self::Bool => 1,
            Self::Option(content) => 1 + content.scalars(),
            Self::List(element, count) | Self::Array(element, count) => {
                (count * element.scalars()).max(1)
            }
            Self::Tuple(parts) | Self::Record(_, parts) | Self::Enum(_, parts) => {
                parts.iter().map(Self::scalars).sum()
            }
        }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Tuple(items) => write!(f, "({})", join(items, " * ")),
            Self::Option(content) => write!(f, "{content}?"),
            Self::List(element, most) => write!(f, "{element}[{most}]"),
            Self::Array(element, size) => write!(f, "{element}^{size}"),
            Self::Record(GENERIC, fields) if let Self::Array(element, size) = &fields[1] => {
                write!(f, "type{GENERIC}<{element}, {size}>")
            }
            Self::Record(id, _) | Self::Enum(id, _) => write!(f, "type{id}"),
            scalar => f.write_str(&format!("{scalar:?}").to_lowercase()),
        }
    }
}

impl Generator {
    pub(super) fn ty(&mut self, depth: u32) -> Type {
        if depth > 0 && self.one_in(if self.features.favours_arrays { 1 } else { 10 }) {
            return self.near_the_favourite();
        }
        match self.rng.u32(..if depth == 0 { 60 } else { 136 }) {
            0..30 => Type::Int,
            30..45 => Type::Float,
            45..58 => Type::Bool,
            58..60 => Type::Unit,
            60..74 => Type::Tuple((0..self.rng.usize(2..4)).map(|_| self.ty(depth - 1)).collect()),
            74..88 => Type::Option(self.ty(depth - 1).into()),
            100..108 => self.record(depth - 1),
            108..120 => self.enumeration(depth - 1),
            120..132 => {
                let element = self.ty(depth - 1);
                element.array(self.size_for(&element))
            }
            132.. => {
                let element = self.ty(depth - 1);
                self.generic_record(element)
            }
            // The long ones make the tuples and options around them too wide for registers.
            _ => Type::List(self.ty(depth - 1).into(), self.pick(&[1, 2, 3, 5, 33])),
        }
    }

    fn size_for(&mut self, element: &Type) -> usize {
        let size = self.pick(&[0, 1, 2, 2, 3, 3, 4, 5, 9, 34]);
        size.min((MOST_SCALARS / element.scalars()).max(1))
    }

    pub(super) fn favourite(&mut self) -> Type {
        if let Some(favourite) = &self.favourite {
            return favourite.clone();
        }
        // The elements must not be drawn from the favourite itself.
        let scalar = self.pick(&[Type::Int, Type::Int, Type::Float]);
        let mut ty = match self.rng.u32(..10) {
            0 => self.record(0),
            1 => Type::Option(scalar.into()),
            2 => Type::List(scalar.into(), 2),
            3 => self.generic_record(scalar),
            _ => scalar,
        };
        for _ in 0..self.pick(&[1, 1, 2, 2, 3]) {
            ty = ty.array(self.size_for(&ty).max(2));
        }
        self.favourite.insert(ty).clone()
    }

    fn near_the_favourite(&mut self) -> Type {
        let favourite = self.favourite();
        match (self.rng.u32(..12), &favourite) {
            (0..3, Type::Array(element, _)) => (**element).clone(),
            (3, _) => Type::Tuple(vec![favourite.clone(), favourite]),
            (4, _) if self.one_in(2) => Type::Option(favourite.into()),
            (4, _) => Type::List(favourite.into(), 2),
            _ => favourite,
        }
    }

    fn generic_record(&mut self, element: Type) -> Type {
        self.declare_once("type type0 <'a, 'n> = { m0_0 : 'a; m0_1 : 'a^'n }");
        let array = element.array(self.size_for(&element).min(4));
        Type::Record(GENERIC, vec![element, array])
    }

    fn record(&mut self, depth: u32) -> Type {
        let fields: Vec<_> = (0..self.rng.usize(1..4)).map(|_| self.ty(depth)).collect();
        let id = self.fresh_number();
        let written = fields.iter().enumerate().map(|(index, ty)| format!("m{id}_{index} : {ty}"));
        self.definitions.push(format!("type type{id} = {{ {} }}", join(written, "; ")));
        Type::Record(id, fields)
    }

    fn enumeration(&mut self, depth: u32) -> Type {
        let payloads: Vec<_> = (0..self.rng.usize(1..4))
            .map(|_| if self.one_in(3) { Type::Unit } else { self.ty(depth) })
            .collect();
        let id = self.fresh_number();
        let written =
            payloads.iter().enumerate().map(|(index, ty)| format!("M{id}_{index} of {ty}"));
        self.definitions.push(format!("type type{id} = {}", join(written, " | ")));
        Type::Enum(id, payloads)
    }

    pub(super) fn constant(&mut self, ty: &Type) -> String {
        match ty {
            Type::Unit => "()".into(),
            Type::Int if self.one_in(20) => {
                self.pick(&["9223372036854775807", "(-9223372036854775808)"]).into()
            }
            Type::Int => format!("({})", self.rng.i32(-2..10)),
            Type::Float => self
                .pick(&["0.0", "(-0.0)", "0.1", "1.5", "(-2.25)", "3.0", "1e308", "5e-324"])
                .into(),
            Type::Bool => self.rng.bool().to_string(),
            Type::Tuple(items) => {
                format!("({})", join(items.iter().map(|item| self.constant(item)), ", "))
            }
            Type::Option(content) if self.rng.bool() => {
                format!("(Some {})", self.constant(content))
            }
            Type::Option(_) => "None".into(),
            Type::Record(..) | Type::Enum(..) => self.construct(ty, &mut Self::constant),
            Type::Array(element, size) => {
                format!("[|{}|]", join((0..*size).map(|_| self.constant(element)), "; "))
            }
            Type::List(element, most) => {
                let length = self.rng.usize(..=3.min(*most));
                format!("[{}]", join((0..length).map(|_| self.constant(element)), "; "))
            }
        }
    }

    /// A record with its fields in any order, or one of the constructors, around what `part` gives.
    pub(super) fn construct(
        &mut self,
        ty: &Type,
        part: &mut dyn FnMut(&mut Self, &Type) -> String,
    ) -> String {
        match ty {
            Type::Record(id, fields) => {
                let mut fields: Vec<_> = fields
                    .iter()
                    .enumerate()
                    .map(|(index, field)| format!("m{id}_{index} = {}", part(self, field)))
                    .collect();
                self.rng.shuffle(&mut fields);
                format!("{{ {} }}", join(fields, "; "))
            }
            Type::Enum(id, payloads) => match self.rng.usize(..payloads.len()) {
                index if payloads[index] == Type::Unit => format!("M{id}_{index}"),
                index => format!("(M{id}_{index} {})", part(self, &payloads[index])),
            },
            _ => unreachable!(),
        }
    }
}
