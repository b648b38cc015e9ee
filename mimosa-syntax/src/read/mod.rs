//! Reads the definitions from the syntax tree, and reports what the grammar alone cannot refuse.

mod arrays;
mod automata;
mod body;
mod cases;
mod definitions;
mod expression;
mod gaps;
mod heads;
mod literals;
mod network;
mod patterns;
mod types;

use crate::ast::{Definitions, Gaps, Name};
use crate::ids::IdSlice;
use crate::imports::{Module, ModuleId};
use crate::overrides::Override;
use crate::problem::Report;
use crate::source::Source;
use crate::tree::{Element, Kind, Tree};

/// Enough to read brackets as deep as [`crate::limits::NESTING`], even unoptimized.
const STACK_BYTES: usize = 16 << 20;

pub(crate) fn definitions(
    source: &Source,
    tree: &Tree,
    modules: &IdSlice<ModuleId, Module>,
    overrides: &[Override],
    report: &mut Report,
) -> Definitions {
    let mut all = Definitions::default();
    stacker::maybe_grow(STACK_BYTES, STACK_BYTES, || {
        for (file, module) in tree.files().zip(modules) {
            let mut reader = Reader {
                source,
                prefix: &module.prefix,
                overrides,
                all: &mut all,
                gaps: Gaps::default(),
                report,
            };
            file.parts().for_each(|definition| reader.definition(definition));
            let gaps = reader.gaps;
            all.gaps.push(gaps);
        }
    });
    all
}

/// Reads one file.
struct Reader<'a> {
    source: &'a Source,
    prefix: &'a str,
    overrides: &'a [Override],
    all: &'a mut Definitions,
    gaps: Gaps,
    report: &'a mut Report,
}

impl Reader<'_> {
    /// The full name of a definition.
    fn defined_name(&self, definition: Element) -> Name {
        let name = required(definition, Kind::name);
        Name { text: [self.prefix, name.text()].concat(), span: name.span() }
    }
}

fn name(token: Element) -> Name {
    Name { text: token.text().to_owned(), span: token.span() }
}

const GRAMMAR: &str = "the grammar requires this part";

fn required(parent: Element, kind: Kind) -> Element {
    parent.child(kind).expect(GRAMMAR)
}

/// The first two children of that kind.
fn required_pair(parent: Element, kind: Kind) -> [Element; 2] {
    let mut children = parent.children_of(kind);
    std::array::from_fn(|_| children.next().expect(GRAMMAR))
}
