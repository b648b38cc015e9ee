//! Values that are known before a run. Their arrays are data, not code.

use mimosa_syntax::ast::Name;
use mimosa_syntax::{Type, Value, words};

use super::builder::{BodyBuilder, kinds};
use crate::code::*;

impl BodyBuilder<'_> {
    /// Equal tables are one.
    pub fn table(&mut self, name: &Name, words: &[u64]) -> Part {
        let library = &mut *self.library;
        let id = library.tables.get(words).copied().unwrap_or_else(|| {
            let id = library
                .code
                .tables
                .push_and_get_key(Table { name: name.clone(), words: words.into() });
            library.tables.insert(words.into(), id);
            id
        });
        let variable =
            Variable { name: None, kind: Kind::Array(words.len()), lifetime: Lifetime::Table(id) };
        let variable = self.function.variables.push_and_get_key(variable);
        self.function.whole(variable)
    }

    pub fn constant(&mut self, name: &Name, ty: &Type, value: &Value) -> Vec<Part> {
        self.known_words(name, ty, &words::of(ty, value).expect("a constant has its type"))
    }

    /// Some value of the type, for a place that a run never observes.
    pub fn zeros(&mut self, ty: &Type) -> Vec<Part> {
        let name = Name { text: "zeros".into(), span: self.span };
        self.known_words(&name, ty, &vec![0; ty.width()])
    }

    fn known_words(&mut self, name: &Name, ty: &Type, mut rest: &[u64]) -> Vec<Part> {
        let parts = kinds(ty).into_iter().map(|kind| {
            let own = rest.split_off(..kind.width()).expect("the kinds are as wide as their type");
            match kind {
                Kind::Array(_) => self.table(name, own),
                _ => Part::Scalar(Operand::Constant(kind, own[0])),
            }
        });
        parts.collect()
    }

    /// The words of `pieces`, if they are all known.
    pub fn words_of(&self, pieces: &[Part]) -> Option<Vec<u64>> {
        let mut words = Vec::new();
        for &piece in pieces {
            match piece {
                Part::Scalar(Operand::Constant(_, word)) => words.push(word),
                Part::Words(Address { array, index: Operand::Constant(_, start) }, count)
                    if let Lifetime::Table(id) = self.function.variables[array].lifetime =>
                {
                    words.extend(
                        self.library.code.tables[id].words.get(start as usize..)?.get(..count)?,
                    );
                }
                _ => return None,
            }
        }
        Some(words)
    }
}
