//! `types.rs`: the records and enumerations that the user's Rust functions take and give.

use heck::ToUpperCamelCase;
use mimosa_syntax::{Program, Type, TypeKind};

use super::names::{RustScope, user_spelling};
use super::text::{RustText, bundle};
use crate::plan::board::Board;

pub struct RustTypes(Vec<RustType>);

struct RustType {
    ty: Type,
    name: String,
}

impl RustTypes {
    pub fn new(program: &Program, board: &Board) -> Self {
        let functions = board.rust_functions().iter().map(|&id| &program.instances[id]);
        let used = functions.flat_map(|function| [&function.input, &function.output]);
        let mut scope = RustScope::new("List Value");
        let named = Type::named_within(used).into_iter().map(|ty| RustType {
            name: scope.fresh(&ty.to_string().to_upper_camel_case()),
            ty: ty.clone(),
        });
        Self(named.collect())
    }

    /// How any module can write the type.
    pub fn path(&self, ty: &Type) -> String {
        self.spell(ty, "crate::types::")
    }

    /// `module` goes before the names of records and enumerations.
    fn spell(&self, ty: &Type, module: &str) -> String {
        match ty.kind() {
            TypeKind::Int => "i64".into(),
            TypeKind::Float => "f64".into(),
            TypeKind::Bool => "bool".into(),
            TypeKind::Unit | TypeKind::Tuple(_) => {
                bundle(ty.children().iter().map(|component| self.spell(component, module)))
            }
            TypeKind::Option(content) => format!("Option<{}>", self.spell(content, module)),
            TypeKind::List(element, most) => {
                format!("List<{}, {most}>", self.spell(element, module))
            }
            TypeKind::Array(element, size) => format!("[{}; {size}]", self.spell(element, module)),
            TypeKind::Record(..) | TypeKind::Enum(..) => {
                let named = self.0.iter().find(|named| named.ty == *ty);
                format!("{module}{}", named.expect("`new` has named them all").name)
            }
        }
    }

    /// The words of the first start at `start`.
    fn members(&self, ty: &Type, mut start: usize) -> Vec<RustMember> {
        let mut members = Vec::new();
        for (label, member) in ty.labels().iter().zip(ty.children()) {
            members.push(RustMember {
                name: user_spelling(label),
                ty: self.spell(member, ""),
                is_unit: member.is_unit(),
                start,
            });
            start += member.width();
        }
        members
    }
}

/// A field or a constructor.
struct RustMember {
    name: String,
    ty: String,
    is_unit: bool,
    /// Of its words.
    start: usize,
}

/// The parts in which a record and an enumeration differ, each in lines.
#[derive(Default)]
struct TypeText {
    keyword: &'static str,
    members: Vec<String>,
    from_words: Vec<String>,
    to_words: Vec<String>,
}

pub fn write(types: &RustTypes) -> String {
    let mut out = RustText::default();
    out.put(
        "//! The records and enumerations of the functions in `user.rs`.
        #![allow(unused)]

        use mimosa_runtime::{List, Value};",
    );
    for RustType { ty, name } in &types.0 {
        let text = match ty.kind() {
            TypeKind::Record(..) => record(types.members(ty, 0)),
            // The first word tells the constructor.
            _ => enumeration(types.members(ty, 1)),
        };
        out.blank_line();
        out.put(format!(
            "#[derive(Clone, Debug, PartialEq)]
            pub {keyword} {name} {{
                {members}
            }}

            impl Value for {name} {{
                const WIDTH: usize = {width};

                fn from_words(words: &[u64]) -> Self {{
                    {from_words}
                }}

                fn to_words(&self, words: &mut [u64]) {{
                    {to_words}
                }}
            }}",
            keyword = text.keyword,
            members = text.members.join("\n"),
            width = ty.width(),
            from_words = text.from_words.join("\n"),
            to_words = text.to_words.join("\n"),
        ));
    }
    out.finish()
}

fn record(fields: Vec<RustMember>) -> TypeText {
    let mut text = TypeText { keyword: "struct", ..TypeText::default() };
    text.from_words.push("Self {".into());
    for RustMember { name, ty, start, .. } in fields {
        text.members.push(format!("pub {name}: {ty},"));
        text.from_words.push(format!("{name}: Value::from_words(&words[{start}..]),"));
        text.to_words.push(format!("self.{name}.to_words(&mut words[{start}..]);"));
    }
    text.from_words.push("}".into());
    text
}

fn enumeration(constructors: Vec<RustMember>) -> TypeText {
    let mut text = TypeText { keyword: "enum", ..TypeText::default() };
    text.from_words.push("match words[0] {".into());
    text.to_words.push("match self {".into());
    for (tag, RustMember { name, ty, is_unit, start }) in constructors.into_iter().enumerate() {
        if is_unit {
            text.members.push(format!("{name},"));
            text.from_words.push(format!("{tag} => Self::{name},"));
            text.to_words.push(format!("Self::{name} => words[0] = {tag},"));
        } else {
            text.members.push(format!("{name}({ty}),"));
            text.from_words
                .push(format!("{tag} => Self::{name}(Value::from_words(&words[{start}..])),"));
            text.to_words.push(format!(
                "Self::{name}(payload) => {{
                    words[0] = {tag};
                    payload.to_words(&mut words[{start}..]);
                }}"
            ));
        }
    }
    text.from_words.push("_ => unreachable!(),\n}".into());
    text.to_words.push("}".into());
    text
}
