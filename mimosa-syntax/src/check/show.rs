//! Types with variables, as a user would write them.

use super::unify::{Head, Terms, TypeTerm};

/// Gives the same letter to the same variable in all that it shows.
pub struct TypePrinter<'a> {
    terms: &'a Terms,
    variables: Vec<TypeTerm>,
    /// A type is cut off after so many characters, since it can be enormous.
    longest: usize,
}

impl<'a> TypePrinter<'a> {
    pub fn for_messages(terms: &'a Terms) -> Self {
        Self { terms, variables: Vec::new(), longest: 60 }
    }

    pub fn for_editors(terms: &'a Terms) -> Self {
        Self { longest: 400, ..Self::for_messages(terms) }
    }

    pub fn show(&mut self, term: TypeTerm) -> String {
        let mut text = String::new();
        self.write(term, 0, &mut text);
        if text.len() > self.longest {
            text.truncate(text.floor_char_boundary(self.longest));
            text.push_str("...");
        }
        text
    }

    fn write(&mut self, term: TypeTerm, depth: usize, text: &mut String) {
        if text.len().max(depth) > self.longest {
            return text.push('.');
        }
        let terms = self.terms;
        let parts = terms.parts_of(term);
        match terms.head(term) {
            Head::Unit => text.push_str("unit"),
            Head::Int => text.push_str("int"),
            Head::Number => text.push_str("int or float"),
            Head::Named(id) => text.push_str(&terms.named[id].to_string()),
            Head::Float => text.push_str("float"),
            Head::Bool => text.push_str("bool"),
            Head::BoundAtLeast(0 | 1) => text.push_str("[N]"),
            Head::Bound(most) | Head::BoundAtLeast(most) => text.push_str(&format!("[{most}]")),
            Head::List => parts.iter().for_each(|&part| self.write(part, depth + 1, text)),
            Head::Option => {
                self.write(parts[0], depth + 1, text);
                text.push('?');
            }
            Head::Tuple => {
                text.extend((depth > 0).then_some('('));
                for (index, &part) in parts.iter().enumerate().take(self.longest) {
                    text.extend((index > 0).then_some(" * "));
                    self.write(part, depth + 1, text);
                }
                text.extend((depth > 0).then_some(')'));
            }
            Head::Variable => text.extend(['\'', self.letter(terms.root(term))]),
        }
    }

    fn letter(&mut self, variable: TypeTerm) -> char {
        let index =
            self.variables.iter().position(|&other| other == variable).unwrap_or_else(|| {
                self.variables.push(variable);
                self.variables.len() - 1
            });
        char::from(b'a' + (index % 26) as u8)
    }
}
