//! Indented Rust text, and the conversions between scalars and words in it.

use std::fmt::Display;

use mimosa_flat::code::Kind;

#[derive(Default)]
pub struct Text {
    pub text: String,
    depth: usize,
}

impl Text {
    /// Brackets at the ends of the line set the indentation.
    pub fn line(&mut self, line: impl Display) {
        const DEEPEST_SHOWN: usize = 24;
        let line = line.to_string();
        self.depth -= usize::from(line.starts_with(['}', ']']));
        if !line.is_empty() {
            self.text += &"    ".repeat(self.depth.min(DEEPEST_SHOWN));
        }
        self.depth += usize::from(line.ends_with(['{', '[']));
        self.text += &(line + "\n");
    }
}

pub fn commas(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// None is `()`, one is itself, and several are a tuple.
pub fn bundle(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<_> = items.into_iter().collect();
    if items.len() == 1 { items.remove(0) } else { format!("({})", commas(items)) }
}

pub fn type_name(kind: Kind) -> String {
    match kind {
        Kind::Int => "i64".into(),
        Kind::Float => "f64".into(),
        Kind::Bool => "bool".into(),
        Kind::Array(words) => format!("[u64; {words}]"),
    }
}

pub fn literal(kind: Kind, word: u64) -> String {
    match kind {
        Kind::Int => format!("{}_i64", word as i64),
        Kind::Float if f64::from_bits(word).is_finite() => format!("{:?}", f64::from_bits(word)),
        Kind::Float => format!("f64::from_bits({word:#x})"),
        Kind::Bool => (word != 0).to_string(),
        Kind::Array(words) => format!("[0; {words}]"),
    }
}

pub fn to_word(kind: Kind, scalar: &str) -> String {
    match kind {
        Kind::Float => format!("f64::to_bits({scalar})"),
        Kind::Bool => format!("u64::from({scalar})"),
        _ => format!("i64::cast_unsigned({scalar})"),
    }
}

/// What starts at `index` of `array`.
pub fn from_words(kind: Kind, array: &str, index: impl Display) -> String {
    match kind {
        Kind::Int => format!("{array}[{index}].cast_signed()"),
        Kind::Float => format!("f64::from_bits({array}[{index}])"),
        Kind::Bool => format!("{array}[{index}] != 0"),
        Kind::Array(words) => format!("slice::<{words}>(&{array}, {index})"),
    }
}

/// The variables that the words of `array` hold.
pub fn unpacked(kinds: &[Kind], array: &str) -> Vec<String> {
    let starts = kinds.iter().scan(0, |at, kind| Some(std::mem::replace(at, *at + kind.width())));
    kinds.iter().zip(starts).map(|(&kind, start)| from_words(kind, array, start)).collect()
}

/// The array of words that holds the variables.
pub fn packed(kinds: &[Kind], names: &[String]) -> String {
    let pairs = || kinds.iter().copied().zip(names);
    if !kinds.iter().any(|kind| matches!(kind, Kind::Array(_))) {
        return format!("[{}]", commas(pairs().map(|(kind, name)| to_word(kind, name))));
    }
    let part = |(kind, name): (Kind, &String)| match kind {
        Kind::Array(_) => format!("&{name}"),
        _ => format!("&[{}]", to_word(kind, name)),
    };
    format!("concat(&[{}])", commas(pairs().map(part)))
}
