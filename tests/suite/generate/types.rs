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
    /// With its number, which is in the names of its members too.
    Record(usize, Vec<Type>),
    Enum(usize, Vec<Type>),
}

impl std::fmt::Display for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Tuple(items) => write!(f, "({})", join(items, " * ")),
            Self::Option(content) => write!(f, "{content}?"),
            Self::List(element, most) => write!(f, "{element}[{most}]"),
            Self::Record(id, _) | Self::Enum(id, _) => write!(f, "type{id}"),
            scalar => f.write_str(&format!("{scalar:?}").to_lowercase()),
        }
    }
}

impl Generator {
    pub(super) fn ty(&mut self, depth: u32) -> Type {
        match self.rng.u32(..if depth == 0 { 60 } else { 120 }) {
            0..30 => Type::Int,
            30..45 => Type::Float,
            45..58 => Type::Bool,
            58..60 => Type::Unit,
            60..74 => Type::Tuple((0..self.rng.usize(2..4)).map(|_| self.ty(depth - 1)).collect()),
            74..88 => Type::Option(self.ty(depth - 1).into()),
            100..108 => self.record(depth - 1),
            108.. => self.enumeration(depth - 1),
            // The long ones make the tuples and options around them too wide for registers.
            _ => Type::List(self.ty(depth - 1).into(), self.pick(&[1, 2, 3, 5, 33])),
        }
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
