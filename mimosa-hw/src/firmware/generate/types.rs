//! `types.rs`: the records and enumerations that the user's Rust functions take and give.

use heck::ToUpperCamelCase;
use mimosa_syntax::{Type, TypeKind};

use super::Context;
use super::names::{Names, user_function};
use super::text::{Text, bundle, commas};

pub struct RustTypes(Vec<(Type, String)>);

impl RustTypes {
    pub fn new(program: &mimosa_syntax::Program, board: &crate::plan::board::Board) -> Self {
        let functions =
            board.rust.iter().flat_map(|rust| &rust.functions).map(|&id| &program.instances[id]);
        let (named, mut names) = (
            Type::named_within(functions.flat_map(|function| [&function.input, &function.output])),
            Names::new(),
        );
        ["List", "Value"].into_iter().for_each(|ours| _ = names.fresh(ours));
        Self(
            named
                .into_iter()
                .map(|ty| (ty.clone(), names.fresh(&ty.to_string().to_upper_camel_case())))
                .collect(),
        )
    }

    pub fn name(&self, ty: &Type) -> String {
        match ty.kind() {
            TypeKind::Int => "i64".into(),
            TypeKind::Float => "f64".into(),
            TypeKind::Bool => "bool".into(),
            TypeKind::Unit | TypeKind::Tuple(_) => {
                bundle(ty.children().iter().map(|ty| self.name(ty)))
            }
            TypeKind::Option(content) => format!("Option<{}>", self.name(content)),
            TypeKind::List(element, most) => format!("List<{}, {most}>", self.name(element)),
            TypeKind::Record(..) | TypeKind::Enum(..) => self
                .0
                .iter()
                .filter(|(own, _)| own == ty)
                .map(|(_, name)| format!("crate::types::{name}"))
                .collect(),
        }
    }
}

pub fn write(Context { types, .. }: &Context) -> String {
    let mut out = Text::default();
    out.line(
        "//! The records and enumerations of the functions in \
         `user.rs`.\n#![allow(unused)]\n\nuse mimosa_runtime::{List, Value};",
    );
    for (ty, name) in &types.0 {
        let is_record = matches!(ty.kind(), TypeKind::Record(..));
        let starts = ty.children().iter().scan(usize::from(!is_record), |at, member| {
            Some(std::mem::replace(at, *at + member.width()))
        });
        let members: Vec<_> = ty
            .labels()
            .iter()
            .map(|label| user_function(label))
            .zip(ty.children())
            .zip(starts)
            .collect();
        out.line(format!(
            "\n#[derive(Clone, Debug, PartialEq)]\npub {} {name} {{",
            if is_record { "struct" } else { "enum" }
        ));
        let (mut reads, mut writes) = (Vec::new(), Vec::new());
        for (tag, ((label, member), start)) in members.iter().enumerate() {
            let (own, read) = (
                types.name(member).replace("crate::types::", ""),
                format!("Value::from_words(&words[{start}..])"),
            );
            let (declared, read, write) = match (is_record, member.is_unit()) {
                (true, _) => (
                    format!("pub {label}: {own}"),
                    format!("{label}: {read}"),
                    format!("self.{label}.to_words(&mut words[{start}..]);"),
                ),
                (false, true) => (
                    label.clone(),
                    format!("{tag} => Self::{label}"),
                    format!("Self::{label} => words[0] = {tag},"),
                ),
                (false, false) => (
                    format!("{label}({own})"),
                    format!("{tag} => Self::{label}({read})"),
                    format!(
                        "Self::{label}(payload) => {{ words[0] = {tag}; payload.to_words(&mut \
                         words[{start}..]) }}"
                    ),
                ),
            };
            out.line(declared + ",");
            reads.push(read);
            writes.push(write);
        }
        let read = if is_record {
            format!("Self {{ {} }}", commas(reads))
        } else {
            format!("match words[0] {{ {}, _ => unreachable!() }}", commas(reads))
        };
        let writes = if is_record {
            writes
        } else {
            [vec!["match self {".into()], writes, vec!["}".into()]].concat()
        };
        let start = [
            "}",
            "",
            &format!("impl Value for {name} {{"),
            &format!("const WIDTH: usize = {};", ty.width()),
            "",
            "fn from_words(words: &[u64]) -> Self {",
            &read,
            "}",
            "",
            "fn to_words(&self, words: &mut [u64]) {",
        ];
        start
            .into_iter()
            .chain(writes.iter().map(String::as_str))
            .chain(["}", "}"])
            .for_each(|line| out.line(line));
    }
    out.text
}
