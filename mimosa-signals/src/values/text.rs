//! Reads values that are written as in the language, guided by their type.

use std::ops::Range;

use mimosa_syntax::text::listed;
use mimosa_syntax::{Type, TypeKind, Value, deeper};

use super::{WrongSize, numbers};

/// Where a text stops being a value of its type.
#[derive(Clone, Debug)]
pub struct Mismatch {
    pub at: Range<usize>,
    pub(crate) wanted: String,
    pub(crate) found: String,
    /// Says more than `wanted` and `found`, if there is one.
    pub(crate) wrong_size: Option<WrongSize>,
}

/// Values with commas between them.
pub fn list(text: &str, ty: &Type) -> Result<Vec<Value>, Mismatch> {
    let mut cursor = Cursor { text, at: 0, numbers: Numbers::PLAIN };
    let mut values = Vec::new();
    while !cursor.eat("") {
        values.push(cursor.lenient(ty)?);
        if !cursor.eat(",") && !cursor.eat("") {
            return Err(cursor.mismatch("`,`"));
        }
    }
    Ok(values)
}

/// One value and nothing else. A tuple needs no parentheses here.
pub fn single(text: &str, ty: &Type) -> Result<Value, Mismatch> {
    single_with(text, ty, Numbers::PLAIN)
}

/// How the words for numbers are read.
#[derive(Clone, Copy)]
pub struct Numbers {
    pub int: fn(&str) -> Option<i64>,
    pub float: fn(&str) -> Option<f64>,
}

impl Numbers {
    const PLAIN: Self = Self { int: numbers::int, float: numbers::float };
}

pub fn single_with(text: &str, ty: &Type, numbers: Numbers) -> Result<Value, Mismatch> {
    let whole = |text| {
        let mut cursor = Cursor { text, at: 0, numbers };
        let value = cursor.lenient(ty)?;
        if cursor.eat("") {
            Ok(value)
        } else {
            Err(Mismatch {
                at: 0..text.len(),
                wanted: "one value".into(),
                found: text.into(),
                wrong_size: None,
            })
        }
    };
    match ty.kind() {
        TypeKind::Tuple(_) => whole(text).or_else(|mismatch| {
            let wrapped = format!("({text})");
            let mut cursor = Cursor { text: &wrapped, at: 0, numbers };
            cursor.value(ty).ok().filter(|_| cursor.eat("")).ok_or(mismatch)
        }),
        _ => whole(text),
    }
}

struct Cursor<'a> {
    text: &'a str,
    at: usize,
    numbers: Numbers,
}

impl<'a> Cursor<'a> {
    /// A bracket, a separator or a word; empty at the end.
    fn peek(&mut self) -> &'a str {
        const MARKS: [char; 10] = ['(', ')', '[', ']', '|', '{', '}', ',', ';', '='];
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        let word =
            rest.find(|c: char| c.is_whitespace() || MARKS.contains(&c)).unwrap_or(rest.len());
        &rest[..if rest.starts_with(MARKS) { 1 } else { word }]
    }

    fn eat(&mut self, token: &str) -> bool {
        let is_next = self.peek().eq_ignore_ascii_case(token);
        self.at += if is_next { token.len() } else { 0 };
        is_next
    }

    fn mismatch(&mut self, wanted: &str) -> Mismatch {
        let found = self.peek();
        Mismatch {
            at: self.at..self.at + found.len(),
            wanted: wanted.into(),
            found: found.into(),
            wrong_size: None,
        }
    }

    fn expect(&mut self, token: &str) -> Result<(), Mismatch> {
        if self.eat(token) { Ok(()) } else { Err(self.mismatch(&format!("`{token}`"))) }
    }

    fn word<T: Into<Value>>(
        &mut self,
        wanted: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<Value, Mismatch> {
        let word = self.peek();
        let value = read(word).ok_or_else(|| self.mismatch(wanted))?;
        self.at += word.len();
        Ok(value.into())
    }

    /// A field or constructor that `is_open`. Letter case matters only between two that differ in nothing else.
    fn label(&mut self, ty: &Type, is_open: impl Fn(usize) -> bool) -> Result<usize, Mismatch> {
        let word = self.peek();
        let open = || ty.labels().iter().enumerate().filter(|&(index, _)| is_open(index));
        let mut alike =
            open().filter(|(_, label)| label.eq_ignore_ascii_case(word)).map(|(index, _)| index);
        let found = ty
            .position(word)
            .filter(|&index| is_open(index))
            .or_else(|| alike.next().filter(|_| alike.next().is_none()));
        let index = found.ok_or_else(|| {
            self.mismatch(&listed(open().take(8).map(|(_, label)| format!("`{label}`")), "or"))
        })?;
        self.at += word.len();
        Ok(index)
    }

    /// Whether one comes before the end of the bracket that is open, and in no other bracket.
    fn meets_a_comma(&self) -> bool {
        let mut depth = 0usize;
        for byte in self.text[self.at..].bytes() {
            match byte {
                b',' if depth == 0 => return true,
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' if depth == 0 => break,
                b')' | b']' | b'}' => depth -= 1,
                _ => {}
            }
        }
        false
    }

    /// Here `Some` may be left out.
    fn lenient(&mut self, ty: &Type) -> Result<Value, Mismatch> {
        let TypeKind::Option(content) = ty.kind() else { return self.value(ty) };
        let mut ahead = Self { ..*self };
        let is_wrapped = ahead.eat("(");
        let may_be_tuple = is_wrapped && matches!(content.kind(), TypeKind::Tuple(_));
        if (ahead.eat("none") || ahead.eat("some")) && !(may_be_tuple && ahead.meets_a_comma()) {
            self.value(ty)
        } else {
            Ok(Some(self.value(content)?).into())
        }
    }

    fn value(&mut self, ty: &Type) -> Result<Value, Mismatch> {
        let is_wrapped = !matches!(ty.kind(), TypeKind::Unit | TypeKind::Tuple(_)) && self.eat("(");
        let value = deeper(|| self.bare(ty))?;
        if is_wrapped { self.expect(")").map(|()| value) } else { Ok(value) }
    }

    /// `[|1; 2|]`, or as other tools write it: `[1; 2]`, `[1, 2]` or `[1 2]`.
    fn array(&mut self, element: &Type, size: usize) -> Result<Value, Mismatch> {
        let whole = self.mismatch("`[|`");
        if !self.eat("[") {
            return Err(whole);
        }
        let has_bars = self.eat("|");
        let mut elements = Vec::new();
        // The first one must be kept to, or decimal commas could pass for separators.
        let mut separator = None;
        while !["|", "]", ""].contains(&self.peek()) {
            if elements.len() == 1 {
                separator = [";", ","].into_iter().find(|&mark| self.peek() == mark);
            }
            if let Some(separator) = separator {
                self.expect(separator)?;
            }
            elements.push(self.lenient(element)?);
        }
        if (has_bars && !self.eat("|")) || !self.eat("]") {
            return Err(self.mismatch(if has_bars { "`|]`" } else { "`]`" }));
        }
        if elements.len() != size {
            let wrong_size = Some(WrongSize { wanted: size, found: elements.len() });
            return Err(Mismatch { at: whole.at.start..self.at, wrong_size, ..whole });
        }
        Ok(Value::array(elements))
    }

    fn bare(&mut self, ty: &Type) -> Result<Value, Mismatch> {
        match ty.kind() {
            TypeKind::Int => self.word("a whole number of at most 64 bits", self.numbers.int),
            TypeKind::Float => self.word("a number", self.numbers.float),
            TypeKind::Bool => {
                self.word("`true` or `false`", |word| match word.to_ascii_lowercase().as_str() {
                    "true" | "1" => Some(true),
                    "false" | "0" => Some(false),
                    _ => None,
                })
            }
            TypeKind::Option(_) if self.eat("none") => Ok(Value::Option(None)),
            TypeKind::Option(content) if self.eat("some") => Ok(Some(self.value(content)?).into()),
            TypeKind::Option(_) => Err(self.mismatch("`None` or `Some`")),
            TypeKind::Unit => self.expect("(").and_then(|()| self.expect(")")).map(Value::from),
            TypeKind::Tuple(components) => {
                let components = components.iter().enumerate().map(|(index, component)| {
                    self.expect(if index == 0 { "(" } else { "," })?;
                    self.lenient(component)
                });
                let tuple = Value::Tuple(components.collect::<Result<_, _>>()?);
                self.expect(")").map(|()| tuple)
            }
            TypeKind::Enum(_, payloads) => {
                let index = self.label(ty, |_| true)?;
                let payload = if payloads[index].is_unit() {
                    Value::Unit
                } else {
                    self.lenient(&payloads[index])?
                };
                Ok(Value::Case(ty.labels()[index].clone(), payload.into()))
            }
            TypeKind::Record(_, types) => {
                let mut fields = vec![None; types.len()];
                for count in 0..types.len() {
                    if count > 0 && self.peek() == "}" {
                        let missing = fields.iter().position(Option::is_none).unwrap_or_default();
                        return Err(self.mismatch(&format!("the field `{}`", ty.labels()[missing])));
                    }
                    self.expect(if count == 0 { "{" } else { ";" })?;
                    let index = self.label(ty, |index| fields[index].is_none())?;
                    self.expect("=")?;
                    fields[index] = Some(self.lenient(&types[index])?);
                }
                self.eat(";");
                self.expect("}").map(|()| {
                    Value::Record(
                        ty.labels().iter().cloned().zip(fields.into_iter().flatten()).collect(),
                    )
                })
            }
            TypeKind::Array(element, size) => self.array(element, *size),
            TypeKind::List(element, most) => {
                self.expect("[")?;
                let mut elements = Vec::new();
                while !self.eat("]") {
                    if elements.len() == *most {
                        return Err(self.mismatch(&format!("`]` after at most {most} elements")));
                    }
                    if !elements.is_empty() {
                        self.expect(";")?;
                    }
                    elements.push(self.lenient(element)?);
                }
                Ok(Value::List(elements))
            }
        }
    }
}
