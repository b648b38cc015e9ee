//! Types with variables, as a user would write them.

use super::unify::{ELEMENT, Head, SIZE, Terms, TypeTerm};

/// Gives the same letter to the same variable in all that it shows.
pub struct TypePrinter<'a> {
    terms: &'a Terms,
    variables: Vec<TypeTerm>,
    sizes: Vec<TypeTerm>,
    /// A type is cut off after so many characters, since it can be enormous.
    longest: usize,
}

impl<'a> TypePrinter<'a> {
    pub fn for_messages(terms: &'a Terms) -> Self {
        Self { terms, variables: Vec::new(), sizes: Vec::new(), longest: 60 }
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
            Head::Number if depth > 0 => text.push_str("(int or float)"),
            Head::Number => text.push_str("int or float"),
            Head::Named(id) => {
                text.push_str(&terms.definition(id).labels.name);
                for (index, &part) in parts.iter().enumerate() {
                    text.push_str(if index == 0 { "<" } else { ", " });
                    self.write(part, depth + 1, text);
                }
                text.extend((!parts.is_empty()).then_some('>'));
            }
            Head::Float => text.push_str("float"),
            Head::Bool => text.push_str("bool"),
            Head::BoundAtLeast(0 | 1) => text.push('N'),
            Head::BoundAtLeast(least) => text.push_str(&least.to_string()),
            Head::Size(_) | Head::SizeVariable | Head::Sum | Head::Times(_) => {
                self.size(term, text)
            }
            Head::List => {
                self.write(parts[ELEMENT], depth + 1, text);
                text.push('[');
                self.write(parts[SIZE], depth + 1, text);
                text.push(']');
            }
            Head::Array => {
                self.write(parts[ELEMENT], depth + 1, text);
                text.push('^');
                self.write(parts[SIZE], depth + 1, text);
            }
            Head::Count => {
                text.push_str("size ");
                self.write(parts[0], depth + 1, text);
            }
            Head::Step => {
                text.push('(');
                self.write(parts[0], depth + 1, text);
                text.push_str(" --> ");
                self.write(parts[1], depth + 1, text);
                text.push(')');
            }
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
            Head::Variable => {
                text.extend(['\'', letter("abcdefghijkl", &mut self.variables, terms.root(term))])
            }
        }
    }

    fn size(&mut self, size: TypeTerm, text: &mut String) {
        let linear = self.terms.linear(size);
        let mut multiples = Vec::from_iter(linear.multiples);
        multiples.sort_by_key(|&(_, multiple)| multiple < 0);
        let mut sum = String::new();
        for (variable, multiple) in multiples {
            let name = letter("nmpqrstuvw", &mut self.sizes, variable);
            sum += &match multiple {
                1 => format!(" + '{name}"),
                -1 => format!(" - '{name}"),
                ..=0 => format!(" - {} * '{name}", multiple.unsigned_abs()),
                _ => format!(" + {multiple} * '{name}"),
            };
        }
        match linear.constant {
            constant if !sum.starts_with(" + ") => sum = format!(" + {constant}{sum}"),
            0 => {}
            constant @ ..0 => sum += &format!(" - {}", constant.unsigned_abs()),
            constant => sum += &format!(" + {constant}"),
        }
        let sum = &sum[" + ".len()..];
        text.push_str(&if sum.contains(' ') { format!("({sum})") } else { sum.into() });
    }
}

/// That of `variable` among those `met` so far.
fn letter(letters: &str, met: &mut Vec<TypeTerm>, variable: TypeTerm) -> char {
    let index = met.iter().position(|&other| other == variable).unwrap_or_else(|| {
        met.push(variable);
        met.len() - 1
    });
    char::from(letters.as_bytes()[index % letters.len()])
}
