//! Reads a [`Type`] back from the text that it displays as.

use mimosa_syntax::types::Types;
use mimosa_syntax::{Type, TypeKind, deeper, limits};
use rustc_hash::FxHashMap;

/// Makes the types of one header. What it cannot read, or no program could have, becomes opaque,
/// so that the trace of a later release still opens.
#[derive(Default)]
pub struct TypeParser {
    types: Types,
    defined: FxHashMap<String, Type>,
}

impl TypeParser {
    pub fn define(&mut self, name: &str, kind: TypeKind) {
        let ty = self.types.intern(kind).unwrap_or_else(|_| self.types.opaque(name));
        self.defined.insert(name.into(), ty);
    }

    pub fn parse(&mut self, text: &str) -> Type {
        let mut rest = text;
        match self.product(&mut rest, 0) {
            Some(ty) if rest.trim().is_empty() => ty,
            _ => self.types.opaque(text),
        }
    }

    /// `depth` counts the parentheses that are open.
    fn product(&mut self, rest: &mut &str, depth: usize) -> Option<Type> {
        let mut components = vec![self.factor(rest, depth)?];
        while eat(rest, '*') {
            components.push(self.factor(rest, depth)?);
        }
        self.types.bundle(components).ok()
    }

    fn factor(&mut self, rest: &mut &str, depth: usize) -> Option<Type> {
        let mut ty = self.atom(rest, depth)?;
        loop {
            let kind = if eat(rest, '?') {
                TypeKind::Option(ty)
            } else if eat(rest, '[') {
                let most = word(rest)?.parse().ok()?;
                eat(rest, ']').then_some(TypeKind::List(ty, most))?
            } else if eat(rest, '^') {
                TypeKind::Array(ty, word(rest)?.parse().ok()?)
            } else {
                return Some(ty);
            };
            ty = self.types.intern(kind).ok()?;
        }
    }

    fn atom(&mut self, rest: &mut &str, depth: usize) -> Option<Type> {
        if depth < limits::NESTING && eat(rest, '(') {
            let inner = deeper(|| self.product(rest, depth + 1))?;
            return eat(rest, ')').then_some(inner);
        }
        Some(match name(rest)? {
            "unit" => self.types.scalar(TypeKind::Unit),
            "int" => self.types.scalar(TypeKind::Int),
            "float" => self.types.scalar(TypeKind::Float),
            "bool" => self.types.scalar(TypeKind::Bool),
            name => self.defined.get(name).cloned().unwrap_or_else(|| self.types.opaque(name)),
        })
    }
}

fn eat(rest: &mut &str, mark: char) -> bool {
    rest.trim_start().strip_prefix(mark).map(|after| *rest = after).is_some()
}

fn word<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let text = rest.trim_start();
    *rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '.');
    Some(&text[..text.len() - rest.len()]).filter(|word| !word.is_empty())
}

/// A word and any arguments, as in `model<4, 2>`. A definition has all of that as its name.
fn name<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let text = rest.trim_start();
    word(rest)?;
    if rest.starts_with('<') {
        let mut open = 0;
        let close = rest.bytes().position(|byte| {
            open += i64::from(byte == b'<') - i64::from(byte == b'>');
            open == 0
        })?;
        *rest = &rest[close + 1..];
    }
    Some(&text[..text.len() - rest.len()])
}

#[cfg(test)]
mod tests {
    use mimosa_syntax::types::Labels;

    use super::*;

    #[test]
    fn a_type_reads_back_as_it_is_written() {
        let mut parser = TypeParser::default();
        let deepest = format!("{}int * int{}", "(".repeat(1023), ") * bool".repeat(1023));
        for text in
            ["unit", "int??", "(int * float?)[4]? * bool[0]", "(int * bool^0)^8?^4", &deepest]
        {
            let ty = parser.parse(text);
            assert!(!ty.holds_opaque(), "{text}");
            assert_eq!(ty.to_string(), text);
        }
    }

    #[test]
    fn what_cannot_be_read_is_opaque_and_keeps_its_text() {
        let mut parser = TypeParser::default();
        let too_deep = "(".repeat(100_000);
        for text in [
            "",
            "()",
            "later",
            "int<3>",
            "int[n]",
            "int[99999999]",
            "int *",
            "a<b",
            "int^n",
            &too_deep,
        ] {
            let ty = parser.parse(text);
            assert!(ty.is_opaque(), "{text}");
            assert_eq!(ty.to_string(), text);
        }
    }

    #[test]
    fn a_name_includes_its_arguments() {
        let mut parser = TypeParser::default();
        let name = "model<pair<int * float^2>, 4>";
        let field = parser.parse("int");
        parser.define(name, TypeKind::Record(Labels::new(name, vec!["a".into()]), vec![field]));
        let ty = parser.parse(&format!("{name}^3 * model<int, 4>"));
        assert_eq!(ty.children()[0].children()[0].labels(), ["a"]);
        assert!(ty.children()[1].is_opaque());
    }

    #[test]
    fn an_unknown_name_costs_only_its_own_part() {
        let ty = TypeParser::default().parse("int * later");
        assert_eq!(Vec::from_iter(ty.children().iter().map(Type::is_opaque)), [false, true]);
        assert!(ty.holds_opaque());
    }

    #[test]
    fn definitions_that_keep_doubling_stay_within_the_limits() {
        let mut parser = TypeParser::default();
        let mut opaque_at = None;
        for level in 1..=30 {
            let half = parser.parse(&format!("t{}", level - 1));
            let name = format!("t{level}");
            let labels = Labels::new(&name, vec!["a".into(), "b".into()]);
            parser.define(&name, TypeKind::Record(labels, vec![half; 2]));
            if parser.parse(&name).is_opaque() {
                opaque_at.get_or_insert(level);
            }
        }
        assert_eq!(opaque_at, Some(limits::VALUE_SCALARS.ilog2() + 1));
    }
}
